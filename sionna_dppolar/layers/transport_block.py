"""The public interface of the transport block's layers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..bridge import generation, pusch
from ..codes.code import Code
from ..codes.transport_block import TransportBlock
from ..codes.versions import rounds_of
from ..construction.transport_block import block_code, tb_size_for
from ..support import checks
from ..support.arrays import Tensor
from .base import Layer
from .decoder_core import DecoderCore
from .encoder_core import EncoderCore
from .options import DecoderOptions, takes_options

MAX_CODED_BITS, MAX_USERS = 2**22, 64


def _single(name: str, value: Tensor) -> float:
    """Sionna also takes an array or a tensor that holds one number."""
    array = generation.to_numpy(value)
    if array.size != 1:
        raise ValueError(f"{name} must be one number, as all users share it, not {array.tolist()}.")
    return array.item()


def _whole(name: str, value: Tensor, low: int, high: int) -> int:
    return checks.integer(name, _single(name, value), low, high)


def _for_each_user(name: str, given: Tensor, high: int) -> tuple[int, ...]:
    values = given if isinstance(given, list | tuple) else generation.to_numpy(given).ravel()
    checks.integer(f"len({name})", len(values), 1, MAX_USERS)
    return tuple(_whole(name, value, 0, high) for value in values)


class _Sizes(Layer):
    @property
    def k(self) -> int:
        """Payload bits."""
        return self.core.block.k

    @property
    def n(self) -> int:
        """Sent bits."""
        return self.core.block.n

    @property
    def code(self) -> Code:
        """The code blocks. Their payload is the transport block, its CRC and a few zeros."""
        return self.core.code.inner

    @property
    def tb_size(self) -> int:
        """The standard's size of the transport block."""
        return self.core.block.tb_size


class Encoder(_Sizes):
    """Sionna's `TBEncoder` with precoded polar codes. This is no standard's code.

    Only `PolarTBDecoder` reads it. The size, the CRC and the scrambling are the standard's.

    Parameters
    ----------
    target_tb_size : int
        Payload bits.
    num_coded_bits : int
        Sent bits, up to 2^22.
    target_coderate : float
        With the two sizes, it sets `tb_size`, by TS 38.214.
    num_bits_per_symbol : int
        Of the modulation.
    num_layers : int
        The layers that the symbols are spread over.
    n_rnti, n_id : int, or a list with one for each user
        They start the scrambler.
    channel_type : "PUSCH" or "PDSCH"
        Whose scrambler to take.
    codeword_index : 0 or 1
        Of the PDSCH.
    use_scrambler : bool
        False leaves the scrambling out.
    verbose : bool
        Print the code.
    list_size : int
        The list size that the code is chosen for, and the default of its decoder.
    harq : bool
        Give the code redundancy versions. Its code blocks then have up to 2048 bits, not 32768.

    Input
    -----
    bits : [..., num_tx, k], of 0 and 1
        The payloads.
    rv : list of int or None
        The redundancy versions to send. They need `harq`.

    Output
    ------
    codewords : [..., num_tx, n], or [..., num_tx, len(rv), n], float
        The bits to send.

    Examples
    --------
    >>> encoder = PolarTBEncoder(256, 576, 0.45, 4, list_size=8)
    >>> bits, crc_status = PolarTBDecoder(encoder)(8 * encoder(np.ones((3, 1, 256))) - 4)
    >>> tuple(bits.shape), np.asarray(crc_status).ravel().tolist()
    ((3, 1, 256), [True, True, True])
    """

    core_type = EncoderCore

    def __init__(
        self,
        target_tb_size: int,
        num_coded_bits: int,
        target_coderate: float,
        num_bits_per_symbol: int,
        num_layers: int = 1,
        n_rnti: int | Sequence[int] = 1,
        n_id: int | Sequence[int] = 1,
        channel_type: str = "PUSCH",
        codeword_index: int = 0,
        use_scrambler: bool = True,
        verbose: bool = False,
        *args: object,
        list_size: int = 32,
        harq: bool = False,
        **kwargs: object,
    ) -> None:
        n = _whole("num_coded_bits", num_coded_bits, 2, MAX_CODED_BITS)
        k = _whole("target_tb_size", target_tb_size, 1, n - 1)
        rate = _single("target_coderate", target_coderate)
        rate = checks.real("target_coderate", rate, 1e-6, 948 / 1024)
        bits = _whole("num_bits_per_symbol", num_bits_per_symbol, 1, 10)
        bits *= _whole("num_layers", num_layers, 1, 8)
        if n % bits:
            raise ValueError(f"num_coded_bits must be a multiple of {bits}, for whole symbols.")
        rntis = _for_each_user("n_rnti", n_rnti, 2**16 - 1)
        identities = _for_each_user("n_id", n_id, 1023)
        if len(rntis) != len(identities):
            raise ValueError("n_rnti and n_id must have the same length, with one for each user.")
        checks.one_of("channel_type", channel_type, ("PUSCH", "PDSCH"))
        index = _whole("codeword_index", codeword_index, 0, 1 if channel_type == "PDSCH" else 0)
        is_scrambled = checks.flag("use_scrambler", use_scrambler)
        sizes = k, tb_size_for(k, rate), n, bits
        block = TransportBlock(*sizes, rntis, identities, channel_type, index, is_scrambled)
        code = block_code(block, checks.list_size(list_size), checks.flag("harq", harq))
        if checks.flag("verbose", verbose):
            print(f"{k} bits and {code.crc} in {len(code.blocks)} times {code.blocks[0]}")
        core = EncoderCore(code, int(list_size), block)
        super().__init__(core, **_by_position(args), **kwargs)

    @classmethod
    def install(
        cls, transmitter: object, list_size: int = 32, *, harq: bool = False, rv: int | None = None
    ) -> "Encoder":
        """Put an encoder into a `PUSCHTransmitter`, in place of its LDPC code, and return it.

        Build the receiver afterwards, as `PUSCHReceiver(transmitter, tb_decoder=decoder)`.

        Parameters
        ----------
        transmitter : PUSCHTransmitter
            It gives the settings.
        list_size : int
            The list size that the code is chosen for.
        harq : bool
            As for the encoder.
        rv : int or None
            The redundancy version that this transmitter sends. It needs `harq`.
        """
        options = pusch.settings_of(transmitter) | generation.placement_of(transmitter)
        encoder = cls(**options, list_size=list_size, harq=harq)
        rounds_of(None if rv is None else [rv], harq)
        pusch.put_in(transmitter, encoder, rv)
        return encoder

    @property
    def k_padding(self) -> int:
        """`tb_size` less k. The CRC counts so many zeros, which are not sent."""
        return self.tb_size - self.k

    @property
    def coderate(self) -> float:
        """`tb_size` over n."""
        return self.tb_size / self.n

    @property
    def num_tx(self) -> int:
        """The number of users."""
        return len(self.core.block.n_id)

    @property
    def num_cbs(self) -> int:
        """The number of code blocks."""
        return len(self.code.blocks)

    @property
    def cw_lengths(self) -> NDArray[np.int64]:
        """Each code block's sent bits. The few that are left of n are zeros."""
        return np.array([block.n for block in self.code.blocks])

    @property
    def cw_lengths_sum(self) -> int:
        """The sent bits of all code blocks."""
        return self.code.n

    @property
    def cw_lengths_max(self) -> int:
        """The sent bits of one code block."""
        return self.code.blocks[0].n

    @property
    def output_perm_inv(self) -> NDArray[np.int64]:
        """Where in the output each bit of the code blocks is."""
        return self.core.code.places

    @property
    def scrambler(self) -> Any:
        """A `TB5GScrambler` of Sionna's with the same sequence, or None."""
        block = self.core.block
        if not block.use_scrambler:
            return None
        return generation.phy("fec.scrambling").TB5GScrambler(
            list(block.n_rnti),
            list(block.n_id),
            channel_type=block.channel_type,
            codeword_index=block.codeword_index,
            **generation.placement_for_sionna(self),
        )

    @property
    def tb_crc_encoder(self) -> Any:
        """A `CRCEncoder` of Sionna's for the transport block's CRC."""
        return generation.phy("fec.crc").CRCEncoder(
            self.core.code.crc, **generation.placement_for_sionna(self)
        )

    @property
    def cb_crc_encoder(self) -> None:
        """None, as a code block has no CRC."""


