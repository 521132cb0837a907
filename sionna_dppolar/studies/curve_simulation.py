"""Measuring a curve, point by point.

Batch b of a point has a seed of its own, and a point ends with the first batch that completes its
errors. Its counts are therefore the same however the work was shared out, stopped or extended.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..codes import checks
from ..simulation.links.link import batch_frames
from ..simulation.monte_carlo import derive_seed
from ..simulation.schemes import Scheme, tally
from ..simulation.statistics import Point, Tally
from ..simulation.workers import Task
from .results.counts import Counts
from .run import Run

START_BLER = 0.1
MAX_POINTS = 60  # of an automatic range, which an error floor would make endless
PILOT_DB = range(-20, 41)


@dataclass
class Sampler:
    run: Run
    label: str
    scheme: Scheme
    counts: Counts

    def job(self, ebno_db: float, batch: int, part: range) -> Callable[[], Tally]:
        seed = derive_seed(self.run.seed, round((ebno_db + checks.MAX_EBNO_DB) * 1e6), batch)
        return functools.partial(tally, self.run.link, self.scheme, ebno_db, seed, part)


@dataclass
class CurveSimulation(Sampler):
    errors: int
    max_frames: int

    def point(self, ebno_db: float) -> Task[Point]:
        (k, n), total = self.scheme.size, self.counts.tallies.get(ebno_db, Tally())
        size = batch_frames(n)
        while total.block_errors < self.errors and total.frames < self.max_frames:
            first = total.frames // size
            likely = first * (self.errors - total.block_errors) / (total.block_errors + 1)
            count = min(max(int(0.8 * likely), 1), 4 * first + 1, 16 * self.run.workers.slots())
            parts = {
                batch: range(
                    max(total.frames - batch * size, 0), min(self.max_frames - batch * size, size)
                )
                for batch in range(first, min(first + count, math.ceil(self.max_frames / size)))
            }
            for found in (yield [self.job(ebno_db, *item) for item in parts.items()]):
                total = total.plus(found) if total.block_errors < self.errors else total
            self.counts.tallies[ebno_db] = total
            counts = f"{total.block_errors}/{self.errors} errors in {total.frames:,} frames"
            self.run.report(f"{self.label}, {ebno_db:g} dB: {counts}")
        return total.at(ebno_db, k)

    def _start(self, target: float) -> Task[float]:
        """The highest whole Eb/N0 at which the BLER is still high."""
        whole, ebno_db, was_high = range(batch_frames(self.scheme.size[1])), 1, None
        while ebno_db in PILOT_DB:
            (found,) = yield [self.job(float(ebno_db), 0, whole)]
            is_high = found.block_errors > max(START_BLER, 1.2 * target) * len(whole)
            if was_high not in (None, is_high):
                return float(ebno_db if is_high else ebno_db - 1)
            ebno_db, was_high = ebno_db + (1 if is_high else -1), is_high
        if was_high:
            raise ValueError(
                f"A code still loses over {START_BLER:.0%} of its frames at {PILOT_DB[-1]} dB; "
                "check the link, or give the Eb/N0 values."
            )
        return float(PILOT_DB[0])

    def _step(self, n: int) -> float:
        step = 0.25 if n > 128 else 0.5 if n > 16 else 1.0
        if self.run.link.function:
            return 2 * max(step, 0.5)  # fading makes such curves shallow
        return 2 * step if "rayleigh" in self.run.link.name else step

    def down_to(self, target: float) -> Task[None]:
        """From a high BLER to the first point below the target."""
        if self.counts.start_db is None:
            self.counts.start_db = yield from self._start(target)
        step = self._step(self.scheme.size[1])
        for index in range(MAX_POINTS):
            point = yield from self.point(self.counts.start_db + index * step)
            if point.bler <= target:
                break
        while index == 0 and point.bler <= target and point.ebno_db > PILOT_DB[0]:
            point = yield from self.point(point.ebno_db - step)

    def tasks(self, grid: Sequence[float] | None, target: float) -> list[Task[object]]:
        def counted(task: Task[object]) -> Task[None]:
            yield from task
            self.run.report(self.label, 1)

        return [*map(counted, [self.down_to(target)] if grid is None else map(self.point, grid))]
