"""What a reader of a study or a sweep must be told."""

import functools
import warnings
from collections.abc import Iterable
from typing import Any

from ..codes.code import Code
from ..codes.description import is_made_for_own_link
from ..codes.multilevel import MultilevelCode
from ..codes.polar_code import PolarCode
from ..construction import multilevel
from ..construction.dp import is_spoiled
from ..construction.minus_table import TableLike, choose_table
from ..construction.nr import nr_code_unlike
from ..decoding.logit_checks import may_need_interleaver
from ..simulation.blocks import BlockPair
from ..simulation.links.link import Link
from ..simulation.schemes import Scheme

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


def on_code(code: Code) -> str | None:
    """A note if this is a spoiled code, or Sionna's 5G code where that is not the standard's."""
    if isinstance(code, MultilevelCode) and multilevel.is_spoiled(code):
        return (
            f"At k = {code.k}, n = {code.n}, the saved multilevel code is kept, though it has an "
            "error floor. A new study gets a mended code."
        )
    if not isinstance(code, PolarCode) or code.systematic:
        return None
    if is_spoiled(code):
        return (
            f"At k = {code.k}, n = {code.n}, the saved DP-polar code is kept, though puncturing "
            "leaves one of its rows few ones. A new study gets a mended code."
        )
    if code.provenance.get("construction") != "5g" or not nr_code_unlike(code, code.k, code.n):
        return None
    return (
        f"At k = {code.k}, n = {code.n}, Sionna's 5G code is not that of TS 38.212. "
        "The code nr follows the standard."
    )


def on_multilevel(code: Any, link: Link, modes: Iterable[str]) -> list[str]:
    found = [f"Multilevel codes have no {mode} mode, and are decoded as usual." for mode in modes]
    if link.fades != (code.channel == "rayleigh"):
        found.append(f"A multilevel code was made for {code.channel}, unlike the link {link.name}.")
    return found


def on_bit_order(
    schemes: Iterable[tuple[str, Scheme]], link: Link, interleave: bool | None
) -> list[str]:
    """How the titled codes reach the mapper, where that matters."""
    needs_interleaver, titles = functools.cache(link.needs_interleaver), dict[str, list[str]]()
    for title, scheme in schemes:
        code, note = scheme.code, ""
        if not scheme.keeps_order and link.shuffles(keeps_order=False):
            note = _SHUFFLED if code else _SHUFFLED_BLOCKS
        elif code and is_made_for_own_link(code) and interleave:
            note = _UNDONE
        elif code and may_need_interleaver(code) and interleave is not False:
            note = _NEEDS_ONE if needs_interleaver(code.n) else ""
        titles.setdefault(note, []).append(title)
    return [note.format(", ".join(dict.fromkeys(found))) for note, found in titles.items()]


def on_table(table: TableLike, list_sizes: Iterable[int]) -> list[str]:
    built_for = None if table is None else choose_table(1, table)[0].list_size
    others = [size for size in list_sizes if built_for not in (None, size)]
    return [f"The table is for L = {built_for}; this study has L = {size}." for size in others]


def warn_if_slow(label: str, pair: BlockPair, frames: float) -> None:
    if frames > 0 and frames / (rate := pair.frames_per_second()) > SLOW_SECONDS:
        warnings.warn(
            f"{label} will be slow: it decodes about {rate:,.0f} frames a second here, and may "
            f"need {frames / rate / 60:,.0f} minutes. A higher BLER or fewer errors save time.",
            stacklevel=4,
        )
