"""Confidence intervals for error rates, and for the Eb/N0 at which a curve reaches a target."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import betaincinv

_SIGMAS_95 = 1.96


class Point(NamedTuple):
    """One point of a curve: `ebno_db`, `frames` and `block_errors`.

    >>> point = Point(2.0, frames=1000, block_errors=0)
    >>> point.bler, round(point.interval[1], 5)
    (0.0, 0.00368)
    """

    ebno_db: float
    frames: int
    block_errors: int

    @property
    def bler(self) -> float:
        """The measured block error rate."""
        return self.block_errors / self.frames

    @property
    def interval(self) -> tuple[float, float]:
        """The two-sided 95% Clopper-Pearson interval."""
        errors, successes = self.block_errors, self.frames - self.block_errors
        low = betaincinv(errors, successes + 1, 0.025) if errors else 0
        high = betaincinv(errors + 1, successes, 0.975) if successes else 1
        return float(low), float(high)


class Crossing(NamedTuple):
    """The `ebno_db` at which a curve reaches a BLER, and the `margin` of its 95% interval."""

    ebno_db: float
    margin: float

    def __str__(self) -> str:
        return f"{self.ebno_db:.2f} ± {self.margin:.2f} dB"


def crossing(points: Sequence[Point], target: float) -> Crossing | None:
    """Interpolate log BLER where the curve last falls through the target. Never extrapolate."""
    for above, below in reversed(list(itertools.pairwise(points))):
        if above.bler > target >= below.bler > 0:
            drop, width = math.log(above.bler / below.bler), below.ebno_db - above.ebno_db
            share = math.log(above.bler / target) / drop
            variance = sum(
                weight**2 * (1 - point.bler) / point.block_errors
                for weight, point in ((1 - share, above), (share, below))
            )
            return Crossing(
                above.ebno_db + share * width, _SIGMAS_95 * variance**0.5 * width / drop
            )
    return None
