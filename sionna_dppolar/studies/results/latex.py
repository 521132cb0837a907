"""Tables for a paper. They need no package, and a label stays text whatever it holds."""

import re
from collections.abc import Sequence

from boltons.iterutils import chunked
from tabulate import LATEX_ESCAPE_RULES, tabulate  # type: ignore[attr-defined]

Cells = Sequence[str]
_MOST_COLUMNS = 7
_MARGIN = re.compile(r" ± ([\d.]+)")
_SPECIAL = LATEX_ESCAPE_RULES | {
    "|": r"\textbar{}",
    "[": "{[}",  # these two would be read as options of the line break before them
    "*": "{*}",
    "`": r"\`{}",
    "±": r"$\pm$",
    "β": r"$\beta$",
}


def _escaped(text: str) -> str:
    if re.fullmatch(r"[-+]?\d+\.\d+( ± \d+\.\d+)?\*?", text):
        return "$" + text.replace("±", r"\pm").replace("*", "^*") + "$"
    plain = "".join(_SPECIAL.get(character, character) for character in " ".join(text.split()))
    return re.sub(r"-(?=-)", "-{}", plain)


def _paragraph(text: str) -> str:
    return rf"\par{{\footnotesize\raggedright {_escaped(text)}\par}}"


def tabular(rows: Sequence[Cells], alignment: str) -> str:
    head, *body = ([_escaped(cell) for cell in row] for row in rows)
    sides = [{"l": "left", "r": "right"}[letter] for letter in alignment]
    return tabulate(body, head, "latex_raw", disable_numparse=True, colalign=sides)


def narrow(what: str, sizes: list[Cells], columns: Sequence[Cells]) -> list[str]:
    """Tables of a few columns each, beside those of the sizes. The widest margin stands for all."""
    texts = []
    for some in chunked(columns, _MOST_COLUMNS):
        margins = [margin for column in some for margin in _MARGIN.findall(" ".join(column))]
        bound = f", with 95% margins of at most {max(margins, key=float)} dB" if margins else ""
        rows = [[_MARGIN.sub("", cell) for cell in row] for row in zip(*sizes, *some, strict=True)]
        texts += [tabular(rows, "r" * len(rows[0])), _paragraph(f"{what}{bound}."), r"\medskip"]
    return texts


def with_key(title: str, tables: list[str], key: list[str], notes: list[str]) -> str:
    """The title, which is for the caption, stands in a comment."""
    below = [_paragraph(" ".join(sentences)) for sentences in (key, notes) if sentences]
    return "\n".join([f"% {_escaped(title)}", *tables, *below, ""])
