"""What every decoder is, and what an engine supplies so that decoders can be stacked on it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

from ...codes.code import Code
from ...codes.polar_code import PolarCode
from ...support.arrays import Array, Tensor


class Outputs(NamedTuple):
    """What is asked of a decoder. It may give more."""

    bits: bool = True  # and `passed`
    confidence: bool = False
    word: bool = False
    soft_bits: bool = False
    soft_word: bool = False
    with_crc: bool = False  # whether a block's CRC follows its payload in `bits` and `soft_bits`
    in_row_order: bool = False  # whether those are in the order of `info_pos`


class Decoded(NamedTuple):
    bits: Tensor = None
    passed: Tensor = None  # the status
    log_confidence: Tensor = None
    word: Tensor = None  # the sent bits of the decision
    soft_bits: Tensor = None
    soft_word: Tensor = None


class FrameOps(Protocol):
    """Beside these, a wrapper uses only slices, `abs`, and arithmetic, order and bit operators."""

    def cast(self, x: Tensor, dtype: str) -> Tensor: ...

    def reshape(self, x: Tensor, shape: Sequence[Any]) -> Tensor: ...

    def concat(self, parts: Sequence[Tensor], axis: int) -> Tensor: ...

    def length(self, x: Tensor, axis: int) -> Any: ...

    def equal(self, x: Tensor, y: Any) -> Tensor: ...

    def unequal(self, x: Tensor, y: Any) -> Tensor: ...

    def where(self, condition: Tensor, x: Any, y: Any) -> Tensor: ...

    def minimum(self, x: Tensor, y: Any) -> Tensor: ...

    def maximum(self, x: Tensor, y: Any) -> Tensor: ...

    def softplus(self, x: Tensor) -> Tensor:
        """log(1 + exp(x))."""

    def sum(self, x: Tensor, axis: int) -> Tensor:
        """In the type of `x`."""

    def any(self, x: Tensor, axis: int) -> Tensor: ...


class Decoder(Protocol):
    def decode(self, ops: Any, frames: Tensor) -> Decoded:
        """`ops` are its engine's. A frame is logits, or for a multilevel code received symbols."""


Step = Callable[..., Any]  # from `ops` and tensors


class Parts(Protocol):
    """An engine, at one list size and in one mode."""

    def list_decoder(self, block: PolarCode, outputs: Outputs) -> Decoder: ...

    def encoder(self, code: Code) -> Step:
        """From payloads to sent bits."""

    def product(self, matrix: Array) -> Step:
        """From bits to bits @ matrix."""

    def columns(self, indices: Array) -> Step:
        """From x to x[:, indices]."""

    def fit_test(self, code: Code, rate: float) -> Step:
        """From logits, payloads and statuses, to which also pass the test for empty frames."""

    def where_needed(self, make: Callable[[], Step]) -> Step:
        """From `is_needed`, frames and results, to those results with some frames' replaced.

        The step from `make` gives the new ones from frames and results. It may never be made.
        """
