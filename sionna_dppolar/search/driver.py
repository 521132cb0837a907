"""The paper's Algorithm 2: building a minus table, one length after another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..construction import minus_table
from ..construction.minus_table import MinusTable, TableLike, legal_splits
from ..simulation.workers import Task, Workers, open_workers
from ..support import checks, storage
from ..support.progress import WITH_TIME_LEFT, progress_bar
from .cells import REACH, Cell, CellSearch
from .checkpoint import Checkpoint, open_checkpoint
from .decoding_error import (
    DecodingError,
    NativeDecodingError,
    check_for_cluster,
    screened,
    settings_of,
)
from .racing import PairedTrials

METHODS = ("race", "window", "full")
PAPER_EBNO_DB = 2.0
MAX_CELL_FRAMES = 10**8
_SCREENED_N, _SCREENED_LIST_SIZE = 256, 8  # from these on, short lists go first in a race
_ANCHOR_STEP = 16


def _anchors(n: int) -> list[int]:
    return sorted({1, n - 1, *range(_ANCHOR_STEP, n, _ANCHOR_STEP)})


def _wide_reach(n: int) -> int:
    return max(REACH + 1, n // 96)


def _work(n: int, k: int, method: str) -> int:
    """A cell's share of the time, on average over k."""
    if method == "full":
        return n * len(legal_splits(n, k))
    return n * (_wide_reach(n) if method == "race" and k % _ANCHOR_STEP == 0 else REACH)


def _spread(ks: Iterable[int]) -> list[int]:
    """Low rates take far longer, so every stretch of this order has all rates."""
    return sorted(ks, key=lambda k: k * 0.6180339887 % 1)


@dataclass
class _RowBuilder:
    decoding_error: DecodingError
    settings: dict[str, Any]
    splits: dict[int, Sequence[int]]
    workers: Workers
    checkpoint: Checkpoint
    bar: Any

    def cell(self, n: int, k: int) -> Cell:
        return Cell(*self.checkpoint.steps[f"{n},{k}"])

    def _search(self, n: int, k: int) -> CellSearch:
        options = self.settings
        size, keys = options["list_size"], (options["seed"], n, k)
        track = PairedTrials(self.decoding_error, size, keys, builds_halves=True)
        is_long = options["method"] == "race" and n >= _SCREENED_N and size >= _SCREENED_LIST_SIZE
        if is_long and (quicker := screened(self.decoding_error)):
            track = PairedTrials(quicker, size, keys, most_batches=16, builds_halves=True)
        return CellSearch(self.splits, n, k, track, options["frames"], options["target_bler"])

    def _complete(self, n: int, tasks: Iterable[tuple[int, Task[Cell]]]) -> None:
        missing = ((k, task) for k, task in tasks if f"{n},{k}" not in self.checkpoint.steps)
        for k, cell in self.workers.run(missing):
            self.checkpoint.record(f"{n},{k}", list(cell))
            self.bar.update(_work(n, k, self.settings["method"]))

    def _start_db(self) -> float:
        return PAPER_EBNO_DB if self.settings["ebno_db"] is None else self.settings["ebno_db"]

    def window(self, n: int) -> None:
        """The Remark's window follows the previous k, so cells go one at a time."""
        previous = 0
        for k in range(1, n):
            search = self._search(n, k)
            window = search.clipped(previous - 2, previous + 4)
            self._complete(n, [(k, search.exactly(window, self._start_db()))])
            previous = self.cell(n, k).minus

    def full(self, n: int) -> None:
        searches = (self._search(n, k) for k in _spread(range(1, n)))
        start = self._start_db()
        self._complete(n, ((s.k, s.exactly(legal_splits(n, s.k), start)) for s in searches))

    def race(self, n: int) -> None:
        """Search widely at a few k, then between them, so that a cluster can take a whole row."""
        anchors, start = _anchors(n), self._start_db()

        def widely(k: int) -> Task[Cell]:
            search = self._search(n, k)
            guess = search.standard_split(start) + n // 256  # lists favour the first half
            return (yield from search.by_racing(guess, _wide_reach(n), start))

        if n <= 32:
            self._complete(n, ((k, widely(k)) for k in range(1, n)))
            return
        self._complete(n, ((k, widely(k)) for k in _spread(anchors)))
        splits, decibels, _ = zip(*(self.cell(n, k) for k in anchors), strict=True)

        def nearby(k: int) -> Task[Cell]:
            guess, ebno_db = (float(np.interp(k, anchors, known)) for known in (splits, decibels))
            ebno_db = round(ebno_db, 2) if self.settings["target_bler"] else start
            return (yield from self._search(n, k).by_racing(round(guess), REACH, ebno_db))

        self._complete(n, ((k, nearby(k)) for k in _spread(range(1, n))))


