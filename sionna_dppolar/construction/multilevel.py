"""A multilevel code for any size, at once. The rule is fixed for good, as users rely on its codes.

It is the precoded rule, with a channel of its own for each level.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..codes import checks
from ..codes import crc as crcs
from ..codes.interleaver import interleaver
from ..codes.multilevel import (
    BITS_PER_SYMBOL,
    CHANNELS,
    MAX_N,
    SHORTEST_LEVEL,
    LevelMatching,
    MultilevelCode,
    half_spacing,
)
from ..codes.precoding import MAX_MEMORY
from ..codes.rate_matching import RateMatching
from ..codes.transform import bit_reversal
from . import gaussian
from .error_model import Floats, Mask, Rows, bpsk_rows
from .level_channels import equivalent_snr
from .precoded import Rule
from .precoders import PRECODERS
from .repeatable import exp, log

# A level whose channel is as BPSK below the first Es/N0 is punctured, and above the second it is
# shortened. Between them, both are tried.
_PUNCTURED_BELOW, _SHORTENED_ABOVE = 0.3, 1.3


@dataclass(frozen=True)
class MultilevelRule(Rule):
    """Es/N0 is that of the QAM's symbols."""

    levels: int = 2
    channel: str = "awgn"

    def _snrs(self, esno: float) -> list[float]:
        lowest, fading = esno * half_spacing(self.levels) ** 2, self.channel == "rayleigh"
        return [
            equivalent_snr(1 << self.levels - level, lowest * 4**level, fading)
            for level in range(self.levels)
        ]

    def _each_level(self, matching: LevelMatching) -> list[RateMatching]:
        size, sent = matching.level_n, tuple(matching.positions)
        return [
            RateMatching(size, sent, j >= matching.punctured_levels) for j in range(self.levels)
        ]

    def _log_means(self, matching: LevelMatching, esno: float) -> Floats:
        pairs = zip(self._each_level(matching), self._snrs(esno), strict=True)
        return np.concatenate([gaussian.log_means(1, 1, 10 * np.log10(x), own) for own, x in pairs])

    def _modelled_rows(self, matching: LevelMatching, esno: float) -> Rows:
        found = []
        for own, snr in zip(self._each_level(matching), self._snrs(esno), strict=True):
            found.append(bpsk_rows(len(own.sent), own, snr, self.constants))
        for rows in found[:-1]:  # the precoder forgets a wrong path over shortened rows
            remembered = max(MAX_MEMORY - int(rows.is_known[::-1].argmin()), 0)
            rows.escapes[-1] = exp(-log(2.0) * remembered / 2)
        return Rows(*map(np.concatenate, zip(*found, strict=True)))

    def _usable_rows(self, matching: LevelMatching) -> Mask:
        """A shortened bit takes the row of its own number, and a punctured one the mirror of it."""
        is_sent = matching.copies[: matching.level_n] > 0
        steps = [-1 if level < matching.punctured_levels else 1 for level in range(self.levels)]
        return np.concatenate([is_sent[::step] for step in steps])

    def _first_esno(self) -> float:
        """Where erasure channels with the levels' z have a little more than the code's rate."""
        spare = exp(-self.constants.gain * super()._first_esno())
        low, high = -12.0, 20.0
        for _ in range(16):
            middle = (low + high) / 2
            erased = sum(exp(-self.constants.gain * snr) for snr in self._snrs(exp(middle)))
            low, high = (middle, high) if erased > self.levels * spare else (low, middle)
        return float(exp(high))

    def _patterns(self, esno: float) -> list[LevelMatching]:
        """Levels of low rate are best punctured, and those of high rate shortened."""
        samples = self.n // self.levels
        size = max(checks.next_power_of_two(samples), SHORTEST_LEVEL)
        snrs = self._snrs(esno)
        fewest, most = (
            sum(snr < limit for snr in snrs) for limit in (_PUNCTURED_BELOW, _SHORTENED_ABOVE)
        )
        counts = range(fewest, most + 1) if size > samples else [0]
        # A symbol's two samples fade together. Row 1 checks them if just one position is odd.
        half = interleaver(samples // 2)
        order = np.stack([2 * half, 2 * half[half[::-1]] + 1], axis=1).ravel()
        found = [
            LevelMatching.of(self.levels, size, sent[order], punctured)
            for sent in (np.arange(samples), np.sort(bit_reversal(size)[:samples]))
            for punctured in counts
        ]
        return list(dict.fromkeys(found))

    def code(self) -> MultilevelCode:
        matching, rows, _ = self.best_rows([*self._patterns(self._first_esno())])
        made_for: dict[str, Any] = {"list_size": self.list_size, "target_bler": self.target_bler}
        provenance = {"construction": "multilevel"} | made_for
        return MultilevelCode(matching, rows, self.channel, self.crc, PRECODERS[0], provenance)


_cached_code = functools.lru_cache(maxsize=64)(MultilevelRule.code)


def multilevel_code(
    k: int,
    n: int,
    num_bits_per_symbol: int,
    channel: str,
    list_size: int = 32,
    crc: crcs.Crc = None,
    target_bler: float = 1e-3,
) -> MultilevelCode:
    """One precoded code across the bit levels of a QAM, made at once with no simulation.

    Its decoder takes the received symbols, and lets each path demap a level knowing the ones below.
    The same arguments give the same code on every machine and in every release. The code has `k`,
    `n`, `crc`, `num_bits_per_symbol`, `channel`, `save`, and `encode`, which gives the bits for
    Sionna's `Mapper`.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits. n is a whole number of symbols, up to 8192.
    num_bits_per_symbol : 4, 6, 8 or 10
    channel : "awgn" or "rayleigh"
        "awgn" if all symbols of a frame have the same noise, and "rayleigh" if each fades on its
        own. On the other kind of channel a code loses several dB, or much more.
    list_size, crc, target_bler
        As for `precoded_code`.

    Examples
    --------
    >>> multilevel_code(192, 384, 6, "awgn", list_size=8)
    MultilevelCode(k=192, n=384, 64-QAM, awgn, rows=[5, 67, 120])
    """
    bits = checks.integer("num_bits_per_symbol", num_bits_per_symbol, 1)
    if bits not in BITS_PER_SYMBOL:
        raise ValueError(
            f"A multilevel code needs a QAM of 4, 6, 8 or 10 bits per symbol, not {bits}. "
            "For BPSK and QPSK, take precoded_code."
        )
    checks.one_of("channel", channel, CHANNELS)
    n, crc = checks.integer("n", n, bits, MAX_N), crcs.checked(crc)
    k = crcs.rows_needed(k, n, crc) - crcs.length(crc)
    if n % bits:
        raise ValueError(
            f"n = {n} is no whole number of symbols of {bits} bits; take n = {n - n % bits}."
        )
    goal = checks.list_size(list_size), crc, checks.target_bler(target_bler)
    return _cached_code(MultilevelRule(k, n, *goal, levels=bits // 2, channel=channel))
