"""What a study and a sweep have in common, as views of a record."""

import contextlib
import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from ...stored import formats
from ...stored.runs import with_fingerprint
from ...support import checks, storage
from ...support.storage import Document, Settings
from ..figures import axes
from ..figures.view import Series, heading
from . import detection, terms
from .record import Curve, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Kind = TypeVar("Kind", bound="Results")
_CSV, _SUFFIXES = "results.csv", ("png", "pdf")


class Results:
    KIND: ClassVar[str]
    interrupted = False
    """Whether Ctrl-C ended the run that returned these results."""

    def __init__(self, record: Record) -> None:
        self.record = record

    @property
    def settings(self) -> dict[str, Any]:
        """What fixes the counts, such as link and seed, and the latest run's stopping rule."""
        return self.record.settings | self.record.runs[-1]

    @property
    def notes(self) -> list[str]:
        """What was left out and why, and what else a reader should know."""
        return terms.notes(self.record, self._gains())

    def _labels_for(self, name: str, list_size: int | None = None) -> list[str]:
        """Those that are `name`, or that differ only in case, or that `name` asked for."""
        curves = self.record.labelled
        fitting = [label for label, curve in curves.items() if list_size in (None, curve.list_size)]
        if name in fitting:
            return [name]
        current = [label for label in fitting if not curves[label].is_superseded]
        names = {x: (x, curves[x].title, curves[x].printed_title, curves[x].name) for x in current}
        return [x for x in current if str(name).lower() in map(str.lower, names[x])]

    def _label_for(self, name: str, list_size: int | None) -> str:
        matches, curves = self._labels_for(name, list_size), self.record.labelled
        if len(matches) != 1:
            choices = ", ".join(map(repr, matches or curves))
            raise ValueError(f"label must be one of {choices}, not {name!r}.")
        return matches[0]

    def _heading(self) -> str:
        """Each curve's marks have its own false-alarm rate."""
        return heading(self.settings | {"false_alarm": None})

    def _caption(self) -> str:
        what = f"{self.record.view.axis_name} for BLER {self.settings['target_bler']:g}"
        return f"{what}, with 95% margins; {self._heading()}"

    def _with_remarks(self, table: list[str]) -> str:
        detected = detection.as_text(self.record.labelled, self.settings)
        lines = [self._heading(), "", *table, *detected]
        return "\n".join([*lines, "", *self.notes] if self.notes else lines)

    def _series(self, values: Callable[[Curve], list[Any]]) -> list[Series]:
        varied = self.record.with_a_code_for_each_list()
        series = []
        for curve in self.record.curves:
            marks = terms.legend_marks(curve, self.settings)
            facts = curve.printed_title, curve.kind, curve.list_size, values(curve)
            series.append(Series(*facts, curve.title in varied, marks))
        return series

    # What each kind defines.
    plot: Callable[..., "Figure"]
    plots: Callable[..., dict[str, dict[str, str]]]  # each file's stem, and the options of `plot`
    _as_csv: Callable[..., str]
    _gains: Callable[..., Iterable[tuple[str, terms.Gain]]]

    def save(self, folder: storage.PathLike) -> None:
        """Write the counts as JSON, results.csv, and the plots as PNG and PDF.

        Parameters
        ----------
        folder : folder
            It is made if it is missing. Saved counts that these results lack are never replaced,
            and neither is a file of your own.
        """
        with self.held(folder, self.settings):
            self.check_loses_nothing(storage.located(folder))
            self.save_all(storage.located(folder))

    @classmethod
    def load(cls: type[Kind], folder: storage.PathLike) -> Kind:
        """Read saved results.

        Parameters
        ----------
        folder : folder or file
            Their folder, or the JSON file in it.
        """
        path = storage.located(folder)
        if not path.is_file():
            path = cls.state_in(path)
        if not path.exists():
            raise FileNotFoundError(
                f"{folder} holds no {path.name}; name the folder of a saved {cls.KIND}."
            )
        with formats.opened(storage.read_json(path), cls.KIND, path) as document:
            return cls(Record.from_document(document, path))

    @classmethod
    def state_in(cls, folder: Path) -> Path:
        return folder / f"{cls.KIND}.json"

    @classmethod
    def made_files(cls, settings: Settings) -> list[str]:
        """All that a run writes besides its state."""
        return [_CSV, *(f"{stem}.{suffix}" for stem in cls.plots(settings) for suffix in _SUFFIXES)]

    @classmethod
    @contextlib.contextmanager
    def held(cls, out: storage.PathLike | None, settings: Settings) -> Iterator[Path | None]:
        """The folder, with other runs kept off it, once no file of the user's would be replaced."""
        if out is None:
            yield None
            return
        folder = storage.located(out)
        folder.mkdir(parents=True, exist_ok=True)
        with storage.exclusively(cls.state_in(folder)):
            for name in cls.made_files(settings):
                if (folder / name).exists() and not cls.state_in(folder).exists():
                    raise FileExistsError(
                        f"{folder / name} is not part of a saved {cls.KIND}; move it, or use "
                        "another folder."
                    )
            yield folder

    @classmethod
    def reopened(cls: type[Kind], folder: Path | None, settings: Settings, run: Document) -> Kind:
        """The results saved in `folder`, or new ones, with this run added."""
        record = Record(dict(settings))
        if folder is not None and cls.state_in(folder).exists():
            record = cls.load(folder).record
            record.settings = with_fingerprint(record.settings, settings)
            before, now = (
                set(checks.list_sizes(x["list_size"])) for x in (record.settings, settings)
            )
            if before < now:
                record.settings["list_size"] = settings["list_size"]
            storage.check_same_settings(record.settings, settings, folder)
        record.runs = [*(earlier for earlier in record.runs if earlier != run), run]
        record.notes = []
        return cls(record)

    def check_loses_nothing(self, folder: Path) -> None:
        """If these results' files replace those in the folder."""
        if self.state_in(folder).exists() and not self.load(folder).record.is_within(self.record):
            raise FileExistsError(
                f"{folder} holds another {self.KIND}, or one that went further; choose "
                "another folder."
            )

    def _write(self, path: Path, data: str | bytes) -> None:
        """A file that is made from the state may wait while a spreadsheet or viewer holds it."""
        try:
            storage.write_atomically(path, data)
        except PermissionError:
            if not path.exists():
                raise
            warnings.warn(
                f"{path} is out of date, as it cannot be replaced; another program may have it "
                f"open. The counts are safe in {self.KIND}.json. Close the file, and run the "
                "command again.",
                stacklevel=1,
            )

    def save_counts(self, folder: Path) -> None:
        document = formats.header(self.KIND) | self.record.to_document()
        storage.write_json(self.state_in(folder), document)
        self._write(folder / _CSV, self._as_csv())

    def save_plots(self, figure: "Figure", folder: Path, stem: str) -> None:
        for suffix in _SUFFIXES:
            self._write(folder / f"{stem}.{suffix}", axes.rendered(figure, suffix))

    def save_all(self, folder: Path) -> None:
        self.save_counts(folder)
        for stem, options in self.plots(self.settings).items():
            self.save_plots(self.plot(**options), folder, stem)
