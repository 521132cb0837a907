"""One numeric array from a .mat file: MATLAB's binary format, or Octave's text."""

import io
import re
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..support import storage
from .arrays import check_size, parsing

_HEADER_BYTES, _TAG_BYTES = 128, 8
_TEXT, _ARRAY, _COMPRESSED = 1, 14, 15  # kinds of element
_STRUCT, _DEEPEST = 2, 8  # a class of array, and how far into nested ones we look
_NUMERIC_CLASSES = range(5, 16)  # sparse, double to uint64, and logical
_NUMERIC_NAMES = re.compile(r"sparse|double|single|logical|u?int\d+")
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


def _parts(element: bytes, order: str) -> Iterator[tuple[bytes, bytes]]:
    """Each part of an array's element: whole, and its data. Up to 4 bytes fit in the tag."""
    start = _TAG_BYTES
    while start + _TAG_BYTES <= len(element):
        kind, length = struct.unpack_from(f"{order}II", element, start)
        offset, length = (4, kind >> 16) if kind >> 16 else (_TAG_BYTES, length)
        end = start + -(-(offset + length) // 8) * 8
        yield element[start:end], element[start + offset : start + offset + length]
        start = end


def _numeric_arrays(element: bytes, order: str, name: bytes = b"") -> Iterator[bytes]:
    """The element if it is numeric, or those in a struct, each as a variable like "code.G"."""
    if len(element) <= _TAG_BYTES:  # an empty field
        return
    kind = struct.unpack_from(f"{order}I", element, 2 * _TAG_BYTES)[0] & 0xFF
    if kind in _NUMERIC_CLASSES and not name:
        yield element
    elif kind in _NUMERIC_CLASSES:
        flags, shape, _, *values = (whole for whole, _ in _parts(element, order))
        label = struct.pack(f"{order}II", _TEXT, len(name)) + name + bytes(-len(name) % 8)
        body = b"".join([flags, shape, label, *values])
        yield struct.pack(f"{order}II", _ARRAY, len(body)) + body
    elif kind == _STRUCT and name.count(b".") < _DEEPEST:
        _, _, (_, own), (_, width), (_, names), *fields = _parts(element, order)
        (step,) = struct.unpack(f"{order}i", width)
        if len(names) == step * len(fields):  # else it is an array of structs
            for i, (field, _) in enumerate(fields):
                label = names[i * step : (i + 1) * step].rstrip(b"\0")
                yield from _numeric_arrays(field, order, (name or own) + b"." + label)


def _numeric_part(data: bytes) -> bytes | None:
    """The file, unpacked, with its numeric arrays alone, as SciPy fails on MATLAB's objects.

    None if it unpacks to more than the limit.
    """
    if not data.startswith(b"MATLAB 5"):
        return data
    order, start, size = "<" if data[126:128] == b"IM" else ">", _HEADER_BYTES, 0
    kept = [data[:_HEADER_BYTES]]
    while start + _TAG_BYTES <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, start)
        element, start = data[start : start + _TAG_BYTES + length], start + _TAG_BYTES + length
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(element[8:], storage.MAX_FILE_BYTES + 1)
        if (size := size + len(element)) > storage.MAX_FILE_BYTES:
            return None
        kept += _numeric_arrays(element, order)
    return b"".join(kept)


def _load_binary(
    path: storage.PathLike, variable: str | None, most: int, is_matrix: bool
) -> tuple[Any, str]:
    from scipy.io import loadmat, whosmat

    data = storage.read_bytes(path)
    with parsing(path):
        numeric = _numeric_part(data)
        found = whosmat(io.BytesIO(numeric)) if numeric else []
    if numeric is None:
        raise ValueError(f"{path} unpacks to over the limit of 16 MiB; save one variable alone.")
    shapes = {
        name: shape
        for name, shape, kind in found
        if _NUMERIC_NAMES.fullmatch(kind) and not name.startswith("__")
    }
    is_sparse = {name: kind == "sparse" for name, _, kind in found if name in shapes}
    name = _chosen(is_sparse, variable, path, is_matrix)
    check_size(shapes[name], most, f"{path}, variable {name}")
    with parsing(path):
        array = loadmat(io.BytesIO(numeric), variable_names=[name])[name]
        if hasattr(array, "toarray"):
            (array := array.tocsc()).check_format()  # a damaged index would write out of bounds
            array = array.toarray()
    return array, name


def _octave_array(block: str, most: int, path: storage.PathLike) -> Any:
    fields = dict(re.findall(r"^[#%] (\w+): *(.*?)\s*$", block, re.MULTILINE))
    cells = re.sub(r"(?m)^[#%].*$", "", block).split()
    is_sparse = "sparse" in fields["type"]
    with parsing(path):
        size = int(fields.get("rows", 1)), int(fields.get("columns", 1))
    check_size(size if is_sparse else (len(cells),), most + 9, str(path))
    with parsing(path):
        values = np.array(cells, float)
        if is_sparse:  # a row, a column and a value for each entry
            array, (*places, entries) = np.zeros(size), values.reshape(int(fields["nnz"]), 3).T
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
) -> tuple[Any, str]:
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
) -> tuple[Any, str]:
    """The array, and its place for error messages. Text and other objects are passed over."""
    load = _load_octave if is_text(path) else _load_binary
    array, name = load(path, variable, most_entries, is_matrix)
    return array, f"{path}, variable {name}"
