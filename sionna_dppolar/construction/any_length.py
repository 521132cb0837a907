"""Lengths that are no power of two."""

import numpy as np
from numpy.typing import NDArray

from ..codes import checks
from ..codes.rate_matching import RateMatching


def rate_matching_for(rows, n):
    return None


def usable_rows(n: int, matching: RateMatching | None) -> NDArray[np.bool_]:
    """Rows that neither reach a shortened bit nor are erased by puncturing."""
    if matching is None:
        return np.ones(n, bool)
    return ~matching.zero_rows if matching.shortened else matching.copies > 0
