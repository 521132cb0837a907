"""The results of a sweep: the Eb/N0 that each code needs at each size."""

import functools
import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...simulation.interpolation import Crossing, settled
from ...simulation.links.channels import channel_of
from ...simulation.statistics import added
from ...support import checks, storage
from ...support.storage import Settings
from ..bounds import Bounds
from ..figures import required_ebno
from . import latex, tables, terms
from .base import Results
from .record import Cell, Curve, Size, Terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FIRST_COLUMNS = """code k n list_size ebno_db margin_db esno_db target_bler frames sent
undetected_errors rejected empty_frames false_alarms other_frames other_passed baseline gain_db
gain_margin_db"""
_BY_ROUND = [f"{name}_after_{x}" for x in (1, 2, 3, 4) for name in ("ebno_db", "margin_db")]
_COLUMNS = [*_FIRST_COLUMNS.split(), *_BY_ROUND, "gain_terms", "marks", "notes"]


class Sweep(Results):
    """The Eb/N0 that several codes need for one BLER at several sizes, as made by `sweep`.

    `print(results)` gives the table.
    """

    KIND = "sweep"

    @staticmethod
    def plots(settings: Settings) -> dict[str, Any]:
        return {"sweep": {}}

    @property
    def sizes(self) -> list[Size]:
        """Each (k, n), in order of n and then of k."""
        sizes = {size for curve in self.record.curves for size in curve.cells}
        return sorted(sizes, key=lambda size: size[::-1])

    @property
    def _rounds(self) -> range:
        return range(1, self.settings.get("rounds", 1) + 1)

    def _crossing(self, curve: Curve, size: Size, rounds: int) -> Crossing | None:
        cell = curve.cells.get(size)
        return settled(cell.points_after(rounds), self.settings["target_bler"]) if cell else None

    def _crossings(self, curve: Curve, rounds: int) -> dict[Size, Crossing | None]:
        return {size: self._crossing(curve, size, rounds) for size in self.sizes}

    def _after(self, rounds: int) -> dict[str, dict[Size, Crossing | None]]:
        return {label: self._crossings(x, rounds) for label, x in self.record.labelled.items()}

    @property
    def crossings(self) -> dict[str, dict[Size, Crossing | None]]:
        """By label and then by (k, n): the Eb/N0 and its margin, or None for a gap."""
        return self._after(self._rounds[-1])

    def required_ebno(
        self, label: str, k: int, n: int, *, list_size: int | None = None, rounds: int | None = None
    ) -> Crossing | None:
        """One of the crossings.

        Parameters
        ----------
        label : str
            A curve's label in any case, or the name that it was asked for by, such as "dp".
        k, n : int
            Payload bits and sent bits.
        list_size : int or None
            Which of several list sizes.
        rounds : int or None
            Count the frames that are lost after so many transmissions. None is after all.
        """
        checks.one_of("(k, n)", (k, n), self.sizes)
        last, curve = self._rounds[-1], self.record.labelled[self._label_for(label, list_size)]
        rounds = last if rounds is None else checks.integer("rounds", rounds, 1, last)
        return self._crossing(curve, (k, n), rounds)

    def plot(
        self,
        path: storage.PathLike | None = None,
        ax: "Axes | None" = None,
        *,
        axis: str | None = None,
        bounds: Bounds = None,
    ) -> "Figure":
        """Draw the results against k, or against n if that varies, and return the figure.

        Parameters
        ----------
        path : file or None
            Where to save the figure.
        ax : Matplotlib axes or None
            Where to draw. Several results can share one.
        axis, bounds
            As for `sweep`, whose choice is the default.
        """
        view = self.record.view.changed(self.settings, axis=axis, bounds=bounds)
        series = self._series(
            lambda curve: [[*self._crossings(curve, x).values()] for x in self._rounds]
        )
        return required_ebno.draw(series, self.sizes, self.settings, view, path, ax)

    def baselines(self, name: str | None = None) -> dict[str, str]:
        """For each other curve, the label of the baseline at its list size."""
        curves, name = self.record.labelled, name or self.settings.get("baseline")
        curves = {label: curve for label, curve in curves.items() if not curve.is_superseded}
        rivals = self._labels_for(name) if name else [x for x in curves if curves[x].is_5g]
        if name and not rivals:
            raise ValueError(
                f"baseline must be one of {', '.join(map(repr, curves))}, not {name!r}."
            )
        found = {}
        for label, curve in curves.items():
            sizes = curve.list_size, None
            fitting = [x for x in rivals if self.record.labelled[x].list_size in sizes] or rivals
            if fitting and self.record.labelled[fitting[0]].title != curve.title:
                found[label] = fitting[0]
        return found

    def _gains_after(
        self, rounds: int, baseline: str | None = None
    ) -> dict[tuple[str, Size], terms.Gain]:
        curves, crossings, found = self.record.labelled, self._after(rounds), {}
        for label, rival in self.baselines(baseline).items():
            for size in curves[label].filled.keys() & curves[rival].filled.keys():
                ours, theirs = (
                    (crossings[x][size], curves[x].filled[size].terms) for x in (label, rival)
                )
                if gain := terms.gain(ours, theirs, rival, self.settings):
                    found[label, size] = gain
        return dict(
            sorted(found.items(), key=lambda item: (list(curves).index(item[0][0]), item[0][1]))
        )

    def _gains(self, baseline: str | None = None) -> Iterator[tuple[str, terms.Gain]]:
        for rounds in self._rounds:
            for (label, _), gain in self._gains_after(rounds, baseline).items():
                yield label, gain

    def _rows(self) -> Iterator[dict[str, Any]]:
        """The counts are totals over a size's points."""
        settings, notes = self.settings, " ".join(self.notes)
        by_round = [*map(self._after, self._rounds)]
        baselines = self.baselines()
        gains = self._gains_after(self._rounds[-1])
        for (label, curve), size in itertools.product(self.record.labelled.items(), self.sizes):
            cell, found = curve.cells.get(size) or Cell("", Terms()), by_round[-1][label][size]
            row: dict[str, Any] = functools.reduce(added, cell.counts.values(), {})
            row = row | {"code": label, "k": size[0], "n": size[1], "list_size": curve.list_size}
            row |= {"target_bler": settings["target_bler"], "frames": cell.frames}
            row |= {"sent": cell.terms.sent, "notes": notes}
            row["marks"] = ", ".join(terms.marks(curve, size, settings))
            pairs = {("ebno_db", "margin_db"): found}
            if found:
                row["esno_db"] = f"{found.ebno_db + channel_of(settings).esno_offset_db(*size):.4f}"
            if label in baselines:
                row["baseline"] = baselines[label]
            if gain := gains.get((label, size)):
                row["gain_terms"], pairs["gain_db", "gain_margin_db"] = gain.terms, gain.db
            if "rounds" in settings:
                for number, each in enumerate(by_round, 1):
                    pairs[f"ebno_db_after_{number}", f"margin_db_after_{number}"] = each[label][
                        size
                    ]
            for names, pair in pairs.items():
                row |= {name: f"{x:.4f}" for name, x in zip(names, pair or (), strict=False)}
            yield row

    def _as_csv(self) -> str:
        return tables.csv_text(_COLUMNS, self._rows())

    def _table(self, rounds: int, baseline: str | None = None) -> list[list[str]]:
        own = self._after(rounds), self.baselines(baseline), self._gains_after(rounds, baseline)
        return tables.sweep_rows(*own, self.sizes, self.settings, self.record.view)

    def _marks(self) -> list[str]:
        curves = self.record.labelled.items()
        return [f"{label}: {terms.marks_over_sizes(x, self.settings)}" for label, x in curves]

    def to_latex(self, baseline: str | None = None) -> str:
        """A `tabular` of the required SNRs and one of the gains, for each transmission.

        Their columns are numbered, and a key follows. Each has up to seven, to fit a page.

        Parameters
        ----------
        baseline : str or None
            The code that gains are over. None is that of the sweep.
        """
        curves, rivals = self.record.labelled, self.baselines(baseline)
        numbers = {label: f"({number})" for number, label in enumerate(curves, 1)}
        over = " or ".join(dict.fromkeys(numbers[label] for label in rivals.values()))
        key = [
            f"{numbers[label]} {x.in_print(label)}: {terms.marks_over_sizes(x, self.settings)}."
            for label, x in curves.items()
        ]
        texts, level = (
            [],
            f"{self.record.view.axis_name} in dB for BLER {self.settings['target_bler']:g}",
        )
        for rounds in self._rounds:
            k, n, *columns = zip(*self._table(rounds, baseline), strict=True)
            required = [(numbers[label], *columns.pop(0)[1:]) for label in curves]
            gains = [(numbers[label], *columns.pop(0)[1:]) for label in rivals]
            for number, (name, *cells) in enumerate(columns, len(curves) + 1):  # the bounds
                required.append((f"({number})", *cells))
                key.append(f"({number}) {name}.")
            after = f", after transmission {rounds}" if "rounds" in self.settings else ""
            texts += latex.narrow(level + after, [k, n], required)
            texts += latex.narrow(f"Gain in dB over {over}{after}", [k, n], gains)
        notes = terms.notes(self.record, self._gains(baseline))
        return latex.with_key(self._caption(), texts, [*dict.fromkeys(key)], notes)

    def __str__(self) -> str:
        axis, target, lines = self.record.view.axis_name, self.settings["target_bler"], []
        for rounds in self._rounds:
            if "rounds" in self.settings:
                lines.append(f"After transmission {rounds}:")
            rows = self._table(rounds)
            lines.append(f"{axis} in dB for BLER {target:g}, with 95% margins:")
            lines += [*tables.aligned(rows, "r" * len(rows[0])), ""]
        return self._with_remarks([*lines, *self._marks()])
