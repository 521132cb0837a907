"""Density evolution under the Gaussian approximation, in logarithms so that nothing underflows.

A channel is the mean m of its LLR, and φ(m) = 1 - E[tanh(LLR/2)]. A check node multiplies 1 - φ.
"""

import functools
from typing import Any

import numpy as np
from scipy.special import ndtr

from ...codes.transform import polarize
from ...support.arrays import Floats

_TINY = -25.0  # below this log(x), 1 - exp(-x) is x
_ERASED, _KNOWN = -1e3, 60.0  # log means of a punctured and a shortened bit


@functools.cache
def _curve() -> tuple[Floats, Floats]:
    """log(m) and log(-log φ(m)), from φ(m) = exp(-m/4)·E[sech(U/2)] with U ~ N(0, 2m)."""
    log_means = np.linspace(-14, 30, 4401)
    deviations = np.sqrt(2 * np.exp(log_means))[:, None]
    steps = np.minimum(deviations, 2) / 4
    u = steps * np.arange(-160, 161)
    density = np.exp(-0.5 * (u / deviations) ** 2) / (deviations * np.sqrt(2 * np.pi))
    expectation = (steps * density / np.cosh(u / 2)).sum(axis=1)
    return log_means, np.log(np.exp(log_means) / 4 - np.log(expectation))


def _along(x: Floats, known_x: Floats, known_y: Floats) -> Floats:
    """Interpolation that continues with slope one, as the curve does at both ends."""
    return x + np.interp(x, known_x, known_y - known_x)


def _dual(x: Floats) -> Floats:
    """log(-log p) → log(-log(1 - p)), which is its own inverse."""
    middle = np.exp(np.clip(x, _TINY, np.log(-_TINY)))
    exact = np.log(-np.log1p(-np.exp(-middle)))
    extreme = np.where(x < 0, np.log(-np.minimum(x, _TINY)), -np.exp(np.minimum(x, 700)))
    return np.where((x < _TINY) | (x > np.log(-_TINY)), extreme, exact)


def _check_node(a: Floats, b: Floats) -> Floats:
    means, exponents = _curve()
    duals = [_dual(_along(x, means, exponents)) for x in (a, b)]
    return _along(_dual(np.logaddexp(*duals)), exponents, means)


def log_means(k: int, n: int, ebno_db: float, matching: Any = None) -> Floats:
    """log of each row's mean LLR under SC decoding, for BPSK over AWGN at rate k/n.

    `matching` has `copies` and `known_zeros`, as a `RateMatching` does.

    >>> np.exp(log_means(1, 2, 0.0)).round(2)
    array([0.82, 4.  ])
    """
    channel = np.log(4 * k / n) + ebno_db * np.log(10) / 10
    means = np.full(n, channel)
    if matching:
        unsent = np.where(matching.known_zeros, _KNOWN, _ERASED)
        means = np.where(matching.copies, channel + np.log(matching.copies.clip(1e-9)), unsent)
    return polarize(means, _check_node, np.logaddexp)


def sc_bler(log_means: Floats) -> float:
    """The sum of the error rates of these bit-channels."""
    return float(ndtr(-np.sqrt(np.exp(log_means) / 2)).sum())
