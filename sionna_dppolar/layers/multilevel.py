"""The public interface of the multilevel layers."""

from collections.abc import Sequence

from ..codes.crc import Crc
from ..codes.multilevel import MultilevelCode
from ..construction.multilevel import multilevel_code
from ..support.arrays import Tensor
from . import decoder
from .base import Layer, list_size_for
from .decoder import code_and_list_size
from .decoder_core import DecoderCore
from .encoder_core import EncoderCore
from .options import DecoderOptions


def y_and_no(args: Sequence[Tensor], kwargs: dict[str, Tensor]) -> list[Tensor]:
    """Given as Sionna's `Demapper` takes them in any generation, and taken out of `kwargs`."""
    given = [*args, *(kwargs.pop(name) for name in ("inputs", "y", "no") if name in kwargs)]
    if len(given) == 1 and isinstance(given[0], list | tuple):
        given = [*given[0]]
    if len(given) != 2:
        raise TypeError("MultilevelDecoder takes y and no, as Sionna's Demapper does.")
    return given


class Encoder(Layer):
    """Encodes with `multilevel_code`, for Sionna's `Mapper("qam", num_bits_per_symbol)`.

    Nothing may reorder or scramble the bits before the mapper.

    Parameters
    ----------
    k, n, num_bits_per_symbol, channel, list_size, crc, target_bler
        As for `multilevel_code`.

    Input
    -----
    bits : [..., k], of 0 and 1
        The payloads.

    Output
    ------
    codewords : [..., n], float
        The bits to send.

    Examples
    --------
    >>> tuple(MultilevelEncoder(96, 192, 6, "awgn")(np.ones((5, 96))).shape)
    (5, 192)
    """

    core_type = EncoderCore

    def __init__(
        self,
        k: int,
        n: int,
        num_bits_per_symbol: int,
        channel: str,
        list_size: int = 32,
        crc: Crc = None,
        target_bler: float = 1e-3,
        **kwargs: object,
    ) -> None:
        code = multilevel_code(k, n, num_bits_per_symbol, channel, list_size, crc, target_bler)
        super().__init__(EncoderCore(code, int(list_size)), **kwargs)

    @classmethod
    def from_code(
        cls, code: MultilevelCode, list_size: int | None = None, **kwargs: object
    ) -> "Encoder":
        """An encoder for a multilevel code.

        Parameters
        ----------
        code : Code
            As from `load_code` or a construction.
        list_size : int or None
            The default of its decoder. None is the one that the code was made for, or 32.
        """
        if not isinstance(code, MultilevelCode):
            raise TypeError(f"code must come from multilevel_code or load_code, not be {code!r}.")
        return cls.from_core(EncoderCore(code, list_size_for(code, list_size)), **kwargs)

    @property
    def num_bits_per_symbol(self) -> int:
        """Of the QAM."""
        return self.code.num_bits_per_symbol


class Decoder(decoder.Decoder):
    """Takes the place of both demapper and decoder, for a multilevel code.

    It warns once if `no` shows another kind of channel than the code was made for. It has none of
    `DPPolarDecoder`'s other modes.

    Parameters
    ----------
    encoder : MultilevelEncoder or MultilevelCode
        It gives the code.
    list_size, return_crc_status, fast, threads
        As for `DPPolarDecoder`.
    engine : "auto", "native" or "tensor"
        As for `DPPolarDecoder`.

    Input
    -----
    y : [..., n / num_bits_per_symbol], complex
        The received symbols, after any equaliser.
    no : float, or a tensor that broadcasts to y
        The noise variance of each symbol. Infinity marks an erased one.

    Output
    ------
    bits : [..., k], float
        The decisions.
    crc_status : [...], bool (float on Sionna 0.19)
        Only if `return_crc_status`.

    Examples
    --------
    >>> decoder = MultilevelDecoder(MultilevelEncoder(3, 8, 4, "awgn"))
    >>> np.asarray(decoder(np.array([0.3 + 0.2j, 0.4 + 0.3j]), 0.1)).tolist()
    [0.0, 0.0, 0.0]
    """

    def __init__(
        self,
        encoder: Encoder | MultilevelCode,
        list_size: int | None = None,
        engine: str = "auto",
        return_crc_status: bool = False,
        *,
        fast: bool = False,
        threads: int | None = None,
        **kwargs: object,
    ) -> None:
        code, size = code_and_list_size(encoder, list_size)
        if not isinstance(code, MultilevelCode):
            raise TypeError(
                f"encoder must be a MultilevelEncoder or its code, not {type(encoder).__name__}. "
                "DPPolarDecoder decodes our other codes."
            )
        kwargs |= {"fast": fast, "threads": threads}
        core = DecoderCore(code, size, engine, return_crc_status, DecoderOptions.taken_from(kwargs))
        self._start(core, **kwargs)

    num_bits_per_symbol = Encoder.num_bits_per_symbol
