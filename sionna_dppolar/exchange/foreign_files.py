"""Whole numbers, each with its place, from and to text, NumPy, MATLAB and AFF3CT files."""

import contextlib
import io
import math
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes import checks, storage
from ..codes.text_rows import Row, read_rows

_MAT_HEADER, _MAT_COMPRESSED = 128, 15


class Entry(NamedTuple):
    value: int
    place: str


def _text_entries(rows: Sequence[Row]) -> list[Entry]:
    return [
        Entry(value, row.place if len(row.cells) == 1 else f"{row.place}, entry {column}")
        for row in rows
        for column, value in enumerate(row.integers(), 1)
    ]


def _without_titles(rows: list[Row], n: int) -> list[Row]:
    """A line with words that could also be the first entry stays, and is then named as faulty."""
    after_header = False
    for index, row in enumerate(rows):
        numbers = [int(cell) for cell in row.cells if cell.isdecimal() and len(cell) < 9]
        could_be_entry = numbers and numbers[0] < n and (after_header or row.cells[0].isdecimal())
        if could_be_entry or not row.is_title:
            return rows[index:]
        after_header = len(row.cells) == 1
    return []


def _read_text(path: storage.PathLike, n: int | None) -> list[Entry]:
    rows = _without_titles(read_rows(path), n or 2)
    if not rows:
        raise ValueError(f"{path} holds no numbers; is it the right file?")
    # A longer line is a list that wraps. A short one is a table, such as one with row numbers.
    if len(rows) > 1 and 1 < max(len(row.cells) for row in rows) <= 3:
        place = next(row.place for row in rows if len(row.cells) > 1)
        raise ValueError(f"{place}: several columns, and one is wanted; save that column alone.")
    return _text_entries(rows)


@contextlib.contextmanager
def _parsing(path: storage.PathLike) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise ValueError(f"{path} is a MATLAB v7.3 file; save it with the option -v7.") from None
    except Exception as error:  # these parsers raise nearly anything on a damaged file
        raise ValueError(
            f"{path} is truncated or is no {Path(path).suffix} file ({error}); save it again."
        ) from None


def _check_shape(shape: Sequence[int], where: str) -> None:
    if sum(size > 1 for size in shape) > 1 or math.prod(shape) > checks.MAX_N:
        raise ValueError(
            f"{where} has the shape {tuple(shape)}; save one row or column "
            f"of at most {checks.MAX_N} numbers."
        )


def _array_entries(array: Any, where: str) -> list[Entry]:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
        raise ValueError(f"{where} holds no plain real numbers; save an array of integers.")
    for index, value in enumerate(array.ravel().tolist(), 1):
        if not float(value).is_integer():
            raise ValueError(f"{where}, entry {index}: {value} is not a whole number; correct it.")
    return [Entry(int(x), f"{where}, entry {i}") for i, x in enumerate(array.ravel().tolist(), 1)]


def _read_npy(path: storage.PathLike) -> list[Entry]:
    file, npy = io.BytesIO(storage.read_bytes(path)), np.lib.format
    with _parsing(path):
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(
            file
        )
    _check_shape(shape, str(path))
    file.seek(0)
    with _parsing(path):
        array = np.load(file, allow_pickle=False) if dtype.kind in "biuf" else None
    return _array_entries(array, str(path))


def _unpacked_size(data: bytes) -> int:
    """Of a MATLAB file's compressed parts, counted only up to the limit."""
    layout, start, size = "<II" if data[126:128] == b"IM" else ">II", _MAT_HEADER, 0
    while (
        data.startswith(b"MATLAB 5") and start + 8 <= len(data) and size <= storage.MAX_FILE_BYTES
    ):
        kind, length = struct.unpack_from(layout, data, start)
        if kind == _MAT_COMPRESSED:
            part = data[start + 8 : start + 8 + length]
            size += len(zlib.decompressobj().decompress(part, storage.MAX_FILE_BYTES + 1))
        start += 8 + length
    return size


def _read_mat(path: storage.PathLike, variable: str | None) -> list[Entry]:
    from scipy.io import loadmat, whosmat

    data = storage.read_bytes(path)
    with _parsing(path):
        is_small = _unpacked_size(data) <= storage.MAX_FILE_BYTES
        found = {name: rest for name, *rest in whosmat(io.BytesIO(data))} if is_small else {}
    if not is_small:
        raise ValueError(
            f"{path} unpacks to over the limit of 16 MiB; save the one variable alone."
        )
    if not found:
        raise ValueError(f"{path} holds no variable; it may be truncated.")
    if variable is None and len(found) == 1:
        (variable,) = found
    if variable not in found:
        raise ValueError(f"{path} holds {', '.join(found)}; give the variable to read.")
    (shape, kind), where = found[variable], f"{path}, variable {variable}"
    _check_shape(shape, where)
    is_numeric = re.fullmatch(r"double|single|logical|u?int\d+", kind)
    with _parsing(path):
        array = is_numeric and loadmat(io.BytesIO(data), variable_names=[variable])[variable]
    return _array_entries(array, where)


def read_entries(path: storage.PathLike, n: int | None, variable: str | None) -> list[Entry]:
    suffix = Path(path).suffix.lower()
    if suffix == ".mat":
        return _read_mat(path, variable)
    return _read_npy(path) if suffix == ".npy" else _read_text(path, n)


def write_array(path: storage.PathLike, values: NDArray[np.int64], name: str) -> None:
    from scipy.io import savemat

    file, suffix = io.BytesIO(), Path(path).suffix.lower()
    if suffix == ".mat":
        savemat(file, {name: values.astype(float)})
    elif suffix == ".npy":
        np.save(file, values)
    elif len(values):
        np.savetxt(file, values, "%d")
    else:
        raise ValueError("The list would be empty, like a lost file; export a mask instead.")
    storage.write_atomically(path, file.getvalue())


def read_order(path: storage.PathLike) -> tuple[int, list[Entry], int | None]:
    """An AFF3CT file's n and positions, and the dimension that our export was made for."""
    rows = read_rows(path)
    while rows and rows[0].is_title:
        rows.pop(0)
    if len(rows) < 4 or any(len(row.cells) != 1 for row in rows[:3]) or not rows[1].is_title:
        raise ValueError(
            f"{path} must have n, the channel and its noise on a line each, and then the "
            "positions. It may be truncated."
        )
    n = checks.power_of_two(f"{rows[0].place}: n", rows[0].integers()[0])
    entries = _text_entries(rows[3:])
    if len(entries) != n:
        raise ValueError(
            f"{entries[-1].place}: the order ends after {len(entries)} positions, but n = {n}. "
            "The file may be truncated."
        )
    # Our exports, unlike any real ranking, are two falling runs: information rows, then frozen.
    rises = np.flatnonzero(np.diff([float(entry.value) for entry in entries]) > 0)
    is_export = len(rises) == 1 and n > 16 and rows[2].cells == ["*"]
    return n, entries, int(rises[0]) + 1 if is_export else None


def write_order(path: storage.PathLike, info: Sequence[int], frozen: Sequence[int]) -> None:
    order = " ".join(map(str, [*info, *frozen]))
    storage.write_atomically(path, f"{len(info) + len(frozen)}\nawgn\n*\n{order}\n")
