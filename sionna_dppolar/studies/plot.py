"""BLER curves, drawn for a paper: readable in one column and in grey."""

import io
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..codes import storage
from ..simulation.statistics import Point

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#000000", "#009E73", "#D55E00", "#CC79A7", "#56B4E9")
MARKERS = "osD^P*Xh"
LINES = ("-", "--", "-.")
_LINK_WORDS = {"bpsk": "BPSK", "qpsk": "QPSK", "awgn": "AWGN", "rayleigh": "Rayleigh fading"}


def title(settings: Mapping[str, Any]) -> str:
    link = settings["link"]
    if "num_bits_per_symbol" not in settings:
        link = ", ".join(_LINK_WORDS.get(word, f"{word[3:]}-QAM") for word in link.split("-"))
    modes = "".join(f", {mode}" for mode in ("adaptive", "exact") if settings.get(mode))
    return f"k = {settings['k']}, n = {settings['n']}, L = {settings['list_size']}{modes}, {link}"


def _draw_curve(ax: Any, points: Sequence[Point], colour: str, marker: str, line: str) -> Any:
    seen = [point for point in points if point.block_errors]
    x, y = [point.ebno_db for point in seen], np.array([point.bler for point in seen])
    reach = abs(np.reshape([point.interval for point in seen], (-1, 2)).T - y)
    ax.errorbar(x, y, reach, fmt="none", color=colour, elinewidth=0.7, capsize=1.5)
    for point in points:
        if not point.block_errors:
            top = point.interval[1]
            ax.errorbar(point.ebno_db, top, top / 3, uplims=True, color=colour, marker="_")
    return ax.plot(x, y, line, color=colour, marker=marker, markersize=4.5, mfc="white", lw=1.2)[0]


def draw(
    curves: Mapping[str, Sequence[Point]],
    settings: Mapping[str, Any],
    path: storage.PathLike | None,
    ax: Any,
) -> Any:
    import matplotlib
    from matplotlib.figure import Figure  # not pyplot, which needs a screen or the main thread

    if ax is None:
        ax = Figure(figsize=(5.2, 4.0), layout="constrained").subplots()
    styles = zip(*map(itertools.cycle, (COLOURS, MARKERS, LINES)), strict=False)
    handles = [_draw_curve(ax, points, *next(styles)) for points in curves.values()]
    labels = list(curves)
    if any(not point.block_errors for points in curves.values() for point in points):
        handles += ax.plot([], [], "v", color="grey")
        labels += ["upper bound (no errors)"]
    if not any(curves.values()):
        ax.set_ylim(settings["target_bler"], 1)
    ax.set(yscale="log", xlabel="$E_b/N_0$ (dB)", ylabel="Block error rate")
    as_typed = {"parse_math": False, "usetex": False}
    ax.set_title(title(settings), fontsize=10, **as_typed)
    ax.grid(which="major", linewidth=0.5, color="0.8")
    ax.grid(which="minor", linewidth=0.3, color="0.9")
    legend = ax.legend(handles, ["-"] * len(handles), fontsize=8, loc="best")
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **as_typed)  # a label may start with "_" or hold "$"
    if path is not None:
        image = io.BytesIO()
        with matplotlib.rc_context({"pdf.fonttype": 42}):  # publishers refuse Type 3 fonts
            ax.figure.savefig(image, format=Path(path).suffix[1:].lower() or "png", dpi=200)
        storage.write_atomically(path, image.getvalue())
    return ax.figure
