"""Rate matching: which bits of a power-of-two mother code are sent, and in which order."""

import functools
import hashlib
from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..support import checks
from ..support.arrays import Integers, Mask
from ..support.storage import Document
from .transform import rows_touching

# A short code feels the luck of the draw. For the lengths that fill an OFDM grid, these are the
# best of 16 draws in benchmarks/interleaver.py. Others take draw 0, which at n = 4 mixes nothing.
_DRAWS = {
    4: 1, 32: 15, 36: 15, 48: 2, 72: 7, 80: 7, 96: 6, 108: 7, 112: 12, 120: 14, 128: 8, 144: 9,
    160: 5, 168: 8, 176: 4, 180: 13, 192: 4, 208: 9, 216: 7, 224: 11, 240: 4, 252: 15, 256: 7,
    264: 5, 272: 15, 288: 1, 304: 15, 312: 14, 320: 10, 324: 1, 336: 1, 352: 7, 360: 14, 368: 10,
    384: 4, 396: 3, 400: 5, 408: 8, 416: 6, 432: 11, 448: 2, 456: 15, 464: 15, 468: 8, 480: 7,
    496: 14, 504: 15, 512: 2, 528: 11, 540: 10, 544: 11, 552: 3, 576: 2, 592: 9, 600: 1, 608: 5,
    612: 1, 624: 8, 640: 4, 648: 1, 656: 7, 672: 1, 684: 10, 688: 3, 696: 9, 704: 14, 720: 13,
    736: 7, 744: 10, 752: 5, 756: 10, 768: 4,
}  # fmt: skip


@dataclass(frozen=True)
class RateMatching:
    """Which bits of a mother codeword are sent, and in which order.

    Parameters
    ----------
    mother_n : int
        A power of two up to 32768.
    sent : list of int
        Sent bit j is mother bit `sent[j]`. A bit may be sent several times, and decoders then add
        its logits.
    shortened : bool
        Whether the bits that are never sent are known zeros. No information row may then have a
        one there. If not, they are punctured: the receiver knows nothing of them.

    Examples
    --------
    >>> PolarCode(6, [5, 6, 7], rate_matching=RateMatching(8, range(2, 8))).encode([1, 0, 0])
    array([0, 0, 1, 1, 0, 0], dtype=uint8)
    """

    mother_n: int
    sent: Sequence[int]
    shortened: bool = False
    levels: ClassVar = 1  # polar transforms, of which a multilevel code has several

    def __post_init__(self) -> None:
        object.__setattr__(self, "mother_n", checks.power_of_two("mother_n", self.mother_n))
        if not isinstance(self.sent, Sized):
            raise TypeError(f"sent must list the mother bits that are sent, not be {self.sent!r}.")
        checks.integer("The number of sent bits", len(self.sent), 1, checks.MAX_N)
        sent = checks.positions("sent", self.sent, self.mother_n, repeats=True)
        object.__setattr__(self, "sent", tuple(sent.tolist()))
        object.__setattr__(self, "shortened", checks.flag("shortened", self.shortened))

    @property
    def level_n(self) -> int:
        """The length of one polar transform."""
        return self.mother_n

    @functools.cached_property
    def indices(self) -> Integers:
        return checks.positions("sent", self.sent, self.mother_n, repeats=True)

    @property
    def copies(self) -> Integers:
        """How often each mother bit is sent."""
        return np.bincount(self.indices, minlength=self.mother_n)

    @property
    def known_zeros(self) -> Mask:
        return (self.copies == 0) & self.shortened

    @property
    def zero_rows(self) -> Mask:
        """The bits of u that must be zero for the shortened bits to be zero."""
        return rows_touching(self.known_zeros)

    @property
    def _steps(self) -> Integers:
        return np.diff(np.cumsum(self.copies > 0)[self.indices])

    @property
    def is_reordered(self) -> bool:
        """Whether the mother bits first come in another order than their own."""
        return bool((np.diff(np.unique(self.indices, return_index=True)[1]) < 0).any())

    @property
    def is_scattered(self) -> bool:
        """Whether most bits that are sent in a row are no neighbours in the mother codeword."""
        return bool(2 * np.count_nonzero(abs(self._steps) != 1) >= max(len(self._steps), 1))

    @functools.cached_property
    def has_interleaver(self) -> bool:
        """Whether the bits are sent in a scattered and irregular order.

        A regular order, such as a block interleaver's, takes a few steps over and over. Those line
        up with some QAM. 5G's triangle has a little over √n different ones, and a random order n/2.
        """
        shares = np.unique(self._steps, return_counts=True)[1] / max(len(self._steps), 1)
        return self.is_scattered and bool(shares @ shares < 1.25 / len(self.sent) ** 0.5)

    @property
    def kind(self) -> str:
        """One of "shortening", "puncturing", "repetition" and "interleaving"."""
        if (self.copies == 0).any():
            return "shortening" if self.shortened else "puncturing"
        return "repetition" if len(self.sent) > self.mother_n else "interleaving"

    def to_document(self) -> Document:
        return {"mother_n": self.mother_n, "shortened": self.shortened, "sent": list(self.sent)}


@functools.lru_cache(maxsize=64)
def unmatched(n: int) -> RateMatching:
    return RateMatching(n, range(n))


def drawn_order(n: int, draw: int) -> Integers:
    """Sorts n keys from SHAKE128, which no library's version or processor changes."""
    keys = np.frombuffer(hashlib.shake_128(f"{n},{draw}".encode()).digest(8 * n), "<u8")
    return np.argsort(keys, kind="stable")


def interleaver(n: int, choice: int = 0) -> Integers:
    """Bit j of the interleaved word is bit `interleaver(n)[j]` of the word without it.

    It is fixed for good. It is pseudo-random, as regular orders line up with some QAM or number of
    subcarriers, and then lose several dB. A table may make another `choice` among the next draws.
    """
    return drawn_order(n, _DRAWS.get(n, 0) + choice)


@functools.lru_cache(maxsize=64)
def scrambler(n: int) -> Mask:
    """The first n bits of a sequence that is fixed for good."""
    data = np.frombuffer(hashlib.shake_128(b"scrambler").digest(-(-n // 8)), np.uint8)
    bits = np.unpackbits(data, count=n).astype(bool)
    bits.flags.writeable = False
    return bits
