"""The strength of each position of a link's frame, and interleavers that make use of it.

Placing the strong and weak bits of a QAM symbol with care is known from work on polar-coded
modulation, by Mahdavifar, El-Khamy, Lee and Kang, and by Tavildar.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...codes import crc as crcs
from ...codes.polar_code import PolarCode
from ...codes.rate_matching import RateMatching, interleaver, unmatched
from ...construction.precoded import Rule, patterns
from ...construction.prediction import gaussian
from ...construction.prediction.error_model import BitChannels, rows_from
from ...construction.prediction.level_channels import bpsk_snrs
from ...support.arrays import Floats, Mask, Singles

# Each gives the equal stretches of the mother codeword their rank in strength. The decoder's first
# step joins each stretch with the one that lies half a codeword away.
FOLDS = (
    (0, 1),
    (0, 1, 2, 3),
    (0, 1, 3, 2),
    (0, 2, 1, 3),
    (0, 1, 2, 3, 4, 5, 6, 7),
    (0, 1, 3, 2, 7, 6, 4, 5),
    (0, 2, 1, 3, 7, 5, 6, 4),
)
_LEAST_SPREAD = 0.1  # the deviation of log strength below which the positions count as alike


def strengths_of(agreement: Singles) -> tuple[float, ...]:
    """Of each position: the Es/N0 of BPSK with its capacity, relative to the whole frame's."""
    llrs = agreement / np.quantile(abs(agreement), 0.75).clip(1e-30)
    # A link's logits may have any scale, so the one that promises most is taken.
    scale = min(np.geomspace(0.5, 64, 15), key=lambda x: np.logaddexp(0, -x * llrs[:256]).mean())
    losses = np.logaddexp(0, -np.float32(scale) * llrs) / np.float32(np.log(2))
    halves = np.clip([losses[0::2].mean(axis=0), losses[1::2].mean(axis=0)], 1e-4, 0.995)
    first, second = np.log(bpsk_snrs(halves.astype(float)))
    if np.mean((first - first.mean()) * (second - second.mean())) < _LEAST_SPREAD**2:
        return (1.0,) * agreement.shape[1]
    each = halves.mean(axis=0, dtype=float)
    return tuple((bpsk_snrs(each) / bpsk_snrs(each.mean())).round(3).tolist())


class _Received(NamedTuple):
    """Like a `RateMatching`, with each copy of a mother bit counted by its strength."""

    copies: Floats
    known_zeros: Mask


@dataclass(frozen=True, kw_only=True)
class LinkRule(Rule):
    """The precoded rule on a link whose positions have these strengths."""

    strengths: tuple[float, ...]

    def _received(self, matching: RateMatching | None) -> _Received:
        matching = matching or unmatched(self.n)
        copies = np.bincount(matching.indices, self.strengths, matching.mother_n)
        return _Received(copies.astype(float), matching.known_zeros)

    def _modelled_rows(self, matching: RateMatching | None, esno: float) -> BitChannels:
        return rows_from(*self._received(matching), esno, self.constants)

    def log_means(self, matching: RateMatching | None, esno: float) -> Floats:
        return gaussian.log_means(self.n, self.n, 10 * np.log10(esno), self._received(matching))

    def _by_strength(self, matching: RateMatching, fold: tuple[int, ...]) -> RateMatching:
        """Within a stretch, the bits keep their pseudo-random order."""
        bits = matching.indices
        ranks = np.take(fold, bits * len(fold) // matching.mother_n)
        sent = np.empty(self.n, int)
        sent[np.argsort(self.strengths, kind="stable")[::-1]] = bits[ranks.argsort(kind="stable")]
        return replace(matching, sent=sent.tolist())

    def ways(self, interleaves: bool) -> list[RateMatching | None]:
        """Of rate matching, each with the usual interleaver if one is wanted."""
        ways = patterns(self.k + crcs.length(self.crc), self.n)
        if not interleaves or self.n <= 2:
            return ways
        natural = (way or unmatched(self.n) for way in ways)
        return [replace(way, sent=way.indices[interleaver(self.n)].tolist()) for way in natural]

    def guesses(self, interleaves: bool, count: int) -> list[tuple[PolarCode, float]]:
        """The model's code in the usual order, and in the `count` best orders by strength."""
        ways = self.ways(interleaves)
        usual = self.design(ways)
        if not interleaves or self.n <= 2 or len(set(self.strengths)) == 1:
            return [usual]

        def predicted_bler(matching: RateMatching) -> float:
            model = self.model(matching, usual[1])
            return model.bler(self._choose(model, matching))

        folded = [self._by_strength(way, fold) for way in ways if way for fold in FOLDS]
        return [usual, *(self.design([way]) for way in sorted(folded, key=predicted_bler)[:count])]
