"""What every figure has: one column's width, and a legend that covers no curve.

Each line remembers its facts, such as the size and the link. Those that all lines on an axis share
go in its title, and the others in the legend.
"""

import io
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...simulation.links.channels import OWN_LINK
from ...support import storage
from ...support.storage import Settings
from .styles import BOUND_COLOUR, BOUND_DASHES, Style, numbered_dashes, style_for
from .view import Series, facts

# Matplotlib takes half a second to load, so the functions import it.
if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH, HEIGHT, FONT = 3.5, 3.0, 8  # inches, inches and points
AXES = {"ebno": "$E_b/N_0$", "esno": "$E_s/N_0$"}
ML_LOOKS: dict[str, Any] = {"linewidth": 2.5, "alpha": 0.25, "marker": ""}
_AS_TYPED = {"parse_math": False, "usetex": False}
_WIDEST_LABEL = 48  # characters that fit beside a line's sample
_CORNERS = ("lower left", "upper right", "upper left", "lower right")


class Mark(NamedTuple):
    label: str
    facts: dict[str, str]
    style: Style | None = None
    series: Series | None = None
    is_ml_bound: bool = False
    line_facts: tuple[str, ...] = ("list_size",)  # which the kind of line stands for


def _marked(ax: Any) -> list[tuple[Any, Mark]]:
    return [(line, line.dppolar_mark) for line in ax.lines if hasattr(line, "dppolar_mark")]


def prepared(ax: Any, xlabel: str, ylabel: str) -> Any:
    from matplotlib.figure import Figure  # not pyplot, which needs a screen or the main thread

    if ax is None:
        ax = Figure(figsize=(WIDTH, HEIGHT), layout="constrained").subplots()
        ax.figure.dppolar_may_grow = True
        ax.tick_params(labelsize=FONT, which="both")
        ax.xaxis.label.set_size(FONT + 1)
        ax.yaxis.label.set_size(FONT + 1)
    if _marked(ax) and getattr(ax, "dppolar_shows", None) != (xlabel, ylabel):
        raise ValueError("This axis shows other quantities; draw both alike, or on two axes.")
    ax.dppolar_shows = xlabel, ylabel
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(which="major", linewidth=0.5, color="0.8")
    ax.grid(which="minor", linewidth=0.3, color="0.92")
    return ax


def marks_for(ax: Any, tracks: Sequence[Series], settings: Settings) -> list[Mark]:
    drawn = [(mark.series, mark.style) for _, mark in _marked(ax) if mark.series and mark.style]
    marks = []
    for series in tracks:
        style = style_for(series, drawn)
        drawn.append((series, style))
        label = series.title + (" (a code for each L)" if series.has_a_code_for_each_list else "")
        marks.append(Mark(label, facts(settings, series.list_size) | series.marks, style, series))
    return marks


def with_line(mark: Mark, number: int) -> Mark:
    """For one of several lengths or transmissions."""
    style = mark.style and mark.style._replace(dashes=numbered_dashes(number))
    return mark._replace(style=style, line_facts=("list_size", "size", "rounds"))


def add_line(ax: Any, x: Any, y: Any, mark: Mark, **looks: Any) -> None:
    (line,) = ax.plot(x, y, **(mark.style.keywords() if mark.style else {}) | looks)
    line.dppolar_mark = mark


def add_bound(ax: Any, x: Any, y: Any, is_loose: Any, mark: Mark, name: str) -> None:
    """Where it is loose, it is drawn pale and named so."""
    line = (0, BOUND_DASHES[name]) if BOUND_DASHES[name] else "-"
    looks = {"color": BOUND_COLOUR, "ls": line, "lw": 1.6, "zorder": 1.8}
    x, is_loose = np.asarray(x), np.asarray(is_loose)
    if not is_loose.all():
        marker = "_" if (~is_loose).sum() == 1 else None
        add_line(ax, x, np.where(is_loose, np.nan, y), mark, marker=marker, **looks)
    if is_loose.any():
        is_drawn = np.convolve(is_loose, [1, 1, 1])[1:-1] > 0  # up to the other part
        mark = mark._replace(label=f"{mark.label} (loose)")
        marker = "_" if len(x) == 1 else None
        add_line(ax, x, np.where(is_drawn, y, np.nan), mark, marker=marker, alpha=0.4, **looks)


