"""One precoded code across the bit levels of a QAM.

A real dimension of the QAM has 2^m amplitudes, which are numbered in order. Level j is bit j of
that number, from the lowest up, and is one polar transform. The levels' rows follow one another in
u, so that one CRC and one precoder run across all of them.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks
from ..support.arrays import Integers, Mask
from ..support.storage import Document
from .code import Code
from .polar_code import PolarCode, revised
from .rate_matching import RateMatching
from .steps import Steps
from .transform import rows_touching

BITS_PER_SYMBOL, CHANNELS = (4, 6, 8, 10), ("awgn", "rayleigh")
MAX_N, SHORTEST_LEVEL = 8192, 32
_OF_BLOCK = ("crc", "precoder", "info_pos", "provenance")
# In 5G's QAM, the amplitude number t from the top has the label gray(t XOR this, cut to m bits).
_ALTERNATING = 0b0101010


def label_mask(levels: int) -> int:
    """The levels whose bit is inverted in the amplitude's number."""
    return _ALTERNATING >> 7 - levels


def half_spacing(levels: int) -> float:
    """Amplitude number t is (2^m - 1 - 2t) times this, for symbols of energy 1."""
    return float(np.sqrt(1.5 / (4**levels - 1)))


@dataclass(frozen=True)
class LevelMatching(RateMatching):
    """Every level sends the same positions. The lowest levels puncture the rest; others shorten.

    The levels are padded to a power of two with ones that send nothing.
    """

    levels: int = 2  # type: ignore[misc]
    punctured_levels: int = 0

    @staticmethod
    def of(
        levels: int, level_n: int, positions: ArrayLike, punctured_levels: int
    ) -> "LevelMatching":
        """Real sample i of a frame has the levels' bits at `positions[i]`, I and Q in turn."""
        level_n = checks.power_of_two("level_n", level_n, MAX_N)
        checks.integer("level_n", level_n, SHORTEST_LEVEL)
        symbols = checks.positions("positions", positions, level_n).reshape(-1, 1, 2)
        sent = tuple((symbols + level_n * np.arange(levels)[::-1, None]).ravel().tolist())
        punctured = checks.integer("punctured_levels", punctured_levels, 0, levels)
        return LevelMatching(
            checks.next_power_of_two(levels) * level_n, sent, True, levels, punctured
        )

    @property
    def level_n(self) -> int:
        return self.mother_n // checks.next_power_of_two(self.levels)

    @property
    def positions(self) -> Integers:
        return self.indices.reshape(-1, self.levels, 2)[:, -1].ravel()

    @property
    def known_zeros(self) -> Mask:
        return (self.copies == 0) & (
            np.arange(self.mother_n) // self.level_n >= self.punctured_levels
        )

    @property
    def zero_rows(self) -> Mask:
        return np.concatenate([*map(rows_touching, self.known_zeros.reshape(-1, self.level_n))])


class MultilevelCode(Code):
    """A code for one QAM and one kind of channel, as `multilevel_code` makes it.

    `encode` gives the bits for Sionna's `Mapper`.
    """

    takes_symbols = True
    matching: LevelMatching
    channel: str  # what it was made for: "awgn" or "rayleigh"
    block: PolarCode  # all levels, one after another

    def __init__(self, block: PolarCode, channel: str) -> None:
        checks.one_of("channel", channel, CHANNELS)
        super().__init__(matching=block.rate_matching, channel=channel, block=block)

    @property
    def blocks(self) -> tuple[PolarCode, ...]:
        return (self.block,)

    @property
    def num_bits_per_symbol(self) -> int:
        """Of its QAM."""
        return 2 * self.matching.levels

    def steps(self, number: int = 0) -> Steps:
        return self.block.steps()

    def __repr__(self) -> str:
        level_of_row = self.block.info_pos // self.matching.level_n
        rows = np.bincount(level_of_row, minlength=self.matching.levels).tolist()
        crc = f"crc={self.crc!r}, " if self.crc else ""
        link = f"{2**self.num_bits_per_symbol}-QAM, {self.channel}"
        return f"MultilevelCode(k={self.k}, n={self.n}, {crc}{link}, rows={rows})"

    def to_document(self) -> Document:
        of_block = self.block.to_document()
        return self._document(
            "multilevel",
            [],
            num_bits_per_symbol=self.num_bits_per_symbol,
            channel=self.channel,
            level_n=self.matching.level_n,
            punctured_levels=self.matching.punctured_levels,
            positions=self.matching.positions.tolist(),
            list_size=self.block.list_size,
            **{name: of_block[name] for name in _OF_BLOCK},
        )

    @classmethod
    def from_parts(cls, document: Document, parts: list[Code]) -> Code:
        bits = document["num_bits_per_symbol"]
        checks.one_of("num_bits_per_symbol", bits, BITS_PER_SYMBOL)
        layout = (document[name] for name in ("level_n", "positions", "punctured_levels"))
        matching = LevelMatching.of(bits // 2, *layout)
        given = {name: document[name] for name in _OF_BLOCK}
        block = PolarCode(len(matching.sent), rate_matching=matching, **given)
        list_size = document["list_size"] and checks.list_size(document["list_size"])
        return MultilevelCode(
            revised(block, list_size=list_size, provenance=block.provenance), document["channel"]
        )
