"""The bottom of the tree: nodes of at most BLOCK bits, with one path in each vector lane."""

from typing import Any

from .layout import STATE
from .leaves import Decision, free_node, frozen_node, repetition_node
from .llr import f, flipped, transform_word
from .shuffles import take
from .vectors import Row, RowArray, as_ints, filled, inlined, kernel_function, pasted, where


@inlined
def _remove_precoding(paths: RowArray, size: int, frozen: int) -> Row:
    """Cancel what earlier bits put on the frozen ones, which leaves a plain node."""
    offset = transform_word(as_ints(paths)[STATE] & frozen)
    for i in range(size):
        paths[size + i] = flipped(paths[size + i], offset, i)
    return offset


@inlined
def advance_precoder(state: Row, u: Row, size: int, info: int, taps: int) -> tuple[Row, Row]:
    """Run the convolution over `size` decided bits. Returns its state, and its input as a word."""
    v = filled(state, 0)
    for i in range(size):
        if info >> i & 1:
            bit = ((u >> i) ^ state) & 1
            state, v = state ^ where(bit == 1, filled(bit, taps), 0), v | (bit << i)
        state = state >> 1
    return state, v


@pasted
def _leaf(layout: Any, paths: RowArray, size: int, info: int, precoded: int, taps: int) -> Decision:
    offset = filled(paths[0], 0)
    if precoded & ~info:
        offset = _remove_precoding(paths, size, precoded & ~info)
    if info == 0:
        word, order, moved = frozen_node(paths, size)
    elif info == 1 << (size - 1):
        word, order, moved = repetition_node(layout, paths, size)
    else:
        word, order, moved = free_node(layout, paths, size, info & 1 == 0)
    if taps:
        state = as_ints(paths)[STATE]
        if moved:
            state, offset = take(layout, state, order), take(layout, offset, order)
        word = word ^ offset
        as_ints(paths)[STATE] = advance_precoder(state, transform_word(word), size, info, taps)[0]
    return word, order, moved


@kernel_function
def decode_block(
    layout: Any, paths: RowArray, size: int, info: int, precoded: int, taps: int
) -> Decision:
    """Decode the node whose information bits, and precoded bits, are set in the two masks."""
    if info == 0 or info == 1 << (size - 1) or info | 1 == (1 << size) - 1:
        return _leaf(layout, paths, size, info, precoded, taps)
    half = size >> 1
    low = (1 << half) - 1

    for i in range(half):
        paths[half + i] = f(paths[size + i], paths[size + half + i])
    left, order, left_moved = decode_block(layout, paths, half, info & low, precoded & low, taps)

    for i in range(half):
        a, b = paths[size + i], paths[size + half + i]
        if left_moved:
            a, b = take(layout, a, order), take(layout, b, order)
        paths[half + i] = b + flipped(a, left, i)
    right, step, right_moved = decode_block(
        layout, paths, half, info >> half, precoded >> half, taps
    )

    if right_moved:
        left = take(layout, left, step)
        order = take(layout, order, step) if left_moved else step
    return (left ^ right) | (right << half), order, left_moved or right_moved
