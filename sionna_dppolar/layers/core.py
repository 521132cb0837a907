"""A layer's logic, which either framework's adapter runs, and what that needs of an adapter."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, ClassVar, Protocol, TypeVar

from ..codes.transport_block import TransportBlock
from ..codes.versions import check_rounds_fit
from ..decoding.stack.contract import Step
from ..stored import formats
from ..support import checks
from ..support.arrays import Array, Tensor
from ..support.storage import Document
from ..tensor.ops import Tables, TensorOps

Kind = TypeVar("Kind", bound="Core")
Shape = Sequence[int | None]


class LayerOps(TensorOps, Protocol):
    """Its `constants` are the arrays of the core's `tables`."""

    float_type: str  # "float32" or "float64"

    def checked(self, result: Tensor, valid: Tensor, message: str) -> Tensor:
        """`result`, or an error unless all of `valid` holds. XLA cannot raise: it gives NaN."""

    def without_gradient(self, output: Tensor, source: Tensor, message: str) -> Tensor:
        """`output`, and a warning if its gradient with respect to `source` is asked for."""

    def decode(self, core: Any, logits: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        """The outputs of `core.for_rounds(rounds)`, by the engine that suits it here."""

    def values(self, x: Tensor) -> Array | None:
        """As a NumPy array, if it can be had at once and with no copy from a device."""

    def from_values(self, values: Array) -> Tensor: ...

    def sionna_decoder(self, engine: Any) -> Step:
        """Made once, and outside any traced graph."""


class Core:
    """An adapter reads only plain data off it, which `torch.compile` can trace."""

    keywords: ClassVar[tuple[str, ...]]  # the input's name, and any other that Sionna uses
    size_name: ClassVar = ""
    sizes: tuple[int, int]  # of a frame's input and first output
    tables: Tables
    outputs: tuple[str, ...] = ("word",)  # fields of `Decoded`
    has_rounds = False
    engine = ""
    block: TransportBlock | None = None

    def apply(self, ops: LayerOps, frames: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        """The first output has a row for each frame, and the others a value."""
        raise NotImplementedError

    def to_document(self) -> Document:
        raise NotImplementedError

    @classmethod
    def from_document(cls: type[Kind], document: Document, source: str) -> Kind:
        raise NotImplementedError

    def dumps(self) -> str:
        """Its whole state, so that a saved model or a compiled graph needs no other file."""
        document = formats.header("layer") | self.to_document()
        if self.block:
            document["transport_block"] = asdict(self.block)
        return json.dumps(document)

    @classmethod
    def loads(cls: type[Kind], text: str) -> Kind:
        source = "The saved layer"
        with formats.opened(json.loads(text), "layer", source) as document:
            return cls.from_document(document, source)

    def __reduce__(self) -> tuple[object, ...]:
        return self.loads, (self.dumps(),)

    def sole_input(
        self, layer: object, args: Sequence[Tensor], kwargs: dict[str, Tensor]
    ) -> Tensor:
        """Given by position, or taken out of `kwargs`."""
        given = [
            *args,
            *(kwargs.pop(name) for name in ("inputs", *self.keywords) if name in kwargs),
        ]
        if len(given) != 1:
            raise TypeError(
                f"{type(layer).__name__} takes one input, {self.keywords[0]}, not {len(given)}."
            )
        return given[0]

    def check_type(self, dtype: object) -> None:
        if "complex" in str(dtype):
            raise TypeError(f"{self.keywords[0]} must be real numbers; demap symbols first.")

    def shapes(self, rounds: tuple[int, ...]) -> tuple[list[int], list[int]]:
        """The last dimensions of the input and of the first output."""
        raise NotImplementedError

    def leading_shape(self, shape: Shape, rounds: tuple[int, ...]) -> Shape:
        """Of an input, once that is checked."""
        name, inner = self.keywords[0], self.shapes(rounds)[0]
        if len(inner) == 2:
            check_rounds_fit(shape, rounds, inner[1])
        elif inner:
            checks.last_dimension(name, shape, self.size_name, inner[0])
        leading = shape[: len(shape) - len(inner)]
        users = len(self.block.n_id) if self.block else 1
        if users > 1 and (not len(leading) or leading[-1] not in (users, None)):
            last = f"len(rv), {self.size_name}" if len(inner) == 2 else self.size_name
            raise ValueError(
                f"{name} must have the shape [..., num_tx, {last}], with num_tx = {users}, not "
                f"{tuple(shape)}."
            )
        return leading

    def scrambling(self, ops: LayerOps, frames: Tensor, rounds: tuple[int, ...]) -> Tensor:
        """Of a transport block, whose sequences are the first table. Its users come in turn."""
        sequences = ops.concat([ops.constants[0]] * (len(rounds) or 1), 1)
        return ops.take(sequences, ops.arange(ops.length(frames, 0), frames) % sequences.shape[0])


def tables_for(block: TransportBlock | None) -> Tables:
    tables = Tables()
    tables.add([block.sequences()] if block else [])
    return tables


def block_in(document: Document) -> TransportBlock | None:
    if facts := document.get("transport_block"):
        return TransportBlock(**facts | {name: tuple(facts[name]) for name in ("n_rnti", "n_id")})
    return None
