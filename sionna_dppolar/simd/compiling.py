"""Compiling with Numba, and keeping the machine code on disk.

Numba's own cache watches only a function's file, and numbers all variants in one shared index. So
it may load old code after an upgrade, or another CPU's after two have saved at once.
"""

import contextlib
import functools
import hashlib
import re
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching

from .pipelines import for_entries

_RELATIVE_IMPORT = re.compile(rb"^from (\.+)([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


@functools.cache
def _read(path: Path) -> bytes:
    return path.read_bytes()


def _imported_by(path: Path) -> list[Path]:
    found = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_read(path)):
        place = path.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        if place.is_dir():
            found += [place / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
        else:
            found.append(place.with_suffix(".py"))
    return [each for each in found if each.is_file()]


@functools.cache
def sources_digest(path: Path) -> str:
    """Of a module, and of all that it imports from this package, however indirectly."""
    paths = [path]
    for each in paths:
        paths += [other for other in dict.fromkeys(_imported_by(each)) if other not in paths]
    return hashlib.sha256(b"".join(map(_read, paths))).hexdigest()


class _FileForEachVariant:
    """Stands in for Numba's index. A file's name says all that its machine code depends on."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        self._folder, self._name = folder, function.__name__.strip("_")
        # Read now, as the files may be replaced while the process lives.
        self._sources = sources_digest(Path(function.__code__.co_filename))

    def _file(self, key: Any) -> Any:
        """Numba's `key` has the arguments' types, the CPU with its features, and the bytecode."""
        facts = key, self._sources, numba.__version__, llvmlite.__version__, sys.version
        digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:24]
        return caching.IndexDataCacheFile(self._folder, f"{self._name}-{digest}", None)

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):  # a damaged file is compiled again
            return self._file(key).load(None)

    def save(self, key: Any, data: Any) -> None:
        file = self._file(key)
        file.flush()
        file.save(None, data)


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _FileForEachVariant(self.cache_path, function)

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except OSError as error:
            warnings.warn(
                f"Compiled code cannot be saved in {self.cache_path} ({error.strerror}), so each "
                "process compiles it again. Set NUMBA_CACHE_DIR to a folder with free space.",
                stacklevel=1,
            )


def refuse_without_jit(*_: Any) -> Any:
    if numba.config.DISABLE_JIT:
        raise RuntimeError(
            "The native decoder exists only as compiled code; unset NUMBA_DISABLE_JIT."
        )


def compiled(function: Callable[..., Any], **options: Any) -> Any:
    """`function` compiled without the GIL, and cached on disk if any place is writable."""
    if numba.config.DISABLE_JIT:
        return refuse_without_jit
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    dispatcher = numba.njit(pipeline_class=for_entries, **options)(function)
    with contextlib.suppress(Exception):  # no place is writable, or Numba's cache has changed
        dispatcher._cache = _Cache(function)
    return dispatcher
