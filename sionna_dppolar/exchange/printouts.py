"""Lists and matrices as Python, MATLAB and C print them, reduced to their numbers."""

import re
from collections.abc import Iterable, Iterator

from ..support import storage
from ..support.text_rows import NUMBER, Row, cells_of, split_cells

_MAKERS = "array|tensor|matrix|logical|sparse|double"
_ASSIGNMENT = re.compile(rf"^[\w .*\[\]]{{1,80}}=\s*(?=[\[{{]|[\w.]*({_MAKERS})\(|\.\.\.\s*$)")
_WRAPPING = re.compile(
    rf"""\b(np\.|numpy\.|torch\.|tf\.)?({_MAKERS}|u?int\d+|float\d+)(?=\()
    | ,?\s?\b(shape=\([\d, ]*\)|dtype=[\w.]+)
    | ^(name:.*|length:.*)?dtype:\ \w+$
    | ^\s*columns?\ \d+(\ (through|and)\ \d+)?:?\s*$
    | ^sep=.$""",
    re.VERBOSE,
)
_ELLIPSIS = re.compile(r"\.\.+|…")
_NUMPY_EDGE_ITEMS, _NUMPY_THRESHOLD = 3, 1000


def _elided(place: str) -> ValueError:
    return ValueError(
        f"{place}: '...' stands for entries that the printout left out; save the whole list, "
        "for example with numpy.savetxt."
    )


def _check_no_summary(lines: list[str], path: storage.PathLike) -> None:
    """NumPy's summary may wrap just after its dots, where they look like MATLAB's continuation."""
    sides = "\n".join(lines).split("...", 2)
    numbers = [list(filter(NUMBER.fullmatch, cells_of(side[-200:]))) for side in sides]
    if [len(found) for found in numbers] == [_NUMPY_EDGE_ITEMS] * 2 and any(
        cell.isdecimal() and int(cell) >= _NUMPY_THRESHOLD for found in numbers for cell in found
    ):
        raise _elided(f"{path}, line {len(sides[0].splitlines())}")


def without_code(lines: Iterable[str], path: storage.PathLike) -> Iterator[str]:
    in_list = False
    for number, line in enumerate(lines, 1):
        if in_list and _ASSIGNMENT.match(line):
            raise ValueError(f"{path}, line {number}: a second list begins; keep one in a file.")
        line, assignments = _ASSIGNMENT.subn("", line, count=1)
        in_list |= bool(assignments)
        yield _WRAPPING.sub("", line)


def bare_lines(lines: Iterable[str], path: storage.PathLike) -> tuple[list[str], bool]:
    """The lines without the code around a list, and whether they are one list that runs on."""
    bare = list(without_code(lines, path))
    _check_no_summary(bare, path)
    runs_on = is_open = False
    for index, line in enumerate(bare):
        is_open |= "[" in line or "{" in line
        dots = _ELLIPSIS.search(line)
        if dots and not re.search(r"[a-df-z]{2}", line.replace("true", "").replace("false", "")):
            before, after = line[: dots.start()], line[dots.end() :]
            if after.strip() or not (before.strip() or not any(map(str.strip, bare[:index]))):
                raise _elided(f"{path}, line {index + 1}")
            bare[index], runs_on = before, True
        runs_on |= is_open and bool(re.search(r"\d,\s*$", line))
    return bare, runs_on


def matrix_rows(lines: Iterable[str], path: storage.PathLike, most_entries: int) -> list[Row]:
    """A row is a list in inner brackets; or else ends at a line's end, or at MATLAB's semicolon."""
    text = "\n".join(without_code(lines, path)).translate(str.maketrans("{}", "[]"))
    if text.count("[") != text.count("]"):
        raise ValueError(f"{path} has a bracket without its partner. The file may be truncated.")
    is_nested = len(re.findall(r"\[[^\[\]]*\]", text)) > 1
    for dots in _ELLIPSIS.finditer(text):
        if is_nested or text[dots.end() :].partition("\n")[0].strip():
            raise _elided(f"{path}, line {len(text[: dots.end()].splitlines())}")
    text = re.sub(r"(\.\.+|…).*\n", "\r", text)  # a line that goes on
    has_semicolons = "[" in text or re.search(r"\d[ ,\t]+\d *; *\d[ ,\t]+\d", text)
    end = r"\]" if is_nested else r"[;\n]" if has_semicolons else r"\n"
    rows, line = [], 1
    for row in split_cells(re.split(f"(?<={end})", text), path, most_entries):
        breaks = [len(re.findall("[\r\n]", part)) for part in re.split(r"\w", row.text, maxsplit=1)]
        if row.cells:
            rows.append(row._replace(place=f"{path}, line {line + breaks[0]}"))
        line += sum(breaks)
    return rows
