"""Rate matching: which bits of a power-of-two mother code are sent."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..support import checks
from .transform import rows_touching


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

    @cached_property
    def indices(self) -> NDArray[np.int64]:
        return checks.positions("sent", self.sent, self.mother_n, repeats=True)

    @property
    def copies(self) -> NDArray[np.int64]:
        """How often each mother bit is sent."""
        return np.bincount(self.indices, minlength=self.mother_n)

    @property
    def known_zeros(self) -> NDArray[np.bool_]:
        return (self.copies == 0) & self.shortened

    @property
    def zero_rows(self) -> NDArray[np.bool_]:
        """The bits of u that must be zero for the shortened bits to be zero."""
        return rows_touching(self.known_zeros)

    @property
    def _steps(self) -> NDArray[np.int64]:
        return np.diff(np.cumsum(self.copies > 0)[self.indices])

    @property
    def is_scattered(self) -> bool:
        """Whether most bits that are sent in a row are no neighbours in the mother codeword."""
        return bool(2 * np.count_nonzero(abs(self._steps) != 1) >= max(len(self._steps), 1))

    @cached_property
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
