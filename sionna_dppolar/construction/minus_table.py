"""The minus table: its rows, what its codes add to their information sets, and its files."""

import copy
import functools
import shlex
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ..codes import crc as crcs
from ..codes import precoding
from ..codes.polar_code import PolarCode, revised, with_interleaver
from ..stored import formats, models
from ..support import checks, storage
from . import parts, table_csv
from .parts import Part

Splits = Mapping[int, Sequence[int]]
SHIPPED = {"L1": 1, "L2": 2, "L4": 4, "L8": 8, "L16": 16, "paper": 32}  # name: list size
LIST_AWARE = ("L8-precoded", "L32-precoded", "L8-crc6", "L32-crc6")  # taken only by name
USUAL_LIST_SIZE = 32
ORDERS = 8  # the interleavers that a table chooses from
_ENGINES = ("native", "tensor", "sionna")
NAMES = (*SHIPPED, *LIST_AWARE)


def legal_splits(n: int, k: int) -> range:
    return Part(n).legal_splits(k)


class Chain(NamedTuple):
    """What a table's codes have besides their information sets."""

    precoder: precoding.Precoder = None
    crc: crcs.Crc = None
    interleave: bool = False
    keeps_order: bool = False  # whether it was searched for a link's own order of the bits
    is_for_awgn: bool = True  # whether that link was BPSK or QPSK over AWGN

    @property
    def role(self) -> str:
        """Of a whole code. Only a precoder or a CRC can make use of a path that is not the best."""
        return parts.LAST if self.precoder or self.crc else ""

    def code(self, n: int, info_pos: ArrayLike, pattern: str, order: int = 0) -> PolarCode:
        matching = parts.matching_of(n, pattern)
        code = PolarCode(n, info_pos, self.crc, precoder=self.precoder, rate_matching=matching)
        if self.keeps_order:
            return revised(code, keeps_order=True)
        return with_interleaver(code, order) if self.interleave else code


class Contents(NamedTuple):
    rows: dict[Part, tuple[int, ...]]
    patterns: dict[int, tuple[str, ...]]  # for each k, at the lengths that need rate matching
    orders: dict[int, tuple[int, ...]]  # the choice of interleaver for each k, where one was made
    chain: Chain = Chain()

    @property
    def max_n(self) -> int:
        return max((part.n for part in self.rows), default=0)

    def has_length(self, n: int) -> bool:
        return n in self.patterns or (checks.is_power_of_two(n) and n <= self.max_n)

    def pattern(self, n: int, k: int) -> str:
        return self.patterns[n][k] if n in self.patterns else ""

    def order(self, n: int, k: int) -> int:
        return self.orders[n][k] if n in self.orders else 0


class MinusTable:
    """For each (n, k), how many of the k information bits go to the first half of u.

    A table that was built with a precoder, a CRC or the interleaver holds them too.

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
    >>> MinusTable.load("L8-crc6")
    MinusTable(max_n=1024, list_size=8, crc='CRC6')
    """

    def __init__(
        self,
        splits: Splits | Contents,
        list_size: int | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        self._contents = _checked(splits if isinstance(splits, Contents) else _from_splits(splits))
        self._list_size = None if list_size is None else checks.list_size(list_size)
        self._provenance = copy.deepcopy(dict(provenance or {}))

    def __setstate__(self, state: dict[str, Any]) -> None:
        if splits := models.splits_of_table(state):
            state["_contents"] = _from_splits(splits)
        vars(self).update(state)

    @property
    def contents(self) -> Contents:
        return self._contents

    @property
    def max_n(self) -> int:
        """The largest length in the table."""
        return self.contents.max_n

    @property
    def list_size(self) -> int | None:
        """The list size that it was built for, or None if its file did not say."""
        return self._list_size

    @property
    def precoder(self) -> precoding.Precoder:
        """The impulse response of its codes' convolution, or None."""
        return self.contents.chain.precoder

    @property
    def crc(self) -> crcs.Crc:
        """The CRC that it was built for, or None."""
        return self.contents.chain.crc

    @property
    def interleave(self) -> bool:
        """Whether its codes have an interleaver."""
        return self.contents.chain.interleave

    @property
    def provenance(self) -> dict[str, Any]:
        """How the table was made."""
        return copy.deepcopy(self._provenance)

    def minus(self, n: int, k: int) -> int:
        """Information bits in the first half of the (n, k) code.

        Parameters
        ----------
        n, k : int
            A length that the table was searched for, and the information bits with any CRC.
        """
        return self.contents.rows[self._part(checks.integer("n", n, 2), k)][int(k)]

    def info_pos(self, n: int, k: int) -> list[int]:
        """The information set of the (n, k) code, by the paper's Algorithm 1.

        Parameters
        ----------
        n, k : int
            A length that the table was searched for, and the information bits with any CRC.
        """
        return parts.information_set(self.contents.rows, self._part(n, k), int(k))

    def _part(self, n: int, k: int) -> Part:
        contents, n = self.contents, checks.integer("n", n, 1)
        if contents.patterns and not contents.has_length(n) and n < self.max_n:
            lengths = ", ".join(map(str, sorted(contents.patterns)))
            raise ValueError(
                f"The table was searched for n = {lengths} and for powers of two, not for n = {n}; "
                "dp_code derives the other lengths."
            )
        if n not in contents.patterns and checks.power_of_two("n", n) > self.max_n:
            raise ValueError(no_table_for(n, self))
        return Part.of(n, contents.pattern(n, checks.integer("k", k, 0, n)), contents.chain.role)

    def save(self, path: storage.PathLike) -> None:
        """Write JSON, or `n,k,minus` rows (and nothing else) if the name ends in .csv.

        Parameters
        ----------
        path : file
            Where to write.
        """
        check_file_name(path, is_like_the_papers(self))
        if Path(path).suffix.lower() == ".csv":
            table_csv.write(path, splits_of(self))
        else:
            storage.write_json(path, to_document(self))

    @staticmethod
    def load(path_or_name: storage.PathLike) -> "MinusTable":
        """Read a JSON or CSV file, or a shipped table.

        Parameters
        ----------
        path_or_name : file or str
            The file. Or "L8-precoded", "L32-precoded", "L8-crc6" or "L32-crc6", which are
            list-aware; or "L1", "L2", "L4", "L8", "L16" or "paper", by the paper's algorithm.
        """
        if path_or_name in NAMES:
            return _shipped(path_or_name)
        if not storage.located(path_or_name).exists():
            raise FileNotFoundError(
                f"{path_or_name} is neither a file nor a shipped table ({', '.join(NAMES)})."
            )
        if storage.read_text(path_or_name).lstrip().startswith("{"):
            return from_document(storage.read_json(path_or_name), path_or_name)
        return MinusTable(table_csv.read(path_or_name, legal_splits))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MinusTable) and self.contents == other.contents

    def __hash__(self) -> int:
        return hash(tuple(self.contents.rows.values()))

    def __repr__(self) -> str:
        facts = [f"max_n={self.max_n}", f"list_size={self.list_size}"]
        if self.crc:
            facts.append(f"crc={self.crc!r}")
        if self.precoder:
            facts.append("precoded")
        if self.interleave:
            facts.append("interleaved")
        return f"MinusTable({', '.join(facts)})"


