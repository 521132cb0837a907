"""A kind of code has one colour and one marker in every figure, and a list size has one line."""

import itertools
import zlib
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from ...codes.code import Code
from ...construction.nr import has_5g_chain, is_5g

# Okabe and Ito's palette, which colour-blind readers can tell apart. Markers do that in grey.
_KINDS = {
    "precoded": ("#D55E00", "o"),
    "multilevel": ("#882255", "h"),
    "dp": ("#0072B2", "s"),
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
_SPARE_COLOURS = ("#332288", "#999933", "#882255", "#44AA99", "#661100")
_SPARE_MARKERS = "PXd1234hH8"
_DASHES = {1: (1, 1.5), 2: (1, 3), 4: (2.5, 1.5), 8: (5, 2), 16: (5, 1.5, 1, 1.5), 32: ()}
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
    kind = "precoded design" if kind == "design" and code.blocks[0].precoder else kind
    kind = "tal-vardy" if made.get("method") == "tal-vardy" else kind
    return f"{kind}+crc" if code.crc else kind


def numbered_dashes(number: int) -> tuple[float, ...]:
    """Solid, dashed, dotted, and then a dash with ever more dots."""
    return [(), (5, 2), (1, 1.5)][number] if number < 3 else (6, 1.5, *(1, 1.5) * (number - 2))


def style_for(kind: str, label: str, list_size: int | None, taken: Collection[Style]) -> Style:
    """A code with a CRC has filled markers. A style that is taken gets another marker."""
    choice = zlib.crc32(label.encode(errors="replace"))
    size = list_size or 32
    spare = _SPARE_COLOURS[choice % 5], _SPARE_MARKERS[choice % 4]
    colour, marker = _KINDS.get(kind.removesuffix("+crc"), spare)
    dots = max(size.bit_length() - 6, 0) + 2 * (size & (size - 1) > 0)
    dashes = _DASHES.get(size, (2 + size.bit_length(), 1.5, *(1, 1.5) * (dots - 1)))
    markers = itertools.chain(marker, _SPARE_MARKERS)
    has_crc = kind.endswith("+crc") or kind in _WITH_CRC
    styles = [Style(colour, each, has_crc, dashes) for each in markers]
    in_grey = {other[1:] for other in taken}
    return next((style for style in styles if style[1:] not in in_grey), styles[0])
