"""How paths are laid out in vector lanes, and the decoder's working memory.

A row has one lane for each path. A frame owns a group of lanes, its list size rounded up to a
power of two, and short lists put several frames side by side to fill the row.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from ...simd.memory import RUN, rows_of

CERTAIN = np.float32(1e20)  # stands for an infinite LLR; sums of n of them stay finite
BLOCK = RUN  # nodes up to this size keep their codeword in one word
MIN_WIDTH = 16
DEAD = np.float32(np.inf)  # the metric of an empty lane
FAR = np.float32(1e30)  # beyond any metric, and still fit for arithmetic

# Rows of `paths`. A small node of s bits keeps its LLRs in rows s..2s-1, and these lie before them.
METRIC = -1
LIMIT = -2  # a path whose metric passes this is dropped
VACANCY = -3  # DEAD in the lanes that the list may use, and 0 in its padding
STATE = -4  # what earlier bits add to each of the next 32 bits of u
LIVE = -5  # the numbers of the lanes that hold a path
WATCHED = -6  # what is remembered of pruned paths
DISCOUNT = -7  # -log of the share of a pruned path's continuations that are codewords
SCRATCH = DISCOUNT - BLOCK  # BLOCK rows
CONTROL_ROWS = -SCRATCH

# Columns of `table`, which has a row for each bit of u.
EFFECT = 0  # five columns: what the bit adds to STATE, after its node of 1, 2, 4, 8 or 16 bits
INPUTS = 5  # what it adds to its block's bits before the precoder
HAS_STATE = 6
CHECKS_LEFT = 7  # frozen and CRC bits after this one that a random path could fail
TABLE_COLUMNS = 8


class LayoutType(types.Type):
    def __init__(self, layout: "Layout") -> None:
        self.width, self.group, self.small = layout.width, layout.group, layout.small
        self.exact, self.watch, self.levels = layout.exact, layout.watch, layout.levels
        self.has_metric = layout.group > 1 or layout.watch is not None  # plain SC needs none
        super().__init__(f"Layout({layout.name}, {self.small})")


@dataclass(frozen=True)
class Layout:
    """Carries the lane counts and the mode into compiled code as constants."""

    group: int
    exact: bool = False
    watch: str | None = None  # "slack" or "mass": see pruned.py
    levels: bool = False  # whether frames are the symbols of a multilevel code: see levels.py

    @property
    def name(self) -> str:
        modes = "exact" * self.exact, self.watch, "levels" * self.levels
        return "_".join(filter(None, [str(self.group), *modes]))

    @property
    def width(self) -> int:
        return max(self.group, MIN_WIDTH)

    @property
    def small(self) -> int:
        """Nodes of up to this many blocks have paths in the lanes, and larger ones positions."""
        return 16 if self.group <= 8 else max(64 // self.group, 1)

    @cached_property
    def _numba_type_(self) -> LayoutType:
        return LayoutType(self)


register_model(LayoutType)(models.OpaqueModel)
unbox(LayoutType)(lambda kind, value, api: NativeValue(api.context.get_dummy_value()))


def _constant(name: str) -> Any:
    @intrinsic
    def read(typing: Any, layout: Any) -> Any:
        value = int(getattr(layout, name))
        return types.intp(layout), lambda context, *_: context.get_constant(types.intp, value)

    return read


width_of, group_of, small_of, has_metric = map(_constant, ("width", "group", "small", "has_metric"))


as_table = rows_of(TABLE_COLUMNS)
