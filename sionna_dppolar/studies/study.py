"""The results of a BLER study, and its folder."""

import contextlib
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..codes import checks, polar_code, storage
from ..codes.polar_code import PolarCode
from ..simulation.link import with_fingerprint
from ..simulation.statistics import Crossing, Point, crossing
from . import plot, report

STATE, RESULTS, PLOTS = "study.json", "results.csv", ("bler.png", "bler.pdf")


@dataclass
class Curve:
    code: PolarCode
    request: str | None  # the name that it was asked for by, if that is costly to resolve
    start_db: float | None = None  # where its automatic range begins
    measured: dict[float, Point] = field(default_factory=dict)
    name: str = ""  # what it was last asked for by

    @property
    def points(self) -> list[Point]:
        return sorted(self.measured.values())


class Study:
    """BLER curves of several codes with one (k, n), list size and link, as made by `compare`.

    `print(study)` gives the tables.

    Examples
    --------
    >>> study = compare(4, 8, ["dp"], ebno_db=[0, 3], target_bler=0.05, progress=False)
    >>> [point.ebno_db for point in study.points["DP-polar"]]
    [0.0, 3.0]
    >>> round(study.required_ebno("DP-polar").ebno_db)
    2
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = dict(settings)  # these fix the counts
        self._runs: list[dict[str, Any]] = []  # these only say how far each run went
        self._curves: dict[str, Curve] = {}
        self._notes: list[str] = []
        self._interrupted = False

    @property
    def settings(self) -> dict[str, Any]:
        """k, n, list size, link and seed, and the stopping rule of the latest run."""
        return self._settings | self._runs[-1]

    @property
    def codes(self) -> dict[str, PolarCode]:
        """Each curve's code, by label."""
        return {label: curve.code for label, curve in self._curves.items()}

    @property
    def points(self) -> dict[str, list[Point]]:
        """Each curve's points, by label, in order of Eb/N0."""
        return {label: curve.points for label, curve in self._curves.items()}

    @property
    def notes(self) -> list[str]:
        """What was left out, and why."""
        return list(self._notes)

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the run that returned this study."""
        return self._interrupted

    def _label_for(self, name: str) -> str:
        """The label that is `name`, or that differs only in case, or that `name` asked for."""
        if name in self._curves:
            return name
        key = str(name).lower()
        matches = [
            label
            for label, curve in self._curves.items()
            if key in (label.lower(), curve.name.lower())
        ]
        if len(matches) != 1:
            checks.one_of("label", name, list(self._curves))
        return matches[0]

    def required_ebno(self, label: str, target_bler: float | None = None) -> Crossing | None:
        """Where a curve reaches the target, or None if no two points with errors enclose it.

        `label` may be in any case, or the name that the code was asked for by, such as "dp".
        """
        label = self._label_for(label)
        target = self.settings["target_bler"] if target_bler is None else target_bler
        return crossing(self._curves[label].points, checks.target_bler(target))

    def plot(self, path: storage.PathLike | None = None, ax: Any = None) -> Any:
        """Draw the curves, on `ax` if given, and return the Matplotlib figure."""
        return plot.draw(self.points, self.settings, path, ax)

    def save(self, folder: storage.PathLike) -> None:
        """Write study.json, results.csv, bler.png and bler.pdf."""
        storage.located(folder).mkdir(parents=True, exist_ok=True)
        save_counts(self, storage.located(folder))
        save_plots(self, storage.located(folder))

    @staticmethod
    def load(folder: storage.PathLike) -> "Study":
        """Read a saved study from its folder, or from its study.json."""
        path = storage.located(folder)
        path = path if path.is_file() else path / STATE
        if not path.exists():
            raise FileNotFoundError(f"{folder} holds no {STATE}; name the folder of a saved study.")
        document = storage.read_json(path)
        with storage.reading(document, "study", path):
            study = Study(document["settings"])
            study._runs, study._notes = list(document["runs"]), list(document["notes"])
            plot.title(study.settings), checks.target_bler(study.settings["target_bler"])
            for entry in document["curves"]:
                code = polar_code.from_document(entry["code"], path)
                points = {point.ebno_db: point for point in map(_checked_point, entry["points"])}
                study._curves[str(entry["label"])] = Curve(
                    code, entry["request"], entry["start_db"], points, entry.get("name", "")
                )
        return study

    def __str__(self) -> str:
        return report.as_text(self.points, self.settings, self.notes)


def _checked_point(values: Any) -> Point:
    ebno_db, frames, errors = values
    frames = checks.integer("frames", frames, 1)
    return Point(
        checks.decibels("ebno_db", ebno_db), frames, checks.integer("errors", errors, 0, frames)
    )


@contextlib.contextmanager
def _unless_in_use(path: Path) -> Iterator[None]:
    """A file that is made from study.json may wait while a spreadsheet or viewer holds it."""
    try:
        yield
    except PermissionError:
        if not path.exists():
            raise
        warnings.warn(
            f"{path} is out of date, as it cannot be replaced; another program may have it open. "
            f"The counts are safe in {STATE}. Close the file, and run the study again.",
            stacklevel=1,
        )


def save_counts(study: Study, folder: Path) -> None:
    curves = [
        {
            "label": label,
            "name": curve.name,
            "request": curve.request,
            "start_db": curve.start_db,
            "points": curve.points,
            "code": polar_code.to_document(curve.code),
        }
        for label, curve in study._curves.items()
    ]
    contents = {"settings": study._settings, "runs": study._runs, "notes": study.notes}
    storage.write_json(folder / STATE, storage.header("study") | contents | {"curves": curves})
    with _unless_in_use(folder / RESULTS):
        storage.write_atomically(folder / RESULTS, report.as_csv(study.points, study.settings))


def save_plots(study: Study, folder: Path) -> None:
    for name in PLOTS:
        with _unless_in_use(folder / name):
            study.plot(folder / name)


def open_study(folder: Path | None, settings: Mapping[str, Any], run: dict[str, Any]) -> Study:
    """The study saved in `folder`, or a new one, with this run added."""
    if folder is not None and (folder / STATE).exists():
        study = Study.load(folder)
        study._settings = with_fingerprint(study._settings, settings)
        storage.check_same_settings(study._settings, settings, folder)
    else:
        study = Study(settings)
        for name in (RESULTS, *PLOTS):
            if folder is not None and (folder / name).exists():
                raise FileExistsError(
                    f"{folder / name} is not part of a saved study; move it, or use another folder."
                )
    study._runs = [*(earlier for earlier in study._runs if earlier != run), run]
    study._notes = []
    return study


def curve_for(study: Study, label: str, code: PolarCode, request: str | None) -> Curve:
    curve = study._curves.setdefault(label, Curve(code, request))
    if curve.code != code:
        raise ValueError(
            f"The study already has another code labelled {label!r}; "
            "give this one another name, or use another folder."
        )
    return curve


def saved_answer(study: Study, request: str) -> tuple[str, PolarCode] | None:
    matches = ((label, c.code) for label, c in study._curves.items() if c.request == request)
    return next(matches, None)


def add_note(study: Study, note: str) -> None:
    study._notes.append(note)


def mark_interrupted(study: Study) -> None:
    study._interrupted = True
    add_note(study, "Interrupted: some points have fewer errors than asked for, or are missing.")
