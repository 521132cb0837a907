"""All that a study or a sweep has counted, and its saved form."""

import itertools
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...codes import loading
from ...codes.code import Code
from ...codes.versions import ALL_ROUNDS
from ...construction.nr import has_5g_chain, is_5g
from ...decoding.modes import Modes
from ...simulation.schemes import PolarScheme, Scheme
from ...simulation.statistics import COUNTERS, STRANGERS, Counts, Point
from ...support import checks, storage
from ...support.storage import Settings
from ..figures.styles import kind_of
from ..figures.view import View, heading

Size = tuple[int, int]
INTERLEAVED, AS_IT_IS = "interleaved", "as it is"
_PARTS = {passed: sent for sent, passed in STRANGERS.items()}  # any other count is of the frames


class Terms(NamedTuple):
    """On which a scheme meets the others. None is unknown."""

    sent: str | None = None
    is_scrambled: bool = False
    crc_bits: int | None = None
    crc_passes: float | None = None  # the share of empty frames, if its CRC alone detects them
    is_5g: bool = False
    mother_n: int | None = None
    llr_updates: int | None = None


def terms_of(scheme: Scheme, settings: Settings) -> Terms:
    terms = Terms(AS_IT_IS, crc_bits=scheme.crc_bits)
    if "false_alarm" in settings:
        terms = terms._replace(crc_passes=scheme.crc_passes)
    if scheme.code is None or scheme.list_size is None:
        return terms
    code = scheme.code
    terms = terms._replace(is_scrambled=code.has_scrambler, is_5g=is_5g(code))
    if code.has_interleaver and not code.takes_symbols:
        terms = terms._replace(sent=INTERLEAVED)
    if code.blocks[0].fixed_list_size:  # it is decoded by ML
        return terms
    cost = code.complexity(scheme.list_size)
    return terms._replace(mother_n=cost.mother_n, llr_updates=cost.llr_updates)


@dataclass
class Cell:
    """The counts of one scheme. Curves whose schemes are equal share them."""

    fingerprint: str  # of the code, or of what a pair of blocks does
    terms: Terms
    start_db: float | None = None  # where the automatic range begins
    counts: dict[float, Counts] = field(default_factory=dict)

    def points(self, k: int = 1, symbols: int = 1) -> list[Point]:
        return [
            Point.of(found, ebno_db, k, symbols) for ebno_db, found in sorted(self.counts.items())
        ]

    def points_after(self, rounds: int) -> list[Point]:
        return [point.after(rounds) for point in self.points()]

    @property
    def frames(self) -> int:
        return sum(found["frames"] for found in self.counts.values())

    def is_like(self, other: "Cell") -> bool:
        """Whether it has the same code, sent in the same way."""
        return self.fingerprint == other.fingerprint and self.terms.sent in (None, other.terms.sent)

    def is_within(self, other: "Cell") -> bool:
        """Whether the other has gone at least as far at each point."""
        return self.is_like(other) and all(
            counts.get(name, 0) <= other.counts.get(level, {}).get(name, 0)
            for level, counts in self.counts.items()
            for name in ("frames", *STRANGERS)
        )


@dataclass(eq=False)
class Curve:
    """One entry of a comparison with one list size. A pair of blocks has none."""

    title: str
    name: str  # what it was last asked for by
    kind: str  # which sets its style
    list_size: int | None
    cells: dict[Size, Cell | None] = field(default_factory=dict)  # None is a gap
    code: Code | None = None  # only a study keeps it
    target_bler: float | None = None  # that its codes were made for
    notes: list[str] = field(default_factory=list)
    is_superseded: bool = False  # by a curve of the same title
    is_unfinished: bool = False

    def note(self, *notes: str | None) -> None:
        self.notes = list(dict.fromkeys([*self.notes, *filter(None, notes)]))

    @property
    def printed_title(self) -> str:
        """For a paper, whose reader must be told how two precoded codes were made."""
        if self.name.lower().startswith("precoded"):
            return re.sub(r"^Precoded(?= [+(]|$)", "Precoded by rule", self.title)
        return re.sub(r"^(DP-polar \(L\d+-precoded)\)", r"\1 table)", self.title)

    def in_print(self, label: str) -> str:
        return self.printed_title + label.removeprefix(self.title)

    @property
    def filled(self) -> dict[Size, Cell]:
        return {size: cell for size, cell in self.cells.items() if cell}

    @property
    def is_5g(self) -> bool:
        return all(cell.terms.is_5g for cell in self.filled.values())

    def agrees_with(self, other: "Curve") -> bool:
        theirs = other.filled
        return all(x.is_like(theirs[size]) for size, x in self.filled.items() if size in theirs)


