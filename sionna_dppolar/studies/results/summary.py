"""What a study comes to: the level that each curve needs, and its gain over 5G."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ...simulation.interpolation import Crossing, crossing
from ...simulation.links.channels import channel_of
from ...simulation.statistics import Point
from ..figures.styles import KINDS_OF_5G
from .record import Curve


def reach(points: Sequence[Point], target: float) -> str:
    if found := crossing(points, target):
        return str(found)
    above = [point.ebno_db for point in points if point.interval[0] > target]
    below = [point.ebno_db for point in points if point.interval[1] < target]
    bounds = [f"above {max(above):g} dB"] if above else []
    bounds += [f"below {min(below):g} dB"] if below else []
    return f"not measured ({', '.join(bounds)})" if bounds else "not measured"


def is_5g(curve: Curve) -> bool:
    return curve.kind.removesuffix("+crc") in KINDS_OF_5G


def gain(ours: Crossing | None, theirs: Crossing | None) -> Crossing | None:
    """The margin takes the two as independent. On shared noise it is somewhat too wide."""
    if not (ours and theirs):
        return None
    return Crossing(theirs.ebno_db - ours.ebno_db, math.hypot(ours.margin, theirs.margin))


def rival_of(label: str, curves: Mapping[str, Curve], levels: Mapping[str, Crossing]) -> str | None:
    """The best of 5G's polar codes that has the same list size."""
    if label not in levels or is_5g(curves[label]):
        return None
    size = curves[label].list_size
    rivals = [x for x in levels if is_5g(curves[x]) and size in (None, curves[x].list_size)]
    return min(rivals, key=lambda x: levels[x].ebno_db, default=None)


def _gain(label: str, curves: Mapping[str, Curve], levels: Mapping[str, Crossing]) -> str | None:
    rival = rival_of(label, curves, levels)
    if not (ahead := rival and gain(levels[label], levels[rival])):
        return None
    distance = ahead._replace(ebno_db=abs(ahead.ebno_db))
    return f"{distance} {'ahead of' if ahead.ebno_db >= 0 else 'behind'} {rival}"


def remarks_on(curve: Curve, settings: Mapping[str, Any]) -> list[str]:
    remarks = []
    has_no_crc = not curve.code.crc if curve.code else curve.kind in ("ldpc", "ldpc-layered")
    if has_no_crc:
        remarks.append("no CRC" if "false_alarm" in settings else "no error detection")
    sent = next(cell.sent for cell in curve.cells.values() if cell)
    if sent and not channel_of(settings).is_binary_awgn:
        remarks.append(f"sent {sent}")
    return remarks


def as_text(
    curves: Mapping[str, Curve], points: Mapping[str, Sequence[Point]], settings: Mapping[str, Any]
) -> list[str]:
    target, width = settings["target_bler"], max(map(len, ["code", *curves]))
    levels = {label: found for label in curves if (found := crossing(points[label], target))}
    lines = []
    for label, curve in curves.items():
        remarks = ", ".join(remarks_on(curve, settings))
        parts = [f"{label:{width}}", reach(points[label], target), _gain(label, curves, levels)]
        lines.append("  ".join(filter(None, [*parts, remarks and f"({remarks})"])))
    return lines
