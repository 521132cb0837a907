"""The paper's measures of where a DP-polar code lies between polar and Reed-Muller codes."""

import numpy as np

from ..codes.polar_code import PolarCode


def similarity(code: PolarCode, other: PolarCode) -> float:
    """The share of the code's information rows that the other also has.

    >>> similarity(PolarCode(4, [2, 3]), PolarCode(4, [1, 3]))
    0.5
    """
    return float(np.isin(code.info_pos, other.info_pos).mean())
