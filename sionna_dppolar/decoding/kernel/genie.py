"""What a simulation knows of the sent word, and how a layout that watches "sent" follows its path.

There WATCHED is zero in the lane of the sent path. A frame ends once that path has left the list.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...simd.functions import Row, RowArray, by_layout
from ...simd.shuffles import group_maximum, take
from ...simd.vectors import any_lane, as_ints, filled, where
from .layout import DEAD, METRIC, WATCHED, group_of


class Genie(NamedTuple):
    limits: NDArray[np.float32] = np.empty(0, np.float32)  # paths beyond this metric are dropped
    words: NDArray[np.uint16] = np.empty((0, 0), np.uint16)  # [frames, blocks]: mother codewords


NO_GENIE = Genie()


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


def _if_watched(function: Any, otherwise: Any) -> Any:
    return by_layout(lambda layout: function if layout.watch == "sent" else otherwise)


load_sent = _if_watched(_load, lambda layout, paths, sent, word, first: None)
split_sent = _if_watched(_split, lambda layout, sent, at, half: None)
follow_sent = _if_watched(_follow, lambda layout, tree, at, size, order, moved: None)
all_are_lost = _if_watched(
    lambda layout, paths: not any_lane(paths[METRIC] < DEAD), lambda layout, paths: False
)
