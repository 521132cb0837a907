"""Where the exact path metric differs from min-sum's.

A node costs a path log(1 + exp(-llr)) for each of its code bits: min-sum's cost of going against
the sign, plus a term that no decision changes. That term makes the order of paths inside a node of
several free bits differ from their order at its end, so such a node is split unless nothing forks.
"""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from ...simd.arithmetic import excess, magnitude
from ...simd.functions import Row, RowArray, by_layout
from ...simd.vectors import any_lane, filled, minimum, where
from .layout import DEAD, METRIC, group_of
from .selection import penalise, would_fork


def _charge_rows(layout: Any, paths: RowArray, size: int) -> None:
    cost = filled(paths[0], 0.0)
    for i in range(size, 2 * size):
        cost = uncertainty(layout, cost, paths[i])
    penalise(layout, paths, cost)


def _stand_exactly(layout: Any, paths: RowArray, least: Row, size: int) -> bool:
    """A flip costs `least` - log(size) or more. Where that is over 0.6, no path gains 0.6."""
    if group_of(layout) == 1:
        return not any_lane(least == 0.0)  # ties are broken bit by bit
    return not would_fork(layout, paths, least - (0.6 + 0.7 * trailing_zeros(size)))


def _stand(layout: Any, paths: RowArray, least: Row, size: int) -> bool:
    """An LLR of zero is always split, or the other frames in the row would decide how it falls."""
    is_tied = group_of(layout) > 1 and any_lane(where(least == 0.0, paths[METRIC], DEAD) < DEAD)
    return not (is_tied or would_fork(layout, paths, least))


def _cannot_fork(layout: Any, paths: RowArray, size: int, info: int) -> bool:
    if info != (1 << size) - 1:
        return False
    least = filled(paths[0], DEAD)
    for i in range(size, 2 * size):
        least = minimum(least, magnitude(paths[i]))
    return decisions_stand(layout, paths, least, size)


def _if_exact(exact: Any, min_sum: Any) -> Any:
    return by_layout(lambda layout: exact if layout.exact else min_sum)


uncertainty = _if_exact(
    lambda layout, cost, llrs: cost + excess(magnitude(llrs)), lambda layout, cost, llrs: cost
)
charge_uncertainty = _if_exact(_charge_rows, lambda layout, paths, size: None)
# Whether hard decisions on a node of free bits are final, given each path's least magnitude.
decisions_stand = _if_exact(_stand_exactly, _stand)
# In a tie, Sionna's SC decoder decides for a one.
favours_ones = _if_exact(
    lambda layout, ones, zeros: ones <= zeros, lambda layout, ones, zeros: ones < zeros
)


def _free_leaf_test(layout: Any) -> Any:
    if layout.watch == "mass":  # every pruned path must be seen
        return lambda layout, paths, size, info: False
    if layout.exact:
        return _cannot_fork
    return lambda layout, paths, size, info: info | 1 == (1 << size) - 1


is_free_leaf = by_layout(_free_leaf_test)
