"""Arithmetic on vectors of LLRs (positive for a zero), and on words of packed bits."""

from typing import Any

from ...simd.arithmetic import SIGN, decay, log_ratio, magnitude, negated
from ...simd.functions import Row, by_layout, inlined
from ...simd.vectors import as_ints, as_values, maximum, minimum
from .layout import BLOCK


def _min_sum(layout: Any, a: Row, b: Row) -> Row:
    """sign(a)·sign(b)·min(|a|, |b|)."""
    return maximum(minimum(a, b), negated(maximum(a, b)))


def _box_plus(layout: Any, a: Row, b: Row) -> Row:
    """2·atanh(tanh(a/2)·tanh(b/2)), as min-sum and a correction that stays finite."""
    low, high = minimum(magnitude(a), magnitude(b)), maximum(magnitude(a), magnitude(b))
    size = low + log_ratio(decay(high + low), decay(high - low))
    size = maximum(size, minimum(low, 1e-20))  # rounding must not lose the sign
    return as_values(as_ints(size) | ((as_ints(a) ^ as_ints(b)) & SIGN))


f = by_layout(lambda layout: _box_plus if layout.exact else _min_sum)


@inlined
def transform_word(word: Row) -> Row:
    """The polar transform of up to BLOCK bits."""
    word = word ^ ((word >> 1) & 0x55555555)
    word = word ^ ((word >> 2) & 0x33333333)
    word = word ^ ((word >> 4) & 0x0F0F0F0F)
    if BLOCK > 8:
        word = word ^ ((word >> 8) & 0x00FF00FF)
    if BLOCK > 16:
        word = word ^ ((word >> 16) & 0x0000FFFF)
    return word
