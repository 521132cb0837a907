"""What a layer's logic needs of its framework, beyond tensor operations."""

from collections.abc import Callable
from typing import Any, Protocol

from ..tensor.ops import Tensor, TensorOps


class LayerOps(TensorOps, Protocol):
    """Its `constants` are the core's `arrays`."""

    float_type: str  # "float32" or "float64"

    def checked(self, result: Tensor, valid: Tensor, message: str) -> Tensor:
        """`result`, or an error unless all of `valid` holds. XLA cannot raise: it gives NaN."""

    def without_gradient(self, output: Tensor, source: Tensor, message: str) -> Tensor:
        """`output`, and a warning if its gradient with respect to `source` is asked for."""

    def decode(self, core: Any, logits: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        """The outputs of `core.for_rounds(rounds)`, by the engine that suits it here."""

    def values(self, x: Tensor) -> Any:
        """As a NumPy array, if it can be had at once and with no copy from a device; or None."""

    def once(self, make: Callable[[], Any], key: Any = None) -> Any:
        """The result of the first call with this key, made outside any traced graph."""
