"""Encoding in tensor operations, on words that each hold one bit of up to 63 frames.

It uses only types that TensorFlow's GPU kernels keep on the device: neither uint8 nor int32.
"""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes import crc, precoding
from ..codes.description import Description
from ..codes.encoding import bit_rows, frozen_sums, systematic_rounds
from ..support import checks
from .ops import Tensor, TensorOps, xor_of_rows

_WORD_BITS = 63


def on_frames(ops: TensorOps, linear: Callable[[Tensor], Tensor], bits: Tensor) -> Tensor:
    """From booleans [frames, k] to [frames, n], by a function of words [k, count]."""
    frames, k = ops.length(bits, 0), bits.shape[1]
    count = frames // _WORD_BITS + 1
    depth = (frames + count - 1) // count
    places = ops.cast(ops.arange(depth, bits), "int64")[:, None, None]
    padded = ops.concat([bits, ops.broadcast(bits[:1], [depth * count - frames, k])], 0)
    weights = ops.shift_right(0 * places + 2**62, places)
    words = ops.sum(ops.where(ops.reshape(padded, [depth, count, k]), weights, 0 * weights), 0)
    words = ops.transpose(linear(ops.transpose(words)))
    found = ops.unequal(words[None] & weights, 0)
    return ops.reshape(found, [depth * count, words.shape[1]])[:frames]


def _placement(code: Description) -> NDArray[np.int64]:
    """[terms, mother_n]: the bits that each bit of u sums. One beyond them stands for a zero."""
    filled = [*bit_rows(code), *(row for row, _ in frozen_sums(code))]
    n, zero = code.mother_n, len(filled)
    source, index = np.full(n, zero), np.arange(n)
    source[filled] = np.arange(zero)
    delays = np.array([0, *precoding.delays(code.precoder)])[:, None]
    placed = np.where(index >= delays, source[(index - delays) % n], zero)
    if code.rate_matching:
        placed[:, code.rate_matching.zero_rows] = zero
    return placed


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
    """[bits, checks] as words [bits, words, 1], and the bit that holds each check in its word."""
    word_of, shift = np.divmod(np.arange(sums.shape[1], dtype=np.int64), _WORD_BITS)
    masks = np.zeros(
        (checks.next_power_of_two(len(sums)), -(-sums.shape[1] // _WORD_BITS), 1), np.int64
    )
    for word in range(masks.shape[1]):
        masks[: len(sums), word, 0] = sums[:, word_of == word] @ (1 << shift[word_of == word])
    return [masks, 1 << shift[:, None]]


def product_tables(matrix: NDArray[Any], with_one: bool = False) -> list[NDArray[Any]]:
    """For `product`. If `with_one`, the matrix's last row is added to every frame."""
    masks, bit_of = _packed(matrix.astype(bool))
    inputs = len(matrix) - 1 if with_one else len(matrix)
    return [masks, np.arange(len(masks)).clip(max=inputs), bit_of]


def product(ops: TensorOps, tensors: Sequence[Tensor], bits: Tensor) -> Tensor:
    """From words [inputs, count] to [outputs, count]."""
    masks, padded, bit_of = tensors
    terms, sums = ~ops.take(ops.pad_row(~bits), padded)[:, None], []
    for i in range(masks.shape[1]):
        is_term = ops.unequal(masks[:, i, None] & bit_of[_WORD_BITS * i : _WORD_BITS * (i + 1)], 0)
        sums.append(xor_of_rows(terms * ops.cast(is_term, "int64")))
    return ops.concat(sums, 0)


def tables(code: Description) -> list[NDArray[Any]]:
    """For `mother_words`. The last names the mother bit behind each sent bit."""
    is_info = np.isin(np.arange(code.mother_n), code.info_pos).reshape(1, -1, code._level_n, 1)
    # One for each time that a systematic code must correct u, and none for another code.
    masks = is_info.repeat(systematic_rounds(code) if code.systematic else 0, 0).astype(np.int64)
    sent = code.rate_matching.indices.copy() if code.rate_matching else np.arange(code.n)
    return [*product_tables(_sums(code), with_one=True), _placement(code), masks, sent]


def _transformed(ops: TensorOps, u: Tensor) -> Tensor:
    """The polar transform of each level in [levels, n, count]. Every stage is the same shuffle.

    The stages are a loop. Written out, they would be fused by the XLA of TensorFlow 2.15 into one
    expression that doubles with each, and never finishes compiling.
    """
    levels, n, _ = u.shape

    def stage(_: Any, x: Tensor) -> Tensor:
        first, second = x[:, : n // 2], x[:, n // 2 :]
        return ops.reshape(ops.concat([first ^ second, second], 2), [levels, n, -1])

    return ops.loop(n.bit_length() - 1, stage, u) if n > 1 else u


def mother_words(ops: TensorOps, tensors: Sequence[Tensor], bits: Tensor) -> Tensor:
    """From payloads [k, count] to [mother_n, count]."""
    *sums, placement, masks, _ = tensors
    rounds, levels, n, _ = masks.shape
    if sums[0].shape[1]:
        bits = ops.concat([bits, product(ops, sums, bits)], 0)
    bits = ops.pad_row(bits)
    u = functools.reduce(operator.xor, [ops.take(bits, terms) for terms in ops.unstack(placement)])
    u = wanted = ops.reshape(u, [levels, n, -1])
    for i in range(rounds):
        error = (wanted ^ _transformed(ops, u)) * masks[i] if i else wanted
        change = _transformed(ops, error) * masks[i]
        u = u ^ change if i else change
    words = ops.reshape(_transformed(ops, u), [levels * n, -1])
    if levels > 1:  # in Gray's label, a bit is the sum of two natural ones
        words = ops.concat([words[:-n] ^ words[n:], words[-n:]], 0)
    return words
