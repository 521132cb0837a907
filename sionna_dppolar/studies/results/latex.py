"""Tables for a paper. They need no package, and a label stays text whatever it holds."""

import re
from collections.abc import Sequence

from tabulate import LATEX_ESCAPE_RULES, tabulate  # type: ignore[attr-defined]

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


def tabular(title: str, rows: Sequence[Sequence[str]], alignment: str, notes: Sequence[str]) -> str:
    """The title, which is for the caption, stands in a comment."""
    head, *body = ([_escaped(cell) for cell in row] for row in rows)
    sides = [{"l": "left", "r": "right"}[letter] for letter in alignment]
    *table, end = tabulate(body, head, "latex_raw", disable_numparse=True, colalign=sides).split(
        "\n"
    )
    across = rf"\multicolumn{{{len(alignment)}}}{{p{{0.9\linewidth}}}}"
    below = [rf"{across}{{\footnotesize {_escaped(note)}}} \\" for note in notes]
    return "\n".join([f"% {_escaped(title)}", *table, *below, end, ""])
