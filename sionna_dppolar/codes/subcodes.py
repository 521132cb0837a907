"""Linear codes that are not built as polar codes, but are decoded as polar subcodes."""

import functools
from typing import Any

import numpy as np

from ..support import checks
from ..support.arrays import Bits
from ..support.storage import Document
from .binary_matrices import as_integer, rank, reduced
from .code import Code
from .encoding import sending_steps
from .polar_code import PolarCode
from .rate_matching import RateMatching
from .steps import Multiply, Steps
from .transform import polar_transform


class Subcode(PolarCode):
    """The code whose bits have the rows of `u`. `to_bits` finds them from the information bits."""

    to_bits: Bits

    def __init__(self, u: Bits, matching: RateMatching, **options: Any) -> None:
        size, n = u.shape
        info_pos, rows = reduced(np.hstack([u, np.eye(size, dtype=np.uint8)]))
        super().__init__(len(matching.sent), info_pos, rate_matching=matching, **options)
        dynamic = np.setdiff1d(np.flatnonzero(rows[:, :n].any(axis=0)), info_pos).tolist()
        terms = (np.bincount(info_pos[rows[:, row] == 1]) for row in dynamic)
        sums = tuple(zip(dynamic, map(as_integer, terms), strict=True))
        vars(self).update(sums=sums, to_bits=rows[:, n:])

    @functools.cached_property
    def unchecked(self) -> PolarCode:
        code = PolarCode(self.n, self.info_pos, rate_matching=self.rate_matching)
        vars(code)["sums"] = self.sums
        return code

    def _content(self) -> tuple[object, ...]:
        return *super()._content(), self.to_bits.tobytes()


class SmallBlockCode(Code):
    """Up to 11 bits in a word of 32, which is repeated or cut to n. It is decoded by ML.

    It has the word of all ones, so its last bit-channel carries information. A list of half of its
    words then prunes nothing until that last choice.
    """

    basis: Bits
    block: Subcode

    def __init__(
        self, basis: Bits, n: int, provenance: Document, is_scrambled: bool = False
    ) -> None:
        k = checks.integer("k", len(basis), 1, 11)
        n = checks.integer("n", n, 1, checks.MAX_N)
        if rank(basis[:, :n]) < k:
            raise ValueError(f"Its first {n} bits do not tell all payloads of {k} bits apart.")
        matching = RateMatching(32, [i % 32 for i in range(n)])
        block = Subcode(polar_transform(basis), matching, provenance=provenance)
        vars(block).update(fixed_list_size=min(max(2**k, 32), 1024), is_scrambled=is_scrambled)
        super().__init__(basis=basis, block=block)

    @property
    def blocks(self) -> tuple[PolarCode, ...]:
        return (self.block,)

    def steps(self, number: int = 0) -> Steps:
        return [Multiply(self.basis), *sending_steps(self.block)]

    def scrambled(self) -> "SmallBlockCode":
        return SmallBlockCode(self.basis, self.n, self.provenance, is_scrambled=True)

    def __repr__(self) -> str:
        return (
            f"SmallBlockCode(k={self.k}, n={self.n}{', scrambled' if self.has_scrambler else ''})"
        )

    def to_document(self) -> Document:
        basis = [as_integer(row) for row in self.basis]
        document = self._document("small-block", [], provenance=self.provenance, basis=basis)
        if self.has_scrambler:
            document["scrambled"] = True
        return document

    @classmethod
    def from_parts(cls, document: Document, parts: list[Code]) -> Code:
        rows = np.array([checks.integer("a row", x, 1, 2**32 - 1) for x in document["basis"]])
        basis = (rows[:, None] >> np.arange(32) & 1).astype(np.uint8)
        return cls(basis, document["n"], document["provenance"], bool(document.get("scrambled")))
