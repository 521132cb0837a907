"""The table of what each receiver accepted wrongly: empty frames, and wrong words."""

import math
from collections.abc import Mapping
from typing import Any

from ...codes.code import blocks
from ...simulation.statistics import STRANGERS, interval
from ..figures.view import false_alarm_words
from .record import Curve

_TITLES = "False alarms among all empty frames", "Words for another receiver that passed"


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
    width, lines = max(map(len, curves), default=0), []
    points = {
        label: [x for cell in curve.cells.values() if cell for x in cell.counts.values()]
        for label, curve in curves.items()
    }
    for (sent, passed), title in zip(STRANGERS.items(), _TITLES, strict=True):
        totals = {
            label: [sum(x.get(name, 0) for x in own) for name in (passed, sent)]
            for label, own in points.items()
        }
        rows = [f"{label:{width}}  {_rate(*total)}" for label, total in totals.items() if total[1]]
        lines += ["", f"{title}, with 95% intervals:", *rows] if rows else []
    if "false_alarm" not in settings:
        return lines
    lines += ["", "Undetected errors, at the point that shows their highest rate:"]
    for label, own in points.items():
        if own:  # with none at all, take the point that had the most chances for one
            worst = max(
                own,
                key=lambda x: (x["undetected_errors"] / x["frames"], x["rejected"] / x["frames"]),
            )
            lines.append(f"{label:{width}}  {_rate(worst['undetected_errors'], worst['frames'])}")
    return lines