def _covers(box: Any, ax: Any) -> bool:
    from matplotlib.path import Path as Outline

    outlines = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    for bars in ax.collections:
        outlines += map(bars.get_transform().transform_path, bars.get_paths())
    box = box.padded(3 * ax.figure.dpi / 72)  # a marker's radius
    return any(
        box.count_contains(outline.vertices) or Outline.intersects_bbox(outline, box, filled=False)
        for outline in outlines
        if len(outline.vertices)
    )


def _place_legend(ax: Any, entries: Settings) -> None:
    from matplotlib.transforms import ScaledTranslation

    def legend(**place: Any) -> Any:
        looks = {"fontsize": FONT - 1, "handlelength": 3.2, "labelspacing": 0.3, "columnspacing": 1}
        made = ax.legend(list(entries.values()), ["-"] * len(entries), **looks, **place)
        for text, label in zip(made.get_texts(), entries, strict=True):
            if len(label) > _WIDEST_LABEL:  # "n = 512" stays on one line
                label = textwrap.fill(label.replace(" = ", "\0" * 3), _WIDEST_LABEL).replace(
                    "\0" * 3, " = "
                )
            text.set(text=label, **_AS_TYPED)  # a label may start with "_" or hold "$"
        return made.get_window_extent()

    figure = ax.figure
    if ax.get_legend():
        ax.get_legend().remove()
    if may_grow := hasattr(figure, "dppolar_may_grow"):
        figure.set_figheight(HEIGHT)
    figure.draw_without_rendering()
    for corner in _CORNERS:
        if ax.bbox.count_contains((box := legend(loc=corner)).corners()) == 4 and not _covers(
            box, ax
        ):
            return
    drop = ScaledTranslation(
        0, (ax.xaxis.get_tightbbox().y0 - ax.bbox.y0) / figure.dpi, figure.dpi_scale_trans
    )
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "frameon": False}
    below["bbox_transform"] = ax.transAxes + drop
    if (box := legend(ncols=2, **below)).width > ax.bbox.width:
        box = legend(**below)
    if may_grow:
        figure.set_figheight(HEIGHT + box.height / figure.dpi)


def _legend_entries(marked: list[tuple[Any, Mark]], varying: set[str]) -> dict[str, Any]:
    """Codes, then the line of each list size and of ML bounds, then the rest."""
    from matplotlib.lines import Line2D

    codes, lines, rest = dict[str, Any](), dict[str, Any](), dict[str, Any]()
    drawn = set()
    for line, mark in marked:
        own = {name: value for name, value in mark.facts.items() if value and name in varying}
        size = ", ".join(own.pop(name) for name in mark.line_facts if name in own)
        label = ", ".join([mark.label, *own.values()])
        if mark.is_ml_bound:
            rest.setdefault(mark.label, Line2D([], [], color="0.3", **ML_LOOKS))
        elif mark.style is None:
            rest[label] = line
        else:
            while (label, size) in drawn:  # two studies may differ in no more than the seed
                label += "'"
            drawn.add((label, size))
            looks = mark.style.keywords()
            if size:
                lines[size] = Line2D([], [], color="0.3", lw=1, ls=looks["linestyle"])
                line = Line2D([], [], **looks)
                line.set_linestyle("")
            codes.setdefault(label, line)
    return codes | lines | rest


def finish(ax: Any, path: storage.PathLike | None) -> Any:
    marked = _marked(ax)
    values: dict[str, set[str]] = {}
    for _, mark in marked:
        for name, value in mark.facts.items():
            values.setdefault(name, set()).add(value)
    entries = _legend_entries(marked, {name for name in values if len(values[name]) > 1})
    handles, labels = ax.get_legend_handles_labels()  # the user's own
    shared = [value for found in values.values() for value in found if len(found) == 1]
    title = ", ".join(value for value in shared if value and not value.startswith(OWN_LINK))
    ax.set_title(textwrap.fill(title, 52), fontsize=FONT, **_AS_TYPED)
    if entries := entries | dict(zip(labels, handles, strict=True)):
        _place_legend(ax, entries)
    if path is not None:
        storage.write_atomically(path, rendered(ax.figure, Path(path).suffix[1:].lower() or "png"))
    return ax.figure


def rendered(figure: "Figure", kind: str) -> bytes:
    import matplotlib

    image = io.BytesIO()
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # publishers refuse Type 3 fonts
        figure.savefig(image, format=kind, dpi=300)
    return image.getvalue()
