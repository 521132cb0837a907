"""Deciding one entry of the minus table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..codes.polar_code import PolarCode
from ..construction import gaussian
from ..construction.minus_table import Splits, information_set, legal_splits
from ..simulation.workers import Task
from .racing import Outcome, PairedTrials

REACH = 3  # a race takes this many splits on each side of its guess


class Cell(NamedTuple):
    minus: int
    ebno_db: float  # where it was decided
    decoded: int


@dataclass
class CellSearch:
    splits: Splits  # of all shorter lengths
    n: int
    k: int
    track: PairedTrials
    frames: int
    target_bler: float | None

    def code(self, minus: int) -> PolarCode:
        return PolarCode(self.n, information_set(self.splits, self.n, self.k, minus))

    def clipped(self, low: int, high: int) -> range:
        """The legal splits from `low` to `high`, or else the nearest one."""
        legal = legal_splits(self.n, self.k)
        low, high = (min(max(end, legal[0]), legal[-1]) for end in (low, high))
        return range(low, high + 1)

    def standard_split(self, ebno_db: float) -> int:
        """That of the standard polar code."""
        best = np.argsort(gaussian.log_means(self.k, self.n, ebno_db), kind="stable")[-self.k :]
        return int(np.count_nonzero(best < self.n // 2))

    def _operating_point(self, minus: int, ebno_db: float) -> Task[float]:
        if self.target_bler is None:
            return ebno_db
        return (yield from self.track.operating_point(self.code(minus), self.target_bler, ebno_db))

    def _best(
        self, window: Sequence[int], ebno_db: float, racing: bool
    ) -> Task[tuple[int, Outcome]]:
        codes = [self.code(minus) for minus in window]
        outcome = yield from self.track.decide(codes, ebno_db, self.frames, racing)
        standing = [window[i] for i in outcome.standing]
        if len(standing) > 1 and outcome.errors in (0, outcome.frames):
            standard = self.standard_split(ebno_db)
            standing.sort(key=lambda minus: abs(minus - standard))
        return standing[0], outcome

    def exactly(self, window: range, ebno_db: float) -> Task[Cell]:
        """The body of the paper's Algorithm 2."""
        if len(window) == 1:
            return Cell(window[0], ebno_db, 0)
        if self.target_bler is not None:
            guess = min(max(self.standard_split(ebno_db), window[0]), window[-1])
            ebno_db = yield from self._operating_point(guess, ebno_db)
        minus, outcome = yield from self._best(window, ebno_db, racing=False)
        return Cell(minus, outcome.ebno_db, self.track.decoded)

    def by_racing(self, guess: int, reach: int, ebno_db: float) -> Task[Cell]:
        """Race around the guess, and follow a winner that lies at the window's edge."""
        minus, window = self.clipped(guess, guess)[0], self.clipped(guess - reach, guess + reach)
        if len(legal_splits(self.n, self.k)) == 1:
            return Cell(minus, ebno_db, 0)
        tried, recalibrations = set(window), 2
        ebno_db = yield from self._operating_point(minus, ebno_db)
        while True:
            minus, outcome = yield from self._best(window, ebno_db, racing=True)
            ebno_db, expected = outcome.ebno_db, outcome.frames * (self.target_bler or 0)
            if outcome.errors < expected / 3 - 2 and recalibrations:  # the guess was a poor code
                ebno_db = yield from self._operating_point(minus, ebno_db)
                window = self.clipped(minus - REACH, minus + REACH)
                recalibrations = recalibrations - 1
            elif minus + 1 in legal_splits(self.n, self.k) and minus + 1 not in tried:
                window = self.clipped(minus, minus + REACH)
            elif minus - 1 in legal_splits(self.n, self.k) and minus - 1 not in tried:
                window = self.clipped(minus - REACH, minus)
            else:
                return Cell(minus, ebno_db, self.track.decoded)
            tried.update(window)
