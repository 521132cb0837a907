"""Frozen bits that are sums of earlier bits: by a PAC code's convolution, or each on its own."""

import re
from collections.abc import Mapping

import numpy as np

from ..support import checks
from ..support.arrays import Integers, mask_of
from .binary_matrices import as_integer

MAX_TERMS = 2_000_000  # a code with more would not fit in its file
MAX_MEMORY = 31  # the decoder keeps each path's state in one 32-bit lane

Precoder = tuple[int, ...] | None
Sums = tuple[tuple[int, int], ...]  # each row, and the information rows in its sum as set bits


def _from_text(text: str) -> list[int]:
    """The first tap is the highest bit, as in Arıkan's "133"."""
    if re.fullmatch("[01]{2,}", digits := text.strip().lower()):
        raise ValueError(
            f"The precoder {digits} could be octal or binary; write 0o{digits} or 0b{digits}."
        )
    if not re.fullmatch("(0o)?0*[1-7][0-7]*|0b1[01]*", digits):
        raise ValueError(f"The precoder {text[:30]!r} is no octal number such as 133.")
    return [*map(int, f"{int(digits, 2 if 'b' in digits else 8):b}")]


def checked(precoder: object) -> Precoder:
    """The impulse response without trailing zeros, or None if it changes nothing."""
    if precoder is None:
        return None
    taps = np.asarray(_from_text(precoder) if isinstance(precoder, str) else precoder)
    if taps.ndim != 1 or not taps.size or not np.isin(taps, (0, 1)).all() or taps[0] != 1:
        raise ValueError(
            "precoder must be an impulse response of zeros and ones that starts with 1, "
            "such as (1, 0, 1, 1, 0, 1, 1), or its octal text, such as '133'."
        )
    memory = int(np.flatnonzero(taps)[-1])
    if memory > MAX_MEMORY:
        raise ValueError(f"The precoder's memory is {memory}; the most is {MAX_MEMORY}.")
    return tuple(int(tap) for tap in taps[: memory + 1]) if memory else None


def delays(precoder: Precoder) -> list[int]:
    """The j > 0 for which u[i] includes v[i - j]."""
    return [delay for delay, tap in enumerate(precoder or ()) if tap and delay]


def checked_sums(dynamic_frozen: object, info_pos: Integers, n: int) -> Sums:
    """Each sum in terms of information rows alone, so that equal codes compare equal.

    >>> checked_sums({2: [1], 3: [0, 2]}, np.array([1]), 4)
    ((2, 2), (3, 2))
    """
    if dynamic_frozen is None:
        return ()
    if not isinstance(dynamic_frozen, Mapping):
        raise TypeError("dynamic_frozen must map each bit to earlier bits, as in {28: [27]}.")
    checks.positions("dynamic_frozen", list(dynamic_frozen), n)
    is_info, sums, count = mask_of(info_pos, n), dict[int, int](), 0
    for row in sorted(map(int, dynamic_frozen)):
        terms = checks.positions(f"dynamic_frozen[{row}]", dynamic_frozen[row], n)
        if is_info[row]:
            raise ValueError(f"Bit {row} is in both info_pos and dynamic_frozen; keep it in one.")
        if (terms >= row).any():
            raise ValueError(
                f"dynamic_frozen[{row}] holds {terms.max()}, but a frozen bit sums earlier bits."
            )
        total = as_integer(np.bincount(terms[is_info[terms]]))
        for term in terms[~is_info[terms]].tolist():
            total ^= sums.get(term, 0)
        sums[row], count = total, count + total.bit_count()
        if count > MAX_TERMS:
            raise ValueError(f"dynamic_frozen is over the limit of {MAX_TERMS} terms in all.")
    return tuple((row, total) for row, total in sums.items() if total)
