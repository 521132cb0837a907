"""The specification files of polar subcodes (Trifonov and Miloslavskaya).

A header `n k` is followed by a line `w i1 … iw` for each frozen bit. Those bits of u sum to zero,
and the last is the frozen one.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..codes import crc as crcs
from ..codes.binary_matrices import check_length
from ..codes.encoding import mother_steps
from ..codes.polar_code import PolarCode
from ..codes.precoding import MAX_TERMS
from ..codes.rate_matching import RateMatching
from ..codes.steps import on_frames
from ..support import checks, storage
from ..support.text_rows import Row, read_below_titles
from .linear_codes import constraints_of

SUFFIXES = (".spec", ".mpec")
_ARIKAN_KERNEL = {"a", "arikan", "g2"}


class _Header(NamedTuple):
    mother_n: int
    dimension: int
    shortened: int = 0
    punctured: int = 0


def _rows(path: storage.PathLike) -> list[Row]:
    """Without titles, and without the names of the kernels."""
    rows = read_below_titles(path, 2 * MAX_TERMS)
    return [row for row in rows if not set(row.cells) <= _ARIKAN_KERNEL]


def is_specification(path: storage.PathLike) -> bool:
    """Known by its suffix, or else by lines that start with their own length."""
    if Path(path).suffix.lower() in SUFFIXES:
        return True
    try:
        header, *rows = _rows(path)
    except ValueError:  # no text, or none at all
        return False
    counted = sum(row.cells[0] == str(len(row.cells) - 1) for row in rows)
    return 2 <= len(header.cells) <= 6 and header.cells[0] != "0" and 2 * counted > len(rows)


def _header(row: Row) -> _Header:
    """`n k`, perhaps with the distance; or `n k d m s p`; or `m k d n s p`."""
    numbers = row.integers()
    if not 2 <= len(numbers) <= 6:
        raise ValueError(f"{row.place} must give n and k, and has {len(numbers)} numbers.")
    n = numbers[0]
    unsent = numbers[4:] if len(numbers) == 6 else []
    if len(numbers) >= 4 and 0 <= n <= 15 and 2**n == numbers[3] + sum(unsent):
        n = numbers[3]
    for count in unsent:
        checks.integer(f"{row.place}: the number of unsent bits", count, 0)
    n = checks.power_of_two(f"{row.place}: the length, with any unsent bits,", n + sum(unsent))
    if unsent and all(unsent):
        raise ValueError(f"{row.place}: a code can be shortened or punctured here, but not both.")
    return _Header(n, checks.integer(f"{row.place}: k", numbers[1], 1, n), *unsent)


def _positions(row: Row, numbers: list[int], n: int, base: int) -> list[int]:
    if outside := [number for number in numbers if not base <= number < n + base]:
        raise ValueError(
            f"{row.place}: {outside[0]} is outside {base}..{n - 1 + base}; check it, and the base."
        )
    if len(set(numbers)) < len(numbers):
        raise ValueError(f"{row.place} has a position twice; list each once.")
    return numbers


def _take_pattern(header: _Header, rows: list[Row], base: int) -> RateMatching | None:
    if not (count := header.shortened + header.punctured):
        return None
    unsent: list[int] = []
    while rows and len(unsent) < count:
        unsent = _positions(row := rows.pop(0), unsent + row.integers(), header.mother_n, base)
        if len(unsent) > count:
            raise ValueError(f"{row.place} must list the {count} unsent bits of the header.")
    sent = np.setdiff1d(np.arange(header.mother_n), np.subtract(unsent, base)).astype(int)
    return RateMatching(header.mother_n, tuple(sent), bool(header.shortened))


def _sums(rows: list[Row], n: int, base: int) -> dict[int, list[int]]:
    sums: dict[int, list[int]] = {}
    places: dict[int, str] = {}
    for row in rows:
        if row.is_title:
            raise ValueError(f"{row.place} is no constraint. Only the 2x2 kernel is supported.")
        count, *numbers = row.integers()
        if count != len(numbers) or not numbers:
            raise ValueError(f"{row.place} announces {count} bits and lists {len(numbers)}.")
        *terms, frozen = _positions(row, numbers, n, base)
        if terms and max(terms) > frozen:
            raise ValueError(
                f"{row.place}: bit {frozen} is set by the later bit {max(terms)}; put that last."
            )
        if frozen in sums:
            raise ValueError(
                f"{row.place}: bit {frozen} is frozen already by {places[frozen]}; keep one."
            )
        sums[frozen], places[frozen] = terms, row.place
    return {row - base: [term - base for term in terms] for row, terms in sums.items()}


def counts_from_one(path: storage.PathLike) -> bool:
    """Row 0 is the least reliable, so every useful code freezes it, or has it in a sum."""
    rows = _rows(path)[1:]
    return bool(rows) and not any("0" in row.cells for row in rows)


def read_specification(path: storage.PathLike, crc: crcs.Crc, base: int | None) -> PolarCode:
    if not (rows := _rows(path)):
        raise ValueError(f"{path} holds no line with n and k. The file may be truncated.")
    header = _header(first := rows.pop(0))
    if base is None and counts_from_one(path):
        raise ValueError(
            f"{path} leaves bit 0 unfrozen, so it seems to count from 1; give base 1, or base 0 "
            "if it does not."
        )
    matching, n = _take_pattern(header, rows, base or 0), header.mother_n
    sums = _sums(rows, n, base or 0)
    if len(sums) != n - header.dimension:
        raise ValueError(
            f"{first.place}: k = {header.dimension} needs {n - header.dimension} constraints, but "
            f"{len(sums)} follow. The file may be truncated."
        )
    info_pos = np.setdiff1d(np.arange(n), list(sums)).astype(int)
    sums = {row: terms for row, terms in sums.items() if terms}
    try:
        sent = len(matching.sent) if matching else n
        return PolarCode(sent, info_pos, crc, dynamic_frozen=sums, rate_matching=matching)
    except ValueError as error:
        raise ValueError(f"{first.place}: {error}") from None


def write_specification(path: storage.PathLike, code: PolarCode) -> None:
    """A CRC or a precoder becomes dynamic frozen bits of the same codewords."""
    matching, n = code.rate_matching, code.mother_n
    if code.crc_mask or (matching and np.any(np.diff(matching.indices) <= 0)):
        part = "CRC mask" if code.crc_mask else "repeated or interleaved bits"
        raise ValueError(f"A specification cannot hold this code's {part}; save it as .json.")
    info_pos, sums = code.info_pos, code.dynamic_frozen
    if code.crc or code.precoder:
        check_length(n)
        info_pos, sums = constraints_of(
            on_frames(mother_steps(code), np.eye(code.k, dtype=np.uint8))
        )
    lines = [[code.n, code.k]]
    if matching and (unsent := np.flatnonzero(matching.copies == 0).tolist()):
        counts = [len(unsent), 0] if matching.shortened else [0, len(unsent)]
        distance = code.min_row_weight if matching.shortened else 0  # a lower bound
        lines = [[n.bit_length() - 1, code.k, distance, code.n, *counts], unsent]
    for row in np.delete(np.arange(n), info_pos).tolist():
        lines.append([len(sums.get(row, [])) + 1, *sums.get(row, []), row])
    storage.write_atomically(path, "".join(" ".join(map(str, line)) + "\n" for line in lines))
