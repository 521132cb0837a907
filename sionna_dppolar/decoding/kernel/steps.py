"""The steps at a node of several blocks, for the two ways in which its LLRs may lie.

Sizes count blocks. A small node has paths in the lanes, in `paths` from row BLOCK·size on. A large
node has positions in the lanes, with the LLRs of lane l in `runs` from (width + l)·size on. There
a path finds its ancestor's by lane number, none are copied, and empty lanes cost nothing.
"""

from typing import Any

from ...simd.arithmetic import flipped_run, magnitude
from ...simd.functions import Row, RowArray, inlined
from ...simd.memory import RUN, in_runs
from ...simd.shuffles import smallest, total
from ...simd.vectors import (
    any_lane,
    as_ints,
    filled,
    lane_numbers,
    minimum,
    packed,
    top_bit,
    widened,
)
from .block import f_rows, g_rows
from .fixed_point import penalise_widely, wide_values
from .layout import (
    BLOCK,
    COST,
    DEAD,
    LIVE,
    METRIC,
    SCRATCH,
    dead_key,
    small_of,
    stride_of,
    width_of,
)
from .llr import f
from .metric import decisions_stand, uncertainty
from .selection import drop_twins, penalise


@inlined
def list_live_lanes(layout: Any, paths: RowArray) -> int:
    lanes, count = as_ints(paths), 0
    if not any_lane(lanes[METRIC] == dead_key(layout)):
        lanes[LIVE] = lane_numbers(lanes[0])
        return width_of(layout)
    for first in range(0, width_of(layout), RUN):
        is_alive = packed(
            in_runs(lanes)[(METRIC * width_of(layout) + first) // RUN] < dead_key(layout)
        )
        for lane in range(RUN):
            lanes[LIVE, count] = first + lane
            count += is_alive >> lane & 1
    return count


@inlined
def first_half(layout: Any, paths: RowArray, runs: RowArray, half: int, live: int) -> None:
    if half < small_of(layout):
        return f_rows(layout, paths, BLOCK * half)
    for j in range(live):
        target = (width_of(layout) + as_ints(paths)[LIVE, j]) * half
        for start in range(0, half, stride_of(layout)):
            for i in range(start, start + stride_of(layout)):
                runs[target + i] = f(layout, runs[2 * target + i], runs[2 * target + half + i])


@inlined
def second_half(
    layout: Any, paths: RowArray, runs: RowArray, words: RowArray, at: int, half: int, live: int,
    order: Row, moved: bool,
) -> None:  # fmt: skip
    if half < small_of(layout):
        for i in range(half):
            g_rows(layout, paths, BLOCK * half, BLOCK * i, BLOCK, words[at + i], order, moved)
        return
    width, lanes = width_of(layout), as_ints(paths)
    lanes[SCRATCH] = order
    for j in range(live):
        lane = lanes[LIVE, j]
        source, target = (width + lanes[SCRATCH, lane]) * 2 * half, (width + lane) * half
        for start in range(0, half, stride_of(layout)):
            for i in range(start, start + stride_of(layout)):
                first = flipped_run(runs[source + i], words[at + i, lane])
                runs[target + i] = runs[source + half + i] + first


@inlined
def charge_frozen(layout: Any, paths: RowArray, runs: RowArray, size: int, live: int) -> None:
    if size <= small_of(layout):  # summed in the same order as below, so that no decision differs
        for j in range(BLOCK):
            costs = filled(paths[0], 0.0)
            for i in range(BLOCK * size + j, 2 * BLOCK * size, BLOCK):
                costs = uncertainty(layout, costs - minimum(paths[i], 0.0), paths[i])
            paths[SCRATCH + j] = costs
        for distance in (8, 4, 2, 1):
            for j in range(SCRATCH, SCRATCH + distance):
                paths[j] = paths[j] + paths[j + distance]
        return penalise(layout, paths, paths[SCRATCH])
    sums = wide_values(layout, paths)
    sums[COST] = 0
    for j in range(live):
        lane = as_ints(paths)[LIVE, j]
        source, cost = (width_of(layout) + lane) * size, widened(filled(runs[0], 0.0))
        for i in range(source, source + size):
            cost = uncertainty(layout, cost - widened(minimum(runs[i], 0.0)), runs[i])
        sums[COST, lane] = total(cost)
    penalise_widely(layout, paths, sums[COST])


@inlined
def decide_free(
    layout: Any, paths: RowArray, runs: RowArray, words: RowArray, at: int, size: int, live: int
) -> bool:
    """Take hard decisions. Returns whether they stand, as no flip could enter the list."""
    leasts, costs = filled(paths[0], DEAD), filled(paths[0], 0.0)
    if size <= small_of(layout):
        for i in range(size):
            word = filled(leasts, 0)
            for j in range(BLOCK):
                row = paths[BLOCK * (size + i) + j]
                word = word | ((as_ints(row) >> top_bit(row)) << j)
                costs = uncertainty(layout, costs, row)
                leasts = minimum(leasts, magnitude(row))
            words[at + i] = word
    else:
        paths[SCRATCH], paths[SCRATCH + 1] = leasts, costs
        for j in range(live):
            lane = as_ints(paths)[LIVE, j]
            source = (width_of(layout) + lane) * size
            least, cost = filled(runs[0], DEAD), filled(runs[0], 0.0)
            for i in range(size):
                run = runs[source + i]
                least, cost = minimum(least, magnitude(run)), uncertainty(layout, cost, run)
                words[at + i, lane] = packed(as_ints(run) < 0)
            paths[SCRATCH, lane], paths[SCRATCH + 1, lane] = smallest(least), total(cost)
        leasts, costs = paths[SCRATCH], paths[SCRATCH + 1]
    if not decisions_stand(layout, paths, leasts, BLOCK * size):
        return False
    penalise(layout, paths, costs)
    drop_twins(layout, paths, leasts)
    return True
