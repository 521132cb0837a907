"""Rate matching: which bits of a power-of-two mother code are sent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from . import checks
from .transform import rows_touching


@dataclass(frozen=True)
class RateMatching:
    """Sent bit j is bit `sent[j]` of the mother codeword.

    A bit may be sent several times. Those never sent are known zeros if `shortened`, and
    unknown to the receiver (punctured) if not.

    >>> RateMatching(4, (0, 1, 2), shortened=True).zero_rows
    array([False, False, False,  True])
    """

    mother_n: int
    sent: tuple[int, ...]
    shortened: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "mother_n", checks.power_of_two("mother_n", self.mother_n))
        checks.integer("The number of sent bits", len(self.sent), 1, checks.MAX_N)
        sent = checks.positions("sent", self.sent, self.mother_n, repeats=True)
        object.__setattr__(self, "sent", tuple(sent.tolist()))
        checks.one_of("shortened", self.shortened, (True, False))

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

    @cached_property
    def has_interleaver(self) -> bool:
        """Whether most bits that are sent in a row are no neighbours in the mother codeword."""
        steps = np.diff(np.cumsum(self.copies > 0)[self.indices])
        return bool(2 * np.count_nonzero(abs(steps) != 1) >= max(len(steps), 1))

    @property
    def kind(self) -> str:
        if (self.copies == 0).any():
            return "shortening" if self.shortened else "puncturing"
        return "repetition" if len(self.sent) > self.mother_n else "interleaving"
