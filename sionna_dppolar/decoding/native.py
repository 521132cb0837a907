"""The native engine's stack of decoders, on NumPy arrays."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..codes.binary_matrices import Product
from ..codes.code import Code
from ..codes.polar_code import PolarCode
from ..support.arrays import Array, Mask, Singles
from . import false_alarms
from .bit_arrays import packed_words, unpacked
from .block_decoder import BlockDecoder, Frames
from .modes import PLAIN, Modes
from .stack.contract import Decoded, Decoder, FrameOps, Outputs, Parts, Step, T
from .stack.factory import stack
from .threads import for_each

_FEWEST_LOGITS, _MOST_LOGITS = 1 << 17, 1 << 20  # of a part


@dataclass(frozen=True)
class ArrayOps:
    """`FrameOps` in NumPy, and what else one call has."""

    threads: int
    limits: Singles | None
    bit_type = "uint8"

    def __getattr__(self, name: str) -> Any:
        return getattr(
            np, {"concat": "concatenate", "length": "size", "unequal": "not_equal"}.get(name, name)
        )

    def loop(self, count: int, step: Callable[[int, T], T], state: T) -> T:
        for i in range(count):
            state = step(i, state)
        return state

    def softplus(self, x: Array) -> Array:
        return np.logaddexp(0, x)

    def cast(self, x: Array, dtype: str) -> Array:
        with np.errstate(over="ignore"):  # beyond float32 is as good as infinite
            return x.astype(dtype, copy=False)


@dataclass
class _NativeParts:
    list_size: int
    modes: Modes
    skips_frames = True

    def list_decoder(self, block: PolarCode, outputs: Outputs) -> Decoder:
        return BlockDecoder(block, block.fixed_list_size or self.list_size, self.modes, outputs)

    def encoder(self, code: Code) -> Step:
        return lambda _, bits: unpacked(packed_words(code, bits), len(bits))

    def product(self, matrix: Array) -> Step:
        multiply = Product(matrix)
        return lambda _, bits: multiply(bits)

    def columns(self, indices: Array) -> Step:
        if np.array_equal(indices, np.arange(len(indices))):
            return lambda _, x: x[:, : len(indices)]
        starts = np.flatnonzero(np.diff(indices, prepend=-2) != 1)
        span = int(np.gcd.reduce([*starts, *indices[starts], len(indices)]))  # a symbol, say
        chosen = indices[::span] // span
        count = int(indices.max()) // span + 1

        def take(_: ArrayOps, x: Array) -> Array:
            spans = x[:, : count * span].reshape(len(x), count, span)
            return spans.take(chosen, axis=1).reshape(len(x), len(indices))

        return take

    def fit_test(self, code: Code, rate: float) -> Step:
        limit, leaning = false_alarms.criterion(code, rate)
        return lambda _, logits, bits, passed: (
            false_alarms.log_chances(code, logits, bits, np.array(passed), limit, leaning) <= limit
        )

    def where_needed(
        self,
        ops: FrameOps,
        is_needed: Mask,
        step: Step,
        inputs: Sequence[Array],
        usual: Sequence[Array],
    ) -> Sequence[Array]:
        if not is_needed.any():
            return usual
        if is_needed.all():
            return step(ops, *inputs)
        results = [x.copy() for x in usual]
        for result, new in zip(results, step(ops, *(x[is_needed] for x in inputs)), strict=True):
            result[is_needed] = new
        return results

    def one_of(self, make: Callable[[Parts, int, bool], Step], count: int) -> Step:
        made = functools.cache(lambda number: make(self, number, False))
        return lambda ops, number, frames: made(number)(ops, frames)


@dataclass(frozen=True)
class NativeDecoder:
    code: Code
    list_size: int
    modes: Modes = PLAIN
    outputs: Outputs = Outputs()  # noqa: RUF009

    @functools.cached_property
    def _stack(self) -> Decoder:
        parts = _NativeParts(self.list_size, self.modes)
        return stack(parts, self.code, self.outputs, self.modes.false_alarm)

    def __call__(self, frames: Frames, threads: int = 1, limits: Singles | None = None) -> Decoded:
        """The wrappers' steps run in NumPy, so a large batch is shared out in parts."""
        count = max(frames.size // _MOST_LOGITS, min(frames.size // _FEWEST_LOGITS, threads))
        count = min(count, len(frames))
        if count < 2 or limits is not None or isinstance(self._stack, BlockDecoder):
            return self._stack.decode(ArrayOps(threads, limits), frames)
        if count > threads:
            count += -count % threads
        decode = functools.partial(self._stack.decode, ArrayOps(-(-threads // count), None))
        parts = for_each(decode, np.array_split(frames, count), threads)
        return Decoded(
            *(x[0] if x[0] is None else np.concatenate(x) for x in zip(*parts, strict=True))
        )


cached_decoder = functools.lru_cache(maxsize=256)(NativeDecoder)
