"""A mask in hexadecimal. In papers row 0 is the highest bit, and in C code often the lowest."""

import re
from collections.abc import Sequence

from ..support import checks, storage
from ..support.text_rows import NUMBER, Row, cells_of
from .listing import LOW_BIT_FIRST, Entry, Listing

_HEX = re.compile(r"(0x)?[0-9a-f]+|0x")
_NEARLY_HEX = re.compile(r"0x\w+|0\w{7,}")
_LONGEST_POSITION = len(str(checks.MAX_N))


def _is_hex(row: Row) -> bool:
    return all(map(_HEX.fullmatch, row.cells))


def _digits(rows: Sequence[Row]) -> list[str]:
    return [digits for row in rows for cell in row.cells if (digits := cell.removeprefix("0x"))]


def _fills_a_mask(rows: Sequence[Row]) -> bool:
    return checks.is_power_of_two(sum(map(len, _digits(rows))))


def _below_titles(rows: list[Row]) -> list[Row]:
    """The last lines, if they are hexadecimal and only titles or a label come before them."""
    start = max((i + 1 for i, row in enumerate(rows) if not _is_hex(row)), default=0)
    titles, body = rows[:start], rows[start:]
    if titles:
        label, _, text = titles[-1].text.replace("=", ":").rpartition(":")
        head, tail = (Row(titles[-1].place, cells_of(part), part) for part in (label, text))
        if tail.cells and _is_hex(tail) and (not body or _fills_a_mask([tail, *body])):
            titles[-1], body = head, [tail, *body]
    for row in titles:
        if any(map(_NEARLY_HEX.fullmatch, row.cells)):  # it may hold the start of the mask
            if len(row.cells) == 1 and (wrong := re.search("[^0-9a-f]", _digits([row])[0])):
                raise ValueError(f"{row.place}: {wrong[0]!r} is no hex digit; correct it.")
            return []
    return body if all(row.is_title or not row.cells for row in titles) else []


def _is_a_mask(rows: list[Row], n: int | None, layout: str | None, path: storage.PathLike) -> bool:
    """Digits that other readers take stay theirs, unless they look like hexadecimal too."""
    cells = [cell for row in rows for cell in row.cells]
    groups = _digits(rows)
    bits, width = 4 * sum(map(len, groups)), len(groups[0])
    is_marked = "0x" in cells[0]
    is_even = all(len(group) == width for group in groups[:-1])
    fits = bits == n if n else checks.is_power_of_two(bits)
    if not is_marked and all(re.fullmatch("[01]+", cell) for cell in cells):
        return bits == n and width > _LONGEST_POSITION
    if is_marked or not all(map(NUMBER.fullmatch, cells)):
        values = [int(group, 16) for group in groups]
        if (
            len(values) > 2
            and sorted({*values}) == values
            and values[-1] < (n or bits)
            and not layout
        ):
            raise ValueError(
                f"{path} could be a mask or positions in hexadecimal; give the layout mask, or "
                "write positions in decimal."
            )
        return is_marked or width > _LONGEST_POSITION or (is_even and fits and width > 1)
    if not (is_even and fits and width > 1):
        return False
    is_no_position = len(cells) == 1 or max(map(float, cells)) > checks.MAX_N
    if layout or (width > _LONGEST_POSITION and is_no_position):
        return True
    if any(cell[0] == "0" for cell in cells) or (len(cells) == 1 and float(cells[0]) > (n or 0)):
        raise ValueError(
            f"{path} could be positions, or a mask in hexadecimal; give the layout, or write 0x "
            "before a mask."
        )
    return False


def _bits(words: list[tuple[str, str]], low_bit_first: bool) -> list[Entry]:
    entries = []
    for digits, place in words:
        bits = f"{int(digits, 16):0{4 * len(digits)}b}"
        entries += [Entry(int(bit), place) for bit in (bits[::-1] if low_bit_first else bits)]
    return entries


def read_mask(
    rows: list[Row], n: int | None, layout: str | None, path: storage.PathLike
) -> Listing | None:
    """None if the rows are something else."""
    rows = _below_titles([row for row in rows if row.cells])
    words = [(digits, row.place) for row in rows for digits in _digits([row])]
    if layout == LOW_BIT_FIRST:
        if not words:
            raise ValueError(f"{path} holds no hexadecimal words alone; drop the layout {layout}.")
        width = max(len(digits) for digits, _ in words)
        checks.integer(f"{path}: the mask's length", 4 * width * len(words), 1, checks.MAX_N)
        words = [(digits.zfill(width), place) for digits, place in words]  # C prints 0x0
    elif layout == "positions" or not words or not _is_a_mask(rows, n, layout, path):
        return None
    checks.integer(f"{path}: the mask's length", 4 * sum(len(x) for x, _ in words), 1, checks.MAX_N)
    is_low_first = layout == LOW_BIT_FIRST
    return Listing(_bits(words, is_low_first), other_bit_order=_bits(words, not is_low_first))
