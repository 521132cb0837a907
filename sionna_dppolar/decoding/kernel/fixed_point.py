"""Lanes of 16 bits: scaling each frame to fit them, and keeping the metrics in range.

Min-sum does not depend on the logits' scale. Sums saturate, which harms only paths that are far
behind. A frame whose logits span too wide a range is marked, and decoded again in floats.
"""

from typing import Any

import numpy as np

from ...simd.arithmetic import SIGN, magnitude
from ...simd.functions import Row, RowArray, by_layout, inlined
from ...simd.memory import RUN, as_runs
from ...simd.shuffles import group_minimum, total
from ...simd.vectors import (
    INFINITE_16,
    any_lane,
    as_ints,
    as_values,
    as_wide,
    converted,
    filled,
    maximum,
    minimum,
    where,
    widened,
)
from .layout import BUDGET, CERTAIN, DEAD, LIMIT, METRIC, has_metric
from .selection import penalise, within_limit

NAN, FITS, TOO_WIDE = 0, 1, 2  # what loading finds of a frame
NO_LIMIT = 2**30
_COARSE = 12  # an LLR is coarse if it is this many times smaller than the mean was scaled to
_LARGE, _ATTEMPTS = 8192, 12
_SAMPLED_RUNS = 12  # about so many give the first mean
_FIRST_NAN = 0x7F800001  # as a bit pattern


def mean_size(k: int, n: int) -> float:
    """What the mean |logit| is scaled to. Sums grow as √(n/k), and a nat is then about 60."""
    return max(256 * (k / n) ** 0.5, 12.0)


@inlined
def clipped(x: Row) -> Row:
    return maximum(minimum(x, INFINITE_16), -INFINITE_16)


@inlined
def _counted(counts: Row, size: Row, low: float, high: float) -> Row:
    """Adds one where low < size < high, by one comparison of bit patterns."""
    start, end = as_ints(filled(size, low)), as_ints(filled(size, high))
    return where(as_ints(size) + (start ^ ~SIGN) < end + (start ^ ~SIGN), counts + 1, counts)


@inlined
def _mean(source: RowArray, runs: int, step: int, last: Row, cut: Any) -> Any:
    """Of the sizes in every `step`-th run and the last one, without zeros and infinities."""
    sums, counts, size = filled(last, 0.0), filled(last, 0), magnitude(last)
    for i in range(-step, runs, step):
        size = magnitude(source[i]) if i >= 0 else size
        sums = sums + where(size < CERTAIN, minimum(size, cut), 0.0)
        counts = _counted(counts, size, 0.0, CERTAIN)
    return max(total(sums) / np.float32(max(total(counts), 1)), np.float32(1e-30))


@inlined
def quantise(logits: Any, plan: Any, tail: RowArray, target: RowArray) -> tuple[int, Any]:
    """Write the LLRs, rounded towards zero. Returns the verdict on the frame, and its scale.

    The scale follows the mean size. If that leaves more logits coarse than the code could do
    without, the mean is taken again with the largest ones cut off.
    """
    source, runs, none = as_runs(logits), len(logits) // RUN, filled(tail[0], 0)
    tail[0], cut, scale = 0.0, CERTAIN, np.float32(1)
    for i in range(runs * RUN, len(logits)):
        tail[0, i - runs * RUN] = logits[i]
    for attempt in range(_ATTEMPTS):
        mean = _mean(source, runs, 1 if attempt else runs // _SAMPLED_RUNS | 1, tail[0], cut)
        scale, cut = np.float32(plan.mean_size) / mean, mean / np.float32(4)
        coarse = largest = large = none
        for i in range((len(logits) + RUN - 1) // RUN):
            size = magnitude(run := source[i] if i < runs else tail[0])
            target[i] = converted(clipped(run * -scale), target[0])
            coarse = _counted(coarse, size, 0.0, mean / _COARSE)
            largest = maximum(largest, as_ints(size))
        if any_lane(largest >= _FIRST_NAN):
            return NAN, scale
        if 3 * (total(coarse) - 2) > len(logits) - len(plan.positions):
            continue
        if any_lane(as_values(largest) * scale >= _LARGE):
            for i in range(runs):
                large = _counted(large, magnitude(source[i]), min(_LARGE / scale, 1e19), CERTAIN)
        return FITS if 2 * total(large) <= len(plan.positions) else TOO_WIDE, scale
    return TOO_WIDE, scale


def _rebase(layout: Any, paths: RowArray, cost: Row) -> None:
    """Add a cost of 32 bits, and then subtract the best path's metric from all."""
    if not has_metric(layout):
        return
    is_alive, wide = paths[METRIC] < DEAD, as_wide(paths)
    metric = where(is_alive, widened(paths[METRIC]) + cost, NO_LIMIT)
    least = group_minimum(layout, metric)
    wide[BUDGET] = maximum(wide[BUDGET] - least, -1)
    paths[LIMIT] = converted(minimum(wide[BUDGET], INFINITE_16), paths[0])
    metric = converted(minimum(metric - least, INFINITE_16), paths[0])
    paths[METRIC] = within_limit(paths, where(is_alive, metric, DEAD))


def if_fast(fast: Any, usual: Any) -> Any:
    return by_layout(lambda layout: fast if layout.fast else usual)


penalise_widely = if_fast(_rebase, lambda layout, paths, cost: penalise(layout, paths, cost))
keep_in_range = if_fast(
    lambda layout, paths: penalise_widely(layout, paths, filled(as_wide(paths)[0], 0)),
    lambda layout, paths: None,
)
wide_values = if_fast(lambda layout, paths: as_wide(paths), lambda layout, paths: paths)
