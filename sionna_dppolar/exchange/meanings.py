"""From a file's numbers to information rows: as positions, as a mask, or as a ranking."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..codes import crc as crcs
from ..codes.transform import bit_reversal
from ..support import checks, storage
from ..support.arrays import Integers
from .listing import Entry, Listing

SETS, RANKINGS = ("info", "frozen"), ("worst-first", "best-first")
LAYOUTS = ("positions", "mask")
InformationSet = tuple[int, Integers]  # n, and the information rows


def _distinct(entries: Sequence[Entry], n: int, base: int) -> Integers:
    first_seen: dict[int, str] = {}
    for value, place in entries:
        if not base <= value < n + base:
            raise ValueError(
                f"{place}: {value} is outside {base}..{n - 1 + base}; check it, n and the base."
            )
        if value in first_seen:
            raise ValueError(f"{place}: {value} is a duplicate of {first_seen[value]}; remove one.")
        first_seen[value] = place
    return np.array([value - base for value, _ in entries], np.int64)


def ranking_direction(entries: Sequence[Entry]) -> str | None:
    """If the entries are all rows, with the worst and the best at their ends: which comes first."""
    values = [value for value, _ in entries]
    if len(values) < 4 or not checks.is_power_of_two(len(values)) or min(values) not in (0, 1):
        return None
    low, high = min(values), min(values) + len(values) - 1
    if sorted(values) != list(range(low, high + 1)):
        return None
    return {(low, high): RANKINGS[0], (high, low): RANKINGS[1]}.get((values[0], values[-1]))


@dataclass(frozen=True)
class Reading:
    """One way to read a file: the options of `import_code`."""

    path: storage.PathLike
    k: int | None
    n: int | None
    crc: crcs.Crc
    meaning: str | None
    base: int | None
    layout: str | None
    bit_reversed: bool | None

    def _natural(self, rows: Integers, n: int) -> Integers:
        return bit_reversal(n)[rows] if self.bit_reversed else rows

    def _is_mask(self, entries: Sequence[Entry]) -> bool:
        if self.layout or self.meaning in RANKINGS:
            return self.layout not in (None, "positions")
        values = [value for value, _ in entries]
        if len(values) > 2:  # distinct positions cannot be mostly zeros and ones
            return sum(value in (0, 1) for value in values) > max(len(values) // 2, 2)
        if values and set(values) <= {0, 1}:
            raise ValueError(f"{self.path} could be a mask or positions; give the layout.")
        return False

    def _is_counted(self, entries: Sequence[Entry]) -> bool:
        """Whether an entry too many or too few would be noticed."""
        return self.k is not None or self.meaning in RANKINGS or self._is_mask(entries)

    def _from_mask(self, entries: Sequence[Entry]) -> InformationSet:
        for value, place in entries:
            if value not in (0, 1):
                raise ValueError(f"{place}: a mask holds only 0 and 1, not {value}; correct it.")
        if self.n not in (None, len(entries)) or not checks.is_power_of_two(len(entries)):
            raise ValueError(
                f"{self.path}: the mask ends after {len(entries)} entries, but needs "
                f"{self.n or 'a power of two'}. The file may be truncated."
            )
        return len(entries), np.flatnonzero([value for value, _ in entries])

    def _from_positions(self, entries: Sequence[Entry]) -> InformationSet:
        n = self.n
        base = self.base
        values = [value for value, _ in entries]
        direction = ranking_direction(entries)
        is_in_order = values in (sorted(values), sorted(values)[::-1])
        if direction and not is_in_order and len(values) >= (n or 0) and self.k != len(values):
            raise ValueError(
                f"{self.path} lists every bit-channel, so it is a ranking; give k and the meaning "
                f"{direction}."
            )
        if n is None:
            raise ValueError(f"{self.path} lists positions, which do not tell the length; give n.")
        if base is None:
            if values and (0 in values) == (n in values):
                raise ValueError(
                    f"{self.path} could count from 0 or from 1; give base 0 or base 1."
                )
            base = int(n in values)
        return n, _distinct(entries, n, base)

    def _from_ranking(self, entries: Sequence[Entry]) -> InformationSet:
        length, n = len(entries), self.n or len(entries)
        if length < n or not checks.is_power_of_two(length):
            raise ValueError(
                f"{self.path}: the ranking ends after {length} entries, but needs a power of two"
                f"{f' from n = {n} up' if self.n else ''}. The file may be truncated."
            )
        base = int(all(value for value, _ in entries)) if self.base is None else self.base
        order = self._natural(_distinct(entries, length, base), length)
        if length >= 8 and (np.diff([value for value, _ in entries]) == 1).all():
            raise ValueError(f"{self.path} only counts its lines; save the column of positions.")
        if self.k is None:
            raise ValueError(f"{self.path} is a reliability order, which holds no k; give k.")
        best_first = order[order < n][:: 1 if self.meaning == "best-first" else -1]
        return n, best_first[: crcs.rows_needed(self.k, n, self.crc)]

    def rows(self, entries: Sequence[Entry]) -> InformationSet:
        if self.meaning in RANKINGS:
            return self._from_ranking(entries)
        n, rows = (self._from_mask if self._is_mask(entries) else self._from_positions)(entries)
        if self.meaning is None:
            raise ValueError(
                f"{self.path} could mark information or frozen bits; give the meaning."
            )
        rows = self._natural(rows if self.meaning == "info" else np.delete(np.arange(n), rows), n)
        if self.k is not None and len(rows) != crcs.rows_needed(self.k, n, self.crc):
            raise ValueError(
                f"{self.path} gives {len(rows)} information bits, but k and the CRC need "
                f"{self.k + crcs.length(self.crc)}. The file may be truncated, or the "
                "meaning wrong."
            )
        return n, rows

    def attempt(self, entries: Sequence[Entry]) -> InformationSet | None:
        try:
            return self.rows(entries)
        except ValueError:
            return None

    def settle(self, listing: Listing) -> tuple[Sequence[Entry], InformationSet]:
        """The entries that belong to the list, and its rows. Doubt that remains is an error."""
        if listing.ambiguity == "columns" and not self._is_counted(listing.entries):
            raise ValueError(
                f"{self.path} has several columns and no header; give k, or save one column alone."
            )
        longer, shorter = [*listing.ambiguous, *listing.entries], listing.entries
        usual, other = (shorter, longer) if listing.ambiguity == "word" else (longer, shorter)
        other_rows = self.attempt(other) if listing.ambiguous else None
        if other_rows is None:
            return usual, self.rows(usual)
        if self.attempt(usual) is None and self._is_counted(other):
            return other, other_rows
        rows = self.rows(usual)
        value, place = longer[0]
        if listing.ambiguity != "pandas":
            raise ValueError(
                f"{place}: {value} may be the list's first entry, or part of a heading. Leave only "
                "entries on that line and the next, or put # before a heading, or give k."
            )
        if self.meaning == "info" and 0 in rows[1] and 1 not in rows[1]:
            warnings.warn(
                f"{place}: 0 is read as an information bit. If it is the header that pandas gives "
                "a nameless column, delete it or give k.",
                stacklevel=3,
            )
        return usual, rows
