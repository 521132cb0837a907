"""Codes in other tools' files: lists of positions, masks, and reliability rankings."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..codes import checks, storage
from ..codes import crc as crcs
from ..codes.polar_code import FOREIGN_SUFFIXES, PolarCode, extras
from ..codes.transform import bit_reversal
from . import aff3ct, arrays, matlab
from .listing import Listing
from .meanings import LAYOUTS, RANKINGS, SETS, Reading, ranking_direction
from .plausibility import warn_if_misread
from .text_lists import read_list

MEANINGS = (*SETS, *RANKINGS)
_MOST_ENTRIES = 2 * checks.MAX_N  # a column and its index


def _suffix(path: storage.PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FOREIGN_SUFFIXES:
        raise ValueError(
            f"{path} must end in one of {', '.join(FOREIGN_SUFFIXES)}. "
            "JSON goes through PolarCode.load and save."
        )
    return suffix


def is_foreign(path: storage.PathLike) -> bool:
    """Whether this is a file for `import_code`."""
    if Path(path).suffix.lower() in FOREIGN_SUFFIXES:
        return True
    return storage.located(path).is_file() and aff3ct.is_order(path)


def _read_listing(
    path: storage.PathLike, n: int | None, layout: str | None, variable: str | None
) -> Listing:
    suffix = _suffix(path)
    if suffix == ".npy":
        return arrays.listing_of(arrays.load_npy(path, _MOST_ENTRIES), str(path))
    if suffix == ".mat" and not matlab.is_bare_text(path):
        return arrays.listing_of(*matlab.load_mat(path, variable, _MOST_ENTRIES))
    return read_list(path, n, may_be_mask=layout != "positions")


def evident_ranking(path: storage.PathLike, n: int, variable: str | None) -> str | None:
    """The meaning of a file that lists all rows from one extreme to the other."""
    listing = _read_listing(path, n, None, variable)
    longer = [*listing.doubtful, *listing.entries]
    return ranking_direction(listing.entries) or ranking_direction(longer)


def _check_order_options(meaning: str | None, base: int | None, layout: str | None) -> None:
    if meaning in ("frozen", "worst-first") or base == 1 or layout == "mask":
        raise ValueError(
            "AFF3CT's .pc format lists positions from 0, best first; drop meaning, base and layout."
        )


def _order_listing(reading: Reading) -> Listing:
    (entries, made_for), path = aff3ct.read_order(reading.path), reading.path
    if made_for is not None and reading.k is not None:
        n = reading.n or len(entries)
        if n != len(entries):
            raise ValueError(
                f"{path} is for n = {len(entries)}, not {n}; export that code instead."
            )
        if made_for != (rows := crcs.rows_needed(reading.k, n, reading.crc)):
            raise ValueError(
                f"{path} was exported from a code with {made_for} information bits, CRC included, "
                f"and is no ranking for {rows}; export that code instead."
            )
    return Listing(entries)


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
    bit_reversed: bool = False,
) -> PolarCode:
    """Read a code from a .pc, .npy, .mat, .txt, .csv or .tsv file of up to 16 MiB.

    An option may be left out where the file settles it. Nothing is guessed, and rows that are
    implausible as read, but plausible with another option, give a warning.

    Parameters
    ----------
    path : file
    k : int or None
        Payload bits. A ranking needs it. Elsewhere it is checked, which catches a cut-off list.
    n : int or None
        A list of positions needs it. Of a longer ranking, the rows below n are kept.
    meaning : "info", "frozen", "worst-first" or "best-first"
        What the listed positions, or the ones of a mask, are; or that the file ranks all rows by
        reliability. All but AFF3CT's files need it.
    base : 0, 1 or None
        The number of the first position. MATLAB counts from 1.
    layout : "positions", "mask" or None
    crc : str, int or None
        The CRC that takes the last information positions.
    variable : str or None
        Which array of a .mat file, if it has several.
    bit_reversed : bool
        The file numbers the rows with the bits of each index reversed.

    Examples
    --------
    >>> export_code(dp_code(4, 8), "frozen.txt", meaning="frozen", base=1)
    >>> open("frozen.txt").read().split()
    ['1', '2', '3', '5']
    >>> import_code("frozen.txt", n=8, meaning="frozen", base=1).info_pos
    array([3, 5, 6, 7])
    >>> np.savetxt("ranking.txt", [0, 1, 2, 4, 3, 5, 6, 7])
    >>> import_code("ranking.txt", k=3, meaning="worst-first").info_pos
    array([5, 6, 7])
    """
    checks.one_of("meaning", meaning, (None, *MEANINGS))
    checks.one_of("base", base, (None, 0, 1))
    checks.one_of("layout", layout, (None, *LAYOUTS))
    checks.flag("bit_reversed", bit_reversed)
    if meaning in RANKINGS and layout == "mask":
        raise ValueError("A ranking lists positions; drop the layout.")
    n, crc = None if n is None else checks.power_of_two("n", n), crcs.checked(crc)
    reading = Reading(path, k, n, crc, meaning, base, layout, bit_reversed)
    if is_order := aff3ct.is_order(path):
        _check_order_options(meaning, base, layout)
        reading = replace(reading, meaning="best-first", base=0)
    listing = _order_listing(reading) if is_order else _read_listing(path, n, layout, variable)
    entries, rows = reading.settle(listing)
    code = PolarCode(*rows, crc, provenance={"imported_from": Path(path).name})
    warn_if_misread(reading, entries, rows, is_order)
    return code


def export_code(
    code: PolarCode,
    path: storage.PathLike,
    *,
    meaning: str | None = None,
    base: int | None = None,
    layout: str = "positions",
    bit_reversed: bool = False,
) -> None:
    """Write a code's rows to a .pc, .npy, .mat, .txt, .csv or .tsv file.

    These formats hold only rows, so a code with a precoder, rate matching, dynamic frozen bits, a
    bit order, or a CRC's mask or padding is refused. CRC bits count as information bits; give
    `crc` again on import.

    Parameters
    ----------
    code : PolarCode
    path : file
    meaning : "info" or "frozen"
        All but .pc files need it.
    base : 0 or 1
        Lists of positions need it.
    layout : "positions" or "mask"
    bit_reversed : bool
        Number the rows with the bits of each index reversed.
    """
    suffix = _suffix(path)
    checks.one_of("layout", layout, LAYOUTS)
    parts = {"precoder": code.precoder, "rate matching": code.rate_matching} | extras(code)
    if part := next((name for name, value in parts.items() if value), None):
        raise ValueError(f"A {suffix} file cannot hold this code's {part}; save it as .json.")
    checks.flag("bit_reversed", bit_reversed)
    numbers = bit_reversal(code.n) if bit_reversed else np.arange(code.n)
    info, frozen = np.sort(numbers[code.info_pos]), np.sort(numbers[code.frozen_pos])
    if suffix == ".pc":
        _check_order_options(meaning, base, layout)
        aff3ct.write_order(path, info, frozen)
        aff3ct.warn_unless_systematic(code)
        return
    if meaning in RANKINGS:
        raise ValueError(f"A code holds no ranking; write {path} with the meaning info or frozen.")
    checks.one_of("meaning", meaning, SETS)
    rows = info if meaning == "info" else frozen
    if layout == "mask":
        arrays.write_array(path, np.bincount(rows, minlength=code.n), f"{meaning}_mask")
    else:
        checks.one_of("base", base, (0, 1))
        arrays.write_array(path, rows + (base or 0), f"{meaning}_pos")
