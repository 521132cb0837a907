"""A batch of random frames on a link, with shortcuts that leave every count as it is."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code, keeps_its_order, sent_words
from ..decoding.engine import Blockwise, Engine
from ..decoding.kernel.layout import DEAD
from ..simd.compiling import compiled
from .links.link import Link
from .links.normal import normal

Words = NDArray[np.uint32]  # [frames / 32, bits], with frame f in bit f % 32 of row f // 32


@compiled
def _unpack(words: Words, bits: Any) -> None:
    for frame in range(len(bits)):
        source, shift, target = words[frame >> 5], np.uint32(frame & 31), bits[frame]
        for i in range(len(target)):
            target[i] = np.uint32(source[i] >> shift) & np.uint32(1)


@compiled
def _flip_zeros(codewords: Words, values: Any, flipped: Any) -> None:
    """Turns agreement with the sent bits into logits, and back."""
    for frame in range(len(flipped)):
        words, shift = codewords[frame >> 5], np.uint32(frame & 31)
        source, target = values[frame], flipped[frame]
        for i in range(len(target)):
            target[i] = source[i] if np.uint32(words[i] >> shift) & np.uint32(1) else -source[i]


@functools.partial(compiled, fastmath={"reassoc"})
def _find_limits(agreement: Any, limits: Any) -> None:
    """The sent word's final metric, and a margin for float32 rounding.

    Metrics only grow, so a path beyond it can neither win nor push the sent path out of the list.
    """
    for frame in range(len(agreement)):
        llrs, total = agreement[frame], np.float32(0)
        for i in range(len(llrs)):
            total -= llrs[i] if llrs[i] < 0 else np.float32(0)
        limits[frame] = total * 1.002 + 0.01


@compiled
def _mark_wrong(payloads: Words, decided: Any, wrong: Any) -> None:
    for frame in range(len(decided)):
        words, shift, bits = payloads[frame >> 5], np.uint32(frame & 31), decided[frame]
        differences = np.uint32(0)
        for i in range(len(bits)):
            differences = np.uint32(differences | np.uint32(np.uint32(words[i] >> shift) ^ bits[i]))
        wrong[frame] |= differences & 1 == 1


def _random_words(rng: np.random.Generator, frames: int, k: int) -> Words:
    return rng.integers(0, 2**32, (-(-frames // 32), k), np.uint32)


class Batch:
    """Random payloads, and a channel that any code of one (k, n) can be sent through.

    The channel is a link with its noise variance, or the `agreement` of each logit with its bit,
    which acts on any word as if through a scrambler. Codes that are alike then fail on the same
    frames.
    """

    def __init__(self, payloads: Words, shape: tuple[int, int], channel: Any, seed: int) -> None:
        self._payloads, self._shape, self._seed = payloads, shape, seed
        self._limits = np.empty(shape[0], np.float32)
        self._channel, self._agreement = channel, None if isinstance(channel, tuple) else channel
        if self._agreement is not None:
            _find_limits(self._agreement, self._limits)

    @staticmethod
    def drawn(link: Link, k: int, n: int, ebno_db: float, frames: int, seed: int) -> "Batch":
        """BPSK and QPSK over AWGN are symmetric, so their agreement is drawn at once."""
        rng = np.random.Generator(np.random.SFC64(seed))
        payloads = _random_words(rng, frames, k)
        channel: Any = link, link.noise_variance(k, n, ebno_db)
        if link.is_binary_awgn:
            mean = 4 * k / (n + -n % link.bits_per_symbol) * 10 ** (ebno_db / 10)
            channel = normal(rng, mean, (2 * mean) ** 0.5, frames * n).reshape(frames, n)
        return Batch(payloads, (frames, n), channel, seed)

    @staticmethod
    def replayed(agreement: NDArray[np.float32], k: int, seed: int) -> "Batch":
        """Other payloads, of any k, on the agreement of earlier frames."""
        payloads = _random_words(np.random.default_rng(seed), len(agreement), k)
        return Batch(payloads, (len(agreement), agreement.shape[1]), agreement, seed)

    def __len__(self) -> int:
        return self._shape[0]

    def payloads(self, frames: NDArray[np.intp]) -> NDArray[np.uint8]:
        return (self._payloads[frames >> 5] >> (frames[:, None] & 31) & 1).astype(np.uint8)

    def _send(self, bits: NDArray[np.uint8], keeps_order: bool = False) -> NDArray[np.float32]:
        link, no = self._channel
        with np.errstate(over="ignore"):  # beyond float32 is as good as infinite
            logits = link.send(bits, no, self._seed, keeps_order)
            return np.require(logits, np.float32, ["C", "A", "W"])

    def logits(self, code: Code) -> NDArray[np.float32]:
        words, other = sent_words(code, self._payloads, 2**32 - 1), np.empty(self._shape, "f4")
        if self._agreement is not None:
            _flip_zeros(words, self._agreement, other)
            return other
        _unpack(words, bits := np.empty(self._shape, np.uint8))
        _flip_zeros(words, logits := self._send(bits, keeps_its_order(code)), other)
        _find_limits(other, self._limits)
        return logits

    def symbols(self, code: Code) -> NDArray[np.float32]:
        """What a multilevel decoder reads."""
        (link, no), bits = self._channel, np.empty(self._shape, np.uint8)
        _unpack(sent_words(code, self._payloads, 2**32 - 1), bits)
        self._limits[:] = DEAD  # they hold only for logits
        return link.receive(bits, no, self._seed)

    def logits_of(self, words: NDArray[np.uint8], keeps_order: bool) -> NDArray[np.float32]:
        """For an encoder that is not ours."""
        if self._agreement is None:
            return self._send(words, keeps_order)
        return np.where(words, self._agreement, -self._agreement)

    def agreement(self) -> NDArray[np.float32]:
        """LLRs in favour of the sent bits, which are random ones unless the link is symmetric."""
        if self._agreement is not None:
            return self._agreement
        bits = np.random.default_rng([self._seed, 2]).integers(0, 2, self._shape, np.uint8)
        return self._send(bits) * (2 * bits.astype(np.float32) - 1)

    def wrong_decisions(
        self, engine: Engine | Blockwise, logits: NDArray[Any]
    ) -> tuple[NDArray[np.intp], NDArray[np.uint8], NDArray[np.bool_]]:
        """The frames that `failures` marks, with their decided payloads and CRC status."""
        limits = None if engine.exact else self._limits
        decided, passed = engine.decide(logits, limits=limits)
        if limits is not None and len(again := np.flatnonzero(~passed)):
            decided[again], passed[again] = engine.decide(logits[again])
        _mark_wrong(self._payloads, decided, wrong := np.zeros(len(self), bool))
        return np.flatnonzero(wrong), decided[wrong], passed[wrong]

    def failures(self, engine: Engine | Blockwise, logits: NDArray[Any]) -> NDArray[np.bool_]:
        """Where the native decoder gets the payload wrong, given the latest `logits`."""
        if engine.code.crc:  # a path that fails it may still have the payload
            return np.bincount(self.wrong_decisions(engine, logits)[0], minlength=len(self)) > 0
        decided, passed = engine.decide(logits, limits=None if engine.exact else self._limits)
        wrong = ~passed
        _mark_wrong(self._payloads, decided, wrong)
        return wrong
