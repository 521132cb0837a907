"""Minus tables as `n,k,minus` rows."""

import re
from collections.abc import Callable, Mapping, Sequence

from ..support import checks, storage
from ..support.text_rows import Row, read_rows

COLUMNS = ["n", "k", "minus"]


def write(path: storage.PathLike, splits: Mapping[int, Sequence[int]]) -> None:
    rows = [f"{n},{k},{minus}\n" for n, row in splits.items() for k, minus in enumerate(row)]
    storage.write_atomically(path, ",".join(COLUMNS) + "\n" + "".join(rows))


def _values(row: Row, columns: list[str]) -> list[int]:
    places = [columns.index(name) for name in COLUMNS]
    if len(columns) == 3 and len(row.cells) == 4 and columns is not COLUMNS:
        places = [place + 1 for place in places]  # after pandas' nameless row numbers
    elif len(row.cells) != len(columns) and not max(places) == 2 < min(
        len(columns) - 1, len(row.cells)
    ):
        raise ValueError(
            f"{row.place}: expected the {len(columns)} values {','.join(columns)} but found "
            f"{len(row.cells)}. The file may be truncated."
        )
    return Row(row.place, [row.cells[place] for place in places]).integers()


def has_its_columns(path: storage.PathLike) -> bool:
    """Whether the file is meant as a table, by its header or by its rows for n = 2."""
    rows = read_rows(path)
    triples = [row.cells for row in rows if len(row.cells) == 3 and not row.is_title]
    starts = [cells for cells in triples if re.fullmatch(r"2(\.0*(e\+0+)?)?", cells[0])]
    return len(starts) > 1 or any(set(COLUMNS) <= set(row.cells) for row in rows)


def read(path: storage.PathLike, legal: Callable[[int, int], range]) -> dict[int, list[int]]:
    rows, columns = read_rows(path), COLUMNS
    while rows and rows[0].is_title and not "".join(rows[0].cells[:3]).isdecimal():
        title = rows.pop(0)
        columns = title.cells if set(COLUMNS) <= set(title.cells) else columns
    if not rows:
        raise ValueError(f"{path} holds no rows of n,k,minus; is it a minus table?")
    cells: dict[tuple[int, int], int] = {}
    for row in rows:
        n, k, minus = _values(row, columns)
        try:
            checks.integer("k", k, 0, checks.power_of_two("n", checks.integer("n", n, 2)))
            checks.integer(f"minus({n}, {k})", minus, legal(n, k)[0], legal(n, k)[-1])
        except ValueError as error:
            raise ValueError(f"{row.place}: {error}") from None
        if (n, k) in cells:
            raise ValueError(f"{row.place}: a second row for n = {n}, k = {k}; remove one.")
        cells[n, k] = minus
    lengths = [1 << level for level in range(1, max(cells)[0].bit_length())]
    try:
        return {n: [cells[n, k] for k in range(n + 1)] for n in lengths}
    except KeyError as missing:
        raise ValueError(
            f"{path} has no row for (n, k) = {missing}. It may be truncated; copy it again."
        ) from None
