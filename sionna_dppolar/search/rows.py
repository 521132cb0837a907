"""Filling in one row of a table: the order of its cells, and what each is judged by."""

import functools
import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from ..codes import crc as crcs
from ..construction import parts
from ..construction.minus_table import ORDERS, Chain
from ..construction.parts import Part
from ..simulation.links.draws import BLOCK_VALUES, Store
from ..simulation.workers import Task, Workers
from ..support.arrays import Mask
from .cells import REACH, Cell, CellSearch
from .checkpoint import Checkpoint
from .decoding_error import DecodingError, for_parts
from .judge import Codes, Judge, inner_share
from .racing import PairedTrials

PAPER_EBNO_DB = 2.0
PATTERN, ORDER = "pattern", "order"  # as a part's pattern, they mark the rows that choose these
_SCREENED_N, _SCREENED_LIST_SIZE = 256, 8  # from these on, short lists go first in a race
_ANCHOR_STEP = 16


def _anchors(n: int) -> list[int]:
    return sorted({1, n - 1, *range(_ANCHOR_STEP, n, _ANCHOR_STEP)})


def _wide_reach(n: int) -> int:
    return max(REACH + 1, n // 96)


def work(part: Part, k: int, method: str) -> int:
    """A cell's share of the time, on average over k."""
    n = part.n
    if not part.can_win(k):
        return 0
    if part.pattern in (PATTERN, ORDER):
        return n * REACH
    if method == "full":
        return n * len(part.legal_splits(k))
    return n * (_wide_reach(n) if method == "race" and k % _ANCHOR_STEP == 0 else REACH)


def step_name(part: Part, k: int) -> str:
    return f"{part.name},{k}"


def _spread(ks: Iterable[int]) -> list[int]:
    """Low rates take far longer, so every stretch of this order has all rates."""
    return sorted(ks, key=lambda k: k * 0.6180339887 % 1)


def _inner_failures(
    judge: Any, codes: Codes, list_size: int, ebno_db: float, frames: int, seed: int
) -> Mask:
    """The lost paths, and a share of the block errors."""
    failed = np.array(judge.lost_paths(codes, list_size, ebno_db, frames, seed))
    if some := math.floor(frames * inner_share(codes[0])):
        failed[:, :some] |= judge(codes, list_size, ebno_db, some, seed + 1)
    return failed


@dataclass
class RowBuilder:
    decoding_error: DecodingError
    store: Store | None
    settings: dict[str, Any]
    chain: Chain
    rows: dict[Part, Any]
    workers: Workers
    checkpoint: Checkpoint
    bar: tqdm

    def cell(self, part: Part, k: int) -> Cell:
        return Cell(*self.checkpoint.steps[step_name(part, k)])

    def _search(self, part: Part, k: int) -> CellSearch:
        options, chain = self.settings, self.chain
        size, keys = options["list_size"], [options["seed"], part.n, k]
        if part != Part(part.n):
            keys.append(zlib.crc32(part.name.encode()))
        # A part whose bits the CRC would fill is only ever the end of a longer code.
        counts_lost_paths = part.role == parts.INNER or k <= crcs.length(chain.crc)
        if counts_lost_paths:
            chain = chain._replace(crc=None)
        is_long = part.n >= _SCREENED_N and size >= _SCREENED_LIST_SIZE
        screens = is_long and options["method"] == "race"
        # As the half of a longer code, a part does not meet the interleaver of its own length.
        mixes = not chain.keeps_order and part.pattern != ORDER
        judge: Any = for_parts(self.decoding_error, self.store, mixes, screens)
        track = PairedTrials(
            functools.partial(_inner_failures, judge) if counts_lost_paths else judge,
            size,
            tuple(keys),
            most_batches=16 if isinstance(judge, Judge) and judge.screens else 1,
            builds_halves=True,
        )
        if part.role:  # about 0.01 dB; a poor short part would spoil every code that holds it
            track.tolerance = min(0.003 * part.n**0.5, track.tolerance)
        frames = options["frames"]
        if self.store and not mixes:  # more would only repeat the stored ones
            frames = min(frames, self.store.blocks * BLOCK_VALUES // part.n)
        criterion = frames, options["target_bler"], counts_lost_paths
        return CellSearch(self.rows, part, k, chain, track, *criterion)

    def _complete(self, part: Part, tasks: Iterable[tuple[int, Task[Cell]]]) -> None:
        missing = ((k, x) for k, x in tasks if step_name(part, k) not in self.checkpoint.steps)
        for k, cell in self.workers.run(missing):
            self.checkpoint.record(step_name(part, k), list(cell))
            self.bar.update(work(part, k, self.settings["method"]))

    def _start_db(self) -> float:
        return PAPER_EBNO_DB if self.settings["ebno_db"] is None else self.settings["ebno_db"]

    def window(self, part: Part) -> None:
        """The Remark's window follows the previous k, so cells go one at a time."""
        previous = 0
        for k in range(1, part.n):
            search = self._search(part, k)
            window = search.clipped(previous - 2, previous + 4)
            self._complete(part, [(k, search.exactly(window, self._start_db()))])
            previous = self.cell(part, k).minus

    def full(self, part: Part) -> None:
        searches = (self._search(part, k) for k in _spread(range(1, part.n)))
        self._complete(part, ((s.k, s.exactly(s.legal, self._start_db())) for s in searches))

    def race(self, part: Part) -> None:
        """Search widely at a few k, then between them, so that a cluster can take a whole row."""
        n, start = part.n, self._start_db()
        anchors = _anchors(n)

        def widely(k: int) -> Task[Cell]:
            search = self._search(part, k)
            guess = search.standard_split(start) + n // 256  # lists favour the first half
            return (yield from search.by_racing(guess, _wide_reach(n), start))

        if n <= 32:
            self._complete(part, ((k, widely(k)) for k in range(1, n)))
            return
        self._complete(part, ((k, widely(k)) for k in _spread(anchors)))
        splits, decibels, _ = zip(*(self.cell(part, k) for k in anchors), strict=True)

        def nearby(k: int) -> Task[Cell]:
            guess, ebno_db = (float(np.interp(k, anchors, known)) for known in (splits, decibels))
            ebno_db = round(ebno_db, 2) if self.settings["target_bler"] else start
            return (yield from self._search(part, k).by_racing(round(guess), REACH, ebno_db))

        self._complete(part, ((k, nearby(k)) for k in _spread(range(1, n))))

    def splits(self, part: Part) -> Sequence[int]:
        getattr(self, self.settings["method"])(part)
        return [0, *(self.cell(part, k).minus for k in range(1, part.n)), part.halves[0].n]

    def _choices(self, part: Part, ways: Callable[[int], Any]) -> list[int]:
        """For each k, the number of the best of its pairs of a pattern and an order."""
        start, racing = self._start_db(), self.settings["method"] == "race"
        ks = _spread(range(1, part.n))
        self._complete(
            part, ((k, self._search(part, k).best_of(ways(k), start, racing)) for k in ks)
        )
        return [0, *(self.cell(part, k).minus for k in range(1, part.n)), 0]

    def patterns(self, part: Part) -> tuple[str, ...]:
        chosen = self._choices(part, lambda k: [(x, 0) for x in parts.patterns_for(part.n, k)])
        return tuple(parts.patterns_for(part.n, k)[number] for k, number in enumerate(chosen))

    def orders(self, part: Part, patterns: Sequence[str]) -> tuple[int, ...]:
        """A short code gains or loses tenths of a dB by where the link's weak bits fall in it."""
        return tuple(self._choices(part, lambda k: [(patterns[k], x) for x in range(ORDERS)]))
