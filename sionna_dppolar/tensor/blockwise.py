"""The tensor decoder for a code of several blocks, each of which is decoded alone."""

import functools
import operator
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ..codes.code import Code, block_spans
from ..decoding.kernel.layout import CERTAIN
from .decoder import TensorDecoder
from .ops import Tensor, TensorOps


class BlockwiseDecoder:
    def __init__(self, code: Code, decoders: list[TensorDecoder]) -> None:
        self._decoders, self._sent = decoders, [sent for *_, sent in block_spans(code)]

    @property
    def arrays(self) -> list[NDArray[Any]]:
        return [array for decoder in self._decoders for array in decoder.arrays]

    def frames_at_once(self, on_cpu: bool) -> int:
        return min(decoder.frames_at_once(on_cpu) for decoder in self._decoders)

    def run(self, ops: TensorOps, tensors: Sequence[Tensor], logits: Tensor) -> list[Tensor]:
        found = []
        for decoder, sent in zip(self._decoders, self._sent, strict=True):
            found.append(decoder.run(ops, tensors[: len(decoder.arrays)], logits[:, sent]))
            tensors = tensors[len(decoder.arrays) :]
        outputs, *notes = map(list, zip(*found, strict=True))
        if decoder.gives_sent_bits:  # the spare bits are zeros
            ones = ops.cast(abs(logits[:, sent.stop :]) >= 0, "float32")
            outputs.append(ones * (0.0 if decoder.hard_out else -float(CERTAIN)))
        joined = [ops.concat(outputs, 1)]
        if decoder.with_status:
            joined.append(functools.reduce(operator.and_, notes.pop(0)))
        if decoder.with_confidence:
            joined.append(functools.reduce(operator.mul, notes.pop(0)))
        if decoder.with_word:
            joined.append(ops.concat([*notes[0], abs(logits[:, sent.stop :]) < 0], 1))
        return joined
