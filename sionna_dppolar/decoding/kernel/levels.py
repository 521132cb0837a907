"""Decoding a frame of symbols: run the tree once for each level, and let each path demap its own.

Amplitudes are counted in spacings from the top, so that amplitude number t lies at t. A sample at
x then costs weight·(x - t)². A bit's value costs what its nearest amplitude does, less
log(1 + e^-d) if its next one costs d more, for which we take max(A - d/4, 0). The last level has
one amplitude for each value, so a path's metric ends as its word's true cost.
"""

from typing import Any

import numpy as np

from ...simd.arithmetic import flipped, nearest_whole
from ...simd.functions import Row, inlined
from ...simd.memory import as_runs, reference
from ...simd.shuffles import take, total
from ...simd.vectors import as_ints, converted, filled, lane_numbers, maximum, minimum, where
from .fixed_point import FITS, NAN, clipped, if_fast, penalise_widely, wide_values
from .layout import COST, DEAD, LIVE, METRIC, group_of, width_of
from .steps import list_live_lanes
from .tree import Tree, decode_tree

FARTHEST, HEAVIEST = 1e3, 1e12  # these keep every LLR below the one that stands for certainty
TWIN_GAIN = 0.5  # A: it makes as few errors as a sum over all amplitudes, and 6% fewer than 0
_UNITS = 32  # for a nat, in lanes of 16 bits
_in_units = if_fast(lambda layout, llrs: clipped(llrs * _UNITS), lambda layout, llrs: llrs)
_in_long_units = if_fast(lambda layout, cost: min(cost * _UNITS, 2**28), lambda layout, cost: cost)


def load_symbols(layout: Any, frame: Any, plan: Any, memory: Any, lane: int) -> tuple[int, Any]:
    """From the real parts, the imaginary parts and the noise variances. As `load_logits`."""
    size, symbols, invalid = plan.level_n, len(frame) // 3, False
    own = memory.samples[2 * size * (lane // group_of(layout)) :]
    middle, scale = np.float32(((1 << plan.levels) - 1) / 2), np.float32(0.5 / plan.half_spacing)
    for symbol in range(symbols):
        no = frame[2 * symbols + symbol]
        weight = min(np.float32(1) / (scale * scale * no), np.float32(HEAVIEST))
        for part in range(2):
            y, place = frame[part * symbols + symbol], plan.sent[2 * symbol + part, 0]
            own[place] = min(max(middle - scale * y, np.float32(-FARTHEST)), np.float32(FARTHEST))
            own[size + place] = weight
            invalid |= not (abs(y) < np.inf and no > 0)
    return NAN if invalid else FITS, np.float32(1)


@inlined
def _costs(x: Row, weight: Row, last: float) -> tuple[Row, Row, Row]:
    """Of the two amplitudes beside x, among 0 to last + 1, and whether the first one is odd."""
    below, is_odd = nearest_whole(minimum(maximum(x - 0.5, 0.0), last))
    u = x - below
    rising = weight * u
    falling = weight - rising
    first, second = rising * u, falling - falling * u
    if last:  # d/4 is that of the next amplitude on the other side, unless there is none
        first = first + minimum(where(below < last, falling, rising + weight), TWIN_GAIN)
        second = second + minimum(where(below < 0.5, falling + weight, rising), TWIN_GAIN)
    return first, second, is_odd


@inlined
def _demap(layout: Any, tree: Tree, plan: Any, memory: Any, level: int, live: int) -> None:
    """Give each path the LLRs of this level, and the metric of its lower levels' bits."""
    size, samples, priors = tree.root_size, as_runs(memory.samples), as_runs(plan.prior)
    positions, step = lane_numbers(samples[0]), np.float32(1 << level)
    last = np.float32((1 << plan.levels - level) - 2)
    costs = wide_values(layout, tree.paths)
    costs[COST] = 0
    for j in range(live):
        lane = as_ints(tree.paths)[LIVE, j]
        own, target = 2 * size * (lane // group_of(layout)), (width_of(layout) + lane) * size
        metric = filled(positions, 0.0)
        for i in range(size):
            x = samples[own + i]
            for lower in range(level):  # keep every other amplitude, and number them anew
                bits = tree.words[lower * size + i, lane] ^ -(plan.label_mask >> lower & 1)
                is_one = (filled(positions, bits) >> positions) << 31 < 0
                x = where(is_one, x - 1.0, x) * 0.5
            first, second, is_odd = _costs(x, samples[own + size + i] * (step * step), last)
            llrs = flipped(second - first, is_odd ^ (plan.label_mask >> level), 0)
            llrs = _in_units(layout, llrs + priors[level * size + i])
            tree.runs[target + i] = converted(llrs, tree.runs[0])
            metric = metric + minimum(first, second)
        costs[COST, lane] = _in_long_units(layout, total(metric))
    tree.paths[METRIC] = where(tree.paths[METRIC] < DEAD, filled(tree.paths[0], 0.0), DEAD)
    penalise_widely(layout, tree.paths, costs[COST])


def decode_symbols(layout: Any, tree: Tree, plan: Any, memory: Any) -> None:
    size, shared = tree.root_size, reference(tree)
    for level in range(plan.levels):
        live, root = list_live_lanes(layout, tree.paths), len(plan.prior) // plan.level_n + level
        _demap(layout, tree, plan, memory, level, live)
        order, moved, _ = decode_tree(layout, shared, root, level * size, size, live)
        for i in range(level * size if moved else 0):
            tree.words[i] = take(layout, tree.words[i], order)
