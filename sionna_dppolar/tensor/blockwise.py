"""The tensor decoder for a code of several blocks, each of which is decoded alone."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from ..codes.code import Code, block_runs
from ..decoding.kernel.layout import CERTAIN
from .decoder import TensorDecoder
from .ops import Tensor, TensorOps


class BlockwiseDecoder:
    """`decoders` are those of the code's runs of equal blocks."""

    def __init__(self, code: Code, decoders: list[TensorDecoder]) -> None:
        self._decoders, self._runs = decoders, block_runs(code)

    @property
    def arrays(self) -> list[NDArray[Any]]:
        return [array for decoder in self._decoders for array in decoder.arrays]

    def frames_at_once(self, on_cpu: bool) -> int:
        pairs = zip(self._decoders, self._runs, strict=True)
        return max(min(decoder.frames_at_once(on_cpu) // run.count for decoder, run in pairs), 1)

    def _run_blocks(
        self, ops: TensorOps, number: int, tensors: Any, logits: Tensor
    ) -> list[Tensor]:
        """The outputs of one run, each with its blocks side by side."""
        decoder, run, frames = self._decoders[number], self._runs[number], ops.length(logits, 0)
        blocks = ops.reshape(logits[:, run.sent], [frames * run.count, run.block.n])
        outputs = decoder.run(ops, tensors, blocks)
        widths = [x.shape[1] if len(x.shape) > 1 else 1 for x in outputs]
        return [
            ops.reshape(x, [frames, run.count * w]) for x, w in zip(outputs, widths, strict=True)
        ]

    def run(self, ops: TensorOps, tensors: Sequence[Tensor], logits: Tensor) -> list[Tensor]:
        found = []
        for number, decoder in enumerate(self._decoders):
            found.append(self._run_blocks(ops, number, tensors[: len(decoder.arrays)], logits))
            tensors = tensors[len(decoder.arrays) :]
        output, *notes = (ops.concat(list(parts), 1) for parts in zip(*found, strict=True))
        spare = abs(logits[:, self._runs[-1].sent.stop :]) < 0  # those bits are zeros
        if decoder.gives_sent_bits:
            zeros = ops.cast(~spare, "float32") * (0.0 if decoder.hard_out else -float(CERTAIN))
            output = ops.concat([output, zeros], 1)
        joined = [output]
        if decoder.with_status:
            joined.append(~ops.any(~notes.pop(0), 1))
        if decoder.with_confidence:
            joined.append(ops.exp(ops.sum(ops.log(notes.pop(0)), 1)))
        if decoder.with_word:
            joined.append(ops.concat([notes[0], spare], 1))
        return joined
