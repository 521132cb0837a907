"""The tensor operations that the encoder and the list decoder are written in."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

Tensor = Any
T = TypeVar("T")


class TensorOps(Protocol):
    """Beside these, the logic uses only slices, `abs`, and arithmetic, order and bit operators."""

    # Whether loops and branches run in Python. Otherwise they are parts of a graph, and their
    # counters and choices are tensors.
    is_eager: bool

    def cast(self, x: Tensor, dtype: str) -> Tensor: ...

    def reshape(self, x: Tensor, shape: Sequence[Any]) -> Tensor: ...

    def transpose(self, x: Tensor) -> Tensor:
        """Of a matrix."""

    def concat(self, parts: Sequence[Tensor], axis: int) -> Tensor: ...

    def unstack(self, x: Tensor) -> Sequence[Tensor]: ...

    def take(self, x: Tensor, indices: Tensor, axis: int = 0) -> Tensor:
        """`indices` is a vector, and `axis` is 0, or 1 in a matrix."""

    def rows(self, x: Tensor, start: Any, count: int) -> Tensor:
        """`x[start : start + count]`."""

    def broadcast(self, x: Tensor, shape: Sequence[Any]) -> Tensor: ...

    def length(self, x: Tensor, axis: int) -> Any: ...

    def arange(self, count: Any, like: Tensor) -> Tensor:
        """Indices, on the device of `like`."""

    def pad_row(self, x: Tensor) -> Tensor:
        """The matrix with a row of zeros below it."""

    def equal(self, x: Tensor, y: Any) -> Tensor: ...

    def unequal(self, x: Tensor, y: Any) -> Tensor: ...

    def where(self, condition: Tensor, x: Any, y: Any) -> Tensor: ...

    def minimum(self, x: Tensor, y: Any) -> Tensor: ...

    def maximum(self, x: Tensor, y: Any) -> Tensor: ...

    def multiply_add(self, x: Tensor, y: Tensor, addend: Tensor) -> Tensor: ...

    def shift_right(self, x: Tensor, places: Tensor) -> Tensor: ...

    def exp(self, x: Tensor) -> Tensor: ...

    def log(self, x: Tensor) -> Tensor: ...

    def sin(self, x: Tensor) -> Tensor: ...

    def cos(self, x: Tensor) -> Tensor: ...

    def atan2(self, y: Tensor, x: Tensor) -> Tensor: ...

    def log1p(self, x: Tensor) -> Tensor: ...

    def softplus(self, x: Tensor) -> Tensor:
        """log(1 + exp(x))."""

    def sum(self, x: Tensor, axis: int) -> Tensor:
        """In the type of `x`."""

    def any(self, x: Tensor, axis: int) -> Tensor: ...

    def logsumexp(self, x: Tensor, axis: int) -> Tensor: ...

    def smallest(self, x: Tensor, count: int) -> tuple[Tensor, Tensor]:
        """The `count` least values of each row, and their indices."""

    def switch(self, choice: Any, branches: Sequence[Callable[[], T]]) -> T:
        """A choice beyond the last branch takes that one."""

    def loop(self, count: int, step: Callable[[Any, T], T], state: T) -> T:
        """`state = step(i, state)` for each i below `count`."""


def xor_of_rows(words: Tensor) -> Tensor:
    """Along the first axis, whose length is a power of two."""
    while (half := words.shape[0] // 2) > 0:
        words = words[:half] ^ words[half:]
    return words[0]
