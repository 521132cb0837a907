"""Telling a poor code from a sound one over BPSK and AWGN, with no simulation.

The constants are fitted to simulations of 1,200 codes, and are fixed for good, as users rely on the
codes that pass. Only arithmetic that all processors round alike is used.
"""

import contextlib
import functools
import math
from collections.abc import Callable

import numpy as np

from ...codes.code import Code
from ...codes.polar_code import PolarCode
from ...codes.transform import row_orders, rows_touching
from ...codes.weights import count_lightest_words
from ...support.arrays import Floats, Mask
from .error_model import Constants, ErrorModel, bpsk_rows
from .repeatable import exp, log, ordered_sum

# Predictions err by about 0.06 dB, so these lie below the promised 0.2 and 0.5 dB.
_WATERFALL_DB, _FLOOR_DB = 0.14, 0.42
_MOST_ENUMERATED_BITS = 14
_COUNTING_STEPS = 2 * 10**6
_DECIBEL = 0.23025850929940458  # as a natural logarithm


def _pairwise_error(weights: Floats, esno: float) -> Floats:
    """About Q(√(2·weight·Es/N0))."""
    return exp(-weights * esno) / (2 + np.sqrt(4 * math.pi * weights * esno))


def _free_neighbours(info: Mask) -> Floats:
    """A plain code has about 2 to this power lightest words that begin at each row.

    They are the later information rows with one new one in their index (Rowshan, Dau and Viterbo).
    """
    rows, counts = np.arange(len(info)), np.zeros(len(info))
    for bit in range(len(info).bit_length() - 1):
        is_clear, raised = rows >> bit & 1 == 0, rows | 1 << bit
        counts += is_clear & info[raised]
        for lower in range(bit):
            counts += is_clear & (rows >> lower & 1 == 1) & info[raised & ~(1 << lower)]
    return counts[info]


class _Prediction:
    """The two kinds of error of one code block."""

    def __init__(self, code: PolarCode, list_size: int) -> None:
        self._code, self._list_size = code, list_size
        self._info = code.is_info
        matching = code.matching
        copies = matching.copies
        self._row_weights = rows_touching(copies)[self._info].astype(float)
        sent_share = 1.0 if matching.shortened else code.n / code.mother_n
        self._word_weights = sent_share * (1 << row_orders(code.mother_n)[self._info])

    @functools.cached_property
    def _spectrum(self) -> Floats:
        """The number of words of each weight."""
        k = self._code.k
        payloads = (np.arange(2**k)[:, None] >> np.arange(k) & 1).astype(np.uint8)
        words = self._code.encode(payloads)
        return np.bincount((words[1:] ^ words[0]).sum(axis=1, dtype=int)).astype(float)

    @functools.cached_property
    def _lightest_words(self) -> int | None:
        """A CRC or a precoder removes all of these words or few, by luck. None if not counted."""
        if self._code.crc or self._code.precoder:
            with contextlib.suppress(ValueError):
                return count_lightest_words(self._code, _COUNTING_STEPS)
        return None

    @functools.cached_property
    def _log_multiplicities(self) -> Floats:
        return 0.621 * _free_neighbours(self._info) - 0.353

    def _modelled(self, esno: float) -> tuple[float, Floats]:
        """How often the sent path leaves the list, and a likelier word that begins at each row."""
        code, size = self._code, self._list_size
        rows = bpsk_rows(code.n, code.rate_matching, esno, Constants())
        model = ErrorModel(rows, size, code.crc_length, Constants())
        pruned, likelier = model.first_error_rates(self._info)[:, self._info]
        if code.precoder:
            lost = exp(1.368 + 1.257 * log(ordered_sum(pruned)))
        else:
            lost = exp(0.486 + 0.164 * log(float(size)) + 1.136 * log(ordered_sum(pruned)))
            pairwise = _pairwise_error(self._word_weights, esno)
            likelier = exp(self._log_multiplicities + 0.945 * log(pairwise))
            likelier += _pairwise_error(self._row_weights, esno)
            likelier *= exp(-0.624 * (code.crc_length + len(code.dynamic_frozen)))
        holds_most_words = 2 ** len(code.info_pos) <= 4 * size
        return 0.0 if holds_most_words else float(lost), likelier

    def _counted(self, esno: float, likelier: Floats) -> float:
        """The likelier words, with the lightest ones counted where that is quick."""
        if self._lightest_words is None:
            return ordered_sum(likelier)
        least = self._word_weights.min()
        lightest = self._lightest_words * float(_pairwise_error(least, esno))
        return ordered_sum(likelier[self._word_weights > least]) + lightest

    def bler(self, esno: float) -> float:
        lost, likelier = self._modelled(esno)
        if self._code.k <= _MOST_ENUMERATED_BITS:
            weights = np.arange(len(self._spectrum), dtype=float)
            return lost + 0.6 * ordered_sum(self._spectrum * _pairwise_error(weights, esno))
        if self._code.precoder:  # near the waterfall, heavier words from the same rows matter
            return lost + ordered_sum(likelier)
        return lost + self._counted(esno, likelier)

    def floor(self, esno: float) -> float:
        """Lost paths cost about the same dB at any BLER, but for those of the smallest payloads."""
        if self._code.k <= _MOST_ENUMERATED_BITS:
            return self.bler(esno)
        return 1.5 * self._counted(esno, self._modelled(esno)[1])  # they are two errors in three

    def worse_of_both(self, esno: float) -> float:
        return max(self.bler(esno), self.floor(esno))


def _missing_db(
    rate: Callable[[float], float], esno: float, target: float, least_slope: float
) -> float:
    """How much more Es/N0 the target takes, by the tangent. The model is too flat at low rates."""
    here, above = (float(log(rate(x) + 1e-100)) for x in (esno, 1.047 * esno))
    return (here - float(log(target))) / max((here - above) / 0.2, least_slope)


class Rival:
    """A code that others of its k and n are held against."""

    def __init__(self, code: Code, list_size: int) -> None:
        self._list_size = list_size
        first = _Prediction(code.blocks[0], list_size)
        count = len(code.blocks)
        esno = float(-log(1 - code.k / (code.n + 1))) + 8 / code.n
        self._esnos = []
        for target, rate in ((1e-2, first.bler), (1e-4, first.worse_of_both)):
            for _ in range(12):
                step = min(max(_missing_db(rate, esno, target / count, 0.5), -2.0), 2.0)
                esno *= float(exp(_DECIBEL * step))
                if abs(step) < 0.05:
                    break
            self._esnos.append(esno)

    def lead_over(self, code: PolarCode) -> float:
        """The larger of its leads at BLER 1e-2 and 1e-4, as a share of what is allowed."""
        other = _Prediction(code, self._list_size)
        waterfall = _missing_db(other.bler, self._esnos[0], 1e-2, 1.8)
        floor = _missing_db(other.floor, self._esnos[1], 1e-4, 2.0)
        return max(waterfall / _WATERFALL_DB, floor / _FLOOR_DB)
