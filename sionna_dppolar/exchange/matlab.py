"""One numeric array from a .mat file: MATLAB's binary format, or Octave's text."""

import contextlib
import io
import re
import warnings
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..support import storage
from ..support.arrays import Array
from .arrays import check_size, parsing

_HEADER_BYTES = 128
_TAG_BYTES = 8
_OCTAVE_NUMERIC = re.compile(
    r"(global )?(sparse )?((bool|float|u?int\d+) ?)?(matrix|scalar)?|(double_)?range"
)


def is_text(path: storage.PathLike) -> bool:
    head = storage.read_bytes(path)[:_HEADER_BYTES]
    return not head.startswith(b"MATLAB") and b"\0" not in head


def is_bare_text(path: storage.PathLike) -> bool:
    """As `save -ascii` writes it: numbers, and no names."""
    return is_text(path) and re.match(r"\s*[-+\d]", storage.read_text(path)) is not None


def _chosen(
    is_sparse: Mapping[str, bool], variable: str | None, path: storage.PathLike, is_matrix: bool
) -> str:
    """A struct's field, or for a list a sparse array, is not taken while there is another."""
    names = list(is_sparse)
    if variable is None:
        names = [name for name in names if "." not in name] or names
    if variable is None and not is_matrix:
        names = [name for name in names if not is_sparse[name]] or names
    if not names:
        raise ValueError(f"{path} holds no numeric variable; it may be truncated.")
    if variable is None and len(names) == 1:
        (variable,) = names
    if variable not in names:
        raise ValueError(f"{path} holds {', '.join(names)}; give the variable to read.")
    return str(variable)


def _numeric_arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The value if it is numeric, or those in a struct, each with a name like "code.G"."""
    dtype = getattr(value, "dtype", np.dtype(object))
    if dtype.kind in "biufc" and not name.startswith("__"):
        yield name, value
    elif dtype.names and type(value) is np.ndarray and value.size == 1:
        for field in dtype.names:
            yield from _numeric_arrays(f"{name}.{field}", value[field].item())


def _unpacks_within_limit(file: io.BytesIO) -> bool:
    """A small file may unpack to gigabytes, and SciPy unpacks all of it."""
    from scipy.io.matlab import matfile_version, varmats_from_mat

    if matfile_version(file)[0] != 1:  # only -v6 and -v7 share the format that can be packed
        return True
    room = storage.MAX_FILE_BYTES
    for _, variable in varmats_from_mat(file):
        packed = variable.getvalue()[_HEADER_BYTES + _TAG_BYTES :]
        with contextlib.suppress(zlib.error):  # this variable is not packed
            room -= len(zlib.decompressobj().decompress(packed, room + 1))
        if room < 0:
            return False
    return True


def _load_binary(
    path: storage.PathLike, variable: str | None, most: int, is_matrix: bool
) -> tuple[Array, str]:
    from scipy.io import loadmat
    from scipy.sparse import issparse

    file = io.BytesIO(storage.read_bytes(path))
    with parsing(path):
        fits = _unpacks_within_limit(file)
    if not fits:
        raise ValueError(
            f"{path} unpacks to over the limit of {storage.MAX_FILE_BYTES >> 20} MiB; "
            "save the code's variable in a file of its own."
        )
    with parsing(path), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about MATLAB's objects, which all have one name
        found = dict(x for item in loadmat(file).items() for x in _numeric_arrays(*item))
    name = _chosen({x: issparse(found[x]) for x in found}, variable, path, is_matrix)
    array = found[name]
    check_size(array.shape, most, f"{path}, variable {name}")
    if issparse(array):
        with parsing(path):
            array = array.tocsc()
            array.check_format()  # a damaged index would write out of bounds
            array = array.toarray()
    return array, name


def _octave_array(block: str, most: int, path: storage.PathLike) -> Array:
    fields = dict(re.findall(r"^[#%] (\w+): *(.*?)\s*$", block, re.MULTILINE))
    cells = re.sub(r"(?m)^[#%].*$", "", block).split()
    is_sparse = "sparse" in fields["type"]
    with parsing(path):
        size = int(fields.get("rows", 1)), int(fields.get("columns", 1))
    check_size(size if is_sparse else (len(cells),), most + 9, str(path))
    with parsing(path):
        values = np.array(cells, float)
        if is_sparse:  # a row, a column and a value for each entry
            array = np.zeros(size)
            *places, entries = values.reshape(int(fields["nnz"]), 3).T
            array.flat[np.ravel_multi_index(np.array(places, int) - 1, size)] = entries
            return array
        if fields["type"].endswith("range"):
            first, last, step = values[:3]
            return first + step * np.arange(min((last - first) // step + 1, most + 1))
        if "ndims" in fields:  # the shape comes first, and then one column after another
            shape, values = np.split(values, [int(fields["ndims"])])
            return values.reshape(shape.astype(int), order="F")
        return values.reshape(size)


def _load_octave(
    path: storage.PathLike, variable: str | None, most: int, is_matrix: bool
) -> tuple[Array, str]:
    text = re.sub(r"\r\n?", "\n", storage.read_text(path))
    _, *parts = re.split(r"(?m)^[#%] name: (\S+)\s*\n(?=[#%] type: )", text)
    if not parts:
        raise ValueError(f"{path} is truncated or is no .mat file; save it again.")
    names, blocks = parts[::2], {}
    for name, block in zip(names, parts[1::2], strict=True):
        is_own = name.isidentifier() and names.count(name) == 1  # not in a cell or a struct array
        if is_own and _OCTAVE_NUMERIC.fullmatch(block.split("\n", 1)[0][len("# type: ") :].strip()):
            blocks[name] = block
    if variable and variable.partition(".")[0] in names:  # a field is saved under its own name
        variable = variable.rpartition(".")[2]
    is_sparse = {name: "sparse" in block.split("\n", 1)[0] for name, block in blocks.items()}
    name = _chosen(is_sparse, variable, path, is_matrix)
    return _octave_array(blocks[name], most, path), name


def load_mat(
    path: storage.PathLike, variable: str | None, most_entries: int, is_matrix: bool = False
) -> tuple[Array, str]:
    """The array, and its place for error messages. Text and other objects are passed over."""
    load = _load_octave if is_text(path) else _load_binary
    array, name = load(path, variable, most_entries, is_matrix)
    return array, f"{path}, variable {name}"