def _criterion(ebno_db: float | None, target_bler: float | None, frames: int) -> dict[str, Any]:
    frames = checks.integer("frames", frames, 1, MAX_CELL_FRAMES)
    if target_bler is None:
        ebno_db = checks.decibels("ebno_db", PAPER_EBNO_DB if ebno_db is None else ebno_db)
    elif ebno_db is not None:
        raise ValueError("Give either an Eb/N0 or a target BLER, not both.")
    elif frames * (target_bler := checks.target_bler(target_bler)) < 10:
        raise ValueError(
            f"{frames} frames show too few errors at BLER {target_bler:g}; "
            f"raise frames to {10 / target_bler:.0f} or more."
        )
    return {"ebno_db": ebno_db, "target_bler": target_bler, "frames": frames}


def _rows_to_extend(extend: TableLike, max_n: int, list_size: int) -> MinusTable:
    table = minus_table.choose_table(list_size, extend)[0]
    if table.max_n >= max_n:
        raise ValueError(f"The table already reaches n = {table.max_n}; choose a larger max_n.")
    if table.list_size not in (None, list_size):
        raise ValueError(f"The table is for list size {table.list_size}; extend it with that size.")
    return table


def calculate_minus_array(
    max_n: int,
    list_size: int,
    decoding_error: DecodingError | None = None,
    *,
    ebno_db: float | None = None,
    target_bler: float | None = None,
    frames: int = 100_000,
    method: str = "race",
    seed: int = 0,
    extend: TableLike = None,
    checkpoint: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> MinusTable:
    """Build a minus table for a list size and a channel, by the paper's Algorithm 2.

    The table depends on neither the number of workers nor interruptions.

    Parameters
    ----------
    max_n : int
        The largest length, a power of two from 2 to 32768.
    list_size : int
        Of the decoder that the codes are for.
    decoding_error : DecodingError or None
        None is `NativeDecodingError()`: BPSK over AWGN.
    ebno_db, target_bler : float or None
        Test every (n, k) at one Eb/N0 (by default 2 dB), or each where it reaches this BLER.
    frames : int
        The most frames for one candidate in one comparison.
    method : str
        "race" drops candidates early, and tries long codes with short lists first. "window" and
        "full" are the paper's procedure, over the 7 splits of its Remark or over all.
    seed : int
        The same seed gives the same result, for any number of workers.
    extend : MinusTable, file, shipped name or None
        Keep this table's rows, and add the longer ones.
    checkpoint : file or None
        Saves progress. The same call resumes from it.
    threads : int or None
        None uses every core that the process is given.
    scheduler : address, Dask Client or None
        Run on this Dask cluster.
    progress : bool
        Show a progress bar.

    Examples
    --------
    >>> calculate_minus_array(8, list_size=4, progress=False).info_pos(8, 4)
    [3, 5, 6, 7]
    """
    max_n = checks.power_of_two("max_n", checks.integer("max_n", max_n, 2))
    list_size, seed = checks.list_size(list_size), checks.integer("seed", seed, 0)
    checks.one_of("method", method, METHODS)
    settings = {"list_size": list_size, "method": method, "seed": seed}
    settings |= _criterion(ebno_db, target_bler, frames)
    splits, origin = {}, {}
    if extend is not None:
        table = _rows_to_extend(extend, max_n, list_size)
        splits, origin = minus_table.splits_of(table), {"extended": table.provenance}
        settings["extends"] = f"n = {table.max_n}, {minus_table.checksum(table)}"
    decoding_error = decoding_error or NativeDecodingError()
    if not callable(decoding_error) or isinstance(decoding_error, type):
        raise TypeError("decoding_error must be an object such as NativeDecodingError().")
    settings |= settings_of(decoding_error, 64)
    check_for_cluster(decoding_error, scheduler)
    lengths = [1 << level for level in range(len(splits) + 1, max_n.bit_length())]

    with (
        open_checkpoint(checkpoint, settings) as saved,
        open_workers(threads, scheduler) as workers,
    ):
        cells = [(n, k) for n in lengths for k in range(1, n)]
        done = sum(_work(n, k, method) for n, k in cells if f"{n},{k}" in saved.steps)
        total = sum(_work(n, k, method) for n, k in cells)
        with progress_bar(progress, WITH_TIME_LEFT, total=total, initial=done, smoothing=0) as bar:
            builder = _RowBuilder(decoding_error, settings, splits, workers, saved, bar)
            for n in lengths:
                bar.set_description_str(f"n = {n}", refresh=False)
                getattr(builder, method)(n)
                splits[n] = [0, *(builder.cell(n, k).minus for k in range(1, n)), n // 2]
    decoded = sum(builder.cell(n, k).decoded for n, k in cells)
    return MinusTable(splits, list_size, settings | {"frames_decoded": decoded} | origin)
