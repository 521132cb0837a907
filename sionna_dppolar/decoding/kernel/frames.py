"""The compiled entry point: load frames, run the tree, and read out the winning path."""

import functools
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numba.core import event

from ...simd.compiling import compiled, refuse_without_jit
from ...simd.functions import by_layout
from ...simd.memory import as_rows, as_runs, rows_of
from ...simd.vectors import as_wide
from .dynamic import LINK_COLUMNS
from .fixed_point import FITS, NAN, NO_LIMIT
from .layout import (
    BLOCK,
    BUDGET,
    CONTROL_ROWS,
    DEAD,
    FAR,
    LIMIT,
    METRIC,
    STATE,
    VACANCY,
    WATCHED,
    Layout,
    as_table,
    group_of,
    width_of,
)
from .levels import decode_symbols, load_symbols
from .logits import decode_logits, load_logits
from .readout import find_payloads, report, write_bits
from .tree import Tree
from .watched import load_sent

_load = by_layout(lambda layout: load_symbols if layout.levels else load_logits)
_decode = by_layout(lambda layout: decode_symbols if layout.levels else decode_logits)
_as_links = rows_of(LINK_COLUMNS)


def _decode_frames(
    layout: Any, plan: Any, memory: Any, logits: Any, chosen: Any, genie: Any, results: Any
) -> bool:
    """Fill in the results of the chosen frames. Returns False at the first invalid one."""
    width, group, n = width_of(layout), group_of(layout), len(plan.prior)
    paths = as_rows(memory.paths[CONTROL_ROWS * width * 4 // memory.paths.itemsize :], layout)
    runs, words = as_runs(memory.soft), as_rows(memory.words, layout)
    pending, blocks = as_rows(memory.pending, layout), n // BLOCK
    gathered, winners = as_rows(memory.gathered, layout), as_rows(memory.winners, layout)
    sent, root_size, limits = as_rows(memory.sent, layout), plan.level_n // BLOCK, genie.limits
    # Without a CRC only the winners' payloads count, so those wait until they fill a row.
    winners_wait = group > 1 and len(plan.syndromes) + len(results.lists) == 0
    nodes, table, links = as_table(plan.nodes), as_table(plan.table), _as_links(plan.links)
    for lane in range(width):
        paths[VACANCY, lane] = DEAD if lane % group < plan.list_size else 0
    for first in range(0, len(chosen), width // group):
        end = min(first + width // group, len(chosen))
        paths[METRIC], as_wide(paths)[STATE], paths[WATCHED] = DEAD, 0, FAR
        paths[LIMIT], as_wide(paths)[BUDGET] = DEAD, NO_LIMIT
        for i in range((blocks + 1) >> 1):
            pending[i] = 0
        for place in range(first, end):
            lane, number = (place - first) * group, chosen[place]
            verdict, scale = _load(layout, logits[number], plan, memory, lane)
            if verdict == NAN:
                return False
            paths[METRIC, lane], results.fits[number] = 0, verdict == FITS
            for member in range(lane, lane + group if len(limits) else 0):
                limit = limits[number] * scale
                paths[LIMIT, member], as_wide(paths)[BUDGET, member] = limit, min(limit, NO_LIMIT)
            load_sent(layout, paths, sent, genie.words[number], lane)

        following = chosen[min(end, len(chosen) - 1)]
        ahead = np.intp(logits.ctypes.data) + following * logits.strides[0]
        tree = Tree(paths, runs, words, pending, sent, nodes, table, links, ahead, root_size)
        _decode(layout, tree, plan, memory)

        if not winners_wait:
            find_payloads(paths, words, gathered, plan)
        for place in range(first, end):
            lane = report(
                layout, tree, gathered, plan, (place - first) * group, results, chosen[place]
            )
            if not winners_wait:
                write_bits(gathered, lane, results.bits[chosen[place]])
            for i in range(blocks if winners_wait else 0):
                winners[i, place % width] = words[i, lane]
        if winners_wait and (end % width == 0 or end == len(chosen)):
            find_payloads(paths, winners, gathered, plan)
            for place in range((end - 1) & -width, end):
                write_bits(gathered, place % width, results.bits[chosen[place]])
    return True


class _Listener(event.Listener):
    """Numba tells its listeners only if it finds nothing in its cache."""

    def __init__(self, kernel: Any, react: Callable[[], None]) -> None:
        self._kernel, self._react = kernel, react

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"] is self._kernel:
            self._react()

    def on_end(self, event: Any) -> None:
        """The pause ends by itself."""


def when_compiling(layout: Layout, react: Callable[[], None]) -> AbstractContextManager[Any]:
    return event.install_listener("numba:compile", _Listener(kernel_for(layout), react))


@functools.cache
def kernel_for(layout: Layout) -> Any:
    def announce() -> None:
        if sys.stderr and sys.stderr.isatty():
            what = f"the decoder for lists of up to {layout.group}"
            print(f"sionna-dppolar: compiling {what}. This happens once.", file=sys.stderr)

    refuse_without_jit()
    kernel = compiled(_decode_frames)
    event.register("numba:compile", _Listener(kernel, announce))
    return kernel
