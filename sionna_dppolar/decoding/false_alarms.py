"""Refusing empty frames: accept a word only if no word is likely to fit random signs as well.

Each logit gets a whole weight that follows from the frame's sizes alone, and a word costs the
weights of the logits that it contradicts. Under random signs, a given word costs X = Σ weight·B for
fair bits B. So if we accept a cost c only where 2^k·P(X ≤ c) is below the wanted rate, an empty
frame passes at most that often. For any r below 1 and any period M,

    P(X ≤ c) ≤ E[r^(X - c) · r^((c - X) mod M)].

That is Chernoff's bound times a factor, which M values of X's characteristic function give exactly.
The two sides are nearly equal once M is a few deviations of X.

Noise behind a QAM demapper has signs that are not random: each place in a symbol leans one way. A
word that leans the same way fits for that reason alone, so that part of its fit is not counted.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..simd.compiling import compiled
from ..simd.functions import inlined, kernel_function
from ..support import checks
from ..support.arrays import Array, Bits, Floats, Mask, Singles
from .bit_arrays import Words, packed_words, read_only_singles
from .kernel.layout import CERTAIN

WEIGHTS, USUAL_WEIGHT = 48, 5  # the second is that of the frame's geometric mean
TILTS, HALVINGS = (math.log(1e-3), math.log(12)), 12  # for the search of log(-log r)
ROUNDING = 0.01  # added to the log of the bound, for what floats lose
SMALLEST = float(np.finfo(np.float32).tiny)  # a smaller logit counts as an erasure
BITS_PER_SYMBOL, _PERIOD = (6, 8, 10), 120  # 16-QAM's pattern has the period 8 too
_USUAL_LEANING = 36  # over n, the share of its fit that a few random words in a million owe to it
_LEAST_LEANING, _ANY_LEANING = 12, 1e9
_SHORTEST_EVEN = 96  # sent bits; a shorter scrambled code may lean by chance
_FEWEST_UNSCRAMBLED = 24  # payload bits; the words that lean are then too rare to set a floor
# x·(a + b·x + c·x²) lies just above log((1 + exp(-x))/2), up to where that is nearly flat.
_CUBIC = tuple(map(np.float32, (-0.4999, 0.1342, -0.01284)))
_FLAT = np.float32(4)


def period_for(n: int) -> int:
    return checks.next_power_of_two(8 * math.isqrt(n))


def log_limit(k: int, n: int, rate: float) -> float:
    """The most that log P(X ≤ c) may be."""
    limit = math.log(rate) - k * math.log(2) - ROUNDING
    if limit < -n * math.log(2):
        raise ValueError(
            f"No frame of {k = }, {n = } can reach false_alarm={rate:.3g}, as random signs are a "
            f"codeword at the rate 2^-{n - k}; take a higher rate, a smaller k or a larger n."
        )
    return limit


@functools.lru_cache(maxsize=256)
def _spare_leaning(n: int, limit: float) -> float:
    """Over n, the share of its fit that a clean frame can lose and still pass."""
    shares = np.linspace(1e-9, 0.5, 500)
    entropies = -shares * np.log(shares) - (1 - shares) * np.log1p(-shares)
    return 2 * n * float(np.interp(math.log(2) + limit / n, entropies, shares))


def check_rate_holds(code: Code, rate: float) -> None:
    """In its natural order, a plain code has many words with the period of a QAM symbol."""
    if code.has_scrambler:
        return
    spare = _spare_leaning(code.n, log_limit(code.k, code.n, rate))
    is_periodic = not (code.blocks[0].precoder or code.has_interleaver or code.crc)
    if code.k < _FEWEST_UNSCRAMBLED or (is_periodic and spare < _USUAL_LEANING / 2):
        raise ValueError(
            f"At k = {code.k}, n = {code.n}, false_alarm needs a scrambler, as noise behind a QAM "
            "demapper looks like some words of a linear code. Pass scramble=True to "
            "DPPolarEncoder, or send and decode code.scrambled()."
        )


def _allowed_leaning(code: Code, limit: float) -> float:
    """The share of a word's fit that may come from it. A transport block is descrambled before.

    It is only as much as keeps clean frames from being refused.
    """
    is_linear = not code.blocks[0].is_scrambled
    if is_linear and (code.has_scrambler or code.k < _FEWEST_UNSCRAMBLED):
        return _ANY_LEANING
    return max(_USUAL_LEANING - _spare_leaning(code.n, limit), _LEAST_LEANING) / code.n


def criterion(code: Code, rate: float) -> tuple[float, float]:
    """The limit and the allowed leaning. A short frame is allowed much, so its limit is lower."""
    limit = log_limit(code.k, code.n, rate)
    if code.blocks[0].is_scrambled and code.n >= _SHORTEST_EVEN:
        return limit, _USUAL_LEANING / code.n
    leaning = _allowed_leaning(code, limit)
    if leaning < _ANY_LEANING:
        spare_nats = max(limit + (code.n - 2) * math.log(2), 0)
        limit -= min(math.log(max(4 * leaning, 1)), spare_nats)
    return limit, leaning


class _Work(NamedTuple):
    weights: NDArray[np.int32]
    counts: NDArray[np.int32]  # of each weight
    sums: NDArray[np.int32]  # [2, _PERIOD]: of the signed weights, and of the word's signs
    allowed_leaning: float
    turns: NDArray[np.complex128]  # exp(-2πij/M)
    terms: Floats  # [4, M/2 + 1]: room for two complex numbers at each j
    first_tilt: float
    first_terms: Floats  # log E[r^(weight·B)] at that tilt


def _work_for(code: Code, limit: float, leaning: float) -> _Work:
    """The first tilt suits a frame that just passes over AWGN."""
    n = code.n
    mean = 2.3 * math.expm1(-2 * limit / n)
    tilt = 0.7 * math.sqrt(mean**2 + 2 * mean) / USUAL_WEIGHT
    terms = np.logaddexp(0, -tilt * np.arange(WEIGHTS)) - math.log(2)
    turns = np.exp(-2j * np.pi * np.arange(period_for(n)) / period_for(n))
    arrays = np.empty(n, np.int32), np.empty(WEIGHTS, np.int32), np.empty((2, _PERIOD), np.int32)
    return _Work(*arrays, leaning, turns, np.empty((4, len(turns) // 2 + 1)), tilt, terms)


@kernel_function
def _best_tilt(counts: Array, cost: int) -> float:
    """The one under which X has the mean c."""
    low, high = TILTS
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        r, power, mean = math.exp(-math.exp(middle)), 1.0, 0.0
        for weight in range(1, len(counts)):
            power *= r
            mean += counts[weight] * weight * power / (1 + power)
        low, high = (middle, high) if mean > cost else (low, middle)
    return math.exp((low + high) / 2)


@inlined
def _multiply(re: Floats, im: Floats, other_re: Floats, other_im: Floats) -> None:
    for j in range(len(re)):
        a, b, c, d = re[j], im[j], other_re[j], other_im[j]
        re[j], im[j] = a * c - b * d, a * d + b * c


@kernel_function
def _factor(work: _Work, counts: Array, cost: int, r: float) -> float:
    """The mean of r^((c - X) mod M) under the tilt. Half of its terms mirror the others."""
    turns, period, power = work.turns, len(work.turns), 1.0
    re, im, base_re, base_im = work.terms[0], work.terms[1], work.terms[2], work.terms[3]
    re[:], im[:] = 1.0, 0.0
    for weight in range(1, len(counts)):
        power *= r
        count, share = counts[weight], 1 / (1 + power)
        for j in range(len(re) if count else 0):
            turn = turns[j * weight & period - 1]
            base_re[j], base_im[j] = share * (1 + power * turn.real), share * power * turn.imag
        while count:  # the base to that power, by squaring
            if count & 1:
                _multiply(re, im, base_re, base_im)
            _multiply(base_re, base_im, base_re, base_im)
            count >>= 1
    total = 0.0
    for j in range(len(re)):
        term = complex(re[j], im[j]) * turns[-j * cost & period - 1] / (1 - r * turns[j])
        total += term.real if j in (0, period // 2) else 2 * term.real
    return total * (1 - r**period) / period


@kernel_function
def _log_chance(work: _Work, cost: int, limit: float) -> float:
    """A bound on log P(X ≤ c), which is only as tight as it must be to compare it with `limit`."""
    bound = work.first_tilt * cost
    for weight in range(WEIGHTS):
        bound += work.counts[weight] * work.first_terms[weight]
    if bound <= limit:
        return bound
    counts = work.counts
    while len(counts) > 1 and not counts[-1]:  # few frames have the larger weights
        counts = counts[:-1]
    tilt = _best_tilt(counts, cost)
    bound = tilt * cost
    r = math.exp(-tilt)
    power = 1.0
    least_factor = 0.25 / len(work.turns)
    for weight in range(1, len(counts)):
        power *= r
        if counts[weight]:
            bound += counts[weight] * math.log((1 + power) / 2)
    if bound <= limit or bound + math.log(least_factor) > limit:
        return bound
    return bound + math.log(max(_factor(work, counts, cost, r), least_factor))


@kernel_function
def _cost_of_leaning(work: _Work, logits: Singles, word: Array, shift: np.uint32, cost: int) -> int:
    """Half of the fit that the means at each place in a symbol explain, beyond what is allowed."""
    n = len(logits)
    of_logits = work.sums[0]
    of_word = work.sums[1]
    total = np.int32(0)
    of_logits[:], of_word[:] = 0, 0
    for start in range(0, n, _PERIOD):
        part, bits = logits[start : start + _PERIOD], word[start : start + _PERIOD]
        weights = work.weights[start : start + _PERIOD]
        for i in range(len(part)):
            of_logits[i] += weights[i] if part[i] > 0 else np.int32(-weights[i])
            of_word[i] += np.int32(2 * (np.uint32(bits[i] >> shift) & np.uint32(1))) - np.int32(1)
            total = np.int32(total + weights[i])
    most = 0.0
    for size in BITS_PER_SYMBOL:
        explained = 0.0
        for place in range(0, size, 2):  # I and Q are alike
            first = second = 0
            for i in range(place, _PERIOD, size):
                first += of_logits[i] + of_logits[i + 1]
                second += of_word[i] + of_word[i + 1]
            count = n // size * 2 + min(max(n % size - place, 0), 2)
            explained += first * second / max(count, 1)
        most = max(most, explained)
    return int(max(most - work.allowed_leaning * abs(total - 2 * cost), 0) / 2)


@functools.partial(compiled, fastmath={"reassoc"})
def _bound_frames(
    logits: Singles, words: Words, wanted: Mask, limit: float, work: _Work, bounds: Floats
) -> None:
    """`words` has frame f in bit f % 32 of row f // 32."""
    weights, n = work.weights, logits.shape[1]
    for frame in range(len(logits)):
        if not wanted[frame]:
            continue
        own, word, shift = logits[frame], words[frame >> 5], np.uint32(frame & 31)
        logarithms, finite = 0.0, 0
        for start in range(0, n, 64):  # so many mantissas multiply within a float's range
            exponents = np.int32(0)
            mantissas = np.float32(1)
            part = own[start : start + 64]
            for i in range(len(part)):
                counts = (abs(part[i]) >= SMALLEST) & (abs(part[i]) < CERTAIN)
                bits = np.float32(abs(part[i]) if counts else np.float32(1)).view(np.int32)
                exponents = np.int32(exponents + (bits >> 23) - 127)
                mantissas *= np.int32(bits & 0x7FFFFF | 0x3F800000).view(np.float32)
                finite += counts
            logarithms += exponents * math.log(2) + math.log(mantissas)
        usual = np.float32(math.exp(logarithms / max(finite, 1)))
        cost, above_terms = np.int32(0), np.float32(0)
        for i in range(n):
            size = abs(own[i]) / usual * np.float32(USUAL_WEIGHT) + np.float32(0.5)
            weights[i] = np.int32(min(size, np.float32(WEIGHTS - 1)))
            is_one = np.uint32(word[i] >> shift) & np.uint32(1) == 1
            cost = np.int32(cost + (weights[i] if (own[i] > 0) != is_one else np.int32(0)))
            x = min(np.float32(weights[i]) * np.float32(work.first_tilt), _FLAT)
            above_terms += x * (_CUBIC[0] + x * (_CUBIC[1] + x * _CUBIC[2]))
        cost = np.int32(cost + _cost_of_leaning(work, own, word, shift, cost))
        bounds[frame] = work.first_tilt * cost + above_terms * (1 - ROUNDING / 10)
        if bounds[frame] <= limit:  # as it is for most frames, and then so is the exact one
            continue
        work.counts[:] = 0
        for i in range(n):
            work.counts[np.uint32(weights[i])] += 1
        bounds[frame] = _log_chance(work, cost, limit)


def log_chances(
    code: Code,
    logits: Array,
    bits: Bits,
    wanted: Mask,
    limit: float,
    leaning: float = _ANY_LEANING,
) -> Floats:
    """For the words of the payloads in `bits`; or 0 where they are not `wanted`."""
    words, bounds = packed_words(code, bits), np.zeros(len(bits))
    frames = read_only_singles(logits)
    _bound_frames(frames, words, wanted, limit, _work_for(code, limit, leaning), bounds)
    return bounds
