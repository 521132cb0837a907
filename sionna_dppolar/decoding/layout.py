"""How paths are laid out in vector lanes, and the decoder's working memory.

A row has one lane for each path. A frame owns a group of lanes, its list size rounded up to a
power of two, and short lists put several frames side by side to fill the row.
"""

import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from ..codes.checks import next_power_of_two
from .vectors import Rows

BLOCK = 16  # nodes up to this size are decoded across paths, and larger ones path by path
MIN_WIDTH = 16
DEAD = np.float32(np.inf)  # the metric of an empty lane

# Rows of `paths`. A node of size s <= BLOCK keeps its LLRs in rows s..2s-1.
METRIC = 2 * BLOCK
LIMIT = METRIC + 1  # a path whose metric passes this is dropped
VACANCY = METRIC + 2  # DEAD in the lanes that the list may use, and 0 in its padding
STATE = METRIC + 3  # what the precoder will add to each of the next 32 bits
LIVE = METRIC + 4  # the numbers of the lanes that hold a path
SCRATCH = METRIC + 5  # four rows
PATH_ROWS = SCRATCH + 4

# Numba's cache watches only the entry point's file, so the others go into the argument's type.
_SOURCES = zlib.crc32(b"".join(f.read_bytes() for f in sorted(Path(__file__).parent.glob("*.py"))))


class LayoutType(types.Type):
    def __init__(self, width: int, group: int) -> None:
        self.width, self.group = width, group
        super().__init__(f"Layout({width}, {group}, {_SOURCES})")


@dataclass(frozen=True)
class Layout:
    """Carries the lane counts into compiled code as constants."""

    group: int

    @staticmethod
    def for_list(list_size: int) -> "Layout":
        return Layout(next_power_of_two(list_size))

    @property
    def width(self) -> int:
        return max(self.group, MIN_WIDTH)

    @property
    def _numba_type_(self) -> LayoutType:
        return LayoutType(self.width, self.group)


register_model(LayoutType)(models.OpaqueModel)
unbox(LayoutType)(lambda kind, value, api: NativeValue(api.context.get_dummy_value()))


@intrinsic
def width_of(typing: Any, layout: Any) -> Any:
    return types.intp(layout), lambda context, *_: context.get_constant(types.intp, layout.width)


@intrinsic
def group_of(typing: Any, layout: Any) -> Any:
    return types.intp(layout), lambda context, *_: context.get_constant(types.intp, layout.group)


def _data(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.make_array(signature.args[0])(context, builder, values[0]).data


@intrinsic
def as_path_rows(typing: Any, array: Any, layout: Any) -> Any:
    """The array's memory as rows with a lane for each path."""
    return Rows(array.dtype, layout.width)(array, layout), _data


@intrinsic
def as_runs(typing: Any, array: Any) -> Any:
    """The array's memory as runs of BLOCK consecutive positions."""
    return Rows(array.dtype, BLOCK)(array), _data
