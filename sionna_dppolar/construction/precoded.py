"""A precoded code for any size, at once. The rule is fixed for good, as users rely on its codes."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..codes import crc as crcs
from ..codes.polar_code import PolarCode, revised, with_rnti
from ..codes.rate_matching import RateMatching
from ..codes.segmentation import MAX_BLOCKS, BlockCode
from ..support import checks
from ..support.arrays import Array, Floats, Integers, Mask, mask_of
from .any_length import (
    checked_limit,
    puncturing,
    repetition,
    reversed_shortening,
    shortening,
    usable_rows,
)
from .baselines import best_first
from .precoders import PRECODERS, with_best_precoder
from .prediction import gaussian
from .prediction.error_model import BitChannels, Constants, ErrorModel, ScModel, bpsk_rows
from .prediction.repeatable import exp, log

_SWAPPED_ROWS = 2**18  # swaps times rows, which keeps the longest codes under a second
_SECOND_CHOICES = 4
# Of the BLER of short codes that shorten their last bits, in benchmarks/fit_rule.py.
_UNDERESTIMATE = 1.08
_HIGHEST_BLER = 1e-2  # the model fails above it, where the code for this BLER does better
_SHORTER_LISTS = (32, 8)  # their codes serve a longer list where the model fails for that
_MOST_DOUBT = (7, 10)  # the sum of the information rows' z that a short and a long code may have
_FAR_BELOW = {8192: 0.01, 16384: 1 / 3}  # above each n, a search may end so far below its target


def patterns(rows: int, n: int) -> list[RateMatching | None]:
    """The ways to reach length n that can win at this rate.

    Other orders of shortening and puncturing gained nothing. Those that shorten long runs of rows
    in the middle lose much, as the precoder forgets what came before.
    """
    above = checks.next_power_of_two(n)
    if above == n:
        return [None]
    found: list[RateMatching | None] = [shortening(n), reversed_shortening(n)]
    if 3 * rows < 2 * n:
        found.insert(0 if 5 * rows < 2 * n else 2, puncturing(n))
    if 8 * n < 5 * above and 2 * rows < above:
        found += [repetition(n)]
    return list(dict.fromkeys(found))


def shortens_last_bits(matching: RateMatching | None) -> bool:
    return bool(matching and matching.shortened and matching.sent[-1] == len(matching.sent) - 1)


def _least(values: Floats, among: Mask, count: int) -> Integers:
    """The rows with the least values, in order. Ties go to the earlier row."""
    rows = np.flatnonzero(among)
    if len(rows) > count:
        rows = rows[values[rows] <= np.partition(values[rows], count - 1)[count - 1]]
    return rows[np.argsort(values[rows], kind="stable")[:count]]


def improved(model: ErrorModel, info: Mask, allowed: Mask, swaps: int) -> Mask:
    """Swap the cheapest frozen rows for the dearest information rows while that helps."""
    bler, costs = model.costs(info)
    count = len(info) // 256 + 1
    skipped = 0
    for _ in range(swaps):
        added = _least(costs, allowed & ~info, skipped + count)[skipped:]
        other = info.copy()
        if skipped > _SECOND_CHOICES or not len(added):
            break
        other[added] = True
        other[_least(-model.costs(other)[1], info, len(added))] = False
        other_bler, other_costs = model.costs(other)
        if other.sum() == info.sum() and other_bler < 0.9995 * bler:
            info, bler, costs, skipped = other, other_bler, other_costs, 0
        else:
            count, skipped = max(count // 2, 1), skipped + (count == 1)
    return info


@dataclass(frozen=True)
class Rule:
    k: int
    n: int
    list_size: int
    crc: crcs.Crc
    target_bler: float
    constants: Constants = Constants()  # noqa: RUF009
    max_mother_n: int = checks.MAX_N

    @property
    def _rows(self) -> int:
        return self.k + crcs.length(self.crc)

    @property
    def _bler(self) -> float:
        return min(self.target_bler, _HIGHEST_BLER)

    def model(self, matching: RateMatching | None, esno: float) -> ErrorModel | ScModel:
        if self.list_size == 1:
            return ScModel(self.log_means(matching, esno))
        rows = self._modelled_rows(matching, esno)
        return ErrorModel(rows, self.list_size, crcs.length(self.crc), self.constants)

    def log_means(self, matching: Any, esno: float) -> Floats:
        return gaussian.log_means(self.n, self.n, 10 * np.log10(esno), matching)

    def _modelled_rows(self, matching: Any, esno: float) -> BitChannels:
        return bpsk_rows(self.n, matching, esno, self.constants)

    def _usable_rows(self, matching: Any) -> Mask:
        return usable_rows(self.n, matching)

    def _choose(
        self, model: ErrorModel | ScModel, matching: RateMatching | None, info: Mask | None = None
    ) -> Mask:
        """Only rows near the most reliable ones are tried, as the model was fitted on those."""
        usable = self._usable_rows(matching)
        ranked = best_first(-model.unreliability, usable)[: self._rows + 8 + math.isqrt(2 * self.n)]
        near, best = (mask_of(rows, len(usable)) for rows in (ranked, ranked[: self._rows]))
        if isinstance(model, ScModel):  # SC gains nothing from weight or checks
            return best
        swaps = min(_SWAPPED_ROWS // len(usable), 100)
        if info is None:
            return improved(model, best, near, swaps)
        return improved(model, info, near, 2 * swaps)

    def _nearer_target(self, matching: RateMatching | None, esno: float, info: Mask) -> float:
        """One step of the secant method."""
        here, above = (log(self.model(matching, x).bler(info)) for x in (esno, 1.02 * esno))
        step = 0.02 * (here - log(self._bler)) / max(here - above, 1e-3)
        return esno * float(exp(min(max(step, -0.3), 0.3)))

    def _first_esno(self) -> float:
        """A little above where an erasure channel with the same z has the code's rate."""
        nines = float(-log(self._bler))
        at_capacity = float(-log(1 - self._rows / (self.n + 1))) / self.constants.gain
        return at_capacity * (1 + math.sqrt(nines / (self._rows + 30))) + nines / self.n

    def best_rows(self, matchings: list[Any]) -> tuple[Any, Integers, float]:
        """The best matching, its rows, and the Es/N0, as a ratio, that should reach the target."""
        first = matchings[0]
        info = self._choose(self.model(first, esno := self._first_esno()), first)
        esno = self._nearer_target(first, esno, info)
        info = self._choose(self.model(first, esno), first, info)
        esno = self._nearer_target(first, esno, info)
        entrants = []
        for matching in matchings:
            model = self.model(matching, esno)
            rows = self._choose(model, matching)
            is_underestimated = self.n < 256 and self.list_size > 1 and shortens_last_bits(matching)
            bler = model.bler(rows) * (_UNDERESTIMATE if is_underestimated else 1)
            entrants.append((bler, matching, rows))
        _, matching, info = min(entrants, key=lambda entrant: entrant[0])
        esno = self._nearer_target(matching, esno, info)
        info = self._choose(self.model(matching, esno), matching, info)
        return matching, np.flatnonzero(info), esno

    def _is_beyond_fit(self, matching: Any, info_pos: Array, esno: float) -> bool:
        model = self.model(matching, esno)
        info = mask_of(info_pos, len(model.unreliability))
        doubt = np.cumsum(exp(model.unreliability[info]))[-1]
        if doubt > np.clip(0.95 * exp(log(float(self.n)) / 3), *_MOST_DOUBT):
            return True
        shares = [share for n, share in _FAR_BELOW.items() if self.n > n and self._rows > 100]
        return bool(shares) and model.bler(info) < max(shares) * self._bler

    def within_fit(self, found: Any, find: Callable[[Any], Any]) -> Any:
        """What was `found`; or, if a long list made the model too hopeful, a shorter one's."""
        rule = self
        for size in _SHORTER_LISTS:
            if size < rule.list_size and rule._is_beyond_fit(*found):
                rule = replace(rule, list_size=size)
                found = find(rule)
        return found

    def design(self, matchings: list[RateMatching | None] | None = None) -> tuple[PolarCode, float]:
        if self.n > self.max_mother_n:
            matchings = [repetition(self.n, self.max_mother_n)]
        ways = matchings or patterns(self._rows, self.n)
        plain = self.best_rows(ways)
        found = self.within_fit(plain, lambda rule: rule.best_rows(ways))
        matching, info_pos, esno = found
        made = {} if found is plain else {"mended": True}
        options = {"precoder": PRECODERS[0], "rate_matching": matching, "provenance": made}
        return PolarCode(self.n, info_pos, self.crc, **options), esno

    def refined(self, code: PolarCode, esno: float) -> PolarCode:
        """The code after the swaps of rows that these constants favour."""
        matching = code.rate_matching
        info = self._choose(self.model(matching, esno), matching, code.is_info)
        return revised(code, info_pos=np.flatnonzero(info))


