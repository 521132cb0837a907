"""A user's link function, called so that its noise follows from a seed, here or on a worker."""

import contextlib
import functools
import io
import pickle
import threading
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray

from ..host import generation
from . import generators

_ONE_AT_A_TIME = threading.RLock()  # generators are shared by the whole process


def _shared() -> list[Any]:
    """What each process has one of. A copy of it would be out of the seed's reach."""
    return generators.process_wide() + generation.random_state()


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: Any) -> None:
        super().__init__(file)
        self._places = {id(item): place for place, item in enumerate(_shared())}

    def persistent_id(self, item: Any) -> int | None:
        return self._places.get(id(item))


class _Unpacker(pickle.Unpickler):
    def persistent_load(self, place: int) -> Any:
        return _shared()[place]


@functools.lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> "UserLink":
    """Only ever given what `UserLink.__reduce__` made, on its way to one of the user's workers."""
    with _ONE_AT_A_TIME:
        return UserLink(_Unpacker(io.BytesIO(packed)).load())


class UserLink:
    def __init__(self, function: Callable[[Any, Any], Any]) -> None:
        self._function = function
        self._uses_twins = False

    @contextlib.contextmanager
    def _seeded(self, seed: int) -> Iterator[None]:
        with _ONE_AT_A_TIME:
            held = generators.held_by(self._function, _shared())
            with generators.seeded(generators.process_wide() + held, seed), generation.seeded(seed):
                yield

    def __call__(self, bits: NDArray[Any], no: float, seed: int) -> NDArray[Any]:
        convert = generation.to_tensor if generation.is_installed() else np.float32
        with self._seeded(seed):
            twins, were_parted = generation.twin_generators(), self._uses_twins
            if were_parted:
                twins[0].manual_seed(seed ^ 0x5EED5EED)
            states = [twin.get_state() for twin in twins]
            logits = generation.to_numpy(self._function(convert(bits), convert(no)))
            # Its fading would equal its noise. A link that uses one keeps its saved runs' stream.
            used = [
                (twin.get_state() != old).any() for twin, old in zip(twins, states, strict=True)
            ]
            self._uses_twins |= bool(used) and all(used)
            is_valid = were_parted or not self._uses_twins
        return logits if is_valid else self(bits, no, seed)

    @functools.cached_property
    def _packed(self) -> bytes:
        with _ONE_AT_A_TIME:
            _Packer(file := io.BytesIO()).dump(self._function)
        return file.getvalue()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed,)
