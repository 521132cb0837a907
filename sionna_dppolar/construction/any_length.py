"""Lengths that are no power of two. The rules are fixed for good, as users rely on their codes."""

from dataclasses import replace

import numpy as np

from ..codes.polar_code import PolarCode, revised
from ..codes.rate_matching import RateMatching
from ..codes.transform import bit_reversal, polarize
from ..support import checks
from ..support.arrays import Floats, Mask


def shortening(n: int) -> RateMatching:
    return RateMatching(checks.next_power_of_two(n), tuple(range(n)), shortened=True)


def reversed_shortening(n: int) -> RateMatching:
    """The bits are left out in bit-reversed order, which spreads them evenly."""
    above = checks.next_power_of_two(n)
    return RateMatching(above, tuple(np.sort(bit_reversal(above)[:n])), shortened=True)


def puncturing(n: int) -> RateMatching:
    above = checks.next_power_of_two(n)
    return RateMatching(above, tuple(range(above - n, above)))


def repetition(n: int, max_mother_n: int = checks.MAX_N) -> RateMatching:
    below = min(checks.next_power_of_two(n) // 2, max_mother_n)
    return RateMatching(below, tuple(i % below for i in range(n)))


def checked_limit(max_mother_n: int | None, rows: int) -> int:
    limit = checks.power_of_two(
        "max_mother_n", checks.MAX_N if max_mother_n is None else max_mother_n
    )
    if rows > limit:
        raise ValueError(
            f"{rows} bits of payload and CRC do not fit in max_mother_n = {limit}; raise that."
        )
    return limit


def repeated(code: PolarCode, n: int) -> PolarCode:
    """Its sent bits over and over, up to length n."""
    own = code.matching
    matching = replace(own, sent=np.resize(own.indices, n).tolist())
    return revised(code, n=n, rate_matching=matching, provenance=code.provenance)


def rate_matching_for(rows: int, n: int, max_mother_n: int = checks.MAX_N) -> RateMatching | None:
    """How a code with this many information rows reaches length n.

    >>> [rate_matching_for(rows, n).kind for rows, n in [(2, 9), (2, 14), (7, 14)]]
    ['repetition', 'puncturing', 'shortening']
    """
    if checks.is_power_of_two(n):
        return None
    above = checks.next_power_of_two(n)
    below, is_low_rate = above // 2, 3 * rows <= n
    is_barely_above = 16 * n <= 17 * below and rows <= below
    if (is_low_rate and 8 * n <= 9 * below) or (
        is_barely_above and (2 * rows <= n or above > max_mother_n)
    ):
        return repetition(n)
    return puncturing(n) if 4 * rows <= n or (is_low_rate and 8 * n > 5 * above) else shortening(n)


def usable_rows(n: int, matching: RateMatching | None) -> Mask:
    """With these patterns, an unsent bit makes just the row of the same number useless."""
    return np.ones(n, bool) if matching is None else matching.copies > 0


def erasure_probabilities(rows: int, matching: RateMatching) -> Floats:
    """Of each row, by z⁻ = a + b - a·b and z⁺ = a·b (Arıkan), a little above capacity.

    Only sums and products are used, so every machine gets the same numbers.
    """
    copies, channel = matching.copies, 0.75 * (1 - rows / len(matching.sent)) + 0.001
    z = np.array([0.0 if matching.shortened else 1.0, channel, channel * channel])[copies]
    return polarize(z, lambda a, b: a + b - a * b, np.multiply)
