"""Gray-mapped QAM with white noise and an exact demapper, without a framework.

Gray's labels split a symbol into two real dimensions, which are sent and demapped on their own.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ...decoding.symbols import as_frames
from ...simd.arithmetic import soft_minimum
from ...simd.compiling import compiled
from ...simd.memory import RUN, as_runs
from ...support.arrays import Array, Bits, Singles
from .channel import Form
from .normal import normal


@functools.cache
def levels(bits: int) -> Singles:
    """The amplitude of each label in one real dimension of 5G's QAM, with energy 1/2."""
    labels = np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1
    amplitudes = 1 - 2 * labels[:, -1]
    for depth in range(1, bits):
        amplitudes = (1 - 2 * labels[:, -1 - depth]) * (2**depth - amplitudes)
    return (amplitudes / np.sqrt(2 * np.mean(amplitudes**2))).astype(np.float32)


@compiled
def _map(bits: Bits, places: Array, depth: int, amplitudes: Singles, sent: Singles) -> None:
    """Each `depth` bits of a frame, in this order, become an amplitude."""
    for frame in range(len(bits)):
        own = bits[frame]
        for sample in range(sent.shape[1]):
            label = np.uint64(0)
            for i in range(depth):
                label = np.uint64(2) * label + own[places[np.uint64(sample * depth + i)]]
            sent[frame, sample] = amplitudes[label]


@compiled
def _demap(
    sent: Singles,
    noise: Singles,
    gains: Singles,
    amplitudes: Singles,
    costs: Singles,
    logits: Singles,
) -> None:
    """Logits [depth, samples] of gain·sent + noise, with noise of variance 1/2.

    The labels' costs are the leaves of a heap, whose two halves give the top bit. Folding one half
    of the leaves onto the other then sums that bit out.
    """
    cost = as_runs(costs)
    for run in range(len(sent) // RUN):
        own, gain, error = as_runs(sent)[run], as_runs(gains)[run], as_runs(noise)[run]
        leaves = len(amplitudes)
        for label in range(leaves):
            distance = gain * (own - amplitudes[label]) + error
            cost[leaves + label] = distance * distance
        for bit in range(len(logits)):
            for node in range(leaves - 1, 1, -1):
                cost[node] = soft_minimum(cost[2 * node], cost[2 * node + 1])
            as_runs(logits[bit])[run] = cost[2] - cost[3]
            leaves //= 2
            for node in range(leaves, 2 * leaves if leaves > 1 else 0):
                cost[node] = soft_minimum(cost[node + leaves], cost[node + 2 * leaves])


@compiled
def _in_sent_order(soft: Singles, places: Array, logits: Singles) -> None:
    depth, samples = len(soft), len(places) // len(soft)
    for frame in range(len(logits)):
        own = logits[frame]
        for i in range(depth):
            values = soft[i, frame * samples : (frame + 1) * samples]
            for sample in range(samples):
                own[places[np.uint64(sample * depth + i)]] = values[sample]


def demap(sent: Singles, noise: Singles, gains: Singles, amplitudes: Singles) -> Singles:
    """The logits [bits, samples] of flat arrays of samples."""
    count, spare = len(sent), -len(sent) % RUN  # the result keeps this padding
    arrays = [np.pad(x, (0, spare)) if spare else x for x in (sent, noise, gains)]
    logits = np.empty((len(amplitudes).bit_length() - 1, count + spare), np.float32)
    _demap(*arrays, amplitudes, np.empty(2 * len(amplitudes) * RUN, np.float32), logits)
    return logits


def _plain_order(n: int, depth: int) -> NDArray[np.uint32]:
    """As in TS 38.211 and Sionna's Mapper, even bits go to I and odd bits to Q."""
    return np.arange(n, dtype=np.uint32).reshape(-1, depth, 2).swapaxes(1, 2).ravel()


def mapped(bits: Bits, bits_per_symbol: int) -> Singles:
    """[frames, samples], with each symbol's real and imaginary part in turn."""
    frames, n = bits.shape
    depth = bits_per_symbol // 2
    sent = np.empty((frames, n // depth), np.float32)
    _map(np.ascontiguousarray(bits), _plain_order(n, depth), depth, levels(depth), sent)
    return sent


def receive(bits: Bits, gains: Singles, rng: np.random.Generator) -> Singles:
    """Send each frame as it is, and divide by the `gains` [frames, symbols] over the noise."""
    sent = mapped(bits, bits.shape[1] // gains.shape[1]).view(np.complex64)
    noise = normal(rng, 0, 0.5**0.5, 2 * sent.size).view(np.complex64).reshape(sent.shape)
    spread = 1 / gains.clip(1e-15)
    return as_frames(sent + spread * noise, spread * spread)


def transmit(bits: Bits, gains: Singles, form: Form, rng: np.random.Generator) -> Singles:
    """Send each frame, and demap it knowing the gains."""
    frames, n = bits.shape
    bits_per_symbol = bits.shape[1] // gains.shape[1]
    noise = normal(rng, 0, 0.5**0.5, gains.size * min(bits_per_symbol, 2))
    if bits_per_symbol == 1:
        signs = 0 if form == "noise" else bits.astype(np.float32) * 2 - 1
        return 4 * gains * (gains * signs + noise.reshape(frames, n))
    depth = bits_per_symbol // 2
    sent = mapped(bits, bits_per_symbol)
    if form == "noise":
        sent[:] = 0
    soft = demap(sent.ravel(), noise, np.stack([gains, gains], -1).ravel(), levels(depth))
    logits = np.empty((frames, n), np.float32)
    _in_sent_order(soft, _plain_order(n, depth), logits)
    return logits
