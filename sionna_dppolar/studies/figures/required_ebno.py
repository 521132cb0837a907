"""The plot of a sweep: the Eb/N0 that each code needs, against k or n."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support import storage
from ...support.storage import Settings
from .. import bounds
from . import axes
from .view import Series, View, facts


def _what_is_fixed(sizes: Any, by_k: bool) -> str:
    ks, ns = sizes.T
    if by_k or len(set(ks)) == 1:
        return f"n = {ns[0]}" if by_k else f"k = {ks[0]}"
    rate = ks.sum() / ns.sum()
    return f"rate {rate:.2g}" if (abs(ks - rate * ns) <= 1).all() else ""


def draw(
    tracks: Sequence[Series],
    sizes: Sequence[tuple[int, int]],
    settings: Settings,
    view: View,
    path: storage.PathLike | None,
    ax: Any,
) -> Any:
    table, target = np.array(sizes, int).reshape(-1, 2), settings["target_bler"]
    ks, ns = table.T
    by_k = len(set(ns)) < len(ns) or len(ns) == 1
    x, lengths = (ks, ns) if by_k else (ns, np.zeros_like(ns))
    power = f"{target:.2e}".replace(".00", "").replace("e-0", "e-")
    ylabel = f"{axes.AXES[view.axis]} for BLER {power} (dB)"
    ax = axes.prepared(ax, "Payload bits k" if by_k else "Sent bits n", ylabel)
    shifts = np.array([view.offset_db(k, n, settings) for k, n in sizes])
    groups = sorted(set(lengths.tolist()))
    looks = axes.marks_for(ax, tracks, settings)
    rounds = settings.get("rounds", 1)
    list_sizes = [*dict.fromkeys(x.list_size for x in tracks if x.list_size)]
    for place, group in enumerate(groups):
        part = lengths == group
        fixed = {"size": _what_is_fixed(table[part], by_k)}
        for number, (track, mark) in itertools.product(
            range(rounds), zip(tracks, looks, strict=True)
        ):
            own = (
                fixed
                | mark.facts
                | ({"rounds": f"transmission {number + 1}"} if rounds > 1 else {})
            )
            if (
                len(groups) * rounds > 1
            ):  # the line tells them apart, and the marker stays the code's
                first = list_sizes.index(track.list_size) if track.list_size else 0
                mark = axes.with_line(mark, (first * len(groups) + place) * rounds + number)
            y, margins = np.array(
                [found or (math.nan, math.nan) for found in track.values[number]]
            )[part].T
            colour = mark.style and mark.style.colour
            ax.errorbar(x[part], y + shifts[part], margins, fmt="none", c=colour, elinewidth=0.6)
            axes.add_line(ax, x[part], y + shifts[part], mark._replace(facts=own))
        for name in view.bounds:
            mark = axes.Mark(bounds.label(name, settings), fixed | facts(settings, None))
            mark = mark._replace(line_facts=("size",)) if groups[1:] else mark
            y = np.array([bounds.limit_db(name, k, n, settings) for k, n in table[part].tolist()])
            is_loose = [
                bounds.is_loose_at_target(name, k, n, settings) for k, n in table[part].tolist()
            ]
            axes.add_bound(ax, x[part], y + shifts[part], is_loose, mark, name)
    return axes.finish(ax, path)
