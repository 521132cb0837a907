"""Cyclic redundancy checks: 5G's by name, and one of every length from 1 to 32."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import checks

Crc = str | int | None
MAX_LENGTH = 32

# 3GPP TS 38.212, section 5.1. Bit i is the coefficient of x^i.
NAMED = {
    "CRC6": 0x61,
    "CRC11": 0xE21,
    "CRC16": 0x11021,
    "CRC24A": 0x1864CFB,
    "CRC24B": 0x1800063,
    "CRC24C": 0x1B2B117,
}
# Primitive, and dense so that they act like the paper's random checks. Stored codes rely on them.
_UNNAMED = (
    0x3, 0x7, 0xD, 0x19, 0x37, 0xD3, 0x1A9, 0x34F, 0x679, 0x19E7, 0x33C7, 0x67A3, 0xCF1F,
    0x33C9B, 0x6790F, 0xCF1E7, 0x19E39B, 0x33C6F1, 0x678E03, 0xCF1BBF, 0x33C6F0D, 0x678DE0B,
    0xCF1BBCF, 0x19E377BF, 0x33C6EF65, 0x678DDE7B, 0xCF1BBCED, 0x19E3779D3,
)  # fmt: skip
_BY_LENGTH = {p.bit_length() - 1: p for p in (*_UNNAMED, *NAMED.values())}


def checked(crc: Any) -> Crc:
    """`crc` in its standard form: a name where one exists, and None for length 0."""
    if isinstance(crc, str):
        if crc.upper() not in NAMED:
            raise ValueError(
                f"Unknown crc {crc!r}; use {', '.join(NAMED)}, or a length from 1 to {MAX_LENGTH}."
            )
        return crc.upper()
    if crc is None or checks.integer("The crc length", crc, 0, MAX_LENGTH) == 0:
        return None
    return next((name for name, p in NAMED.items() if p == _BY_LENGTH[crc]), int(crc))


def polynomial(crc: Crc) -> int:
    if crc is None:
        return 1
    return NAMED[crc] if isinstance(crc, str) else _BY_LENGTH[crc]


def length(crc: Crc) -> int:
    return polynomial(crc).bit_length() - 1


def rows_needed(k: int, n: int, crc: Crc) -> int:
    """k plus the CRC's length, once it is known that both fit in n."""
    k, bits = checks.payload_size(k, n), length(checked(crc))
    if k + bits > n:
        raise ValueError(
            f"k = {k} and a {bits}-bit CRC need {k + bits} positions, but n = {n}; "
            "use a shorter CRC, a smaller k or a larger n."
        )
    return k + bits


@functools.lru_cache(maxsize=64)
def syndromes(crc: Crc, size: int) -> NDArray[np.uint32]:
    """The remainder of each bit of a word of `size` bits. Those of a valid word XOR to zero."""
    divisor, top = polynomial(crc), 1 << length(crc)
    remainders, remainder = np.empty(size, np.uint32), 1
    for position in reversed(range(size)):
        if remainder & top:
            remainder ^= divisor
        remainders[position] = remainder
        remainder <<= 1
    remainders.flags.writeable = False
    return remainders


def parity_matrix(crc: Crc, k: int) -> NDArray[np.bool_]:
    """[k, length]: the payload bits that each check sums."""
    shifts = np.arange(length(crc), dtype=np.uint32)[::-1]
    return (syndromes(crc, k + length(crc))[:k, None] >> shifts & 1).astype(bool)


def append(bits: NDArray[Any], crc: Crc) -> NDArray[Any]:
    """`bits` followed by their checks.

    >>> append(np.array([0, 0, 1]), "CRC6")
    array([0, 0, 1, 1, 0, 0, 0, 0, 1])
    """
    parities = [
        np.bitwise_xor.reduce(bits[..., summed], axis=-1, keepdims=True)
        for summed in parity_matrix(crc, bits.shape[-1]).T
    ]
    return np.concatenate([bits, *parities], axis=-1)