TableLike = MinusTable | storage.PathLike | None


def _from_splits(splits: Splits) -> Contents:
    lengths = [2 << level for level in range(max(len(splits), 1))]
    if sorted(splits) != lengths or lengths[-1] > checks.MAX_N:
        raise ValueError(
            f"A table needs every n = 2, 4, 8, ... up to its largest ({checks.MAX_N} at most), "
            f"but has {sorted(splits)}."
        )
    return Contents({Part(n): tuple(splits[n]) for n in lengths}, {}, {})


def _checked_row(part: Part, row: Sequence[int]) -> tuple[int, ...]:
    name, n = part.name, part.n
    if len(row) != n + 1:
        raise ValueError(f"n = {name} needs {n + 1} values, for k = 0 to {n}, but has {len(row)}.")
    ranges = (part.legal_splits(k) for k in range(n + 1))
    return tuple(
        checks.integer(f"minus({name}, {k})", row[k], legal[0], legal[-1])
        for k, legal in enumerate(ranges)
    )


def _checked(contents: Contents) -> Contents:
    max_n = checks.integer("The largest n", contents.max_n, 2, checks.MAX_N)
    for n, row in contents.patterns.items():
        known = [parts.patterns_for(n, k) for k in range(checks.integer("n", n, 3, max_n) + 1)]
        if len(row) != n + 1 or any(x not in own for x, own in zip(row, known, strict=True)):
            raise ValueError(f"n = {n} needs a pattern of rate matching for each k from 0 to {n}.")
    for n, orders in contents.orders.items():
        if len(orders) != n + 1 or not set(orders) <= set(range(ORDERS)):
            raise ValueError(f"n = {n} needs an order below {ORDERS} for each k from 0 to {n}.")
    needed = parts.parts_for(max_n, contents.patterns, contents.chain.role)
    if wrong := set(needed) ^ set(contents.rows):
        raise ValueError(f"The row for n = {min(wrong).name} is missing, or does not belong there.")
    return contents._replace(rows={x: _checked_row(x, contents.rows[x]) for x in needed})


@functools.cache
def _shipped(name: str) -> MinusTable:
    return MinusTable.load(Path(__file__).parent / "tables" / f"{name}.json")


def check_file_name(path: storage.PathLike, fits_csv: bool) -> None:
    if Path(path).suffix.lower() == ".csv" and not fits_csv:
        raise ValueError(
            f"{path} would hold only n,k,minus, and lose the table's precoder, CRC, interleaver or "
            "rate matching; use a .json name."
        )


