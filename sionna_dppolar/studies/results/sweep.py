"""The results of a sweep: the Eb/N0 that each code needs at each size."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

from ...simulation.interpolation import Crossing, settled
from ...simulation.links.channels import channel_of
from ...simulation.statistics import added
from ...support import checks, storage
from ..bounds import Bounds
from ..figures import required_ebno
from . import tables
from .base import Results
from .record import Cell, Curve, Size

_COLUMNS = "code k n list_size ebno_db margin_db esno_db target_bler frames sent"
_TOTALS = ("undetected_errors", "rejected", "empty_frames", "false_alarms")  # over a size's points

_BY_ROUND = [f"{name}_after_{x}" for x in (1, 2, 3, 4) for name in ("ebno_db", "margin_db")]


class Sweep(Results):
    """The Eb/N0 that several codes need for one BLER at several sizes, as made by `sweep`.

    `print(results)` gives the table.
    """

    _KIND = "sweep"

    @staticmethod
    def _plots(settings: Mapping[str, Any]) -> dict[str, Any]:
        return {"sweep": {}}

    @property
    def sizes(self) -> list[Size]:
        """Each (k, n), in order of n and then of k."""
        sizes = {size for curve in self._record.curves for size in curve.cells}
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
        return {label: self._crossings(x, rounds) for label, x in self._record.labelled.items()}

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
        last, curve = self._rounds[-1], self._record.labelled[self._label_for(label, list_size)]
        rounds = last if rounds is None else checks.integer("rounds", rounds, 1, last)
        return self._crossing(curve, (k, n), rounds)

    def plot(
        self,
        path: storage.PathLike | None = None,
        ax: Any = None,
        *,
        axis: str | None = None,
        bounds: Bounds = None,
    ) -> Any:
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
        view = self._record.view.changed(self.settings, axis=axis, bounds=bounds)
        series = self._series(
            lambda curve: [[*self._crossings(curve, x).values()] for x in self._rounds]
        )
        return required_ebno.draw(series, self.sizes, self.settings, view, path, ax)

    def _rows(self) -> Iterator[list[Any]]:
        channel, target = channel_of(self.settings), self.settings["target_bler"]
        for label, curve in self._record.labelled.items():
            by_round = [self._crossings(curve, rounds) for rounds in self._rounds]
            for (k, n), found in by_round[-1].items():
                cell, levels = curve.cells.get((k, n)) or Cell("", None), [""] * 3
                if found:
                    esno_db = found.ebno_db + channel.esno_offset_db(k, n)
                    levels = [f"{level:.4f}" for level in (*found, esno_db)]
                total = functools.reduce(added, cell.counts.values(), dict[str, int]())
                facts = [target, cell.frames, cell.sent, *map(total.get, _TOTALS)]
                each = [x[k, n] or ("", "") for x in by_round] if by_round[1:] else []
                more = [level and f"{level:.4f}" for pair in each for level in pair]
                more += [""] * (len(_BY_ROUND) - len(more))
                yield [label, k, n, curve.list_size, *levels, *facts, *more]

    def _as_csv(self) -> str:
        return tables.csv_text([*_COLUMNS.split(), *_TOTALS, *_BY_ROUND], self._rows())

    def __str__(self) -> str:
        lines, view = list[str](), self._record.view
        for rounds in self._rounds:
            lines += ["", f"After transmission {rounds}:"] if "rounds" in self.settings else [""]
            lines += tables.sweep_text(self._after(rounds), self.sizes, self.settings, view)
        return self._with_remarks(lines[1:])
