"""Codes in other tools' files: lists of positions, masks, and AFF3CT's reliability orders."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..codes import checks, storage
from ..codes import crc as crcs
from ..codes.polar_code import FOREIGN_SUFFIXES, PolarCode
from . import foreign_files
from .foreign_files import Entry

MEANINGS = ("info", "frozen")
LAYOUTS = ("positions", "mask")


def _suffix(path: storage.PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FOREIGN_SUFFIXES:
        raise ValueError(
            f"{path} must end in one of {', '.join(FOREIGN_SUFFIXES)}. "
            "JSON goes through PolarCode.load and save."
        )
    return suffix


def _distinct_positions(entries: Sequence[Entry], n: int, base: int) -> list[int]:
    first_seen: dict[int, str] = {}
    for value, place in entries:
        if not base <= value < n + base:
            raise ValueError(
                f"{place}: {value} is outside {base}..{n - 1 + base}; check it, n and the base."
            )
        if value in first_seen:
            raise ValueError(f"{place}: {value} is a duplicate of {first_seen[value]}; remove one.")
        first_seen[value] = place
    return [value - base for value, _ in entries]


def _from_mask(
    entries: Sequence[Entry], n: int | None, path: storage.PathLike
) -> tuple[int, list[int]]:
    for value, place in entries:
        if value not in (0, 1):
            raise ValueError(f"{place}: a mask holds only 0 and 1, not {value}; correct it.")
    if n not in (None, len(entries)) or not checks.is_power_of_two(len(entries)):
        raise ValueError(
            f"{path}: the mask ends after {len(entries)} entries, but needs "
            f"{n or 'a power of two'}. The file may be truncated."
        )
    return len(entries), [i for i, (value, _) in enumerate(entries) if value]


def _from_positions(
    entries: Sequence[Entry], n: int | None, base: int | None, path: storage.PathLike
) -> tuple[int, list[int]]:
    if n is None:
        raise ValueError(f"{path} lists positions, which do not tell the length; give n.")
    if base is None:
        values = {value for value, _ in entries}
        if values and (0 in values) == (n in values):
            raise ValueError(f"{path} could count from 0 or from 1; give base 0 or base 1.")
        base = int(n in values)
    return n, _distinct_positions(entries, n, base)


def _layout(entries: Sequence[Entry], path: storage.PathLike) -> str:
    values = [value for value, _ in entries]
    if len(values) > 2:  # distinct positions cannot be mostly zeros and ones
        return (
            "mask"
            if sum(value in (0, 1) for value in values) > max(len(values) // 2, 2)
            else "positions"
        )
    if values and set(values) <= {0, 1}:
        raise ValueError(f"{path} could be a mask or positions; give the layout.")
    return "positions"


def _from_order(
    path: storage.PathLike, k: int | None, n: int | None, crc: crcs.Crc
) -> tuple[int, list[int]]:
    length, entries, made_for = foreign_files.read_order(path)
    order = _distinct_positions(entries, length, 0)
    if k is None:
        raise ValueError(f"{path} is a reliability order, which holds no k; give k.")
    if n not in (None, length):
        raise ValueError(f"{path} is for n = {length}, not {n}; use a file of that length.")
    rows = crcs.rows_needed(k, length, crc)
    if made_for not in (None, rows):
        raise ValueError(
            f"{path} was exported from a code with {made_for} information bits, CRC included, "
            f"and is no ranking for {rows}; export that code instead."
        )
    return length, order[:rows]


def import_code(
    path: storage.PathLike,
    k: int | None = None,
    n: int | None = None,
    *,
    meaning: str | None = None,
    base: int | None = None,
    layout: str | None = None,
    crc: crcs.Crc = None,
    variable: str | None = None,
) -> PolarCode:
    """Read a code from a .pc, .npy, .mat, .txt, .csv or .tsv file of up to 16 MiB.

    An option may be left out where the file settles it. Nothing is guessed.

    Parameters
    ----------
    path : file
    k : int or None
        Payload bits. A .pc file needs it. Elsewhere it is checked, which catches a cut-off list.
    n : int or None
        A list of positions needs it.
    meaning : "info" or "frozen"
        What the listed positions, or the ones of a mask, are. All but .pc files need it.
    base : 0, 1 or None
        The number of the first position. MATLAB counts from 1.
    layout : "positions", "mask" or None
    crc : str, int or None
        The CRC that takes the last information positions.
    variable : str or None
        Which array of a .mat file, if it has several.

    Examples
    --------
    >>> export_code(dp_code(4, 8), "frozen.txt", meaning="frozen", base=1)
    >>> open("frozen.txt").read().split()
    ['1', '2', '3', '5']
    >>> import_code("frozen.txt", n=8, meaning="frozen", base=1).info_pos
    array([3, 5, 6, 7])
    """
    checks.one_of("meaning", meaning, (None, *MEANINGS))
    checks.one_of("base", base, (None, 0, 1))
    checks.one_of("layout", layout, (None, *LAYOUTS))
    n, crc = None if n is None else checks.power_of_two("n", n), crcs.checked(crc)
    if _suffix(path) == ".pc":
        _check_order_options(meaning, base, layout)
        n, rows = _from_order(path, k, n, crc)
    else:
        entries = foreign_files.read_entries(path, n, variable)
        if (layout or _layout(entries, path)) == "mask":
            n, rows = _from_mask(entries, n, path)
        else:
            n, rows = _from_positions(entries, n, base, path)
        if meaning is None:
            raise ValueError(f"{path} could mark information or frozen bits; give the meaning.")
        rows = rows if meaning == "info" else sorted(set(range(n)) - set(rows))
    if k is not None and len(rows) != crcs.rows_needed(k, n, crc):
        raise ValueError(
            f"{path} gives {len(rows)} information bits, but k and the CRC need "
            f"{k + crcs.length(crc)}. The file may be truncated, or the meaning wrong."
        )
    return PolarCode(n, np.array(rows, int), crc, provenance={"imported_from": Path(path).name})


def _check_order_options(meaning: str | None, base: int | None, layout: str | None) -> None:
    if meaning == "frozen" or base == 1 or layout == "mask":
        raise ValueError(
            "A .pc file lists positions from 0, best first; drop meaning, base and layout."
        )


def export_code(
    code: PolarCode,
    path: storage.PathLike,
    *,
    meaning: str | None = None,
    base: int | None = None,
    layout: str = "positions",
) -> None:
    """Write a code's rows to a .pc, .npy, .mat, .txt, .csv or .tsv file.

    These formats hold neither a precoder nor rate matching, so such codes are refused. CRC bits
    count as information bits; give `crc` again on import.

    Parameters
    ----------
    code : PolarCode
    path : file
    meaning : "info" or "frozen"
        All but .pc files need it.
    base : 0 or 1
        Lists of positions need it.
    layout : "positions" or "mask"
    """
    suffix = _suffix(path)
    checks.one_of("layout", layout, LAYOUTS)
    if code.precoder or code.rate_matching:
        part = "precoder" if code.precoder else "rate matching"
        raise ValueError(f"A {suffix} file cannot hold this code's {part}; save it as .json.")
    if suffix == ".pc":
        _check_order_options(meaning, base, layout)
        foreign_files.write_order(
            path, code.info_pos[::-1].tolist(), code.frozen_pos[::-1].tolist()
        )
        return
    checks.one_of("meaning", meaning, MEANINGS)
    rows = code.info_pos if meaning == "info" else code.frozen_pos
    if layout == "mask":
        foreign_files.write_array(path, np.bincount(rows, minlength=code.n), f"{meaning}_mask")
    else:
        checks.one_of("base", base, (0, 1))
        foreign_files.write_array(path, rows + (base or 0), f"{meaning}_pos")
