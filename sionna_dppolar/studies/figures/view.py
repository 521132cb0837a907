"""What is asked of a plot or a table, and the facts in its title."""

from typing import Any, NamedTuple

from ...decoding.modes import Modes
from ...simulation.links.channels import channel_of
from ...support import checks
from ...support.storage import Settings
from .. import bounds as limits


class View(NamedTuple):
    axis: str = "ebno"
    bounds: Any = ()
    ml_bound: bool = False

    def checked(self, settings: Settings) -> "View":
        checks.one_of("axis", self.axis, ("ebno", "esno"))
        names = tuple(limits.chosen(self.bounds, settings))
        return View(self.axis, names, checks.flag("ml_bound", self.ml_bound))

    def changed(self, settings: Settings, **given: Any) -> "View":
        """None leaves a field as it is."""
        changes = {name: value for name, value in given.items() if value is not None}
        return self._replace(**changes).checked(settings)

    def offset_db(self, k: int, n: int, settings: Settings) -> float:
        return channel_of(settings).esno_offset_db(k, n) if self.axis == "esno" else 0.0

    @property
    def axis_name(self) -> str:
        return "Es/N0" if self.axis == "esno" else "Eb/N0"


class Series(NamedTuple):
    """One code with one list size: its points, or its crossing at each size."""

    title: str
    kind: str
    list_size: int | None
    values: list[Any]
    has_a_code_for_each_list: bool
    marks: dict[str, str]


def false_alarm_words(settings: Settings, *crc_passes: float | None) -> str:
    """With the least and the most that a CRC alone passes, if that is all the detection."""
    if shares := dict.fromkeys(f"{share:.2g}" for share in crc_passes if share):
        return f"false alarms about {' to '.join(shares)} (CRC alone)"
    return f"false alarms up to {settings['false_alarm']:.2g}"


def facts(settings: Settings, list_size: int | list[int] | None) -> dict[str, str]:
    """In the order of a title. Without a list size, the decoder is not ours and has no mode."""
    found = {name: f"{name} = {settings[name]}" for name in ("k", "n") if name in settings}
    if list_size:
        found["list_size"] = f"L = {' and '.join(map(str, checks.list_sizes(list_size)))}"
        found |= {mode: mode if settings.get(mode) else "" for mode in Modes.facts()}
        if settings.get("false_alarm"):
            found["false_alarm"] = false_alarm_words(settings)
        found["max_mother_n"] = (
            f"N up to {settings['max_mother_n']}" if "max_mother_n" in settings else ""
        )
    if "rounds" in settings:
        found["rounds"] = f"up to {settings['rounds']} transmissions"
    return found | {"link": channel_of(settings).title}


def heading(settings: Settings) -> str:
    return ", ".join(filter(None, facts(settings, settings["list_size"]).values()))
