"""A frame of received symbols, and what it tells about the link.

A frame is one row of real numbers: all real parts, all imaginary parts, and all noise variances.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks
from ..support.arrays import Array, Singles, Tensor

# The deviation of log(no) within a frame. Rayleigh fading has 1.28. The two kinds of code do
# equally well near 0.7 if symbols fade on their own, and between 0.35 and 0.6 over OFDM.
FADING_SPREAD = 0.5
_FEWEST_SYMBOLS, _FRAMES, _MOST_BATCHES = 8, 16, 200
_ENOUGH_SYMBOLS, _ERASED = 100, 1e6
_ENERGY_TOLERANCE = 0.3  # a code whose lower levels are all frozen sends up to a fifth less
_MISMATCH = {
    "awgn": "AWGN, but `no` varies within its frames as under fading, which can cost 10 dB and "
    "more. Make it with channel='rayleigh'. If neighbouring symbols fade together, as in OFDM, an "
    "interleaved precoded code may do better still.",
    "rayleigh": "Rayleigh fading, but `no` hardly varies within its frames, which can cost several "
    "dB. Pass each symbol's own `no`, or make the code with channel='awgn'.",
}


def symbol_count(code: Any) -> int:
    return int(code.n // code.num_bits_per_symbol)


def check_inputs(
    symbols: int, y: Sequence[int | None], no: Sequence[int | None], is_complex: tuple[bool, bool]
) -> None:
    """Of the shapes of y and no, and of whether each is complex."""
    if not is_complex[0]:
        raise TypeError("y must be the complex symbols themselves, not logits; drop the demapper.")
    if is_complex[1]:
        raise TypeError("no must be real: the noise variance of the complex symbols.")
    checks.last_dimension("y", y, "n / num_bits_per_symbol", symbols)
    sizes = zip(list(no)[::-1], list(y)[::-1], strict=False)
    if len(no) > len(y) or any(a not in (1, None, b) and b is not None for a, b in sizes):
        raise ValueError(
            f"no has the shape {tuple(no)}, which does not broadcast to that of y, {tuple(y)}. "
            "For one value in each frame, give it a last dimension of 1."
        )


def as_frames(y: Array, no: ArrayLike) -> Singles:
    frames = np.empty((*y.shape[:-1], 3, y.shape[-1]), np.float32)
    with np.errstate(over="ignore"):
        frames[..., 0, :], frames[..., 1, :], frames[..., 2, :] = y.real, y.imag, no
    return frames.reshape(-1, 3 * y.shape[-1])


def parts(frames: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The real parts, the imaginary parts and `no`, of arrays or tensors."""
    count = frames.shape[1] // 3
    return frames[:, :count], frames[:, count : 2 * count], frames[:, 2 * count :]


def are_valid(frames: Tensor) -> Tensor:
    real, imaginary, no = parts(frames)
    return (abs(real) < math.inf) & (abs(imaginary) < math.inf) & (no > 0)


def _energy_against_no(frames: Array) -> float | None:
    """The symbols' energy as a share of 1 + no, if that is surely far from 1."""
    real, imaginary, no = parts(frames.astype(float))
    shares = ((real**2 + imaginary**2) / (1 + no))[no < _ERASED]
    if len(shares) < _ENOUGH_SYMBOLS:
        return None
    margin = 5 * shares.std() / len(shares) ** 0.5
    is_far = abs(shares.mean() - 1) > max(_ENERGY_TOLERANCE, margin)
    return float(shares.mean()) if is_far else None


class ChannelCheck:
    """Looks at a decoder's first batches, and warns once if they do not suit the code or `no`."""

    def __init__(self, code: Any) -> None:
        self._code = code
        self._batches_left = _MOST_BATCHES if symbol_count(code) >= _FEWEST_SYMBOLS else 0

    def _fault(self, frames: Array) -> str | None:
        code, no = self._code, parts(frames)[2]
        fades = np.log(no.clip(max=1e30)).std(axis=1).mean() > FADING_SPREAD
        if fades == (code.channel == "awgn"):
            size = f"k = {code.k}, n = {code.n}"
            return f"The multilevel code of {size} was made for {_MISMATCH[code.channel]}"
        if (share := _energy_against_no(frames)) is not None:
            return (
                f"The symbols have {share:.2g} times the energy 1 + no. A wrong `no` costs up to a "
                "tenth more errors, and symbols at a wrong scale cost far more. Pass the QAM at "
                "energy 1, and the variance of its complex noise."
            )
        return None

    def see(self, frames: Array) -> None:
        if self._batches_left <= 0:
            return
        self._batches_left -= 1
        first = frames[:_FRAMES]
        if first.size and are_valid(first).all() and (fault := self._fault(first)):
            self._batches_left = 0
            warnings.warn(fault, stacklevel=1)  # the caller may be a compiled graph
