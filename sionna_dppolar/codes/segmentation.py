"""Code blocks that are sent one after another, as 5G's uplink and a transport block have them."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from ..support import checks
from ..support.arrays import Integers, Mask
from ..support.storage import Document
from .code import Change, Code
from .polar_code import NOT_STANDARD, PolarCode
from .steps import Branch, Gather, Join, Steps

MAX_BLOCKS = 4096


def sources(places: Integers, n: int) -> Integers:
    """The inverse of `places`. A bit that they leave out has the source after the last."""
    found = np.full(n, len(places), np.int64)
    found[places] = np.arange(len(places))
    return found


class BlockCode(Code):
    """Each block takes the next bits of the payload. Any sent bits that are left are zeros."""

    parts: tuple[Code, ...]

    def __init__(self, parts: Sequence[Code], n: int) -> None:
        used = sum(part.n for part in parts)
        n = checks.integer("n", n, used, used + max(len(parts) - 1, 1))
        super().__init__(parts=tuple(parts), n=n)
        kinds = {(type(part), part.crc, part.blocks[0].systematic) for part in parts}
        if len(kinds) > 1 or len(self.blocks) > len(parts) or parts[0].takes_symbols:
            raise ValueError("its blocks are not single polar codes of one kind.")

    @functools.cached_property
    def blocks(self) -> tuple[PolarCode, ...]:
        return tuple(block for part in self.parts for block in part.blocks)

    @property
    def has_rounds(self) -> bool:  # type: ignore[override]
        return self.parts[0].has_rounds

    @property
    def weak_pairs(self) -> tuple[tuple[int, int], ...]:  # type: ignore[override]
        return self.parts[0].weak_pairs

    @functools.cached_property
    def runs(self) -> list[tuple[Code, int]]:
        """Equal blocks in a row, which are coded as one batch, and their number."""
        return [(part, len(list(equal))) for part, equal in itertools.groupby(self.parts)]

    @property
    def places(self) -> Integers:
        """Where each bit of the blocks is sent."""
        return np.arange(sum(part.n for part in self.parts), dtype=np.int64)

    @property
    def parities(self) -> Mask:
        """[k, checks]: a CRC over all the blocks, which they carry after the payload."""
        return np.zeros((self.k, 0), bool)

    @property
    def first(self) -> Code:
        """The code of redundancy version 0."""
        return BlockCode(self.blocks, self.n) if self.has_rounds else self

    def steps(self, number: int = 0) -> Steps:
        branches, start = [], 0
        for part, count in self.runs:
            branches.append(Branch(part.steps(number), part.k, start, count))
            start += count * part.k
        return [Join(branches), Gather(sources(self.places, self.n)[None])]

    def with_blocks(self, change: Change) -> "BlockCode":
        parts: list[Code] = []
        for part, count in self.runs:
            parts += [part.with_blocks(change)] * count
        return self if tuple(parts) == self.parts else BlockCode(parts, self.n)

    def _content(self) -> tuple[object, ...]:
        return self.n, *self.runs

    def __getattr__(self, name: str) -> object:
        is_of_a_block = hasattr(PolarCode, name) or name in PolarCode.__annotations__
        if is_of_a_block and not name.startswith("_"):
            count = "two" if len(self.parts) == 2 else len(self.parts)
            raise AttributeError(
                f"{self} has {count} blocks, and only a code of one block has {name}. Its saved "
                "JSON file lists each block."
            )
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __repr__(self) -> str:
        facts = [f"k={self.k}", f"n={self.n}", f"crc={self.crc!r}"]
        if type(self) is BlockCode:
            facts.append(f"{len(self.parts)} blocks")
        if self.provenance.get("changes"):
            facts.append(NOT_STANDARD)
        return f"{type(self).__name__}({', '.join(facts)})"

    def to_document(self) -> Document:
        parts, counts = zip(*self.runs, strict=True)
        return self._document("blocks", parts, counts=list(counts))

    @classmethod
    def from_parts(cls, document: Document, parts: list[Code]) -> Code:
        counts = [checks.integer("a count", x, 1) for x in document["counts"]]
        checks.integer("the number of blocks", sum(counts), 1, MAX_BLOCKS)
        runs = (itertools.repeat(*run) for run in zip(parts, counts, strict=True))
        return cls(list(itertools.chain(*runs)), document["n"])


class TwoBlockCode(BlockCode):
    """As 5G's uplink sends a long payload."""

    def to_document(self) -> Document:
        return self._document("two-block", self.parts)

    @classmethod
    def from_parts(cls, document: Document, parts: list[Code]) -> Code:
        checks.integer("the number of blocks", len(parts), 2, 2)
        return cls(parts, document["n"])
