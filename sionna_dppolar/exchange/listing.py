"""The whole numbers that a file holds, each with its place, before they are given a meaning."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..support.text_rows import Row

LOW_BIT_FIRST = "low-bit-first"  # the layout of a mask in words, as C code stores it


class Entry(NamedTuple):
    value: int
    place: str


class Listing(NamedTuple):
    entries: list[Entry]
    ambiguous: Sequence[Entry] = ()  # numbers before them: the first entries, or part of a heading
    ambiguity: str = ""  # "word", "short line" or "pandas" for those; "columns" if no header
    other_bit_order: Sequence[Entry] = ()  # of words in hexadecimal, each from its other end


def check_not_reliabilities(values: Sequence[float], where: str) -> None:
    """Beside an index, half of the values are whole."""
    fractions = sum(math.isfinite(x) and not x.is_integer() for x in values)
    if fractions >= 4 and 4 * fractions >= len(values):
        raise ValueError(
            f"{where} seems to hold an error rate or a reliability for each bit-channel, and not "
            "their numbers. Make a ranking of it: save numpy.argsort(values), which is "
            "meaning='best-first' for error rates, and 'worst-first' for capacities or mean LLRs."
        )


def entries_of(rows: Sequence[Row]) -> list[Entry]:
    return [
        Entry(value, row.place if len(row.cells) == 1 else f"{row.place}, entry {column}")
        for row in rows
        for column, value in enumerate(row.integers(), 1)
    ]


def _counts(entries: Sequence[Entry]) -> bool:
    values = [entry.value for entry in entries]
    return values[0] in (0, 1) and values == list(range(values[0], values[0] + len(values)))


def beside_counter(entries: Sequence[Entry], width: int) -> list[Entry] | None:
    """Of a table in which one column only counts the lines, the other column.

    Such pairs of columns may stand side by side, as in the 5G standard.
    """
    if width % 2 or len(entries) % width or len(entries) < 2 * width:
        return None
    first, second = (
        [entry for column in range(side, width, 2) for entry in entries[column::width]]
        for side in (0, 1)
    )
    return second if _counts(first) else first if _counts(second) else None
