"""The native decoder behind the arguments and attributes of Sionna's own list decoders."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..bridge import generation, nr, sionna_decoder
from ..codes.crc import Crc
from ..support import checks
from .decoder import Decoder
from .decoder_core import DecoderCore, MayBeEmpty
from .options import DecoderOptions, takes_options

_SPEED_HINTS = ("use_hybrid_sc", "use_fast_scl", "cpu_only", "use_scatter")


class FastSCL(Decoder):
    """The native engine behind the arguments of the installed Sionna's `PolarSCLDecoder`.

    Parameters
    ----------
    frozen_pos, n, list_size, crc_degree, ind_iil_inv, return_crc_status
        As in Sionna. Its switches `use_hybrid_sc`, `use_fast_scl`, `cpu_only` and `use_scatter`
        are accepted, and the result is always that of full SCL.
    engine, adaptive, exact, fast, false_alarm, threads
        As for `DPPolarDecoder`.
    return_confidence, hard_out, return_infobits
        As for `DPPolarDecoder`.

    Input
    -----
    logits : [..., n], float
        log p(1)/p(0) of each sent bit.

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

    @takes_options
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
        names = sionna_decoder.positional_names()[4:]
        if len(args) > len(names):
            raise TypeError(f"After crc_degree come only {', '.join(names)}.")
        options = dict(**dict(zip(names, args, strict=False)), **kwargs)
        options = {name: value for name, value in options.items() if name not in _SPEED_HINTS}
        n = checks.power_of_two("n", n)
        frozen = checks.positions("frozen_pos", generation.to_numpy(frozen_pos), n)
        order, status = options.pop("ind_iil_inv", None), options.pop("return_crc_status", False)
        order = None if order is None else generation.to_numpy(order).astype(int).tolist()
        if order is not None and sorted(order) != list(range(n - len(frozen))):
            raise ValueError("ind_iil_inv must be a permutation of the information bits.")
        code = MayBeEmpty(n, np.delete(np.arange(n), frozen), crc_degree, bit_order=order)
        core = DecoderCore(
            code, list_size, engine, status, DecoderOptions.taken_from(options), True
        )
        self._start(core, **options)

    @property
    def k(self) -> int:
        """Information bits, with the CRC."""
        return len(self.info_pos)

    @property
    def k_crc(self) -> int:
        """Number of CRC bits."""
        return self.code.crc_length

    @property
    def frozen_pos(self) -> NDArray[np.int64]:
        """The frozen set."""
        return self.code.frozen_pos

    @property
    def llr_max(self) -> float:
        """Where Sionna's decoder clips logits. This one does not clip."""
        return 30.0


class Fast5G(Decoder):
    """The native engine in place of Sionna's `Polar5GDecoder`, for uplink and downlink.

    Parameters
    ----------
    enc_polar : Polar5GEncoder
        It gives the code.
    dec_type : "SCL", "hybSCL" or "SC"
        It must be given, as Sionna's default is "SC". "hybSCL" is decoded as "SCL".
    list_size : int
        From 1 to 1024.
    num_iter : int
        Accepted as in Sionna, and unused.
    return_crc_status : bool
        Also give whether each frame passed.
    engine, adaptive, exact, fast, false_alarm, threads
        As for `DPPolarDecoder`.
    return_confidence, hard_out, return_infobits
        As for `DPPolarDecoder`.

    Input
    -----
    logits : [..., n], float
        log p(1)/p(0) of each sent bit.

    Output
    ------
    bits : [..., k], float
        The decisions.
    crc_status : [...]
        Only if `return_crc_status`.
    """

    _list_decoder: ClassVar[type[FastSCL]]  # the framework's
    k_crc, frozen_pos = FastSCL.k_crc, FastSCL.frozen_pos

    @takes_options
    def __init__(
        self,
        enc_polar: Any,
        dec_type: str | None = None,
        list_size: int = 8,
        num_iter: int = 20,
        return_crc_status: bool = False,
        *args: Any,
        engine: str = "auto",
        **kwargs: Any,
    ) -> None:
        if dec_type is None:
            raise TypeError(
                'Fast5GDecoder needs dec_type: "SCL" for list decoding, or "SC", which is what '
                "Sionna's Polar5GDecoder does without one."
            )
        checks.one_of("dec_type", dec_type, ("SCL", "hybSCL", "SC"))
        names = sionna_decoder.positional_names("Polar5GDecoder")[5:]
        if len(args) > len(names):
            raise TypeError(f"After return_crc_status come only {', '.join(names) or 'keywords'}.")
        code = nr.read_chain(enc_polar)
        size = 1 if dec_type == "SC" else list_size
        modes = DecoderOptions.taken_from(kwargs)
        core = DecoderCore(code, size, engine, return_crc_status, modes, dec_type=dec_type)
        self._start(core, **dict(zip(names, args, strict=False)), **kwargs)

    @property
    def k_polar(self) -> int:
        """Payload and CRC bits."""
        return len(self.info_pos)

    @property
    def n_polar(self) -> int:
        """The mother code's length."""
        return self.mother_n

    @property
    def dec_type(self) -> str:
        """As it was given."""
        return self.core.dec_type or ("SC" if self.list_size == 1 else "SCL")

    @property
    def llr_max(self) -> float:
        """The logit that Sionna's decoder gives a shortened bit. Here it is as good as infinite."""
        return 100.0

    @property
    def ind_iil_inv(self) -> NDArray[np.int64] | None:
        """The inverse of the downlink's input interleaver, or None on the uplink."""
        return self.code.bit_order and np.array(self.code.bit_order)

    @property
    def polar_dec(self) -> FastSCL:
        """A `FastSCLDecoder` of the mother code."""
        mother = MayBeEmpty(
            self.mother_n, self.info_pos, self.code.crc, bit_order=self.code.bit_order
        )
        modes = replace(
            self.core.options, return_confidence=False, hard_out=True, return_infobits=True
        )
        core = DecoderCore(mother, self.list_size, self.engine, False, modes, True)
        return self._list_decoder.from_core(core, precision=self.precision)
