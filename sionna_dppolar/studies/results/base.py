"""What the results of a study and of a sweep have in common."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from ...codes import checks, storage
from ...simulation.links.link import make_link, with_fingerprint
from ..figures import axes
from ..figures.view import View, heading
from . import folders
from .curves import label_of, with_a_code_for_each_list

Kind = TypeVar("Kind", bound="Results")


class Line(Protocol):
    """A study's curve, or a sweep's track."""

    title: str
    name: str
    list_size: int | None


AnyLine = TypeVar("AnyLine", bound=Line)


class Results(Generic[AnyLine]):
    _STATE: ClassVar[str]
    _PLOTS: ClassVar[tuple[str, ...]]

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = dict(settings)  # these fix the counts
        self._runs: list[dict[str, Any]] = []  # these only say how far each run went
        self._lines: list[AnyLine] = []
        self._view = View()
        self._notes: list[str] = []
        self._interrupted = False

    @property
    def settings(self) -> dict[str, Any]:
        """What fixes the counts, such as link and seed, and the latest run's stopping rule."""
        return self._settings | self._runs[-1]

    @property
    def notes(self) -> list[str]:
        """What was left out and why, and what else a reader should know."""
        return list(self._notes)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the run that returned these results."""
        return self._interrupted

    @property
    def _labelled(self) -> dict[str, AnyLine]:
        return {label_of(line.title, line.list_size, self._settings): line for line in self._lines}

    def _label_for(self, name: str, list_size: int | None) -> str:
        """The label that is `name`, or that differs only in case, or that `name` asked for."""
        lines = self._labelled
        fitting = [label for label, line in lines.items() if list_size in (None, line.list_size)]
        if name in fitting:
            return name
        matches = [
            label
            for label in fitting
            if str(name).lower() in map(str.lower, (label, lines[label].title, lines[label].name))
        ]
        if len(matches) != 1:
            choices = ", ".join(map(repr, matches or lines))
            raise ValueError(f"label must be one of {choices}, not {name!r}.")
        return matches[0]

    # What each kind defines: its plot, its own entries in the state and their reader, and its CSV.
    plot: Callable[..., Any]
    _contents: Callable[..., dict[str, Any]]
    _read_contents: Callable[..., None]
    _as_csv: Callable[..., str]

    def save(self, folder: storage.PathLike) -> None:
        """Write the counts as JSON, results.csv, and the plot as PNG and PDF."""
        storage.located(folder).mkdir(parents=True, exist_ok=True)
        save_counts(self, storage.located(folder))
        save_plots(self, self.plot(), storage.located(folder))

    @classmethod
    def load(cls: type[Kind], folder: storage.PathLike) -> Kind:
        """Read saved results from their folder, or from the JSON file in it."""
        document = storage.read_json(path := folders.state_file(folder, cls._STATE))
        with storage.reading(document, Path(cls._STATE).stem, path):
            results = cls(document["settings"])
            results._runs, results._notes = list(document["runs"]), list(document["notes"])
            checks.list_sizes(results.settings["list_size"])
            heading(results.settings), checks.target_bler(results.settings["target_bler"])
            results._view = View(**document.get("view", {})).checked(results.settings)
            results._read_contents(document, path)
        add_usual_notes(results)
        return results


def file_names(kind: type[Results]) -> tuple[str, tuple[str, ...]]:
    return kind._STATE, (folders.RESULTS, *kind._PLOTS)


def save_counts(results: Results, folder: Path) -> None:
    document = storage.header(Path(results._STATE).stem) | {"settings": results._settings}
    document |= {"runs": results._runs, "view": results._view._asdict(), "notes": results.notes}
    storage.write_json(folder / results._STATE, document | results._contents())
    with folders.unless_in_use(folder / folders.RESULTS, results._STATE):
        storage.write_atomically(folder / folders.RESULTS, results._as_csv())


def save_plots(results: Results, drawn: Any, folder: Path, stem: str | None = None) -> None:
    for name in [f"{stem}{Path(name).suffix}" if stem else name for name in results._PLOTS]:
        with folders.unless_in_use(folder / name, results._STATE):
            axes.save(drawn, folder / name)


def reopened(
    kind: type[Kind], folder: Path | None, settings: Mapping[str, Any], run: dict[str, Any]
) -> Kind:
    """The results saved in `folder`, or new ones, with this run added."""
    results = kind(settings)
    if folder is not None and (folder / kind._STATE).exists():
        results = kind.load(folder)
        saved = results._settings = with_fingerprint(results._settings, settings)
        before, now = (set(checks.list_sizes(x["list_size"])) for x in (saved, settings))
        if before < now:
            saved["list_size"] = settings["list_size"]
        if "interleave" not in saved and settings.get("interleave") == "auto":
            settings = {**settings, "interleave": None}  # it goes on as it began
        storage.check_same_settings(saved, settings, folder)
    results._runs = [*(earlier for earlier in results._runs if earlier != run), run]
    results._notes = []
    return results


def change_view(results: Results, given: Mapping[str, Any]) -> None:
    results._view = results._view.changed(results._settings, given)


def add_note(results: Results, *notes: str | None) -> None:
    results._notes = list(dict.fromkeys([*results._notes, *filter(None, notes)]))


def add_usual_notes(results: Results) -> None:
    """Those that follow from what is saved."""
    if varied := with_a_code_for_each_list(results._lines):
        add_note(results, f"Each list size has a code of its own for: {', '.join(varied)}.")
    settings = results._settings
    if "interleave" in settings or "num_bits_per_symbol" in settings:
        return
    if make_link(settings["link"], None).shuffles(keeps_order=False):
        for title in (line.title for line in results._lines if line.list_size is None):
            add_note(
                results,
                f"{title} meets a shuffle in each frame, as this run began with one. That undoes "
                "its own interleaver, so it may make more errors than in a Sionna model; to avoid "
                "that, start again in another folder.",
            )


def lines_for(
    results: Results[AnyLine], label: str | None, name: str, list_size: int
) -> list[AnyLine]:
    """The lines that may be an entry's, before its usual label is known."""
    return [
        line
        for line in results._lines
        if line.list_size == list_size
        and (line.title == label if label else line.name in (name, ""))
    ]


@contextlib.contextmanager
def saved_in(results: Results, folder: Path | None) -> Iterator[None]:
    """However the block ends. Ctrl-C only ends the block."""
    try:
        yield
    except KeyboardInterrupt:
        results._interrupted = True
        add_note(
            results, "Interrupted: some points have fewer errors than asked for, or are missing."
        )
        warnings.warn("Interrupted; the results hold what was measured so far.", stacklevel=6)
    finally:
        if folder is not None:
            results.save(folder)


def line_like(results: Results[AnyLine], new: AnyLine) -> AnyLine:
    """The line that has the label of `new`, which is added if there is none."""
    label = label_of(new.title, new.list_size, results._settings)
    if (line := results._labelled.get(label, new)) is new:
        results._lines.append(new)
    return line
