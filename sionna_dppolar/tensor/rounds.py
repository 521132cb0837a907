"""The rounds of a HARQ code in tensor operations: their words, and decoding/attempts.py."""

from collections.abc import Sequence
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
    """It decodes every round alone in every frame, and then drops what `Attempts` does not try."""

    def __init__(self, code: Rounds, list_size: int, exact: bool, status: bool, word: bool) -> None:
        self._code, self._with_status, self._with_word = code, status, word
        self._decoders = [
            TensorDecoder(x, list_size, exact, tuple(x.info_pos.tolist()), False, True, True, False)
            for x in code.attempts
        ]
        self._tables = [
            [*encoder.product_tables(joint.to_bits), *decoder.arrays]
            for joint, decoder in zip(code.attempts, self._decoders, strict=True)
        ]
        self._tables.append(encoding_tables(code, of_payload=False))
        self.arrays = [array for tables in self._tables for array in tables]
        self.frames_at_once = self._decoders[0].frames_at_once

    def _try(self, ops: TensorOps, number: int, tensors: Sequence[Tensor], logits: Tensor) -> Any:
        """Payload and CRC [bits, frames], and the status."""
        bits, passed = self._decoders[number].run(ops, tensors[PRODUCT_TABLES:], logits)
        return encoder.product(ops, tensors[:PRODUCT_TABLES], ops.transpose(bits > 0)), passed

    def run(self, ops: TensorOps, tensors: Sequence[Tensor], logits: Tensor) -> list[Tensor]:
        count, n, tables = len(self._code.rounds), self._code.first.n, []
        for arrays in self._tables:
            tables.append(tensors[: len(arrays)])
            tensors = tensors[len(arrays) :]
        finite = _finite(ops, logits)
        erased = [0 * finite[:, :n]] if count == 3 else []
        bits, passed = self._try(ops, 0, tables[0], ops.concat([finite, *erased], 1))

        def words_of(bits: Tensor) -> Tensor:
            return ops.transpose(words(ops, tables[-1], bits, range(count), count))

        if count > 1:
            other, other_passed, most = bits, passed, 0 * finite[:, 0]
            least = most + 2.0 * n * CERTAIN
            for i in range(count):
                own = finite[:, i * n : (i + 1) * n]
                strength, (alone, alone_passed) = (
                    ops.sum(abs(own), 1),
                    self._try(ops, i + 1, tables[i + 1], own),
                )
                other = ops.where((strength > most)[None], alone, other)
                other_passed = ops.where(strength > most, alone_passed, other_passed)
                most, least = ops.maximum(most, strength), ops.minimum(least, strength)
            change = ops.cast(words_of(other), "float32") - ops.cast(words_of(bits), "float32")
            lead, is_tried = ops.sum(finite * change, 1), most > STANDS_OUT * least
            is_taken = is_tried & ops.where(ops.equal(other_passed, passed), lead > 0, other_passed)
            fits_best = ops.where(is_taken, lead >= 0, lead <= 0)
            passed = ops.where(is_tried, (passed | other_passed) & fits_best, passed)
            bits = ops.where(is_taken[None], other, bits)
        outputs = [ops.transpose(ops.cast(bits[: self._code.k], "float32"))]
        outputs += [passed] if self._with_status else []
        return [*outputs, words_of(bits)] if self._with_word else outputs
