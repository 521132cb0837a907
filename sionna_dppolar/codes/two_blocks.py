"""Two polar codes that are sent one after the other, as 5G's uplink does with long payloads."""

from typing import Any

from ..support import checks, storage
from .code import Code
from .description import Description
from .document import from_document, polar_document
from .polar_code import PolarCode


class TwoBlockCode(Code):
    """The first block takes the first bits of the payload. An odd n ends in a zero."""

    def __init__(self, first: PolarCode, second: PolarCode, n: int) -> None:
        self._halves = first, second
        self._n = checks.integer("n", n, first.n + second.n, first.n + second.n + 1)
        if len({(x.mother_n, x.crc, x.systematic) for x in self._halves}) > 1:
            raise ValueError("its blocks are not of one kind.")

    @property
    def _blocks(self) -> tuple[Description, ...]:
        return self._halves

    @property
    def n(self) -> int:
        """Sent bits."""
        return self._n

    def interleaved(self) -> "TwoBlockCode":
        """The code itself, as each block has the standard's interleaver."""
        return self

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and hasattr(PolarCode, name):
            raise AttributeError(
                f"{self} has two blocks, and only a code of one block has {name}. Its saved JSON "
                "file lists each block."
            )
        raise AttributeError(f"'TwoBlockCode' object has no attribute {name!r}")

    def __repr__(self) -> str:
        return f"TwoBlockCode(k={self.k}, n={self.n}, crc={self.crc!r})"

    def _document(self) -> dict[str, Any]:
        facts = {"kind": "two-block", "n": self.n, "k": self.k}
        return storage.header("code", 3) | facts | {"blocks": [*map(polar_document, self._halves)]}

    @staticmethod
    def _from_document(document: Any) -> "TwoBlockCode":
        first, second = (from_document(PolarCode, x, "A block") for x in document["blocks"])
        return TwoBlockCode(first, second, document["n"])
