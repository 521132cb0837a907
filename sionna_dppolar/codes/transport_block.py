"""A transport block: a CRC over all of it, equal code blocks, their order, and scrambling."""

import functools
from dataclasses import dataclass

import numpy as np

from ..support import checks
from ..support.arrays import Integers, Mask
from ..support.storage import Document
from . import crc as crcs
from .code import Code
from .segmentation import BlockCode
from .steps import Gather, Steps, append_sums

_SKIPPED = 1600  # bits of the scrambling sequence


def _register(start: int, taps: tuple[int, ...], count: int) -> Mask:
    """x[i + 31] is the sum of x[i + tap]. Squaring that rule doubles its steps."""
    x, done = np.zeros(count + 31, bool), 31
    x[:31] = [start >> i & 1 for i in range(31)]
    while done < count:
        step = 1 << (done // 31).bit_length() - 1
        first, size = done - 31 * step, min(28 * step, count - done)
        for tap in taps:
            x[done : done + size] ^= x[first + tap * step :][:size]
        done += size
    return x[:count]


def scrambling(start: int, n: int) -> Mask:
    """The Gold sequence of 3GPP TS 38.211, 5.2.1."""
    count = n + _SKIPPED
    return (_register(1, (0, 3), count) ^ _register(start, (0, 1, 2, 3), count))[_SKIPPED:]


@dataclass(frozen=True)
class TransportBlock:
    """All but its code. The names are those of Sionna's `TBEncoder`."""

    k: int
    tb_size: int  # the standard's size nearest to k
    n: int
    bits_per_element: int  # of the resource grid, over all layers
    n_rnti: tuple[int, ...]
    n_id: tuple[int, ...]
    channel_type: str
    codeword_index: int
    use_scrambler: bool

    def sequences(self) -> Mask:
        """[users, n], as TS 38.211, 6.3.1.1 and 7.3.1.1 start them."""
        if not self.use_scrambler:
            return np.zeros((len(self.n_id), self.n), bool)
        pairs = zip(self.n_rnti, self.n_id, strict=True)
        starts = ((rnti << 15) + (self.codeword_index << 14) + n_id for rnti, n_id in pairs)
        return np.array([scrambling(start, self.n) for start in starts])


def crc_for(tb_size: int) -> str:
    """TS 38.212, 6.2.1."""
    return "CRC24A" if tb_size > 3824 else "CRC16"


class TransportCode(BlockCode):
    """Before scrambling. `inner` encodes the payload, its CRC, and zeros that fill its blocks."""

    inner: Code
    tb_size: int
    bits_per_element: int

    def __init__(self, inner: Code, k: int, n: int, tb_size: int, bits_per_element: int) -> None:
        super().__init__(inner.parts if isinstance(inner, BlockCode) else [inner], inner.n)
        tb_size = checks.integer("tb_size", tb_size, 1, 2 * n + 24)
        bits_per_element = checks.integer("bits_per_element", bits_per_element, 1)
        vars(self).update(
            inner=inner,
            k=checks.integer("k", k, 1, inner.k - crcs.length(crc_for(tb_size))),
            n=checks.integer("n", n, inner.n, inner.n + len(self.parts) * bits_per_element),
            tb_size=tb_size,
            bits_per_element=bits_per_element,
        )

    @functools.cached_property
    def crc(self) -> str:
        return crc_for(self.tb_size)

    @property
    def has_scrambler(self) -> bool:
        """The standard's, which its layers add."""
        return True

    @property
    def places(self) -> Integers:
        """The blocks take the grid's elements in turn.

        So each block meets every subcarrier's fading, every layer and every bit of a symbol.
        """
        used = super().places.reshape(-1, len(self.parts), self.bits_per_element)
        return used.swapaxes(0, 1).ravel()

    @property
    def parities(self) -> Mask:
        """The CRC also counts zeros up to the standard's size."""
        return crcs.parity_matrix(self.crc, self.k, max(self.tb_size - self.k, 0))

    def steps(self, number: int = 0) -> Steps:
        filled = np.arange(self.inner.k).clip(max=self.k + crcs.length(self.crc))
        return [*append_sums(self.parities), Gather(filled[None]), *super().steps(number)]

    def _content(self) -> tuple[object, ...]:
        return self.inner, self.k, self.n, self.tb_size, self.bits_per_element

    def to_document(self) -> Document:
        facts = {"tb_size": self.tb_size, "bits_per_element": self.bits_per_element}
        return self._document("transport-block", [self.inner], **facts)

    @classmethod
    def from_parts(cls, document: Document, parts: list[Code]) -> Code:
        sizes = (document[name] for name in ("k", "n", "tb_size", "bits_per_element"))
        return cls(parts[0], *sizes)
