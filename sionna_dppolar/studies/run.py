"""One call of `compare` or `sweep`: the arguments that they share, the folder and the workers."""

import contextlib
import functools
import time
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any

from ..codes.versions import ALL_ROUNDS
from ..construction.minus_table import TableLike, list_size_of
from ..decoding.modes import Modes
from ..search.checkpoint import now_and_then
from ..simulation.batch import MAX_FRAMES
from ..simulation.counting import Procedure
from ..simulation.ldpc.decoder import ITERATIONS
from ..simulation.links.channel import Channel
from ..simulation.links.channels import make_channel
from ..simulation.statistics import STRANGERS
from ..simulation.workers import Task, open_workers
from ..support import checks, storage
from ..support.progress import progress_bar
from ..support.storage import Settings
from .catalog import Spec
from .figures.view import View
from .results import base
from .results.record import Curve


@dataclass(kw_only=True)
class Run:
    channel: Channel
    modes: Modes
    list_sizes: list[int]
    target_bler: float
    interleave: bool | None
    table: TableLike
    seed: int
    out: storage.PathLike | None
    threads: int | None
    scheduler: object
    progress: bool
    rounds: int = 1
    iterations: int = ITERATIONS
    max_mother_n: int | None = None
    empty_frames: int | None = None
    other_frames: int | None = None

    @staticmethod
    def of(arguments: Settings) -> "Run":
        """From the arguments of `compare` or `sweep`, by their names."""
        list_size = arguments["list_size"]
        if list_size is None:
            list_size = list_size_of(arguments["table"], None)
        return Run(
            channel=make_channel(arguments["link"], arguments["num_bits_per_symbol"]),
            modes=Modes(**{name: arguments[name] for name in Modes.facts()}),
            list_sizes=checks.list_sizes(list_size),
            **{x.name: arguments[x.name] for x in fields(Run) if x.name in arguments},
        )

    def __post_init__(self) -> None:
        self.target_bler = checks.target_bler(self.target_bler)
        self.seed = checks.integer("seed", self.seed, 0)
        self.rounds = checks.integer("rounds", self.rounds, 1, len(ALL_ROUNDS))
        checks.one_of("interleave", self.interleave, (None, True, False))
        self.iterations = checks.integer("iterations", self.iterations, 1, 1000)
        for name in STRANGERS:
            if (count := getattr(self, name)) is not None:
                setattr(self, name, checks.integer(name, count, 0, MAX_FRAMES))
        if self.max_mother_n is not None:
            self.max_mother_n = checks.power_of_two("max_mother_n", self.max_mother_n)
        detects = self.modes.false_alarm is not None
        self.procedure = Procedure(self.channel, self.rounds, detects, self.empty_frames is None)
        self.needs_interleaver = functools.cache(self.channel.needs_interleaver)
        self.unfinished: list[Curve] = []

    def spec(self, k: int, n: int, list_size: int) -> Spec:
        spec = Spec(k, n, list_size, self.target_bler, self.channel, self.table)
        return spec._replace(
            grows=self.rounds > 1, iterations=self.iterations, max_mother_n=self.max_mother_n
        )

    def settings(self, n: int) -> dict[str, Any]:
        """What fixes the counts of a scheme. The link is tried on frames of length n."""
        sizes = self.list_sizes if len(self.list_sizes) > 1 else self.list_sizes[0]
        settings = {"list_size": sizes, "seed": self.seed} | self.modes.unusual
        settings |= self.channel.settings(n, self.scheduler)
        if self.rounds > 1:
            settings["rounds"] = self.rounds
        if self.max_mother_n:
            settings["max_mother_n"] = self.max_mother_n
        return settings

    @contextlib.contextmanager
    def opened(
        self,
        kind: type[base.Kind],
        settings: Settings,
        stopping: dict[str, Any],
        **view: Any,
    ) -> Iterator[base.Kind]:
        """The saved or new results, with their folder held and the workers ready."""
        View().changed(settings, **view)  # refuses before a folder is made
        if self.interleave is not None:
            stopping = stopping | {"interleave": bool(self.interleave)}
        with kind.held(self.out, settings) as self._folder:
            self._results = results = kind.reopened(self._folder, settings, stopping)
            self.record = results.record
            self.record.change_view(**view)
            with open_workers(self.threads, self.scheduler) as self.workers:
                yield results

    def simulate(
        self, tasks: Iterable[Task[Any]], later: Iterable[Task[Any]], layout: str, total: int
    ) -> None:
        """The tasks call `report` as they go. Ctrl-C only ends them."""
        self._save_if_due = now_and_then(self._save_counts, time.monotonic())
        try:
            with progress_bar(self.progress, layout, total=total, smoothing=0) as self._bar:
                for stage in (tasks, later):
                    list(self.workers.run((None, task) for task in stage))
            for curve in self.unfinished:
                curve.is_unfinished = False
        except KeyboardInterrupt:
            self._results.interrupted = True
            warnings.warn("Interrupted; the results hold what was measured so far.", stacklevel=3)
        finally:
            if self._folder is not None:
                self._results.save_all(self._folder)

    def _save_counts(self) -> None:
        if self._folder is not None:
            self._results.save_counts(self._folder)

    def report(self, text: str, finished: int = 0) -> None:
        self._bar.set_description_str(text, False)
        self._bar.update(finished)
        self._save_if_due()
