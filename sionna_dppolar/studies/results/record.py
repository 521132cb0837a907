"""All that a study or a sweep has counted, and its saved form."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...codes import loading
from ...codes.code import Code, to_document
from ...simulation.statistics import Counts, Point
from ...support import checks, storage
from ..figures.view import View, heading

Size = tuple[int, int]
SHUFFLED, INTERLEAVED, AS_IT_IS = "shuffled", "interleaved", "as it is"


@dataclass
class Cell:
    """The counts of one scheme. Curves whose schemes are equal share them."""

    fingerprint: str  # of the code, or of what a pair of blocks does
    sent: str | None  # None until a run goes on, if the release that began it did not save this
    start_db: float | None = None  # where the automatic range begins
    counts: dict[float, Counts] = field(default_factory=dict)

    def points(self, k: int = 1, symbols: int = 1) -> list[Point]:
        return [
            Point.of(found, ebno_db, k, symbols) for ebno_db, found in sorted(self.counts.items())
        ]

    def points_after(self, rounds: int) -> list[Point]:
        return [point._after(rounds) for point in self.points()]

    @property
    def frames(self) -> int:
        return sum(found["frames"] for found in self.counts.values())


@dataclass
class Curve:
    """One entry of a comparison with one list size. A pair of blocks has none."""

    title: str
    name: str  # what it was last asked for by
    kind: str  # which sets its style
    list_size: int | None
    cells: dict[Size, Cell | None] = field(default_factory=dict)  # None is a gap
    code: Code | None = None  # only a study keeps it
    crc_passes: float | None = None  # the most of its empty frames, if its CRC alone detects them


@dataclass
class Record:
    settings: dict[str, Any]  # these fix the counts
    runs: list[dict[str, Any]] = field(default_factory=list)  # these say how far each run went
    view: View = field(default_factory=View)
    notes: list[str] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)

    def note(self, *notes: str | None) -> None:
        self.notes = list(dict.fromkeys([*self.notes, *filter(None, notes)]))

    def label(self, curve: Curve) -> str:
        is_told_apart = curve.list_size and isinstance(self.settings["list_size"], list)
        return f"{curve.title}, L = {curve.list_size}" if is_told_apart else curve.title

    @property
    def labelled(self) -> dict[str, Curve]:
        return {self.label(curve): curve for curve in self.curves}

    def cells_like(self, curve: Curve, size: Size, cell: Cell) -> list[Cell]:
        """Those of the same scheme. Blocks that differ may pass the same trial, so have none."""
        others = [each.cells.get(size) for each in self.curves if each.list_size == curve.list_size]
        content = cell.fingerprint, cell.sent
        return [x for x in others if x and curve.list_size and (x.fingerprint, x.sent) == content]

    def with_a_code_for_each_list(self) -> list[str]:
        """The titles of the curves whose code differs between list sizes."""
        codes: dict[str, list[Any]] = {}
        for curve in self.curves:
            own = {size: cell and cell.fingerprint for size, cell in curve.cells.items()}
            codes.setdefault(curve.title, []).append(own)
        return [title for title, found in codes.items() if found.count(found[0]) < len(found)]

    def to_document(self) -> dict[str, Any]:
        curves = []
        for curve in self.curves:
            cells = [_cell_document(size, cell) for size, cell in curve.cells.items()]
            curves.append(
                vars(curve) | {"cells": cells, "code": curve.code and to_document(curve.code)}
            )
        return vars(self) | {"view": self.view._asdict(), "curves": curves}

    @staticmethod
    def from_document(document: Mapping[str, Any], path: storage.PathLike) -> "Record":
        settings, runs = dict(document["settings"]), list(document["runs"])
        checks.list_sizes(settings["list_size"])
        checks.target_bler((settings | runs[-1])["target_bler"])
        heading(settings)
        view = View(**document["view"]).checked(settings)
        record = Record(settings, runs, view, list(document["notes"]))
        for entry in document["curves"]:
            list_size = entry["list_size"] and checks.list_size(entry["list_size"])
            curve = Curve(str(entry["title"]), entry["name"], entry["kind"], list_size)
            curve.code = entry["code"] and loading.from_document(entry["code"], path)
            if entry.get("crc_passes") is not None:
                curve.crc_passes = checks.real("crc_passes", entry["crc_passes"], 0, 1)
            for each in entry["cells"]:
                n = checks.integer("n", each["n"], 1, checks.MAX_N)
                size, cell = (checks.integer("k", each["k"], 1, checks.MAX_N), n), _cell_from(each)
                if cell:
                    checks.payload_size(*size)
                twins = record.cells_like(curve, size, cell) if cell and cell.sent else []
                curve.cells[size] = next((twin for twin in twins if twin == cell), cell)
            record.curves.append(curve)
        return record


def _cell_document(size: Size, cell: Cell | None) -> dict[str, Any]:
    if cell is None:
        return {"k": size[0], "n": size[1]}
    points = [{"ebno_db": ebno_db} | found for ebno_db, found in sorted(cell.counts.items())]
    return {"k": size[0], "n": size[1]} | vars(cell) | {"counts": points}


def _cell_from(entry: Mapping[str, Any]) -> Cell | None:
    if "fingerprint" not in entry:
        return None
    checks.one_of("sent", entry["sent"], (SHUFFLED, INTERLEAVED, AS_IT_IS, None))
    cell = Cell(entry["fingerprint"], entry["sent"], entry["start_db"])
    for point in entry["counts"]:
        counts = {
            name: checks.integer(name, x, 0) for name, x in point.items() if name != "ebno_db"
        }
        frames = checks.integer("frames", counts["frames"], 1)
        checks.integer("errors", counts["block_errors"], 0, frames)
        cell.counts[checks.decibels("ebno_db", point["ebno_db"])] = counts
    return cell
