"""The binary channel that one level of a QAM meets, once the levels below it are known.

What is left of a real dimension is then a row of equally spaced amplitudes, and the level's bit
says whether an even or an odd one was sent. Every machine gets the same numbers.
"""

import functools

import numpy as np

from ...support.arrays import Floats
from .repeatable import exp, log, ordered_sum

_STEP = 0.125  # between the logarithms of two signal-to-noise ratios
_SNRS = exp(_STEP * np.arange(-110, 35))  # spacing² / (4·N0), which for two amplitudes is Es/N0


def _log_1p(x: Floats) -> Floats:
    return np.where(x < 1e-3, x - x * x / 2, log(1 + x))


@functools.cache
def _losses(points: int) -> Floats:
    """The equivocation H(bit | y) in bits, at each of _SNRS."""
    spacing = np.sqrt(8 * _SNRS)[:, None]  # in deviations of the noise
    y = (np.arange(800) + 0.5) / 800 * (spacing * (points - 1) / 2 + 8)  # the other half mirrors it
    densities = [np.zeros_like(y), np.zeros_like(y)]
    for point in range(points):
        distance = y - spacing * (point - (points - 1) / 2)
        densities[point % 2] += exp(-distance * distance / 2)
    even, odd = densities
    entropy = (even * _log_1p(odd / even) + odd * _log_1p(even / odd)) / log(2.0)
    return ordered_sum(entropy) / ordered_sum(even + odd)


def _interpolated(x: float, known_x: Floats, known_y: Floats) -> float:
    """As `np.interp`, whose rounding depends on the processor."""
    above = min(max(int(np.count_nonzero(known_x < x)), 1), len(known_x) - 1)
    share = min(max((x - known_x[above - 1]) / (known_x[above] - known_x[above - 1]), 0.0), 1.0)
    return float(known_y[above - 1] + share * (known_y[above] - known_y[above - 1]))


def equivalent_snr(points: int, snr: float, fading: bool) -> float:
    """The Es/N0 of BPSK over AWGN with this level's capacity."""
    if fading:  # |h|² has the density exp(-|h|²)
        weights = _STEP * _SNRS / snr * exp(-_SNRS / snr)
        exponent = max(float(-log(ordered_sum(_losses(points) * weights) + _SNRS[0] / snr)), 0.0)
    else:
        exponent = _interpolated(snr, _SNRS, -log(_losses(points)))
    return _interpolated(exponent, -log(_losses(2)), _SNRS)


def bpsk_snrs(equivocations: Floats) -> Floats:
    """The Es/N0 at which BPSK over AWGN leaves each of these, in bits."""
    return np.interp(-log(equivocations), -log(_losses(2)), _SNRS)
