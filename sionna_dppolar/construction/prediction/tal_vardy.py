"""Tal and Vardy's upper bounds on each row's error probability, by degrading merges.

A channel is a mixture of binary symmetric channels, held as their masses and crossovers.
I. Tal and A. Vardy, "How to Construct Polar Codes", Algorithms C and D.
"""

import heapq

import numpy as np
from numba import njit
from scipy.special import expit, ndtr

from ...support.arrays import Floats

COMPONENTS = 32  # μ = 64 output symbols


@njit
def _entropy(mass: float, wrong: float) -> float:
    p = wrong / mass
    return -wrong * np.log(p) - (mass - wrong) * np.log1p(-p) if p > 0 else 0.0


@njit
def _loss(mass: Floats, wrong: Floats, i: int, j: int) -> float:
    apart = _entropy(mass[i], wrong[i]) + _entropy(mass[j], wrong[j])
    return _entropy(mass[i] + mass[j], wrong[i] + wrong[j]) - apart


@njit
def _merge_neighbours(mass: Floats, wrong: Floats) -> None:
    """Merge the pair that loses least capacity until few are left. Merged ones get no mass."""
    count = len(mass)
    before, after = np.arange(count) - 1, np.arange(count) + 1
    losses = np.array([_loss(mass, wrong, i, i + 1) for i in range(count - 1)] + [np.inf])
    heap = [(losses[i], i) for i in range(count - 1)]
    heapq.heapify(heap)
    for _ in range(count - COMPONENTS):
        loss, i = heapq.heappop(heap)
        while loss != losses[i]:
            loss, i = heapq.heappop(heap)
        j = after[i]
        mass[i] = mass[i] + mass[j]
        wrong[i] = wrong[i] + wrong[j]
        after[i] = after[j]
        mass[j], losses[i], losses[j] = 0.0, np.inf, np.inf
        if after[i] < count:
            before[after[i]] = i
        for left in (before[i], i):
            if left >= 0 and after[left] < count:
                losses[left] = _loss(mass, wrong, left, after[left])
                heapq.heappush(heap, (losses[left], left))


def _degraded(mass: Floats, crossover: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(crossover, kind="stable")
    order = order[mass[order] > 1e-290]  # ratios of subnormal numbers mean nothing
    mass, wrong = mass[order], (mass * crossover)[order]
    _merge_neighbours(mass, wrong)
    return mass[mass > 0], wrong[mass > 0] / mass[mass > 0]


def _split(mass: Floats, crossover: Floats) -> list[tuple[Floats, Floats]]:
    i, j = np.triu_indices(len(mass))
    both, p, q = mass[i] * mass[j] * np.where(i == j, 1, 2), crossover[i], crossover[j]
    differ = p * (1 - q) + q * (1 - p)
    outvoted = np.minimum(p * (1 - q), q * (1 - p)) / differ.clip(1e-300)
    plus = np.append(both * (1 - differ), both * differ), np.append(p * q / (1 - differ), outvoted)
    return [_degraded(both, differ), _degraded(*plus)]


def error_bounds(n: int, sigma: float) -> Floats:
    """For BPSK with noise of standard deviation `sigma`."""
    edges = np.append(np.linspace(0, 1 + 8 * sigma, 2000), np.inf)
    wrong = -np.diff(ndtr(-(edges + 1) / sigma))
    right = np.diff(ndtr((edges - 1) / sigma))
    mass = wrong + right
    # Far out, `right` is lost to rounding, and the crossover at the bin's edge bounds the ratio.
    crossover = np.minimum(wrong / mass.clip(1e-300), expit(-2 * edges[:-1] / sigma**2))
    channels = [_degraded(mass, crossover)]
    bhattacharyya = np.exp([-0.5 / sigma**2])
    while len(channels) < n:
        z = np.minimum(bhattacharyya, [2 * m @ np.sqrt(p * (1 - p)) for m, p in channels])
        bhattacharyya = np.stack([2 * z - z**2, z**2], axis=1).ravel()
        channels = [child for channel in channels for child in _split(*channel)]
    return np.minimum(bhattacharyya, [m @ p for m, p in channels])
