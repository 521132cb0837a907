"""Signs of vectors of values; and exponentials and logarithms of floats, to within 3e-7."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from .functions import Row, inlined
from .vectors import (
    as_ints,
    as_values,
    as_vector,
    constant,
    filled,
    minimum,
    multiply_add,
    saturating,
    splat,
)

SIGN = np.int32(-(2**31))
_ROUNDER = 1.5 * 2**23  # adding this leaves the nearest whole number in a float's low bits


def _with_sign_bits(builder: Any, combine: Any, a: Any, signs: Any) -> Any:
    return builder.bitcast(combine(builder.bitcast(a, signs.type), signs), a.type)


def _negated(builder: Any, kind: Any, a: Any) -> Any:
    if kind.bits == 16:
        return saturating("sub")(builder, a.type(None), a)
    return _with_sign_bits(builder, builder.xor, a, constant([int(SIGN)] * kind.width))


@intrinsic
def negated(typing: Any, a: Any) -> Any:
    return a(a), lambda context, builder, _, values: _negated(builder, a, values[0])


@intrinsic
def magnitude(typing: Any, a: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if a.bits == 32:
            return _with_sign_bits(
                builder, builder.and_, values[0], constant([~int(SIGN)] * a.width)
            )
        other = _negated(builder, a, *values)
        return builder.select(builder.icmp_signed(">", *values, other), *values, other)

    return a(a), emit


def _flipped_floats(builder: Any, a: Any, words: Any, positions: Any) -> Any:
    signs = builder.shl(builder.lshr(words, positions), constant([31] * a.type.count))
    return _with_sign_bits(builder, builder.xor, a, signs)


@intrinsic
def flipped(typing: Any, a: Any, words: Any, position: Any) -> Any:
    """`a`, negated in the lanes where bit `position` of `words` is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, bits = values[:2]
        shift, kind = as_vector(context, builder, values[2], position, words), bits.type
        if a.bits == 32:
            return _flipped_floats(builder, row, bits, shift)
        bit = builder.shl(constant([1] * a.width, kind.element), shift)
        is_clear = builder.icmp_signed("==", builder.and_(bits, bit), kind(None))
        return builder.select(is_clear, row, _negated(builder, a, row))

    return a(a, words, position), emit


@intrinsic
def flipped_run(typing: Any, a: Any, word: Any) -> Any:
    """`a`, negated in lane i if bit i of the number `word` is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if a.bits == 32:
            words = splat(builder, values[1], a.width)
            return _flipped_floats(builder, values[0], words, constant(range(a.width)))
        bits = builder.trunc(values[1], ir.IntType(a.width))
        is_set = builder.bitcast(bits, ir.VectorType(ir.IntType(1), a.width))
        return builder.select(is_set, _negated(builder, a, values[0]), values[0])

    return a(a, word), emit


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
    return as_values(as_ints(multiply_add(y, t, 1.0)) + (low_bits << 23))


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
