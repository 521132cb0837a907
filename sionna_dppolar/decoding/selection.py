"""Path selection: of each path and its flipped twin, keep the best L.

Survivors stay in their lanes, and a twin takes the lane of a path that it beats. Metrics are
never negative, so their bit patterns sort as integers.
"""

from collections.abc import Callable
from typing import Any

from numba import int32
from numba.extending import overload

from .layout import DEAD, LIMIT, METRIC, SCRATCH, VACANCY, width_of
from .shuffles import MAX_REGISTER_GROUP, group_maximum, match_by_rank, take
from .vectors import (
    Row,
    RowArray,
    any_lane,
    as_floats,
    as_ints,
    filled,
    inlined,
    kernel_function,
    lane_numbers,
    minimum,
    where,
)

_DEAD_KEY = 0x7F800000


@inlined
def _within_limit(paths: RowArray, metric: Row) -> Row:
    return where(metric <= paths[LIMIT], metric, DEAD)


@inlined
def penalise(paths: RowArray, cost: Row) -> None:
    paths[METRIC] = _within_limit(paths, paths[METRIC] + cost)


@inlined
def _defences(paths: RowArray) -> Row:
    """What a twin must beat to take each lane. Nothing beats the padding."""
    return as_ints(minimum(paths[METRIC], paths[VACANCY]))


@inlined
def would_fork(layout: Any, paths: RowArray, cost: Row) -> bool:
    """Whether any twin, worse than its path by `cost`, beats the worst survivor."""
    twins = as_ints(_within_limit(paths, paths[METRIC] + cost))
    return any_lane(twins < group_maximum(layout, _defences(paths)))


@inlined
def _match_by_threshold(layout: Any, paths: RowArray, defences: Row, twins: Row) -> Row:
    """Pair winning twins with losing paths in O(L), around the L-th smallest metric."""
    width, rows = width_of(layout), as_ints(paths)
    held, offered, losers, match = SCRATCH, SCRATCH + 1, SCRATCH + 2, SCRATCH + 3
    rows[held], rows[offered], rows[match] = defences, twins, lane_numbers(twins)
    low, cut = 0, _DEAD_KEY
    while low < cut:
        middle, count = int32((low + cut) >> 1), int32(0)
        for lane in range(width):
            count = int32(count + (rows[held, lane] <= middle) + (rows[offered, lane] <= middle))
        if count >= width:
            cut = middle
        else:
            low = middle + 1
        if count == width:
            break
    # Those strictly beyond the cut come first; ties make up the numbers.
    lost = 0
    for lane in range(width):
        rows[losers, lost] = lane
        lost += rows[held, lane] > cut
    beyond = lost
    for lane in range(width):
        if rows[held, lane] == cut:
            rows[losers, lost] = lane
            lost += 1
    won = 0
    for lane in range(width):
        if rows[offered, lane] < cut and won < lost:
            rows[match, rows[losers, won]] = lane
            won += 1
    for lane in range(width):
        if rows[offered, lane] == cut and won < beyond:
            rows[match, rows[losers, won]] = lane
            won += 1
    return rows[match]


def _challengers(layout: Any, paths: RowArray, defences: Row, twins: Row) -> Row:
    """For each lane, the twin that takes it if that twin's metric is lower."""
    raise NotImplementedError("compiled code only")


@overload(_challengers, inline="always", strict=False)
def _choose_method(layout: Any, paths: Any, defences: Any, twins: Any) -> Callable[..., Any]:
    if layout.group > MAX_REGISTER_GROUP:
        return lambda layout, paths, defences, twins: _match_by_threshold(
            layout, paths, defences, twins
        )
    # The r-th best twin challenges the r-th worst path.
    return lambda layout, paths, defences, twins: match_by_rank(
        layout, filled(defences, 0) - defences, twins
    )


@kernel_function
def fork(layout: Any, paths: RowArray, cost: Row) -> tuple[Row, Row]:
    """Select. Returns each lane's parent, and all ones in the lanes that a twin took."""
    twins, defences = as_ints(_within_limit(paths, paths[METRIC] + cost)), _defences(paths)
    challenger = _challengers(layout, paths, defences, twins)
    offer = take(layout, twins, challenger)
    wins = offer < defences
    paths[METRIC] = where(wins, as_floats(offer), paths[METRIC])
    return where(wins, challenger, lane_numbers(offer)), where(wins, filled(offer, -1), 0)
