"""The table of what each receiver accepted wrongly: empty frames, and wrong words."""

from collections.abc import Mapping
from typing import Any

from ...simulation.statistics import interval
from .record import Curve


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
