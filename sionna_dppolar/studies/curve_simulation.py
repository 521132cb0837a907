"""Measuring a curve, point by point.

Batch b of a point has a seed of its own, and a point ends with the first batch that completes its
errors. Its counts are therefore the same however the work was shared out, stopped or extended.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..simulation.batch import derive_seed
from ..simulation.links.channel import batch_frames
from ..simulation.schemes import Scheme
from ..simulation.statistics import STRANGERS, Counts, Point, added
from ..simulation.workers import Task
from ..support import checks
from .notes import takes_strangers
from .results.record import Cell, Curve
from .run import Run

START_BLER = 0.1
MAX_POINTS = 60  # of an automatic range, which an error floor would make endless
PILOT_DB = range(-20, 41)


@dataclass
class Sampler:
    run: Run
    curve: Curve
    scheme: Scheme
    cell: Cell

    @property
    def label(self) -> str:
        return self.curve.title

    def job(self, ebno_db: float, batch: int, part: range) -> Callable[[], Counts]:
        seed = derive_seed(self.run.seed, round((ebno_db + checks.MAX_EBNO_DB) * 1e6), batch)
        return functools.partial(self.run.procedure.count, self.scheme, ebno_db, seed, part)

    def strangers(self) -> Task[None]:
        """Add the frames that are not for this receiver, spread over the points that there are."""
        counts, size = self.cell.counts, batch_frames(self.scheme.n)
        levels = sorted(counts)
        if not (levels and takes_strangers(self.scheme)):
            return
        for kind, name in enumerate(STRANGERS):
            wanted = getattr(self.run, name) or 0
            while (done := sum(x.get(name, 0) for x in counts.values())) < wanted:
                step = min(size, -(-wanted // len(levels)))
                starts = range(done, wanted, step)[: 16 * self.run.workers.slots()]
                own = [levels[start // step % len(levels)] for start in starts]
                seeds = [derive_seed(self.run.seed, kind, start, 0) for start in starts]
                count = functools.partial(self.run.procedure.count_strangers, self.scheme, name)
                found = yield [
                    functools.partial(count, level, seed, min(step, wanted - start))
                    for level, seed, start in zip(own, seeds, starts, strict=True)
                ]
                for level, more in zip(own, found, strict=True):
                    counts[level] |= added(counts[level], more)
                self.run.report(f"{self.label}: {done:,} of {wanted:,} {name.replace('_', ' ')}")


@dataclass
class CurveSimulation(Sampler):
    errors: int
    max_frames: int

    def point(self, ebno_db: float, rounds: int) -> Task[Point]:
        """It ends by the frames that are lost after so many rounds."""
        name = f"lost_after_{rounds}" if rounds < self.run.rounds else "block_errors"
        n, total = self.scheme.n, self.cell.counts.get(ebno_db, {})
        size = batch_frames(n)
        frames, errors = total.get("frames", 0), total.get(name, 0)
        while errors < self.errors and frames < self.max_frames:
            first = frames // size
            likely = first * (self.errors - errors) / (errors + 1)
            count = min(max(int(0.8 * likely), 1), 4 * first + 1, 16 * self.run.workers.slots())
            jobs = []
            for batch in range(first, min(first + count, math.ceil(self.max_frames / size))):
                part = range(
                    max(frames - batch * size, 0), min(self.max_frames - batch * size, size)
                )
                jobs.append(self.job(ebno_db, batch, part))
            for found in (yield jobs):
                if errors < self.errors:
                    total = added(total, found)
                    frames, errors = total["frames"], total[name]
            self.cell.counts[ebno_db] = total
            progress = f"{errors}/{self.errors} errors in {frames:,} frames"
            self.run.report(f"{self.label}, {ebno_db:g} dB: {progress}")
        return Point.of(total, ebno_db)

    def _start(self, target: float) -> Task[float | None]:
        """The highest whole Eb/N0 at which the BLER is still high, unless it always is."""
        whole, ebno_db, was_high = range(batch_frames(self.scheme.n)), 1, None
        while ebno_db in PILOT_DB:
            (found,) = yield [self.job(float(ebno_db), 0, whole)]
            is_high = found["block_errors"] > max(START_BLER, 1.2 * target) * len(whole)
            if was_high not in (None, is_high):
                return float(ebno_db if is_high else ebno_db - 1)
            ebno_db = ebno_db + (1 if is_high else -1)
            was_high = is_high
        return None if was_high else float(PILOT_DB[0])

    def _step(self, n: int) -> float:
        step = 0.25 if n > 128 else 0.5 if n > 16 else 1.0
        return max(self.run.channel.stretch * step, self.run.channel.least_step_db)

    def down_to(self, target: float) -> Task[None]:
        """From a high BLER to the first point below the target, for each round from the last."""
        if self.cell.start_db is None:
            self.cell.start_db = yield from self._start(target)
        if self.cell.start_db is None:
            self.curve.note(
                f"{self.label} has no points, as it still loses over {START_BLER:.0%} of its "
                f"frames at {PILOT_DB[-1]} dB. Check the link, or give the Eb/N0 values."
            )
            return
        step, rounds = self._step(self.scheme.n), self.run.rounds
        for index in range(MAX_POINTS):
            point = yield from self.point(self.cell.start_db + index * step, rounds)
            while rounds and point.after(rounds).bler <= target:
                rounds -= 1
            if not rounds:
                break
        while index == 0 and point.bler <= target and point.ebno_db > PILOT_DB[0]:
            point = yield from self.point(point.ebno_db - step, self.run.rounds)

    def tasks(self, grid: Sequence[float] | None, target: float) -> list[Task[object]]:
        def counted(task: Task[object]) -> Task[None]:
            yield from task
            self.run.report(self.label, 1)

        if grid is None:
            return [counted(self.down_to(target))]
        return [counted(self.point(ebno_db, self.run.rounds)) for ebno_db in grid]
