"""Error-rate curves, drawn for a paper: readable in one column and in grey."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...codes import storage
from ...simulation.statistics import Point
from .. import bounds
from ..results.curves import OWN_CODES, Curve, View, facts, with_a_code_for_each_list
from . import axes
from .axes import Mark
from .styles import Style, kind_of, style_for

RATES = {"bler": "Block error rate", "ber": "Bit error rate"}
_FEWEST_ML_ERRORS = 10
_ML_LABEL = f"ML bound (from {_FEWEST_ML_ERRORS} errors)"


def _draw_bler(ax: Any, points: Sequence[Point], shift: float, mark: Mark, style: Style) -> None:
    seen = [point for point in points if point.block_errors]
    x, y = [point.ebno_db + shift for point in seen], np.array([point.bler for point in seen])
    reach = abs(np.reshape([point.interval for point in seen], (-1, 2)).T - y)
    ax.errorbar(x, y, reach, fmt="none", color=style.colour, elinewidth=0.6, capsize=1.2)
    axes.add_line(ax, x, y, mark)
    for point in points:
        if not point.block_errors:
            top, looks = point.interval[1], {"color": style.colour, "marker": "_", "elinewidth": 1}
            ax.errorbar(point.ebno_db + shift, top, top / 3, uplims=True, **looks)


def _draw_where_counted(ax: Any, rates: Mapping[float, Any], mark: Mark, **looks: Any) -> None:
    counted = {level: rate for level, rate in rates.items() if rate}
    label = mark.label if counted else f"{mark.label} (none counted)"
    axes.add_line(ax, list(counted), list(counted.values()), mark._replace(label=label), **looks)


def _draw_bounds(
    ax: Any, points: Sequence[Point], settings: Mapping[str, Any], view: View, shift: float
) -> None:
    k, n, shift = settings["k"], settings["n"], shift + bounds.filler_db(settings["n"], settings)
    seen = [point.bler or point.interval[1] for point in points]
    for name in view.bounds:
        ends = [bounds.required_db(name, k, n, p) for p in (min(max(seen), 0.4), min(seen) / 1.5)]
        low, high = np.where(np.isnan(ends), [-8, 18], ends)
        levels = np.linspace(low, high, 25)
        label, bler = bounds.BOUNDS[name]
        mark = Mark(label, facts(settings, None))
        rates = bler(k, n, levels)
        is_loose = [bounds.is_loose(name, k, n, float(f"{min(p, 0.4):.0e}")) for p in rates]
        axes.add_bound(ax, levels + shift, rates, is_loose, mark, name)


def draw(
    curves: Sequence[Curve],
    settings: Mapping[str, Any],
    view: View,
    rate: str,
    path: storage.PathLike | None,
    ax: Any,
) -> Any:
    ax = axes.prepared(ax, f"{axes.AXES[view.axis]} (dB)", RATES[rate])
    shift, everything = view.offset_db(settings["k"], settings["n"], settings), list[Point]()
    varied = with_a_code_for_each_list(curves)
    for curve in curves:
        kind, points = kind_of(curve.polar_code, curve.name), curve.counts.points(settings["k"])
        style = style_for(kind, curve.title, curve.list_size, axes.taken_styles(ax))
        title = curve.title + OWN_CODES * (curve.title in varied)
        mark = Mark(title, facts(settings, curve.list_size), style)
        everything += points
        if rate == "ber":
            _draw_where_counted(ax, {p.ebno_db + shift: p.ber for p in points}, mark)
            continue
        _draw_bler(ax, points, shift, mark, style)
        if view.ml_bound:
            counted = [p for p in points if (p.ml_errors or 0) >= _FEWEST_ML_ERRORS]
            x, y = (
                [p.ebno_db + shift for p in counted],
                [(p.ml_errors or 0) / p.frames for p in counted],
            )
            mark = mark._replace(label=_ML_LABEL, is_ml_bound=True)
            axes.add_line(ax, x, y, mark, **axes.ML_LOOKS | {"marker": "_" * (len(x) == 1)})
    if rate == "bler" and everything:
        _draw_bounds(ax, everything, settings, view, shift)
        if not all(point.block_errors for point in everything):
            axes.add_line(
                ax, [], [], Mark("upper bound (no errors)", {}), marker="v", ls="", c="grey"
            )
    if not any(len(line.get_xdata()) for line in ax.lines):
        ax.set_ylim(settings["target_bler"], 1)
    ax.set_yscale("log")
    return axes.finish(ax, path)
