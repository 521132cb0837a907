"""Reading codes in other tools' files: positions, masks, rankings, constraints and matrices."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..codes import crc as crcs
from ..codes.code import FOREIGN_SUFFIXES
from ..codes.polar_code import PolarCode, revised
from ..support import checks, storage
from ..support.text_rows import TextFile, text_file
from . import aff3ct, arrays, matlab, matrix_files, subcodes
from .linear_codes import MATRICES, check_size, code_from_matrix
from .listing import LOW_BIT_FIRST, Listing
from .meanings import LAYOUTS, RANKINGS, SETS, Reading, ranking_direction
from .plausibility import misreading, object_to
from .text_lists import read_list

MEANINGS = (*SETS, *RANKINGS, *MATRICES)
READ_LAYOUTS = (*LAYOUTS, LOW_BIT_FIRST)
_MOST_ENTRIES = 2 * checks.MAX_N  # a column and its index


def foreign_suffix(path: storage.PathLike) -> str:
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
    return storage.located(path).is_file() and (
        aff3ct.is_order(path) or subcodes.is_specification(path)
    )


def is_specification(path: storage.PathLike, meaning: str | None) -> bool:
    if meaning:
        return Path(path).suffix.lower() in subcodes.SUFFIXES
    return subcodes.is_specification(path)


def _read_listing(
    path: storage.PathLike, n: int | None, layout: str | None, variable: str | None
) -> Listing:
    suffix = foreign_suffix(path)
    if layout == LOW_BIT_FIRST and suffix in (".npy", ".mat"):
        raise ValueError(f"The layout {layout} is for hexadecimal words in a text file; drop it.")
    if suffix == ".npy":
        return arrays.listing_of(arrays.load_npy(path, _MOST_ENTRIES), str(path))
    if suffix == ".mat" and not matlab.is_bare_text(path):
        return arrays.listing_of(*matlab.load_mat(path, variable, _MOST_ENTRIES))
    return read_list(path, n, layout)


def evident_ranking(path: storage.PathLike, n: int, variable: str | None) -> str | None:
    """The meaning of a file that lists all rows from one extreme to the other."""
    listing = _read_listing(path, n, None, variable)
    longer = [*listing.ambiguous, *listing.entries]
    return ranking_direction(listing.entries) or ranking_direction(longer)


def _order_listing(reading: Reading) -> Listing:
    entries, made_for = aff3ct.read_order(reading.path)
    path = reading.path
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


def read_sequence(
    source: storage.PathLike | ArrayLike,
    *,
    meaning: str | None = None,
    base: int | None = None,
    layout: str | None = None,
    variable: str | None = None,
    bit_reversed: bool | None = None,
) -> tuple[int, ...]:
    """A whole ranking, least reliable first. Its ends tell its meaning, unless that is given."""
    checks.one_of("For a sequence, meaning", meaning, (None, *RANKINGS))
    checks.one_of("For a sequence, layout", layout, (None, "positions"))
    name: storage.PathLike = "The sequence"
    is_order = False
    if not isinstance(source, str | os.PathLike):
        listing = arrays.listing_of(np.asarray(source), str(name))
    elif is_order := aff3ct.is_order(name := text_file(source)):
        aff3ct.check_options(meaning, base, layout)
        listing, meaning = Listing(aff3ct.read_order(name).entries), "best-first"
    else:
        listing = _read_listing(name, None, layout, variable)
    # A code of any rate is read from it only to check the numbers.
    reading = Reading(name, 1, None, None, meaning or RANKINGS[0], base, layout, bit_reversed)
    entries, (n, _) = reading.settle(listing)
    evident = ranking_direction(entries)
    if meaning and evident and meaning != evident:
        raise ValueError(f"{name} is {evident}, as its ends show; drop the meaning {meaning}.")
    if not (meaning := meaning or evident):
        raise ValueError(
            f"{name} must run from bit-channel 0 to {n - 1} or back, unless you give its meaning: "
            "worst-first or best-first."
        )
    for k in range(n // 4 + 1, n, n // 4 + 1):
        reading = replace(reading, k=k, meaning=meaning)
        if found := misreading(reading, Listing(list(entries)), reading.rows(entries), is_order):
            if not found[1]:
                raise ValueError(found[0])
            object_to(*found)
            break
    return tuple(replace(reading, k=n, meaning=meaning).rows(entries)[1][::-1].tolist())


def _read_whole(source: Any, reading: Reading, variable: str | None) -> PolarCode:
    """From a matrix or a specification, which give the frozen bits' values too."""
    if reading.layout or (reading.base == 1 and reading.meaning in MATRICES):
        raise ValueError(
            "A matrix takes no base or layout, and a specification no layout; drop it."
        )
    where = str(reading.path)
    if reading.meaning in MATRICES:
        if isinstance(source, str | os.PathLike):
            matrix = matrix_files.read_matrix(source, variable)
        else:
            matrix = matrix_files.checked(source, where)
        code = code_from_matrix(matrix, reading.meaning, reading.crc, reading.bit_reversed, where)
    elif reading.meaning or reading.bit_reversed:
        raise ValueError(f"{where} specifies a whole subcode; drop meaning and bit_reversed.")
    else:
        code = subcodes.read_specification(source, reading.crc, reading.base)
    check_size(code, reading.k, reading.n, where)
    return revised(code, provenance={"imported_from": Path(where).name})


