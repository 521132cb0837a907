"""Path selection: of each path and its flipped twin, keep the best L.

The best twins are matched with the worst paths, and a twin takes the lane of a path that it beats.
Metrics are never negative, so their bit patterns sort as integers.
"""

from typing import Any

from numba import int32
from numba.cpython.unsafe.numbers import trailing_zeros

from ...simd.functions import Row, RowArray, by_layout, inlined, kernel_function
from ...simd.memory import in_pieces
from ...simd.shuffles import (
    MAX_REGISTER_GROUP,
    group_first,
    group_maximum,
    group_minimum,
    group_sorted,
    match_by_rank,
    take,
)
from ...simd.vectors import (
    any_lane,
    as_ints,
    as_values,
    count_lanes,
    filled,
    lane_numbers,
    maximum,
    minimum,
    packed,
    where,
)
from .layout import DEAD, LIMIT, METRIC, SCRATCH, VACANCY, dead_key, group_of, has_metric, width_of
from .watched import note_move, note_pruned

_FEW = 4  # twins, up to which matching them one by one is quicker
_HELD, _OFFERED, _LOSERS, _WINNERS, _MATCH, _OFFER = range(SCRATCH, SCRATCH + 6)
# For each lane, the path that holds it and the twin that challenges it; their keys; and all keys
# that are pruned.
Match = tuple[Row, Row, Row, Row, Row]


@inlined
def within_limit(paths: RowArray, metric: Row) -> Row:
    return where(metric <= paths[LIMIT], metric, DEAD)


@inlined
def penalise(layout: Any, paths: RowArray, cost: Row) -> None:
    if has_metric(layout):
        paths[METRIC] = within_limit(paths, paths[METRIC] + cost)


@inlined
def _defences(paths: RowArray) -> Row:
    """What a twin must beat to take each lane. Nothing beats the padding."""
    return as_ints(minimum(paths[METRIC], paths[VACANCY]))


@inlined
def would_fork(layout: Any, paths: RowArray, cost: Row) -> bool:
    """Whether any twin, worse than its path by `cost`, beats the worst survivor."""
    if group_of(layout) == 1:
        return False
    twins = as_ints(within_limit(paths, paths[METRIC] + cost))
    return any_lane(twins < group_maximum(layout, _defences(paths)))


@inlined
def drop_twins(layout: Any, paths: RowArray, cost: Row) -> None:
    note_pruned(layout, paths, paths[METRIC] + cost)


@inlined
def _cut(layout: Any, rows: RowArray) -> int:
    """A key that L paths and twins stay within: exactly L, unless some tie at it."""
    width = width_of(layout)
    rows[_MATCH] = group_minimum(layout, rows[_OFFERED])
    rows[_LOSERS] = group_maximum(layout, rows[_HELD])
    low, cut = int32(rows[_MATCH, 0]), int32(rows[_LOSERS, 0])
    if (
        cut == dead_key(layout)
        and count_lanes(rows[_HELD] < cut) + count_lanes(rows[_OFFERED] < cut) < width
    ):
        return cut
    while low < cut:
        middle = int32((low + cut) >> 1)
        count = count_lanes(rows[_HELD] <= middle) + count_lanes(rows[_OFFERED] <= middle)
        if count == width:
            return middle
        low, cut = (low, middle) if count > width else (middle + 1, cut)
    return cut


@inlined
def _list_lanes(
    layout: Any, rows: RowArray, row: int, low: int, high: int, to: int, count: int
) -> int:
    """Append to the row `to` the lanes whose key in `row` lies in low..high."""
    for first in range(0, width_of(layout), 64):
        keys = in_pieces(rows)[(row * width_of(layout) + first) >> 6]
        lanes = packed(keys <= high) & ~packed(keys < low)
        while lanes:
            rows[to, count] = first + trailing_zeros(lanes)
            lanes, count = lanes & (lanes - 1), count + 1
    return count


def _match_by_threshold(layout: Any, paths: RowArray, defences: Row, twins: Row) -> Match:
    """Pair winning twins with losing paths in O(L), around the L-th smallest metric."""
    rows = as_ints(paths)
    rows[_HELD], rows[_OFFERED] = defences, twins
    cut = _cut(layout, rows)
    # Those strictly beyond the cut come first; ties make up the numbers.
    lost = _list_lanes(layout, rows, _HELD, cut + 1, dead_key(layout), _LOSERS, 0)
    won = _list_lanes(layout, rows, _OFFERED, 0, cut - 1, _WINNERS, 0)
    if won > lost:
        lost = min(_list_lanes(layout, rows, _HELD, cut, cut, _LOSERS, lost), won)
    elif won < lost:
        lost = min(_list_lanes(layout, rows, _OFFERED, cut, cut, _WINNERS, won), lost)
    rows[_MATCH], rows[_OFFER] = lane_numbers(twins), defences
    for pair in range(lost):
        loser, winner = rows[_LOSERS, pair], rows[_WINNERS, pair]
        rows[_MATCH, loser], rows[_OFFER, loser] = winner, rows[_OFFERED, winner]
        rows[_OFFERED, winner] = rows[_HELD, loser]
    return lane_numbers(twins), rows[_MATCH], defences, rows[_OFFER], rows[_OFFERED]


