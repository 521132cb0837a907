"""The few tensor operations that the layers' logic is written in."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

Tensor = Any


class TensorOps(Protocol):
    """Beside these, the logic uses only slices and arithmetic, comparison and bit operators."""

    constants: list[Tensor]  # the core's `arrays`, as tensors
    float_type: str  # "float32" or "float64"

    def cast(self, x: Tensor, dtype: str) -> Tensor: ...

    def take(self, x: Tensor, indices: Tensor) -> Tensor:
        """Along the first axis."""

    def transpose(self, x: Tensor) -> Tensor: ...

    def concat(self, parts: Sequence[Tensor], axis: int) -> Tensor: ...

    def pad_row(self, x: Tensor) -> Tensor:
        """The matrix with a row of zeros below it."""

    def clip(self, x: Tensor, low: float, high: float) -> Tensor: ...

    def equal(self, x: Tensor, y: Any) -> Tensor: ...

    def checked(self, result: Tensor, valid: Tensor, message: str) -> Tensor:
        """`result`, or an error unless all of `valid` holds. XLA cannot raise: it gives NaN."""

    def why_host_is_closed(self) -> str | None:
        """What keeps the code that is being traced from calling the native decoder, if anything."""

    def decode_on_host(self, core: Any, logits: Tensor) -> tuple[Tensor, Tensor]:
        """Call `core.decode_arrays`."""

    def once(self, make: Callable[[], Any]) -> Any:
        """The result of the first call, made outside any graph that is being traced."""
