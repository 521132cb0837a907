"""List decoding of tensors, by any engine, for any framework."""

import functools
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from ..codes import loading
from ..codes.code import Code, Rounds
from ..codes.polar_code import PolarCode
from ..codes.transport_block import TransportBlock
from ..codes.versions import ALL_ROUNDS
from ..decoding import combinations, symbols
from ..decoding.logit_checks import FrameCheck, InterleaverCheck
from ..decoding.native import NativeDecoder
from ..decoding.stack.attempts import subsets
from ..decoding.stack.contract import Decoded, Outputs
from ..decoding.stack.factory import stack
from ..decoding.threads import thread_count
from ..stored import models
from ..support import checks
from ..support.arrays import Array, Tensor
from ..support.storage import Document
from ..tensor.ops import TensorOps
from ..tensor.parts import TensorParts
from .core import Core, LayerOps, block_in, tables_for
from .options import DecoderOptions
from .sionna_engine import SionnaEngine

ENGINES = ("auto", "native", "tensor", "sionna")
_SAVED = ("list_size", "engine", "return_crc_status", "returns_rows", "dec_type")
_NO_GRADIENT = (
    "A gradient is asked through a list decoder's soft output, which has none. So "
    "`decoder(logits) - logits` has the gradient -1, which is wrong. Train on a loss before the "
    "decoder, or stop the gradient of all that goes into the extrinsic values."
)


class MayBeEmpty(PolarCode):
    """Sionna's list decoder also takes a code with no payload."""

    _FEWEST_PAYLOAD_BITS = 0


