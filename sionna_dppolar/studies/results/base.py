"""What a study and a sweep have in common, as views of a record."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from ...support import checks, storage
from ..figures import axes
from ..figures.view import Series
from . import detection, folders, migrate
from .record import Curve, Record

Kind = TypeVar("Kind", bound="Results")


class Results:
    _KIND: ClassVar[str]
    _PLOT: ClassVar[str]  # the name of its files

    def __init__(self, record: Record) -> None:
        self._record, self._interrupted = record, False

    @property
    def settings(self) -> dict[str, Any]:
        """What fixes the counts, such as link and seed, and the latest run's stopping rule."""
        return self._record.settings | self._record.runs[-1]

    @property
    def notes(self) -> list[str]:
        """What was left out and why, and what else a reader should know."""
        notes = [*self._record.notes, *migrate.notes_on(self._record)]
        if varied := self._record.with_a_code_for_each_list():
            notes.append(f"Each list size has a code of its own for: {', '.join(varied)}.")
        return list(dict.fromkeys(notes))

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the run that returned these results."""
        return self._interrupted

    def _label_for(self, name: str, list_size: int | None) -> str:
        """The label that is `name`, or that differs only in case, or that `name` asked for."""
        curves = self._record.labelled
        fitting = [label for label, curve in curves.items() if list_size in (None, curve.list_size)]
        if name in fitting:
            return name
        matches = [
            label
            for label in fitting
            if str(name).lower() in map(str.lower, (label, curves[label].title, curves[label].name))
        ]
        if len(matches) != 1:
            choices = ", ".join(map(repr, matches or curves))
            raise ValueError(f"label must be one of {choices}, not {name!r}.")
        return matches[0]

    def _with_remarks(self, table: list[str]) -> str:
        lines = [*table, *detection.as_text(self._record.labelled, self.settings)]
        return "\n".join([*lines, "", *self.notes] if self.notes else lines)

    def _series(self, values: Callable[[Curve], list[Any]]) -> list[Series]:
        varied = self._record.with_a_code_for_each_list()
        return [
            Series(curve.title, curve.kind, curve.list_size, values(curve), curve.title in varied)
            for curve in self._record.curves
        ]

    # What each kind defines.
    plot: Callable[..., Any]
    _as_csv: Callable[..., str]

    def save(self, folder: storage.PathLike) -> None:
        """Write the counts as JSON, results.csv, and the plot as PNG and PDF.

        Parameters
        ----------
        folder : folder
            It is made if it is missing.
        """
        storage.located(folder).mkdir(parents=True, exist_ok=True)
        save_counts(self, storage.located(folder))
        save_plots(self, self.plot(), storage.located(folder))

    @classmethod
    def load(cls: type[Kind], folder: storage.PathLike) -> Kind:
        """Read saved results.

        Parameters
        ----------
        folder : folder or file
            Their folder, or the JSON file in it.
        """
        path = folders.state_file(folder, file_names(cls)[0])
        document = storage.read_json(path)
        with storage.reading(document, cls._KIND, path):
            return cls(Record.from_document(migrate.upgraded(document, cls._KIND, path), path))


def file_names(kind: type[Results]) -> tuple[str, tuple[str, ...]]:
    """The state, and the files that are made from it."""
    return f"{kind._KIND}.json", (folders.RESULTS, f"{kind._PLOT}.png", f"{kind._PLOT}.pdf")


def save_counts(results: Results, folder: Path) -> None:
    state = file_names(type(results))[0]
    header = storage.header(results._KIND, storage.NEWEST_VERSIONS[results._KIND])
    storage.write_json(folder / state, header | results._record.to_document())
    with folders.unless_in_use(folder / folders.RESULTS, state):
        storage.write_atomically(folder / folders.RESULTS, results._as_csv())


def save_plots(results: Results, drawn: Any, folder: Path, stem: str | None = None) -> None:
    for suffix in ("png", "pdf"):
        path = folder / f"{stem or results._PLOT}.{suffix}"
        with folders.unless_in_use(path, file_names(type(results))[0]):
            axes.save(drawn, path)


def reopened(
    kind: type[Kind], folder: Path | None, settings: Mapping[str, Any], run: dict[str, Any]
) -> Kind:
    """The results saved in `folder`, or new ones, with this run added."""
    record = Record(dict(settings))
    if folder is not None and (folder / file_names(kind)[0]).exists():
        record = kind.load(folder)._record
        settings = migrate.agree_on_settings(record, settings)
        before, now = (set(checks.list_sizes(x["list_size"])) for x in (record.settings, settings))
        if before < now:
            record.settings["list_size"] = settings["list_size"]
        storage.check_same_settings(record.settings, settings, folder)
    record.runs = [*(earlier for earlier in record.runs if earlier != run), run]
    record.notes = []
    return kind(record)


def change_view(results: Results, **changes: Any) -> None:
    record = results._record
    record.view = record.view.changed(record.settings, **changes)