@dataclass
class Record:
    settings: dict[str, Any]  # these fix the counts
    runs: list[dict[str, Any]] = field(default_factory=list)  # these say how far each run went
    view: View = field(default_factory=View)
    notes: list[str] = field(default_factory=list)  # on what the latest run left out
    curves: list[Curve] = field(default_factory=list)

    def note(self, *notes: str) -> None:
        self.notes = list(dict.fromkeys([*self.notes, *notes]))

    def change_view(self, **changes: object) -> None:
        self.view = self.view.changed(self.settings, **changes)

    def label_of(self, title: str, list_size: int | None) -> str:
        is_told_apart = list_size and isinstance(self.settings["list_size"], list)
        return f"{title}, L = {list_size}" if is_told_apart else title

    @property
    def labelled(self) -> dict[str, Curve]:
        found: dict[str, Curve] = {}
        for curve in self.curves:
            label = self.label_of(curve.title, curve.list_size)
            if curve.is_superseded:
                marks = (f"superseded {x}" if x > 1 else "superseded" for x in itertools.count(1))
                label = next(x for mark in marks if (x := f"{label} ({mark})") not in found)
            found[label] = curve
        return found

    def twin_of(self, curve: Curve, size: Size, cell: Cell) -> Cell | None:
        """A cell of the same scheme. Blocks that differ may pass the same trial, so have none."""
        if not curve.list_size:
            return None
        for other in self.curves:
            twin = other.cells.get(size)
            if (
                other.list_size == curve.list_size
                and twin
                and twin is not cell
                and twin.is_like(cell)
            ):
                return twin
        return None

    def with_a_code_for_each_list(self) -> list[str]:
        """The titles of the curves whose code differs between list sizes."""
        codes: dict[str, list[dict[Size, str]]] = {}
        for curve in self.curves:
            if not curve.is_superseded:
                own = {size: cell.fingerprint for size, cell in curve.filled.items()}
                codes.setdefault(curve.title, []).append(own)
        return [title for title, found in codes.items() if found.count(found[0]) < len(found)]

    def is_within(self, other: "Record") -> bool:
        """Whether the other has all of its counts, so that it may take its place."""
        if self.settings | {"list_size": None} != other.settings | {"list_size": None}:
            return False
        return all(
            any(
                (x.title, x.list_size) == (curve.title, curve.list_size)
                and size in x.filled
                and cell.is_within(x.filled[size])
                for x in other.curves
            )
            for curve in self.curves
            for size, cell in curve.filled.items()
        )

    def to_document(self) -> storage.Document:
        curves = []
        for curve in self.curves:
            cells = [_cell_document(size, cell) for size, cell in curve.cells.items()]
            code = curve.code and curve.code.to_document()
            curves.append(vars(curve) | {"cells": cells, "code": code})
        return vars(self) | {"view": self.view._asdict(), "curves": curves}

    @staticmethod
    def from_document(document: storage.Document, path: storage.PathLike) -> "Record":
        settings, runs = dict(document["settings"]), list(document["runs"])
        checks.list_sizes(settings["list_size"])
        checks.target_bler((settings | runs[-1])["target_bler"])
        checks.integer("rounds", (settings | runs[-1]).get("rounds", 1), 1, len(ALL_ROUNDS))
        Modes(**{name: settings[name] for name in Modes.facts() if name in settings})
        heading(settings)
        view = View(**document["view"]).checked(settings)
        record = Record(settings, runs, view, [*map(str, document["notes"])])
        for entry in document["curves"]:
            curve = _curve_from(entry, settings, path)
            for size, cell in curve.filled.items():
                if (twin := record.twin_of(curve, size, cell)) == cell:
                    curve.cells[size] = twin
            record.curves.append(curve)
        return record


def _cell_document(size: Size, cell: Cell | None) -> storage.Document:
    if cell is None:
        return {"k": size[0], "n": size[1]}
    points = [{"ebno_db": ebno_db} | found for ebno_db, found in sorted(cell.counts.items())]
    saved = vars(cell) | {"terms": cell.terms._asdict(), "counts": points}
    return {"k": size[0], "n": size[1]} | saved


def _counts_from(point: storage.Document) -> Counts:
    counts = {name: checks.integer(name, x, 0) for name, x in point.items() if name != "ebno_db"}
    frames = checks.integer("frames", counts["frames"], 1)
    checks.integer("errors", counts["block_errors"], 0, frames)
    for name in counts.keys() & set(COUNTERS) - {"transmissions", *STRANGERS}:
        checks.integer(name, counts[name], 0, counts[_PARTS.get(name, "frames")])
    if "transmissions" in counts:
        checks.integer("transmissions", counts["transmissions"], frames, len(ALL_ROUNDS) * frames)
    return counts


def _cell_from(entry: storage.Document) -> Cell:
    checks.payload_size(entry["k"], entry["n"])
    terms = Terms(**entry["terms"])
    for name in ("crc_bits", "mother_n", "llr_updates"):
        checks.integer(name, getattr(terms, name) or 0, 0)
    checks.real("crc_passes", terms.crc_passes or 0, 0, 1)
    counts = {checks.decibels("ebno_db", x["ebno_db"]): _counts_from(x) for x in entry["counts"]}
    start_db = entry["start_db"] and checks.decibels("start_db", entry["start_db"])
    return Cell(entry["fingerprint"], terms, start_db, counts)


def _curve_from(entry: storage.Document, settings: Settings, path: storage.PathLike) -> Curve:
    list_size = entry["list_size"] and checks.list_size(entry["list_size"])
    curve = Curve(str(entry["title"]), str(entry["name"]), str(entry["kind"]), list_size)
    curve.target_bler, curve.notes = entry["target_bler"], [*map(str, entry["notes"])]
    curve.is_superseded = checks.flag("is_superseded", entry["is_superseded"])
    curve.is_unfinished = checks.flag("is_unfinished", entry["is_unfinished"])
    for each in entry["cells"]:
        k, n = (checks.integer(name, each[name], 1, checks.MAX_N) for name in ("k", "n"))
        curve.cells[k, n] = _cell_from(each) if "fingerprint" in each else None
    if entry["code"]:  # it tells all but how it was sent
        curve.code = loading.from_document(entry["code"], path)
        curve.kind = kind_of([curve.code], curve.name)
        rate = None if has_5g_chain(curve.code) else settings.get("false_alarm")
        scheme = PolarScheme(curve.code, list_size, Modes(false_alarm=rate))
        (cell,) = curve.filled.values()
        terms = terms_of(scheme, settings)
        cell.fingerprint = scheme.fingerprint()
        cell.terms = terms._replace(sent=cell.terms.sent or terms.sent)
    return curve