def _match_by_rank(layout: Any, paths: RowArray, defences: Row, twins: Row) -> Match:
    """The r-th best twin challenges the r-th worst path."""
    challenger = match_by_rank(layout, filled(defences, 0) - defences, twins)
    offer = take(layout, twins, challenger)
    return lane_numbers(twins), challenger, defences, offer, maximum(offer, defences)


_ranked = inlined(_match_by_rank)


def _match_one_by_one(layout: Any, paths: RowArray, defences: Row, twins: Row) -> Match:
    """The same pairs as by rank, for a row that holds one frame."""
    lanes, worst = lane_numbers(twins), group_maximum(layout, defences)
    count = count_lanes(twins < worst)
    if count > _FEW:
        return _ranked(layout, paths, defences, twins)
    challenger, offer, waiting, unmet = lanes, defences, twins, defences
    for _ in range(count):
        best = group_minimum(layout, waiting)
        twin = trailing_zeros(packed(waiting == best))
        is_met = lanes == trailing_zeros(packed(unmet == worst))
        challenger = where(is_met, filled(lanes, twin), challenger)
        offer = where(is_met, best, offer)
        waiting = where(lanes == twin, filled(lanes, dead_key(layout)), waiting)
        unmet = where(is_met, filled(lanes, -1), unmet)
        worst = group_maximum(layout, unmet)
    return lanes, challenger, defences, offer, waiting  # nothing watches the last


@inlined
def _shortened(layout: Any, keys: Row) -> Row:
    """Keys of 16 bits that leave their low bits to the lane's number. Large ones get coarser."""
    spare = trailing_zeros(group_of(layout))
    knee = 2**15 >> spare
    return (minimum(keys, (keys >> spare) + (knee - (knee >> spare))) << spare) ^ 2**15


def _match_by_sorting(layout: Any, paths: RowArray, defences: Row, twins: Row) -> Match:
    """As by rank, but the paths move into their order.

    They stay if no twin wins, or the other frames in the row would decide how later ties fall.
    """
    lanes, last = lane_numbers(twins), group_of(layout) - 1
    first, places = lanes & ~last, lanes & last
    holder = group_sorted(layout, _shortened(layout, defences) ^ ~last | places) & last | first
    challenger = group_sorted(layout, _shortened(layout, twins) | places) & last | first
    defence, offer = take(layout, defences, holder), take(layout, twins, challenger)
    if group_of(layout) < width_of(layout):
        if group_of(layout) == MAX_REGISTER_GROUP:  # as `would_fork` has it for a row of one frame
            moves = group_minimum(layout, twins) < group_maximum(layout, defences)
        else:
            moves = group_first(layout, offer - defence) < 0
        holder, defence = where(moves, holder, lanes), where(moves, defence, defences)
        offer = where(moves, offer, maximum(twins, defences))
    return holder, challenger, defence, offer, maximum(offer, defence)


def _best_matching(layout: Any) -> Any:
    if layout.group > MAX_REGISTER_GROUP:
        return _match_by_threshold
    if layout.fast:
        return _match_by_sorting
    if layout.group == layout.width and layout.watch in (None, "sent"):
        return _match_one_by_one
    return _match_by_rank


_match = by_layout(_best_matching)


@kernel_function
def fork(layout: Any, paths: RowArray, cost: Row) -> tuple[Row, Row]:
    """Select. Returns each lane's parent, and all ones in the lanes that a twin took."""
    twins = as_ints(within_limit(paths, paths[METRIC] + cost))
    holder, challenger, defence, offer, pruned = _match(layout, paths, _defences(paths), twins)
    wins = offer < defence
    parent, is_padding = where(wins, challenger, holder), as_ints(paths)[VACANCY] == 0
    as_ints(paths)[METRIC] = where(wins, offer, where(is_padding, as_ints(paths)[METRIC], defence))
    note_move(layout, paths, parent)
    note_pruned(layout, paths, as_values(pruned))
    return parent, where(wins, filled(offer, -1), 0)
