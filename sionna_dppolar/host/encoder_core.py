"""Encoding and Algorithm 1 as tensor operations, for any framework and for XLA."""

import functools
import operator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..codes import checks, crc, precoding
from ..codes import document as code_document
from ..codes.encoding import bit_rows, frozen_sums
from ..codes.polar_code import PolarCode
from ..construction import minus_table
from ..construction.minus_table import MinusTable
from .tensor_ops import Tensor, TensorOps


def _xor_steps(code: PolarCode) -> list[NDArray[np.int32]]:
    """Each step is [terms, outputs]: an output is the XOR of the inputs that its column names.

    Every step also passes on a last row of zeros, which stands for a missing term.
    """
    filled = [*bit_rows(code), *(row for row, _ in frozen_sums(code))]
    n, rows, matching = code.mother_n, len(filled), code.rate_matching
    source, index = np.full(n + 1, rows), np.arange(n + 1)
    source[filled] = np.arange(rows)
    delays = np.array([0, *precoding.delays(code.precoder)])[:, None]
    placed = source[np.where((index >= delays) & (index < n), index - delays, n)]
    if matching:
        placed[:, :n][:, matching.zero_rows] = rows
    halves = [1 << level for level in range(n.bit_length() - 1)]
    stages = [np.stack([index, np.where(index & (half | n), n, index + half)]) for half in halves]
    sent = matching.indices if matching else index[:n]
    return [step.astype(np.int32) for step in (placed, *stages, sent[None])]


def _sums(code: PolarCode) -> NDArray[np.bool_]:
    """[k + 1, checks]: what the CRC and the dynamic frozen bits sum, of the payload and a one."""
    of_crc = crc.parity_matrix(code.crc, code.k, code.crc_padding)
    of_crc = np.vstack([of_crc, crc.as_bits(code.crc, code.crc_mask)])
    columns, rows = [of_crc], bit_rows(code)
    for _, terms in frozen_sums(code):
        is_term = np.isin(rows, terms)
        through_crc = of_crc[:, is_term[code.k :]].sum(axis=1) % 2 == 1
        columns.append((np.append(is_term[: code.k], False) ^ through_crc)[:, None])
    return np.hstack(columns)


def _packed(sums: NDArray[np.bool_]) -> list[NDArray[np.int32]]:
    """[bits, checks] as words [bits, words, 1], and the word and the bit that hold each check."""
    word_of, shift = np.divmod(np.arange(sums.shape[1], dtype=np.int32), 32)
    bit_of = np.int32(1) << shift
    masks = np.zeros((len(sums), -(-sums.shape[1] // 32), 1), np.int32)
    for word in range(masks.shape[1]):
        terms = sums[:, word_of == word] * bit_of[word_of == word]
        masks[:, word, 0] = np.bitwise_or.reduce(terms, axis=1)
    return [masks, word_of, bit_of[:, None]]


def _xor_of_rows(words: Tensor, count: int) -> Tensor:
    left_over = []
    while count > 1:
        half = count // 2
        left_over += [words[count - 1 : count]] if count % 2 else []
        words, count = words[:half] ^ words[half : 2 * half], half
    return functools.reduce(operator.xor, left_over, words)


def _parities(ops: TensorOps, x: Tensor, masks: Tensor, word_of: Tensor, bit_of: Tensor) -> Tensor:
    """In integers alone: a float policy such as autocast would round a matrix product."""
    bits, k = ops.cast(x, "int32"), masks.shape[0] - 1
    words = [_xor_of_rows(bits * masks[:k, i], k) ^ masks[k:, i] for i in range(masks.shape[1])]
    return ops.cast(ops.equal(ops.take(ops.concat(words, 0), word_of) & bit_of, bit_of), "uint8")


@dataclass(frozen=True)
class EncoderCore:
    code: PolarCode
    list_size: int
    input_name: ClassVar = ("bits", "k")
    keywords: ClassVar = ("bits",)

    @property
    def sizes(self) -> tuple[int | None, int]:
        return self.code.k, self.code.n

    def arrays(self) -> list[NDArray[Any]]:
        return [*_packed(_sums(self.code)), *_xor_steps(self.code)]

    def apply(self, ops: TensorOps, bits: Tensor) -> list[Tensor]:
        masks, word_of, bit_of, *steps = ops.constants
        x = ops.transpose(ops.cast(bits, "uint8"))  # whole rows gather fastest
        if masks.shape[1]:
            x = ops.concat([x, _parities(ops, x, masks, word_of, bit_of)], 0)
        x = ops.pad_row(x)
        for step in steps:
            x = functools.reduce(operator.xor, [ops.take(x, step[i]) for i in range(step.shape[0])])
        bits = ops.cast(bits, ops.float_type)
        is_binary = ops.equal(bits, 0) | ops.equal(bits, 1)
        return [
            ops.checked(ops.cast(ops.transpose(x), ops.float_type), is_binary, checks.NOT_BINARY)
        ]

    def to_document(self) -> dict[str, Any]:
        code = code_document.to_document(self.code)
        return {"version": code["version"], "code": code, "list_size": self.list_size}

    @staticmethod
    def from_document(document: Any, source: str) -> "EncoderCore":
        return EncoderCore(
            code_document.from_document(PolarCode, document["code"], source), document["list_size"]
        )


@dataclass(frozen=True)
class ConstructionCore:
    n: int
    table: MinusTable
    table_name: str
    input_name: ClassVar = ("k", "")
    keywords: ClassVar = ("k",)

    @property
    def sizes(self) -> tuple[int | None, int]:
        return None, self.n

    def arrays(self) -> list[NDArray[Any]]:
        splits, arrays = minus_table.splits_of(self.table), []
        for level in range(self.n.bit_length() - 1):
            order = np.arange(2 << level, dtype=np.int32).reshape(2, -1).T.ravel()
            arrays += [np.array(splits[self.n >> level], np.int32), order]
        return arrays

    def apply(self, ops: TensorOps, k: Tensor) -> list[Tensor]:
        """Split every sub-code's count in two, level by level, until each is one bit."""
        k = ops.cast(k, "float32")
        counts = ops.clip(ops.cast(k, "int32"), 1, self.n)
        is_valid, counts = ops.equal(ops.cast(counts, "float32"), k), ops.transpose(counts)
        for row, order in zip(ops.constants[::2], ops.constants[1::2], strict=True):
            minus = ops.take(row, counts)
            counts = ops.take(ops.concat([minus, counts - minus], 0), order)
        mask = ops.cast(ops.transpose(counts), ops.float_type)
        return [ops.checked(mask, is_valid, f"k must be a whole number in 1..{self.n}.")]

    def to_document(self) -> dict[str, Any]:
        table = minus_table.to_document(self.table)
        return {"n": self.n, "table": table, "table_name": self.table_name}

    @staticmethod
    def from_document(document: Any, source: str) -> "ConstructionCore":
        table = minus_table.from_document(document["table"], source)
        return ConstructionCore(document["n"], table, document["table_name"])
