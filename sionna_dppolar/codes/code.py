"""What every kind of code has: a `PolarCode`, and those that are put together from its parts."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support import checks, storage
from . import crc as crcs
from .description import Description, has_interleaver
from .encoding import encode_words

FOREIGN_SUFFIXES = (".pc", ".npy", ".mat", ".txt", ".csv", ".tsv", ".spec", ".mpec", ".alist")


RV_ORDER = (0, 2, 3, 1)  # the redundancy version of each round
ALL_ROUNDS, MAX_TRANSMISSIONS = (0, 1, 2, 3), 64
NO_ROUNDS = (
    "This code has no redundancy versions; drop rv, or make it with harq_code, or pass harq=True "
    "to DPPolarEncoder."
)


def rounds_of(rv: Any) -> tuple[int, ...]:
    if not isinstance(rv, (list, tuple, range, np.ndarray)) or not len(rv):
        raise TypeError(f"rv must be a list of redundancy versions, such as [0, 2], not {rv!r}.")
    checks.integer("len(rv)", len(rv), 1, MAX_TRANSMISSIONS)
    return tuple(RV_ORDER.index(checks.integer("A redundancy version", x, 0, 3)) for x in rv)


def check_rounds_fit(shape: Sequence[int | None], rounds: Sequence[int], n: int) -> None:
    if len(shape) < 2 or shape[-2] not in (len(rounds), None) or shape[-1] not in (n, None):
        raise ValueError(
            f"With rv, logits must have the shape [..., len(rv), n] = [..., {len(rounds)}, {n}], "
            f"not {tuple(shape)}; stack the transmissions along that axis."
        )


def check_json_name(path: storage.PathLike) -> None:
    if Path(path).suffix.lower() in FOREIGN_SUFFIXES:
        raise ValueError(
            f"A whole code is saved as JSON, not as {path}; use a .json name. "
            "export_code writes other formats."
        )


class Code:
    """One block, or several that each take the next bits of the payload and of the sent word."""

    @property
    def _blocks(self) -> tuple[Description, ...]:
        raise NotImplementedError

    def _document(self) -> dict[str, Any]:
        raise NotImplementedError

    def _words(self, payload: NDArray[Any], one: int) -> NDArray[Any]:
        words, leading = [], payload.shape[:-1]
        for block, count, bits, _ in block_runs(self):
            own = encode_words(block, payload[..., bits].reshape(*leading, count, block.k), one)
            words.append(own.reshape(*leading, count * block.n))
        if words[0].shape[-1] == self.n:
            return words[0]
        spare = np.zeros_like(words[0][..., : self.n - sum(word.shape[-1] for word in words)])
        return np.concatenate([*words, spare], axis=-1)

    def _in_rounds(self, rounds: tuple[int, ...]) -> Any:
        """The code of these transmissions, side by side."""
        raise ValueError(NO_ROUNDS)

    @property
    def k(self) -> int:
        """Payload bits, without the CRC."""
        return sum(block.k for block in self._blocks)

    @property
    def n(self) -> int:
        """Sent bits."""
        return sum(block.n for block in self._blocks)

    @property
    def crc(self) -> crcs.Crc:
        """The CRC of each block, or None."""
        return self._blocks[0].crc

    @property
    def provenance(self) -> dict[str, Any]:
        """How the code was made."""
        return self._blocks[0].provenance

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
        if not ((payload == 0) | (payload == 1)).all():
            raise ValueError(checks.NOT_BINARY)
        if rv is None:
            return sent_words(self, payload.astype(np.uint8))
        words = sent_words(self._in_rounds(rounds_of(rv)), payload.astype(np.uint8))
        return words.reshape(*payload.shape[:-1], words.shape[-1] // self.n, self.n)

    def save(self, path: storage.PathLike) -> None:
        """Write the whole code as JSON. `export_code` writes other tools' formats.

        Parameters
        ----------
        path : file
            Where to write.
        """
        check_json_name(path)
        storage.write_json(path, self._document())

    def _content(self) -> tuple[Any, ...]:
        return self.n, self._blocks

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._blocks)


def blocks(code: Code) -> tuple[Description, ...]:
    return code._blocks


class Run(NamedTuple):
    """Equal blocks in a row, which are coded as one batch, and their part of payload and word."""

    block: Description
    count: int  # type: ignore[assignment]
    payload: slice
    sent: slice


def block_runs(code: Code) -> list[Run]:
    runs, k, n = [], 0, 0
    for block, equal in itertools.groupby(code._blocks):
        count = len(list(equal))
        runs.append(Run(block, count, slice(k, k + count * block.k), slice(n, n + count * block.n)))
        k, n = runs[-1].payload.stop, runs[-1].sent.stop
    return runs


def sent_words(code: Code, payload: NDArray[Any], one: int = 1) -> NDArray[Any]:
    """`Code.encode` by XOR alone, so that each bit of `one` is a frame. Spare bits are zero."""
    return code._words(payload, one)


def takes_symbols(code: Code) -> bool:
    """Whether its decoder reads received symbols, and not a demapper's logits."""
    return code._blocks[0]._levels > 1


def has_an_interleaver(code: Code) -> bool:
    return has_interleaver(code._blocks[0])


def check_takes_logits(code: Code, instead: str) -> None:
    if takes_symbols(code):
        raise TypeError(f"A multilevel code is decoded from symbols, not logits; use {instead}.")


def to_document(code: Code) -> dict[str, Any]:
    return code._document()
