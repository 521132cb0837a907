"""The public interface of the decoder layers."""

from ..codes.code import Code, check_takes_logits
from ..decoding.false_alarms import check_rate_holds
from .base import Layer, list_size_for
from .decoder_core import DecoderCore
from .encoder import Encoder
from .encoder_core import EncoderCore
from .options import DecoderOptions, takes_options


def code_and_list_size(encoder: object, list_size: int | None) -> tuple[Code | None, int]:
    """From one of our encoders or a code. Anything else has no code."""
    if isinstance(encoder, Code):
        return encoder, list_size_for(encoder, list_size)
    core = getattr(encoder, "core", None)
    if isinstance(core, EncoderCore) and not core.block:
        return core.code, core.list_size if list_size is None else list_size
    return None, 0


class Decoder(Layer):
    """CRC-aided list decoding of an encoder's code, rate matching and precoder included.

    Parameters
    ----------
    encoder : DPPolarEncoder or Code
        It gives the code. A code is decoded as it is, with no interleaver added.
    list_size : int or None
        1 to 1024. None takes the encoder's.
    engine : "auto", "native", "tensor" or "sionna"
        The native engine runs on the CPU, and the tensor engine on the framework's device. They
        give the same decisions. "auto" is native wherever that can be called, and else the tensor
        engine, which ignores `adaptive` and `fast`.
        From Sionna 2.1 on, Sionna's own decoder tries only one
        flip in a node of information bits, and makes more errors than true SCL.
    return_crc_status : bool
        Also give whether each frame passed.
    adaptive, exact, fast, return_confidence : bool
        As for `ListDecoder`.
    false_alarm : float or None
        As for `ListDecoder`. It needs `return_crc_status`.
    hard_out : bool
        False gives a logit for each bit, from the full list with exact metrics.
    return_infobits : bool
        False gives the n sent bits in place of the payload.
    threads : int or None
        Of the native engine, as for `ListDecoder`.

    Input
    -----
    logits : [..., n], or [..., len(rv), n], float
        log p(1)/p(0).
    rv : list of int or None
        The redundancy versions that were sent, if the code has them.

    Output
    ------
    bits : [..., k], or the shape of the input, float
        The decisions.
    crc_status : [...], bool (float on Sionna 0.19, like its own)
        Only if `return_crc_status`.
    confidence : [...], float
        Only if `return_confidence`.

    Examples
    --------
    >>> encoder = DPPolarEncoder(k=3, n=24, crc="CRC6")
    >>> logits = 8 * encoder(np.array([1.0, 0, 1])) - 4
    >>> bits, crc_status = DPPolarDecoder(encoder, return_crc_status=True)(logits)
    >>> np.asarray(bits).tolist(), bool(crc_status)
    ([1.0, 0.0, 1.0], True)
    """

    core_type = DecoderCore

    @takes_options
    def __init__(
        self,
        encoder: Encoder | Code,
        list_size: int | None = None,
        engine: str = "auto",
        return_crc_status: bool = False,
        **kwargs: object,
    ) -> None:
        code, size = code_and_list_size(encoder, list_size)
        if code is None:
            raise TypeError(
                f"encoder must be a DPPolarEncoder or a PolarCode, not {type(encoder).__name__}. "
                "For Sionna's encoders, use FastSCLDecoder or Fast5GDecoder."
            )
        check_takes_logits(code, "MultilevelDecoder")
        core = DecoderCore(code, size, engine, return_crc_status, DecoderOptions.taken_from(kwargs))
        self._start(core, **kwargs)

    def _start(self, core: DecoderCore, **kwargs: object) -> None:
        if core.options.false_alarm:
            check_rate_holds(core.code, core.options.false_alarm)
        super().__init__(core, **kwargs)

    @property
    def engine(self) -> str:
        """The engine that was asked for."""
        return self.core.engine
