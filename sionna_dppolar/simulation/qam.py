"""Gray-mapped QAM with an exact demapper, over AWGN or Rayleigh fading, without a framework."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


@functools.cache
def levels(bits: int) -> tuple[NDArray[np.int64], Floats]:
    """The labels and amplitudes of one real dimension of 5G's QAM, with energy 1/2."""
    labels = np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1
    amplitudes = 1 - 2 * labels[:, -1]
    for depth in range(1, bits):
        amplitudes = (1 - 2 * labels[:, -1 - depth]) * (2**depth - amplitudes)
    return labels, (amplitudes / np.sqrt(2 * np.mean(amplitudes**2))).astype(np.float32)


def demap(
    received: NDArray[Any], precision: Any, amplitudes: Floats, labels: NDArray[Any]
) -> Floats:
    """Logits [..., bits] of real samples whose noise variance is 1 / (2·precision)."""
    scores = np.stack([-precision * (received - amplitude) ** 2 for amplitude in amplitudes])

    def log_sum(chosen: Floats) -> Floats:
        top = chosen.max(axis=0)
        return top + np.log(np.exp(chosen - top).sum(axis=0))

    return np.stack([log_sum(scores[bit == 1]) - log_sum(scores[bit == 0]) for bit in labels.T], -1)


def transmit(
    bits: NDArray[np.uint8], no: float, bits_per_symbol: int, fading: bool, rng: np.random.Generator
) -> Floats:
    """Interleave each frame at random, send it, and demap it knowing the fading of each symbol."""
    (frames, n), dimensions = bits.shape, min(bits_per_symbol, 2)
    labels, amplitudes = levels(bits_per_symbol // dimensions)
    amplitudes = amplitudes * np.float32((2 / dimensions) ** 0.5)
    order = rng.permuted(np.tile(np.arange(n), (frames, 1)), axis=1)
    grouped = np.take_along_axis(bits, order, 1).reshape(frames, -1, dimensions, labels.shape[1])
    sent = amplitudes[grouped @ (1 << np.arange(labels.shape[1])[::-1])]
    gain = rng.standard_exponential((*sent.shape[:2], 1), np.float32).clip(1e-12) if fading else 1
    precision = np.asarray(gain / no, np.float32)
    received = sent + rng.standard_normal(sent.shape, np.float32) / np.sqrt(2 * precision)
    logits = np.empty((frames, n), np.float32)
    np.put_along_axis(
        logits, order, demap(received, precision, amplitudes, labels).reshape(-1, n), 1
    )
    return logits
