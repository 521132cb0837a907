"""The results of a sweep: the Eb/N0 that each code needs at each size."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...codes import checks, storage
from ...simulation.interpolation import Crossing
from ...simulation.links.link import esno_offset_db
from ..figures import required_ebno
from ..figures.view import Series
from . import tables
from .base import Results
from .counts import Counts, counts_from_document, counts_to_document, settled
from .curves import with_a_code_for_each_list

Size = tuple[int, int]
_COLUMNS = "code k n list_size ebno_db margin_db esno_db target_bler frames"


@dataclass
class Cell:
    fingerprint: str = ""  # of the code; there is none at this size if it is empty
    counts: Counts = field(default_factory=Counts)


@dataclass
class Track:
    """One code and list size, across the sizes."""

    title: str
    name: str
    kind: str
    list_size: int | None
    cells: dict[Size, Cell] = field(default_factory=dict)

    @property
    def code(self) -> dict[Size, str]:
        return {size: cell.fingerprint for size, cell in self.cells.items()}


class Sweep(Results[Track]):
    """The Eb/N0 that several codes need for one BLER at several sizes, as made by `sweep`.

    `print(results)` gives the table.
    """

    _STATE, _PLOTS = "sweep.json", ("sweep.png", "sweep.pdf")

    @property
    def sizes(self) -> list[Size]:
        """Each (k, n), in order of n and then of k."""
        return sorted(
            {size for track in self._lines for size in track.cells}, key=lambda s: s[::-1]
        )

    def _crossing(self, track: Track, size: Size) -> Crossing | None:
        return settled(track.cells.get(size, Cell()).counts, self._settings["target_bler"])

    def _crossings(self, track: Track) -> dict[Size, Crossing | None]:
        return {size: self._crossing(track, size) for size in self.sizes}

    @property
    def crossings(self) -> dict[str, dict[Size, Crossing | None]]:
        """By label and then by (k, n): the Eb/N0 and its margin, or None for a gap."""
        return {label: self._crossings(track) for label, track in self._labelled.items()}

    def required_ebno(
        self, label: str, k: int, n: int, *, list_size: int | None = None
    ) -> Crossing | None:
        """One of the crossings. `label` may be in any case, or a name such as "dp"."""
        checks.one_of("(k, n)", (k, n), self.sizes)
        return self._crossing(self._labelled[self._label_for(label, list_size)], (k, n))

    def plot(
        self,
        path: storage.PathLike | None = None,
        ax: Any = None,
        *,
        axis: str | None = None,
        bounds: Any = None,
    ) -> Any:
        """Draw the results against k, or against n if that varies, and return the figure.

        `axis` and `bounds` are as for `sweep`, whose choice is the default. Several sweeps can
        share one `ax`.
        """
        varied = with_a_code_for_each_list(self._lines)
        view = self._view.changed(self._settings, locals())
        series = [
            Series(t.title, t.kind, t.list_size, [*self._crossings(t).values()], t.title in varied)
            for t in self._lines
        ]
        return required_ebno.draw(series, self.sizes, self.settings, view, path, ax)

    def _contents(self) -> dict[str, Any]:
        def cells(track: Track) -> list[Any]:
            return [
                {"k": k, "n": n, "code": cell.fingerprint} | counts_to_document(cell.counts)
                for (k, n), cell in track.cells.items()
            ]

        return {"curves": [vars(track) | {"cells": cells(track)} for track in self._lines]}

    def _read_contents(self, document: Any, path: Path) -> None:
        for entry in document["curves"]:
            track = Track(str(entry["title"]), entry["name"], entry["kind"], entry["list_size"])
            for cell in entry["cells"]:
                n = checks.integer("n", cell["n"], 1, checks.MAX_N)
                counts = counts_from_document(cell)
                track.cells[checks.payload_size(cell["k"], n), n] = Cell(cell["code"], counts)
            self._lines.append(track)

    def _rows(self) -> Iterator[list[Any]]:
        for label, track in self._labelled.items():
            for (k, n), found in self._crossings(track).items():
                levels = (
                    [*found, found.ebno_db + esno_offset_db(k, n, self._settings)] if found else []
                )
                frames = sum(
                    t.frames for t in track.cells.get((k, n), Cell()).counts.tallies.values()
                )
                cells = [f"{level:.4f}" for level in levels] or [""] * 3
                yield [label, k, n, track.list_size, *cells, self._settings["target_bler"], frames]

    def _as_csv(self) -> str:
        return tables.csv_text(_COLUMNS.split(), self._rows())

    def __str__(self) -> str:
        return tables.sweep_text(self.crossings, self.sizes, self.settings, self._view, self.notes)
