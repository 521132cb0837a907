"""A code with four redundancy versions, each of which is a word of its first code.

Each round multiplies payload and CRC by a matrix of its own, and encodes the result as the first
round does. Side by side, any rounds are one word of a longer polar code with dynamic frozen bits.
"""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..support import checks
from ..support.arrays import Bits, Mask
from ..support.storage import Document
from .binary_matrices import is_invertible, product, rank
from .code import Change, Code
from .encoding import crc_steps, mother_steps
from .polar_code import PolarCode, revised
from .rate_matching import RateMatching
from .steps import Multiply, Steps, on_frames
from .subcodes import Subcode
from .transform import polar_transform
from .versions import RV_ORDER

MAX_MOTHER_N, MAX_N = 2048, 8192
_SPARE_BITS = 4  # up to which no pair in benchmarks/harq.py is behind Chase combining


def growable(code: Code) -> PolarCode:
    if not isinstance(code, PolarCode):
        raise TypeError(
            f"{code!r} cannot take incremental redundancy, which needs the code of one "
            "transmission, decoded from logits; use Chase combining."
        )
    if code.mother_n > MAX_MOTHER_N or code.n > MAX_N:
        raise ValueError(
            f"{code} cannot take incremental redundancy: the limit is a mother code of "
            f"{MAX_MOTHER_N} bits, and n = {MAX_N}. Take a shorter code."
        )
    return code


@functools.lru_cache(maxsize=64)
def without_crc(code: PolarCode) -> PolarCode:
    """The same code with the CRC's bits as payload."""
    return revised(code, crc=None, crc_mask=0, crc_padding=0)


def rows_of_u(code: PolarCode) -> Bits:
    """The u of each bit of payload and CRC."""
    bits = np.eye(len(code.info_pos), dtype=np.uint8)
    return polar_transform(on_frames(mother_steps(without_crc(code)), bits))


def _bits_in_sum(matrices: Sequence[Bits], first: int, second: int) -> int:
    return rank(matrices[first] ^ matrices[second])


def _decoding_order(matrices: Sequence[Bits], rounds: tuple[int, ...]) -> tuple[int, ...]:
    """The sum of the outer two of three rounds is decoded first, so it must have few bits."""
    if len(rounds) != 3 or rounds == (0, 1, 2):
        return rounds
    a, b, c = rounds
    return min([(a, b, c), (a, c, b), (b, a, c)], key=lambda x: _bits_in_sum(matrices, x[0], x[2]))


class JointCode(Subcode):
    """Some rounds as one polar subcode, the last round first. It is only ever decoded.

    Three rounds are four, of which the first is erased. Its sent bits have the rounds in `order`.
    With fewer than `fewest`, erased copies of them come first, which changes no decision.
    """

    first: PolarCode
    order: tuple[int, ...]

    def __init__(self, code: "HarqCode", rounds: tuple[int, ...], fewest: int = 1) -> None:
        first, own = code.first, code.first.matching
        order = _decoding_order(code.matrices, rounds)
        parts = [product(code.matrices[number], rows_of_u(first)) for number in order]
        if len(parts) == 3:
            parts.append(parts[0] ^ parts[1] ^ parts[2])
        parts *= max(fewest // len(parts), 1)
        u = polar_transform(np.stack(parts[::-1], axis=2)).transpose(0, 2, 1)
        sent = (own.indices + first.mother_n * np.arange(len(parts))[::-1, None]).ravel()
        matching = RateMatching(u[0].size, sent.tolist(), own.shortened)
        super().__init__(u.reshape(len(u), -1), matching, crc=first.crc, crc_mask=first.crc_mask)
        vars(self).update(first=first, order=order, is_scrambled=first.is_scrambled)

    @property
    def scrambling(self) -> Mask | None:
        own = self.first.scrambling
        return None if own is None else np.resize(own, self.n)

    @property
    def syndromes(self) -> NDArray[np.uint32]:
        own = self.first.syndromes
        return np.bitwise_xor.reduce(own * self.to_bits, axis=1) if self.crc else own


joint_code = functools.lru_cache(maxsize=64)(JointCode)


class HarqCode(Code):
    """A code from `harq_code`. Without `rv`, it encodes and decodes as its `first` code."""

    has_rounds = True
    first: PolarCode  # the code of redundancy version 0
    matrices: tuple[Bits, ...]  # of all four rounds

    def __init__(self, first: Code, later: Sequence[Bits]) -> None:
        identity = np.eye(len(growable(first).info_pos), dtype=np.uint8)
        super().__init__(first=first, matrices=(identity, *later))

    @property
    def blocks(self) -> tuple[PolarCode, ...]:
        return (self.first,)

    @functools.cached_property
    def weak_pairs(self) -> tuple[tuple[int, int], ...]:  # type: ignore[override]
        """The sum of two transmissions is decoded first. These pairs' may hold too many bits."""
        most = _bits_in_sum(self.matrices, 0, 1) + _SPARE_BITS
        return tuple(x for x in [(0, 3), (1, 2)] if _bits_in_sum(self.matrices, *x) > most)

    def steps(self, number: int = 0) -> Steps:
        if not number:
            return self.first.steps()
        moved = Multiply(self.matrices[number])
        return [*crc_steps(self.first), moved, *without_crc(self.first).steps()]

    def with_blocks(self, change: Change) -> "HarqCode":
        return HarqCode(change(self.first), self.matrices[1:])

    @functools.cached_property
    def _packed(self) -> tuple[bytes, ...]:
        return tuple(np.packbits(matrix).tobytes() for matrix in self.matrices[1:])

    def _content(self) -> tuple[object, ...]:
        return self.first, self._packed

    def __getattr__(self, name: str) -> object:
        if name in ("info_pos", "frozen_pos", "mother_n", "crc_length"):  # which the layers show
            return getattr(self.first, name)
        raise AttributeError(f"A HarqCode has no {name}; its first code may have it, as .first.")

    def __repr__(self) -> str:
        return f"HarqCode({self.first})"

    def to_document(self) -> Document:
        return self._document("harq", [self.first], matrices=[x.hex() for x in self._packed])

    @classmethod
    def from_parts(cls, document: Document, parts: list[Code]) -> Code:
        (first,) = map(growable, parts)
        size, later = len(first.info_pos), len(RV_ORDER) - 1
        checks.integer("the number of matrices", len(document["matrices"]), later, later)
        packed = (np.frombuffer(bytes.fromhex(text), np.uint8) for text in document["matrices"])
        matrices = [np.unpackbits(x)[: size * size].reshape(size, size) for x in packed]
        if not all(map(is_invertible, matrices)):
            raise ValueError("one of its redundancy versions does not determine the payload.")
        return HarqCode(first, matrices)
