"""A transport block: a CRC over all of it, equal code blocks, their order, and scrambling."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import crc as crcs

_SKIPPED = 1600  # bits of the scrambling sequence


def _register(start: int, taps: tuple[int, ...], count: int) -> NDArray[np.bool_]:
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


def scrambling(start: int, n: int) -> NDArray[np.bool_]:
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

    @property
    def crc(self) -> str:
        """TS 38.212, 6.2.1."""
        return "CRC24A" if self.tb_size > 3824 else "CRC16"

    @property
    def bits_with_crc(self) -> int:
        return self.k + crcs.length(self.crc)

    def parity_matrix(self) -> NDArray[np.bool_]:
        """The CRC also counts the zeros that fill the payload up to the standard's size."""
        return crcs.parity_matrix(self.crc, self.k, max(self.tb_size - self.k, 0))

    def places(self, count: int, block_n: int) -> NDArray[np.int64]:
        """Where each bit of `count` blocks is sent. They take the grid's elements in turn.

        So each block meets every subcarrier's fading, every layer and every bit of a symbol.
        """
        used = np.arange(count * block_n, dtype=np.int64)
        return used.reshape(-1, count, self.bits_per_element).swapaxes(0, 1).ravel()

    def sequences(self) -> NDArray[np.bool_]:
        """[users, n], as TS 38.211, 6.3.1.1 and 7.3.1.1 start them."""
        if not self.use_scrambler:
            return np.zeros((len(self.n_id), self.n), bool)
        pairs = zip(self.n_rnti, self.n_id, strict=True)
        starts = ((rnti << 15) + (self.codeword_index << 14) + n_id for rnti, n_id in pairs)
        return np.array([scrambling(start, self.n) for start in starts])