@functools.lru_cache(maxsize=64)
def code_and_esno(rule: Rule) -> tuple[PolarCode, float]:
    """As `rule.design`, with the best precoder and the code's provenance."""
    code, esno = rule.design()
    made_for = {"list_size": rule.list_size, "target_bler": rule.target_bler} | code.provenance
    if rule.n > rule.max_mother_n:
        made_for["max_mother_n"] = rule.max_mother_n
    tried = 8 if code.mother_n <= 128 else 4 if code.mother_n == 256 else 1  # counting takes time
    code = with_best_precoder(code, PRECODERS[:tried])
    provenance = {"construction": "precoded"} | made_for
    return revised(code, list_size=rule.list_size, provenance=provenance), esno


def precoded_code(
    k: int,
    n: int,
    list_size: int = 32,
    crc: crcs.Crc = None,
    target_bler: float = 1e-3,
    *,
    max_mother_n: int | None = None,
    blocks: int = 1,
    rnti: int = 0,
) -> Any:
    """A precoded (PAC) polar code for a list decoder, made at once with no simulation.

    A fitted model chooses the information set and the rate matching with the fewest errors
    over BPSK and AWGN. The same arguments give the same code on every machine and in every release.
    Sionna's own decoders cannot decode it.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits, of any length up to 32768.
    list_size : int
        Lists above 128 get the code for 128, and SC the most reliable bit-channels.
    crc : str, int or None
        Only for detecting errors. The code corrects more without one.
    target_bler : float
        The error rate that the code is to be best at. Targets above 0.01 get the code for 0.01.
    max_mother_n : int or None
        The longest mother code, a power of two. Beyond it the bits repeat, as 5G's do.
    blocks : int
        Split the payload evenly over so many code blocks, each with the CRC. Above 1, the result is
        no `PolarCode`, and has `k`, `n`, `crc`, `encode`, `interleaved` and `save`.
    rnti : int
        The receiver's identifier, which masks the CRC as on 5G's downlink. It must fit in the CRC.

    Examples
    --------
    >>> precoded_code(140, 432, list_size=8)
    PolarCode(k=140, n=432, precoded, puncturing of 512)
    """
    n, crc = checks.integer("n", n, 1, checks.MAX_N), crcs.checked(crc)
    k = crcs.rows_needed(k, n, crc) - crcs.length(crc)
    if (count := checks.integer("blocks", blocks, 1, min(k, MAX_BLOCKS))) > 1:
        if -(-k // count) + crcs.length(crc) > n // count:
            raise ValueError(
                f"{count} code blocks of {n // count} bits cannot each hold {-(-k // count)} of "
                f"the {k} payload bits and a {crcs.length(crc)}-bit CRC; take fewer blocks or a "
                "larger n."
            )
        each = n // count, list_size, crc, checks.target_bler(target_bler) / count
        shares = [(k + i) // count for i in range(count)]
        made = {x: precoded_code(x, *each, max_mother_n=max_mother_n, rnti=rnti) for x in {*shares}}
        return BlockCode([made[share] for share in shares], n)
    goal = checks.list_size(list_size), crc, checks.target_bler(target_bler)
    limit = checked_limit(max_mother_n, k + crcs.length(crc))
    return with_rnti(code_and_esno(Rule(k, n, *goal, max_mother_n=limit))[0], rnti)
