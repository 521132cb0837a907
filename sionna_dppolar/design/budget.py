"""How many frames a design spends, and at which BLER.

They are frames and not seconds, so that a seed gives one code on every machine.
"""

from dataclasses import dataclass

from ..simulation.links.channel import batch_frames

RARE = 1e-4  # below this, errors are too rare to search among


@dataclass(frozen=True)
class Budget:
    n: int
    list_size: int
    target_bler: float
    effort: float

    def __post_init__(self) -> None:
        if (errors := self.frames * self.target_bler) < 300:
            needed = 1.1 * self.effort * 300 / errors
            advice = f"effort to {needed:.2g} or more, or " if needed < 1e3 else ""
            raise ValueError(
                f"At this effort the search would see too few errors at BLER {self.target_bler:g}; "
                f"raise {advice}the target."
            )

    @property
    def search_bler(self) -> float:
        """Errors come faster above the target."""
        return min(max(1.5 * self.target_bler, min(30 * self.target_bler, RARE)), 0.5)

    @property
    def lost_share(self) -> float:
        """Lost paths get rarer faster than likelier words, and most of all in long codes.

        At L = 32, their slope was steeper by 22%, 54% and 106% at n = 128, 256 and 512.
        """
        return min(1.5 * self.target_bler / self.search_bler, 1.0) ** min(self.n / 480, 1.0)

    @property
    def frames(self) -> int:
        """The most that the search decodes, over all its codes."""
        by_size = (min(self.n, 1024) / 128) ** 0.3 * min(1, 1024 / self.n)
        by_target = min(max(1.5e-3 / self.search_bler, 1), 50) ** 0.75
        return round(
            self.effort * 1.3e8 * by_size * by_target * (1 if self.list_size > 15 else 0.6)
        )

    @property
    def race_errors(self) -> int:
        return round(min(max(3 * (self.frames * self.search_bler / 1.5) ** 0.5, 30), 3000))

    @property
    def job_batches(self) -> int:
        """A job should meet a few errors."""
        return min(max(round(2 / self.search_bler / batch_frames(self.n)), 1), 32)

    @property
    def patience(self) -> int:
        """The search ends once this many rounds have gained nothing."""
        return max(round(8 * self.effort**0.5), 8)

    @property
    def confirming_errors(self) -> int:
        """A longer search makes finer choices, which a rough count would undo."""
        usual = 300 * min(self.target_bler / RARE, 1) ** 0.4
        return min(round(usual * max(self.effort, 1) ** 0.5), 2 * self.race_errors)
