"""Counts of errors, and confidence intervals for their rates."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Any

from scipy.special import betaincinv

Counts = dict[str, int]  # "frames", "block_errors", and whatever else was counted in all of them


STRANGERS = {"empty_frames": "false_alarms", "other_frames": "other_passed"}  # and what passed
_STAND_ALONE = {*STRANGERS, *STRANGERS.values()}


def added(total: Counts, more: Counts) -> Counts:
    """A count among the sent frames is dropped unless both have it."""
    names = [x for x in total | more if (x in total and x in more) or x in _STAND_ALONE]
    return {name: total.get(name, 0) + more.get(name, 0) for name in names} if total else more


@dataclass(frozen=True, repr=False)
class Point:
    """One point of a curve. It unpacks as `ebno_db`, `frames` and `block_errors`.

    Attributes
    ----------
    ber : float or None
        The error rate of the payload's bits. This and the others are None if not counted.
    undetected_errors : int or None
        Wrong frames that pass the CRC, which is all of them without one.
    ml_errors : int or None
        Frames whose decided word is likelier than the sent one. No longer list would mend these,
        so they give a lower bound on ML decoding.
    rejected, empty_frames, false_alarms : int or None
        With `false_alarm`: the sent frames that were refused, the empty ones that were tried, and
        those of them that passed.
    other_frames, other_passed : int or None
        The words for another receiver that were sent, and those of them that passed.
    lost_after_1, lost_after_2, lost_after_3, lost_after_4, transmissions : int or None
        With `rounds`: the frames that are still lost after each transmission, and all sent.
    throughput : float or None
        With `rounds`: the payload bits that arrive for each symbol that is sent.

    Examples
    --------
    >>> point = Point(2.0, frames=1000, block_errors=0, ber=0.0)
    >>> point, round(point.interval[1], 5)
    (Point(ebno_db=2.0, frames=1000, block_errors=0, ber=0.0), 0.00368)
    """

    ebno_db: float
    frames: int
    block_errors: int
    ber: float | None = None
    throughput: float | None = None
    undetected_errors: int | None = None
    ml_errors: int | None = None
    rejected: int | None = None
    empty_frames: int | None = None
    false_alarms: int | None = None
    lost_after_1: int | None = None
    lost_after_2: int | None = None
    lost_after_3: int | None = None
    lost_after_4: int | None = None
    transmissions: int | None = None
    other_frames: int | None = None
    other_passed: int | None = None

    @staticmethod
    def of(counts: Counts, ebno_db: float, k: int = 1, symbols: int = 1) -> "Point":
        """Of frames that have k bits in so many symbols."""
        found: dict[str, Any] = {name: counts[name] for name in COUNTERS if name in counts}
        if "bit_errors" in counts:
            found["ber"] = counts["bit_errors"] / (counts["frames"] * k)
        if "transmissions" in counts:
            arrived = counts["frames"] - counts["block_errors"]
            found["throughput"] = arrived * k / (counts["transmissions"] * symbols)
        return Point(ebno_db, **found)

    @property
    def counted(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def __iter__(self) -> Iterator[float]:
        return iter((self.ebno_db, self.frames, self.block_errors))

    def __repr__(self) -> str:
        return f"Point({', '.join(f'{name}={x!r}' for name, x in self.counted.items())})"

    def after(self, rounds: int) -> "Point":
        """As if there had been no later round."""
        lost = getattr(self, f"lost_after_{rounds}")
        return Point(self.ebno_db, self.frames, self.block_errors if lost is None else lost)

    @property
    def bler(self) -> float:
        """The measured block error rate."""
        return self.block_errors / self.frames

    @property
    def interval(self) -> tuple[float, float]:
        """The two-sided 95% Clopper-Pearson interval."""
        return interval(self.block_errors, self.frames)


COUNTERS = [x.name for x in fields(Point) if x.name not in ("ebno_db", "ber", "throughput")]


def interval(events: int, trials: int) -> tuple[float, float]:
    low = betaincinv(events, trials - events + 1, 0.025) if events else 0
    high = betaincinv(events + 1, trials - events, 0.975) if events < trials else 1
    return float(low), float(high)
