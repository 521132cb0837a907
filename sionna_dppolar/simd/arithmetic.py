"""Signs, exponentials and logarithms of vectors of floats, the last two to within 3e-7."""

import numpy as np

from .functions import Row, inlined
from .vectors import as_floats, as_ints, filled, minimum, multiply_add

SIGN = np.int32(-(2**31))
_ROUNDER = 1.5 * 2**23  # adding this leaves the nearest whole number in a float's low bits


@inlined
def negated(a: Row) -> Row:
    return as_floats(as_ints(a) ^ SIGN)


@inlined
def magnitude(a: Row) -> Row:
    return as_floats(as_ints(a) & ~SIGN)


@inlined
def flipped(a: Row, words: Row, position: Row) -> Row:
    """`a`, negated in the lanes where bit `position` of `words` is set."""
    return as_floats(as_ints(a) ^ ((words >> position) << 31))


@inlined
def nearest_whole(x: Row) -> tuple[Row, Row]:
    """As floats, and as integers whose low bits are those of the numbers."""
    rounded = x + _ROUNDER
    return rounded - _ROUNDER, as_ints(rounded)


@inlined
def decay(x: Row) -> Row:
    """exp(-x) for x ≥ 0. It stops at exp(-30), so that no later product is subnormal."""
    power = minimum(x, 30.0) * -1.4426950408889634
    whole, low_bits = nearest_whole(power)
    t = power - whole
    # A fit of 2^t on [-1/2, 1/2].
    y = multiply_add(t, 0.0013390867, 0.0096663737)
    y = multiply_add(y, t, 0.055503571)
    y = multiply_add(y, t, 0.24022349)
    y = multiply_add(y, t, 0.69314719)
    return as_floats(as_ints(multiply_add(y, t, 1.0)) + (low_bits << 23))


@inlined
def log_ratio(p: Row, q: Row) -> Row:
    """log((1 + p)/(1 + q)) for p and q in [0, 1], which is 2·atanh(z) with |z| ≤ 1/3."""
    z = (p - q) / (p + q + 2.0)
    square = z * z
    y = multiply_add(multiply_add(square, 0.34363092, 0.39572963), square, 0.66675918)
    return multiply_add(y, square, 2.0) * z


@inlined
def excess(x: Row) -> Row:
    """log(1 + exp(-x)) for x ≥ 0."""
    return log_ratio(decay(x), filled(x, 0.0))


@inlined
def soft_minimum(a: Row, b: Row) -> Row:
    """-log(exp(-a) + exp(-b)), of finite values."""
    return minimum(a, b) - excess(magnitude(a - b))
