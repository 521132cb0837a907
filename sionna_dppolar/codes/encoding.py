"""From payload bits to sent bits, by XOR alone."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import crc as crcs
from . import dynamic, precoding
from .description import Description
from .transform import polar_transform


def bit_rows(code: Description) -> NDArray[np.int64]:
    """The row that carries each bit of the payload, and then of the CRC."""
    return code.info_pos[list(code.bit_order)] if code.bit_order else code.info_pos


@functools.lru_cache(maxsize=16)
def frozen_sums(code: Description) -> list[tuple[int, NDArray[np.int64]]]:
    return [(row, dynamic.set_bits(terms)) for row, terms in code._sums]


def mother_words(code: Description, payload: NDArray[Any], one: int = 1) -> NDArray[Any]:
    """The codewords before rate matching."""
    u = np.zeros((*payload.shape[:-1], code.mother_n), payload.dtype)
    bits = crcs.append(payload, code.crc, code.crc_padding)
    if code.crc_mask:
        bits[..., code.k :] ^= (crcs.as_bits(code.crc, code.crc_mask) * one).astype(bits.dtype)
    u[..., bit_rows(code)] = bits
    for row, terms in frozen_sums(code) if code._sums else ():
        u[..., row] = np.bitwise_xor.reduce(u.take(terms, axis=-1), axis=-1)
    u = precoding.convolve(u, code.precoder)
    if code.rate_matching:
        u[..., code.rate_matching.zero_rows] = 0
    levels = polar_transform(u.reshape(-1, code._level_n)).reshape(u.shape)
    if code._levels > 1:  # in Gray's label, a bit is the sum of two natural ones
        levels[..., : -code._level_n] ^= levels[..., code._level_n :]
    return levels


def encode_words(code: Description, payload: NDArray[Any], one: int = 1) -> NDArray[Any]:
    """The sent bits of one block."""
    words = mother_words(code, payload, one)
    return words.take(code.rate_matching.indices, axis=-1) if code.rate_matching else words
