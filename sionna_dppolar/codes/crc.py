"""Cyclic redundancy checks: 5G's by name, one of every length from 1 to 32, or any polynomial."""

import functools
import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support import checks
from ..support.arrays import Bits, Mask
from .steps import append_sums, on_frames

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
# The CRCs of common standards, by their length, as catalogues write them.
_CATALOGUE = {
    3: (0x3,), 4: (0x3,), 5: (0x5, 0x9, 0x15), 6: (0x3, 0x7, 0x19, 0x21, 0x27, 0x2F),
    7: (0x9, 0x45, 0x4F), 8: (0x7, 0x1D, 0x2F, 0x31, 0x39, 0x49, 0x9B, 0xA7, 0xD5),
    10: (0x175, 0x233, 0x3D9), 11: (0x307, 0x385, 0x621), 12: (0x80F, 0xD31, 0xF13),
    13: (0x1CF5,), 14: (0x805, 0x202D), 15: (0x4599, 0x6815),
    16: (0x589, 0x1021, 0x3D65, 0x8005, 0x8BB7, 0xA097, 0xC867), 17: (0x1685B,), 21: (0x102899,),
    24: (0x65B, 0x328B63, 0x5D6DCB, 0x800063, 0x864CFB, 0xB2B117), 30: (0x2030B9C7,),
    32: (0xAF, 0x4C11DB7, 0x1EDC6F41, 0x741B8CD7, 0x814141AB, 0xA833982B, 0xF4ACFB13),
}  # fmt: skip


def _from_hexadecimal(text: str) -> int:
    """Tables often leave out the top term, so a value that may lack it is refused."""
    value, digits = int(text, 16), len(text) - 2
    widths = [width for width, values in _CATALOGUE.items() if value in values]
    if not widths and text[2] == "0":
        widths = [4 * digits]
    if widths:
        forms = " or ".join(f"'{value | 1 << width:#x}' for {width} bits" for width in widths)
        raise ValueError(
            f"Tables write the crc {text} without its top term; write that too, as {forms}. "
            f"If it is whole as it is, write '{_written(value)}'."
        )
    if not value & 1:
        raise ValueError(
            f"The crc {text} has no constant term, so it may be reflected or in Koopman's "
            "notation; write every term, the highest first, as '0x107' for x^8+x^2+x+1."
        )
    checks.integer("The crc's degree", value.bit_length() - 1, 1, MAX_LENGTH)
    return value


def _parsed(text: str) -> int:
    if re.fullmatch("0x[0-9a-f]{1,16}", text.strip().lower()):
        return _from_hexadecimal(text.strip().lower())
    terms = re.sub(r"[\s{}]", "", text.lower()).replace("**", "^").split("+")
    if not all(re.fullmatch(r"1|[xd](\^?\d{1,4})?", term) for term in terms):
        raise ValueError(
            f"Unknown crc {text!r}; use {', '.join(NAMED)}, a length from 1 to {MAX_LENGTH}, "
            "or a polynomial such as 'x^8+x^2+x+1' or '0x107'."
        )
    powers = [0 if term == "1" else int(term[1:].lstrip("^") or 1) for term in terms]
    if len(set(powers)) < len(powers):
        raise ValueError(f"The crc {text!r} has a term twice; write each power once.")
    checks.integer("The crc's degree", max(powers), 1, MAX_LENGTH)
    return sum(1 << power for power in powers)


def _written(divisor: int) -> str:
    powers = [power for power in reversed(range(divisor.bit_length())) if divisor >> power & 1]
    return "+".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)


def checked(crc: object) -> Crc:
    """`crc` in its standard form: a name, else a length, else a polynomial; None for length 0.

    >>> checked(6), checked("x^3 + x^2 + 1"), checked("1 + D + D^3")
    ('CRC6', 3, 'x^3+x+1')
    """
    if isinstance(crc, str):
        divisor = NAMED.get(crc.upper()) or _parsed(crc)
    elif crc is not None and (bits := checks.integer("The crc length", crc, 0, MAX_LENGTH)):
        divisor = _BY_LENGTH[bits]
    else:
        return None
    degree = divisor.bit_length() - 1
    unnamed = degree if _BY_LENGTH[degree] == divisor else _written(divisor)
    return next((name for name, known in NAMED.items() if known == divisor), unnamed)


def polynomial(crc: Crc) -> int:
    if crc is None:
        return 1
    return NAMED.get(crc) or _parsed(crc) if isinstance(crc, str) else _BY_LENGTH[crc]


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
def syndromes(crc: Crc, k: int, padding: int = 0) -> NDArray[np.uint32]:
    """The remainder of each payload bit and each check. Those of a valid word XOR to zero."""
    divisor, top = polynomial(crc), 1 << length(crc)
    remainders, remainder = np.empty(k + padding + length(crc), np.uint32), 1
    for position in reversed(range(len(remainders))):
        if remainder & top:
            remainder ^= divisor
        remainders[position] = remainder
        remainder <<= 1
    remainders = np.delete(remainders, slice(k, k + padding))
    remainders.flags.writeable = False
    return remainders


def as_bits(crc: Crc, remainders: ArrayLike) -> Mask:
    """[..., length], in the order in which the checks are sent."""
    shifts = np.arange(length(crc), dtype=np.uint32)[::-1]
    return (np.asarray(remainders, np.uint32)[..., None] >> shifts & 1).astype(bool)


def parity_matrix(crc: Crc, k: int, padding: int = 0) -> Mask:
    """[k, length]: the payload bits that each check sums."""
    return as_bits(crc, syndromes(crc, k, padding)[:k])


def append(bits: Bits, crc: Crc) -> Bits:
    """Frames of bits, followed by their checks.

    >>> append(np.array([[0, 0, 1]], np.uint8), "CRC6")
    array([[0, 0, 1, 1, 0, 0, 0, 0, 1]], dtype=uint8)
    """
    return on_frames(append_sums(parity_matrix(crc, bits.shape[1])), bits)
