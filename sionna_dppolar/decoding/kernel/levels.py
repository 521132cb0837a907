"""Decoding a frame of symbols: run the tree once for each level, and let each path demap its own.

Amplitudes are counted in spacings from the top, so that amplitude number t lies at t. A sample at
x then costs weight·(x - t)². A bit's value costs what its nearest amplitude does, less
log(1 + e^-d) if its next one costs d more, for which we take max(A - d/4, 0). The last level has
one amplitude for each value, so a path's metric ends as its word's true cost.

Only A depends on the scale of `no`, and it erases the LLRs if `no` is far too large. So a frame
gets A = 0 if its `no` leaves less capacity than the code needs: it is lost, or `no` is wrong.
"""

import math
from typing import Any

import numpy as np

from ...simd.arithmetic import flipped, nearest_whole
from ...simd.functions import Row, inlined
from ...simd.memory import as_runs, reference
from ...simd.shuffles import take, total
from ...simd.vectors import as_ints, converted, filled, lane_numbers, maximum, minimum, where
from .fixed_point import FITS, NAN, TOO_WIDE, clipped, if_fast, penalise_widely, wide_values
from .layout import COST, DEAD, LIVE, METRIC, group_of, width_of
from .steps import list_live_lanes
from .tree import Tree, decode_tree

FARTHEST, HEAVIEST = 1e3, 1e12  # these keep every LLR below the one that stands for certainty
TWIN_GAIN = 0.5  # A: it makes as few errors as a sum over all amplitudes, and 6% fewer than 0
_SHAPING_LOSS = 1.07  # equally likely symbols carry less than Shannon's formula says
_STRONGEST = 16  # a frame with so many times the least Es/N0 would saturate lanes of 16 bits
_in_lanes = if_fast(lambda layout, llrs: clipped(llrs), lambda layout, llrs: llrs)
_in_wide_lanes = if_fast(lambda layout, cost: min(cost, 2**28), lambda layout, cost: cost)
_is_too_coarse = if_fast(lambda layout, size: size < 1, lambda layout, size: False)


def least_capacity(rows: int, symbols: float) -> float:
    """The mean of log(1 + 1/no) below which nearly all frames are lost."""
    return _SHAPING_LOSS * math.log(2) * rows / symbols


def _scale_to_fit(layout: Any, capacity: Any, needed: Any) -> tuple[int, Any]:
    """The units for a nat. Low rates have small LLRs, and so has a `no` that is too large."""
    least_esno = math.expm1(needed)
    units = min(max(10 / math.sqrt(least_esno), 32.0), 256.0)
    strength = max(math.expm1(capacity) / least_esno, 1e-30)
    if strength < 1:
        units *= 2 / strength
    return FITS if 1e-9 < strength < _STRONGEST else TOO_WIDE, np.float32(units)


_scale = if_fast(_scale_to_fit, lambda layout, capacity, needed: (FITS, np.float32(1)))


@inlined
def _capacity(no: Any) -> float:
    """The mean of log(1 + 1/no), with few logarithms."""
    logarithms, product = 0.0, 1.0
    for i in range(len(no)):
        product *= 1.0 + min(1.0 / no[i], HEAVIEST)
        if product > 1e250:
            logarithms, product = logarithms + math.log(product), 1.0
    return (logarithms + math.log(product)) / len(no)


def load_symbols(layout: Any, frame: Any, plan: Any, memory: Any, lane: int) -> tuple[int, Any]:
    """From the real parts, the imaginary parts and the noise variances. As `load_logits`."""
    size, symbols, invalid = plan.level_n, len(frame) // 3, False
    capacity = _capacity(frame[2 * symbols :])
    verdict, units = _scale(layout, capacity, plan.least_capacity)
    memory.twin_gains[lane // group_of(layout)] = (
        TWIN_GAIN * units if capacity >= plan.least_capacity else 0.0
    )
    own = memory.samples[2 * size * (lane // group_of(layout)) :]
    middle, scale = np.float32(((1 << plan.levels) - 1) / 2), np.float32(0.5 / plan.half_spacing)
    llr_sizes = np.float32(0)
    for symbol in range(symbols):
        no = frame[2 * symbols + symbol]
        weight = min(units / (scale * scale * no), np.float32(HEAVIEST))
        for part in range(2):
            y, place = frame[part * symbols + symbol], plan.sent[2 * symbol + part, 0]
            own[place] = min(max(middle - scale * y, np.float32(-FARTHEST)), np.float32(FARTHEST))
            own[size + place] = weight
            llr_sizes += abs(scale * y) * weight
            invalid |= not (abs(y) < np.inf and no > 0)
    if _is_too_coarse(layout, llr_sizes / (2 * symbols)):
        verdict = TOO_WIDE
    return NAN if invalid else verdict, np.float32(1)


@inlined
def _costs(x: Row, weight: Row, last: float, gain: float) -> tuple[Row, Row, Row]:
    """Of the two amplitudes beside x, among 0 to last + 1, and whether the first one is odd."""
    below, is_odd = nearest_whole(minimum(maximum(x - 0.5, 0.0), last))
    u = x - below
    rising = weight * u
    falling = weight - rising
    first, second = rising * u, falling - falling * u
    if last:  # d/4 is that of the next amplitude on the other side, unless there is none
        first = first + minimum(where(below < last, falling, rising + weight), gain)
        second = second + minimum(where(below < 0.5, falling + weight, rising), gain)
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
        metric, gain = filled(positions, 0.0), memory.twin_gains[lane // group_of(layout)]
        for i in range(size):
            x = samples[own + i]
            for lower in range(level):  # keep every other amplitude, and number them anew
                bits = tree.words[lower * size + i, lane] ^ -(plan.label_mask >> lower & 1)
                is_one = (filled(positions, bits) >> positions) << 31 < 0
                x = where(is_one, x - 1.0, x) * 0.5
            weight = samples[own + size + i] * (step * step)
            first, second, is_odd = _costs(x, weight, last, gain)
            llrs = flipped(second - first, is_odd ^ (plan.label_mask >> level), 0)
            llrs = _in_lanes(layout, llrs + priors[level * size + i])
            tree.runs[target + i] = converted(llrs, tree.runs[0])
            metric = metric + minimum(first, second)
        costs[COST, lane] = _in_wide_lanes(layout, total(metric))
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
