"""What a reader must be told of one curve. results/terms.py has what concerns several."""

import warnings
from collections.abc import Iterator

from ..codes.code import Code
from ..codes.multilevel import MultilevelCode
from ..construction.nr import nr_code_unlike
from ..decoding.logit_checks import may_need_interleaver
from ..simulation.blocks import BlockPair
from ..simulation.schemes import Scheme
from .run import Run

SLOW_SECONDS = 60


def on_table(title: str, built_for: int | None, list_size: int) -> str | None:
    if built_for in (None, list_size):
        return None
    return f"The table of {title} is for L = {built_for}; this study has L = {list_size}."


def _on_origin(title: str, code: Code) -> Iterator[str]:
    made = code.provenance
    if made.get("changes"):
        yield f"{title} is not the standard's code: it changes {', '.join(made['changes'])}."
    if isinstance(mended := made.get("mended"), dict) and "taken_from" in mended:
        yield (
            f"At k = {code.k}, n = {code.n}, the table's own code is poor, so that of {title} is "
            f"taken from {mended['taken_from']}."
        )
    if made.get("construction") == "5g" and not code.blocks[0].systematic:
        standard = nr_code_unlike(None, code.k, code.n)
        if standard and code not in (standard, standard.scrambled()):  # type: ignore[attr-defined]
            yield (
                f"At k = {code.k}, n = {code.n}, Sionna's 5G code is not that of TS 38.212. "
                "The code nr follows the standard."
            )


def _on_order(title: str, code: Code, run: Run) -> Iterator[str]:
    if code.blocks[0].keeps_order and code.has_interleaver:
        yield f"{title} was built for a link's own order of bits, which interleave=True undoes."
    is_unasked = run.interleave is not False and may_need_interleaver(code)
    if is_unasked and run.channel.bits_differ and run.needs_interleaver(code.n):
        yield (
            f"The link's logits show that it needs an interleaver, which {title} lacks. That can "
            "cost several dB; pass interleave=True."
        )


def on_scheme(title: str, scheme: Scheme, run: Run) -> Iterator[str]:
    code, link = scheme.code, run.channel
    if isinstance(code, MultilevelCode):
        for mode in run.modes.not_multilevel:
            yield f"Multilevel codes have no {mode} mode, and are decoded as usual."
        if link.multilevel_design != code.channel:
            yield f"A multilevel code was made for {code.channel}, unlike the link {link.name}."
    elif code is not None:
        yield from _on_origin(title, code)
        yield from _on_order(title, code, run)
    if (run.empty_frames or run.other_frames) and not takes_strangers(scheme):
        yield f"{title} gets no empty frames, and none for another receiver."


def takes_strangers(scheme: Scheme) -> bool:
    return bool(scheme.list_size) and scheme.form == "logits"


def warn_if_slow(label: str, scheme: Scheme, frames: float) -> None:
    if frames <= 0 or not isinstance(scheme, BlockPair):
        return
    rate = scheme.frames_per_second()
    if frames / rate > SLOW_SECONDS:
        warnings.warn(
            f"{label} will be slow: it decodes about {rate:,.0f} frames a second here, and may "
            f"need {frames / rate / 60:,.0f} minutes. A higher BLER or fewer errors save time.",
            stacklevel=3,
        )
