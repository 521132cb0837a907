"""What the tensor engine supplies to a stack of decoders."""

import copy
from collections.abc import Callable, Sequence

import numpy as np

from ..codes.code import Code
from ..codes.polar_code import PolarCode
from ..codes.steps import Multiply
from ..decoding.false_alarms import criterion
from ..decoding.stack.contract import Decoded, Decoder, FrameOps, Outputs, Parts, Step
from ..support.arrays import Array, Tensor
from . import false_alarms
from .decoder import TensorDecoder
from .encoder import in_tensors
from .levels import SymbolDecoder
from .ops import Tables, TensorOps


class TensorParts(Tables):
    skips_frames = False

    def __init__(
        self, list_size: int, exact: bool, for_graph: bool = False, is_padded: bool = False
    ) -> None:
        super().__init__()
        self._list_size, self._exact = list_size, exact
        self._for_graph, self._is_padded = for_graph, is_padded
        self.decoders: dict[tuple[PolarCode, Outputs], TensorDecoder] = {}
        self._padded: list[TensorDecoder] = []

    def frames_at_once(self, code: Code, on_cpu: bool) -> int:
        fewest = min(x.frames_at_once(on_cpu) for x in [*self.decoders.values(), *self._padded])
        return max(fewest // len(code.blocks), 1)

    def list_decoder(self, block: PolarCode, outputs: Outputs) -> Decoder:
        if (block, outputs) not in self.decoders:
            kind = SymbolDecoder if block.levels > 1 else TensorDecoder
            size = block.fixed_list_size or self._list_size
            self.decoders[block, outputs] = kind(
                block, size, self._exact, outputs, self, self._is_padded
            )
        return self.decoders[block, outputs]

    def encoder(self, code: Code) -> Step:
        return in_tensors(code.steps(), self)

    def product(self, matrix: Array) -> Step:
        return in_tensors([Multiply(matrix)], self)

    def columns(self, indices: Array) -> Step:
        span = self.add([indices])
        return lambda ops, x: ops.take(x, span.of(ops)[0], 1)

    def fit_test(self, code: Code, rate: float) -> Step:
        encode = self.encoder(code)
        span = self.add(false_alarms.tables(code.n))
        limit, leaning = criterion(code, rate)

        def fits(ops: TensorOps, logits: Tensor, bits: Tensor, passed: Tensor) -> Tensor:
            chances = false_alarms.log_chances(
                ops, span.of(ops), logits, encode(ops, bits), leaning
            )
            return passed & (chances <= limit)

        return fits

    def where_needed(
        self,
        ops: FrameOps,
        is_needed: Tensor,
        step: Step,
        inputs: Sequence[Tensor],
        usual: Sequence[Tensor],
    ) -> Sequence[Tensor]:
        """It runs in every frame, as shapes must not depend on data."""
        masks = {1: is_needed, 2: is_needed[:, None]}
        pairs = zip(step(ops, *inputs), usual, strict=True)
        return [ops.where(masks[len(old.shape)], new, old) for new, old in pairs]

    def one_of(self, make: Callable[[Parts, int, bool], Step], count: int) -> Step:
        if not self._for_graph or count == 1:
            steps = [make(self, number, False) for number in range(count)]
            return lambda ops, number, frames: steps[number](ops, frames)
        each = [TensorParts(self._list_size, self._exact, is_padded=True) for _ in range(count)]
        step, *_ = [make(parts, number, True) for number, parts in enumerate(each)]
        span = self.add([np.stack(x) for x in zip(*(parts.arrays for parts in each), strict=True)])
        self._padded += each[0].decoders.values()

        def run(ops: TensorOps, number: Tensor, frames: Tensor) -> Decoded:
            own = copy.copy(ops)
            own.constants = [stacked[number] for stacked in span.of(ops)]
            return step(own, frames)

        return run
