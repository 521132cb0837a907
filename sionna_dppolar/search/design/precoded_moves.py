"""The changes that only a precoded design has, which the rule's model proposes."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from ...codes.polar_code import PolarCode, revised
from ...codes.precoding import MAX_MEMORY
from ...codes.weights import count_lightest_words
from ...construction.precoded import Rule
from ...construction.prediction.error_model import Constants
from ...decoding.block_decoder import BlockDecoder
from ...support.arrays import Floats

VARIANTS = 12
_COUNTING_STEPS = 5 * 10**6  # about a tenth of a second
_NEAREST_WORDS = 256


@dataclass(frozen=True)
class PerturbedRule:
    """The model errs by a few rows, so copies of it with other constants find better ones."""

    rule: Rule
    esno: float  # at which the model reaches the target

    def _disturbed(self, rng: np.random.Generator) -> Rule:
        factors = np.exp(rng.uniform(0.08, 0.4) * rng.uniform(-1, 1, len(Constants())))
        return replace(self.rule, constants=Constants(*np.multiply(Constants(), factors)))

    def log_means(self, code: PolarCode) -> Floats:
        return self.rule.log_means(code.rate_matching, self.esno)

    def variants(self, code: PolarCode, rng: np.random.Generator) -> list[PolarCode]:
        return [self._disturbed(rng).refined(code, self.esno) for _ in range(VARIANTS)]


def _light_words(code: PolarCode, esno: float) -> tuple[int, float]:
    """The number of words as light as the lightest row; if none, a union bound on the next.

    On a clean word, each other path's metric is its distance d, so a long list holds the nearest.
    The bound is the sum of exp(-d·Es/N0) over them.
    """
    if count := count_lightest_words(code, _COUNTING_STEPS):
        return count, 0.0
    clean = np.full((1, code.n), -1, np.float32)
    distances = BlockDecoder(code, _NEAREST_WORDS).candidates(clean, 1)[1][0, 1:]
    return 0, float(np.exp(-esno * distances.astype(float)).sum())


def retapped(code: PolarCode, esno: float, tries: int, rng: np.random.Generator) -> PolarCode:
    """Flip taps of the precoder, and keep each change that leaves no more light words."""
    with contextlib.suppress(ValueError):  # too many to count
        fewest = _light_words(code, esno)
        # Short codes gain most from this, and are counted fastest.
        for _ in range(4 * tries if code.mother_n <= 128 else 128 * tries // code.mother_n):
            taps = np.zeros(MAX_MEMORY + 1, int)
            taps[: len(code.precoder or [1])] = code.precoder or [1]
            taps[rng.integers(1, len(taps), rng.integers(1, 5))] ^= 1
            other = revised(code, precoder=taps)
            if (words := _light_words(other, esno)) <= fewest:
                code, fewest = other, words
    return code
