"""The designer's steps. Each takes the state that the last one left, and returns the next."""

import functools
import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...codes.polar_code import PolarCode
from ...construction.minus_table import MinusTable
from ...construction.sending import has_own_order
from ...simulation.workers import Task
from ...support.storage import Document
from ..judge import Judge
from ..racing import Outcome, PairedTrials
from . import moves
from .precoded_moves import PerturbedRule, retapped

GROWTHS = (1, 1, 2, 2, 3, 4)
OBSERVED_ERRORS = 200
KEPT_LEADERS = 5
CAUTIOUS_SIGMAS = 2.7  # the leader meets many challengers, and must not lose to luck


@dataclass
class State:
    leaders: list[PolarCode]  # the best first, and then those that it replaced
    start: PolarCode  # the best of the starting codes
    ebno_db: float
    refusals: Counter[int]  # how often adding each row came to nothing
    decoded: int
    anchor: PolarCode  # the leader when the gain was last measured
    is_stalled: bool = False

    def to_document(self) -> dict[str, Any]:
        return {
            "codes": [code.to_document() for code in (self.start, *self.leaders)],
            "ebno_db": self.ebno_db,
            "refusals": list(self.refusals.items()),
            "decoded": self.decoded,
            "anchor": self.anchor.to_document(),
            "is_stalled": self.is_stalled,
        }

    @staticmethod
    def from_document(document: Document, interleaves: bool) -> "State":
        def read(saved: Document) -> PolarCode:
            code = PolarCode.from_document(saved, "checkpoint")
            return code.interleaved() if interleaves and not has_own_order(code) else code

        start, *leaders = map(read, document["codes"])
        refusals = Counter(dict(document["refusals"]))
        anchor = read(document["anchor"])
        counts = refusals, document["decoded"]
        return State(leaders, start, document["ebno_db"], *counts, anchor, document["is_stalled"])


@dataclass
class Round:
    screen: Judge
    table: MinusTable
    guide: PerturbedRule
    search_bler: float
    track: PairedTrials
    race_errors: int  # a race ends after about this many errors of its leader

    def _race(
        self, codes: list[PolarCode], ebno_db: float, errors: int
    ) -> Task[tuple[list[PolarCode], Outcome]]:
        codes = list(dict.fromkeys(codes))
        cap = math.ceil(errors / self.search_bler)
        outcome = yield from self.track.race(
            codes, ebno_db, cap, 1.5 / math.sqrt(errors), CAUTIOUS_SIGMAS
        )
        return [codes[i] for i in outcome.standing], outcome

    def choose_start(self, likely: list[PolarCode], ebno_db: float) -> Task[State]:
        """Among codes that are likely to be good, and their neighbours."""
        first, codes = likely[0], list(likely)
        of_each_order = {code.rate_matching: code for code in likely}.values()
        if first.precoder:
            rng = np.random.default_rng(self.track.next_seed())
            for code in of_each_order:
                codes += self.guide.variants(code, rng)
        else:
            splits = (moves.resplit(first, self.table, 0, first.mother_n, d) for d in range(-4, 5))
            codes += filter(None, splits)
            for code in of_each_order:
                codes += moves.weight_aware(code, self.guide.log_means(code))
        ebno_db = yield from self.track.operating_point(likely[-1], self.search_bler, ebno_db)
        # The best may be far ahead of the first, and make too few errors at its Eb/N0.
        for errors, lower_db in ((20, 0.3), (self.race_errors, 0.0)):
            best, _ = yield from self._race(codes, ebno_db - lower_db, errors)
            ebno_db = yield from self.track.operating_point(best[0], self.search_bler, ebno_db)
        return State(best[:KEPT_LEADERS], best[0], ebno_db, Counter(), self.track.decoded, best[0])

    def _swapped(
        self, code: PolarCode, larger: PolarCode, ebno_db: float, rng: np.random.Generator
    ) -> Task[PolarCode]:
        """Watch the larger code fail at the same noise, and freeze the rows behind its errors."""
        size, track = self.track.job_frames(code.n), self.track
        error_rows: list[Any] = []
        ebno_db -= 10 * math.log10(larger.k / code.k)
        job = functools.partial(self.screen.error_rows, larger, track.list_size, ebno_db, size)
        wanted = min(OBSERVED_ERRORS, self.race_errors)
        most = math.ceil(wanted / self.search_bler / size)
        while sum(map(len, error_rows)) < wanted and len(error_rows) < most:
            error_rows += yield [
                functools.partial(job, track.next_seed(track.job_batches))
                for _ in range(most // 6 + 1)
            ]
        track.decoded += size * len(error_rows)
        return moves.with_fewer_rows(larger, np.concatenate(error_rows), larger.k - code.k, rng)

    def _resplits(self, code: PolarCode, rng: np.random.Generator) -> list[PolarCode]:
        """Up to two small changes of one node's split."""
        found = []
        for _ in range(30):
            size = max(code.mother_n >> int(rng.integers(0, 4)), 1)
            start = size * int(rng.integers(code.mother_n // size))
            shift = int(rng.choice([-1, 1]))
            other = moves.resplit(code, self.table, start, size, shift)
            if other and len(np.setdiff1d(other.info_pos, code.info_pos)) <= 2:
                found.append(other)
        return found[:2]

    def improve(self, state: State) -> Task[State]:
        rng, code = np.random.default_rng(self.track.next_seed()), state.leaders[0]
        refusals, ebno_db, proposals = state.refusals.copy(), state.ebno_db, []
        for count in GROWTHS[1:3] if code.precoder else GROWTHS:
            larger = moves.with_more_rows(code, self.guide.log_means(code), count, refusals, rng)
            proposals.append((yield from self._swapped(code, larger, ebno_db, rng)))
            refusals.update(np.setdiff1d(larger.info_pos, code.info_pos).tolist())
        if code.precoder:
            proposals += self.guide.variants(code, rng)
            proposals.append(retapped(code, self.guide.esno, self.race_errors // 20, rng))
        else:
            proposals += self._resplits(code, rng)
        codes = [*state.leaders[:2], *proposals]
        best, outcome = yield from self._race(codes, ebno_db, self.race_errors)
        drift = outcome.errors / outcome.frames / self.search_bler
        if not 0.55 < drift < 1.6:
            ebno_db = yield from self.track.operating_point(best[0], self.search_bler, ebno_db)
        leaders = list(dict.fromkeys([best[0], *state.leaders]))[:KEPT_LEADERS]
        decoded = state.decoded + self.track.decoded
        return State(leaders, state.start, ebno_db, refusals, decoded, state.anchor)

    def measure_gain(self, state: State) -> Task[State]:
        """Winners of races are partly lucky, so the gain is judged on noise of its own."""
        codes, before = [state.leaders[0], state.anchor], self.track.decoded
        if codes[0] == codes[1]:
            return replace(state, is_stalled=True)
        frames = math.ceil(3 * self.race_errors / self.search_bler)
        (new, both), (_, old) = yield from self.track.simulate(codes, state.ebno_db, frames)
        is_stalled = bool(old - new <= math.sqrt(old + new - 2 * both))
        decoded = state.decoded + self.track.decoded - before
        return replace(state, decoded=decoded, anchor=codes[0], is_stalled=is_stalled)
