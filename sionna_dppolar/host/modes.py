"""The keywords that every decoder layer takes, as one value."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ..codes import checks
from ..decoding.threads import thread_count

Init = TypeVar("Init", bound=Callable[..., None])


@dataclasses.dataclass(frozen=True)
class Modes:
    adaptive: bool = False
    exact: bool = False
    fast: bool = False
    return_confidence: bool = False
    hard_out: bool = True
    return_infobits: bool = True
    threads: int | None = None

    @staticmethod
    def taken_from(keywords: dict[str, Any]) -> "Modes":
        """The checked modes, which are removed from `keywords`."""
        given = {name: keywords.pop(name) for name in vars(Modes()) if name in keywords}
        threads = given.pop("threads", None)
        flags = {name: checks.flag(name, value) for name, value in given.items()}
        return Modes(**flags, threads=None if threads is None else thread_count(threads))

    @property
    def unusual(self) -> Mapping[str, Any]:
        return {name: value for name, value in vars(self).items() if value != getattr(Modes, name)}


def takes_modes(init: Init) -> Init:
    """Show the modes in the signature of a constructor that gets them in `**kwargs`."""
    *own, rest = (signature := inspect.signature(init)).parameters.values()
    modes = [p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(Modes).parameters.values()]
    init.__signature__ = signature.replace(parameters=[*own, *modes, rest])  # type: ignore[attr-defined]
    return init
