"""Adaptive decoding: short lists first, and longer ones for the frames that stay in doubt.

A short list is trusted if its winner passes the CRC and has enough slack: the least margin by
which it survived a pruning. The margin is measured against the LLRs that the winner contradicts,
so the scale of the logits does not matter.
"""

import numpy as np

from ..codes.polar_code import PolarCode
from ..support.arrays import Mask, Singles

_LONG_CRC = 8  # with fewer checks, SC is too seldom trusted to pay
# Shorter lists are wrong far more often, so more slack is asked of them.
_EXTRA_SLACK = {1: 2.0, 2: 2.0, 4: 1.5, 128: -1.5, 256: -1.5}
_EXTRA_SLACK_WITH_CRC = {1: 2.6, 2: 1.4}
_BEFORE_LONGEST_LISTS = 0.7  # they make so few errors that a CRC which passes by chance shows
_EVEN = 2.2  # over AWGN, n·Σx²/(Σx)² of those LLRs is seldom more


def short_lists(code: PolarCode, list_size: int) -> list[int]:
    """Together they cost at most about half of the full list."""
    if list_size <= 8:
        return [2] if list_size > 4 else [1] if list_size > 2 else []
    first = [1, 2] if code.crc_length >= _LONG_CRC else [2 if code.mother_n <= 512 else 4]
    return first + [size for size in (8, 32, 128, 256) if 2 * size < list_size]


def is_trusted(code: PolarCode, size: int, full_size: int, measured: Singles) -> Mask:
    """A slack above the sum of all contradicted LLRs proves that no better word was pruned.

    The test is slack > c·Σ|x|/(m + c), for the m LLRs x that the winner contradicts, with c fitted
    to simulations. So less is asked where there are many. Low rates get a larger c.
    """
    extra = _EXTRA_SLACK_WITH_CRC if code.crc_length >= _LONG_CRC else _EXTRA_SLACK
    needed = max(9.5 - 5 * code.k / code.n, 6) - 0.57 * code.crc_length + extra.get(size, 0)
    if code.crc_length >= _LONG_CRC and size >= 8 and full_size > 256:
        needed += _BEFORE_LONGEST_LISTS
    return _has_slack(measured, max(needed, 0.5))


def is_sure(code: PolarCode, measured: Singles) -> Mask:
    """Whether another decoder of the same word would hardly ever find a better one."""
    return _has_slack(measured, 4 + 80 / code.k)


def _has_slack(measured: Singles, needed: float) -> Mask:
    slack, total, count, squares = measured.T.astype(float)
    # Many tiny LLRs, as in a deep fade, must not hide a few large ones.
    count = np.minimum(count, _EVEN * total**2 / np.maximum(squares, 1e-37))
    return slack * (count + needed) > needed * total
