"""What a reader of a study or a sweep must be told."""

import functools
import warnings
from collections.abc import Iterable
from typing import Any

from ..codes.code import Code, blocks
from ..codes.description import is_made_for_own_link
from ..construction.minus_table import TableLike, choose_table
from ..construction.nr import keeps_its_order, nr_code_unlike
from ..decoding.logit_checks import may_need_interleaver
from ..simulation.blocks import Baseline, BlockPair
from ..simulation.links.channel import Channel
from ..simulation.schemes import Scheme

SLOW_SECONDS, MOST_COST = 60, 1.5
_SHUFFLED = (
    "The link shuffles each frame of: {}. To get such a curve, a Sionna model needs an "
    "interleaver. If these have their own, pass interleave=True or False, which do not shuffle."
)
_NEEDS_ONE = (
    "The link's logits show that it needs an interleaver, which these codes lack: {}. That can "
    "cost several dB; pass interleave=True."
)
_UNDONE = "These codes were built for a link's own order of bits, which interleave=True undoes: {}."


def on_kept(title: str, code: Code, target_bler: float) -> str | None:
    made_for = code.provenance.get("target_bler", target_bler)
    if made_for == target_bler:
        return None
    return f"{title} stays the saved code, made for BLER {made_for:g}."


def on_sionnas_5g(code: Any) -> str | None:
    is_sionnas = code.provenance.get("construction") == "5g" and not getattr(
        code, "systematic", False
    )
    if not is_sionnas or not nr_code_unlike(code, code.k, code.n):
        return None
    return (
        f"At k = {code.k}, n = {code.n}, Sionna's 5G code is not that of TS 38.212. "
        "The code nr follows the standard."
    )


def on_changes(title: str, code: Code) -> str | None:
    changes = code.provenance.get("changes")
    return changes and f"{title} is not the standard's code: it changes {', '.join(changes)}."


def on_multilevel(code: Any, link: Channel, modes: Iterable[str]) -> list[str]:
    found = [f"Multilevel codes have no {mode} mode, and are decoded as usual." for mode in modes]
    if link.multilevel_design != code.channel:
        found.append(f"A multilevel code was made for {code.channel}, unlike the link {link.name}.")
    return found


def on_bit_order(
    schemes: Iterable[tuple[str, Scheme]], link: Channel, interleave: bool | None
) -> list[str]:
    """How the titled codes reach the mapper, where that matters."""
    needs_interleaver, titles = functools.cache(link.needs_interleaver), dict[str, list[str]]()
    for title, scheme in schemes:
        code, note = scheme.code.code if isinstance(scheme.code, Baseline) else scheme.code, ""
        if scheme.form == "shuffled" and not (code and keeps_its_order(code)):
            note = _SHUFFLED
        elif code and is_made_for_own_link(code) and interleave:
            note = _UNDONE
        elif code and may_need_interleaver(code) and interleave is not False:
            note = _NEEDS_ONE if needs_interleaver(code.n) else ""
        titles.setdefault(note, []).append(title)
    return [note.format(", ".join(dict.fromkeys(found))) for note, found in titles.items()]


def on_cost(schemes: Iterable[tuple[str, Scheme]]) -> list[str]:
    """Each polar code that takes far more LLR updates than another of its size and list size."""
    costs, dearer = dict[Any, dict[str, Any]](), dict[tuple[str, str], list[str]]()
    for title, scheme in schemes:
        if scheme.list_size and not blocks(scheme.code)[0]._list_size:
            own = scheme.code.complexity(scheme.list_size)
            costs.setdefault((*scheme.size, scheme.list_size), {})[title] = own
    for (k, n, size), found in costs.items():
        cheapest, least = min(found.items(), key=lambda item: item[1].llr_updates)
        for title, own in found.items():
            if (ratio := own.llr_updates / max(least.llr_updates, 1)) > MOST_COST:
                dearer.setdefault((title, cheapest), []).append(
                    f"At {k = }, {n = }, L = {size}, {title} takes {ratio:.1f} times the LLR "
                    f"updates of {cheapest}, with a mother length of {own.mother_n} against "
                    f"{least.mother_n}."
                )
    return [
        f"{first} It takes over {MOST_COST} times as many in {len(more)} more cases."
        if more
        else first
        for first, *more in dearer.values()
    ]


def on_table(table: TableLike, list_sizes: Iterable[int]) -> list[str]:
    built_for = None if table is None else choose_table(1, table)[0].list_size
    others = [size for size in list_sizes if built_for not in (None, size)]
    return [f"The table is for L = {built_for}; this study has L = {size}." for size in others]


def warn_if_slow(label: str, scheme: Scheme, frames: float) -> None:
    if frames <= 0 or not isinstance(scheme.code, BlockPair):
        return
    rate = scheme.code.frames_per_second()
    if frames / rate > SLOW_SECONDS:
        warnings.warn(
            f"{label} will be slow: it decodes about {rate:,.0f} frames a second here, and may "
            f"need {frames / rate / 60:,.0f} minutes. A higher BLER or fewer errors save time.",
            stacklevel=3,
        )
