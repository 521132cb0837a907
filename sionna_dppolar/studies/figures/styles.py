"""A kind of code has one colour and one marker in every figure. The first list size is solid."""

import itertools
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...codes.code import Code
from ...construction.nr import has_5g_chain, is_5g
from .view import Series

# Okabe and Ito's palette, which colour-blind readers can tell apart. Markers do that in grey.
_KINDS = {
    "precoded": ("#D55E00", "o"),
    "multilevel": ("#882255", "h"),
    "dp": ("#0072B2", "s"),
    "precoded dp": ("#AA4499", "v"),
    "standard": ("#E69F00", "^"),
    "5g": ("#000000", "D"),
    "nr": ("#000000", "x"),
    "nr-downlink": ("#000000", "+"),
    "changed 5g": ("#777777", "v"),
    "ldpc": ("#009E73", "p"),
    "ldpc-layered": ("#009E73", "H"),
    "design": ("#56B4E9", ">"),
    "precoded design": ("#CC79A7", "*"),
    "reed-muller": ("#009E73", "<"),
    "tal-vardy": ("#E69F00", "v"),
}
_WITH_CRC = ("5g", "nr", "nr-downlink")
_SPARE_COLOURS = ("#999933", "#44AA99", "#661100", "#332288", "#117733")
_SPARE_MARKERS = "PXd1234hH8"
BOUND_COLOUR = "#A78BD0"  # of no code
BOUND_DASHES = {"normal": (), "meta-converse": (1, 1.5), "rcu": (6, 2)}


class Style(NamedTuple):
    colour: str
    marker: str
    is_filled: bool
    dashes: tuple[float, ...]

    def keywords(self) -> dict[str, Any]:
        face = self.colour if self.is_filled else "white"
        size = 6 if self.marker == "*" else 4
        line = {"linestyle": (0, self.dashes) if self.dashes else "-", "linewidth": 1.0}
        return line | {"color": self.colour, "marker": self.marker, "mfc": face, "ms": size}


Drawn = Sequence[tuple[Series, Style]]


def kind_of(codes: Sequence[Code], name: str) -> str:
    """Of a curve with these codes, such as "dp+crc". It is empty if we did not make them."""
    if not codes:
        family, *suffixes = name.lower().split("+")
        crc = "+crc" if any(suffix.startswith("crc") for suffix in suffixes) else ""
        return family + crc if family in ("ldpc", "ldpc-layered") else ""
    code, made = codes[0], codes[0].provenance
    kind = str(made.get("construction", ""))
    if has_5g_chain(code):
        if not all(map(is_5g, codes)):
            return "changed 5g+crc"
        return "nr-downlink" if code.crc == "CRC24C" else "5g+crc" if kind == "5g" else "nr"
    kind = f"precoded {kind}" if kind in ("design", "dp") and code.blocks[0].precoder else kind
    kind = "tal-vardy" if made.get("method") == "tal-vardy" else kind
    return f"{kind}+crc" if code.crc else kind


def numbered_dashes(number: int) -> tuple[float, ...]:
    """Solid, dashed, dotted, and then a dash with ever more dots."""
    return [(), (5, 2), (1, 1.5)][number] if number < 3 else (6, 1.5, *(1, 1.5) * (number - 2))


def _colour_for(series: Series, usual: str, drawn: Drawn) -> str:
    """Two codes of one kind, such as two tables, differ in colour. A CRC does not change it."""
    kin = {
        other.title.split(" + ")[0]: style.colour
        for other, style in drawn
        if other.kind.removesuffix("+crc") == series.kind.removesuffix("+crc")
    }
    taken = {style.colour for _, style in drawn}
    if not kin and usual not in taken.intersection(_SPARE_COLOURS):
        return usual
    spare = next((colour for colour in _SPARE_COLOURS if colour not in taken), usual)
    return kin.get(series.title.split(" + ")[0], spare)


def style_for(series: Series, drawn: Drawn) -> Style:
    """A code with a CRC has filled markers. A style that is taken gets another marker."""
    choice = zlib.crc32(series.title.encode(errors="replace"))
    spare = _SPARE_COLOURS[choice % 5], _SPARE_MARKERS[choice % 4]
    usual, marker = _KINDS.get(series.kind.removesuffix("+crc"), spare)
    sizes = [*dict.fromkeys(other.list_size for other, _ in drawn if other.list_size)]
    line = [*sizes, series.list_size].index(series.list_size) if series.list_size else 0
    has_crc = series.kind.endswith("+crc") or series.kind in _WITH_CRC
    colour, markers = _colour_for(series, usual, drawn), itertools.chain(marker, _SPARE_MARKERS)
    styles = [Style(colour, each, has_crc, numbered_dashes(line)) for each in markers]
    in_grey = {style[1:] for _, style in drawn}
    return next((style for style in styles if style[1:] not in in_grey), styles[0])
