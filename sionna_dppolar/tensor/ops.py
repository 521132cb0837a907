"""The tensor operations that the encoder and the list decoder are written in."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from ..decoding.stack.contract import FrameOps, T
from ..support.arrays import Array, Tensor


class TensorOps(FrameOps, Protocol):
    constants: list[Tensor]  # the arrays of some `Tables`
    # Whether loops and branches run in Python. Otherwise they are parts of a graph, and their
    # counters and choices are tensors.
    is_eager: bool

    def transpose(self, x: Tensor) -> Tensor:
        """Of a matrix."""

    def unstack(self, x: Tensor) -> Sequence[Tensor]: ...

    def take(self, x: Tensor, indices: Tensor, axis: int = 0) -> Tensor:
        """`indices` is a vector, and `axis` is 0, or 1 in a matrix."""

    def rows(self, x: Tensor, start: Any, count: int) -> Tensor:
        """`x[start : start + count]`."""

    def broadcast(self, x: Tensor, shape: Sequence[Any]) -> Tensor: ...

    def arange(self, count: Any, like: Tensor) -> Tensor:
        """Indices, on the device of `like`."""

    def pad_row(self, x: Tensor) -> Tensor:
        """The matrix with a row of zeros below it."""

    def multiply_add(self, x: Tensor, y: Tensor, addend: Tensor) -> Tensor: ...

    def shift_right(self, x: Tensor, places: Tensor) -> Tensor: ...

    def exp(self, x: Tensor) -> Tensor: ...

    def log(self, x: Tensor) -> Tensor: ...

    def sin(self, x: Tensor) -> Tensor: ...

    def cos(self, x: Tensor) -> Tensor: ...

    def atan2(self, y: Tensor, x: Tensor) -> Tensor: ...

    def log1p(self, x: Tensor) -> Tensor: ...

    def logsumexp(self, x: Tensor, axis: int) -> Tensor: ...

    def smallest(self, x: Tensor, count: int) -> tuple[Tensor, Tensor]:
        """The `count` least values of each row, and their indices."""

    def switch(self, choice: Any, branches: Sequence[Callable[[], T]]) -> T:
        """A choice beyond the last branch takes that one."""


class Span(NamedTuple):
    start: int
    stop: int

    def of(self, ops: TensorOps) -> list[Tensor]:
        return ops.constants[self.start : self.stop]


class Tables:
    """Collects the arrays that tensor operations need, so that a framework can place them."""

    def __init__(self) -> None:
        self.arrays, self._spans = list[Array](), dict[Any, Span]()

    def add(self, arrays: Sequence[Array]) -> Span:
        """Equal ones are kept once."""
        key = tuple((x.dtype, x.shape, hashlib.sha256(x.tobytes()).digest()) for x in arrays)
        if key not in self._spans:
            self._spans[key] = Span(len(self.arrays), len(self.arrays) + len(arrays))
            self.arrays += arrays
        return self._spans[key]


def xor_of_rows(words: Tensor) -> Tensor:
    """Along the first axis, whose length is a power of two."""
    while (half := words.shape[0] // 2) > 0:
        words = words[:half] ^ words[half:]
    return words[0]