def import_code(
    path: storage.PathLike | ArrayLike,
    k: int | None = None,
    n: int | None = None,
    *,
    meaning: str | None = None,
    base: int | None = None,
    layout: str | None = None,
    crc: crcs.Crc = None,
    variable: str | None = None,
    bit_reversed: bool | None = None,
) -> PolarCode:
    """Read a code from a .pc, .spec, .alist, .npy, .mat, .txt, .csv or .tsv file of up to 16 MiB.

    An option may be left out where the file settles it. Nothing is guessed. A set that is
    implausible as read, but plausible with another option, is refused. If that option was given,
    it only gets a warning.

    Parameters
    ----------
    path : file or array
        The file, whose suffix gives the format, or a matrix.
    k : int or None
        Payload bits. A ranking needs it. Elsewhere it is checked, which catches a cut-off list.
    n : int or None
        A list of positions needs it. Of a longer ranking, the entries below n are kept.
    meaning : "info", "frozen", "worst-first", "best-first", "generator" or "parity-check"
        What the listed positions, or the ones of a mask, are; or that the file ranks all bits by
        reliability; or which binary matrix it is, with 2^m columns. A matrix gives the same
        codewords, but maps payloads to them in its own way. AFF3CT's orders and the specifications
        of polar subcodes need no meaning.
    base : 0, 1 or None
        The number of the first position. MATLAB counts from 1.
    layout : "positions", "mask", "low-bit-first" or None
        A mask in a text file may be hexadecimal, with bit 0 as the first digit's highest bit.
        "low-bit-first" is a mask in hexadecimal words, with bit 0 as the first word's lowest bit.
    crc : str, int or None
        The CRC that takes the last information positions.
    variable : str or None
        Which array of a .mat file, if it has several. A struct's field is named as in "code.G".
    bit_reversed : bool or None
        The file numbers bit-channels, or a matrix's columns, with the bits of each index reversed.
        None is False, and refuses a file that looks so.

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
    >>> import_code([[0, 1, 1, 0], [1, 1, 1, 1]], meaning="generator").dynamic_frozen
    {2: [1]}
    """
    checks.one_of("meaning", meaning, (None, *MEANINGS))
    checks.one_of("base", base, (None, 0, 1))
    checks.one_of("layout", layout, (None, *READ_LAYOUTS))
    checks.one_of("bit_reversed", bit_reversed, (None, True, False))
    if meaning in RANKINGS and layout not in (None, "positions"):
        raise ValueError("A ranking lists positions; drop the layout.")
    path = text_file(path) if isinstance(path, str | os.PathLike) else path
    crc = crcs.checked(crc)
    name = path if isinstance(path, TextFile) else "The array"
    reading = Reading(name, k, n, crc, meaning, base, layout, bit_reversed)
    if not isinstance(path, TextFile) or Path(path).suffix.lower() == ".alist":
        checks.one_of("For a matrix, meaning", meaning, MATRICES)
    if meaning in MATRICES or is_specification(name, meaning):
        return _read_whole(path, reading, variable)
    path = name
    n = None if n is None else checks.power_of_two("n", n)
    reading = replace(reading, n=n)
    if is_order := aff3ct.is_order(path):
        aff3ct.check_options(meaning, base, layout)
        reading = replace(reading, meaning="best-first", base=0)
    listing = _order_listing(reading) if is_order else _read_listing(path, n, layout, variable)
    entries, rows = reading.settle(listing)
    code = PolarCode(*rows, crc, provenance={"imported_from": Path(path).name})
    if found := misreading(reading, listing._replace(entries=list(entries)), rows, is_order):
        object_to(*found)
    return code
