"""The checked NumPy front of the native decoder."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.code import Code, check_takes_logits, in_rounds
from ..codes.versions import check_rounds_fit, rounds_of
from ..support import checks
from ..support.arrays import Bits
from . import combinations
from .block_decoder import BlockDecoder
from .false_alarms import check_rate_holds
from .logit_checks import FrameCheck
from .modes import Modes
from .native import cached_decoder
from .stack.contract import Outputs
from .threads import thread_count

MAX_CANDIDATE_BITS = 2**32
Status = NDArray[np.bool_]


class ListDecoder:
    """CRC-aided successive-cancellation list decoding, on NumPy arrays.

    By default its decisions are those of plain bit-by-bit min-sum SCL in float32. One decoder may
    be called from several threads at once.

    Parameters
    ----------
    code : PolarCode
        Or any other code that is decoded from logits: a segmented one, or one from `harq_code`.
    list_size : int
        From 1, which is SC decoding, to 1024.
    threads : int or None
        None uses every core that the process is given.
    adaptive : bool
        Try short lists first, and the full one only on frames that stay in doubt. It is several
        times faster at low error rates, and makes a few percent more block errors at most.
    exact : bool
        Use the exact f and path metric, as Sionna does, in place of min-sum.
    fast : bool
        Decide in 16-bit integers. That is faster, and makes at most 2% more block errors.
        Confidence, soft output and candidates still come from floats. It excludes `exact`.
    false_alarm : float or None
        The most that may pass of empty frames, such as 2**-21. The status is then true only if the
        word also fits the logits better than chance allows. It needs no CRC and no noise variance,
        and below k = 24 it needs `code.scrambled()`.

    Input
    -----
    logits : [..., n], float
        log p(1)/p(0) of each sent bit. Infinities and zeros are allowed; NaN is an error.
    rv : list of int or None
        The redundancy versions, for a code from `harq_code`. `logits` are then [..., len(rv), n].
    return_crc_status, return_confidence : bool
        Add these outputs.

    Output
    ------
    bits : [..., k], uint8
        The decisions.
    crc_status : [...], bool
        Only if `return_crc_status`: whether the chosen path passes the CRC and any test of
        `false_alarm`.
    confidence : [...], float32
        Only if `return_confidence`: the probability that all of the bits are right. It needs
        logits at their true scale, and changes no decision.

    Examples
    --------
    >>> decoder = ListDecoder(PolarCode(8, [3, 5, 6, 7]), list_size=8)
    >>> logits = [2.0, 1.5, -0.3, 2.2, -1.0, -2.5, -1.8, -2.0]
    >>> decoder(logits)
    array([1, 0, 0, 0], dtype=uint8)
    >>> print(f"{decoder(logits, return_confidence=True)[1]:.2f}")
    0.95
    """

    def __init__(
        self,
        code: Code,
        list_size: int,
        threads: int | None = None,
        *,
        adaptive: bool = False,
        exact: bool = False,
        fast: bool = False,
        false_alarm: float | None = None,
    ) -> None:
        if not isinstance(code, Code):
            raise TypeError(f"code must be a PolarCode, such as encoder.code, not {code!r}.")
        check_takes_logits(code, "MultilevelListDecoder")
        self._code, self._list_size = code, checks.list_size(list_size)
        self._modes = Modes(adaptive, exact, fast, false_alarm)
        self._threads = thread_count(threads)
        self._untested = replace(self._modes, false_alarm=None)
        combinations.check(code, self._list_size, self._modes)
        if false_alarm:
            check_rate_holds(code, false_alarm)
        self._frame_check = FrameCheck(code, self._list_size, self._modes)

    @property
    def code(self) -> Code:
        """The code that is decoded."""
        return self._code

    @property
    def list_size(self) -> int:
        """Number of paths kept."""
        return self._list_size

    def _frames(
        self, logits: ArrayLike, rv: Sequence[int] | None = None
    ) -> tuple[Code, NDArray[Any], tuple[int, ...]]:
        """The code of these transmissions, the checked frames, and their leading dimensions."""
        array = np.asarray(logits)
        rounds = rounds_of(rv, self.code.has_rounds)
        if array.dtype.kind not in "fiu":
            raise TypeError(f"logits must be real numbers, not {array.dtype}; demap symbols first.")
        if rounds:
            check_rounds_fit(array.shape, rounds, self.code.n)
        else:
            checks.last_dimension("logits", array.shape, "n", self.code.n)
        code = in_rounds(self.code, rounds)
        combinations.warn_of_weak_versions(code)
        self._frame_check.see(code, frames := array.reshape(-1, code.n))
        return code, frames, array.shape[: -2 if rounds else -1]

    @overload
    def __call__(
        self,
        logits: ArrayLike,
        *,
        rv: Sequence[int] | None = None,
        return_crc_status: Literal[False] = False,
        return_confidence: Literal[False] = False,
    ) -> Bits: ...

    @overload
    def __call__(
        self,
        logits: ArrayLike,
        *,
        rv: Sequence[int] | None = None,
        return_crc_status: Literal[True],
        return_confidence: Literal[False] = False,
    ) -> tuple[Bits, Status]: ...

    @overload
    def __call__(
        self,
        logits: ArrayLike,
        *,
        rv: Sequence[int] | None = None,
        return_crc_status: Literal[False] = False,
        return_confidence: Literal[True],
    ) -> tuple[Bits, NDArray[np.float32]]: ...

    @overload
    def __call__(
        self,
        logits: ArrayLike,
        *,
        rv: Sequence[int] | None = None,
        return_crc_status: Literal[True],
        return_confidence: Literal[True],
    ) -> tuple[Bits, Status, NDArray[np.float32]]: ...

    def __call__(
        self,
        logits: ArrayLike,
        *,
        rv: Sequence[int] | None = None,
        return_crc_status: bool = False,
        return_confidence: bool = False,
    ) -> Any:
        code, frames, leading = self._frames(logits, rv)
        modes = self._modes if return_crc_status else self._untested
        combinations.check(code, self.list_size, modes, status=return_crc_status)
        decoder = cached_decoder(code, self.list_size, modes, Outputs(confidence=return_confidence))
        decoded = decoder(frames, self._threads)
        notes = [decoded.passed] if return_crc_status else []
        if return_confidence:
            notes.append(np.exp(decoded.log_confidence).astype(np.float32))
        bits = decoded.bits.reshape(*leading, code.k)
        return (bits, *(note.reshape(leading) for note in notes)) if notes else bits

    def candidates(self, logits: ArrayLike) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
        """The full final list: payloads [..., L, k] and metrics [..., L], the best first.

        The difference of two metrics is the log of how much likelier the lower one's word is.
        Paths that fail the CRC come last with an infinite metric, and so do empty places.

        Parameters
        ----------
        logits : [..., n], float
            log p(1)/p(0) of each sent bit.
        """
        combinations.check(self.code, self.list_size, self._modes, candidates=True)
        _, frames, leading = self._frames(logits)
        size = self.list_size
        k = self.code.k
        if len(frames) * size * k > MAX_CANDIDATE_BITS:
            most = MAX_CANDIDATE_BITS // (size * k)
            raise ValueError(f"These lists would take over 4 GiB; pass at most {most} frames.")
        bits, metrics = BlockDecoder(self.code.blocks[0], size, self._modes).candidates(
            frames, self._threads
        )
        return bits.reshape(*leading, size, k), metrics.reshape(*leading, size)

    def soft_output(
        self, logits: ArrayLike, *, rv: Sequence[int] | None = None
    ) -> NDArray[np.float32]:
        """The logits [..., n] of the sent bits, given the code and all of the input.

        Subtract the input to get extrinsic values. They come from the full list with exact
        metrics, whatever the decoder's mode.

        Parameters
        ----------
        logits : [..., n], float
            log p(1)/p(0) of each sent bit.
        rv : list of int or None
            The redundancy versions. Input and output are then [..., len(rv), n].
        """
        outputs = Outputs(bits=False, soft_word=True)
        code, frames, _ = self._frames(logits, rv)
        decoder = cached_decoder(code, self.list_size, self._untested, outputs)
        return decoder(frames, self._threads).soft_word.reshape(np.shape(logits))
