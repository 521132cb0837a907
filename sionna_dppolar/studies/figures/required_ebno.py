"""The plot of a sweep: the Eb/N0 that each code needs, against k or n."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...support import storage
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
    settings: Mapping[str, Any],
    view: View,
    path: storage.PathLike | None,
    ax: Any,
) -> Any:
    table, target = np.array(sizes, int).reshape(-1, 2), settings["target_bler"]
    ks, ns = table.T
    by_k = len(set(ns)) < len(ns) or len(ns) == 1
    x, groups = (ks, ns) if by_k else (ns, np.zeros_like(ns))
    power = f"{target:.2e}".replace(".00", "").replace("e-0", "e-")
    ylabel = f"{axes.AXES[view.axis]} for BLER {power} (dB)"
    ax = axes.prepared(ax, "Payload bits k" if by_k else "Sent bits n", ylabel)
    shifts = np.array([view.offset_db(k, n, settings) for k, n in sizes])
    for group in sorted(set(groups.tolist())):
        part, fixed = groups == group, {"size": _what_is_fixed(table[groups == group], by_k)}
        for track in tracks:
            y, margins = np.array([found or (math.nan, math.nan) for found in track.values])[part].T
            mark = axes.mark_for(
                ax, track, fixed | facts(settings, track.list_size, track.crc_passes)
            )
            colour = mark.style and mark.style.colour
            ax.errorbar(x[part], y + shifts[part], margins, fmt="none", c=colour, elinewidth=0.6)
            axes.add_line(ax, x[part], y + shifts[part], mark)
        for name in view.bounds:
            mark = axes.Mark(bounds.label(name, settings), fixed | facts(settings, None))
            y = np.array([bounds.limit_db(name, k, n, settings) for k, n in table[part].tolist()])
            is_loose = [
                bounds.is_loose_at_target(name, k, n, settings) for k, n in table[part].tolist()
            ]
            axes.add_bound(ax, x[part], y + shifts[part], is_loose, mark, name)
    return axes.finish(ax, path)
