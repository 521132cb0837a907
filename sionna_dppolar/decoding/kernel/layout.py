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
from ...simd.shuffles import register_bits
from ...simd.vectors import INFINITE_16

CERTAIN = np.float32(1e20)  # stands for an infinite LLR; sums of n of them stay finite
BLOCK = RUN  # nodes up to this size keep their codeword in one word
DEAD = np.float32(np.inf)  # the metric of an empty lane
FAR = np.float32(1e30)  # beyond any metric, and still fit for arithmetic

# Rows of `paths`. A small node of s bits keeps its LLRs in rows s..2s-1, and these lie before them.
METRIC = -1
LIMIT = -2  # a path whose metric passes this is dropped
VACANCY = -3  # DEAD in the lanes that the list may use, and 0 in its padding
LIVE = -4  # the numbers of the lanes that hold a path
WATCHED = -5  # what is remembered of pruned paths
DISCOUNT = -6  # -log of the share of a pruned path's continuations that are codewords
SCRATCH = DISCOUNT - BLOCK  # BLOCK rows
# Rows of `as_wide(paths)`, whose lanes always have 32 bits.
STATE = SCRATCH - 1  # what earlier bits add to each of the next 32 bits of u
SYNDROME = STATE - 1  # of the CRC, at the end
BUDGET = STATE - 2  # LIMIT in full, for lanes of 16 bits
COST = STATE - 3  # of a large node
CONTROL_ROWS = -COST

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
        self.fast, self.stride = layout.fast, min(layout.small, 4)
        self.dead = INFINITE_16 if layout.fast else int(DEAD.view(np.int32))
        self.has_metric = layout.group > 1 or layout.watch is not None  # plain SC needs none
        super().__init__(f"Layout({layout.name}, {self.small})")


@dataclass(frozen=True)
class Layout:
    """Carries the lane counts and the mode into compiled code as constants."""

    group: int
    exact: bool = False
    watch: str | None = None  # "slack", "mass" or "sent": see watched.py
    levels: bool = False  # whether frames are the symbols of a multilevel code: see levels.py
    fast: bool = False  # whether lanes have 16 bits: see fixed_point.py

    @property
    def name(self) -> str:
        modes = {
            "exact": self.exact,
            str(self.watch): self.watch,
            "levels": self.levels,
            "fast": self.fast,
        }
        return "_".join([str(self.group), *filter(modes.get, modes)])

    @property
    def bits(self) -> int:
        return 16 if self.fast else 32

    @property
    def width(self) -> int:
        """Selection is a chain of waits, so a second register comes almost free."""
        least = 2 * register_bits() if self.group > 2 else 512
        return max(self.group, least // self.bits)

    @property
    def small(self) -> int:
        """Nodes of up to this many blocks have paths in the lanes, and larger ones positions."""
        if self.group <= 8:  # the first-level cache sets it; with `fast`, it also sways ties
            return 16 if self.fast or self.width == 16 else 8
        return max(2048 // (self.group * self.bits), 1)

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
stride_of = _constant("stride")  # runs that a loop over a large node takes at once
dead_key = _constant("dead")  # DEAD as an integer


as_table = rows_of(TABLE_COLUMNS)
