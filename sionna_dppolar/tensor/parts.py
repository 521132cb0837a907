"""What the tensor engine supplies to a stack of decoders."""

from collections.abc import Callable, Sequence
from typing import Any

from ..codes.code import Code
from ..codes.polar_code import PolarCode
from ..codes.steps import Multiply
from ..decoding.false_alarms import criterion
from ..decoding.stack.contract import Decoder, Outputs, Step
from ..support.arrays import Array, Tensor
from . import false_alarms
from .decoder import TensorDecoder
from .encoder import in_tensors
from .levels import SymbolDecoder
from .ops import Tables, TensorOps


class TensorParts(Tables):
    def __init__(self, list_size: int, exact: bool) -> None:
        super().__init__()
        self._list_size, self._exact, self._decoders = list_size, exact, dict[Any, TensorDecoder]()

    def frames_at_once(self, code: Code, on_cpu: bool) -> int:
        fewest = min(decoder.frames_at_once(on_cpu) for decoder in self._decoders.values())
        return max(fewest // len(code.blocks), 1)

    def list_decoder(self, block: PolarCode, outputs: Outputs) -> Decoder:
        if (block, outputs) not in self._decoders:
            kind = SymbolDecoder if block.levels > 1 else TensorDecoder
            size = block.fixed_list_size or self._list_size
            self._decoders[block, outputs] = kind(block, size, self._exact, outputs, self)
        return self._decoders[block, outputs]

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

    def where_needed(self, make: Callable[[], Step]) -> Step:
        """It runs in every frame, as shapes must not depend on data."""
        improve = make()

        def run(
            ops: TensorOps, is_needed: Tensor, frames: Tensor, usual: Sequence[Tensor]
        ) -> list[Tensor]:
            pairs = zip(improve(ops, frames, usual), usual, strict=True)
            masks = {1: is_needed, 2: is_needed[:, None]}
            return [ops.where(masks[len(old.shape)], new, old) for new, old in pairs]

        return run
