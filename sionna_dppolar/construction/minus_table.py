"""The minus table, and the paper's Algorithm 1, which reads a code out of it."""

import copy
import functools
import shlex
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..support import checks, storage
from . import table_csv

Splits = Mapping[int, Sequence[int]]
SHIPPED = {"L1": 1, "L2": 2, "L4": 4, "L8": 8, "L16": 16, "paper": 32}  # name: list size


def legal_splits(n: int, k: int) -> range:
    return range(max(0, k - n // 2), min(k, n // 2) + 1)


def information_set(splits: Splits, n: int, k: int, minus: int | None = None) -> list[int]:
    """Algorithm 1. `minus` replaces the table's first split."""
    if k in (0, n):
        return list(range(k))
    half, minus = n // 2, splits[n][k] if minus is None else minus
    upper = information_set(splits, half, k - minus)
    return information_set(splits, half, minus) + [half + position for position in upper]


class MinusTable:
    """For each (n, k), how many of the k information bits go to the first half of u.

    Parameters
    ----------
    splits : dict
        For n = 2, 4, 8 and so on, the n + 1 values minus(n, 0) to minus(n, n).
    list_size : int or None
        The list size that it was built for, if known.
    provenance : dict or None
        How the table was made. It is saved with the table, and ignored by `==`.

    Examples
    --------
    >>> table = MinusTable.load("paper")
    >>> table.minus(128, 64), table.list_size, table.max_n
    (21, 32, 1024)
    >>> table.info_pos(8, 4)
    [3, 5, 6, 7]
    """

    def __init__(
        self,
        splits: Splits,
        list_size: int | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        lengths = [2 << level for level in range(max(len(splits), 1))]
        if sorted(splits) != lengths or lengths[-1] > checks.MAX_N:
            raise ValueError(
                f"A table needs every n = 2, 4, 8, ... up to its largest ({checks.MAX_N} at most), "
                f"but has {sorted(splits)}."
            )
        self._splits = {n: _checked_row(n, splits[n]) for n in lengths}
        self._list_size = None if list_size is None else checks.list_size(list_size)
        self._provenance = copy.deepcopy(dict(provenance or {}))

    @property
    def max_n(self) -> int:
        """The largest length in the table."""
        return max(self._splits)

    @property
    def list_size(self) -> int | None:
        """The list size that it was built for, or None if its file did not say."""
        return self._list_size

    @property
    def provenance(self) -> dict[str, Any]:
        """How the table was made."""
        return copy.deepcopy(self._provenance)

    def minus(self, n: int, k: int) -> int:
        """Information bits in the first half of the (n, k) code.

        Parameters
        ----------
        n, k : int
            The length, a power of two, and the information bits.
        """
        return self._splits[self._length(n, 2)][checks.integer("k", k, 0, n)]

    def info_pos(self, n: int, k: int) -> list[int]:
        """The information set of the (n, k) code, by the paper's Algorithm 1.

        Parameters
        ----------
        n, k : int
            The length, a power of two, and the information bits.
        """
        return information_set(self._splits, self._length(n, 1), checks.integer("k", k, 0, n))

    def _length(self, n: int, least: int) -> int:
        if checks.power_of_two("n", checks.integer("n", n, least)) > self.max_n:
            raise ValueError(no_table_for(n, self))
        return int(n)

    def save(self, path: storage.PathLike) -> None:
        """Write JSON, or `n,k,minus` rows (and nothing else) if the name ends in .csv.

        Parameters
        ----------
        path : file
            Where to write.
        """
        if Path(path).suffix.lower() == ".csv":
            table_csv.write(path, self._splits)
        else:
            storage.write_json(path, to_document(self))

    @staticmethod
    def load(path_or_name: storage.PathLike) -> "MinusTable":
        """Read a JSON or CSV file, or a shipped table: "L1", "L2", "L4", "L8", "L16" or "paper".

        Parameters
        ----------
        path_or_name : file or str
            The file, or the shipped table's name.
        """
        if path_or_name in SHIPPED:
            return _shipped(path_or_name)
        if not storage.located(path_or_name).exists():
            raise FileNotFoundError(
                f"{path_or_name} is neither a file nor a shipped table ({', '.join(SHIPPED)})."
            )
        if storage.read_text(path_or_name).lstrip().startswith("{"):
            return from_document(storage.read_json(path_or_name), path_or_name)
        return MinusTable(table_csv.read(path_or_name, legal_splits))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MinusTable) and self._splits == other._splits

    def __hash__(self) -> int:
        return hash(tuple(self._splits.values()))

    def __repr__(self) -> str:
        return f"MinusTable(max_n={self.max_n}, list_size={self.list_size})"


TableLike = MinusTable | storage.PathLike | None


def _checked_row(n: int, row: Sequence[int]) -> tuple[int, ...]:
    if len(row) != n + 1:
        raise ValueError(f"n = {n} needs {n + 1} values, for k = 0 to {n}, but has {len(row)}.")
    ranges = (legal_splits(n, k) for k in range(n + 1))
    return tuple(
        checks.integer(f"minus({n}, {k})", row[k], legal[0], legal[-1])
        for k, legal in enumerate(ranges)
    )


@functools.cache
def _shipped(name: str) -> MinusTable:
    return MinusTable.load(Path(__file__).parent / "tables" / f"{name}.json")


def no_table_for(n: int, table: MinusTable, source: TableLike = None, advice: str = "") -> str:
    """`source` is what the table was asked for by."""
    max_n, size = checks.next_power_of_two(n), table.list_size or SHIPPED["paper"]
    if not isinstance(source, str | Path):
        source = next((name for name in SHIPPED if _shipped(name) == table), None)
    if source is None:
        how = f"`calculate_minus_array({max_n}, {size}, extend=table)`"
    else:
        name, out = shlex.quote(str(source)), f"table_n{max_n}_L{size}.json"
        how = f"`dppolar construct --max-n {max_n} -L {size} --extend {name} --out {out}`"
    return (
        f"There is no table for n = {n}: this one ends at n = {table.max_n}. {advice}"
        f"To extend the table, run {how}."
    )


def choose_table(list_size: int, table: TableLike) -> tuple[MinusTable, str]:
    """The table and its name. The default is the shipped one nearest by ratio of list sizes."""
    size = checks.list_size(list_size)
    if isinstance(table, MinusTable):
        return table, "custom"
    if table is None:
        table = min(SHIPPED, key=lambda name: max(SHIPPED[name] / size, size / SHIPPED[name]))
    elif not isinstance(table, str | Path):
        raise TypeError(f"table must be a MinusTable, a file or a shipped name, not {table!r}.")
    return MinusTable.load(table), Path(table).name


def splits_of(table: MinusTable) -> dict[int, Sequence[int]]:
    return dict(table._splits)


def checksum(table: MinusTable) -> str:
    """Identifies the table in a checkpoint's settings."""
    return f"{zlib.crc32(repr(splits_of(table)).encode()):08x}"


def up_to(table: MinusTable, max_n: int) -> MinusTable:
    splits = {n: row for n, row in splits_of(table).items() if n <= max(max_n, 2)}
    return MinusTable(splits, table.list_size, table.provenance)


def to_document(table: MinusTable) -> dict[str, Any]:
    return storage.header("table") | {
        "list_size": table.list_size,
        "provenance": table.provenance,
        "minus": {str(n): list(row) for n, row in splits_of(table).items()},
    }


def from_document(document: Any, source: storage.PathLike) -> MinusTable:
    with storage.reading(document, "table", source):
        splits = {int(n): row for n, row in document["minus"].items()}
        return MinusTable(splits, document["list_size"], document["provenance"])
