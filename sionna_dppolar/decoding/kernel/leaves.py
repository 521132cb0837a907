"""Nodes with a closed form. Each keeps exactly the paths that bit-by-bit SCL would keep.

A node's LLRs are in rows size..2·size-1 of `paths`. It returns its codeword in the low bits of a
word, the lane that each path held on entry, and whether any path moved.
"""

from typing import Any

from ...simd.arithmetic import flipped, magnitude
from ...simd.functions import Row, RowArray, inlined
from ...simd.shuffles import take
from ...simd.vectors import (
    as_ints,
    as_values,
    filled,
    lane_numbers,
    maximum,
    minimum,
    top_bit,
    where,
)
from .layout import DEAD
from .metric import favours_ones
from .selection import drop_twins, fork, penalise, would_fork

Decision = tuple[Row, Row, bool]


@inlined
def frozen_node(layout: Any, paths: RowArray, size: int) -> Decision:
    cost = filled(paths[0], 0.0)
    for i in range(size, 2 * size):
        cost = cost - minimum(paths[i], 0.0)
    penalise(layout, paths, cost)
    return filled(cost, 0), lane_numbers(cost), False


@inlined
def repetition_node(layout: Any, paths: RowArray, size: int) -> Decision:
    """Only the last bit is free: the codeword is all zeros or all ones."""
    zeros = ones = filled(paths[0], 0.0)
    for i in range(size, 2 * size):
        zeros = zeros - minimum(paths[i], 0.0)
        ones = ones + maximum(paths[i], 0.0)
    full = (1 << size) - 1
    word = where(favours_ones(layout, ones, zeros), filled(ones, full), 0)
    gap = magnitude(ones - zeros)
    penalise(layout, paths, minimum(zeros, ones))
    if not would_fork(layout, paths, gap):
        drop_twins(layout, paths, gap)
        return word, lane_numbers(word), False
    order, is_twin = fork(layout, paths, gap)
    return take(layout, word, order) ^ (is_twin & full), order, True


@inlined
def _strike_out(paths: RowArray, size: int, least: Row, struck: Row) -> tuple[Row, Row]:
    """Find each lane's smallest magnitude outside the positions in the word `struck`.

    Returns its position as a bit, and the next magnitude.
    """
    key, zero = as_ints(least), filled(least, 0)
    # Adding this overflows just the larger magnitudes, so the next one becomes the minimum.
    offset, equal, lowest = key ^ (1 << top_bit(key)) - 1, zero, zero
    for i in range(2 * size - 1, size - 1, -1):
        row = as_ints(paths)[i]
        equal = equal + equal - where(row == key, filled(row, -1), 0)
        lowest = minimum(lowest, row + offset)
    equal = equal & (struck ^ -1)
    bit = equal & (zero - equal)
    return bit, where(bit == equal, where(lowest < 0, as_values(lowest - offset), DEAD), least)


@inlined
def free_node(layout: Any, paths: RowArray, size: int, even_parity: bool) -> Decision:
    """All bits are free, or all but the first, which makes the codeword's parity even.

    With no frozen bit after a free one, bit-by-bit SCL keeps the L best (path, codeword) pairs.
    So does flipping positions from the least reliable up, and that can stop at the first flip
    which enters no list. Under even parity, each flip also toggles the least reliable position.
    """
    least = filled(paths[0], DEAD)
    word = signs = toggled = filled(least, 0)
    for i in range(size - 1, -1, -1):
        row = paths[size + i]
        word, signs = (word << 1) | (as_ints(row) >> top_bit(row)), signs ^ as_ints(row)
        paths[size + i] = magnitude(row)
        least = minimum(least, magnitude(row))
    toggle_cost = filled(least, 0.0)
    if even_parity:
        penalise(layout, paths, where(signs < 0, least, 0.0))
        toggle_cost = flipped(least, signs, top_bit(signs))
        toggled, least = _strike_out(paths, size, least, toggled)
        word = word ^ where(signs < 0, toggled, 0)
    order, moved, struck = lane_numbers(word), False, toggled
    cost = least + toggle_cost
    while would_fork(layout, paths, cost):
        parent, is_twin = fork(layout, paths, cost)
        bit, least = _strike_out(paths, size, least, struck)
        struck = struck | bit
        order = take(layout, order, parent) if moved else parent
        word = take(layout, word, parent) ^ (take(layout, bit | toggled, order) & is_twin)
        cost, moved = take(layout, least, order), True
        if even_parity:
            toggle_cost = flipped(take(layout, toggle_cost, parent), is_twin, 0)
            cost = cost + toggle_cost
    drop_twins(layout, paths, cost)
    return word, order, moved
