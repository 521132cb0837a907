"""The checked NumPy front of the native decoder, for multilevel codes."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ..codes.multilevel import MultilevelCode
from ..support import checks
from ..support.arrays import Bits
from . import combinations, symbols
from .list_decoder import Status
from .modes import Modes
from .native import NativeDecoder
from .threads import thread_count


def _refuse(modes: dict[str, Any], known: tuple[str, ...]) -> None:
    if unknown := modes.keys() - set(known):
        raise TypeError(f"MultilevelListDecoder has no argument {min(unknown)!r}.")
    combinations.refuse_for_symbols(
        {name: value for name, value in modes.items() if value not in (None, False)}
    )


class MultilevelListDecoder:
    """Demapping and list decoding of a multilevel code in one, on NumPy arrays.

    It warns once if `no` shows another kind of channel than the code was made for. It has none of
    `ListDecoder`'s other modes.

    Parameters
    ----------
    code : MultilevelCode
        From `multilevel_code` or `load_code`.
    list_size, threads, fast
        As for `ListDecoder`.

    Input
    -----
    y : [..., n / num_bits_per_symbol], complex
        The received symbols of 5G's QAM with energy 1, after any equaliser.
    no : float, or an array that broadcasts to y
        The noise variance of each symbol. Infinity marks an erased one.
    return_crc_status : bool
        Add that output.

    Output
    ------
    bits : [..., k], uint8
        The decisions.
    crc_status : [...], bool
        Only if `return_crc_status`.

    Examples
    --------
    >>> decoder = MultilevelListDecoder(multilevel_code(3, 8, 4, "awgn"), list_size=8)
    >>> decoder([0.3 + 0.2j, 0.4 + 0.3j], no=0.1)  # near the symbols of the all-zero word
    array([0, 0, 0], dtype=uint8)
    """

    def __init__(
        self,
        code: MultilevelCode,
        list_size: int,
        threads: int | None = None,
        *,
        fast: bool = False,
        **modes: bool,
    ) -> None:
        if not isinstance(code, MultilevelCode):
            raise TypeError(
                f"code must come from multilevel_code, not be {code!r}. ListDecoder decodes others."
            )
        _refuse(modes, tuple(Modes.facts()))
        self._code = code
        self._native = NativeDecoder(code, checks.list_size(list_size), Modes(fast=fast))
        self._threads = thread_count(threads)
        self._check = symbols.ChannelCheck(code)

    @property
    def code(self) -> MultilevelCode:
        """The code that is decoded."""
        return self._code

    @property
    def list_size(self) -> int:
        """Number of paths kept."""
        return self._native.list_size

    @overload
    def __call__(
        self, y: ArrayLike, no: ArrayLike, *, return_crc_status: Literal[False] = False
    ) -> Bits: ...

    @overload
    def __call__(
        self, y: ArrayLike, no: ArrayLike, *, return_crc_status: Literal[True]
    ) -> tuple[Bits, Status]: ...

    def __call__(
        self, y: ArrayLike, no: ArrayLike, *, return_crc_status: bool = False, **modes: bool
    ) -> Any:
        _refuse(modes, ("return_confidence",))
        combinations.check(self.code, self.list_size, self._native.modes, status=return_crc_status)
        y, no = np.asarray(y), np.asarray(no)
        if no.dtype.kind not in "fiuc":
            raise TypeError(f"no must be the noise variance as real numbers, not {no.dtype}.")
        is_complex = np.iscomplexobj(y), np.iscomplexobj(no)
        symbols.check_inputs(symbols.symbol_count(self.code), y.shape, no.shape, is_complex)
        frames = symbols.as_frames(y, no)
        self._check.see(frames)
        bits, passed, *_ = self._native(frames, self._threads)
        bits = bits.reshape(*y.shape[:-1], self.code.k)
        return (bits, passed.reshape(y.shape[:-1])) if return_crc_status else bits
