"""Tal and Vardy's upper bounds on each row's error probability, by degrading merges.

A channel is a mixture of binary symmetric channels, held as their masses and crossovers.
I. Tal and A. Vardy, "How to Construct Polar Codes", Algorithms C and D.
"""

import functools

import numpy as np
from scipy.special import expit, ndtr

from ...simd.compiling import compiled
from ...simd.functions import inlined
from ...support import checks
from ...support.arrays import Floats, Integers

COMPONENTS = 32  # μ = 64 output symbols


@inlined
def _entropy(mass: float, wrong: float) -> float:
    p = wrong / mass
    return -wrong * np.log(p) - (mass - wrong) * np.log1p(-p) if p > 0 else 0.0


@inlined
def _enter(losses: Floats, winners: Integers, i: int, loss: float) -> None:
    """Into a tournament, whose root has the first of the least losses."""
    losses[i] = loss
    node = (len(losses) + i) >> 1
    while node:
        left, right = winners[2 * node], winners[2 * node + 1]
        winners[node] = right if losses[right] < losses[left] else left
        node >>= 1


@compiled
def _merge_neighbours(mass: Floats, wrong: Floats, values: Floats, links: Integers) -> None:
    """Merge the pair that loses least capacity until few are left. Merged ones get no mass."""
    count, size = len(mass), values.shape[1]
    alone, joined, losses = values[0], values[1], values[2]  # entropies, and their difference
    before, after, winners = links[:size], links[size : 2 * size], links[2 * size :]
    for i in range(size):
        before[i], after[i], winners[size + i], losses[i] = i - 1, i + 1, i, np.inf
    for node in range(size - 1, 0, -1):
        winners[node] = winners[2 * node]
    for i in range(count):
        alone[i] = _entropy(mass[i], wrong[i])
    for i in range(count - 1):
        joined[i] = _entropy(mass[i] + mass[i + 1], wrong[i] + wrong[i + 1])
        _enter(losses, winners, i, joined[i] - (alone[i] + alone[i + 1]))
    for _ in range(count - COMPONENTS):
        i = winners[1]
        j = after[i]
        mass[i], wrong[i], after[i] = mass[i] + mass[j], wrong[i] + wrong[j], after[j]
        mass[j], alone[i] = 0.0, joined[i]
        _enter(losses, winners, j, np.inf)
        if after[i] < count:
            before[after[i]] = i
        else:
            _enter(losses, winners, i, np.inf)
        for left in (before[i], i):
            if left >= 0 and after[left] < count:
                right = after[left]
                joined[left] = _entropy(mass[left] + mass[right], wrong[left] + wrong[right])
                _enter(losses, winners, left, joined[left] - (alone[left] + alone[right]))


def _degraded(mass: Floats, crossover: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(crossover, kind="stable")
    order = order[mass[order] > 1e-290]  # ratios of subnormal numbers mean nothing
    mass, wrong = mass[order], (mass * crossover)[order]
    size = checks.next_power_of_two(len(mass))
    _merge_neighbours(mass, wrong, np.empty((3, size)), np.empty(4 * size, np.int64))
    return mass[mass > 0], wrong[mass > 0] / mass[mass > 0]


_pairs = functools.cache(np.triu_indices)


def _split(mass: Floats, crossover: Floats) -> list[tuple[Floats, Floats]]:
    i, j = _pairs(len(mass))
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
