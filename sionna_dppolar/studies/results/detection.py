"""The table of what each receiver accepted wrongly: empty frames, and wrong words."""

from collections.abc import Mapping

from ...simulation.statistics import STRANGERS, interval
from ...support.storage import Settings
from .record import Curve
from .tables import aligned

_TITLES = "False alarms among all empty frames", "Words for another receiver that passed"


def _rate(events: int, trials: int) -> str:
    low, high = interval(events, trials)
    if not events:
        return f"0 in {trials:,}: below {high:.1e}, too small to have been measured"
    return f"{events:,} in {trials:,}: {events / trials:.1e} ({low:.1e} to {high:.1e})"


def as_text(curves: Mapping[str, Curve], settings: Settings) -> list[str]:
    """Each size of a sweep has its own line."""
    points = {}
    for label, curve in curves.items():
        for (k, n), cell in curve.filled.items():
            name = label if "k" in settings else f"{label}, {k = }, {n = }"
            points[name] = list(cell.counts.values())
    lines = []
    for (sent, passed), title in zip(STRANGERS.items(), _TITLES, strict=True):
        rows = []
        for label, own in points.items():
            events, trials = (sum(x.get(name, 0) for x in own) for name in (passed, sent))
            if trials:
                rows.append([label, _rate(events, trials)])
        if rows:
            lines += ["", f"{title}, with 95% intervals:", *aligned(rows)]
    if "false_alarm" not in settings:
        return lines
    rows = []
    for label, own in points.items():
        if own:  # with none at all, take the point that had the most chances for one
            worst = max(
                own, key=lambda x: [x[y] / x["frames"] for y in ("undetected_errors", "rejected")]
            )
            rows.append([label, _rate(worst["undetected_errors"], worst["frames"])])
    title = "Undetected errors, at the point that shows their highest rate:"
    return [*lines, "", title, *aligned(rows)]
