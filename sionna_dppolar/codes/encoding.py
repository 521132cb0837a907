"""The steps from the payload of one block to its sent bits, and what decoders read off them."""

import functools
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..support import checks
from ..support.arrays import Array, Integers, Singles, mask_of
from . import crc as crcs
from . import precoding
from .binary_matrices import set_bits
from .steps import Flip, Gather, Steps, Transform, append_sums
from .transform import halves, polar_transform, row_orders, rows_touching

if TYPE_CHECKING:
    from .polar_code import PolarCode


def row_syndromes(code: "PolarCode") -> NDArray[np.uint32]:
    """What each information bit of u adds to the CRC's remainder, before any precoder."""
    syndromes = np.zeros(code.mother_n, np.uint32)
    if code.crc:
        syndromes[code.bit_rows] = code.syndromes
    if code.systematic:
        for first, second in halves(syndromes):
            second ^= first
    return syndromes * code.is_info


@functools.lru_cache(maxsize=16)
def frozen_sums(code: "PolarCode") -> list[tuple[int, Integers]]:
    return [(row, set_bits(terms)) for row, terms in code.sums]


def payloads_of_rows(code: "PolarCode", u: Array) -> Array:
    """From [..., mother_n], which holds the information bits and zeros."""
    return (polar_transform(u) if code.systematic else u)[..., code.bit_rows[: code.k]]


def crc_steps(code: "PolarCode") -> Steps:
    if not code.crc:
        return []
    steps = append_sums(crcs.parity_matrix(code.crc, code.k, code.crc_padding))
    if code.crc_mask:
        steps.append(Flip(np.append(np.zeros(code.k, bool), crcs.as_bits(code.crc, code.crc_mask))))
    return steps


def _into_u(code: "PolarCode") -> Steps:
    """From payload and CRC. A dynamic frozen bit is a sum of those, and a precoder adds delays."""
    n, rows, sums = code.mother_n, code.bit_rows, frozen_sums(code)
    terms = np.zeros((len(rows), len(sums)), bool)
    for column, (_, own) in enumerate(sums):
        terms[:, column] = mask_of(own, n)[rows]
    zero = len(rows) + len(sums)
    sources = np.full(n, zero)
    sources[rows] = np.arange(len(rows))
    sources[[row for row, _ in sums]] = np.arange(len(rows), zero)
    earlier = np.arange(n) - np.array([0, *precoding.delays(code.precoder)])[:, None]
    placed = np.where(earlier >= 0, sources[earlier % n], zero)
    placed[:, code.matching.zero_rows] = zero
    return [*append_sums(terms), Gather(placed)]


def _systematic_steps(code: "PolarCode") -> Steps:
    """To the u whose codeword has these bits at the information set A.

    That is the product with the inverse of M = G[A, A]. M² = I if A holds every row between two of
    its own (Sarkis and others, 2016). Otherwise I + M² leads from each row to those of a quarter of
    its weight or less, so a small power of it is zero, and the same power of M² is I.
    """
    n, info = code.mother_n, code.is_info
    is_between = rows_touching(info) & rows_touching(info[::-1])[::-1]
    power = 1
    if (is_between != info).any():
        power = checks.next_power_of_two(1 + int(np.ptp(row_orders(n)[info])) // 2)
    times_m: Steps = [Transform(n), Gather(np.where(info, np.arange(n), n)[None])]
    return times_m * (2 * power - 1)


@functools.lru_cache(maxsize=64)
def mother_steps(code: "PolarCode") -> Steps:
    """To the codeword before rate matching."""
    steps = crc_steps(code) + _into_u(code)
    if code.systematic:
        steps += _systematic_steps(code)
    steps.append(Transform(code.level_n))
    if code.levels > 1:  # in Gray's label, a bit is the sum of two natural ones
        own = np.arange(code.mother_n)
        steps.append(Gather(np.stack([own, (own + code.level_n).clip(max=code.mother_n)])))
    return steps


def sending_steps(code: "PolarCode") -> Steps:
    steps: Steps = []
    if code.rate_matching:
        steps.append(Gather(code.rate_matching.indices[None]))
    if code.scrambling is not None:
        steps.append(Flip(code.scrambling))
    return steps


def scrambling_signs(code: "PolarCode") -> Singles:
    """-1 for each sent bit that the scrambler inverts, and 1 for the others. Or none."""
    bits = np.zeros(0) if code.scrambling is None else code.scrambling
    return (1 - 2 * bits).astype(np.float32)
