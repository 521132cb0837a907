"""Results as tables to read, and as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from tabulate import tabulate

from ...simulation.interpolation import Crossing, crossing
from ...simulation.links.channels import channel_of
from ...simulation.statistics import COUNTERS, Point
from ...support.storage import Document, Settings
from .. import bounds
from ..figures.view import View
from . import terms
from .record import Curve, Record
from .terms import Gain

Curves = Mapping[str, Sequence[Point]]
_COLUMNS = """code ebno_db frames block_errors bler ci_low ci_high k n list_size ber
undetected_errors ml_errors esno_db sent rejected empty_frames false_alarms lost_after_1
lost_after_2 lost_after_3 lost_after_4 transmissions throughput"""
COLUMNS = [*dict.fromkeys([*_COLUMNS.split(), *COUNTERS]), "marks", "notes"]
_USERS_TEXT = ("code", "baseline", "notes")


def aligned(rows: Sequence[Sequence[object]], alignment: str = "") -> list[str]:
    """`alignment` has an l or an r for each column, or none if all are on the left."""
    sides = [{"l": "left", "r": "right"}[letter] for letter in alignment] if rows else []
    return tabulate(rows, tablefmt="plain", disable_numparse=True, colalign=sides).splitlines()


def _as_plain_text(text: str) -> str:
    """Spreadsheets would run one that starts like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _csv_line(cells: Iterable[object]) -> str:
    """The writer quotes only the breaks of its own line ending, so it cannot be given LF."""
    text = io.StringIO()
    csv.writer(text).writerow(cells)
    return text.getvalue().removesuffix("\r\n") + "\n"


def csv_text(columns: Sequence[str], rows: Iterable[Document]) -> str:
    lines = [_csv_line(columns)]
    for row in rows:
        cells = row | {name: _as_plain_text(row[name]) for name in _USERS_TEXT if name in row}
        lines.append(_csv_line(cells.get(name) for name in columns))
    return "".join(lines)


def row_of(point: Point, settings: Settings) -> dict[str, Any]:
    k, n = settings["k"], settings["n"]
    esno_db = round(point.ebno_db + channel_of(settings).esno_offset_db(k, n), 4) + 0.0
    low, high = point.interval
    rates = {"bler": point.bler, "ci_low": low, "ci_high": high, "ber": point.ber}
    rates["throughput"] = point.throughput
    row = point.counted | {"k": k, "n": n, "esno_db": esno_db}
    return row | {name: f"{rate:.6g}" for name, rate in rates.items() if rate is not None}


def describe(point: Point) -> str:
    low, high = point.interval
    if not point.block_errors:
        return f"< {high:.2e}  (upper bound)"
    return f"{point.bler:.2e}  {low:.2e} to {high:.2e}"


def gap(points: Sequence[Point], name: str, settings: Settings) -> Crossing | None:
    """How many dB more than the bound the curve needs for the target."""
    limit = bounds.limit_db(name, settings["k"], settings["n"], settings)
    found = crossing(points, settings["target_bler"])
    return found and found._replace(ebno_db=found.ebno_db - limit)


def _gaps(curves: Curves, settings: Settings, name: str, shift: float) -> list[str]:
    k, n, title = settings["k"], settings["n"], bounds.label(name, settings)
    limit = bounds.limit_db(name, k, n, settings) + shift
    if math.isnan(limit):
        return ["", f"{title}: it never reaches this BLER."]
    caution = ", which is loose here" if bounds.is_loose_at_target(name, k, n, settings) else ""
    rows = [[label, str(gap(curves[label], name, settings) or "not measured")] for label in curves]
    return ["", f"{title}: {limit:.2f} dB{caution}. Gaps to it:", *aligned(rows)]


def _reach(points: Sequence[Point], target: float) -> str:
    if found := crossing(points, target):
        return str(found)
    above = [point.ebno_db for point in points if point.interval[0] > target]
    below = [point.ebno_db for point in points if point.interval[1] < target]
    ends = [f"above {max(above):g} dB"] if above else []
    ends += [f"below {min(below):g} dB"] if below else []
    return f"not measured ({', '.join(ends)})" if ends else "not measured"


