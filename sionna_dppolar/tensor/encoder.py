"""Encoding in tensor operations, on booleans with a column for each frame.

It uses only types that TensorFlow's GPU kernels keep on the device: neither uint8 nor int32.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes import crc, precoding
from ..codes.description import Description
from ..codes.encoding import bit_rows, frozen_sums, systematic_rounds
from ..support import checks
from .ops import Tensor, TensorOps, xor_of_rows

PRODUCT_TABLES = 4


def _xor_steps(code: Description) -> list[NDArray[np.int64]]:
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
    halves = [1 << level for level in range(code._level_n.bit_length() - 1)]
    stages = [np.stack([index, np.where(index & (half | n), n, index + half)]) for half in halves]
    if code._levels > 1:  # Gray's labels
        stages.append(np.stack([index, np.minimum(index + code._level_n, n)]))
    return [placed, *stages]


def _systematic_steps(code: Description) -> list[NDArray[np.int64]]:
    """As `mother_words` finds u. The rows are the wanted bits, then u, and then the error."""
    (placed, *stages), n = _xor_steps(code), code.mother_n
    index, zero = np.arange(n), 3 * n
    info = np.isin(index, code.info_pos)
    kept, none = np.arange(2 * n), np.full(2 * n, zero)

    def step(first: Any, second: Any) -> NDArray[np.int64]:
        return np.stack([np.concatenate([*terms, [zero]]) for terms in (first, second)])

    def masked(part: int) -> NDArray[np.int64]:
        return np.where(info, part * n + index, zero)

    moved = [np.where(x[:, :n] < n, x[:, :n] + 2 * n, zero) for x in stages]
    transform = [step((kept, first), (none, second)) for first, second in moved]
    subtract = step((kept, masked(0)), (none, masked(2)))
    correct = step((index, n + index, n + index), (none[:n], masked(2), masked(2)))
    nothing = [placed[0, n]]
    steps = [np.concatenate([placed[0, :n], nothing * n, placed[0]])[None], *transform, correct]
    steps += [*transform, subtract, *transform, correct] * (systematic_rounds(code) - 1)
    return [*steps, *transform, np.arange(2 * n, 3 * n + 1)[None]]


def _sums(code: Description) -> NDArray[np.bool_]:
    """[k + 1, checks]: what the CRC and the dynamic frozen bits sum, of the payload and a one."""
    of_crc = crc.parity_matrix(code.crc, code.k, code.crc_padding)
    of_crc = np.vstack([of_crc, crc.as_bits(code.crc, code.crc_mask)])
    columns, rows = [of_crc], bit_rows(code)
    for _, terms in frozen_sums(code):
        is_term = np.isin(rows, terms)
        through_crc = of_crc[:, is_term[code.k :]].sum(axis=1) % 2 == 1
        columns.append((np.append(is_term[: code.k], False) ^ through_crc)[:, None])
    return np.hstack(columns)


def _packed(sums: NDArray[np.bool_]) -> list[NDArray[np.int64]]:
    """[bits, checks] as words [bits, words, 1], and the word and the bit that hold each check."""
    word_of, shift = np.divmod(np.arange(sums.shape[1], dtype=np.int64), 63)
    masks = np.zeros((checks.next_power_of_two(len(sums)), -(-sums.shape[1] // 63), 1), np.int64)
    for word in range(masks.shape[1]):
        masks[: len(sums), word, 0] = sums[:, word_of == word] @ (1 << shift[word_of == word])
    return [masks, word_of, 1 << shift[:, None]]


def product_tables(matrix: NDArray[Any], with_one: bool = False) -> list[NDArray[Any]]:
    """For `product`. If `with_one`, the matrix's last row is added to every frame."""
    masks, *places = _packed(matrix.astype(bool))
    inputs = len(matrix) - 1 if with_one else len(matrix)
    return [masks, np.arange(len(masks)).clip(max=inputs), *places]


def product(ops: TensorOps, tensors: Sequence[Tensor], bits: Tensor) -> Tensor:
    """From [inputs, frames] to [outputs, frames], in integers, which no float policy rounds."""
    masks, padded, word_of, bit_of = tensors
    terms = ops.cast(~ops.take(ops.pad_row(~bits), padded), "int64")
    words = [xor_of_rows(terms * masks[:, i])[None] for i in range(masks.shape[1])]
    return ops.unequal(ops.take(ops.concat(words, 0), word_of) & bit_of, 0)


def tables(code: Description) -> list[NDArray[Any]]:
    """For `mother_words`. The last names the mother bit behind each sent bit."""
    steps = _systematic_steps(code) if code.systematic else _xor_steps(code)
    sent = code.rate_matching.indices.copy() if code.rate_matching else np.arange(code.n)
    runs = [list(run) for _, run in itertools.groupby(steps[1:], np.shape)]
    stacked = [steps[0], *(np.stack(run) if run[1:] else run[0] for run in runs)]
    return [*product_tables(_sums(code), with_one=True), *stacked, sent]


def _after_steps(ops: TensorOps, steps: Tensor, x: Tensor) -> Tensor:
    """One step, or a stack of them.

    A stack is a loop. Written out, it would be fused by the XLA of TensorFlow 2.15 into one
    expression that doubles with each step, and never finishes compiling.
    """
    if len(steps.shape) == 2:
        return functools.reduce(ops.unequal, [ops.take(x, terms) for terms in ops.unstack(steps)])

    def step(i: Any, x: Tensor) -> Tensor:
        return _after_steps(ops, ops.unstack(ops.rows(steps, i, 1))[0], x)

    return ops.loop(steps.shape[0], step, x)


def mother_words(ops: TensorOps, tensors: Sequence[Tensor], bits: Tensor) -> Tensor:
    """From payloads [k, frames] to [mother_n, frames]."""
    sums, steps = tensors[:PRODUCT_TABLES], tensors[PRODUCT_TABLES:-1]
    if sums[0].shape[1]:
        bits = ops.concat([bits, product(ops, sums, bits)], 0)
    x = ops.pad_row(bits)
    for step in steps:
        x = _after_steps(ops, step, x)
    return x[:-1]
