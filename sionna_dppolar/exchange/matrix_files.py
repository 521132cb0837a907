"""Binary matrices in files: as arrays, as text, and in MacKay's alist format."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..codes.binary_matrices import MAX_COLUMNS, check_length
from ..support import storage
from ..support.arrays import Bits
from ..support.text_rows import Row, read_rows, split_cells, text_file
from . import arrays, matlab
from .printouts import matrix_rows, without_code

MAX_ENTRIES = 2**22


def checked(array: Any, where: str) -> Bits:
    if hasattr(array, "toarray"):
        arrays.check_size(array.shape, MAX_COLUMNS**2, where)  # before it becomes dense
        array = array.toarray()
    array = np.asarray(array)
    if array.ndim != 2 or not array.size or array.dtype.kind not in "biuf":
        raise ValueError(f"{where} is no matrix of zeros and ones; give one word in each row.")
    check_length(array.shape[1])
    wrong = np.argwhere((array != 0) & (array != 1))
    if len(wrong):
        row, column = wrong[0]
        place = f"{where}, row {row + 1}, column {column + 1}"
        raise ValueError(f"{place}: {array[row, column]} is not 0 or 1; reduce the matrix mod 2.")
    return array.astype(np.uint8)


def _bits(row: Row) -> list[int]:
    is_one_string = len(row.cells) == 1 and not row.cells[0].strip("01")
    if is_one_string or set(row.cells) <= {"0", "1"}:
        return list(map(int, "".join(row.cells)))
    return row.integers()


def _is_title(row: Row) -> bool:
    """A string of bits with a typo is none."""
    text = "".join(row.cells)
    return row.is_title and not (len(text) >= 4 and len(re.findall("[01]", text)) > 0.7 * len(text))


def _from_text(path: storage.PathLike) -> Bits:
    lines = text_file(path).lines
    start = 0
    for row in split_cells(without_code(lines, path), path, MAX_ENTRIES):
        if not (_is_title(row) if row.cells else not re.search(r"[\[{]", row.text)):
            break
        start += 1
    rows = matrix_rows([""] * start + lines[start:], path, MAX_ENTRIES)
    table = [_bits(row) for row in rows]
    if len(table) > 1 and len(table[0]) > 2 and table[0] == list(range(len(table[0]))):
        rows, table = rows[1:], table[1:]  # pandas numbers the columns, and perhaps the rows
        is_indexed = [line[0] for line in table] == list(range(len(table)))
        table = [line[1:] for line in table] if is_indexed and len(table[0]) % 2 else table
    elif len(table) > 1 and sorted(table[0]) == sorted([len(table) - 1, len(table[1])]) != [1, 1]:
        rows, table = rows[1:], table[1:]  # the shape
    for row, line in zip(rows, table, strict=True):
        if len(line) != len(table[0]):
            raise ValueError(
                f"{row.place} has {len(line)} entries, and the first row has {len(table[0])}. "
                "The file may be truncated."
            )
        if wrong := set(line) - {0, 1}:
            raise ValueError(f"{row.place}: {min(wrong)} is not 0 or 1; correct it.")
    return np.array(table, np.uint8)


def _from_alist(path: storage.PathLike) -> Bits:
    """The shape, the weights, and then each column's ones, counted from 1 and padded by zeros."""
    rows = [row for row in read_rows(path, 2 * MAX_ENTRIES) if not row.is_title]
    shape = rows[0].integers() if rows else []
    if len(shape) != 2 or not all(0 < size <= MAX_COLUMNS for size in shape):
        raise ValueError(f"{path} must start with its columns and rows, each 1 to {MAX_COLUMNS}.")
    n, height = shape
    if len(rows) < 4 + n or len(weights := rows[2].integers()) != n:
        raise ValueError(f"{path} lacks some of its {n} columns. The file may be truncated.")
    matrix = np.zeros((height, n), np.uint8)
    for column, row in enumerate(rows[4 : 4 + n]):
        ones = {one for one in row.integers() if one}
        if len(ones) != weights[column] or not all(0 < one <= height for one in ones):
            raise ValueError(f"{row.place} must list {weights[column]} rows in 1..{height}.")
        matrix[[one - 1 for one in ones], column] = 1
    _check_by_rows(matrix, rows[3], rows[4 + n :])
    return matrix


def _check_by_rows(matrix: Bits, weights: Row, listed: list[Row]) -> None:
    """An alist says everything twice. Some files leave out the rows' lists, or the empty ones."""
    if weights.integers() != matrix.sum(axis=1).tolist():
        raise ValueError(f"{weights.place}: the rows' weights disagree with the columns' lists.")
    found = [(row, sorted(ones)) for row in listed if (ones := [*filter(None, row.integers())])]
    expected = [(np.flatnonzero(line) + 1).tolist() for line in matrix if line.any()]
    for (row, ones), wanted in zip(found, expected, strict=False):
        if ones != wanted:
            raise ValueError(
                f"{row.place} disagrees with the columns' lists, which put this row's ones at "
                f"{' '.join(map(str, wanted))}; correct one of the two."
            )
    if len(found) not in (0, len(expected)):
        raise ValueError(
            f"{listed[-1].place} ends {len(found)} lists of rows, where {len(expected)} are "
            "needed. The file may be truncated."
        )


def read_matrix(path: storage.PathLike, variable: str | None) -> Bits:
    suffix = Path(path).suffix.lower()
    if suffix == ".npy":
        return checked(arrays.load_npy(path, MAX_ENTRIES), str(path))
    if suffix == ".mat" and not matlab.is_bare_text(path):
        return checked(*matlab.load_mat(path, variable, MAX_ENTRIES, is_matrix=True))
    return checked(_from_alist(path) if suffix == ".alist" else _from_text(path), str(path))


def _as_alist(matrix: Bits) -> str:
    sides = [[(np.flatnonzero(line) + 1).tolist() for line in side] for side in (matrix.T, matrix)]
    widths = [max(map(len, side)) for side in sides]
    lines = [matrix.shape[::-1], widths, *([len(ones) for ones in side] for side in sides)]
    for side, width in zip(sides, widths, strict=True):
        lines += [ones + [0] * (width - len(ones)) for ones in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def write_matrix(path: storage.PathLike, matrix: Bits, name: str) -> None:
    if not 0 < matrix.size <= MAX_ENTRIES:
        raise ValueError(
            f"A file takes a matrix of 1 to {MAX_ENTRIES} entries, and this one has the shape "
            f"{matrix.shape}; use the code's generator_matrix() or parity_check_matrix()."
        )
    if Path(path).suffix.lower() == ".alist":
        storage.write_atomically(path, _as_alist(matrix))
    else:
        arrays.write_array(path, matrix, name)
