"""Min-sum arithmetic on vectors of LLRs (positive for a zero), and on words of packed bits."""

import numpy as np

from .layout import BLOCK
from .vectors import Row, as_floats, as_ints, inlined, maximum, minimum

SIGN = np.int32(-(2**31))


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
def f(a: Row, b: Row) -> Row:
    """sign(a)·sign(b)·min(|a|, |b|)."""
    return maximum(minimum(a, b), negated(maximum(a, b)))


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