def no_table_for(n: int, table: MinusTable, source: TableLike = None, advice: str = "") -> str:
    """`source` is what the table was asked for by."""
    max_n = checks.next_power_of_two(n)
    size = table.list_size or USUAL_LIST_SIZE
    if not isinstance(source, str | Path):
        source = next((name for name in NAMES if _shipped(name) == table), None)
    if (
        "num_bits_per_symbol" in (made := table.provenance)
        or made.get("engine", "native") not in _ENGINES
    ):
        how = (
            f"`calculate_minus_array({max_n}, {size}, decoding_error, extend=table)` with its link"
        )
    elif source is None:
        how = f"`calculate_minus_array({max_n}, {size}, extend=table)`"
    else:
        name, out = shlex.quote(str(source)), f"table_n{max_n}_L{size}.json"
        how = f"`dppolar construct --max-n {max_n} -L {size} --extend {name} --out {out}`"
    return (
        f"There is no table for n = {n}: this one ends at n = {table.max_n}. {advice}"
        f"To extend the table, run {how}."
    )


def choose_table(list_size: int | None, table: TableLike) -> tuple[MinusTable, str]:
    """The table and its name. The default is the shipped one nearest by ratio of list sizes."""
    size = USUAL_LIST_SIZE if list_size is None else checks.list_size(list_size)
    if isinstance(table, MinusTable):
        return table, "custom"
    if table is None:
        table = min(SHIPPED, key=lambda name: max(SHIPPED[name] / size, size / SHIPPED[name]))
    elif not isinstance(table, str | Path):
        raise TypeError(f"table must be a MinusTable, a file or a shipped name, not {table!r}.")
    return MinusTable.load(table), Path(table).name


def list_size_of(table: TableLike, list_size: int | None) -> int:
    """The one that is given, or else the table's."""
    if list_size is not None:
        return checks.list_size(list_size)
    return choose_table(None, table)[0].list_size or USUAL_LIST_SIZE


def agreed_crc(table: MinusTable, crc: crcs.Crc) -> crcs.Crc:
    """A code may add a CRC to a table that has none."""
    if table.crc and crc is not None and crcs.checked(crc) != table.crc:
        raise ValueError(
            f"The table was built for crc={table.crc!r}, not {crc!r}; drop crc, or build a table "
            "with that one."
        )
    return table.crc or crc


def check_agrees(table: MinusTable, **given: bool | None) -> None:
    """With `precode` and `interleave`. None takes the table's, and any code can be interleaved."""
    if given.get("precode") and not table.precoder:
        raise ValueError(
            "This table was built for plain codes; drop table, or precode, or take a table that "
            "was built with precode, such as 'L8-precoded'."
        )
    for name, is_held in (("precode", table.precoder), ("interleave", table.interleave)):
        if is_held and given.get(name) is False:
            raise ValueError(f"The table was built with {name}=True; drop {name}=False.")


def splits_of(table: MinusTable) -> dict[int, Sequence[int]]:
    """The rows that the paper's table has."""
    return {part.n: row for part, row in table.contents.rows.items() if part == Part(part.n)}


def is_like_the_papers(table: MinusTable) -> bool:
    """Whether it has only splits for powers of two, which CSV can hold."""
    contents = table.contents
    return not (contents.patterns or contents.chain.role or contents.chain.interleave)


def checksum(table: MinusTable) -> str:
    """Identifies the table in a checkpoint's settings."""
    chain = {"precoder": table.precoder, "crc": table.crc, "interleave": table.interleave}
    known_by = splits_of(table) if is_like_the_papers(table) else _cells(table) | chain
    return f"{zlib.crc32(repr(known_by).encode()):08x}"


def up_to(table: MinusTable, max_n: int) -> MinusTable:
    splits = {n: row for n, row in splits_of(table).items() if n <= max(max_n, 2)}
    return MinusTable(splits, table.list_size, table.provenance)


def _cells(table: MinusTable) -> storage.Document:
    rows, patterns, orders, _ = table.contents
    return {
        "minus": {part.name: list(row) for part, row in rows.items()},
        "patterns": {str(n): list(patterns[n]) for n in sorted(patterns)},
        "orders": {str(n): list(orders[n]) for n in sorted(orders)},
    }


def to_document(table: MinusTable) -> storage.Document:
    facts = {"list_size": table.list_size, "provenance": table.provenance}
    return formats.header("table") | facts | _cells(table) | table.contents.chain._asdict()


def from_document(document: storage.Document, source: storage.PathLike) -> MinusTable:
    with formats.opened(document, "table", source) as document:
        contents = Contents(
            {Part.named(name): row for name, row in document["minus"].items()},
            {int(n): tuple(row) for n, row in document["patterns"].items()},
            {int(n): tuple(row) for n, row in document["orders"].items()},
            Chain(
                precoding.checked(document["precoder"]),
                crcs.checked(document["crc"]),
                checks.flag("interleave", document["interleave"]),
                checks.flag("keeps_order", document["keeps_order"]),
                checks.flag("is_for_awgn", document["is_for_awgn"]),
            ),
        )
        return MinusTable(contents, document["list_size"], document["provenance"])
