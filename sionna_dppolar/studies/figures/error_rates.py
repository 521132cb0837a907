"""Error-rate curves, drawn for a paper: readable in one column and in grey."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...simulation.links.channels import channel_of
from ...simulation.statistics import Point
from ...support import storage
from ...support.storage import Settings
from .. import bounds
from . import axes
from .axes import Mark
from .view import Series, View, facts

RATES = {
    "bler": "Block error rate",
    "ber": "Bit error rate",
    "throughput": "Throughput (bits per symbol)",
}
_FEWEST_ML_ERRORS = 10
_ML_LABEL = f"ML bound (from {_FEWEST_ML_ERRORS} errors)"


def _draw_bler(ax: Any, points: Sequence[Point], shift: float, mark: Mark) -> None:
    colour = mark.style and mark.style.colour
    seen = [point for point in points if point.block_errors]
    x = [point.ebno_db + shift for point in seen]
    y = np.array([point.bler for point in seen])
    reach = abs(np.reshape([point.interval for point in seen], (-1, 2)).T - y)
    ax.errorbar(x, y, reach, fmt="none", color=colour, elinewidth=0.6, capsize=1.2)
    axes.add_line(ax, x, y, mark)
    for point in points:
        if not point.block_errors:
            top, looks = point.interval[1], {"color": colour, "marker": "_", "elinewidth": 1}
            ax.errorbar(point.ebno_db + shift, top, top / 3, uplims=True, **looks)


def _draw_bounds(
    ax: Any, points: Sequence[Point], settings: Settings, view: View, shift: float
) -> None:
    k, n, shift = settings["k"], settings["n"], shift + bounds.filler_db(settings["n"], settings)
    seen = [point.bler or point.interval[1] for point in points]
    shown = (min(max(seen), 0.4), min(seen) / 1.5)
    bits = channel_of(settings).bits_per_symbol
    for name in view.bounds:
        ends = [bounds.required_db(name, k, n, p, bits) for p in shown]
        low, high = np.where(np.isnan(ends), bounds.range_db(bits), ends)
        levels = np.linspace(low, high, 25)
        mark = Mark(bounds.label(name, settings), facts(settings, None))
        rates = bounds.bler(name, k, n, levels, bits)
        is_loose = [bounds.is_loose(name, k, n, float(f"{min(p, 0.4):.0e}"), bits) for p in rates]
        axes.add_bound(ax, levels + shift, rates, is_loose, mark, name)


def draw(
    curves: Sequence[Series],
    settings: Settings,
    view: View,
    rate: str,
    path: storage.PathLike | None,
    ax: Any,
) -> Any:
    ax = axes.prepared(ax, f"{axes.AXES[view.axis]} (dB)", RATES[rate])
    shift = view.offset_db(settings["k"], settings["n"], settings)
    everything = list[Point]()
    for curve, mark in zip(curves, axes.marks_for(ax, curves, settings), strict=True):
        points = curve.values
        everything += points
        if rate != "bler":
            values = {point.ebno_db + shift: getattr(point, rate) for point in points}
            counted = {level: value for level, value in values.items() if value}
            mark = mark._replace(label=mark.label if counted else f"{mark.label} (none counted)")
            axes.add_line(ax, list(counted), list(counted.values()), mark)
            continue
        _draw_bler(ax, points, shift, mark)
        if view.ml_bound:
            ml = [p for p in points if (p.ml_errors or 0) >= _FEWEST_ML_ERRORS]
            x = [p.ebno_db + shift for p in ml]
            y = [p.ml_errors / p.frames for p in ml]
            mark = mark._replace(label=_ML_LABEL, is_ml_bound=True)
            axes.add_line(ax, x, y, mark, **axes.ML_LOOKS | {"marker": "_" if len(x) == 1 else ""})
    if rate == "bler" and everything:
        _draw_bounds(ax, everything, settings, view, shift)
        if not all(point.block_errors for point in everything):
            axes.add_line(
                ax, [], [], Mark("upper bound (no errors)", {}), marker="v", ls="", c="grey"
            )
    if not any(len(line.get_xdata()) for line in ax.lines):
        ax.set_ylim(settings["target_bler"], 1)
    ax.set_yscale("linear" if rate == "throughput" else "log")
    return axes.finish(ax, path)
