"""A transport block's CRC, order and scrambling, around the cores of its code blocks."""

from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..codes.code import blocks
from ..codes.transport_block import TransportBlock
from ..support import checks
from ..tensor import encoder
from ..tensor.encoder import PRODUCT_TABLES
from ..tensor.ops import Tensor
from .decoder_core import DecoderCore
from .encoder_core import EncoderCore
from .layer_ops import LayerOps

_OWN_TABLES = PRODUCT_TABLES + 2  # which follow those of the inner core


@dataclass(frozen=True)
class _TransportCore:
    block: TransportBlock
    inner: Any
    # Plain data, for torch.compile.
    sizes: tuple[int, int] = field(init=False)
    users: int = field(init=False)

    _inner_type: ClassVar[Any]
    has_rounds: ClassVar = False

    @property
    def places(self) -> NDArray[np.int64]:
        own = blocks(self.inner.code)
        return self.block.places(len(own), own[0].n)

    def _set(self, sizes: tuple[int, int]) -> None:
        object.__setattr__(self, "sizes", sizes)
        object.__setattr__(self, "users", len(self.block.n_id))

    def sizes_for(self, rounds: tuple[int, ...]) -> tuple[list[int], list[int]]:
        return [self.sizes[0]], [self.sizes[1]]

    def _arrays(self, order: NDArray[np.int64]) -> list[NDArray[Any]]:
        of_crc = encoder.product_tables(self.block.parity_matrix())
        return [*self.inner.arrays(), *of_crc, order, self.block.sequences()]

    def _for_each_frame(self, ops: LayerOps, sequences: Tensor, frames: Tensor) -> Tensor:
        """The users' frames come in turn."""
        return ops.take(sequences, ops.arange(ops.length(frames, 0), frames) % self.users)

    def to_document(self) -> dict[str, Any]:
        """The inner core's, so that a compiled graph finds that in it."""
        return self.inner.to_document() | {"version": 4, "transport_block": asdict(self.block)}

    @classmethod
    def from_document(cls, document: Any, source: str) -> Any:
        facts = {
            name: tuple(x) if isinstance(x, list) else x
            for name, x in document["transport_block"].items()
        }
        return cls(TransportBlock(**facts), cls._inner_type.from_document(document, source))  # type: ignore[arg-type]


@dataclass(frozen=True)
class TransportEncoderCore(_TransportCore):
    _inner_type: ClassVar = EncoderCore
    input_name: ClassVar = ("bits", "k")
    keywords: ClassVar = ("bits",)

    def __post_init__(self) -> None:
        self._set((self.block.k, self.block.n))

    def arrays(self) -> list[NDArray[Any]]:
        sources = np.full(self.block.n, len(self.places), np.int64)  # that row holds zeros
        sources[self.places] = np.arange(len(self.places))
        return self._arrays(sources)

    def apply(self, ops: LayerOps, bits: Tensor, rounds: tuple[int, ...] = ()) -> list[Tensor]:
        *of_crc, sources, sequences = ops.constants[-_OWN_TABLES:]
        bits = ops.cast(bits, ops.float_type)
        is_one = ops.equal(bits, 1)
        payload = ops.transpose(is_one)
        payload = ops.concat([payload, encoder.product(ops, of_crc, payload)], 0)
        filler = payload[: self.inner.sizes[0] - payload.shape[0]] & False
        words = self.inner.words(ops, ops.concat([payload, filler], 0), ())
        words = ops.transpose(ops.take(ops.pad_row(words), sources))
        sent = ops.cast(
            ops.unequal(words, self._for_each_frame(ops, sequences, bits)), ops.float_type
        )
        return [ops.checked(sent, is_one | ops.equal(bits, 0), checks.NOT_BINARY)]


@dataclass(frozen=True)
class TransportDecoderCore(_TransportCore):
    _inner_type: ClassVar = DecoderCore
    input_name: ClassVar = ("logits", "n")
    keywords: ClassVar = ("logits", "llr_ch")
    notes: ClassVar = ("tb_status",)

    def __post_init__(self) -> None:
        self._set((self.block.n, self.block.k))

    @property
    def engine(self) -> str:
        return self.inner.engine

    def arrays(self) -> list[NDArray[Any]]:
        return self._arrays(self.places)

    def apply(self, ops: LayerOps, logits: Tensor, rounds: tuple[int, ...] = ()) -> list[Tensor]:
        *of_crc, places, sequences = ops.constants[-_OWN_TABLES:]
        logits, k = ops.cast(logits, "float32"), self.sizes[1]
        logits = ops.where(self._for_each_frame(ops, sequences, logits), -logits, logits)
        (bits,) = self.inner.apply(ops, ops.take(logits, places, 1))
        decided = ops.transpose(bits > 0)
        checks_of = encoder.product(ops, of_crc, decided[:k])
        is_wrong = ops.any(ops.unequal(checks_of, decided[k : k + checks_of.shape[0]]), 0)
        # Zeros pass any CRC. They are what erased logits give, and NaN under XLA reads as them.
        has_logits = ops.any(abs(logits) > 0, 1) & (bits[:, 0] >= 0)
        return [bits[:, :k], ~is_wrong & has_logits]
