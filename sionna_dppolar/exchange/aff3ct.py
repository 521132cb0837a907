"""AFF3CT's orders: n, the channel and its noise on a line each, then rows best first."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..codes.polar_code import PolarCode
from ..codes.transform import rows_touching
from ..support import checks, storage
from ..support.arrays import Integers
from ..support.text_rows import NUMBER, Row, read_below_titles
from .listing import Entry, entries_of


class Order(NamedTuple):
    entries: list[Entry]
    made_for: int | None  # the only dimension that it is right for, if it is an export of ours


def _from_header(path: storage.PathLike) -> list[Row] | None:
    rows = read_below_titles(path)
    if len(rows) < 4 or any(len(row.cells) != 1 for row in rows[:3]):
        return None
    noise = rows[2].cells[0]
    return rows if rows[1].is_title and (noise == "*" or NUMBER.fullmatch(noise)) else None


def is_order(path: storage.PathLike) -> bool:
    """Known by its suffix, or else by its content."""
    if Path(path).suffix.lower() == ".pc":
        return True
    try:
        rows = _from_header(path)
    except ValueError:  # no text
        return False
    return rows is not None and rows[1].cells[0] in ("awgn", "bec", "bsc")


def read_order(path: storage.PathLike) -> Order:
    rows = _from_header(path)
    if rows is None:
        raise ValueError(
            f"{path} must have n, the channel and its noise on a line each, and then the "
            "positions. It may be truncated."
        )
    n = checks.power_of_two(f"{rows[0].place}: n", rows[0].integers()[0])
    entries = entries_of(rows[3:])
    if len(entries) != n:
        raise ValueError(
            f"{entries[-1].place}: the order ends after {len(entries)} positions, but n = {n}. "
            "The file may be truncated."
        )
    # Our exports, unlike any real ranking, are two falling runs: information rows, then frozen.
    rises = np.flatnonzero(np.diff([float(entry.value) for entry in entries]) > 0)
    is_export = len(rises) == 1 and n > 16 and rows[2].cells == ["*"]
    return Order(entries, int(rises[0]) + 1 if is_export else None)


def write_order(path: storage.PathLike, info: Integers, frozen: Integers) -> None:
    """Both sets must be ascending."""
    order = " ".join(map(str, [*info[::-1], *frozen[::-1]]))
    storage.write_atomically(path, f"{len(info) + len(frozen)}\nawgn\n*\n{order}\n")


def warn_unless_systematic(code: PolarCode) -> None:
    """AFF3CT encodes by transforming twice, which needs a set closed under bit domination."""
    is_info = code.is_info
    if (rows_touching(is_info) != is_info).any():
        warnings.warn(
            "This code's set is not closed under bit domination, so AFF3CT's default systematic "
            "encoding may not give this code; run AFF3CT with --enc-no-sys.",
            stacklevel=4,
        )


def check_options(meaning: str | None, base: int | None, layout: str | None) -> None:
    if meaning in ("frozen", "worst-first") or base == 1 or layout == "mask":
        raise ValueError(
            "AFF3CT's .pc format lists positions from 0, best first; drop meaning, base and layout."
        )
