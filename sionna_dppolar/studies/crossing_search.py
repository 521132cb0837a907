"""Finding where a curve reaches a target BLER, with nearly all frames at the two points around it.

Each step follows from the counts so far alone, so a resumed search ends as an unbroken one would.
"""

import functools
import math
from dataclasses import dataclass

from ..simulation.interpolation import FEWEST_ERRORS, around, estimate, settled
from ..simulation.links.channel import batch_frames
from ..simulation.statistics import Point, added
from ..simulation.workers import Task
from .curve_simulation import PILOT_DB, Sampler

_MOST_BATCHES = 512


@dataclass
class CrossingSearch(Sampler):
    margin_db: float

    @property
    def label(self) -> str:
        return f"{self.curve.title}, k = {self.scheme.k}, n = {self.scheme.n}"

    @property
    def target(self) -> float:
        return self.run.target_bler

    @property
    def _step(self) -> float:
        """BLER falls about three times from one point to the next."""
        k = self.scheme.k
        step = 1.0 if k < 8 else 0.5 if k < 80 else 0.25 if k < 640 else 0.125
        return self.run.channel.stretch * step

    def _is_placed(self, point: Point) -> bool:
        return point.block_errors >= FEWEST_ERRORS or point.frames * self.target >= 6

    def _jump(self, point: Point) -> float:
        ratio = max(point.block_errors, 0.5) / point.frames / self.target
        steps = max(round(abs(math.log(ratio)) / 2), 1)
        return point.ebno_db + math.copysign(steps * self._step, point.bler - self.target or -1)

    def _next_level(self, start_db: float, rounds: int) -> float | None:
        """Where more frames help most after so many transmissions, or None if none are needed."""
        points = self.cell.points_after(rounds)
        if not points:
            return round(start_db / self._step) * self._step
        above, below = around(points, self.target)
        for point in filter(None, (above, below)):
            if not self._is_placed(point):
                return point.ebno_db
        if above is None or below is None:
            return self._jump(above or points[0])
        if (steps := round((below.ebno_db - above.ebno_db) / self._step)) > 1:
            return above.ebno_db + steps // 2 * self._step
        if below.block_errors < 3 and below.frames * self.target > 60:  # far steeper than usual
            return (above.ebno_db + below.ebno_db) / 2
        if not (found := settled(points, self.target)):
            return min(above, below, key=lambda point: point.block_errors).ebno_db
        if found.margin <= self.margin_db:
            return None
        if (parts := estimate(points, self.target)) and parts.bend > self.margin_db / 4:
            return (above.ebno_db + below.ebno_db) / 2  # no number of frames mends the bend
        share = (found.ebno_db - above.ebno_db) / (below.ebno_db - above.ebno_db)
        gains = [
            w**2 / (p.block_errors * p.frames) for w, p in ((1 - share, above), (share, below))
        ]
        return (above if gains[0] > gains[1] else below).ebno_db

    def _next_step(self, start_db: float) -> tuple[float, int] | None:
        """Each point counts for every transmission, so a later search can unsettle an earlier."""
        for rounds in range(1, self.run.rounds + 1):
            level = self._next_level(start_db, rounds)
            # Beyond these lies an error floor, or the code never fails so often.
            if level is not None and PILOT_DB[0] <= level <= PILOT_DB[-1]:
                return level, rounds
        return None

    def find(self, start_db: float) -> Task[None]:
        size = batch_frames(self.scheme.n)
        while step := self._next_step(start_db):
            level, rounds = step
            total = self.cell.counts.get(level, {})
            first = total.get("frames", 0) // size
            errors = Point.of(total, level).after(rounds).block_errors if total else 0
            count = min(max(first if errors < 4 else first // 4, 2), _MOST_BATCHES)
            found = yield [
                self.job(level, batch, range(size)) for batch in range(first, first + count)
            ]
            self.cell.counts[level] = functools.reduce(added, found, total)
            self.run.report(self.label)
