"""The results of a sweep: the Eb/N0 that each code needs at each size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...codes import checks, storage
from ...simulation.interpolation import Crossing
from ...simulation.links.link import esno_offset_db
from .. import bounds as limits
from ..crossing_search import settled
from ..curve_simulation import Counts
from ..figures import axes
from ..figures.axes import Mark
from ..figures.styles import style_for
from . import curves
from .base import Results

Size = tuple[int, int]
COLUMNS = (
    "code",
    "k",
    "n",
    "list_size",
    "ebno_db",
    "margin_db",
    "esno_db",
    "target_bler",
    "frames",
)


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

    def _limits(self, name: str) -> list[float]:
        return [limits.limit_db(name, k, n, self._settings) for k, n in self.sizes]

    def _are_loose(self, name: str) -> list[bool]:
        return [limits.is_loose(name, k, n, self._settings["target_bler"]) for k, n in self.sizes]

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
        settings, sizes = self.settings, np.array(self.sizes, int).reshape(-1, 2)
        view, (ks, ns) = self._view.changed(settings, axis=axis, bounds=bounds), sizes.T
        by_k = len(set(ns)) < len(ns) or len(ns) == 1
        x, groups = (ks, ns) if by_k else (ns, np.zeros_like(ns))
        power = f"{settings['target_bler']:.2e}".replace(".00", "").replace("e-0", "e-")
        ylabel = f"{axes.AXES[view.axis]} for BLER {power} (dB)"
        ax = axes.prepared(ax, "Payload bits k" if by_k else "Sent bits n", ylabel)
        shifts = np.array([view.offset_db(k, n, settings) for k, n in self.sizes])
        varied = curves.with_a_code_for_each_list(self._lines)
        for group in sorted(set(groups.tolist())):
            part, fixed = groups == group, {"size": _what_is_fixed(sizes[groups == group], by_k)}
            for track in self._lines:
                found = [c or (math.nan, math.nan) for c in self._crossings(track).values()]
                y, margins = np.array(found)[part].T
                style = style_for(track.kind, track.title, track.list_size, axes.taken_styles(ax))
                title = track.title + curves.OWN_CODES * (track.title in varied)
                mark = Mark(title, fixed | curves.facts(settings, track.list_size), style)
                ax.errorbar(
                    x[part], y + shifts[part], margins, fmt="none", c=style.colour, elinewidth=0.6
                )
                axes.add_line(ax, x[part], y + shifts[part], mark)
            for name in view.bounds:
                mark = Mark(limits.BOUNDS[name][0], fixed | curves.facts(settings, None))
                y, is_loose = self._limits(name) + shifts, np.array(self._are_loose(name))
                axes.add_bound(ax, x[part], y[part], is_loose[part], mark, name)
        return axes.finish(ax, path)

    def _contents(self) -> dict[str, Any]:
        def cells(track: Track) -> list[Any]:
            return [
                {"k": k, "n": n, "code": cell.fingerprint} | curves.counts_to_document(cell.counts)
                for (k, n), cell in track.cells.items()
            ]

        return {"curves": [vars(track) | {"cells": cells(track)} for track in self._lines]}

    def _read_contents(self, document: Any, path: Path) -> None:
        for entry in document["curves"]:
            track = Track(str(entry["title"]), entry["name"], entry["kind"], entry["list_size"])
            for cell in entry["cells"]:
                n = checks.integer("n", cell["n"], 1, checks.MAX_N)
                counts = curves.counts_from_document(cell)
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
        return tables.csv_text(COLUMNS, self._rows())

    def __str__(self) -> str:
        settings, view = self.settings, self._view
        shifts = [view.offset_db(k, n, settings) for k, n in self.sizes]
        columns = {name: [str(size[i]) for size in self.sizes] for i, name in enumerate("kn")}
        table = list(columns.items())
        for label, found in self.crossings.items():
            pairs = zip(found.values(), shifts, strict=True)
            table.append(
                (label, [str(Crossing(c[0] + s, c[1]))[:-3] if c else "-" for c, s in pairs])
            )
        for name in view.bounds:
            levels = zip(np.add(self._limits(name), shifts), self._are_loose(name), strict=True)
            cells = [f"{'(loose) ' * is_loose}{level:.2f}" for level, is_loose in levels]
            table.append((limits.BOUNDS[name][0], cells))
        padded = [
            [cell.rjust(max(map(len, [head, *cells]))) for cell in [head, *cells]]
            for head, cells in table
        ]
        what = f"{view.axis_name} in dB for BLER {settings['target_bler']:g}, with 95% margins:"
        lines = [curves.heading(settings), "", what, *map("  ".join, zip(*padded, strict=True))]
        return "\n".join([*lines, *([""] if self.notes else []), *self.notes])


def _what_is_fixed(sizes: Any, by_k: bool) -> str:
    ks, ns = sizes.T
    if by_k or len(set(ks)) == 1:
        return f"n = {ns[0]}" if by_k else f"k = {ks[0]}"
    rate = ks.sum() / ns.sum()
    return f"rate {rate:.2g}" if (abs(ks - rate * ns) <= 1).all() else ""
