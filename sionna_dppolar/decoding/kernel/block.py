"""The bottom of the tree: nodes of at most BLOCK bits, with one path in each vector lane."""

from typing import Any

from ...simd.arithmetic import flipped
from ...simd.functions import Row, RowArray, inlined, kernel_function
from ...simd.shuffles import take
from ...simd.vectors import as_wide, filled
from .dynamic import advance_state, cancel_offset
from .layout import HAS_STATE, STATE, group_of, has_metric
from .leaves import Decision, free_node, frozen_node, repetition_node
from .llr import f, transform_word
from .metric import charge_uncertainty, is_free_leaf
from .watched import note_position


@inlined
def _leaf(
    layout: Any, paths: RowArray, table: RowArray, at: int, size: int, info: int, dynamic: int
) -> Decision:
    offset = filled(paths[0], 0)
    if dynamic:
        offset = cancel_offset(paths, size, dynamic)
    note_position(layout, paths, table, at + size - 1)
    charge_uncertainty(layout, paths, size)
    if info == 0:
        word, order, moved = frozen_node(layout, paths, size)
    elif info == 1 << (size - 1):
        word, order, moved = repetition_node(layout, paths, size)
    else:
        word, order, moved = free_node(layout, paths, size, info & 1 == 0)
    if table[at, HAS_STATE]:
        state = as_wide(paths)[STATE]
        if moved:
            state, offset = take(layout, state, order), take(layout, offset, order)
        word = word ^ offset
        as_wide(paths)[STATE] = advance_state(state, transform_word(word), table, at, size, info)[0]
    return word, order, moved


@inlined
def f_rows(layout: Any, paths: RowArray, half: int) -> None:
    """The LLRs of the first half of a node."""
    for i in range(half, 2 * half):
        paths[i] = f(layout, paths[half + i], paths[2 * half + i])


@inlined
def g_rows(
    layout: Any,
    paths: RowArray,
    half: int,
    first: int,
    count: int,
    left: Row,
    order: Row,
    moved: bool,
) -> None:
    """`count` LLRs of the second half, given the same bits of the first half's codeword."""
    if moved and group_of(layout) > 1:
        for row in range(half + first, half + first + count):
            a = take(layout, paths[half + row], order)
            b = take(layout, paths[2 * half + row], order)
            paths[row], left = b + flipped(a, left, 0), left >> 1
        return
    for row in range(half + first, half + first + count):
        paths[row], left = paths[2 * half + row] + flipped(paths[half + row], left, 0), left >> 1


@kernel_function
def decode_block(
    layout: Any, paths: RowArray, table: RowArray, at: int, size: int, info: int, dynamic: int
) -> Decision:
    """Decode the node at bit `at`. The masks have its information and its dynamic frozen bits."""
    if info == 0 or info == 1 << (size - 1) or is_free_leaf(layout, paths, size, info):
        return _leaf(layout, paths, table, at, size, info, dynamic)
    half = size >> 1
    low = (1 << half) - 1

    if has_metric(layout) or info & low:
        f_rows(layout, paths, half)
    left, order, left_moved = decode_block(
        layout, paths, table, at, half, info & low, dynamic & low
    )

    g_rows(layout, paths, half, 0, half, left, order, left_moved)
    right, step, right_moved = decode_block(
        layout, paths, table, at + half, half, info >> half, dynamic >> half
    )

    if right_moved:
        left = take(layout, left, step)
        order = take(layout, order, step) if left_moved else step
    return (left ^ right) | (right << half), order, left_moved or right_moved
