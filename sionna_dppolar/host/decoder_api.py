"""The public interface of the decoder layers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..codes import checks
from ..codes.crc import Crc
from ..codes.polar_code import PolarCode
from . import generation, nr
from .decoder_core import DecoderCore
from .encoder_api import CodeProperties, Encoder, list_size_for

_SPEED_HINTS = ("use_hybrid_sc", "use_fast_scl", "cpu_only", "use_scatter")


class DecoderProperties(CodeProperties):
    _core_type = DecoderCore

    @property
    def engine(self) -> str:
        """The engine that was asked for."""
        return self._core.engine


class Decoder(DecoderProperties):
    """CRC-aided list decoding of an encoder's code, rate matching and precoder included.

    Parameters
    ----------
    encoder : DPPolarEncoder or PolarCode
    list_size : int or None
        1 to 1024. None takes the encoder's.
    engine : "auto", "native" or "sionna"
        "auto" is native, and Sionna's decoder when traced for XLA. Sionna 2's decoder tries only
        one flip in a node of information bits, and makes more block errors than true SCL.
    return_crc_status : bool

    Input
    -----
    logits : [..., n], float
        log p(1)/p(0).

    Output
    ------
    bits : [..., k], float
    crc_status : [...], bool (float on Sionna 0.19, like its own)
        Only if `return_crc_status`.

    Examples
    --------
    >>> encoder = DPPolarEncoder(k=3, n=24, crc="CRC6")
    >>> logits = 8 * encoder(np.array([1.0, 0, 1])) - 4
    >>> bits, crc_status = DPPolarDecoder(encoder, return_crc_status=True)(logits)
    >>> np.asarray(bits).tolist(), bool(crc_status)
    ([1.0, 0.0, 1.0], True)
    """

    def __init__(
        self,
        encoder: Encoder | PolarCode,
        list_size: int | None = None,
        engine: str = "auto",
        return_crc_status: bool = False,
        **kwargs: Any,
    ) -> None:
        if isinstance(encoder, Encoder):
            code, size = encoder.code, encoder.list_size if list_size is None else list_size
        elif isinstance(encoder, PolarCode):
            code, size = encoder, list_size_for(encoder, list_size)
        else:
            raise TypeError(
                f"encoder must be a DPPolarEncoder or a PolarCode, not {type(encoder).__name__}. "
                "For Sionna's encoders, use FastSCLDecoder or Fast5GDecoder."
            )
        super().__init__(DecoderCore(code, size, engine, return_crc_status), **kwargs)


class FastSCL(DecoderProperties):
    """The native engine behind the arguments of the installed Sionna's `PolarSCLDecoder`.

    Parameters
    ----------
    frozen_pos, n, list_size, crc_degree, ind_iil_inv, return_crc_status
        As in Sionna. Its switches `use_hybrid_sc`, `use_fast_scl`, `cpu_only` and `use_scatter`
        are accepted, and the result is always that of full SCL.
    engine : str
        As for `DPPolarDecoder`.

    Input
    -----
    logits : [..., n], float

    Output
    ------
    bits : [..., k], float
        As in Sionna, k here includes the CRC.
    crc_status : [...]
        Only if `return_crc_status`.

    Examples
    --------
    >>> decoder = FastSCLDecoder([0, 1, 2, 4], 8)
    >>> np.asarray(decoder(np.array([2.0, 1, -0.3, 2, -1, -2, -1, -2]))).tolist()
    [1.0, 0.0, 0.0, 0.0]
    """

    def __init__(
        self,
        frozen_pos: ArrayLike,
        n: int,
        list_size: int = 8,
        crc_degree: Crc = None,
        *args: Any,
        engine: str = "auto",
        **kwargs: Any,
    ) -> None:
        hints = () if generation.uses_torch() else _SPEED_HINTS
        names = (*hints, "ind_iil_inv", "return_crc_status")
        if not generation.uses_torch():
            names += ("precision" if generation.major_version() else "output_dtype",)
        if len(args) > len(names):
            raise TypeError(f"After crc_degree come only {', '.join(names)}.")
        options = dict(**dict(zip(names, args, strict=False)), **kwargs)
        options = {name: value for name, value in options.items() if name not in _SPEED_HINTS}
        frozen = checks.positions("frozen_pos", frozen_pos, checks.power_of_two("n", n))
        code = PolarCode(n, np.delete(np.arange(n), frozen), crc_degree)
        order, status = options.pop("ind_iil_inv", None), options.pop("return_crc_status", False)
        core = DecoderCore(code, list_size, engine, status, _as_tuple(order), returns_rows=True)
        super().__init__(core, **options)

    @property
    def k(self) -> int:
        """Information bits, with the CRC."""
        return len(self.info_pos)


class Fast5G(DecoderProperties):
    """The native engine in place of Sionna's `Polar5GDecoder`, for uplink and downlink.

    Parameters
    ----------
    enc_polar : Polar5GEncoder
    dec_type : "SCL", "hybSCL" or "SC"
        The default is "SCL", where Sionna's is "SC". "hybSCL" is decoded as "SCL".
    list_size : int
    num_iter : int
        Accepted as in Sionna, and unused.
    return_crc_status : bool
    engine : str
        As for `DPPolarDecoder`.

    Input
    -----
    logits : [..., n], float

    Output
    ------
    bits : [..., k], float
    crc_status : [...]
        Only if `return_crc_status`.
    """

    def __init__(
        self,
        enc_polar: Any,
        dec_type: str = "SCL",
        list_size: int = 8,
        num_iter: int = 20,
        return_crc_status: bool = False,
        *,
        engine: str = "auto",
        **kwargs: Any,
    ) -> None:
        checks.one_of("dec_type", dec_type, ("SCL", "hybSCL", "SC"))
        (code, order), size = nr.read_chain(enc_polar), 1 if dec_type == "SC" else list_size
        core = DecoderCore(code, size, engine, return_crc_status, _as_tuple(order))
        super().__init__(core, **kwargs)


def _as_tuple(order: ArrayLike | None) -> tuple[int, ...] | None:
    return None if order is None else tuple(np.asarray(order, int).tolist())
