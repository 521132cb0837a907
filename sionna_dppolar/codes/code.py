"""What every kind of code has: a `PolarCode`, and those that are put together from its parts."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..stored import formats, pickles
from ..support import checks, storage
from ..support.storage import Document
from . import crc as crcs
from .steps import Branch, Join, Steps, on_frames
from .transform import Complexity, decoding_cost
from .versions import check_not_weak, rounds_of

if TYPE_CHECKING:
    from .polar_code import PolarCode

FOREIGN_SUFFIXES = (".pc", ".npy", ".mat", ".txt", ".csv", ".tsv", ".spec", ".mpec", ".alist")


Change = Callable[["PolarCode"], "PolarCode"]


def check_json_name(path: storage.PathLike) -> None:
    if Path(path).suffix.lower() in FOREIGN_SUFFIXES:
        raise ValueError(
            f"A whole code is saved as JSON, not as {path}; use a .json name. "
            "export_code writes other formats."
        )


class Code:
    """From k bits to n. Each kind is put together from `blocks`, which a list decoder takes."""

    has_rounds = False
    weak_pairs: tuple[tuple[int, int], ...] = ()  # of rounds that do worse than Chase combining
    takes_symbols = False  # whether its decoder reads those, and not a demapper's logits

    def __init__(self, **fields: object) -> None:
        vars(self).update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A code cannot change; make a new one with that {name}.")

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(pickles.fields_of_code(state))

    @property
    def blocks(self) -> tuple["PolarCode", ...]:
        raise NotImplementedError

    def steps(self, number: int = 0) -> Steps:
        """The encoder of the round with this number."""
        raise NotImplementedError

    def to_document(self) -> Document:
        raise NotImplementedError

    @classmethod
    def from_parts(cls, document: Document, parts: list["Code"]) -> "Code":
        """From its document, and the codes that are listed in that."""
        raise NotImplementedError

    def with_blocks(self, change: Change) -> "Code":
        raise ValueError(f"{self} has its own order of the bits, which must stay as it is.")

    @functools.cached_property
    def k(self) -> int:
        """Payload bits, without the CRC."""
        return sum(block.k for block in self.blocks)

    @functools.cached_property
    def n(self) -> int:
        """Sent bits."""
        return sum(block.n for block in self.blocks)

    @functools.cached_property
    def crc(self) -> crcs.Crc:
        """The CRC of each block, or None."""
        return self.blocks[0].crc

    @property
    def provenance(self) -> Document:
        """How the code was made."""
        return self.blocks[0].provenance

    @property
    def has_scrambler(self) -> bool:
        return self.blocks[0].is_scrambled

    @property
    def has_interleaver(self) -> bool:
        matching = self.blocks[0].rate_matching
        return bool(matching and matching.has_interleaver)

    def interleaved(self) -> "Code":
        """The same code, with the order of `PolarCode.interleaved` in each block."""
        return self.with_blocks(lambda block: block.interleaved())

    def scrambled(self) -> "Code":
        """The same code, with the sequence of `PolarCode.scrambled` in each block."""
        return self.with_blocks(lambda block: block.scrambled())

    def encode(self, bits: ArrayLike, rv: Sequence[int] | None = None) -> NDArray[np.uint8]:
        """Payload bits [..., k] → code bits [..., n], or [..., len(rv), n].

        Parameters
        ----------
        bits : [..., k], of 0 and 1
            The payloads.
        rv : list of int or None
            The redundancy versions to send, for a code from `harq_code`.
        """
        payload = np.asarray(bits)
        checks.last_dimension("bits", payload.shape, "k", self.k)
        rounds = rounds_of(rv, self.has_rounds)
        check_not_weak(rounds, self.weak_pairs)
        leading = payload.shape[:-1]
        frames = checks.binary(payload.reshape(math.prod(leading), self.k))
        words = on_frames(in_rounds(self, rounds).steps(), frames)
        return words.reshape(*leading, *([len(rounds), self.n] if rounds else [self.n]))

    def complexity(self, list_size: int) -> Complexity:
        """The cost of decoding one frame: `mother_n`, `llr_updates` and `time_steps`.

        It follows from the information set, so dynamic frozen bits and a demapper add nothing.

        Parameters
        ----------
        list_size : int
            From 1 to 1024.

        Examples
        --------
        >>> nr_code(132, 864, "downlink").complexity(8).mother_n
        512
        """
        size = checks.list_size(list_size)
        total = np.zeros(3, int)
        for block, count in Counter(self.blocks).items():
            paths = 1
            for level in block.is_info.reshape(-1, block.level_n)[: block.levels]:
                cost = decoding_cost(level, block.fixed_list_size or size, paths)
                total += count * np.array([len(level), *cost])
                paths = min(paths << int(level.sum()), size)
        return Complexity(*total.tolist())

    def save(self, path: storage.PathLike) -> None:
        """Write the whole code as JSON. `export_code` writes other tools' formats.

        Parameters
        ----------
        path : file
            Where to write.
        """
        check_json_name(path)
        storage.write_json(path, self.to_document())

    def _content(self) -> tuple[object, ...]:
        return self.n, self.blocks

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _document(self, kind: str, parts: Sequence["Code"], **facts: object) -> Document:
        """Of a code that is no `PolarCode`."""
        document = formats.header("code") | {"kind": kind, "n": self.n, "k": self.k} | facts
        if parts:
            document["blocks"] = [part.to_document() for part in parts]
        return document


class Rounds(Code):
    """Some transmissions of a code, one after another. Any code can repeat its round 0."""

    code: Code
    rounds: tuple[int, ...]

    def __init__(self, code: Code, rounds: tuple[int, ...]) -> None:
        sizes = {"k": code.k, "n": len(rounds) * code.n}
        super().__init__(code=code, rounds=rounds, crc=code.crc, **sizes)

    @property
    def blocks(self) -> tuple["PolarCode", ...]:
        return self.code.blocks

    @property
    def has_scrambler(self) -> bool:
        return self.code.has_scrambler

    def steps(self, number: int = 0) -> Steps:
        return [Join([Branch(self.code.steps(each), self.k) for each in self.rounds])]

    def _content(self) -> tuple[object, ...]:
        return self.code, self.rounds

    def to_document(self) -> Document:
        """Only a compiled graph holds it."""
        return self._document("rounds", [self.code], rounds=self.rounds)

    @classmethod
    def from_parts(cls, document: Document, parts: list[Code]) -> Code:
        return Rounds(parts[0], tuple(document["rounds"]))


def in_rounds(code: Code, rounds: tuple[int, ...]) -> Code:
    return Rounds(code, rounds) if rounds else code


def check_takes_logits(code: Code, instead: str) -> None:
    if code.takes_symbols:
        raise TypeError(f"A multilevel code is decoded from symbols, not logits; use {instead}.")
