"""Comparing codes on the same noise, and finding the Eb/N0 at which to compare them."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..codes.polar_code import PolarCode
from ..codes.transform import row_orders
from ..simulation.batch import MAX_FRAMES, derive_seed
from ..simulation.links.channel import batch_frames
from ..simulation.workers import Task
from ..support import checks
from ..support.arrays import Array, Integers
from .decoding_error import DecodingError

TOLERANCE = 0.1  # a BLER that is lower by less than this fraction does not matter
SIGMAS = 2.0
FEW = 5  # so few errors, or successes, cannot tell codes apart


class Outcome(NamedTuple):
    standing: list[int]  # the codes that were never dropped, best first
    errors: int  # of the best
    frames: int
    ebno_db: float


def _joint_failures(
    decoding_error: DecodingError, codes: Sequence[PolarCode], *rest: Any
) -> Integers:
    failed = np.asarray(decoding_error(codes, *rest))
    shape = (len(codes), rest[2])
    if failed.shape != shape or failed.dtype != bool:
        raise ValueError(
            f"decoding_error must return booleans of shape [codes, frames] = {shape}, "
            f"but returned {failed.dtype} of shape {failed.shape}."
        )
    some = failed[:, failed.any(axis=0)].astype(np.int64)
    return some @ some.T


def _heaviest_of_close(codes: Sequence[PolarCode], errors: Array, margin: float) -> int:
    """Of the codes within `margin` errors of the best, that with the fewest light rows."""
    close = np.flatnonzero(errors <= errors.min() + margin).tolist()
    orders = row_orders(codes[0].mother_n)
    return max(close, key=lambda i: (np.sort(orders[codes[i].info_pos]).tolist(), -errors[i]))


@dataclass
class PairedTrials:
    """A stream of fresh noise for one piece of a search. It counts the frames decoded."""

    decoding_error: DecodingError
    list_size: int
    keys: tuple[int, ...]
    batches: int = 0
    decoded: int = 0
    job_batches: int = 1  # more spread the cost of setting up each code
    most_batches: int = 1  # jobs of a long simulation grow to this many
    builds_halves: bool = False  # whether longer codes will be made of the winner
    tolerance: float = TOLERANCE  # of the races that `decide` runs

    in_order: bool = False  # whether seeds count the batches, so that a store is read in order

    def next_seed(self, batches: int = 1) -> int:
        if self.in_order:
            self.batches += batches
            return derive_seed(*self.keys) + self.batches - batches
        self.batches += 1
        return derive_seed(*self.keys, self.batches)

    def job_frames(self, n: int) -> int:
        return self.job_batches * batch_frames(n)

    def simulate(self, codes: Sequence[PolarCode], ebno_db: float, frames: int) -> Task[Array]:
        """[i, j]: the number of frames that codes i and j both lose."""
        size, batch = self.job_frames(codes[0].n), batch_frames(codes[0].n)
        size = max(size, batch * min(frames // batch, self.most_batches))
        job = functools.partial(
            _joint_failures, self.decoding_error, codes, self.list_size, ebno_db
        )
        self.decoded += frames * len(codes)
        results = yield [
            functools.partial(job, min(size, frames - start), self.next_seed(size // batch))
            for start in range(0, frames, size)
        ]
        return np.sum(results, axis=0)

    def run_all(self, codes: Sequence[PolarCode], ebno_db: float, frames: int) -> Task[Outcome]:
        """The paper's way: every code gets every frame, and the first of equals is best."""
        errors = (yield from self.simulate(codes, ebno_db, frames)).diagonal()
        return Outcome(
            np.flatnonzero(errors == errors.min()).tolist(), int(errors.min()), frames, ebno_db
        )

    def race(
        self,
        codes: Sequence[PolarCode],
        ebno_db: float,
        cap: int,
        tolerance: float = TOLERANCE,
        sigmas: float = SIGMAS,
    ) -> Task[Outcome]:
        """Drop each code once it is unlikely to beat the leader by more than the tolerance.

        With errors e, the leader's b and j in both, a code stays while e - b + tolerance·b is below
        sigmas·√(e + b - 2j + 1). Only frames that just one loses tell them apart (McNemar's test).
        """
        standing = np.arange(len(codes))
        size = self.job_frames(codes[0].n)
        frames = 0
        joint = np.zeros((len(codes),) * 2, np.int64)
        while True:
            more = min(max(frames // size // 3, 1) * size, cap - frames)
            joint += yield from self.simulate([codes[i] for i in standing.tolist()], ebno_db, more)
            frames, errors = frames + more, joint.diagonal()
            leader, least = int(errors.argmin()), errors.min()
            if self.builds_halves and 2 * least >= frames:
                # Such a code serves as the second half of longer ones. Its channel is far better
                # there, so its distance counts for more than this race shows.
                racers = [codes[i] for i in standing.tolist()]
                leader = _heaviest_of_close(racers, errors, tolerance * (frames - least))
            best = int(errors[leader])
            spread = np.sqrt(errors + best - 2 * joint[leader] + 1)
            kept = errors - best + tolerance * min(best, frames - best) < sigmas * spread
            kept[leader] = True
            standing, joint = standing[kept], joint[np.ix_(kept, kept)]
            if len(standing) == 1 or frames == cap or frames - best < min(FEW, frames // 1000):
                order = np.lexsort((joint.diagonal(), np.flatnonzero(kept) != leader))
                return Outcome(standing[order].tolist(), best, frames, ebno_db)

    def decide(
        self,
        codes: Sequence[PolarCode],
        ebno_db: float,
        cap: int,
        racing: bool = True,
        step_db: float = 1.0,
        few: int = FEW,
    ) -> Task[Outcome]:
        """Compare the codes, and move Eb/N0 while they all (nearly) always or never fail.

        Codes that still stand in the end with no errors, or no successes, are undecided.
        """
        race: Any = functools.partial(self.race, tolerance=self.tolerance)
        run, few = (race, few) if racing else (self.run_all, 1)
        standing, step = list(range(len(codes))), 0.0
        for _ in range(12):
            outcome = yield from run([codes[i] for i in standing], ebno_db, cap)
            standing = [standing[i] for i in outcome.standing]
            successes = outcome.frames - outcome.errors
            if len(standing) == 1 or min(outcome.errors, successes) >= few:
                break
            direction = step_db if outcome.errors > successes else -step_db
            step = -step / 2 if step * direction < 0 else step or direction
            ebno_db += step
        return outcome._replace(standing=standing)

    def operating_point(
        self, code: PolarCode, target: float, ebno_db: float, cap: int = MAX_FRAMES
    ) -> Task[float]:
        """The Eb/N0 at which the code's BLER is about `target`, searched from `ebno_db`."""
        size = min(batch_frames(code.n), cap)
        db_per_decade = 0.3 + 4 / math.sqrt(code.n)
        sides: dict[bool, tuple[float, float]] = {}
        for _ in range(20):
            errors = frames = 0
            while errors < 16 and frames * target < 12:
                more = max(frames // size // 2, 1) * size
                errors += int((yield from self.simulate([code], ebno_db, more))[0, 0])
                frames += more
            excess = math.log10(max(errors, 0.5) / frames / target)
            if abs(excess) < 0.2:
                return round(ebno_db + excess * db_per_decade, 2)
            sides[excess > 0] = ebno_db, excess
            if len(sides) == 2:
                (low, above), (high, below) = sides[True], sides[False]
                ebno_db = low + (high - low) * above / (above - below)
            else:
                ebno_db = ebno_db + excess * db_per_decade
                db_per_decade = 1.5 * db_per_decade
            if abs(ebno_db) > checks.MAX_EBNO_DB - 20:
                break
        if len(sides) == 2:
            return round(ebno_db, 2)
        raise ValueError(
            f"No Eb/N0 gives {code} a BLER of {target:g}. If the link has an error floor, "
            "choose a target above it."
        )