class Decoder(_Sizes):
    """Sionna's `TBDecoder`, for the words of a `PolarTBEncoder`.

    Parameters
    ----------
    encoder : PolarTBEncoder
        It gives the code.
    num_bp_iter, cn_update, vn_update, cn_type
        Accepted as in Sionna, and unused.
    list_size : int or None
        1 to 1024. None takes the encoder's.
    engine : "auto", "native" or "tensor"
        As for `DPPolarDecoder`.
    adaptive, exact, fast, return_confidence, threads
        As for `DPPolarDecoder`.
    hard_out : bool
        False gives a logit for each bit. The transport block's CRC adds nothing to those.
    return_infobits : bool
        False gives the n coded bits as they were sent, in order and scrambled.
    false_alarm : float or None
        The most that may pass of slots in which nothing was sent.

    Input
    -----
    logits : [..., num_tx, n], or [..., num_tx, len(rv), n], float
        log p(1)/p(0).
    rv : list of int or None
        The redundancy versions that were sent, if the encoder has `harq`.

    Output
    ------
    bits : [..., num_tx, k], or the shape of the input, float
        The decisions, or their logits.
    tb_crc_status : [..., num_tx], bool
        Whether each passes its CRC, and any test of `false_alarm`.
    confidence : [..., num_tx], float
        Only if `return_confidence`.
    """

    core_type = DecoderCore

    @takes_options
    def __init__(
        self,
        encoder: Encoder,
        num_bp_iter: int = 20,
        cn_update: object = None,
        vn_update: object = None,
        *args: object,
        cn_type: object = None,
        list_size: int | None = None,
        engine: str = "auto",
        **kwargs: object,
    ) -> None:
        if not isinstance(encoder, Encoder):
            raise TypeError(
                f"encoder must be a PolarTBEncoder, not {type(encoder).__name__}; take the one "
                "that PolarTBEncoder.install(transmitter) returns."
            )
        checks.one_of("engine", engine, ("auto", "native", "tensor"))
        size = encoder.list_size if list_size is None else list_size
        code, block = encoder.core.code, encoder.core.block
        core = DecoderCore(code, size, engine, True, DecoderOptions.taken_from(kwargs), block=block)
        if core.options.false_alarm and not block.use_scrambler:
            raise ValueError(
                "false_alarm needs the scrambler, as noise behind a QAM demapper looks like some "
                "words of a linear code; drop the encoder's use_scrambler=False."
            )
        super().__init__(core, **_by_position(args), **kwargs)

    @property
    def k(self) -> int:
        """`tb_size`, as in Sionna."""
        return self.tb_size


def _by_position(args: Sequence[Any]) -> dict[str, Any]:
    """The last arguments of Sionna's blocks."""
    names = [["output_dtype"], ["precision"], ["precision", "device"]][generation.major_version()]
    if len(args) > len(names):
        raise TypeError(f"Too many arguments by position; after those of the code come {names}.")
    return dict(zip(names, args, strict=False))
