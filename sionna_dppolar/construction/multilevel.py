"""A multilevel code for any size, at once. The rule is fixed for good, as users rely on its codes.

It is the precoded rule, with a channel of its own for each level. A code in which that rule leaves
an error floor is made again: with a model that sees the floor, or without its lowest levels.
"""

import functools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..codes import crc as crcs
from ..codes.multilevel import (
    BITS_PER_SYMBOL,
    CHANNELS,
    MAX_N,
    SHORTEST_LEVEL,
    LevelMatching,
    MultilevelCode,
    half_spacing,
)
from ..codes.polar_code import PolarCode, revised
from ..codes.precoding import MAX_MEMORY
from ..codes.rate_matching import RateMatching, interleaver
from ..codes.transform import bit_reversal
from ..support import checks
from ..support.arrays import Floats, Integers, Mask, mask_of
from .precoded import Rule
from .precoders import PRECODERS
from .prediction import gaussian
from .prediction.error_model import BitChannels, ErrorModel, ScModel, bpsk_rows
from .prediction.level_channels import equivalent_snr
from .prediction.repeatable import exp, log

# A level whose channel is as BPSK below the first Es/N0 is punctured, and above the second it is
# shortened. Between them, both are tried.
_PUNCTURED_BELOW, _SHORTENED_ABOVE = 0.3, 1.3
_TINY_PAYLOAD, _SMALL_PAYLOAD = 5, 16
# A floor of this share of a code's other errors spoils it. The model understates a small code's.
_SPOILED, _SPOILED_IF_SMALL = 0.5, 0.05
_TOP_LEVEL_COST = 1.16  # the most Es/N0, as a ratio, that using no other level may take
_THIN_RATE, _FELT_FLOOR = 0.13, 0.25  # of a level; and of the target


class _ModelWithFloors(ErrorModel):
    """Adds the wrong words that agree with the sent one in all the levels above.

    The plain model lets those levels' frozen rows catch them. But the precoder forgets a wrong
    path over a long run of frozen rows, so each lower level must also be a good code on its own.
    """

    def __init__(self, whole: ErrorModel, levels: list[tuple[ErrorModel, float]]) -> None:
        self._whole, self.levels, self.unreliability = whole, levels, whole.unreliability

    def costs(self, info: Mask) -> tuple[float, Floats]:
        bler, costs = self._whole.costs(info)
        for level, (model, share) in enumerate(self.levels):
            size = len(model.unreliability)
            rows = slice(level * size, (level + 1) * size)
            floor, own_costs = model.costs(info[rows])
            bler += share * floor
            costs[rows] += share * own_costs
        return bler, costs


class _Design(NamedTuple):
    matching: LevelMatching
    rows: Integers
    esno: float


