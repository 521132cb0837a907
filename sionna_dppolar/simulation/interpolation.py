"""The Eb/N0 at which a measured curve reaches a target BLER, with a 95% margin.

Two things are unknown: the noise in the counts, and how the curve bends between two points.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chndtrix, ndtri

from .statistics import Point

FEWEST_ERRORS = 15  # with fewer, the margin itself is too unsure
_LEAST_SLOPE = 0.2  # of log BLER for each dB, as under flat fading
_CHOSEN = 1.05  # the counts also choose the two points and when to stop, which adds to the noise


class Crossing(NamedTuple):
    """The `ebno_db` at which a curve reaches a BLER, and the `margin` of its 95% interval."""

    ebno_db: float
    margin: float

    def __str__(self) -> str:
        """Rounding must not narrow the interval."""
        digits = 2 if self.margin >= 0.02 else 3 if self.margin >= 0.002 else 4
        margin = math.ceil(self.margin * 10**digits - 1e-9) / 10**digits
        return f"{self.ebno_db:.{digits}f} ± {margin:.{digits}f} dB"


class Estimate(NamedTuple):
    ebno_db: float
    deviation: float  # from the counts, in dB
    bend: float  # the most by which the curve's shape may move it, in dB

    def with_margin(self) -> Crossing:
        """The 95% quantile of |N(bend, deviation²)|."""
        bias = self.bend / max(self.deviation, 1e-12)
        sigmas = math.sqrt(chndtrix(0.95, 1, bias**2)) if bias < 3 else bias + 1.645
        return Crossing(self.ebno_db, sigmas * max(self.deviation, 1e-12))


def _variance(point: Point) -> float:
    """Of log BLER, by the delta method, with an allowance for small counts."""
    return (1 - point.bler) / point.block_errors * (1 + 1 / point.block_errors)


def _slope(points: Sequence[Point], first: int) -> float:
    """How fast log BLER falls there, at least. Points too close to tell borrow their neighbours."""
    for reach in range(len(points)):
        above = points[max(first - reach, 0)]
        below = points[min(first + 1 + reach, len(points) - 1)]
        drop = math.log(above.bler / below.bler)
        variance = _variance(above) + _variance(below)
        if drop > 5 * variance**0.5:
            break
    width, deviation = below.ebno_db - above.ebno_db, variance**0.5
    if drop <= 5 * deviation:
        return max((drop - deviation) / width, _LEAST_SLOPE)
    return (drop - deviation * (len(points) > 2)) / width  # a search stops on a steep one sooner


def _as_gaussian_tail(above: Point, below: Point, target: float) -> float:
    """The crossing if BLER is Q(a·√(Eb/N0) + b), as for uncoded bits and the best codes."""
    high, low, wanted = ndtri([min(above.bler, 1 - 0.5 / above.frames), below.bler, target])
    share = min(max((high - wanted) / (high - low), 0), 1) if high > low else 1
    return above.ebno_db + 20 * math.log10(
        1 + share * (10 ** ((below.ebno_db - above.ebno_db) / 20) - 1)
    )


def _floor_shift(points: Sequence[Point], first: int, share: float, slope: float) -> float:
    """How many dB lower the crossing may lie, if a neighbour shows the knee of an error floor.

    A convex curve stays above the line through any two of its points, outside of them.
    """
    width, shifts = points[first + 1].ebno_db - points[first].ebno_db, []
    for outer, near, far, part in (
        (first - 1, first, first + 1, share),
        (first + 2, first + 1, first, 1 - share),
    ):
        if 0 <= outer < len(points):
            ratio = width / abs(points[outer].ebno_db - points[near].ebno_db)
            three = [points[i] for i in (outer, near, far)]
            weights = np.array([ratio, -1 - ratio, 1])
            sag = weights @ np.log([point.bler for point in three])
            if sag > 1.5 * math.sqrt(weights**2 @ [*map(_variance, three)]):
                shifts.append(min(part * sag / slope, share * width))
    return min(shifts, default=0.0)


def estimate(points: Sequence[Point], target: float) -> Estimate | None:
    """Where the curve last falls through the target. It is never extrapolated.

    A waterfall bends away from a straight line of log BLER against dB as far as a Gaussian tail
    does. An error floor is allowed a third of that the other way, or what the neighbours show.
    """
    pairs = [(a, b) for a, b in itertools.pairwise(points) if a.bler > target >= b.bler > 0]
    if not pairs:
        return None
    above, below = pairs[-1]
    points = [point for point in points if point.block_errors]
    first = points.index(above)
    share = math.log(above.bler / target, above.bler / below.bler)
    straight = above.ebno_db + share * (below.ebno_db - above.ebno_db)
    slope = _slope(points, first)
    high = _as_gaussian_tail(above, below, target)
    width = below.ebno_db - above.ebno_db
    drop = math.log(above.bler / below.bler)
    unseen = share * (1 - share) * width * min((drop - 2) / 2, 2)  # a knee may hide between
    floor = max((high - straight) / 3, unseen, _floor_shift(points, first, share, slope))
    high = (high + below.ebno_db) / 2 if above.bler > 0.99 else high  # the fall may start late
    low = max(straight - floor, above.ebno_db)
    variance = (1 - share) ** 2 * _variance(above) + share**2 * _variance(below)
    deviation = variance**0.5 / slope * (_CHOSEN if len(points) > 2 else 1)
    return Estimate(float(low + high) / 2, deviation, float(abs(high - low)) / 2)


def crossing(points: Sequence[Point], target: float) -> Crossing | None:
    found = estimate(points, target)
    return found.with_margin() if found else None


def around(points: Sequence[Point], target: float) -> tuple[Point | None, Point | None]:
    """The last point above the target, and the one after it."""
    last = max((i for i, point in enumerate(points) if point.bler > target), default=-1)
    return points[last] if last >= 0 else None, next(iter(points[last + 1 :]), None)


def settled(points: Sequence[Point], target: float) -> Crossing | None:
    """The crossing, once the points around it can be trusted."""
    is_sure = all(point and point.block_errors >= FEWEST_ERRORS for point in around(points, target))
    return crossing(points, target) if is_sure else None
