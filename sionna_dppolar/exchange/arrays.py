"""Lists in NumPy's files, the checks that any numeric array needs, and writing lists."""

import contextlib
import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..support import storage
from ..support.arrays import Array
from .listing import Entry, Listing, beside_counter, check_not_reliabilities


@contextlib.contextmanager
def parsing(path: storage.PathLike) -> Iterator[None]:
    try:
        yield
    except NotImplementedError:
        raise ValueError(f"{path} is a MATLAB v7.3 file; save it with the option -v7.") from None
    except Exception as error:  # these parsers raise nearly anything on a damaged file
        raise ValueError(
            f"{path} is truncated or is no {Path(path).suffix} file ({error}); save it again."
        ) from None


def check_size(shape: Sequence[int], most_entries: int, where: str) -> None:
    if math.prod(shape) > most_entries:
        raise ValueError(f"{where} has the shape {shape}; save at most {most_entries} numbers.")


def listing_of(array: object, where: str) -> Listing:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
        raise ValueError(f"{where} holds no plain real numbers; save an array of integers.")
    table, entries = array.squeeze(), []
    table = table.T if table.ndim == 2 and len(table) == 2 else table
    check_not_reliabilities(table.astype(float).ravel().tolist(), where)
    for index, value in enumerate(table.ravel().tolist(), 1):
        if not float(value).is_integer():
            raise ValueError(f"{where}, entry {index}: {value} is not a whole number; correct it.")
        entries.append(Entry(int(value), f"{where}, entry {index}"))
    if table.ndim < 2:
        return Listing(entries)
    if table.ndim == 2 and entries and (column := beside_counter(entries, table.shape[1])):
        return Listing(column)
    raise ValueError(f"{where} has the shape {array.shape}; save one row or column.")


def load_npy(path: storage.PathLike, most_entries: int) -> Array | None:
    """None if the file holds anything but numbers. Pickles are never loaded."""
    file, npy = io.BytesIO(storage.read_bytes(path)), np.lib.format
    with parsing(path):
        is_first = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
    check_size(shape, most_entries, str(path))
    file.seek(0)
    with parsing(path):
        return np.load(file, allow_pickle=False) if dtype.kind in "biuf" else None


def write_array(path: storage.PathLike, values: Array, name: str) -> None:
    from scipy.io import savemat

    file, suffix = io.BytesIO(), Path(path).suffix.lower()
    if suffix == ".mat":
        savemat(file, {name: values.astype(float if values.ndim == 1 else bool)})
    elif suffix == ".npy":
        np.save(file, values)
    elif len(values):
        np.savetxt(file, values, "%d", {".csv": ",", ".tsv": "\t"}.get(suffix, " "))
    else:
        raise ValueError("The list would be empty, like a lost file; export a mask instead.")
    storage.write_atomically(path, file.getvalue())
