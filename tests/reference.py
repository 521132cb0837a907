"""Slow, literal versions of the algorithms, for the tests to compare against."""

import functools
import itertools

import numpy as np
from scipy.special import logsumexp

from sionna_dppolar import PolarCode
from sionna_dppolar.codes.polar_code import revised


@functools.cache
def generator(n):
    return functools.reduce(
        np.kron, [[[1, 0], [1, 1]]] * (n.bit_length() - 1), np.ones((1, 1), int)
    )


def min_sum(a, b):
    return np.sign(a * b) * np.minimum(abs(a), abs(b))


def box_plus(a, b):
    return np.logaddexp(0, a + b) - np.logaddexp(a, b)


def bit_llrs(llrs, u, f=min_sum):
    """LLR of the next bit, for each path's decided bits in the rows of `u`."""
    half = llrs.shape[1] // 2
    if half == 0:
        return llrs[:, 0]
    a, b = llrs[:, :half], llrs[:, half:]
    if u.shape[1] < half:
        return bit_llrs(f(a, b), u, f)
    return bit_llrs(b + (1 - 2 * (u[:, :half] @ generator(half) % 2)) * a, u[:, half:], f)


def final_list(code, list_size, logits, exact=False):
    """Bit-by-bit SCL of one frame. Returns each path's payload and CRC status, the best first."""
    n, matching, sums = code.mother_n, code.rate_matching, code.dynamic_frozen
    llrs, zero_rows = -np.asarray(logits, float), np.zeros(n, bool)
    if matching:
        llrs = np.bincount(matching.sent, llrs, n) + 1e7 * matching.known_zeros
        zero_rows = matching.zero_rows
    taps, f = np.pad(code.precoder or [1], (0, n)), box_plus if exact else min_sum
    u = v = np.zeros((1, 0), int)
    metrics = np.zeros(1)
    for i in range(n):
        llr, bit = bit_llrs(np.tile(llrs, (len(u), 1)), u, f), u[:, sums.get(i, [])].sum(axis=1) % 2
        if i in code.info_pos:
            u, v, llr, metrics = (np.concatenate([a, a]) for a in (u, v, llr, metrics))
            bit = np.concatenate([bit, bit + 1])
        v = np.column_stack([v, bit])
        u = np.column_stack([u, v @ taps[i::-1] % 2 * (not zero_rows[i])])
        against = llr * (2 * u[:, i] - 1)
        metrics = metrics + (np.logaddexp if exact else np.maximum)(0, against)
        best = np.argsort(metrics, kind="stable")[:list_size]
        u, v, metrics = u[best], v[best], metrics[best]
    payloads = v[:, code.info_pos[list(code.bit_order or range(code.k))[: code.k]]]
    words = u @ generator(n) % 2
    passes = (code.encode(payloads) == (words[:, matching.sent] if matching else words)).all(axis=1)
    return payloads, passes


def scl(code, list_size, logits, exact=False):
    payloads, passes = final_list(code, list_size, logits, exact)
    return payloads[passes.argmax()], passes.any()


def all_payloads(k):
    return np.array(list(itertools.product((0, 1), repeat=k)))


def maximum_likelihood(code, logits):
    payloads = all_payloads(code.k)
    return payloads[(logits @ code.encode(payloads).T).argmax(axis=1)]


def bitwise_map(scores, words):
    """The logit of each bit of `words`, given each word's log-likelihood in each frame."""
    ones, zeros = (
        logsumexp(np.where(words == bit, scores[..., None], -np.inf), 1) for bit in (1, 0)
    )
    return ones - zeros


def with_random_sums(code, rng, density=0.5):
    """Each frozen bit sums some earlier bits of u."""
    zero_rows = code.rate_matching.zero_rows if code.rate_matching else np.zeros(code.n, bool)
    rows = [row for row in code.frozen_pos if not zero_rows[row] and rng.random() < 2 * density]
    return revised(
        code, dynamic_frozen={row: np.flatnonzero(rng.random(row) < density) for row in rows}
    )


def random_code(rng, n, k, crc=None, crc_length=0, precoded=False):
    """Mostly heavy rows, so that every kind of node occurs."""
    score = generator(n).sum(axis=1) * np.exp(rng.choice([0.3, 1.0, 9.0]) * rng.standard_normal(n))
    precoder = [1, *rng.integers(0, 2, rng.integers(0, 31)), 1] if precoded else None
    return PolarCode(n, np.argsort(-score)[: k + crc_length], crc, precoder=precoder)


def noisy_frames(code, ebno_db, frames, seed=0):
    """Payloads, and their logits over BPSK and AWGN."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, code.k))
    variance = code.n / (2 * code.k * 10 ** (ebno_db / 10))
    received = 2.0 * code.encode(bits) - 1 + variance**0.5 * rng.standard_normal((frames, code.n))
    return bits, (2 * received / variance).astype(np.float32)


def qam(words, bits_per_symbol):
    """TS 38.211, 5.1: even bits give the real part, and odd bits the imaginary one."""
    signs, amplitudes = 1 - 2.0 * words.reshape(len(words), -1, bits_per_symbol // 2, 2), 0
    for depth in range(bits_per_symbol // 2):
        amplitudes = signs[:, :, -1 - depth] * (2**depth - amplitudes)
    return amplitudes @ [1, 1j] / (2 * (2**bits_per_symbol - 1) / 3) ** 0.5


def noisy_symbols(code, esno_db, frames, seed=0):
    """Payloads, and y and no after the equaliser, on the channel that the code was made for."""
    rng = np.random.default_rng(seed)
    x = qam(code.encode(bits := rng.integers(0, 2, (frames, code.k))), code.num_bits_per_symbol)
    gains = rng.exponential(size=x.shape) if code.channel == "rayleigh" else np.ones(x.shape)
    no = 10 ** (-esno_db / 10) / gains
    return bits, x + (no / 2) ** 0.5 * (rng.normal(size=(*x.shape, 2)) @ [1, 1j]), no
