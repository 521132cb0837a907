"""The table of what each receiver accepted wrongly: empty frames, and wrong words."""

import math
from collections.abc import Mapping
from typing import Any

from ...codes.code import blocks
from ...simulation.statistics import interval
from ..figures.view import false_alarm_words
from .record import Curve


def crc_passes(code: Any, list_size: int) -> float:
    """The share of empty frames in which some path of each block passes its CRC by chance."""
    return math.prod(1 - (1 - 2.0**-block.crc_length) ** list_size for block in blocks(code))


def promises(curves: Mapping[str, Curve], settings: Mapping[str, Any]) -> list[str]:
    """The rate that each curve keeps to, where one heading cannot speak for all."""
    if not any(curve.crc_passes for curve in curves.values()):
        return []
    return [f"{x}: {false_alarm_words(settings, curve.crc_passes)}" for x, curve in curves.items()]


def _rate(events: int, trials: int) -> str:
    low, high = interval(events, trials)
    if not events:
        return f"0 in {trials:,}: below {high:.1e}, too small to have been measured"
    return f"{events:,} in {trials:,}: {events / trials:.1e} ({low:.1e} to {high:.1e})"


def as_text(curves: Mapping[str, Curve], settings: Mapping[str, Any]) -> list[str]:
    if "false_alarm" not in settings:
        return []
    width = max(map(len, curves))
    alarms = ["", "False alarms among all empty frames, with 95% intervals:"]
    undetected = ["", "Undetected errors, at the point that shows their highest rate:"]
    for label, curve in curves.items():
        points = [x for cell in curve.cells.values() if cell for x in cell.counts.values()]
        if not points:
            continue
        counts = (sum(x[name] for x in points) for name in ("false_alarms", "empty_frames"))
        alarms.append(f"{label:{width}}  {_rate(*counts)}")
        # With none at all, take the point that had the most chances for one.
        worst = max(
            points,
            key=lambda x: (x["undetected_errors"] / x["frames"], x["rejected"] / x["frames"]),
        )
        undetected.append(f"{label:{width}}  {_rate(worst['undetected_errors'], worst['frames'])}")
    return alarms + undetected
