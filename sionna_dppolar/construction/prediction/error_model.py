"""Predicting the BLER of a precoded code under list decoding, with no simulation.

A wrong path branches off at an information row i, multiplies at later unreliable information rows,
and dies out at reliable frozen ones, whose values the precoder makes random. With z the rows'
Bhattacharyya parameters, the expected number of wrong paths after row j is

    A[j] = Σ over information rows i ≤ j of  b·z[i]^β · Π over rows i < m ≤ j of  t[m],
    t[m] = (1 + z[m]^φ)^γ at an information row, and ((1 + z[m]^φ)/2)^δ at a frozen one.

This has the form of Gallager's bound, with exponents that are fitted to simulations for each of two
errors. The sent path is pruned at the rate Σ A[j]·z[j]^π over the information rows. A likelier word
wins at the rate A[n - 1], reduced by any CRC.
"""

import math
from typing import NamedTuple

import numpy as np

from ...codes.rate_matching import RateMatching, unmatched
from ...codes.transform import polarize, row_orders
from ...support.arrays import Array, Floats, Mask
from .gaussian import sc_bler
from .repeatable import exp, log, ordered_sum

_LONGEST_LIST = 128  # in the fit; a longer one gets this one's code
_SUREST, _STRETCH = 1e-30, 256  # these keep every product within the range of a float


class Constants(NamedTuple):
    """From benchmarks/fit_rule.py. They are fixed for good, as users rely on their codes.

    A row's z is its Bhattacharyya parameter, roughly: 0 if it is sure, and 1 if it is useless.
    """

    gain: float = 1.115  # a sent bit has z = exp(-gain·Es/N0)
    # The sent path leaves the list.
    check_node_gain: float = 0.331  # g in `_log_z`
    branch: float = 0.584  # β
    branch_long: float = 0.038  # this, and each such constant, is multiplied by log2(L)
    branch_short: float = 0.013  # this, and each such constant, is divided by L
    weight: float = 0.034  # for each doubling of that row's weight
    weight_short: float = -0.012
    scale: float = -6.946  # log b
    scale_long: float = -0.357
    scale_short: float = 5.046
    fit: float = 0.43  # φ
    info: float = 1.461  # γ
    info_long: float = -0.135
    forgetting_short: float = 0.101  # a short list forgets
    frozen: float = 0.885  # δ
    pruning: float = 0.41  # π
    # A likelier word wins.
    ml_branch: float = 0.899
    ml_scale: float = -2.232
    ml_fit: float = 0.622
    ml_info: float = 0.577
    ml_frozen: float = 0.866


def _accumulate(added: Floats, factors: Floats) -> Floats:
    """s[i] = s[i - 1]·factors[i] + added[i], along the last axis."""
    shape = len(added), -1, math.gcd(added.shape[1], _STRETCH)
    products = np.cumprod(factors.reshape(shape), axis=2)
    sums = np.cumsum(added.reshape(shape) / products, axis=2)
    carried = [[0.0] for _ in added]
    for row, *ends in zip(
        carried, products[:, :-1, -1].tolist(), sums[:, :-1, -1].tolist(), strict=True
    ):
        for product, total in zip(*ends, strict=True):
            row.append(min(max(product * (total + row[-1]), 1e-100), 1e100))
    return (products * (sums + np.array(carried)[:, :, None])).reshape(added.shape)


def _log_z(channels: Floats, check_node_gain: float) -> Floats:
    """Arıkan's recursion z⁺ = a·b, z⁻ = (a + b - (1 + g)·a·b)/(1 - g·a·b). Erasures have g = 0."""

    def worse(a: Floats, b: Floats) -> Floats:
        return (a + b - (1 + check_node_gain) * a * b) / (1 - check_node_gain * a * b)

    return log(polarize(channels, worse, lambda a, b: np.maximum(a * b, _SUREST)).clip(_SUREST, 1))


class BitChannels(NamedTuple):
    """What the model knows of each row."""

    lost: Floats  # log z, for the errors in which the sent path leaves the list
    ml: Floats  # log z, for those in which a likelier word wins
    is_known: Mask  # shortened
    orders: Floats  # log2 of its distance
    escapes: Floats  # the share of the wrong paths there that no later frozen bit will catch


