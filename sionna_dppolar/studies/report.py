"""A study's curves as a table to read, and as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

from ..simulation.statistics import Point, crossing
from .plot import title

Curves = Mapping[str, Sequence[Point]]
COLUMNS = ("code", "ebno_db", "frames", "block_errors", "bler", "ci_low", "ci_high")
SETTINGS = ("k", "n", "list_size")


def _as_spreadsheet_text(label: str) -> str:
    """Spreadsheets run a cell that starts like a formula."""
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label


def as_csv(curves: Curves, settings: Mapping[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow((*COLUMNS, *SETTINGS))
    for label, points in curves.items():
        for point in points:
            rates = (f"{rate:.6g}" for rate in (point.bler, *point.interval))
            writer.writerow(
                (_as_spreadsheet_text(label), *point, *rates, *map(settings.get, SETTINGS))
            )
    return text.getvalue()


def describe(point: Point) -> str:
    low, high = point.interval
    if not point.block_errors:
        return f"< {high:.2e}  (upper bound)"
    return f"  {point.bler:.2e}  {low:.2e} to {high:.2e}"


def _reach(points: Sequence[Point], target: float) -> str:
    if found := crossing(points, target):
        return str(found)
    above = [point.ebno_db for point in points if point.interval[0] > target]
    below = [point.ebno_db for point in points if point.interval[1] < target]
    bounds = [f"above {max(above):g} dB"] if above else []
    bounds += [f"below {min(below):g} dB"] if below else []
    return f"not measured ({', '.join(bounds)})" if bounds else "not measured"


def as_text(curves: Curves, settings: Mapping[str, Any], notes: Sequence[str]) -> str:
    width, target = max(map(len, ["code", *curves])), settings["target_bler"]
    lines = [
        title(settings),
        "",
        f"{'code':{width}}  Eb/N0      frames  errors    BLER      95% interval",
    ]
    for label, points in curves.items():
        lines += [
            f"{label:{width}} {p.ebno_db:6.2f} {p.frames:11,} {p.block_errors:7,}  {describe(p)}"
            for p in points
        ]
    lines += ["", f"Eb/N0 for BLER {target:g}, with 95% margins:"]
    lines += [f"{label:{width}}  {_reach(points, target)}" for label, points in curves.items()]
    return "\n".join([*lines, *([""] if notes else []), *notes])
