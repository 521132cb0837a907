"""What a list remembers of the paths that it prunes, if its layout watches them.

"slack": the least margin by which each path has survived, which tells how safe a short list was.
"mass": -log of the probability that was pruned, as in soft-output SCL (Yuan, Duffy and Médard).
"""

from typing import Any

from ...simd.arithmetic import soft_minimum
from ...simd.functions import Row, RowArray, by_layout
from ...simd.shuffles import group_minimum, take
from ...simd.vectors import as_ints, as_values, minimum
from .layout import CHECKS_LEFT, DISCOUNT, FAR, METRIC, WATCHED


def _narrow_slack(layout: Any, paths: RowArray, pruned: Row) -> None:
    nearest = as_values(group_minimum(layout, as_ints(minimum(pruned, FAR))))
    paths[WATCHED] = minimum(paths[WATCHED], nearest - minimum(paths[METRIC], FAR))


def _add_mass(layout: Any, paths: RowArray, pruned: Row) -> None:
    """Only the sum over a frame's lanes counts, so it need not move with the paths."""
    paths[WATCHED] = soft_minimum(paths[WATCHED], minimum(pruned, FAR) + paths[DISCOUNT])


def _move_slack(layout: Any, paths: RowArray, parent: Row) -> None:
    paths[WATCHED] = take(layout, paths[WATCHED], parent)


def _set_discount(layout: Any, paths: RowArray, table: RowArray, last: int) -> None:
    paths[DISCOUNT] = table[last, CHECKS_LEFT] * 0.6931471805599453


def _only(watch: str, function: Any, otherwise: Any) -> Any:
    return by_layout(lambda layout: function if layout.watch == watch else otherwise)


def _ignore(layout: Any, paths: RowArray, row: Row) -> None:
    return


note_pruned = by_layout(
    lambda layout: {"slack": _narrow_slack, "mass": _add_mass}.get(layout.watch, _ignore)
)
note_move = _only("slack", _move_slack, _ignore)
note_position = _only("mass", _set_discount, lambda layout, paths, table, last: None)
