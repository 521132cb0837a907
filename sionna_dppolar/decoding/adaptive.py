"""Adaptive decoding: short lists first, and longer ones for the frames that stay in doubt.

A short list is trusted if its winner passes the CRC and has enough slack: the least margin by
which it survived a pruning. The margin is measured against the LLRs that the winner contradicts,
so the scale of the logits does not matter. Saved studies rely on the constants here.
"""

import numpy as np
from numpy.typing import NDArray

from ..codes.polar_code import PolarCode

_LONG_CRC = 8  # with fewer checks, SC is too seldom trusted to pay
# Shorter lists are wrong far more often, so more slack is asked of them.
_EXTRA_SLACK = {1: 2.0, 2: 2.0, 4: 1.5}
_EXTRA_SLACK_WITH_CRC = {1: 2.6, 2: 1.4}


def short_lists(code: PolarCode, list_size: int) -> list[int]:
    """Together they cost at most about a third of the full list."""
    if list_size <= 8:
        return [2] if list_size > 4 else [1] if list_size > 2 else []
    first = [1, 2] if code.crc_length >= _LONG_CRC else [2 if code.mother_n <= 512 else 4]
    return first + [size for size in (8, 32) if 2 * size < list_size]


def is_trusted(code: PolarCode, size: int, measured: NDArray[np.float32]) -> NDArray[np.bool_]:
    """A slack above the sum of all contradicted LLRs proves that no better word was pruned.

    Less is asked where there are many of them. Low rates work with smaller LLRs, and need more.
    """
    extra = _EXTRA_SLACK_WITH_CRC if code.crc_length >= _LONG_CRC else _EXTRA_SLACK
    needed = max(9.5 - 5 * code.k / code.n, 6) - 0.57 * code.crc_length + extra.get(size, 0)
    needed = max(needed, 0.5)
    slack, total, count = measured.T.astype(float)
    return slack * (count + needed) > needed * total