@dataclass(eq=False)
class DecoderCore(Core):
    code: Code
    list_size: int
    engine: str = field()
    return_crc_status: bool
    options: DecoderOptions
    returns_rows: bool = False  # all information bits in their order, in place of the payload
    dec_type: str | None = None  # only kept, for `Fast5GDecoder.dec_type`
    block: TransportBlock | None = None
    keywords = ("logits", "llr_ch")
    size_name = "n"

    def __post_init__(self) -> None:
        code, options = self.code, self.options
        self.list_size = checks.list_size(self.list_size)
        self.return_crc_status = checks.flag("return_crc_status", self.return_crc_status)
        checks.one_of("engine", self.engine, ENGINES)
        combinations.check(
            code, self.list_size, options, self.engine, status=self.return_crc_status
        )
        self.has_rounds, self.takes_symbols = code.has_rounds, code.takes_symbols
        bits = len(code.blocks[0].info_pos) if self.returns_rows else code.k
        values = 3 * symbols.symbol_count(code) if code.takes_symbols else code.n
        self.sizes = values, bits if options.return_infobits else code.n
        first = "bits" if options.return_infobits else "word"
        self.outputs = (first if options.hard_out else f"soft_{first}",)
        if self.return_crc_status:
            self.outputs += ("passed",)
        if options.return_confidence:
            self.outputs += ("log_confidence",)
        self.types = ["bool" if name == "passed" else "float32" for name in self.outputs]
        self.tables = tables_for(self.block)
        self._by_rounds: dict[tuple[int, ...], DecoderCore] = {}
        if self.engine == "sionna":
            facts = self.list_size, self.return_crc_status, self.tables, self.returns_rows
            self.sionna_engine = SionnaEngine(code.blocks[0], *facts)

    def shapes(self, rounds: tuple[int, ...]) -> tuple[list[int], list[int]]:
        each = [len(rounds)] if rounds else []
        output = [self.sizes[1]] if self.options.return_infobits else [*each, self.sizes[1]]
        return [*each, self.sizes[0]], output

    def for_rounds(self, rounds: tuple[int, ...]) -> "DecoderCore":
        """The decoder of these transmissions, side by side."""
        if not rounds:
            return self
        if rounds not in self._by_rounds:
            self._by_rounds[rounds] = replace(self, code=Rounds(self.code, rounds), block=None)
        return self._by_rounds[rounds]

    @property
    def _wanted(self) -> Outputs:
        wanted = {"bits": self.return_crc_status, "confidence": self.options.return_confidence}
        wanted[self.outputs[0]] = True
        return Outputs(**wanted, with_crc=self.returns_rows, in_row_order=self.returns_rows)

    def _picked(self, found: Decoded, exp: Callable[[Tensor], Tensor]) -> list[Tensor]:
        combinations.warn_of_weak_versions(self.code)
        picked = [getattr(found, name) for name in self.outputs]
        if self.options.return_confidence:
            picked[-1] = exp(picked[-1])
        return picked

    @functools.cached_property
    def _native(self) -> NativeDecoder:
        return NativeDecoder(self.code, self.list_size, self.options, self._wanted)

    def decode_arrays(self, logits: Array) -> list[Array]:
        """By the native engine."""
        self._look_at(logits)
        return self._picked(self._native(logits, thread_count(self.options.threads)), np.exp)

    def in_tensors(self, parts: TensorParts) -> Callable[[TensorOps, Tensor], list[Tensor]]:
        """The tensor engine, which adds its tables to `parts`."""
        decoder = stack(parts, self.code, self._wanted, self.options.false_alarm)

        def run(ops: TensorOps, logits: Tensor) -> list[Tensor]:
            return list(
                map(ops.cast, self._picked(decoder.decode(ops, logits), ops.exp), self.types)
            )

        return run

    @functools.cached_property
    def all_tensor_parts(self) -> TensorParts:
        """For any rv, so that a graph can hold the tables before it meets one."""
        parts = TensorParts(self.list_size, self.options.exact)
        for rounds in [(), *subsets(ALL_ROUNDS if self.has_rounds else ())]:
            self.for_rounds(rounds).in_tensors(parts)
        return parts

    @functools.cached_property
    def _link_check(self) -> InterleaverCheck | symbols.ChannelCheck:
        if self.takes_symbols:
            return symbols.ChannelCheck(self.code)
        return InterleaverCheck(self.code, is_wanted=not self.returns_rows)

    @functools.cached_property
    def _frame_check(self) -> FrameCheck:
        code = self.code.code if isinstance(self.code, Rounds) else self.code
        return FrameCheck(code, self.list_size, self.options, may_differ=not self.returns_rows)

    def _look_at(self, logits: Array) -> None:
        if not self.takes_symbols:
            self._frame_check.see(self.code, logits)
        self._link_check.see(logits)

    def validity(self, frames: Tensor) -> tuple[Tensor, str]:
        """Which entries of an array or a tensor are valid, and what to say if not all are."""
        if self.takes_symbols:
            return symbols.are_valid(frames), checks.BAD_SYMBOLS
        return abs(frames) >= 0, checks.NAN_LOGITS

    def _decoded(self, ops: LayerOps, logits: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        if self.engine in ("tensor", "sionna") and (values := ops.values(logits)) is not None:
            self.for_rounds(rounds)._look_at(values)
        if self.engine == "sionna":
            engine = self.for_rounds(rounds).sionna_engine
            bits, *status = engine.decode(ops, ops.cast(logits, ops.float_type))
            return [ops.checked(bits, *self.validity(logits)), *status]
        outputs = ops.decode(self, ops.cast(logits, "float32"), rounds)
        if not self.options.hard_out:
            outputs[0] = ops.without_gradient(outputs[0], logits, _NO_GRADIENT)
        pairs = zip(outputs, self.types, strict=True)
        return [x if kind == "bool" else ops.cast(x, ops.float_type) for x, kind in pairs]

    def apply(self, ops: LayerOps, frames: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        if not self.block:
            return self._decoded(ops, frames, rounds)
        logits = ops.cast(frames, "float32")
        scrambling = self.scrambling(ops, logits, rounds)
        output, passed, *more = self._decoded(ops, ops.where(scrambling, -logits, logits), rounds)
        # Zeros pass any CRC. They are what erased logits give, and NaN under XLA reads as them.
        has_logits = ops.any(abs(logits) > 0, 1) & ops.equal(output[:, 0], output[:, 0])
        if not self.options.return_infobits:
            flipped = 1 - output if self.options.hard_out else -output
            output = ops.where(scrambling, flipped, output)
        return [output, passed & has_logits, *more]

    def to_document(self) -> Document:
        saved = {name: getattr(self, name) for name in _SAVED}
        return {"code": self.code.to_document()} | saved | self.options.unusual

    @classmethod
    def from_document(cls, document: Document, source: str) -> "DecoderCore":
        read = MayBeEmpty.from_document if document["returns_rows"] else loading.from_document
        return cls(
            read(document["code"], source),
            options=DecoderOptions.taken_from(document),
            block=block_in(document),
            **{name: document[name] for name in _SAVED},
        )


# Compiled graphs hold a decoder as its text. While a layer lives, its own core serves that text,
# so that each layer checks its own link.
LIVE_CORES = weakref.WeakValueDictionary[str, DecoderCore]()


@functools.lru_cache(maxsize=64)
def _load(state: str) -> DecoderCore:
    return DecoderCore.loads(models.layer_in_program(state))


def from_state(state: str) -> DecoderCore:
    return LIVE_CORES.get(state) or _load(state)
