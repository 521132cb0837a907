"""Gaussian noise from NumPy's random bits, several times faster than `standard_normal`.

Each sample inverts the normal distribution at a 32-bit uniform number, so the tails reach 6.3
standard deviations. The inverse is a table with 128 straight pieces for each halving of the tail
probability, indexed by the leading bits of that probability as a float. Its error is below 1e-5.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from ...simd.compiling import compiled
from ...support.arrays import Array, Singles

_FIRST_PIECE = int(np.float32(0.5).view(np.uint32)) >> 16
_ENDS = (np.arange(_FIRST_PIECE, _FIRST_PIECE + 32 * 128 + 2, dtype=np.uint32) << 16).view(
    np.float32
)
_QUANTILES = ndtri(_ENDS.astype(float) / 2**32)
_STARTS, _SLOPES = _QUANTILES[:-1], np.diff(_QUANTILES) / 2**16


@compiled
def _invert(
    uniform: Array, starts: Singles, slopes: Singles, mean: np.float32, samples: Singles
) -> None:
    # Three short loops, so that the first and the last use vector instructions.
    for first in range(0, len(uniform), 1024):
        bits, values = uniform[first : first + 1024], samples[first : first + 1024]
        for i in range(len(bits)):
            values[i] = np.float32(np.int32(bits[i] >> 1)) + np.float32(0.5)
        for i in range(len(bits)):
            key = np.float32(values[i]).view(np.uint32)
            piece = np.uint64((key >> 16) - _FIRST_PIECE)
            values[i] = starts[piece] + slopes[piece] * np.float32(np.int32(key & 0xFFFF))
        for i in range(len(bits)):
            values[i] = mean + (-values[i] if bits[i] & 1 else values[i])


def from_uniform(uniform: NDArray[np.uint32], mean: float, deviation: float) -> Singles:
    samples = np.empty(len(uniform), np.float32)
    starts, slopes = ((deviation * table).astype(np.float32) for table in (_STARTS, _SLOPES))
    _invert(uniform, starts, slopes, np.float32(mean), samples)
    return samples


def normal(rng: np.random.Generator, mean: float, deviation: float, size: int) -> Singles:
    uniform = rng.bit_generator.random_raw(-(-size // 2)).view(np.uint32)[:size]
    return from_uniform(uniform, mean, deviation)
