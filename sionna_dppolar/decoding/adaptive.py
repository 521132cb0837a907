"""Adaptive decoding: short lists first, and longer ones for the frames that stay in doubt.

A short list is trusted if its winner passes the CRC and has enough slack: the least margin by
which it survived a pruning. The margin is measured against the LLRs that the winner contradicts,
so the scale of the logits does not matter. Saved studies rely on the constants here.
"""

import numpy as np
from numpy.typing import NDArray

from ..codes.polar_code import PolarCode

_CRC_FOR_SC = 8  # with fewer checks, SC is too seldom trusted to pay


def short_lists(code: PolarCode, list_size: int) -> list[int]:
    """Together they cost at most about a third of the full list."""
    if list_size <= 4:
        return [1] if list_size > 2 else []
    sizes = [1] * (code.crc_length >= _CRC_FOR_SC and list_size > 8) + [2, 8, 32]
    return [size for size in sizes if 2 * size < list_size]


def is_trusted(code: PolarCode, size: int, measured: NDArray[np.float32]) -> NDArray[np.bool_]:
    """A slack above the sum of all contradicted LLRs proves that no better word was pruned.

    Less is asked where there are many of them. Low rates work with smaller LLRs, and need more, and
    so do the shortest lists, which are wrong far more often.
    """
    needed = max(max(9.5 - 5 * code.k / code.n, 6) - 0.38 * code.crc_length, 1)
    needed += 2 if size <= 2 and code.crc_length < _CRC_FOR_SC else 0
    slack, total, count = measured.T.astype(float)
    return slack * (count + needed) > needed * total
