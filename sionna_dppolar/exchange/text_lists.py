"""One list of whole numbers in a text file: a row, a column, or a column beside its index."""

import itertools
import re
from collections.abc import Iterable, Sequence

from ..support import checks, storage
from ..support.text_rows import NUMBER, WORD, Row, cells_of, split_cells, text_file
from . import hex_masks
from .listing import Entry, Listing, beside_counter, check_not_reliabilities, entries_of
from .printouts import bare_lines

_SURELY_A_LIST = 4  # so many numbers in a row are no part of a title
_LONGEST_POSITION = len(str(checks.MAX_N))
_PARAMETERS = re.compile(r"[nklmer]|rate|snr|e[bs]/?n[o0]|crc|seed|size|length|version|table")
_GAP = re.compile(r"""([,;\t])[ "']*\1""")
_INDEX_HEADER = re.compile(r"""(""|)[,;\t]"?\w[^,;\t]*""")
_MASK = re.compile(r"(?<![\w.])(0x[0-9a-f]+|[01]{8,}|(?:0|ff)[0-9a-f]{7,}|ff[0-9a-f]{6})(?![\w.])")
_DECIMAL_COMMAS = re.compile(r"(\d+,0+([;\t]+|$)){2,}")


def _after_label(row: Row) -> tuple[str, list[str]]:
    """The row's last word, and the numbers that follow it to the end of the line."""
    cells = cells_of(re.sub(r"(?<![\d\s])\s*[:=]", " ", row.text))
    last = max((i for i, cell in enumerate(cells) if not NUMBER.fullmatch(cell)), default=None)
    if last is None or NUMBER.fullmatch(row.cells[0]) or not WORD.match(cells[last]):
        return "", []
    return cells[last], [] if row.text.rstrip().endswith(":") else cells[last + 1 :]


def _is_index_header(row: Row, last: Row) -> bool:
    """pandas leaves the cell above its index empty."""
    has_index = row is not last and re.match(r'"?\d+"?[,;\t]', last.text) is not None
    return has_index and bool(_INDEX_HEADER.fullmatch(row.text.rstrip()))


def _split_heading(rows: list[Row], n: int) -> tuple[Row | None, list[Entry], list[Row]]:
    """The last title, the numbers at its end that may be entries, and the rows below it.

    Any other line with words that could be the first entry stays, and is then named as faulty.
    """
    filled = [(index, row) for index, row in enumerate(rows) if row.cells]
    title, ambiguous, start = None, list[Entry](), 0
    for index, row in filled:
        label, trailing = _after_label(row)
        if len(trailing) >= _SURELY_A_LIST or (trailing and row is filled[-1][1]):
            text = row.text[row.text.rindex(label) + len(label) :].lstrip(":=,;\t\"' ")
            return row, [], [Row(row.place, trailing, text), *rows[index + 1 :]]
        if _is_index_header(row, filled[-1][1]) and len(filled[-1][1].cells) <= 2:
            return row, [], rows[index + 1 :]
        numbers = [int(cell) for cell in row.cells if cell.isdecimal() and len(cell) < 9]
        is_in_column = (title and len(title.cells) == 1) or row.cells[0].isdecimal()
        if not trailing and ((numbers and numbers[0] < n and is_in_column) or not row.is_title):
            break
        is_entry = all(float(c).is_integer() for c in trailing) and not _PARAMETERS.fullmatch(label)
        ambiguous = entries_of([Row(row.place, trailing)]) if is_entry else []
        title, start = row, index + 1
    return title, ambiguous, rows[start:]


def _empty_cell(row: Row, column: int) -> ValueError:
    return ValueError(f"{row.place}, entry {column} is empty; fill it in, or remove its separator.")


def _check_no_empty_cell(rows: Sequence[Row]) -> None:
    """Empty lines and columns are layout, but one empty cell may have held an entry."""
    margins = []
    for row in rows:
        if not row.cells:
            if row.text.strip() == '""':  # how pandas saves a missing value
                raise _empty_cell(row, 1)
            continue
        first, *between, last = row.gaps
        for column, gap in enumerate(between, 2):
            if _GAP.search(gap):
                raise _empty_cell(row, column)
        before, after = (len(re.findall("[,;]", gap)) for gap in (first, last))
        margins.append((row, before, after))
    left = min(before for _, before, _ in margins) if len(margins) > 1 else 0
    right = min((after for _, _, after in margins[:-1]), default=0)
    for row, before, after in margins:
        if before > left:
            raise _empty_cell(row, 1)
        if after > right and row is not margins[-1][0]:
            raise _empty_cell(row, len(row.cells) + 1)