def _by_round(curves: Curves, settings: Settings, axis: str) -> list[str]:
    rounds, target = range(1, settings["rounds"] + 1), settings["target_bler"]
    losses = [["code", axis, *(f"after {number}" for number in rounds), "throughput"]]
    required = []
    for label, points in curves.items():
        for point in points:
            lost = (f"{point.after(number).bler:.2e}" for number in rounds)
            losses.append([label, f"{point.ebno_db:.2f}", *lost, f"{point.throughput:.3f}"])
        levels = (_reach([point.after(number) for point in points], target) for number in rounds)
        required.append([label, "; ".join(levels)])
    lines = ["", "Frames still lost after each transmission, and payload bits for each symbol:"]
    lines += aligned(losses, "lrr" + "r" * len(rounds))
    return [*lines, "", f"{axis} for BLER {target:g} after each transmission:", *aligned(required)]


def _summary(points: Sequence[Point], curve: Curve, gain: Gain | None, settings: Settings) -> str:
    parts = [_reach(points, settings["target_bler"])]
    if gain:
        side = "ahead of" if gain.db.ebno_db >= 0 else "behind"
        parts.append(
            f"{Crossing(abs(gain.db.ebno_db), gain.db.margin)} {side} {gain.over}{gain.mark}"
        )
    return "  ".join([*parts, f"({terms.marks_over_sizes(curve, settings)})"])


def as_text(
    measured: Curves, record: Record, gains: Mapping[str, Gain], settings: Settings
) -> list[str]:
    view, axis = record.view, record.view.axis_name
    shift = view.offset_db(settings["k"], settings["n"], settings)
    curves = {
        label: [replace(p, ebno_db=round(p.ebno_db + shift, 4) + 0.0) for p in points]
        for label, points in measured.items()
    }
    counts = [["code", axis, "frames", "errors", "BLER      95% interval"]]
    required = []
    for label, points in curves.items():
        for p in points:
            counts.append(
                [label, f"{p.ebno_db:.2f}", f"{p.frames:,}", f"{p.block_errors:,}", describe(p)]
            )
        required.append(
            [label, _summary(points, record.labelled[label], gains.get(label), settings)]
        )
    lines = aligned(counts, "lrrrl")
    lines += [
        "",
        f"{axis} for BLER {settings['target_bler']:g}, with 95% margins:",
        *aligned(required),
    ]
    if "rounds" in settings:
        lines += _by_round(curves, settings, axis)
    for name in view.bounds:
        lines += _gaps(measured, settings, name, shift)
    return lines


def cell_text(found: Crossing | None, shift: float = 0.0) -> str:
    return str(Crossing(found[0] + shift, found[1])).removesuffix(" dB") if found else "-"


def gain_text(gain: Gain | None) -> str:
    return cell_text(gain.db) + gain.mark if gain else "-"


def sweep_rows(
    crossings: Mapping[str, Mapping[Any, Crossing | None]],
    baselines: Mapping[str, str],
    gains: Mapping[tuple[str, tuple[int, int]], Gain],
    sizes: Sequence[tuple[int, int]],
    settings: Settings,
    view: View,
) -> list[list[str]]:
    heads = [f"{label} over {rival}" for label, rival in baselines.items()]
    rows = [["k", "n", *crossings, *heads, *(bounds.label(name, settings) for name in view.bounds)]]
    for k, n in sizes:
        shift = view.offset_db(k, n, settings)
        own = {x: crossings[x][k, n] for x in crossings}
        row = [str(k), str(n), *(cell_text(found, shift) for found in own.values())]
        row += [gain_text(gains.get((label, (k, n)))) for label in baselines]
        for name in view.bounds:
            level = bounds.limit_db(name, k, n, settings) + shift
            is_loose = bounds.is_loose_at_target(name, k, n, settings)
            text = f"(loose) {level:.2f}" if is_loose else f"{level:.2f}"
            row.append("-" if math.isnan(level) else text)
        rows.append(row)
    return rows
