"""The top of the tree: nodes above BLOCK bits, with positions in the vector lanes.

Here sizes count blocks. Each path's LLRs are contiguous, so a path finds its ancestor's by lane
number and none are copied, and empty lanes cost nothing. A node of size s keeps the LLRs of lane
l in `runs` from (width + l)·s, and leaves its codeword in `words`, one row for each block.
"""

from typing import Any

import numpy as np

from .block import decode_block
from .layout import BLOCK, DEAD, LIVE, METRIC, SCRATCH, STATE, width_of
from .llr import f, flipped, magnitude
from .selection import penalise, would_fork
from .shuffles import smallest, take, total, transpose_block
from .vectors import (
    Row,
    RowArray,
    as_ints,
    filled,
    inlined,
    kernel_function,
    lane_numbers,
    minimum,
    packed,
)

MIXED, ALL_ZERO, ALL_FREE = 0, 1, 2
KIND, INFO, PRECODED = 0, 1, 2  # columns of `nodes`, a heap whose leaves are the blocks


@inlined
def list_live_lanes(layout: Any, paths: RowArray) -> int:
    count = 0
    for lane in range(width_of(layout)):
        as_ints(paths)[LIVE, count] = lane
        count += paths[METRIC, lane] < DEAD
    return count


@inlined
def _charge_frozen(layout: Any, paths: RowArray, runs: RowArray, size: int, live: int) -> None:
    paths[SCRATCH] = 0.0
    for j in range(live):
        lane = as_ints(paths)[LIVE, j]
        source, cost = (width_of(layout) + lane) * size, filled(runs[0], 0.0)
        for i in range(size):
            cost = cost - minimum(runs[source + i], 0.0)
        paths[SCRATCH, lane] = total(cost)
    penalise(paths, paths[SCRATCH])


@inlined
def _decide_free(
    layout: Any, paths: RowArray, runs: RowArray, words: RowArray, at: int, size: int, live: int
) -> bool:
    """Take hard decisions. Returns whether they stand, as no flip could enter the list."""
    paths[SCRATCH] = DEAD
    for j in range(live):
        lane = as_ints(paths)[LIVE, j]
        source, least = (width_of(layout) + lane) * size, filled(runs[0], DEAD)
        for i in range(size):
            least = minimum(least, magnitude(runs[source + i]))
            words[at + i, lane] = packed(as_ints(runs[source + i]) < 0)
        paths[SCRATCH, lane] = smallest(least)
    return not would_fork(layout, paths, paths[SCRATCH])


@kernel_function
def decode_tree(
    layout: Any,
    paths: RowArray,
    runs: RowArray,
    words: RowArray,
    nodes: Any,
    taps: int,
    node: int,
    at: int,
    size: int,
    live: int,
) -> tuple[Row, bool, int]:
    """Returns each path's lane on entry, whether any moved, and how many lanes are live."""
    width, lanes = width_of(layout), as_ints(paths)
    if size == 1:
        transpose_block(paths, runs)
        info, precoded = nodes[node, INFO], nodes[node, PRECODED]
        bits = np.intp(BLOCK)  # a constant would compile a second copy, which Numba cannot cache
        words[at], order, moved = decode_block(layout, paths, bits, info, precoded, taps)
        return order, moved, list_live_lanes(layout, paths) if moved else live
    if nodes[node, KIND] == ALL_ZERO:
        _charge_frozen(layout, paths, runs, size, live)
        for i in range(size):
            words[at + i] = 0
        lanes[STATE] = 0
        return lane_numbers(words[0]), False, live
    if nodes[node, KIND] == ALL_FREE and _decide_free(layout, paths, runs, words, at, size, live):
        return lane_numbers(words[0]), False, live
    half = size >> 1

    for j in range(live):
        slot = width + lanes[LIVE, j]
        for i in range(half):
            runs[slot * half + i] = f(runs[slot * size + i], runs[slot * size + half + i])
    order, left_moved, live = decode_tree(
        layout, paths, runs, words, nodes, taps, 2 * node, at, half, live
    )

    lanes[SCRATCH] = order
    positions = lane_numbers(runs[0])
    for j in range(live):
        lane = lanes[LIVE, j]
        source, target = (width + lanes[SCRATCH, lane]) * size, (width + lane) * half
        for i in range(half):
            left = filled(positions, words[at + i, lane])
            runs[target + i] = runs[source + half + i] + flipped(runs[source + i], left, positions)
    step, right_moved, live = decode_tree(
        layout, paths, runs, words, nodes, taps, 2 * node + 1, at + half, half, live
    )

    for i in range(at, at + half):
        words[i] = (take(layout, words[i], step) if right_moved else words[i]) ^ words[i + half]
    if right_moved:
        order = take(layout, order, step) if left_moved else step
    return order, left_moved or right_moved, live
