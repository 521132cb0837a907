"""5G's LDPC code with its segmentation and rate matching. Section numbers are TS 38.212's."""

import functools
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...codes import crc as crcs
from ...codes.steps import Branch, Gather, Join, Steps, append_sums
from ...codes.versions import RV_ORDER
from ...support.arrays import Integers

BLOCK_CRC, CORE_ROWS = "CRC24B", 4
_SETS = (2, 3, 5, 7, 9, 11, 13, 15)  # each lifting size is one of these times a power of two
_LIFTINGS = sorted((a << j, i) for i, a in enumerate(_SETS) for j in range(8) if a << j <= 384)
_INFO_COLUMNS, _LONGEST = {1: 22, 2: 10}, {1: 8448, 2: 3840}
_STARTS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}  # of each redundancy version, in columns


def bit_interleaver(n: int, bits_per_symbol: int) -> Integers:
    """Section 5.4.2.2. The standard sends only whole symbols, so any bits beyond them stay last.

    >>> bit_interleaver(7, 2)
    array([0, 3, 1, 4, 2, 5, 6])
    """
    whole = n - n % bits_per_symbol
    return np.append(np.arange(whole).reshape(bits_per_symbol, -1).T, np.arange(whole, n))


def base_graph(payload: int, n: int) -> int:
    """Section 7.2.2, which counts no CRC.

    >>> base_graph(768, 1152), base_graph(768 + 16, 1152)
    (2, 1)
    """
    rate = payload / n
    return 2 if payload <= 292 or (payload <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


@functools.cache
def _entries(graph: int) -> Integers:
    document = json.loads(Path(__file__).with_name("base_graphs.json").read_bytes())
    return np.array(document[str(graph)], np.int64)


class Lifted:
    """The mother code of one code block of k bits (section 5.3.2)."""

    def __init__(self, graph: int, k: int, least_z: float) -> None:
        self.z, index = next(x for x in _LIFTINGS if x[0] >= least_z)
        self.k, self.info_columns, self._graph = k, _INFO_COLUMNS[graph], graph
        rows, self.columns, self.shifts = _entries(graph)[:, [0, 1, 2 + index]].T.copy()
        self.shifts %= self.z
        self.starts = np.searchsorted(rows, np.arange(rows[-1] + 2))  # of each row's entries
        self.n = (self.info_columns + rows[-1] + 1) * self.z

    def bits_of(self, entries: Sequence[int]) -> Integers:
        """[entries, z]: the bit that each brings to each of its row's checks."""
        shifted = (self.shifts[entries, None] + np.arange(self.z)) % self.z
        return self.z * self.columns[entries, None] + shifted

    def entries(self, row: int) -> range:
        return range(self.starts[row], self.starts[row + 1])

    def steps(self) -> Steps:
        """The sum of the core's rows gives one block of parity bits, and each row another."""
        z, first = self.z, self.info_columns

        def append(terms: Integers, columns: int) -> Join:
            known = z * columns  # any later bit counts as a zero
            return Join([Branch([], known), Branch([Gather(terms.clip(max=known))], known)])

        core = range(self.starts[CORE_ROWS])
        shift = np.bitwise_xor.reduce(self.shifts[core][self.columns[core] == first])
        steps: Steps = [Gather(np.arange(z * first).clip(max=self.k)[None])]
        steps.append(append(np.roll(self.bits_of(core), shift, 1), first))
        for row in range(CORE_ROWS - 1):
            steps.append(append(self.bits_of(self.entries(row)), first + 1 + row))
        rows = [self.bits_of(self.entries(row)) for row in range(CORE_ROWS, len(self.starts) - 1)]
        most = max(map(len, rows))
        padded = [np.pad(x, [(0, most - len(x)), (0, 0)], constant_values=self.n) for x in rows]
        return [*steps, append(np.hstack(padded), first + CORE_ROWS)]

    def places(self, number: int, n: int, bits_per_symbol: int) -> Integers:
        """The bit behind each one that this round sends (section 5.4.2)."""
        start = self.z * _STARTS[self._graph][RV_ORDER[number]]
        buffer = np.roll(np.arange(2 * self.z, self.n), -start)
        is_filler = (buffer >= self.k) & (buffer < self.info_columns * self.z)
        return np.resize(buffer[~is_filler], n)[bit_interleaver(n, bits_per_symbol)]


@dataclass(frozen=True)
class LdpcCode:
    k: int
    n: int
    bits_per_symbol: int
    crc: crcs.Crc = None

    def __post_init__(self) -> None:
        if self.block_count * self.block.k > self.n:
            raise ValueError(
                f"{self.block_count * self.block.k} bits with their CRCs need a larger n."
            )

    @property
    def _graph(self) -> int:
        return base_graph(self.k, self.n)

    @property
    def _bits(self) -> int:
        return self.k + crcs.length(self.crc)

    @property
    def block_count(self) -> int:
        """Section 5.2.2."""
        longest = _LONGEST[self._graph]
        return 1 if self._bits <= longest else -(-self._bits // (longest - crcs.length(BLOCK_CRC)))

    @property
    def share(self) -> int:
        """Of the payload and its CRC in each code block. Zeros fill up the last."""
        return -(-self._bits // self.block_count)

    @functools.cached_property
    def block(self) -> Lifted:
        graph, bits = self._graph, self._bits
        columns = (
            22 if graph == 1 else 10 if bits > 640 else 9 if bits > 560 else 8 if bits > 192 else 6
        )
        own_crc = crcs.length(BLOCK_CRC) if self.block_count > 1 else 0
        return Lifted(graph, self.share + own_crc, (self.share + own_crc) / columns)

    def places(self, number: int) -> Integers:
        """Among the blocks' mother words, side by side. The later blocks get any spare symbols."""
        count, step = self.block_count, self.bits_per_symbol
        symbols, spare = divmod(self.n // step, count)
        lengths = [step * (symbols + (i >= count - spare)) for i in range(count)]
        lengths[-1] += self.n % step
        own = (self.block.places(number, n, step) for n in lengths)
        return np.concatenate([places + i * self.block.n for i, places in enumerate(own)])

    @functools.lru_cache(maxsize=16)  # noqa: B019
    def steps(self, number: int) -> Steps:
        count, own_crc = self.block_count, BLOCK_CRC if self.block_count > 1 else None
        of_block = append_sums(crcs.parity_matrix(own_crc, self.share)) + self.block.steps()
        return [
            *append_sums(crcs.parity_matrix(self.crc, self.k)),
            Gather(np.arange(count * self.share).clip(max=self._bits)[None]),
            Join([Branch(of_block, self.share, 0, count)]),
            Gather(self.places(number)[None]),
        ]