def _as_bit_strings(rows: list[Row], n: int | None) -> list[Row]:
    """A mask written as 00010111 gets a cell for each bit."""
    cells = [cell for row in rows for cell in row.cells]
    if not all(re.fullmatch("[01]{4,}", cell) for cell in cells):
        return rows
    if n not in (None, sum(map(len, cells))) and max(map(len, cells)) <= _LONGEST_POSITION:
        return rows
    checks.integer(f"{rows[0].place}: the mask's length", sum(map(len, cells)), 1, checks.MAX_N)
    return [Row(row.place, list("".join(row.cells))) for row in rows]


def _table_column(rows: Sequence[Row], has_index: bool) -> list[Entry] | None:
    """None if the lines are one list that wraps."""
    widths = [len(row.cells) for row in rows]
    if has_index and max(widths) == 1:
        raise _empty_cell(rows[0], 2)
    if len(rows) > 1 and len(set(widths)) == 1:
        if has_index and widths[0] == 2:
            return entries_of([Row(row.place, row.cells[1:]) for row in rows])
        if column := beside_counter(entries_of(rows), widths[0]):
            return column
    if len(rows) > 1 and 1 < max(widths) <= 3:
        usual = max(widths, key=widths.count) if len(rows) < 9 else widths[len(rows) // 2]
        odd = next((row for row in rows if len(row.cells) != usual), rows[0])
        if len(odd.cells) < usual:
            raise _empty_cell(odd, len(odd.cells) + 1)
        raise ValueError(f"{odd.place}: several columns, and one is wanted; save that one alone.")
    return None


def _check_no_mask_above(rows: Iterable[Row], first: Entry, n: int | None) -> None:
    """A line that was passed over as a title may hold the code, and the list something else."""
    start = first.place.rpartition(", entry ")[0] or first.place
    for row in itertools.takewhile(lambda row: row.place != start, rows):
        for digits in _MASK.findall(row.text):
            is_binary = not digits.strip("01")
            bits = len(digits) if is_binary else 4 * len(digits.removeprefix("0x"))
            if checks.is_power_of_two(bits) and bits >= (n or 8):
                raise ValueError(
                    f"{row.place} and line {start.rpartition(' ')[2]} could each hold the code; "
                    "keep one of them, or put # before the other."
                )


def read_list(path: storage.PathLike, n: int | None, layout: str | None) -> Listing:
    lines, runs_on = bare_lines(text_file(path).lines, path)
    lines = [re.sub(",0+", "", line) if _DECIMAL_COMMAS.fullmatch(line) else line for line in lines]
    rows = list(split_cells(lines, path))
    listing = hex_masks.read_mask(rows, n, layout, path) or _listing(rows, runs_on, path, n, layout)
    if listing.entries:
        _check_no_mask_above(rows, listing.entries[0], n)
    return listing


def _listing(
    rows: list[Row], runs_on: bool, path: storage.PathLike, n: int | None, layout: str | None
) -> Listing:
    title, ambiguous, rows = _split_heading(rows, n or 2)
    if not any(row.cells for row in rows):
        raise ValueError(f"{path} holds no numbers; is it the right file?")
    numbers = [float(cell) for row in rows for cell in row.cells if NUMBER.fullmatch(cell)]
    check_not_reliabilities(numbers, str(path))
    _check_no_empty_cell(rows)
    rows = [row for row in rows if row.cells]
    rows = _as_bit_strings(rows, n) if layout != "positions" else rows
    has_index = title is not None and _is_index_header(title, rows[-1])
    if not runs_on and (column := _table_column(rows, has_index)):
        return Listing(column, ambiguous[1:], "word" if title else "columns")
    if ambiguous or len(rows) < 2 or runs_on:
        return Listing(entries_of(rows), ambiguous, "word")
    first, rest = entries_of(rows[:1]), entries_of(rows[1:])
    if len(first) <= 2 and len(rows[1].cells) >= _SURELY_A_LIST:
        return Listing(rest, first, "short line")
    if rows[0].text.strip('" ') == "0" and not title:
        return Listing(rest, first, "pandas")
    return Listing(first + rest)
