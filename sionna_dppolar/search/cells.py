"""Deciding one entry of the minus table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..codes.polar_code import PolarCode
from ..construction import parts
from ..construction.any_length import usable_rows
from ..construction.minus_table import Chain
from ..construction.parts import Part, SplitsOfParts
from ..construction.prediction import gaussian
from ..simulation.workers import Task
from .racing import Outcome, PairedTrials

REACH = 3  # a race takes this many splits on each side of its guess


class Cell(NamedTuple):
    minus: int
    ebno_db: float  # where it was decided
    decoded: int


@dataclass
class CellSearch:
    rows: SplitsOfParts  # of all shorter parts
    part: Part
    k: int
    chain: Chain
    track: PairedTrials
    frames: int
    target_bler: float | None
    counts_lost_paths: bool

    def code(self, minus: int) -> PolarCode:
        info_pos = parts.information_set(self.rows, self.part, self.k, minus)
        return self.chain.code(self.part.n, info_pos, self.part.pattern)

    @property
    def legal(self) -> range:
        return self.part.legal_splits(self.k)

    @property
    def _needs_no_search(self) -> bool:
        """A list may hold so many of all the words that lost paths cannot rank codes."""
        is_always_listed = self.counts_lost_paths and 2**self.k <= 4 * self.track.list_size
        return is_always_listed or not self.part.can_win(self.k)

    def clipped(self, low: int, high: int) -> range:
        """The legal splits from `low` to `high`, or else the nearest one."""
        low, high = (min(max(end, self.legal[0]), self.legal[-1]) for end in (low, high))
        return range(low, high + 1)

    def standard_split(self, ebno_db: float) -> int:
        """That of the standard polar code."""
        n, matching = self.part.n, parts.matching_of(self.part.n, self.part.pattern)
        means = gaussian.log_means(self.k, n, ebno_db, matching)[usable_rows(n, matching)]
        best = np.argsort(means, kind="stable")[-self.k :]
        return int(np.count_nonzero(best < self.part.halves[0].n))

    def _operating_point(self, code: PolarCode, ebno_db: float) -> Task[float]:
        if self.target_bler is None:
            return ebno_db
        return (yield from self.track.operating_point(code, self.target_bler, ebno_db, self.frames))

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
        guess = min(max(self.standard_split(ebno_db), window[0]), window[-1])
        if self._needs_no_search:
            return Cell(guess, ebno_db, 0)
        ebno_db = yield from self._operating_point(self.code(guess), ebno_db)
        minus, outcome = yield from self._best(window, ebno_db, racing=False)
        return Cell(minus, outcome.ebno_db, self.track.decoded)

    def by_racing(self, guess: int, reach: int, ebno_db: float) -> Task[Cell]:
        """Race around the guess, and follow a winner that lies at the window's edge."""
        minus = self.clipped(guess, guess)[0]
        window = self.clipped(guess - reach, guess + reach)
        if len(self.legal) == 1 or self._needs_no_search:
            return (yield from self.exactly(self.legal, ebno_db))
        tried, recalibrations = set(window), 2
        ebno_db = yield from self._operating_point(self.code(minus), ebno_db)
        while True:
            minus, outcome = yield from self._best(window, ebno_db, racing=True)
            ebno_db, expected = outcome.ebno_db, outcome.frames * (self.target_bler or 0)
            if outcome.errors < expected / 3 - 2 and recalibrations:  # the guess was a poor code
                ebno_db = yield from self._operating_point(self.code(minus), ebno_db)
                window = self.clipped(minus - REACH, minus + REACH)
                recalibrations = recalibrations - 1
            elif minus + 1 in self.legal and minus + 1 not in tried:
                window = self.clipped(minus, minus + REACH)
            elif minus - 1 in self.legal and minus - 1 not in tried:
                window = self.clipped(minus - REACH, minus)
            else:
                return Cell(minus, ebno_db, self.track.decoded)
            tried.update(window)

    def best_of(self, ways: Sequence[tuple[str, int]], ebno_db: float, racing: bool) -> Task[Cell]:
        """Send the finished code by each pattern and order. The result's `minus` counts those."""
        n, codes = self.part.n, {}
        for number, (pattern, order) in enumerate(ways):
            part = Part.of(n, pattern, self.part.role)
            if part.can_win(self.k) or len({x for x, _ in ways}) == 1:
                info_pos = parts.information_set(self.rows, part, self.k)
                codes[number] = self.chain.code(n, info_pos, pattern, order)
        numbers, racers = list(codes), list(codes.values())
        if len(racers) == 1 or self._needs_no_search:
            return Cell(numbers[0], ebno_db, 0)
        ebno_db = yield from self._operating_point(racers[-1], ebno_db)
        outcome = yield from self.track.decide(racers, ebno_db, self.frames, racing)
        return Cell(numbers[outcome.standing[0]], outcome.ebno_db, self.track.decoded)
