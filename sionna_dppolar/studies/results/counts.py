"""The counts of one curve, and their part of a saved file."""

from dataclasses import dataclass, field
from typing import Any

from ...codes import checks
from ...simulation.interpolation import Crossing, crossing
from ...simulation.statistics import Point, Tally

FEWEST_ERRORS = 15  # with fewer, the margin itself is too unsure


@dataclass
class Counts:
    start_db: float | None = None  # where the automatic range begins
    tallies: dict[float, Tally] = field(default_factory=dict)

    def points(self, k: int) -> list[Point]:
        return [found.at(ebno_db, k) for ebno_db, found in sorted(self.tallies.items())]


def settled(counts: Counts, target: float) -> Crossing | None:
    """The crossing, once the points around it can be trusted."""
    found = crossing(points := counts.points(1), target)
    pair = around(points, target)
    return found if found and all(p and p.block_errors >= FEWEST_ERRORS for p in pair) else None


def around(points: list[Point], target: float) -> tuple[Point | None, Point | None]:
    """The last point above the target, and the one after it."""
    last = max((i for i, point in enumerate(points) if point.bler > target), default=-1)
    return points[last] if last >= 0 else None, next(iter(points[last + 1 :]), None)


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