@dataclass(frozen=True)
class MultilevelRule(Rule):
    """Es/N0 is that of the QAM's symbols."""

    levels: int = 2
    channel: str = "awgn"
    sees_floors: bool = False
    lowest_level: int = 0  # that may carry bits

    def model(self, matching: Any, esno: float) -> ErrorModel | ScModel:
        whole = super().model(matching, esno)
        if not self.sees_floors or isinstance(whole, ScModel):
            return whole
        lowest = esno * half_spacing(self.levels) ** 2
        fading = self.channel == "rayleigh"
        levels = []
        for level, own in enumerate(self._each_level(matching)[:-1]):
            snr = equivalent_snr(2, lowest * 4**level, fading)  # one neighbour has the same top
            rows = bpsk_rows(len(own.sent), own, snr, self.constants)
            alone = ErrorModel(rows, self.list_size, crcs.length(self.crc), self.constants)
            # The precoder carries a difference into the first rows of the next level.
            spilt = MAX_MEMORY * len(own.sent) / own.mother_n
            levels.append((alone, float(exp(spilt * log((1 + exp(-4 * snr)) / 2)))))
        return _ModelWithFloors(whole, levels)

    def _snrs(self, esno: float) -> list[float]:
        lowest = esno * half_spacing(self.levels) ** 2
        fading = self.channel == "rayleigh"
        return [
            equivalent_snr(1 << self.levels - level, lowest * 4**level, fading)
            for level in range(self.levels)
        ]

    def _each_level(self, matching: LevelMatching) -> list[RateMatching]:
        size, sent = matching.level_n, tuple(matching.positions)
        return [
            RateMatching(size, sent, j >= matching.punctured_levels) for j in range(self.levels)
        ]

    def log_means(self, matching: LevelMatching, esno: float) -> Floats:
        pairs = zip(self._each_level(matching), self._snrs(esno), strict=True)
        return np.concatenate([gaussian.log_means(1, 1, 10 * np.log10(x), own) for own, x in pairs])

    def _modelled_rows(self, matching: LevelMatching, esno: float) -> BitChannels:
        found = []
        for own, snr in zip(self._each_level(matching), self._snrs(esno), strict=True):
            found.append(bpsk_rows(len(own.sent), own, snr, self.constants))
        for rows in found[:-1]:  # the precoder forgets a wrong path over shortened rows
            remembered = max(MAX_MEMORY - int(rows.is_known[::-1].argmin()), 0)
            rows.escapes[-1] = exp(-log(2.0) * remembered / 2)
        return BitChannels(*map(np.concatenate, zip(*found, strict=True)))

    def _usable_rows(self, matching: LevelMatching) -> Mask:
        """A shortened bit takes the row of its own number, and a punctured one the mirror of it."""
        is_sent = matching.copies[: matching.level_n] > 0
        steps = [-1 if level < matching.punctured_levels else 1 for level in range(self.levels)]
        usable = np.concatenate([is_sent[::step] for step in steps])
        usable[: self.lowest_level * matching.level_n] = False
        return usable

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

    def _designed(self) -> _Design:
        return _Design(*self.best_rows([*self._patterns(self._first_esno())]))

    def _has_floor(self, design: _Design) -> bool:
        info = mask_of(design.rows, self.levels * design.matching.level_n)
        without, with_floors = (
            replace(self, sees_floors=sees).model(design.matching, design.esno).bler(info)
            for sees in (False, True)
        )
        limit = _SPOILED_IF_SMALL if self.k <= _SMALL_PAYLOAD else _SPOILED
        return with_floors > (1 + limit) * without

    def _has_too_few_words(self, design: _Design) -> bool:
        """A lower level meets the levels above as noise only if those have many words.

        A word that is nearly constant there shifts all its samples one way. That loses up to 2^-k
        of the frames at any SNR, unless the list holds all the lower levels' words.
        """
        samples = self.n // self.levels
        lower_rows = np.count_nonzero(design.rows < (self.levels - 1) * design.matching.level_n)
        if not lower_rows or self._rows > samples:
            return False
        if self.list_size == 1 and self.k <= min(2 * _SMALL_PAYLOAD, self.n // 64):
            return True  # SC also feels the words that are only a little uneven
        is_pruned = self.list_size <= 4 or lower_rows >= self.list_size.bit_length()
        is_felt = 4 * self.k <= samples and self.k < 5 - log(self._bler) / log(2.0)
        return self.k <= _TINY_PAYLOAD or bool(is_pruned and is_felt)

    def _mended(self, plain: _Design) -> _Design:
        design, careful = plain, replace(self, sees_floors=True)
        if self._has_floor(plain):
            design = careful._designed()
        if self._has_too_few_words(design):
            on_top = replace(careful, lowest_level=self.levels - 1)._designed()
            if on_top.esno < _TOP_LEVEL_COST * design.esno:
                return on_top
        return design

    def _misled_level(self, design: _Design) -> int | None:
        """The lowest level in use, if the next has so few rows that its words are often uneven.

        A short list then loses the lower level's bits at any SNR. The floor's formula is a fit.
        """
        levels, counts = np.unique(design.rows // design.matching.level_n, return_counts=True)
        if len(levels) < 2 or self.list_size > 4 or counts[0] < self.list_size.bit_length():
            return None
        floor = exp(-log(2.0) * (2 + counts[1] / (2 if counts[0] == 1 else 4))) / self.list_size**2
        is_thin = counts[1] <= _THIN_RATE * self.n / self.levels
        return int(levels[0]) if is_thin and floor > _FELT_FLOOR * self._bler else None

    def _mended_for_list(self, design: _Design) -> _Design:
        design = self.within_fit(design, lambda rule: rule._mended(rule._designed()))
        while (level := self._misled_level(design)) is not None:
            design = replace(self, sees_floors=True, lowest_level=level + 1)._designed()
        return design

    def code(self) -> MultilevelCode:
        plain = self._designed()
        matching, rows, _ = self._mended_for_list(self._mended(plain))
        provenance: dict[str, Any] = {"construction": "multilevel"}
        provenance |= {"list_size": self.list_size, "target_bler": self.target_bler}
        if matching != plain.matching or not np.array_equal(rows, plain.rows):
            provenance["mended"] = True
        block = PolarCode(self.n, rows, self.crc, precoder=PRECODERS[0], rate_matching=matching)
        block = revised(block, list_size=self.list_size, provenance=provenance)
        return MultilevelCode(block, self.channel)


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
        Payload bits and sent bits. n is a whole number of symbols, up to 8192. For frames of up to
        8 symbols, `precoded_code` can be far better.
    num_bits_per_symbol : 4, 6, 8 or 10
        Of the QAM.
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
