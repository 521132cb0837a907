"""The rounds of a HARQ code in tensor operations: their words, and decoding/attempts.py."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.encoding import with_crc
from ..codes.harq import Rounds, without_crc
from ..decoding.attempts import STANDS_OUT, distinct
from ..decoding.kernel.layout import CERTAIN
from . import encoder
from .decoder import TensorDecoder
from .encoder import PRODUCT_TABLES
from .ops import Tensor, TensorOps


def encoding_tables(code: Rounds, of_payload: bool) -> list[NDArray[Any]]:
    """For `words`, from payloads, or else from payload and CRC."""
    matrices = code.matrices
    if of_payload:  # the last row is what a mask on the CRC adds
        rows = with_crc(code.first, np.eye(code.k + 1, code.k, dtype=np.uint8))
        rows[:-1] ^= rows[-1]
        matrices = [(rows.astype(np.float32) @ matrix % 2) for matrix in matrices]
    products = (encoder.product_tables(matrix, with_one=of_payload) for matrix in matrices)
    return [
        *(table for tables in products for table in tables),
        *encoder.tables(without_crc(code.first)),
    ]


def words(
    ops: TensorOps, tensors: Sequence[Tensor], bits: Tensor, chosen: Sequence[int], count: int
) -> Tensor:
    """The `chosen` of the tables' `count` rounds, from [bits, frames] to [sent bits, frames]."""
    shared, parts = tensors[count * PRODUCT_TABLES :], []
    for i in chosen:
        moved = encoder.product(ops, tensors[i * PRODUCT_TABLES : (i + 1) * PRODUCT_TABLES], bits)
        parts.append(ops.take(encoder.mother_words(ops, shared, moved), shared[-1]))
    return ops.concat(parts, 0)


def _finite(ops: TensorOps, logits: Tensor) -> Tensor:
    return ops.where(
        abs(logits) > float(CERTAIN), ops.where(logits > 0, 1.0, -1.0) * CERTAIN, logits
    )


def added_up(ops: TensorOps, logits: Tensor, rounds: tuple[int, ...], n: int) -> Tensor:
    """From [frames, n for each transmission] to [frames, n for each distinct round]."""
    if rounds == distinct(rounds):
        return logits
    finite = _finite(ops, logits)
    parts = [
        [finite[:, i * n : (i + 1) * n] for i, x in enumerate(rounds) if x == own]
        for own in distinct(rounds)
    ]
    return ops.concat([sum(part[1:], part[0]) for part in parts], 1)


class AttemptsDecoder:
    """It makes every attempt in every frame, and then drops what `Attempts` does not try."""

    def __init__(self, code: Rounds, list_size: int, exact: bool, status: bool, word: bool) -> None:
        self._code, self._with_status, self._with_word = code, status, word
        self._all, self._decoders, self._places = tuple(range(len(code.rounds))), {}, {}
        self.arrays = list(encoding_tables(code, of_payload=False))
        self._of_encoder = slice(len(self.arrays))
        for subset, joint in code.attempts.items():
            rows, start = tuple(joint.info_pos.tolist()), len(self.arrays)
            decoder = TensorDecoder(joint, list_size, exact, rows, False, True, True, False)
            self.arrays += [*encoder.product_tables(joint.to_bits), *decoder.arrays]
            self._decoders[subset], self._places[subset] = decoder, slice(start, len(self.arrays))
        self.frames_at_once = next(iter(self._decoders.values())).frames_at_once

    def _try(self, ops: TensorOps, tensors: Any, rounds: Any, subset: tuple[int, ...]) -> Any:
        """Payload and CRC [bits, frames], and the status."""
        tables, erased = tensors[self._places[subset]], [0 * rounds[0]] if len(subset) == 3 else []
        logits = ops.concat([*(rounds[i] for i in subset), *erased], 1)
        bits, passed = self._decoders[subset].run(ops, tables[PRODUCT_TABLES:], logits)
        return encoder.product(ops, tables[:PRODUCT_TABLES], ops.transpose(bits > 0)), passed

    def run(self, ops: TensorOps, tensors: Sequence[Tensor], logits: Tensor) -> list[Tensor]:
        n, finite = self._code.first.n, _finite(ops, logits)
        rounds = [finite[:, i * n : (i + 1) * n] for i in self._all]

        def words_of(bits: Tensor) -> Tensor:
            tables = tensors[self._of_encoder]
            return ops.transpose(words(ops, tables, bits, self._all, len(rounds)))

        strengths = [ops.sum(abs(own), 1) for own in rounds]
        most, least = reduce(ops.maximum, strengths), reduce(ops.minimum, strengths)
        is_tried, lead, best_lead = most > STANDS_OUT * least, 0 * most, 0 * most
        if not self._code.is_as_designed:
            is_tried = most >= 0
        together, *subsets = self._decoders
        bits, passed = self._try(ops, tensors, rounds, together)
        joint = ops.cast(words_of(bits), "float32")
        for subset in subsets:
            other, other_passed = self._try(ops, tensors, rounds, subset)
            other_lead = ops.sum(finite * (ops.cast(words_of(other), "float32") - joint), 1)
            is_better = ops.where(ops.equal(other_passed, passed), other_lead > lead, other_passed)
            bits = ops.where((is_tried & is_better)[None], other, bits)
            passed = passed | (is_tried & other_passed)
            lead = ops.where(is_better, other_lead, lead)
            best_lead = ops.maximum(best_lead, other_lead)
        outputs = [ops.transpose(ops.cast(bits[: self._code.k], "float32"))]
        outputs += [passed & ((lead >= best_lead) | ~is_tried)] if self._with_status else []
        return [*outputs, words_of(bits)] if self._with_word else outputs
