"""What a decoder can tell about the link from the logits that it gets."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code, sent_words
from ..codes.description import is_made_for_own_link
from ..construction.nr import keeps_its_order
from .modes import Modes
from .native import NativeDecoder, cached_decoder

_MANY_FRAMES = 16
FRAMES = 128  # enough to tell
_FEWEST_FRAMES, _MOST_BATCHES, _SHORTEST = 100, 200, 16
_LEAST_CORRELATION = 0.15  # links that need an interleaver have 0.2 to 0.8, and others under 0.1


def _standardised(logits: NDArray[Any]) -> NDArray[np.float64]:
    """|logit| with mean 0 and variance 1 in each frame, as no interleaver evens out whole frames.

    Erased and known bits count for nothing, and frames of one magnitude are left out.
    """
    sizes = abs(logits.astype(float))
    counts = (sizes > 0) & (sizes < 1e15)
    sizes, number = np.where(counts, sizes, 0), counts.sum(axis=1, keepdims=True).clip(1)
    mean = sizes.sum(axis=1, keepdims=True) / number
    centred = (sizes - mean) * counts
    spread = centred.std(axis=1, keepdims=True)
    varies = (spread > 1e-3 * mean)[:, 0]
    return centred[varies] / spread[varies]


def _repeats(profile: NDArray[np.float64], period: int) -> bool:
    """Whether the places in a symbol of `period` bits explain most of the positions' means."""
    symbols = profile[: len(profile) // period * period].reshape(-1, period)
    explained = symbols.mean(axis=0).var() if len(symbols) >= 3 else 0.0
    return bool(explained > max(0.05, 0.8 * symbols.var()))


def shows_a_pattern(logits: NDArray[Any]) -> bool:
    """Whether weak bits recur, as in QAM, or have weak neighbours, as under shared fading."""
    x, n = _standardised(logits), logits.shape[1]
    if not len(x) or n < _SHORTEST:
        return False
    products = (x[:, 1:] * x[:, :-1]).mean(axis=0)
    # Behind a fixed interleaver, some neighbours are related by chance.
    if products.mean() > max(_LEAST_CORRELATION, 4 * products.std() / n**0.5):
        return True
    return any(_repeats(x.mean(axis=0), period) for period in range(2, 13))


def _has_wrapped(sizes: NDArray[Any]) -> bool:
    """Whether the sizes lie in two heaps, about as far apart as 1 and 255."""
    is_high = sizes > 0.85 * sizes.max()
    low = sizes[~is_high] / sizes.max()
    return bool(0.1 < is_high.mean() < 0.9 and low.max() < 0.1 and 5e-4 < np.median(low) < 0.025)


def warn_unless_logits(frames: NDArray[Any]) -> None:
    """Logits of random words have both signs, and those of the all-zero word are negative."""
    if not (x := frames[:_MANY_FRAMES]).size:
        return
    low, high = float(x.min()), float(x.max())
    if not low < high or math.isinf(high - low) or 20 * min(-low, high) > max(-low, high):
        return
    is_positive = len(x) == _MANY_FRAMES and low >= -np.quantile(x.astype(float), 0.8) / 20
    if (
        is_positive
        or (low >= 0 and high <= 1 and x.size >= 8)
        or _has_wrapped(abs(x.astype(float)))
    ):
        warnings.warn(
            "These values cannot be logits, log p(1)/p(0), of random words, as hardly any have the "
            "other sign. They may be hard bits or probabilities. Or uint8 has wrapped around: "
            "`2 * code.encode(bits) - 1` gives 255 for -1, so write `2.0 *`.",
            stacklevel=4,
        )


class SignCheck:
    """Decodes a few of the first frames with both signs, and warns if the other sign keeps winning.

    A sign gains a point for each frame that it wins, and loses three for any other. On noise, the
    other sign reaches 28 points for about one decoder in 100,000.
    """

    _AT_ONCE, _IN_A_BATCH, _MOST_FRAMES = 8, 48, 512
    _SURELY_RIGHT, _SURELY_WRONG = 8, 28

    def __init__(self, code: Code, list_size: int, modes: Modes) -> None:
        self._list_size, self._modes = list_size, replace(modes, false_alarm=None)
        self._right = self._wrong = 0
        self._seen = set[bytes]()  # a frame that comes again is no new evidence
        self._frames_left = min(self._MOST_FRAMES, max(2**22 // code.n, self._IN_A_BATCH))
        if not code.k or numba.config.DISABLE_JIT:
            self._frames_left = 0

    def _fits(self, decoder: NativeDecoder, logits: NDArray[Any]) -> NDArray[Any]:
        """Of each frame's decided word, or -inf if it fails the CRC."""
        bits, passed, *_ = decoder(logits)
        return np.where(
            passed, (logits * (sent_words(decoder.code, bits) - 0.5)).sum(axis=1), -np.inf
        )

    def _count(self, code: Code, logits: NDArray[Any]) -> None:
        decoder = cached_decoder(code, self._list_size, self._modes)
        own, other = np.split(self._fits(decoder, np.vstack([logits, -logits])), 2)
        for frame, own_fit, other_fit in zip(logits, own, other, strict=True):
            if (start := frame[:64].tobytes()) in self._seen:
                continue
            self._seen.add(start)
            is_wrong = other_fit > own_fit + 1e-6 * abs(frame).sum()
            is_right = own_fit > -np.inf and not is_wrong
            self._wrong = max(self._wrong + (1 if is_wrong else -3), 0)
            self._right = max(self._right + (1 if is_right else -3), 0)

    def see(self, code: Code, logits: NDArray[Any]) -> None:
        for start in range(0, min(len(logits), self._IN_A_BATCH), self._AT_ONCE):
            if self._frames_left <= 0:
                return
            frames = logits[start : start + self._AT_ONCE].astype(float).clip(-1e6, 1e6)
            self._frames_left -= len(frames)
            self._count(code, frames)
            if self._right >= self._SURELY_RIGHT or self._wrong >= self._SURELY_WRONG:
                self._frames_left = 0
            if self._wrong >= self._SURELY_WRONG:
                warnings.warn(
                    "These frames fit the code far better with the other sign. The decoder takes "
                    "logits, log p(1)/p(0), and most other tools use log p(0)/p(1); negate them.",
                    stacklevel=1,  # the caller may be a compiled graph
                )


def may_need_interleaver(code: Code) -> bool:
    return not (keeps_its_order(code) or is_made_for_own_link(code))


class InterleaverCheck:
    """Looks at a layer's first frames, and warns if its code needs an interleaver there."""

    def __init__(self, code: Code, is_wanted: bool) -> None:
        self._size, self._seen = f"k = {code.k}, n = {code.n}", list[NDArray[Any]]()
        self._batches_left = _MOST_BATCHES if is_wanted and may_need_interleaver(code) else 0

    def see(self, logits: NDArray[Any]) -> None:
        if self._batches_left <= 0:
            return
        self._batches_left -= 1
        if len(_standardised(logits[:FRAMES])):  # a trial without noise shows nothing
            self._seen.append(logits[:FRAMES].copy())
        if sum(map(len, seen := self._seen)) < _FEWEST_FRAMES:
            return
        self._batches_left, self._seen = 0, []
        if shows_a_pattern(np.concatenate(seen)):
            warnings.warn(
                f"The code of {self._size} has no interleaver, and its logits show that this link "
                "needs one: weak bits come in a pattern, as with QAM or OFDM, which can cost "
                "several dB. Pass interleave=True to DPPolarEncoder, or use code.interleaved().",
                stacklevel=1,  # the caller may be a compiled graph
            )
