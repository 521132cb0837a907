"""The probability that a decided word is the one that was sent.

Soft-output SCL takes a pruned path to meet each later check half of the time. That holds with a
precoder or a CRC. Where frozen bits are plain zeros, paths near the winner meet them far more
often, so such codes are weighed with a longer list, and what stays unlisted counts for more.
"""

import numpy as np

from ..codes.encoding import frozen_sums, mother_steps
from ..codes.polar_code import PolarCode
from ..codes.steps import on_frames
from ..support.arrays import Array, Bits, Floats
from .final_lists import FinalLists, log_sum, mother_logits
from .kernel.layout import BLOCK, FAR

PLAIN_LIST_SIZE = 32
PLAIN_EXPONENT = 0.75  # of the odds of the unlisted words; benchmarks/modes.py checks the fit
_FEWEST_CHECKS = 6
# A word that contradicts so large a logit was not sent, and float32 cannot weigh it against others.
BEYOND_PRECISION = 1e6


def is_plain(code: PolarCode) -> bool:
    return not code.precoder and code.crc_length + len(frozen_sums(code)) < _FEWEST_CHECKS


def _metrics(code: PolarCode, payloads: Bits, logits: Array) -> Floats:
    """The exact path metrics of any codewords: the sum of log(1 + exp(-logit in their favour))."""
    words = on_frames(mother_steps(code.unchecked), payloads)
    against = (1 - 2.0 * words) * mother_logits(code, logits)
    if code.rate_matching:
        against = against[:, ~code.rate_matching.known_zeros]
    padding = max(BLOCK - code.mother_n, 0)  # the kernel's erased bits before a short code
    return np.logaddexp(0, against).sum(axis=1) + padding * np.log(2)


def of_decisions(code: PolarCode, bits: Bits, logits: Array, final: FinalLists) -> Array:
    """The log of P(word)/(Σ P(listed words) + P(pruned paths)), as in soft-output SCL.

    The information bits may come from another decoder than the lists.
    """
    k = code.unchecked.k
    payloads = bits[:, :k]
    best, metrics = final.best_first(1, k)
    own, listed, unlisted = metrics[:, 0], log_sum(final.metrics), final.unlisted
    other = np.flatnonzero((best[:, 0] != payloads).any(axis=1) | np.isinf(own))
    if len(other):
        theirs = final.of_frames(other)
        own[other] = _metrics(code, payloads[other], logits[other])
        words, metrics = theirs.best_first(theirs.metrics.shape[1], k)
        is_listed = ((words == payloads[other, None]).all(axis=2) & (metrics < np.inf)).any(axis=1)
        listed[other] = -np.logaddexp(-listed[other], np.where(is_listed, -np.inf, -own[other]))
    odds = listed - unlisted
    odds = np.maximum(odds, PLAIN_EXPONENT * odds) if is_plain(code) else odds
    found = np.minimum(listed - own, 0) - np.logaddexp(0, odds)
    return np.where(own < BEYOND_PRECISION, found, -FAR)
