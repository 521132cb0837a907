"""The entries of a comparison. A name such as "dp+crc6" is taken apart here, and only here."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

from ..bridge import generation
from ..codes.code import Code
from ..construction.minus_table import NAMES, MinusTable
from ..exchange.recognising import is_table
from ..support import storage
from ..support.text_rows import text_file
from .catalog import CATALOG

_SUFFIX = re.compile(
    r"\+(?:(?P<crc>best-crc|crc\d+[abc]?)|(?P<flag>systematic|chase)"
    r"|(?P<change>blocks|mother(?=\d)|beta|no-input-interleaver)(?P<number>\d*))$",
    re.IGNORECASE,
)
_LONGEST_TABLE, _LONGEST_SHORT_LIST = 1024, 16

Pair = tuple[Callable[..., Any], Callable[..., Any]]
Entry = str | os.PathLike[str] | Code | MinusTable | Pair | Callable[[int, int], Any]


@dataclass(frozen=True)
class Request:
    source: Entry  # a name without its suffixes, or whatever else was given
    name: str = ""  # as it was written
    label: str | None = None
    crc: str | None = None  # the suffix, in capitals
    flags: frozenset[str] = frozenset()
    changes: tuple[tuple[str, str], ...] = ()  # each suffix with its number
    file_options: dict[str, Any] = field(default_factory=dict)  # those of `import_code`
    applies: Callable[[int, int, int], bool] | None = None  # to k, n and L, if it is a default

    @property
    def family(self) -> str:
        """Its name in the catalog, if any. Every table is of the family dp."""
        source = self.source
        if not isinstance(source, str):
            return "dp" if isinstance(source, MinusTable) else ""
        if source.lower() in CATALOG:
            return source.lower()
        is_file = storage.located(source).is_file()
        return "dp" if source in NAMES or (is_file and is_table(text_file(source))) else ""

    @property
    def uses_table(self) -> bool:
        return isinstance(self.source, str) and self.source.lower() == "dp"


Entries = Entry | Iterable[Entry | Request] | Mapping[str, Entry]


def is_pair(entry: object) -> bool:
    """Two functions may also be a list of two ways to make a code, but a list is no pair."""
    return isinstance(entry, tuple) and len(entry) == 2 and all(map(callable, entry))


def parsed(entry: Entry | Request) -> Request:
    """A file's name stays whole, whatever it ends in."""
    if isinstance(entry, Request):
        return entry
    if not isinstance(entry, str | os.PathLike):
        return Request(entry)
    request = Request(rest := os.fspath(entry), rest)
    while not storage.located(rest).is_file() and (suffix := _SUFFIX.search(rest)):
        if suffix["flag"]:
            request = replace(request, flags=request.flags | {suffix["flag"].lower()})
        elif suffix["change"]:
            change = suffix["change"].lower(), suffix["number"]
            request = replace(request, changes=(change, *request.changes))
        elif request.crc is None:
            request = replace(request, crc=suffix["crc"].upper())
        else:
            break
        rest = rest[: suffix.start()]
    return replace(request, source=rest)


def _defaults(sizes: list[tuple[int, int]]) -> list[Request]:
    """The paper's code, the list-aware table without and with 5G's CRC, standard polar and 5G."""

    def ours(k: int, n: int, list_size: int) -> list[str]:
        name = "L8-precoded" if list_size <= _LONGEST_SHORT_LIST else "L32-precoded"
        name = name if n <= _LONGEST_TABLE else "precoded"
        return [name] if k < 12 else [name, f"{name}+crc{6 if k < 20 else 11}"]

    def where_it_applies(name: str) -> Request:
        return replace(parsed(name), applies=lambda *case: name in ours(*case))

    tables = dict.fromkeys(x for size in (8, 32) for k, n in sizes for x in ours(k, n, size))
    of_5g = ["5g"] if generation.is_installed() else []
    if not of_5g or any(k > 1013 or k < 12 or n > 1088 for k, n in sizes):  # beyond Sionna's
        of_5g.append("nr")
    return [parsed("dp"), *map(where_it_applies, tables), *map(parsed, ["standard", *of_5g])]


def requested(codes: Entries | None, sizes: list[tuple[int, int]]) -> list[Request]:
    if codes is None:
        return _defaults(sizes)
    if isinstance(codes, Mapping):
        return [replace(parsed(entry), label=str(label)) for label, entry in codes.items()]
    if (
        isinstance(codes, str | os.PathLike | Code | MinusTable)
        or callable(codes)
        or is_pair(codes)
    ):
        return [parsed(cast(Entry, codes))]
    return [parsed(entry) for entry in cast(Iterable[Entry], codes)]
