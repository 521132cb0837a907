"""Slow, literal versions of the algorithms, for the tests to compare against."""

import functools
import itertools

import numpy as np

from sionna_dppolar import PolarCode


@functools.cache
def generator(n):
    return functools.reduce(
        np.kron, [[[1, 0], [1, 1]]] * (n.bit_length() - 1), np.ones((1, 1), int)
    )


def bit_llrs(llrs, u):
    """Min-sum LLR of the next bit, for each path's decided bits in the rows of `u`."""
    half = llrs.shape[1] // 2
    if half == 0:
        return llrs[:, 0]
    a, b = llrs[:, :half], llrs[:, half:]
    if u.shape[1] < half:
        return bit_llrs(np.sign(a * b) * np.minimum(abs(a), abs(b)), u)
    return bit_llrs(b + (1 - 2 * (u[:, :half] @ generator(half) % 2)) * a, u[:, half:])


def scl(code, list_size, logits):
    """Bit-by-bit SCL of one frame. Returns the payload and the CRC status."""
    n, matching = code.mother_n, code.rate_matching
    llrs, zero_rows = -np.asarray(logits, float), np.zeros(n, bool)
    if matching:
        llrs = np.bincount(matching.sent, llrs, n) + 1e9 * matching.known_zeros
        zero_rows = matching.zero_rows
    taps = np.pad(code.precoder or [1], (0, n))
    u = v = np.zeros((1, 0), int)
    metrics = np.zeros(1)
    for i in range(n):
        llr, bit = bit_llrs(np.tile(llrs, (len(u), 1)), u), np.zeros(len(u), int)
        if i in code.info_pos:
            u, v, llr, metrics = (np.concatenate([a, a]) for a in (u, v, llr, metrics))
            bit = np.concatenate([bit, bit + 1])
        v = np.column_stack([v, bit])
        u = np.column_stack([u, v @ taps[i::-1] % 2 * (not zero_rows[i])])
        metrics = metrics + abs(llr) * (u[:, i] != (llr < 0))
        best = np.argsort(metrics, kind="stable")[:list_size]
        u, v, metrics = u[best], v[best], metrics[best]
    payloads = v[:, code.info_pos[: code.k]]
    words = u @ generator(n) % 2
    passes = (code.encode(payloads) == (words[:, matching.sent] if matching else words)).all(axis=1)
    return payloads[passes.argmax()], passes.any()


def maximum_likelihood(code, logits):
    payloads = np.array(list(itertools.product((0, 1), repeat=code.k)))
    return payloads[(logits @ code.encode(payloads).T).argmax(axis=1)]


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
