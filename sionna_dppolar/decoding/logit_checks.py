"""What a decoder can tell about the link from the logits that it gets."""

import math
import warnings
from dataclasses import replace

import numba
import numpy as np

from ..codes.code import Code, Rounds, in_rounds
from ..construction.nr import has_5g_chain
from ..construction.sending import for_mapper
from ..support.arrays import Array, Floats
from .modes import Modes
from .native import cached_decoder

_MANY_FRAMES, _CHECK_BITS = 16, 16
FRAMES = 128  # enough to tell
_FEWEST_FRAMES, _MOST_BATCHES, _SHORTEST = 100, 200, 16
_LEAST_CORRELATION = 0.15  # links that need an interleaver have 0.2 to 0.8, and others under 0.1


def _standardised(logits: Array) -> Floats:
    """|logit| with mean 0 and variance 1 in each frame, as no interleaver evens out whole frames.

    Erased and known bits count for nothing, and frames of one magnitude are left out.
    """
    sizes = abs(logits.astype(float))
    counts = (sizes > 0) & (sizes < 1e15)
    sizes = np.where(counts, sizes, 0)
    number = counts.sum(axis=1, keepdims=True).clip(1)
    mean = sizes.sum(axis=1, keepdims=True) / number
    centred = (sizes - mean) * counts
    spread = centred.std(axis=1, keepdims=True)
    varies = (spread > 1e-3 * mean)[:, 0]
    return centred[varies] / spread[varies]


def _repeats(profile: Floats, period: int) -> bool:
    """Whether the places in a symbol of `period` bits explain most of the positions' means."""
    symbols = profile[: len(profile) // period * period].reshape(-1, period)
    explained = symbols.mean(axis=0).var() if len(symbols) >= 3 else 0.0
    return bool(explained > max(0.05, 0.8 * symbols.var()))


def shows_a_pattern(logits: Array) -> bool:
    """Whether weak bits recur, as in QAM, or have weak neighbours, as under shared fading."""
    x, n = _standardised(logits), logits.shape[1]
    if not len(x) or n < _SHORTEST:
        return False
    products = (x[:, 1:] * x[:, :-1]).mean(axis=0)
    # Behind a fixed interleaver, some neighbours are related by chance.
    if products.mean() > max(_LEAST_CORRELATION, 4 * products.std() / n**0.5):
        return True
    return any(_repeats(x.mean(axis=0), period) for period in range(2, 13))


def _has_wrapped(sizes: Array) -> bool:
    """Whether the sizes lie in two heaps, about as far apart as 1 and 255."""
    is_high = sizes > 0.85 * sizes.max()
    low = sizes[~is_high] / sizes.max()
    return bool(0.1 < is_high.mean() < 0.9 and low.max() < 0.1 and 5e-4 < np.median(low) < 0.025)


def warn_unless_logits(frames: Array) -> None:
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
            stacklevel=5,
        )


class _Contest:
    """Whether another reading of the frames keeps fitting better than the decoder's own.

    A reading gains a point for each frame that it wins, and loses three for any other. On noise,
    the other one reaches 28 points for about one decoder in 100,000.
    """

    _SURELY_RIGHT, _SURELY_WRONG = 8, 28

    def __init__(self) -> None:
        self._own = self._other = 0

    @property
    def is_lost(self) -> bool:
        return self._other >= self._SURELY_WRONG

    @property
    def is_open(self) -> bool:
        return self._own < self._SURELY_RIGHT and not self.is_lost

    def count(self, own_fits: Array, other_fits: Array) -> None:
        for own_fit, other_fit in zip(own_fits, other_fits, strict=True):
            is_wrong = other_fit > own_fit + 1e-6
            is_right = own_fit > -np.inf and not is_wrong
            self._other = max(self._other + (1 if is_wrong else -3), 0)
            self._own = max(self._own + (1 if is_right else -3), 0)


