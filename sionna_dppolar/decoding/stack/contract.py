"""What every decoder is, and what an engine supplies so that decoders can be stacked on it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from ...codes.code import Code
from ...codes.polar_code import PolarCode
from ...support.arrays import Array, Tensor

T = TypeVar("T")


class Outputs(NamedTuple):
    """What is asked of a decoder. It may give more."""

    bits: bool = True  # and `passed`
    confidence: bool = False
    word: bool = False
    soft_bits: bool = False
    soft_word: bool = False
    sureness: bool = False  # which only the native engine can tell
    with_crc: bool = False  # whether a block's CRC follows its payload in `bits` and `soft_bits`
    in_row_order: bool = False  # whether those are in the order of `info_pos`


class Decoded(NamedTuple):
    bits: Tensor = None
    passed: Tensor = None  # the status
    log_confidence: Tensor = None
    word: Tensor = None  # the sent bits of the decision
    soft_bits: Tensor = None
    soft_word: Tensor = None
    is_sure: Tensor = None  # whether it passed, and no better word is likely to have been pruned


class FrameOps(Protocol):
    """Beside these, a wrapper uses only slices, `abs`, and arithmetic, order and bit operators."""

    bit_type: str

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

    def loop(self, count: int, step: Callable[[Tensor, T], T], state: T) -> T:
        """`state = step(i, state)` for each i below `count`."""


class Decoder(Protocol):
    def decode(self, ops: Any, frames: Tensor) -> Decoded:
        """`ops` are its engine's. A frame is logits, or for a multilevel code received symbols."""


Step = Callable[..., Any]  # from `ops` and tensors


class Parts(Protocol):
    """An engine, at one list size and in one mode."""

    skips_frames: bool  # whether `where_needed` saves any work

    def list_decoder(self, block: PolarCode, outputs: Outputs) -> Decoder: ...

    def encoder(self, code: Code) -> Step:
        """From payloads to sent bits."""

    def product(self, matrix: Array) -> Step:
        """From bits to bits @ matrix."""

    def columns(self, indices: Array) -> Step:
        """From x to x[:, indices]."""

    def fit_test(self, code: Code, rate: float) -> Step:
        """From logits, payloads and statuses, to which also pass the test for empty frames."""

    def where_needed(
        self,
        ops: FrameOps,
        is_needed: Tensor,
        step: Step,
        inputs: Sequence[Tensor],
        usual: Sequence[Tensor],
    ) -> Sequence[Tensor]:
        """The `usual` results, with those of `step(ops, *inputs)` in the frames that need them."""

    def one_of(self, make: Callable[["Parts", int, bool], Step], count: int) -> Step:
        """From a number and frames, to the results of the step `make(parts, number, is_padded)`.

        A graph compiles only one, and needs them padded so that they differ in their arrays alone.
        """
