"""The results of a BLER study."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ...codes.code import Code
from ...simulation.interpolation import Crossing, crossing
from ...simulation.links.channels import channel_of
from ...simulation.statistics import Point
from ...support import checks, storage
from ...support.storage import Settings
from .. import bounds as limits
from ..figures import error_rates
from . import latex, tables, terms
from .base import Results
from .record import Cell, Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Study(Results):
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

    KIND = "study"

    @staticmethod
    def plots(settings: Settings) -> dict[str, Any]:
        rates = ["bler", "throughput"] if "rounds" in settings else ["bler"]
        return {rate: {"rate": rate} for rate in rates}

    def _cell(self, curve: Curve) -> Cell:
        (cell,) = curve.filled.values()
        return cell

    def _points(self, curve: Curve) -> list[Point]:
        symbols = channel_of(self.settings).symbols(self.settings["n"])
        return self._cell(curve).points(self.settings["k"], symbols)

    @property
    def codes(self) -> dict[str, Code | None]:
        """Each curve's code, by label. An encoder of your own has None."""
        return {label: curve.code for label, curve in self.record.labelled.items()}

    @property
    def points(self) -> dict[str, list[Point]]:
        """Each curve's points, by label, in order of Eb/N0."""
        return {label: self._points(curve) for label, curve in self.record.labelled.items()}

    def required_ebno(
        self,
        label: str,
        target_bler: float | None = None,
        *,
        list_size: int | None = None,
        rounds: int | None = None,
    ) -> Crossing | None:
        """Where a curve reaches the target, or None if no two points with errors enclose it.

        Parameters
        ----------
        label : str
            A curve's label in any case, or the name that it was asked for by, such as "dp".
        target_bler : float or None
            None takes the study's.
        list_size : int or None
            Which of several list sizes.
        rounds : int or None
            Count the frames that are lost after so many. None is after all.
        """
        target = self.settings["target_bler"] if target_bler is None else target_bler
        points = self.points[self._label_for(label, list_size)]
        if rounds is not None:
            checks.integer("rounds", rounds, 1, self.settings.get("rounds", 1))
            points = [point.after(rounds) for point in points]
        return crossing(points, checks.target_bler(target))

    def gap(
        self, label: str, bound: str = "normal", *, list_size: int | None = None
    ) -> Crossing | None:
        """How many dB more than the bound a curve needs for the target, or None.

        Parameters
        ----------
        label, list_size
            As for `required_ebno`.
        bound : "normal", "meta-converse" or "rcu"
            The limit to measure from.
        """
        (name,) = limits.chosen([bound], self.settings)
        return tables.gap(self.points[self._label_for(label, list_size)], name, self.settings)

    def plot(
        self,
        path: storage.PathLike | None = None,
        ax: "Axes | None" = None,
        *,
        axis: str | None = None,
        bounds: limits.Bounds = None,
        ml_bound: bool | None = None,
        rate: str = "bler",
    ) -> "Figure":
        """Draw the curves, and return the Matplotlib figure.

        Parameters
        ----------
        path : file or None
            Where to save the figure.
        ax : Matplotlib axes or None
            Where to draw. Several results can share one.
        axis, bounds, ml_bound
            As for `compare`, whose choice is the default.
        rate : "bler", "ber" or "throughput"
            What to draw. Only the first has bounds, and the last needs `rounds`.
        """
        checks.one_of("rate", rate, list(error_rates.RATES))
        if rate == "throughput" and "rounds" not in self.settings:
            raise ValueError("Only a study with retransmissions has a throughput; pass rounds=4.")
        if rate != "bler" and (bounds or ml_bound):
            raise ValueError("The bounds are on the block error rate; drop them, or the rate.")
        view = self.record.view.changed(self.settings, axis=axis, bounds=bounds, ml_bound=ml_bound)
        return error_rates.draw(self._series(self._points), self.settings, view, rate, path, ax)

    def _gains(self) -> Iterable[tuple[str, terms.Gain]]:
        """Over the best of 5G's polar codes that has the same list size."""
        curves, measured = self.record.labelled, {}
        for label, points in self.points.items():
            found = crossing(points, self.settings["target_bler"])
            if found and not curves[label].is_superseded:
                measured[label] = found, self._cell(curves[label]).terms
        of_5g = [label for label in measured if curves[label].is_5g]
        for label in measured:
            rivals = [x for x in of_5g if curves[label].list_size in (None, curves[x].list_size)]
            if rivals and label not in of_5g:
                rival = min(rivals, key=lambda x: measured[x][0].ebno_db)
                if gain := terms.gain(measured[label], measured[rival], rival, self.settings):
                    yield label, gain

    def _marks(self, curve: Curve) -> str:
        return terms.marks_over_sizes(curve, self.settings)

    def to_latex(self) -> str:
        """A `tabular` of the SNR that each code needs for the target, and its gain over 5G."""
        settings, view, gains = self.settings, self.record.view, dict(self._gains())
        shift = view.offset_db(settings["k"], settings["n"], settings)
        rows, key = [["Code", f"{view.axis_name} (dB)", "Gain (dB)"]], []
        for label, curve in self.record.labelled.items():
            required = tables.cell_text(self.required_ebno(label), shift)
            gain = gains.get(label)
            over = f"; gain over {gain.over}" if gain else ""
            rows.append([curve.in_print(label), required, tables.gain_text(gain)])
            key.append(f"{curve.in_print(label)}: {self._marks(curve)}{over}.")
        return latex.with_key(self._caption(), [latex.tabular(rows, "lrr")], key, self.notes)

    def _as_csv(self) -> str:
        rows, notes = [], " ".join(self.notes)
        for label, curve in self.record.labelled.items():
            facts = {"code": label, "list_size": curve.list_size, "marks": self._marks(curve)}
            facts |= {"sent": self._cell(curve).terms.sent, "notes": notes}
            rows += [facts | tables.row_of(point, self.settings) for point in self._points(curve)]
        return tables.csv_text(tables.COLUMNS, rows)

    def __str__(self) -> str:
        lines = tables.as_text(self.points, self.record, dict(self._gains()), self.settings)
        return self._with_remarks(lines)
