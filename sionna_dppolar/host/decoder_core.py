"""List decoding of tensors, by either engine, for any framework."""

import warnings
import weakref
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..codes import checks
from ..codes import document as code_document
from ..codes.description import revised
from ..codes.encoding import encode_words
from ..codes.polar_code import PolarCode
from ..decoding.engine import Engine
from ..decoding.kernel.frames import CERTAIN
from ..decoding.logit_checks import InterleaverCheck, warn_unless_logits
from ..decoding.threads import thread_count
from . import layer_base, sionna_decoder
from .modes import Modes
from .tensor_ops import Tensor, TensorOps

ENGINES = ("auto", "native", "sionna")
_WAY_OUT = "pass jit_compile=False (graph_mode='graph' in sim_ber)"


class MayBeEmpty(PolarCode):
    """Sionna's list decoder also takes a code with no payload."""

    _FEWEST_PAYLOAD_BITS = 0


@dataclass(frozen=True)
class DecoderCore:
    code: PolarCode
    list_size: int
    engine: str
    return_crc_status: bool
    modes: Modes
    returns_rows: bool = False  # all information rows in their order, instead of the payload
    dec_type: str | None = None  # only kept, for `Fast5GDecoder.dec_type`
    sizes: tuple[int | None, int] = field(init=False)  # plain data, for torch.compile
    input_name: ClassVar = ("logits", "n")
    keywords: ClassVar = ("logits", "llr_ch")

    def __post_init__(self) -> None:
        object.__setattr__(self, "list_size", checks.list_size(self.list_size))
        checks.one_of("engine", self.engine, ENGINES)
        checks.flag("return_crc_status", self.return_crc_status)
        object.__setattr__(self, "return_crc_status", bool(self.return_crc_status))
        output_size = self._width if self.modes.return_infobits else self.code.n
        object.__setattr__(self, "sizes", (self.code.n, output_size))
        if self.return_crc_status and self.code.crc is None:
            raise ValueError(checks.NO_CRC_STATUS)
        if self.engine == "sionna" and self.modes.adaptive:
            raise ValueError("Sionna's decoder is not adaptive; pass engine='native'.")
        if self.engine == "sionna" and (why := self._obstacle()):
            raise ValueError(f"{why}; pass engine='native'.")

    def _obstacle(self) -> str | None:
        if self.modes.return_confidence or not (self.modes.hard_out and self.modes.return_infobits):
            return "Sionna's list decoder gives only hard decisions on the information bits"
        return sionna_decoder.obstacle(self.code, self.list_size)

    @property
    def _width(self) -> int:
        return len(self.code.info_pos) if self.returns_rows else self.code.k

    @property
    def notes(self) -> list[str]:
        """The outputs after the first, which have one value for each frame."""
        return ["status"] * self.return_crc_status + ["confidence"] * self.modes.return_confidence

    @cached_property
    def _native(self) -> Engine:
        return Engine(self.code, self.list_size, self.modes.adaptive, self.modes.exact)

    @cached_property
    def _interleaver_check(self) -> InterleaverCheck:
        return InterleaverCheck(self.code, is_wanted=not self.returns_rows)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle names no working parts, so that those may change."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def arrays(self) -> list[NDArray[Any]]:
        order = None if self.returns_rows else self.code.bit_order
        wanted = np.array(order or range(self._width), np.int32)[: self._width]
        return [wanted, *sionna_decoder.dematching(self.code)]

    def _first_output(self, logits: NDArray[Any], bits: Any, threads: int) -> NDArray[Any]:
        code, native = self.code, self._native
        if not self.modes.return_infobits:
            if self.modes.hard_out:
                return encode_words(code, bits[:, : code.k])
            return native.soft_codewords(logits, threads)
        values = bits if self.modes.hard_out else native.soft_bits(logits, self._width, threads)
        if self.returns_rows and code.bit_order:
            return values.take(np.argsort(code.bit_order), axis=-1)
        return values

    def decode_arrays(self, logits: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.float32]]:
        """The first output, as uint8 if `hard_out`; and [frames, 2] of status and confidence."""
        native, threads, bits = self._native, thread_count(self.modes.threads), None
        notes = np.zeros((len(logits), 2), np.float32)
        warn_unless_logits(logits)
        self._interleaver_check.see(logits)
        if self.modes.return_confidence:
            bits, notes[:, 0], notes[:, 1] = native.decide_with_confidence(
                logits, self._width, threads
            )
        elif self.modes.hard_out or self.return_crc_status:
            bits, notes[:, 0] = native.decide(logits, self._width, threads)
        return self._first_output(logits, bits, threads), notes

    def build_sionna_decoder(self, float_type: str, **options: Any) -> Any:
        sionna_decoder.warn_if_inexact()
        precision = "double" if float_type == "float64" else "single"
        return sionna_decoder.build(
            self.code,
            self.list_size,
            precision,
            return_crc_status=self.return_crc_status,
            **options,
        )

    def _uses_sionna(self, ops: TensorOps) -> bool:
        if self.engine == "sionna" or not (closed := ops.why_host_is_closed()):
            return self.engine == "sionna"
        if self.engine == "native":
            raise ValueError(f"{closed}; pass engine='auto', or drop jit_compile=True.")
        if why := self._obstacle():
            raise ValueError(f"{closed}, and {why}; {_WAY_OUT}.")
        warnings.warn(
            f"{closed}, so Sionna's decoder is used. It can take minutes to compile, and on a CPU "
            f"is hundreds of times slower. To keep the native one, {_WAY_OUT}; to keep Sionna's "
            "without this warning, pass engine='sionna'.",
            stacklevel=1,  # one place, so that Python shows it once
        )
        return True

    def _decode_in_sionna(self, ops: TensorOps, logits: Tensor) -> list[Tensor]:
        decoder = ops.once(lambda: self.build_sionna_decoder(ops.float_type))
        (wanted, *matching), x = ops.constants, ops.clip(logits, -float(CERTAIN), float(CERTAIN))
        if matching:
            (prior, copies), padded = matching, ops.pad_row(ops.transpose(x))
            terms = [ops.take(padded, copies[i]) for i in range(copies.shape[0])]
            x = ops.transpose(sum(terms, ops.cast(prior, ops.float_type)))
        outputs = decoder(ops.pad_row(x))  # one more frame, as Sionna fails on an empty batch
        bits, *status = (y[:-1] for y in (outputs if self.return_crc_status else [outputs]))
        bits = ops.transpose(ops.take(ops.transpose(bits), wanted))
        return [ops.checked(bits, ops.equal(logits, logits), checks.NAN_LOGITS), *status]

    def apply(self, ops: TensorOps, logits: Tensor) -> list[Tensor]:
        logits = ops.cast(logits, ops.float_type)
        if self._uses_sionna(ops):
            return self._decode_in_sionna(ops, logits)
        output, notes = ops.decode_on_host(self, logits)
        status = [ops.equal(notes[:, 0], 1)] if self.return_crc_status else []
        confidence = [ops.cast(notes[:, 1], ops.float_type)] if self.modes.return_confidence else []
        return [ops.cast(output, ops.float_type), *status, *confidence]

    def to_document(self) -> dict[str, Any]:
        names = ("list_size", "engine", "return_crc_status", "returns_rows", "dec_type")
        code = code_document.to_document(self.code)
        document = {"code": code, "order": None} | {name: getattr(self, name) for name in names}
        is_first = not self.modes.unusual.keys() - {"threads"}
        return document | {**self.modes.unusual, "version": code["version"] if is_first else 2}

    @staticmethod
    def from_document(document: Any, source: str) -> "DecoderCore":
        kind = MayBeEmpty if document["returns_rows"] else PolarCode
        code = code_document.from_document(kind, document["code"], source)
        if order := document["order"]:  # version 1 kept the interleaver outside the code
            code = revised(code, bit_order=order, provenance=code.provenance)
        first = code, document["list_size"], document["engine"], document["return_crc_status"]
        kinds = document["returns_rows"], document.get("dec_type")
        return DecoderCore(*first, Modes.taken_from(document), *kinds)


# Compiled graphs hold a decoder as the text of `layer_base.dump_core`. While a layer lives, its own
# core serves that text, so that each layer checks its own link.
LIVE_CORES = weakref.WeakValueDictionary[str, DecoderCore]()
_load = lru_cache(maxsize=64)(partial(layer_base.load_core, DecoderCore))


def from_state(state: str) -> DecoderCore:
    return LIVE_CORES.get(state) or _load(state)
