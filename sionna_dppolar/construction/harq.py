"""Growing a code, round by round. The rule is fixed for good, as users rely on its codes.

A new round comes in front of the others. The error model moves the bits on the weakest rows so far
to the best rows of the new round, and their old rows become dynamic frozen bits. It may take only
rows that the first code has, so that each round stays a word of that code.
"""

import functools
import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..codes.binary_matrices import inverse, is_invertible, product, reduced
from ..codes.code import Code
from ..codes.harq import HarqCode, growable, rows_of_u
from ..codes.polar_code import PolarCode
from ..codes.segmentation import BlockCode
from ..support import checks
from ..support.arrays import Bits, Floats, Integers, Mask
from .precoded import Rule
from .prediction import gaussian
from .prediction.error_model import BitChannels, rows_from

_TARGET_BLER = 1e-2  # links that send again work near it
_MOST_DRAWS = 500  # at least one in 13 serves


@dataclass(frozen=True)
class _GrowingRule(Rule):
    """Its "matching" is the rounds so far: each position's copies, known zeros and usable rows."""

    def log_means(self, matching: "_Rounds", esno: float) -> Floats:
        return gaussian.log_means(1, 1, 10 * np.log10(esno), matching)

    def _modelled_rows(self, matching: "_Rounds", esno: float) -> BitChannels:
        return rows_from(matching.copies, matching.known_zeros, esno, self.constants)

    def _usable_rows(self, matching: "_Rounds") -> Mask:
        return matching.usable


@dataclass(frozen=True)
class _Rounds:
    copies: Integers
    known_zeros: Mask
    usable: Mask
    shortened: bool = False  # in the way that the model underestimates


def _rows_after(first: PolarCode, info: Mask, count: int, list_size: int) -> Mask:
    """The information rows [4, mother_n] once there are `count` rounds. The first round is last."""
    own = first.matching
    span = 2 if count == 2 else 4
    usable, is_sent = info.copy(), np.arange(4)[:, None] >= 4 - count
    usable[-count] = first.is_info
    facts: Any = own.copies * is_sent, np.tile(own.known_zeros, (4, 1)), usable
    rounds = _Rounds(*(fact[-span:].ravel() for fact in facts))
    rule = _GrowingRule(first.k, count * first.n, list_size, first.crc, _TARGET_BLER)
    chosen, best = np.zeros_like(info), rule.best_rows([rounds])
    best = rule.within_fit(best, lambda shorter: shorter.best_rows([rounds]))
    chosen[-span:].flat[best[1]] = True
    return chosen


def _triangle(size: int, *seed: int) -> Bits:
    """Ones on the diagonal, and bits from SHAKE128 above it."""
    data = hashlib.shake_128(repr((size, *seed)).encode()).digest(size * size // 8 + 1)
    bits = np.unpackbits(np.frombuffer(data, np.uint8))[: size * size].reshape(size, size)
    return np.triu(bits, 1) + np.eye(size, dtype=np.uint8)


def _new_part(parts: Bits, own_basis: Bits, is_new: Mask, others: list[Bits], count: int) -> Bits:
    """What the new round adds, drawn until its sum with each of the `others` is invertible."""
    for draw in range(2, _MOST_DRAWS):
        added = product(parts, product(_triangle(len(is_new), count, draw)[is_new], own_basis))
        if all(is_invertible(other ^ added) for other in others):
            return added
    return np.zeros_like(own_basis)


@functools.lru_cache(maxsize=16)
def _grown(first: PolarCode, list_size: int) -> list[Bits]:
    """Row i of a basis is a payload and CRC whose u starts at the i-th information row.

    Adding later rows of a basis at random changes no such start. It makes each frozen bit check all
    the bits before it, as a precoder would if it never forgot.
    """
    size, info = len(first.info_pos), np.zeros((4, first.mother_n), bool)
    info[-1], identity = first.is_info, np.eye(size, dtype=np.uint8)
    basis = own_basis = reduced(np.hstack([rows_of_u(first), identity]))[1][:, -size:]
    matrices: list[Bits] = []
    for count in (2, 3, 4):
        chosen = _rows_after(first, info, count, list_size)
        is_moved, is_new = ~chosen[info], chosen[-count][first.info_pos]
        # The fourth word starts from the sum of the first three, so that must be invertible too.
        start = identity ^ matrices[0] ^ matrices[1] if count == 4 else identity
        if is_moved.any():
            basis = product(_triangle(size, count, 0), basis)
            moved = product(_triangle(int(is_moved.sum()), count, 1).T, basis[is_moved])
            basis = np.vstack([moved, basis[~is_moved]])
            others = [start, matrices[0]] if count == 3 else [start]
            start = start ^ _new_part(
                inverse(basis)[:, : len(moved)], own_basis, is_new, others, count
            )
        matrices.append(start)
        info = chosen
    return matrices


def _grow(code: Code, list_size: int) -> Code:
    if not isinstance(code, BlockCode):
        return HarqCode(code, _grown(growable(code), list_size))
    parts = []
    for part, count in code.runs:
        parts += [_grow(part, list_size)] * count
    return BlockCode(parts, code.n)


def harq_code(first_code: Code, list_size: int = 32) -> Code:
    """A code whose retransmissions add up to a longer polar code, made with no simulation.

    Its `encode` and the decoders take `rv`, a list of redundancy versions. Version 0 is the word of
    `first_code`, and the code is made for the usual order 0, 2, 3, 1. Any of them decode, alone or
    together. The same arguments give the same code on every machine and in every release. It has
    `k`, `n`, `crc`, `first`, `encode`, `interleaved`, `scrambled` and `save`.

    Parameters
    ----------
    first_code : PolarCode
        Of any kind, with a mother code of up to 2048 bits. Code blocks are taken one by one.
    list_size : int
        Of the decoder that the later transmissions are made for.

    Examples
    --------
    >>> code = harq_code(precoded_code(64, 108, 8), 8)
    >>> words = code.encode([1, 0] * 32, rv=[0, 2])
    >>> words.shape, ListDecoder(code, 8)(2.0 * words - 1, rv=[0, 2])[:4]
    ((2, 108), array([1, 0, 1, 0], dtype=uint8))
    """
    return _grow(first_code, checks.list_size(list_size))
