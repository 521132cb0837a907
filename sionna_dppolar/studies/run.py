"""One call of `compare` or `sweep`: the arguments that they share, the folder and the workers."""

import contextlib
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..codes.code import ALL_ROUNDS
from ..construction.minus_table import TableLike
from ..decoding.modes import Modes
from ..search.checkpoint import now_and_then
from ..simulation.batch import MAX_FRAMES
from ..simulation.ldpc.flooding import ITERATIONS
from ..simulation.links.channel import Channel
from ..simulation.statistics import STRANGERS
from ..simulation.workers import Task, open_workers
from ..support import checks, storage
from ..support.progress import progress_bar
from .figures.view import View
from .results import base, folders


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
    scheduler: Any
    progress: bool
    rounds: int = 1
    iterations: int = ITERATIONS
    max_mother_n: int | None = None
    empty_frames: int | None = None
    other_frames: int | None = None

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

    @property
    def choices(self) -> dict[str, Any]:
        """What each `Order` takes from the run."""
        limits = {"iterations": self.iterations, "max_mother_n": self.max_mother_n}
        return limits | {"grows": self.rounds > 1}

    def settings(self, n: int) -> dict[str, Any]:
        """What fixes the counts. The link is tried on frames of length n."""
        sizes = self.list_sizes if len(self.list_sizes) > 1 else self.list_sizes[0]
        settings = {"list_size": sizes, "seed": self.seed} | self.modes.unusual
        settings |= self.channel.settings(n, self.scheduler)
        if self.rounds > 1:
            settings["rounds"] = self.rounds
        if self.max_mother_n:
            settings["max_mother_n"] = self.max_mother_n
        if self.interleave or self.channel.shuffles:  # else it changes no count
            settings["interleave"] = "auto" if self.interleave is None else bool(self.interleave)
        return settings

    @contextlib.contextmanager
    def opened(
        self, kind: type[base.Kind], settings: Mapping[str, Any], stopping: Any, **view: Any
    ) -> Iterator[base.Kind]:
        """The saved or new results, with their folder held and the workers ready."""
        View().changed(settings, **view)  # refuses before a folder is made
        if self.interleave is not None:
            self.channel = replace(self.channel, shuffles=False)
        files = base.state_name(kind), base.made_files(kind, settings)
        with folders.held(self.out, *files) as self._folder:
            self._results = results = base.reopened(kind, self._folder, settings, stopping)
            self.record = results._record
            base.change_view(results, **view)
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
        except KeyboardInterrupt:
            self._results._interrupted = True
            self.record.note(
                "Interrupted: some points have fewer errors than asked for, or are missing."
            )
            warnings.warn("Interrupted; the results hold what was measured so far.", stacklevel=3)
        finally:
            if self._folder is not None:
                self._results.save(self._folder)

    def _save_counts(self) -> None:
        if self._folder is not None:
            base.save_counts(self._results, self._folder)

    def report(self, text: str, finished: int = 0) -> None:
        self._bar.set_description_str(text, False)
        self._bar.update(finished)
        self._save_if_due()
