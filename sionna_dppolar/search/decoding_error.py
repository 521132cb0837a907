"""The paper's DecodingError: how often a code fails under a list decoder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..bridge import generation, sionna_decoder, tensor_decoder
from ..codes.polar_code import PolarCode, check_one_block
from ..construction.sending import for_mapper
from ..decoding.modes import Modes
from ..simulation.batch import Batch
from ..simulation.links.channel import Channel, batch_frames
from ..simulation.links.channels import LinkLike, make_channel
from ..simulation.links.draws import Store, draws_of
from ..support import checks
from .judge import Codes, Judge, Receiver

MAX_RESULTS = 2**30  # codes times frames in one call


class DecodingError(Protocol):
    """What `calculate_minus_array` needs of a simulator: one call.

    `decoding_error(codes, list_size, ebno_db, frames, seed)` returns booleans [codes, frames],
    True where a frame is decoded wrongly. The codes have one (k, n), and should all meet the same
    noise, which depends on `seed` alone. Calls come from several threads at once.

    An optional method `settings(n)` returns a JSON dict that identifies the simulator in
    checkpoints and in the table's provenance. A list-aware search needs the method `lost_paths`,
    with the call's arguments, which marks the frames whose sent path leaves the list.
    """

    def __call__(
        self, codes: Sequence[PolarCode], list_size: int, ebno_db: float, frames: int, seed: int
    ) -> NDArray[np.bool_]: ...


class _OnLink:
    _engine: str

    def __init__(
        self, link: LinkLike | Channel, num_bits_per_symbol: int | None, receiver: Receiver
    ) -> None:
        self.judge = Judge(make_channel(link, num_bits_per_symbol), receiver)

    def settings(self, n: int) -> dict[str, Any]:
        """What identifies the engine and the link, which is tried on frames of length n.

        Parameters
        ----------
        n : int
            The length of the trial frames.
        """
        modes = {"fast": True} if self.judge.receiver.modes.fast else {}
        return {"engine": self._engine} | modes | self.judge.link.settings(n)

    def __call__(
        self,
        codes: Sequence[PolarCode],
        list_size: int,
        ebno_db: float = 2.0,
        frames: int = 100_000,
        seed: int = 0,
    ) -> NDArray[np.bool_]:
        return self.judge(*self._checked(codes, list_size, ebno_db, frames, seed))

    def _checked(
        self, codes: Codes, list_size: int, ebno_db: float, frames: int, seed: int
    ) -> tuple[Sequence[PolarCode], int, float, int, int]:
        if isinstance(codes, PolarCode) or not len(codes):
            raise TypeError("codes must be a list of one or more PolarCodes, such as [code].")
        if self.judge.link.bits_differ:
            codes = [for_mapper(code) for code in codes]
        return (
            codes,
            checks.list_size(list_size),
            checks.decibels("ebno_db", ebno_db),
            checks.integer("frames", frames, 1, MAX_RESULTS // len(codes)),
            checks.integer("seed", seed, 0),
        )


class _WithList(_OnLink):
    def lost_paths(
        self,
        codes: Sequence[PolarCode],
        list_size: int,
        ebno_db: float = 2.0,
        frames: int = 100_000,
        seed: int = 0,
    ) -> NDArray[np.bool_]:
        """Booleans [codes, frames], True where the sent word is not in the final list.

        Parameters
        ----------
        codes, list_size, ebno_db, frames, seed
            As for the call, whose noise it meets.
        """
        arguments = self._checked(codes, list_size, ebno_db, frames, seed)
        for code in codes:
            check_one_block(code, "lost_paths")
        return self.judge.lost_paths(*arguments)


class NativeDecodingError(_WithList):
    """A `DecodingError` on the native list decoder.

    Each code is sent as `DPPolarEncoder.from_code` would send it.

    Parameters
    ----------
    link : None, str or callable
        None is the paper's BPSK over AWGN. A name joins "bpsk", "qpsk", "qam16", "qam64",
        "qam256" or "qam1024" to "awgn", "rayleigh" or "block-fading", as in "qam16-rayleigh". A
        callable takes code bits [frames, n] and the noise variance `no` as Sionna tensors, and
        returns logits.
    num_bits_per_symbol : int or None
        Of a callable link, unless it has an attribute of that name. It turns Eb/N0 into `no`.
    fast : bool
        As for `ListDecoder`.

    Examples
    --------
    >>> repetition = PolarCode(8, [7])
    >>> failed = NativeDecodingError()([repetition], list_size=1, ebno_db=2.0, frames=100_000)
    >>> print(f"{failed.mean():.2f}")  # uncoded BPSK at 2 dB has 0.0375
    0.04
    """

    _engine = "native"

    def __init__(
        self,
        link: LinkLike | Channel = None,
        num_bits_per_symbol: int | None = None,
        *,
        fast: bool = False,
    ) -> None:
        receiver = Receiver(Modes(fast=checks.flag("fast", fast)))
        super().__init__(link, num_bits_per_symbol, receiver)


class _TensorReceiver(Receiver):
    def wrong(self, code: PolarCode, list_size: int, batch: Batch) -> NDArray[np.bool_]:
        logits, size = batch.received(code), batch_frames(code.n)
        decided = tensor_decoder.decode_arrays(code, list_size, logits, size)
        return (decided != batch.payloads()).any(axis=1)

    def lost(self, code: PolarCode, list_size: int, batch: Batch) -> NDArray[np.bool_]:
        logits, size = batch.received(code), batch_frames(code.n)
        return ~tensor_decoder.is_listed(code, list_size, logits, size, batch.payloads())


class TensorDecodingError(_WithList):
    """A `DecodingError` on the tensor engine, which runs on a GPU if there is one.

    It decides as the native decoder does. The frozen set is an input, so XLA compiles once for each
    length. The frames are made on the CPU.

    Parameters
    ----------
    link, num_bits_per_symbol
        As for `NativeDecodingError`.
    """

    _engine = "tensor"

    def __init__(self, link: LinkLike = None, num_bits_per_symbol: int | None = None) -> None:
        super().__init__(link, num_bits_per_symbol, _TensorReceiver())
        generation.major_version()  # says what to install


@dataclass(frozen=True)
class _SionnaReceiver(Receiver):
    memory: int = 0

    def wrong(self, code: PolarCode, list_size: int, batch: Batch) -> NDArray[np.bool_]:
        logits = batch.received(code)
        decided = sionna_decoder.decode_arrays(code, list_size, logits, memory=self.memory)
        return (decided != batch.payloads()).any(axis=1)


class SionnaDecodingError(_OnLink):
    """A `DecodingError` on Sionna's `PolarSCLDecoder`, which runs on a GPU if there is one.

    From Sionna 2.1 on, it tries only one flip in a node of information bits, so it makes more
    errors than true SCL, and a table built with it suits that decoder.

    Parameters
    ----------
    link, num_bits_per_symbol
        As for `NativeDecodingError`.
    memory_mb : int
        Frames are decoded in batches that are estimated to fit in this much memory.
    """

    _engine = "sionna"

    def __init__(
        self,
        link: LinkLike = None,
        num_bits_per_symbol: int | None = None,
        *,
        memory_mb: int = 1024,
    ) -> None:
        receiver = _SionnaReceiver(memory=checks.integer("memory_mb", memory_mb, 1) << 20)
        super().__init__(link, num_bits_per_symbol, receiver)
        sionna_decoder.warn_if_inexact()

    def settings(self, n: int) -> dict[str, Any]:
        return super().settings(n) | {"sionna_generation": generation.major_version()}


def link_behind(decoding_error: DecodingError) -> Channel | None:
    return decoding_error.judge.link if isinstance(decoding_error, _OnLink) else None


def for_parts(
    decoding_error: DecodingError, store: Store | None, mixes: bool, screens: bool
) -> DecodingError:
    """What a table's search calls in its place. A user's own class is called as it is."""
    ours = NativeDecodingError, TensorDecodingError, SionnaDecodingError
    if not isinstance(decoding_error, _OnLink) or type(decoding_error) not in ours:
        return decoding_error
    judge = decoding_error.judge
    screens = screens and isinstance(decoding_error, NativeDecodingError)
    return replace(judge, link=draws_of(judge.link, store, mixes), screens=screens)


def check_counts_lost_paths(decoding_error: DecodingError) -> None:
    if not hasattr(decoding_error, "lost_paths"):
        name = getattr(decoding_error, "__name__", type(decoding_error).__name__)
        raise TypeError(
            f"precode and crc need to know when the sent path leaves the list, which {name} cannot "
            "tell; take the native or the tensor engine, as in NativeDecodingError(link)."
        )


def settings_of(decoding_error: DecodingError, n: int) -> dict[str, Any]:
    if hasattr(decoding_error, "settings"):
        return dict(decoding_error.settings(n))
    return {"engine": getattr(decoding_error, "__name__", type(decoding_error).__name__)}


def check_for_cluster(decoding_error: DecodingError, n: int, scheduler: object) -> None:
    """Each job gets a copy, so noise that does not follow the seed could be met again."""
    if isinstance(decoding_error, _OnLink):
        if scheduler is not None:
            decoding_error.judge.link.settings(n, scheduler)
    elif scheduler is not None:
        code = PolarCode(8, [3, 5, 6, 7])
        first, second = (decoding_error([code], 1, 0.0, 512, 0) for _ in range(2))
        if not np.array_equal(first, second):
            raise ValueError(
                "decoding_error gives other results for the same seed, so Dask's workers could "
                "replay its noise; draw all noise from `seed`, or drop the scheduler."
            )
