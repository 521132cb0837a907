"""Counts of errors, and confidence intervals for their rates."""

from typing import Any, NamedTuple

from scipy.special import betaincinv


class Tally(NamedTuple):
    """What a run of frames gave. None stands for what was not counted in all of them."""

    frames: int = 0
    block_errors: int = 0
    bit_errors: int | None = 0
    undetected_errors: int | None = 0
    ml_errors: int | None = 0

    def plus(self, other: "Tally") -> "Tally":
        pairs: Any = zip(self, other, strict=True)
        return Tally._make(None if None in pair else sum(pair) for pair in pairs)

    def at(self, ebno_db: float, k: int) -> "Point":
        point = Point(ebno_db, self.frames, self.block_errors)
        point._tally, point._k = self, k
        return point


class _Counts(NamedTuple):
    ebno_db: float
    frames: int
    block_errors: int


class Point(_Counts):
    """One point of a curve. It unpacks as `ebno_db`, `frames` and `block_errors`.

    >>> point = Point(2.0, frames=1000, block_errors=0)
    >>> point.bler, round(point.interval[1], 5)
    (0.0, 0.00368)
    """

    _tally, _k = Tally(0, 0, None, None, None), 1

    @property
    def ber(self) -> float | None:
        """The error rate of the payload's bits, or None if they were not counted."""
        errors = self._tally.bit_errors
        return None if errors is None else errors / (self.frames * self._k)

    @property
    def undetected_errors(self) -> int | None:
        """Wrong frames that pass the CRC, which is all of them without one; or None."""
        return self._tally.undetected_errors

    @property
    def ml_errors(self) -> int | None:
        """Frames whose decided word is likelier than the sent one, or None.

        No longer list would mend these, so they give a lower bound on ML decoding.
        """
        return self._tally.ml_errors

    @property
    def bler(self) -> float:
        """The measured block error rate."""
        return self.block_errors / self.frames

    @property
    def interval(self) -> tuple[float, float]:
        """The two-sided 95% Clopper-Pearson interval."""
        errors, successes = self.block_errors, self.frames - self.block_errors
        low = betaincinv(errors, successes + 1, 0.025) if errors else 0
        high = betaincinv(errors + 1, successes, 0.975) if successes else 1
        return float(low), float(high)
