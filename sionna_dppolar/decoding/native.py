"""The native engine's stack of decoders, on NumPy arrays."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..codes.code import Code
from ..codes.polar_code import PolarCode
from ..support.arrays import Array, Mask, Singles
from . import false_alarms
from .bit_arrays import Product, packed_words, unpacked
from .block_decoder import BlockDecoder, Frames
from .modes import PLAIN, Modes
from .stack.contract import Decoded, Decoder, Outputs, Step
from .stack.factory import stack


@dataclass(frozen=True)
class ArrayOps:
    """`FrameOps` in NumPy, and what else one call has."""

    threads: int
    limits: Singles | None

    def __getattr__(self, name: str) -> Any:
        return getattr(
            np, {"concat": "concatenate", "length": "size", "unequal": "not_equal"}.get(name, name)
        )

    def softplus(self, x: Array) -> Array:
        return np.logaddexp(0, x)

    def cast(self, x: Array, dtype: str) -> Array:
        with np.errstate(over="ignore"):  # beyond float32 is as good as infinite
            return x.astype(dtype, copy=False)


@dataclass(frozen=True)
class _NativeParts:
    list_size: int
    modes: Modes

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
        return lambda ops, *inputs: false_alarms.accepted(code, rate, ops.threads, *inputs)

    def where_needed(self, make: Callable[[], Step]) -> Step:
        made = functools.cache(make)

        def run(ops: ArrayOps, is_needed: Mask, frames: Frames, usual: Sequence[Any]) -> list[Any]:
            results = [x.copy() for x in usual]
            if is_needed.any():
                better = made()(ops, frames[is_needed], [x[is_needed] for x in usual])
                for result, values in zip(results, better, strict=True):
                    result[is_needed] = values
            return results

        return run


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
        return self._stack.decode(ArrayOps(threads, limits), frames)


cached_decoder = functools.lru_cache(maxsize=256)(NativeDecoder)
