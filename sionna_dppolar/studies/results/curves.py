"""One curve of a study, what is asked of its display, and the facts that describe it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...codes import checks, polar_code, storage
from ...codes.polar_code import PolarCode
from ...simulation.links.link import esno_offset_db
from ...simulation.statistics import Tally
from .. import bounds as limits
from ..curve_simulation import Counts

OWN_CODES = " (a code for each L)"
_LINK_WORDS = {"bpsk": "BPSK", "qpsk": "QPSK", "awgn": "AWGN", "rayleigh": "Rayleigh fading"}
_ORDER_WORDS: dict[Any, str] = {True: "interleaved", False: "no added interleaver"}


@dataclass
class Curve:
    title: str  # its label, without the list size
    code: PolarCode | str  # or the fingerprint of a pair of blocks
    list_size: int | None
    request: str | None = None  # the name that it was asked for by, if the answer is to be kept
    name: str = ""  # what it was last asked for by
    counts: Counts = field(default_factory=Counts)

    @property
    def polar_code(self) -> PolarCode | None:
        return self.code if isinstance(self.code, PolarCode) else None


class View(NamedTuple):
    axis: str = "ebno"
    bounds: Any = ()
    ml_bound: bool = False

    def checked(self, settings: Mapping[str, Any]) -> "View":
        checks.one_of("axis", self.axis, ("ebno", "esno"))
        names = tuple(limits.chosen(self.bounds, settings))
        return View(self.axis, names, checks.flag("ml_bound", self.ml_bound))

    def changed(self, settings: Mapping[str, Any], **given: Any) -> "View":
        return self._replace(**{k: v for k, v in given.items() if v is not None}).checked(settings)

    def offset_db(self, k: int, n: int, settings: Mapping[str, Any]) -> float:
        return esno_offset_db(k, n, settings) if self.axis == "esno" else 0.0

    @property
    def axis_name(self) -> str:
        return "Es/N0" if self.axis == "esno" else "Eb/N0"


def list_sizes(given: Any) -> list[int]:
    is_several = np.iterable(given) and not isinstance(given, str)
    sizes = sorted({checks.list_size(size) for size in (given if is_several else [given])})
    if not sizes:
        raise ValueError("list_size is empty; give one or more, such as [8, 32].")
    return sizes


def label_of(title: str, list_size: int | None, settings: Mapping[str, Any]) -> str:
    is_told_apart = list_size and isinstance(settings["list_size"], list)
    return f"{title}, L = {list_size}" if is_told_apart else title


def with_a_code_for_each_list(lines: Iterable[Any]) -> list[str]:
    """The titles of the curves, or a sweep's tracks, whose code differs between list sizes."""
    codes: dict[str, list[Any]] = {}
    for line in lines:
        codes.setdefault(line.title, []).append(line.code)
    return [title for title, found in codes.items() if found.count(found[0]) < len(found)]


def facts(settings: Mapping[str, Any], list_size: Any) -> dict[str, str]:
    """In the order of a title. Without a list size, the decoder is not ours and has no mode."""
    found = {name: f"{name} = {settings[name]}" for name in ("k", "n") if name in settings}
    if list_size:
        found["list_size"] = f"L = {' and '.join(map(str, list_sizes(list_size)))}"
        found |= {mode: mode * bool(settings.get(mode)) for mode in ("adaptive", "exact")}
        found["interleave"] = _ORDER_WORDS.get(settings.get("interleave"), "")
    link = settings["link"]
    if "num_bits_per_symbol" not in settings:
        link = ", ".join(_LINK_WORDS.get(word, f"{word[3:]}-QAM") for word in link.split("-"))
    return found | {"link": link}


def heading(settings: Mapping[str, Any]) -> str:
    return ", ".join(filter(None, facts(settings, settings["list_size"]).values()))


def counts_to_document(counts: Counts) -> dict[str, Any]:
    tallies = sorted(counts.tallies.items())
    points = [[ebno_db, *tally[:2]] for ebno_db, tally in tallies]
    return {"start_db": counts.start_db, "points": points, "details": [t[2:] for _, t in tallies]}


def counts_from_document(entry: Any) -> Counts:
    counts, points = Counts(entry["start_db"]), entry["points"]
    details = entry.get("details", [[None] * 3] * len(points))
    for (ebno_db, frames, errors), more in zip(points, details, strict=True):
        errors = checks.integer("errors", errors, 0, checks.integer("frames", frames, 1))
        bits, undetected, ml = (x if x is None else checks.integer("details", x, 0) for x in more)
        counts.tallies[checks.decibels("ebno_db", ebno_db)] = Tally(
            frames, errors, bits, undetected, ml
        )
    return counts


def to_document(label: str, curve: Curve) -> dict[str, Any]:
    code = curve.code if isinstance(curve.code, str) else polar_code.to_document(curve.code)
    names = {"label": label, "name": curve.name, "request": curve.request}
    return (
        names | {"list_size": curve.list_size} | counts_to_document(curve.counts) | {"code": code}
    )


def from_document(entry: Any, settings: Mapping[str, Any], path: storage.PathLike) -> Curve:
    code, size = entry["code"], entry.get("list_size", settings["list_size"])
    return Curve(
        str(entry["label"]).removesuffix(label_of("", size, settings)),
        code if isinstance(code, str) else polar_code.from_document(code, path),
        size and checks.list_size(size),
        entry["request"],
        entry.get("name", ""),
        counts_from_document(entry),
    )
