"""Each decoding mode, declared once: what it does, what it excludes, and who has it."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from ..support import checks


class Facts(NamedTuple):
    summary: str  # for the command line's help
    engines: tuple[str, ...] = ("native", "tensor")
    excludes: tuple[str, ...] = ()
    is_multilevel: bool = False  # whether a multilevel decoder has it


def mode(default: Any, facts: Facts) -> Any:
    return field(default=default, metadata={"facts": facts})


@dataclass(frozen=True)
class Modes:
    """Those that change the decisions, so that a study keeps to them."""

    adaptive: bool = mode(False, Facts("several times faster, with a few more errors", ("native",)))
    exact: bool = mode(
        False, Facts("exact f and path metric, in place of min-sum", ("native", "tensor", "sionna"))
    )
    fast: bool = mode(
        False,
        Facts("decode in 16-bit integers", ("native",), ("exact",), True),
    )
    false_alarm: float | None = mode(None, Facts("accept at most this share of empty frames"))

    def __post_init__(self) -> None:
        if self.false_alarm is not None:
            object.__setattr__(self, "false_alarm", checks.rate("false_alarm", self.false_alarm))
        for each in fields(self):
            if isinstance(each.default, bool):
                object.__setattr__(self, each.name, checks.flag(each.name, vars(self)[each.name]))
        for name in self.unusual:
            facts = self.facts()[name]
            if others := self.unusual.keys() & facts.excludes:
                raise ValueError(
                    f"{name} ({facts.summary}) cannot also be {min(others)}; drop one."
                )

    @classmethod
    def facts(cls) -> dict[str, Facts]:
        return {each.name: each.metadata["facts"] for each in fields(cls)}

    @property
    def unusual(self) -> dict[str, Any]:
        """Those that differ from the default."""
        values = {each: getattr(self, each.name) for each in fields(self)}
        return {each.name: value for each, value in values.items() if value != each.default}

    @property
    def not_multilevel(self) -> dict[str, Any]:
        """Those in use that a multilevel decoder lacks."""
        facts = self.facts()
        return {name: x for name, x in self.unusual.items() if not facts[name].is_multilevel}

    def lacked_by(self, engine: str) -> list[str]:
        """Those in use that the engine does not have."""
        facts = self.facts()
        return [name for name in self.unusual if engine not in ("auto", *facts[name].engines)]


PLAIN = Modes()
