"""Polar codes that are sent one after another: 5G's two blocks, or those of a transport block.

Pickled models name this module and `TwoBlockCode`.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from ..support import checks, storage
from .code import Code, block_runs
from .description import Description
from .document import from_document, polar_document
from .polar_code import PolarCode

MAX_BLOCKS = 1024


class BlockCode(Code):
    """Each block takes the next bits of the payload. Any sent bits that are left are zeros."""

    def __init__(self, blocks: Sequence[PolarCode], n: int) -> None:
        self._halves, used = tuple(blocks), sum(block.n for block in blocks)
        self._n = checks.integer("n", n, used, used + 1)
        if len({(x.mother_n, x.crc, x.systematic) for x in self._halves}) > 1:
            raise ValueError("its blocks are not of one kind.")

    @property
    def _blocks(self) -> tuple[Description, ...]:
        return self._halves

    @property
    def n(self) -> int:
        """Sent bits."""
        return self._n

    def interleaved(self) -> "BlockCode":
        """The code itself, as each block has an interleaver."""
        return self

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and hasattr(PolarCode, name):
            count = "two" if len(self._halves) == 2 else len(self._halves)
            raise AttributeError(
                f"{self} has {count} blocks, and only a code of one block has {name}. Its saved "
                "JSON file lists each block."
            )
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(k={self.k}, n={self.n}, crc={self.crc!r})"

    def _document(self) -> dict[str, Any]:
        runs = block_runs(self)
        facts = {"kind": "blocks", "n": self.n, "k": self.k, "counts": [x.count for x in runs]}
        return (
            storage.header("code", 4) | facts | {"blocks": [polar_document(x.block) for x in runs]}
        )

    @staticmethod
    def _from_document(document: Any) -> "BlockCode":
        blocks = [from_document(PolarCode, x, "A block") for x in document["blocks"]]
        if document["kind"] == "two-block":
            checks.integer("the number of blocks", len(blocks), 2, 2)
            return TwoBlockCode(blocks, document["n"])
        counts = [checks.integer("a count", x, 1) for x in document["counts"]]
        checks.integer("the number of blocks", sum(counts), 1, MAX_BLOCKS)
        runs = (itertools.repeat(*run) for run in zip(blocks, counts, strict=True))
        return BlockCode([*itertools.chain(*runs)], document["n"])


class TwoBlockCode(BlockCode):
    """As 5G's uplink sends a long payload. It keeps the format that earlier releases read."""

    def _document(self) -> dict[str, Any]:
        facts = {"kind": "two-block", "n": self.n, "k": self.k}
        return storage.header("code", 3) | facts | {"blocks": [*map(polar_document, self._halves)]}
