"""List decoding of tensors, by either engine, for any framework."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..codes import checks, polar_code
from ..codes.polar_code import PolarCode
from ..decoding.kernel import CERTAIN
from ..decoding.list_decoder import Decoded, run_plan
from ..decoding.plan import Plan, make_plan
from ..decoding.threads import thread_count
from . import sionna_decoder
from .tensor_ops import Tensor, TensorOps

ENGINES = ("auto", "native", "sionna")


class MayBeEmpty(PolarCode):
    """Sionna's list decoder also takes a code with no payload."""

    _FEWEST_PAYLOAD_BITS = 0


@dataclass(frozen=True)
class DecoderCore:
    code: PolarCode
    list_size: int
    engine: str
    return_crc_status: bool
    order: tuple[int, ...] | None = None  # the information bit that holds each bit before the CRC
    returns_rows: bool = False  # all information rows in their order, instead of the payload
    dec_type: str | None = None  # only kept, for `Fast5GDecoder.dec_type`
    input_name: ClassVar = ("logits", "n")
    keywords: ClassVar = ("logits", "llr_ch")

    def __post_init__(self) -> None:
        object.__setattr__(self, "list_size", checks.list_size(self.list_size))
        checks.one_of("engine", self.engine, ENGINES)
        checks.one_of("return_crc_status", self.return_crc_status, (False, True))
        if self.return_crc_status and self.code.crc is None:
            raise ValueError(checks.NO_CRC_STATUS)
        if self.order is not None and sorted(self.order) != list(range(len(self.code.info_pos))):
            raise ValueError("ind_iil_inv must be a permutation of the information bits.")
        if self.engine == "sionna" and (why := sionna_decoder.obstacle(self.code, self.list_size)):
            raise ValueError(f"{why}; pass engine='native'.")

    @cached_property
    def sizes(self) -> tuple[int | None, int]:
        return self.code.n, len(self.code.info_pos) if self.returns_rows else self.code.k

    @cached_property
    def _plan(self) -> Plan:
        return make_plan(self.code, self.list_size, np.array(self.order) if self.order else None)

    def arrays(self) -> list[NDArray[Any]]:
        order = None if self.returns_rows else self.order
        wanted = np.array(order or range(self.sizes[1]), np.int32)[: self.sizes[1]]
        return [wanted, *sionna_decoder.dematching(self.code)]

    def decode_arrays(self, logits: NDArray[Any]) -> Decoded:
        bits, passed = run_plan(self._plan, logits, self.sizes[1], thread_count(None))
        if self.returns_rows and self.order:
            bits = bits.take(np.argsort(self.order), axis=-1)
        return bits, passed

    def build_sionna_decoder(self, float_type: str, **options: Any) -> Any:
        sionna_decoder.warn_if_inexact()
        return sionna_decoder.build(
            self.code,
            self.list_size,
            "double" if float_type == "float64" else "single",
            ind_iil_inv=self.order and np.array(self.order),
            return_crc_status=self.return_crc_status,
            **options,
        )

    def _uses_sionna(self, is_xla: bool) -> bool:
        if is_xla and self.engine == "native":
            raise ValueError(
                "The native engine runs on the host, which XLA cannot call; "
                "pass engine='auto', or drop jit_compile=True."
            )
        if is_xla and (why := sionna_decoder.obstacle(self.code, self.list_size)):
            raise ValueError(
                f"XLA needs Sionna's decoder, but {why}; "
                "pass jit_compile=False (graph_mode='graph' in sim_ber)."
            )
        return is_xla or self.engine == "sionna"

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
        if self._uses_sionna(ops.is_xla):
            return self._decode_in_sionna(ops, logits)
        bits, passed = ops.decode_on_host(self, logits)
        return [ops.cast(bits, ops.float_type), passed][: 1 + self.return_crc_status]

    def to_document(self) -> dict[str, Any]:
        names = ("list_size", "engine", "return_crc_status", "order", "returns_rows", "dec_type")
        return {"code": polar_code.to_document(self.code)} | {n: getattr(self, n) for n in names}

    @staticmethod
    def from_document(document: Any, source: str) -> "DecoderCore":
        kind = MayBeEmpty if document["returns_rows"] else PolarCode
        return DecoderCore(
            polar_code.from_document(document["code"], source, kind),
            document["list_size"],
            document["engine"],
            document["return_crc_status"],
            document["order"] and tuple(document["order"]),
            document["returns_rows"],
            document.get("dec_type"),
        )
