"""The paper's channel, BPSK over AWGN, with shortcuts that leave every count as it is."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.polar_code import PolarCode, encode_words
from ..decoding.engine import Engine
from ..decoding.kernel import compiled
from .normal import normal

Words = NDArray[np.uint32]  # [frames / 32, bits], with frame f in bit f % 32 of row f // 32


@compiled
def _modulate(codewords: Words, agreement: Any, logits: Any) -> None:
    for frame in range(len(logits)):
        words, shift = codewords[frame >> 5], np.uint32(frame & 31)
        source, target = agreement[frame], logits[frame]
        for i in range(len(target)):
            target[i] = source[i] if np.uint32(words[i] >> shift) & np.uint32(1) else -source[i]


@functools.partial(compiled, fastmath={"reassoc"})
def _sent_metrics(agreement: Any, metrics: Any) -> None:
    for frame in range(len(agreement)):
        llrs, total = agreement[frame], np.float32(0)
        for i in range(len(llrs)):
            total += abs(llrs[i]) - llrs[i]
        metrics[frame] = total / 2


@compiled
def _mark_wrong(payloads: Words, decided: Any, wrong: Any) -> None:
    for frame in range(len(decided)):
        words, shift, bits = payloads[frame >> 5], np.uint32(frame & 31), decided[frame]
        differences = np.uint32(0)
        for i in range(len(bits)):
            differences = np.uint32(differences | np.uint32(np.uint32(words[i] >> shift) ^ bits[i]))
        wrong[frame] |= differences & 1 == 1


class AwgnBatch:
    """Random payloads and noise, which any code of one (k, n) can be sent through.

    The noise is drawn relative to the sent symbol. As the channel is symmetric that changes no
    distribution, and codes that are alike then fail on the same frames.
    """

    def __init__(self, k: int, n: int, ebno_db: float, frames: int, seed: int) -> None:
        rng = np.random.Generator(np.random.SFC64(seed))
        mean = 4 * k / n * 10 ** (ebno_db / 10)
        self._payloads = rng.integers(0, 2**32, (-(-frames // 32), k), np.uint32)
        self._agreement = normal(rng, mean, (2 * mean) ** 0.5, frames * n).reshape(frames, n)
        # Metrics only grow, so a path beyond the sent word's final metric can neither win nor
        # push the sent path out of the list. The margin covers float32 rounding.
        metrics = np.empty(frames, np.float32)
        _sent_metrics(self._agreement, metrics)
        self._limits = metrics * np.float32(1.002) + np.float32(0.01)

    def payloads(self, frames: NDArray[np.intp]) -> NDArray[np.uint8]:
        return (self._payloads[frames >> 5] >> (frames[:, None] & 31) & 1).astype(np.uint8)

    def logits(self, code: PolarCode) -> NDArray[np.float32]:
        logits = np.empty_like(self._agreement)
        _modulate(encode_words(code, self._payloads, 2**32 - 1), self._agreement, logits)
        return logits

    def failures(self, engine: Engine, logits: NDArray[Any]) -> NDArray[np.bool_]:
        """Where the native decoder gets the payload wrong."""
        limits = None if engine.exact else self._limits
        decided, passed = engine.decide(logits, limits=limits)
        wrong = ~passed
        _mark_wrong(self._payloads, decided, wrong)
        if engine.code.crc and not passed.all():  # a path that fails it may still have the payload
            again = np.flatnonzero(~passed)
            decided = decided[again] if limits is None else engine.decide(logits[again])[0]
            wrong[again] = (decided != self.payloads(again)).any(axis=1)
        return wrong
