"""A user's link or blocks, in a form that reaches Dask's workers."""

import contextlib
import copy
import functools
import io
import pickle
import threading
from typing import Any

import cloudpickle

from ...bridge import generation
from . import generators

_ONE_AT_A_TIME = threading.RLock()  # generators are shared by the whole process


def shared_state() -> list[Any]:
    """What each process has one of. A copy of it would be out of the seed's reach."""
    return generators.process_wide() + generation.random_state()


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._places = {id(item): place for place, item in enumerate(shared_state())}

    def persistent_id(self, item: object) -> int | None:
        return self._places.get(id(item))


class _Unpacker(pickle.Unpickler):
    def persistent_load(self, place: int) -> object:
        return shared_state()[place]


@functools.lru_cache(maxsize=16)
def _unpacked(kind: type["Portable"], packed: bytes) -> "Portable":
    """Only ever given what `Portable.__reduce__` made, on its way to one of the user's workers."""
    with _ONE_AT_A_TIME:
        return kind(_Unpacker(io.BytesIO(packed)).load())


class Portable:
    """Holds a user's objects, which are packed once, and unpacked once on each worker."""

    def __init__(self, held: Any) -> None:
        self._held = held

    @staticmethod
    def one_at_a_time() -> contextlib.AbstractContextManager[Any]:
        return _ONE_AT_A_TIME

    @functools.cached_property
    def _packed(self) -> bytes:
        with _ONE_AT_A_TIME:
            _Packer(file := io.BytesIO()).dump(self._held)
        return file.getvalue()

    def as_on_a_worker(self, what: str) -> Any:
        try:
            return copy.copy(self)
        except Exception as error:  # pickling raises nearly anything
            raise ValueError(
                f"{what} cannot be sent to Dask's workers ({error}); use a module that they can "
                "import, or drop the scheduler."
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (type(self), self._packed)
