"""exp and log from +, -, * and / alone, which IEEE 754 rounds alike on every machine.

NumPy's own differ in the last bit between processors, and that could change a code.
"""

from typing import Any

import numpy as np

from ...support.arrays import Floats

_LN2, _SQRT_HALF = 0.6931471805599453, 0.7071067811865476


def exp(x: Any) -> Any:
    """Good to eight digits, for x within 300 of zero.

    >>> round(float(exp(1.0)), 7)
    2.7182818
    """
    x = np.clip(x, -300.0, 300.0)
    twos = np.rint(x / _LN2)
    rest, series = x - twos * _LN2, 1.0
    for term in range(7, 0, -1):
        series = 1 + rest * series / term
    return np.ldexp(series, twos.astype(np.int32))


def log(x: Any) -> Any:
    """Good to eight digits, for positive x.

    >>> round(float(log(10.0)), 7)
    2.3025851
    """
    mantissa, twos = np.frexp(x)
    ratio, series = (mantissa - _SQRT_HALF) / (mantissa + _SQRT_HALF), 0.0
    square = ratio * ratio
    for term in (9, 7, 5, 3, 1):
        series = series * square + 2 / term
    return series * ratio + (twos - 0.5) * _LN2


def ordered_sum(terms: Floats) -> Any:
    """Along the last axis. NumPy's own order depends on the processor."""
    return np.cumsum(terms, axis=-1)[..., -1] if terms.size else 0.0
