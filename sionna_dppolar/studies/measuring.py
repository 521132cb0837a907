"""Measuring a curve, point by point.

Batch b of a point has a seed of its own, and a point ends with the first batch that completes its
errors. Its counts are therefore the same however the work was shared out, stopped or extended.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..codes import checks
from ..codes.polar_code import PolarCode
from ..simulation.link import Link
from ..simulation.monte_carlo import batch_frames, derive_seed, failures
from ..simulation.statistics import Point
from ..simulation.workers import Task
from .study import Curve

START_BLER = 0.1
MAX_POINTS = 60  # of an automatic range, which an error floor would make endless
PILOT_DB = range(-20, 41)


def _count(
    link: Link,
    code: PolarCode,
    list_size: int,
    ebno_db: float,
    seed: int,
    part: range,
    **modes: Any,
) -> int:
    """Block errors among the frames `part` of one batch."""
    failed = failures(link, [code], list_size, ebno_db, batch_frames(code.n), seed, **modes)
    return int(failed[0, part.start : part.stop].sum())


@dataclass
class Sweep:
    link: Link
    list_size: int
    seed: int
    errors: int
    max_frames: int
    slots: Callable[[], int]
    modes: dict[str, bool]
    on_progress: Callable[[Curve, Point], None] = lambda curve, point: None

    def _job(self, code: PolarCode, ebno_db: float, batch: int, part: range) -> Callable[[], int]:
        seed = derive_seed(self.seed, round((ebno_db + checks.MAX_EBNO_DB) * 1e6), batch)
        return functools.partial(
            _count, self.link, code, self.list_size, ebno_db, seed, part, **self.modes
        )

    def point(self, curve: Curve, ebno_db: float) -> Task[Point]:
        point, size = curve.measured.get(ebno_db, Point(ebno_db, 0, 0)), batch_frames(curve.code.n)
        while point.block_errors < self.errors and point.frames < self.max_frames:
            first = point.frames // size
            likely = first * (self.errors - point.block_errors) / (point.block_errors + 1)
            count = min(max(int(0.8 * likely), 1), 4 * first + 1, 16 * self.slots())
            parts = {
                batch: range(
                    max(point.frames - batch * size, 0), min(self.max_frames - batch * size, size)
                )
                for batch in range(first, min(first + count, math.ceil(self.max_frames / size)))
            }
            counts = yield [self._job(curve.code, ebno_db, *item) for item in parts.items()]
            for part, errors in zip(parts.values(), counts, strict=True):
                if point.block_errors < self.errors:
                    point = Point(ebno_db, point.frames + len(part), point.block_errors + errors)
            curve.measured[ebno_db] = point
            self.on_progress(curve, point)
        return point

    def _start(self, code: PolarCode, target: float) -> Task[float]:
        """The highest whole Eb/N0 at which the BLER is still high."""
        whole, ebno_db, was_high = range(batch_frames(code.n)), 1, None
        while ebno_db in PILOT_DB:
            (errors,) = yield [self._job(code, float(ebno_db), 0, whole)]
            is_high = errors > max(START_BLER, 1.2 * target) * len(whole)
            if was_high not in (None, is_high):
                return float(ebno_db if is_high else ebno_db - 1)
            ebno_db, was_high = ebno_db + (1 if is_high else -1), is_high
        if was_high:
            raise ValueError(
                f"{code} still loses over {START_BLER:.0%} of its frames at {PILOT_DB[-1]} dB; "
                "check the link, or give the Eb/N0 values."
            )
        return float(PILOT_DB[0])

    def _step(self, n: int) -> float:
        step = 0.25 if n > 128 else 0.5 if n > 16 else 1.0
        if self.link.function:
            return 2 * max(step, 0.5)  # fading makes such curves shallow
        return 2 * step if "rayleigh" in self.link.name else step

    def down_to(self, curve: Curve, target: float) -> Task[None]:
        """From a high BLER to the first point below the target."""
        if curve.start_db is None:
            curve.start_db = yield from self._start(curve.code, target)
        step = self._step(curve.code.n)
        for index in range(MAX_POINTS):
            point = yield from self.point(curve, curve.start_db + index * step)
            if point.bler <= target:
                break
        while index == 0 and point.bler <= target and point.ebno_db > PILOT_DB[0]:
            point = yield from self.point(curve, point.ebno_db - step)

    def tasks(
        self, curve: Curve, grid: Sequence[float] | None, target: float
    ) -> list[Task[object]]:
        if grid is None:
            return [self.down_to(curve, target)]
        return [self.point(curve, ebno_db) for ebno_db in grid]
