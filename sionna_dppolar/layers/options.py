"""The keywords that every decoder layer takes, as one value."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from ..decoding.modes import Facts, Modes, mode
from ..decoding.threads import thread_count

Init = TypeVar("Init", bound=Callable[..., None])


@dataclass(frozen=True)
class DecoderOptions(Modes):
    return_confidence: bool = mode(False, Facts("give the probability of each decision"))
    hard_out: bool = mode(True, Facts("give bits, and not their logits"))
    return_infobits: bool = mode(True, Facts("give the payload, and not the sent bits"))
    threads: int | None = mode(
        None, Facts("of the native engine", ("native", "tensor", "sionna"), (), True)
    )

    @staticmethod
    def taken_from(keywords: dict[str, Any]) -> "DecoderOptions":
        """The checked modes, which are removed from `keywords`."""
        given = {name: keywords.pop(name) for name in DecoderOptions.facts() if name in keywords}
        if given.get("threads") is not None:
            given["threads"] = thread_count(given["threads"])
        return DecoderOptions(**given)


def takes_options(init: Init) -> Init:
    """Show the modes in the signature of a constructor that gets them in `**kwargs`."""
    *own, rest = (signature := inspect.signature(init)).parameters.values()
    added = [
        p.replace(kind=p.KEYWORD_ONLY)
        for p in inspect.signature(DecoderOptions).parameters.values()
    ]
    init.__signature__ = signature.replace(parameters=[*own, *added, rest])  # type: ignore[attr-defined]
    return init