class FrameCheck:
    """Decodes a few of the first frames with the other sign, and as an encoder layer sends them."""

    _AT_ONCE, _IN_A_BATCH, _MOST_FRAMES = 8, 48, 512

    def __init__(self, code: Code, list_size: int, modes: Modes, may_differ: bool = True) -> None:
        self._list_size, self._modes = list_size, replace(modes, false_alarm=None)
        self._sign, self._sending = _Contest(), _Contest()
        self._as_sent = for_mapper(code) if may_differ and code.k else code
        self._may_differ = self._as_sent != code
        self._seen = set[bytes]()  # a frame that comes again is no new evidence
        self._frames_left = min(self._MOST_FRAMES, max(2**22 // code.n, self._IN_A_BATCH))
        if not code.k or numba.config.DISABLE_JIT:
            self._frames_left = 0

    def _fits(self, code: Code, logits: Array) -> Array:
        """Of each frame's decided word, from -1/2 to 1/2; or -inf if it fails the CRC."""
        bits, passed, *_ = cached_decoder(code, self._list_size, self._modes)(logits)
        fits = (logits * (code.encode(bits) - 0.5)).sum(axis=1)
        return np.where(passed, fits / abs(logits).sum(axis=1).clip(1e-300), -np.inf)

    def _are_words_of(self, code: Code, frames: Array) -> bool:
        if code.n - code.k <= _CHECK_BITS or not len(frames):
            return False
        tested = cached_decoder(
            code, self._list_size, replace(self._modes, false_alarm=2.0**-_CHECK_BITS)
        )
        return bool(tested(frames).passed.mean() > 0.5)

    def _new(self, frames: Array) -> Floats:
        by_start = {frame[:64].tobytes(): frame for frame in frames.astype(float).clip(-1e6, 1e6)}
        new = [frame for start, frame in by_start.items() if start not in self._seen]
        self._seen.update(by_start)
        return np.reshape(new, (-1, frames.shape[1]))

    def _count(self, code: Code, frames: Array) -> None:
        own = self._fits(code, frames)
        if self._sign.is_open:
            self._sign.count(own, self._fits(code, -frames))
            if self._sign.is_lost:
                warnings.warn(
                    "These frames fit the code far better with the other sign. The decoder takes "
                    "logits, log p(1)/p(0), and most other tools use log p(0)/p(1); negate them.",
                    stacklevel=1,  # the caller may be a compiled graph
                )
        if self._may_differ and self._sending.is_open:
            as_sent = in_rounds(self._as_sent, code.rounds if isinstance(code, Rounds) else ())
            self._sending.count(own, self._fits(as_sent, frames))
            if self._sending.is_lost and not self._are_words_of(as_sent, frames):
                self._sending = _Contest()  # on QAM, an interleaver also fits noise better
        elif not self._sign.is_open:
            self._frames_left = 0

    def see(self, code: Code, logits: Array) -> None:
        """`code` is that of the transmissions in these frames."""
        warn_unless_logits(logits)
        for start in range(0, min(len(logits), self._IN_A_BATCH), self._AT_ONCE):
            if self._frames_left <= 0:
                break
            frames = logits[start : start + self._AT_ONCE]
            self._frames_left -= len(frames)
            self._count(code, self._new(frames))
        if self._sending.is_lost:
            raise ValueError(
                "These frames are interleaved or scrambled as DPPolarEncoder sends them, and this "
                "decoder's code is not. Make the decoder from the encoder or from encoder.code, or "
                "pass interleave=False to the encoder."
            )


def may_need_interleaver(code: Code) -> bool:
    return not (code.has_interleaver or code.blocks[0].keeps_order or has_5g_chain(code))


class InterleaverCheck:
    """Looks at a layer's first frames, and warns if its code needs an interleaver there."""

    def __init__(self, code: Code, is_wanted: bool) -> None:
        self._size, self._seen = f"k = {code.k}, n = {code.n}", list[Array]()
        self._batches_left = _MOST_BATCHES if is_wanted and may_need_interleaver(code) else 0

    def see(self, logits: Array) -> None:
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
                "several dB. Drop the encoder's interleave=False, or use code.interleaved().",
                stacklevel=1,  # the caller may be a compiled graph
            )
