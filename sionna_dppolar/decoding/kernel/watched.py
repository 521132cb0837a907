"""What a list keeps in the row WATCHED, if its layout watches anything.

"slack": the least margin by which each path has survived, which tells how safe a short list was.
"mass": -log of the probability that was pruned, as in soft-output SCL (Yuan, Duffy and Médard).
"sent": zero in the lane of the sent path. A frame ends once that path has left the list.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...simd.arithmetic import soft_minimum
from ...simd.functions import Row, RowArray, by_layout
from ...simd.shuffles import group_maximum, group_minimum, take
from ...simd.vectors import any_lane, as_ints, as_values, filled, minimum, where
from ...support.arrays import Singles
from .layout import CHECKS_LEFT, DEAD, DISCOUNT, FAR, METRIC, WATCHED, group_of


class Genie(NamedTuple):
    """What a simulation knows of the sent words."""

    limits: Singles = np.empty(0, np.float32)  # paths beyond this metric are dropped
    words: NDArray[np.uint16] = np.empty((0, 0), np.uint16)  # [frames, blocks]: mother codewords


NO_GENIE = Genie()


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


def _load(layout: Any, paths: RowArray, sent: RowArray, word: Any, first: int) -> None:
    for lane in range(first, first + group_of(layout)):
        as_ints(paths)[WATCHED, lane] = 0
        for i in range(len(word)):
            sent[i, lane] = word[i]


def _split(layout: Any, sent: RowArray, at: int, half: int) -> None:
    """From a node's sent codeword to those of its halves."""
    for i in range(at, at + half):
        sent[i] = sent[i] ^ sent[i + half]


def _follow(layout: Any, tree: Any, at: int, size: int, order: Row, moved: bool) -> None:
    """After a node that was not split."""
    paths = tree.paths
    strayed = take(layout, as_ints(paths)[WATCHED], order) if moved else as_ints(paths)[WATCHED]
    for i in range(at, at + size):
        strayed = where(tree.words[i] == tree.sent[i], strayed, 1)
    as_ints(paths)[WATCHED] = strayed
    is_sent = where(paths[METRIC] < DEAD, strayed ^ 1, 0)
    paths[METRIC] = where(
        group_maximum(layout, is_sent) == 0, filled(paths[0], DEAD), paths[METRIC]
    )


def _only(watch: str, function: Any, otherwise: Any) -> Any:
    return by_layout(lambda layout: function if layout.watch == watch else otherwise)


def _ignore(layout: Any, paths: RowArray, row: Row) -> None:
    return


note_pruned = by_layout(
    lambda layout: {"slack": _narrow_slack, "mass": _add_mass}.get(layout.watch, _ignore)
)
note_move = _only("slack", _move_slack, _ignore)
note_position = _only("mass", _set_discount, lambda layout, paths, table, last: None)
load_sent = _only("sent", _load, lambda layout, paths, sent, word, first: None)
split_sent = _only("sent", _split, lambda layout, sent, at, half: None)
follow_sent = _only("sent", _follow, lambda layout, tree, at, size, order, moved: None)
all_are_lost = _only(
    "sent", lambda layout, paths: not any_lane(paths[METRIC] < DEAD), lambda layout, paths: False
)
