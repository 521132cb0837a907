"""One call of `compare` or `sweep`: the arguments that they share, the folder and the workers."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..codes import checks
from ..codes.code import Code, takes_symbols
from ..decoding.engine import MODES
from ..search.checkpoint import now_and_then
from ..search.decoding_error import NativeDecodingError
from ..search.racing import PairedTrials
from ..simulation.blocks import BlockPair
from ..simulation.links.link import make_link
from ..simulation.progress import progress_bar
from ..simulation.schemes import Multilevel, Native, Scheme
from ..simulation.workers import Task, open_workers
from . import notes
from .figures.view import View
from .named_codes import NamedCodes
from .results import base, folders


class Run:
    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self._given = given = dict(arguments)
        self.list_sizes, self.table = checks.list_sizes(given["list_size"]), given["table"]
        self.target_bler = checks.target_bler(given["target_bler"])
        self.seed = checks.integer("seed", given["seed"], 0)
        self.link = make_link(given["link"], given["num_bits_per_symbol"])
        checks.one_of("interleave", choice := given["interleave"], (None, True, False))
        self._interleave = None if choice is None else bool(choice)
        self._modes = {x: True for x in MODES if checks.flag(x, given[x])}
        checks.modes_agree(given["exact"], given["fast"])

    def settings(self, n: int) -> dict[str, Any]:
        """What fixes the counts. The link is tried on frames of length n."""
        sizes = self.list_sizes if len(self.list_sizes) > 1 else self.list_sizes[0]
        settings = {"list_size": sizes, "seed": self.seed} | self._modes | self.link.settings(n)
        self.link.check_for(self._given["scheduler"], n)
        if self._interleave or self.link.shuffles(keeps_order=False):  # else it changes no count
            settings["interleave"] = "auto" if self._interleave is None else self._interleave
        return settings

    @contextlib.contextmanager
    def opened(
        self, kind: type[base.Kind], settings: Mapping[str, Any], stopping: Any, **view: Any
    ) -> Iterator[base.Kind]:
        """The saved or new results, with their folder held and the workers ready."""
        given = self._given | view
        View().changed(settings, given)  # refuses before a folder is made
        with folders.held(given["out"], *base.file_names(kind)) as self._folder:
            self._results = results = base.reopened(kind, self._folder, settings, stopping)
            base.change_view(results, given)
            # A run that began without the setting goes on shuffling every code.
            order = {None: "all", "auto": "auto"}.get(results.settings.get("interleave"), "none")
            self.link = replace(self.link, shuffling=order)
            with open_workers(given["threads"], given["scheduler"]) as self.workers:
                yield results

    def note(self, *found: str | None) -> None:
        base.add_note(self._results, *found)

    def named_codes(
        self, k: int, n: int, list_size: int, is_saved: Callable[[Code], bool]
    ) -> NamedCodes:
        track = PairedTrials(NativeDecodingError(self.link), list_size, (self.seed,))
        facts = self.table, self.target_bler, self.link, track, bool(self._interleave), is_saved
        return NamedCodes(k, n, *facts)

    def scheme(self, code: Code | BlockPair, list_size: int) -> Scheme:
        if isinstance(code, Code) and takes_symbols(code):
            self.note(*notes.on_multilevel(code, self.link, sorted(self._modes.keys() - {"fast"})))
            return Multilevel(code, list_size, fast="fast" in self._modes)
        if isinstance(code, Code):
            return Native(code, list_size, **self._modes)
        if self._given["scheduler"] is not None:
            code.as_on_a_worker("The blocks")
        return code

    def check(self, schemes: list[tuple[str, Scheme]], verb: str) -> None:
        """Add the notes on these titled schemes, of which there must be some."""
        if not schemes:
            raise ValueError(" ".join([f"There is no code to {verb}.", *self._results.notes]))
        self.note(*notes.on_bit_order(schemes, self.link, self._interleave))
        base.add_usual_notes(self._results)

    def simulate(self, tasks: Iterable[Task[Any]], layout: str, total: int) -> None:
        """The tasks call `report` as they go."""
        self._save_if_due = now_and_then(self._save, time.monotonic())
        with (
            progress_bar(self._given["progress"], layout, total=total, smoothing=0) as self._bar,
            base.saved_in(self._results, self._folder),
        ):
            list(self.workers.run((None, task) for task in tasks))

    def _save(self) -> None:
        if self._folder is not None:
            base.save_counts(self._results, self._folder)

    def report(self, text: str, finished: int = 0) -> None:
        self._bar.set_description_str(text, False)
        self._bar.update(finished)
        self._save_if_due()