def bpsk_rows(n: int, matching: RateMatching | None, esno: float, c: Constants) -> BitChannels:
    matching = matching or unmatched(n)
    return rows_from(matching.copies, matching.known_zeros, esno, c)


def rows_from(copies: Array, is_known: Mask, esno: float, c: Constants) -> BitChannels:
    z = np.where(is_known, _SUREST, exp(-c.gain * esno * copies.astype(float)))
    orders = row_orders(len(z)).astype(float)
    return BitChannels(
        _log_z(z, c.check_node_gain), _log_z(z, 0.0), is_known, orders, np.zeros(len(z))
    )


class ErrorModel:
    """For one channel and list size. Its arrays are [kind of error, row]."""

    def __init__(self, rows: BitChannels, list_size: int, crc_length: int, c: Constants) -> None:
        lost, ml, is_known, orders, escapes = rows
        size = min(list_size, _LONGEST_LIST)
        long, short, log_2 = log(float(size)) / log(2.0), 1 / size, log(2.0)
        branch = (c.branch + c.branch_long * long + c.branch_short * short) * lost
        branch += (c.weight + c.weight_short * short) * orders
        branch += c.scale + c.scale_long * long + c.scale_short * short
        fits = log(1 + exp(np.stack([c.fit * lost, c.ml_fit * ml])))
        info_power = np.array([[c.info + c.info_long * long], [c.ml_info]])
        self.unreliability = lost
        self._branches = exp(np.stack([branch, c.ml_branch * ml + c.ml_scale]))
        self._if_info = exp(info_power * fits - np.array([[c.forgetting_short * short], [0.0]]))
        frozen_power = np.array([[c.frozen], [c.ml_frozen]])
        self._if_frozen = np.where(is_known, 1.0, exp(frozen_power * (fits - log_2)))
        self._prunes = np.stack([exp(c.pruning * lost), np.zeros(len(lost))])
        self._wins_at_end = np.array([[0.0], [exp(-c.ml_frozen * crc_length * log_2)]])
        self._escapes = self._wins_at_end * escapes

    def _errors_after(self, info: Mask) -> Floats:
        """The expected errors from one wrong path that is in the list just after each row."""
        factors = np.where(info, self._if_info, self._if_frozen)[:, ::-1]
        added = factors * (self._prunes * info + self._escapes)[:, ::-1]
        added[:, :1] += factors[:, :1] * self._wins_at_end
        later = np.hstack([_accumulate(added, factors)[:, -2::-1], self._wins_at_end])
        return later + self._escapes

    def first_error_rates(self, info: Mask) -> Floats:
        """The errors of each kind whose first wrong bit is in each row."""
        return self._branches * info * (self._prunes + self._errors_after(info))

    def bler(self, info: Mask) -> float:
        return self.costs(info)[0]

    def costs(self, info: Mask) -> tuple[float, Floats]:
        """The BLER, and how much higher it is with each row carrying information than frozen."""
        alive = _accumulate(self._branches * info, np.where(info, self._if_info, self._if_frozen))
        before = np.hstack([np.zeros((2, 1)), alive[:, :-1]])
        after = self._errors_after(info)
        costs = (self._if_info * before + self._branches) * (self._prunes + after)
        costs -= self._if_frozen * before * after
        lost = ordered_sum(alive[0] * self._prunes[0] * info)
        lost += ordered_sum(alive[1] * self._escapes[1])
        return float(lost + alive[1, -1] * self._wins_at_end[1, 0]), costs[0] + costs[1]


class ScModel:
    """A list of one fails at its first wrong row, which the Gaussian approximation predicts well.

    Its figures are rounded, to lose the last bits in which processors differ.
    """

    def __init__(self, log_means: Floats) -> None:
        self.unreliability = -log_means.round(5)

    def bler(self, info: Mask) -> float:
        return float(f"{sc_bler(-self.unreliability[info]) + 1e-100:.4e}")
