"""Reading and writing files: size limits, encodings, atomic writes and locks."""

import contextlib
import json
import os
import string
import tempfile
import uuid
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import charset_normalizer
import filelock
from boltons.fileutils import atomic_save

PathLike = str | os.PathLike[str]
Document = dict[str, Any]  # as JSON holds it
Settings = Mapping[str, Any]  # of a saved run
MAX_FILE_BYTES = 16 * 2**20
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "latin_1"]


def located(path: PathLike) -> Path:
    """The path with `~` as a shell would read it."""
    return Path(os.path.expanduser(path))


def read_bytes(path: PathLike) -> bytes:
    with open(located(path), "rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(
            f"{path} is over the limit of {MAX_FILE_BYTES >> 20} MiB; is it the right file?"
        )
    return data


def read_text(path: PathLike) -> str:
    """The library ranks its readings as prose. Ours are numbers, so the digits decide."""
    readings = charset_normalizer.from_bytes(
        read_bytes(path), cp_isolation=_ENCODINGS, threshold=10
    )
    texts = [text for text in map(str, readings) if "\0" not in text]
    if not texts:
        raise ValueError(f"{path} is not a text file; save it as CSV or plain text.")
    return max(texts, key=lambda text: sum(map(text.count, string.digits)))


def _target(path: PathLike) -> Path:
    target = Path(os.path.realpath(located(path)))
    if target.exists() and not target.is_file():
        raise OSError(f"Cannot write {path}: it is not a regular file. Give a file name.")
    return target


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Afterwards the file holds either all of `data` or what it held before."""
    target = _target(path)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with atomic_save(target, part_file=partial.name) as file:
            file.write(data.encode() if isinstance(data, str) else data)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise OSError(
            error.errno,
            f"Cannot write {path}: {error.strerror}. What was saved before is intact; "
            "free some space, check the folder or close programs that use it, then run again.",
        ) from None


def write_json(path: PathLike, document: Mapping[str, Any]) -> None:
    """One top-level key a line: short, and still fit for a diff."""
    lines = [f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_json(path: PathLike) -> Document:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "The file may be truncated; copy or make it again."
        ) from None
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply to be a sionna-dppolar file.") from None


@contextlib.contextmanager
def exclusively(path: PathLike) -> Iterator[None]:
    """Keep other runs off `path`. The lock ends with the process, however that ends."""
    target = _target(path)
    try:
        tempfile.TemporaryFile(dir=target.parent).close()  # before any long work
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    lock = filelock.FileLock(target.with_name(f".{target.name}.lock"), fallback_to_soft=False)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise OSError(
            f"Another run is using {path}; wait for it to end, or choose another name."
        ) from None
    except OSError:
        warnings.warn(
            f"The file system of {path} has no locks; make sure that no other run uses it.",
            stacklevel=3,
        )
    try:
        yield
    finally:
        lock.release()


def check_same_settings(saved: Mapping[str, Any], given: Mapping[str, Any], path: PathLike) -> None:
    given = json.loads(json.dumps(given))
    changes = [
        f"{name} was {saved.get(name)} and is now {given.get(name)}"
        for name in {**saved, **given}
        if saved.get(name) != given.get(name)
    ]
    if changes:
        raise ValueError(
            f"{path} belongs to a run with other settings: {'; '.join(changes)}. "
            "Repeat those settings, or choose another name."
        )
