"""The checked arguments that `compare` and `sweep` share."""

import copy
import warnings
from typing import Any

from ..codes import checks
from ..codes.polar_code import PolarCode
from ..construction.minus_table import TableLike, choose_table
from ..search.decoding_error import NativeDecodingError
from ..search.racing import Racetrack
from ..simulation.blocks import BlockPair
from ..simulation.link import LinkLike, make_link
from ..simulation.schemes import Native, Scheme
from .contenders import Contenders
from .curves import list_sizes

SLOW_SECONDS = 60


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
    ) -> None:
        self.list_sizes, self.target_bler = list_sizes(list_size), checks.target_bler(target_bler)
        self.seed, self.table, self._scheduler = checks.integer("seed", seed, 0), table, scheduler
        self.link = make_link(link, num_bits_per_symbol)
        self._racer = NativeDecodingError(link, num_bits_per_symbol)
        chosen = {"adaptive": adaptive, "exact": exact}
        self._modes = {name: True for name, value in chosen.items() if checks.flag(name, value)}

    def settings(self, n: int) -> dict[str, Any]:
        """What fixes the counts. The link is tried on frames of length n."""
        sizes = self.list_sizes if len(self.list_sizes) > 1 else self.list_sizes[0]
        settings = {"list_size": sizes, "seed": self.seed} | self._modes | self.link.settings(n)
        self.link.check_for(self._scheduler, n)
        return settings

    def contenders(self, k: int, n: int, list_size: int) -> Contenders:
        track = Racetrack(self._racer, list_size, (self.seed,))
        return Contenders(k, n, self.table, self.target_bler, self.link, track)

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
