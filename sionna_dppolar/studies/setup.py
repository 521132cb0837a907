"""The checked arguments that `compare` and `sweep` share."""

import copy
import functools
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from ..codes import checks
from ..codes.polar_code import PolarCode, is_made_for_own_link
from ..construction.minus_table import TableLike, choose_table
from ..decoding.logit_checks import may_need_interleaver
from ..search.decoding_error import NativeDecodingError
from ..search.racing import Racetrack
from ..simulation.blocks import BlockPair
from ..simulation.links.link import LinkLike, make_link
from ..simulation.schemes import Native, Scheme
from .named_codes import Contenders
from .results.curves import list_sizes

SLOW_SECONDS = 60
_SHUFFLED = (
    "The link shuffles each frame of the codes that have no interleaver: {}. To get such a curve, "
    "a Sionna model needs interleave=True."
)
_SHUFFLED_BLOCKS = (
    "The link shuffles each frame of these blocks: {}. If they have an interleaver, that undoes "
    "it; interleave=True or False sends them as they are."
)
_NEEDS_ONE = (
    "The link's logits show that it needs an interleaver, which these codes lack: {}. That can "
    "cost several dB; pass interleave=True."
)
_UNDONE = "These codes were built for a link's own order of bits, which interleave=True undoes: {}."


class Setup:
    def __init__(
        self,
        list_size: Any,
        target_bler: float,
        adaptive: bool,
        exact: bool,
        link: LinkLike,
        num_bits_per_symbol: int | None,
        table: TableLike,
        seed: int,
        scheduler: Any,
        interleave: bool | None,
    ) -> None:
        self.list_sizes, self.target_bler = list_sizes(list_size), checks.target_bler(target_bler)
        self.seed, self.table, self._scheduler = checks.integer("seed", seed, 0), table, scheduler
        self.link = make_link(link, num_bits_per_symbol)
        checks.one_of("interleave", interleave, (None, True, False))
        self._interleave = interleave if interleave is None else bool(interleave)
        chosen = {"adaptive": adaptive, "exact": exact}
        self._modes = {name: True for name, value in chosen.items() if checks.flag(name, value)}

    def settings(self, n: int) -> dict[str, Any]:
        """What fixes the counts. The link is tried on frames of length n."""
        sizes = self.list_sizes if len(self.list_sizes) > 1 else self.list_sizes[0]
        settings = {"list_size": sizes, "seed": self.seed} | self._modes | self.link.settings(n)
        self.link.check_for(self._scheduler, n)
        if self._interleave or self.link.shuffles(keeps_order=False):  # else it changes no count
            settings["interleave"] = "auto" if self._interleave is None else self._interleave
        return settings

    def follow(self, settings: Mapping[str, Any]) -> None:
        """Send the bits as the run began to. One without the setting shuffled every code."""
        shuffling = {None: "all", "auto": "auto"}.get(settings.get("interleave"), "none")
        self.link = replace(self.link, shuffling=shuffling)

    def contenders(
        self, k: int, n: int, list_size: int, is_saved: Callable[[PolarCode], bool]
    ) -> Contenders:
        track = Racetrack(NativeDecodingError(self.link), list_size, (self.seed,))
        facts = self.table, self.target_bler, self.link, track, bool(self._interleave), is_saved
        return Contenders(k, n, *facts)

    def order_notes(self, schemes: Iterable[tuple[str, Scheme]]) -> list[str]:
        """What a reader must know of the order in which the titled codes reach the mapper."""
        needs_interleaver = functools.cache(self.link.needs_interleaver)
        titles: dict[str, dict[str, None]] = {}
        for title, scheme in schemes:
            code = scheme.code
            if not scheme.keeps_order and self.link.shuffles(keeps_order=False):
                note = _SHUFFLED if code else _SHUFFLED_BLOCKS
            elif code is None:
                continue
            elif is_made_for_own_link(code) and self._interleave:
                note = _UNDONE
            elif may_need_interleaver(code) and self._interleave is not False:
                note = _NEEDS_ONE if needs_interleaver(code.n) else ""
            else:
                continue
            titles.setdefault(note, {})[title] = None
        return [note.format(", ".join(found)) for note, found in titles.items() if note]

    def scheme(self, code: PolarCode | BlockPair, list_size: int) -> Scheme:
        if isinstance(code, PolarCode):
            return Native(code, list_size, **self._modes)
        if self._scheduler is not None:
            try:
                copy.copy(code)
            except Exception as error:  # pickling raises nearly anything
                raise ValueError(
                    f"The blocks cannot be sent to Dask's workers ({error}); drop the scheduler."
                ) from None
        return code

    def table_notes(self) -> list[str]:
        built_for = None if self.table is None else choose_table(1, self.table)[0].list_size
        others = [size for size in self.list_sizes if built_for not in (None, size)]
        return [f"The table is for L = {built_for}; this study has L = {size}." for size in others]


def warn_if_slow(label: str, pair: BlockPair, frames: float) -> None:
    if frames > 0 and frames / (rate := pair.frames_per_second()) > SLOW_SECONDS:
        warnings.warn(
            f"{label} will be slow: it decodes about {rate:,.0f} frames a second here, and may "
            f"need {frames / rate / 60:,.0f} minutes. A higher BLER or fewer errors save time.",
            stacklevel=4,
        )
