"""The results of a BLER study."""

from pathlib import Path
from typing import Any

from ...codes import checks, storage
from ...codes.code import Code
from ...simulation.interpolation import Crossing, crossing
from ...simulation.statistics import Point
from .. import bounds as limits
from ..figures import error_rates
from ..figures.styles import kind_of
from ..figures.view import Series
from . import curves, tables
from .base import Results, line_like
from .curves import Curve, label_of, with_a_code_for_each_list


class Study(Results[Curve]):
    """BLER curves of several codes with one (k, n) and link, as made by `compare`.

    `print(study)` gives the tables. With several list sizes, labels end as in "5G, L = 8".

    Examples
    --------
    >>> study = compare(4, 8, ["dp"], ebno_db=[0, 3], target_bler=0.05, progress=False)
    >>> [point.ebno_db for point in study.points["DP-polar"]]
    [0.0, 3.0]
    >>> round(study.required_ebno("DP-polar").ebno_db)
    2
    """

    _STATE, _PLOTS = "study.json", ("bler.png", "bler.pdf")

    @property
    def codes(self) -> dict[str, Any]:
        """Each curve's `PolarCode`, by label. A pair of blocks has None."""
        return {label: curve.polar_code for label, curve in self._labelled.items()}

    @property
    def points(self) -> dict[str, list[Point]]:
        """Each curve's points, by label, in order of Eb/N0."""
        return {label: c.counts.points(self._settings["k"]) for label, c in self._labelled.items()}

    def required_ebno(
        self, label: str, target_bler: float | None = None, *, list_size: int | None = None
    ) -> Crossing | None:
        """Where a curve reaches the target, or None if no two points with errors enclose it.

        `label` may be in any case, or the name that the code was asked for by, such as "dp".
        """
        target = self.settings["target_bler"] if target_bler is None else target_bler
        points = self.points[self._label_for(label, list_size)]
        return crossing(points, checks.target_bler(target))

    def gap(
        self, label: str, bound: str = "normal", *, list_size: int | None = None
    ) -> Crossing | None:
        """How many dB more than the bound a curve needs for the target, or None."""
        (name,) = limits.chosen([bound], self._settings)
        return tables.gap(self.points[self._label_for(label, list_size)], name, self.settings)

    def plot(
        self,
        path: storage.PathLike | None = None,
        ax: Any = None,
        *,
        axis: str | None = None,
        bounds: Any = None,
        ml_bound: bool | None = None,
        rate: str = "bler",
    ) -> Any:
        """Draw the curves, and return the Matplotlib figure. Several studies can share one `ax`.

        `axis`, `bounds` and `ml_bound` are as for `compare`, whose choice is the default. `rate`
        is "bler", or "ber", which has no bounds.
        """
        checks.one_of("rate", rate, list(error_rates.RATES))
        if rate == "ber" and (bounds or ml_bound):
            raise ValueError("The bounds are on the block error rate; drop them, or the rate.")
        varied = with_a_code_for_each_list(self._lines)
        view = self._view.changed(self._settings, locals())
        series = [
            Series(c.title, kind_of(c.polar_code, c.name), c.list_size, points, c.title in varied)
            for c, points in zip(self._lines, self.points.values(), strict=True)
        ]
        return error_rates.draw(series, self.settings, view, rate, path, ax)

    def _contents(self) -> dict[str, Any]:
        entries = [curves.to_document(*item) for item in self._labelled.items()]
        versions = [
            entry["code"]["version"] for entry in entries if not isinstance(entry["code"], str)
        ]
        is_first = all(entry["list_size"] == self._settings["list_size"] for entry in entries)
        return {"version": max([1 if is_first else 2, *versions]), "curves": entries}

    def _read_contents(self, document: Any, path: Path) -> None:
        self._lines = [curves.from_document(e, self._settings, path) for e in document["curves"]]

    def _as_csv(self) -> str:
        return tables.as_csv(self._labelled, self._settings)

    def __str__(self) -> str:
        return tables.as_text(self.points, self.settings, self._view, self.notes)


def joined(study: Study, new: Curve) -> Curve:
    """The study's curve of that label, which is `new` if it had none."""
    if (curve := line_like(study, new)).code != new.code:
        label = label_of(new.title, new.list_size, study._settings)
        raise ValueError(
            f"The study already has another code labelled {label!r}; "
            "give this one another name, or use another folder."
        )
    curve.name = new.name
    return curve


def saved_answer(study: Study, request: str, list_size: int) -> tuple[str, Code] | None:
    for curve in study._lines:
        if (curve.request, curve.list_size) == (request, list_size) and curve.polar_code:
            return curve.title, curve.polar_code
    return None
