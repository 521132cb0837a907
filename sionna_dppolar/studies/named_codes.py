"""Turning the names in a comparison, such as "dp+crc6", into labelled codes."""

import os
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..codes import crc as crcs
from ..codes.code import Code, takes_symbols
from ..codes.description import as_systematic, revised
from ..codes.loading import load_code
from ..codes.polar_code import PolarCode, shipped_names
from ..construction import harq
from ..construction.minus_table import NAMES, MinusTable, TableLike, agreed_crc, choose_table
from ..construction.nr import is_5g, keeps_its_order
from ..exchange.code_files import import_code, is_foreign
from ..exchange.linear_codes import MATRICES
from ..exchange.recognising import is_table, options_for
from ..host.sionna import generation
from ..search.decoding_error import NativeDecodingError
from ..search.racing import PairedTrials
from ..simulation.blocks import Baseline, BlockPair
from ..simulation.workers import Task
from ..support import storage
from ..support.text_rows import text_file
from . import catalog
from .catalog import ANY_SUFFIX, CATALOG, Family, Order
from .results import migrate

BEST_CRC_DB, BEST_CRC_LENGTHS, BEST_CRC_FRAMES = 2.5, range(1, 17), 30_000
_WITH_CRC = re.compile(r"(.+)\+(best-crc|crc\d+[abc]?)", re.IGNORECASE)
_SYSTEMATIC = re.compile(r"\+systematic(?=$|\+)", re.IGNORECASE)
_CHANGE = re.compile(
    r"\+(blocks|mother(?=\d)|beta|no-input-interleaver)(\d*)(?=$|\+)", re.IGNORECASE
)
_CHASE = re.compile(r"\+chase(?=$|\+)", re.IGNORECASE)


class Unavailable(Exception):
    """A baseline that does not exist here, which a study leaves out."""


class DoesNotFit(ValueError):
    """A suffix or a size that this code cannot take: a mistake in a study, and a gap in a sweep."""


@dataclass(frozen=True)
class Described(os.PathLike[str]):
    """A name in a comparison, with options of `import_code` in case it is another tool's file."""

    name: str
    options: dict[str, Any]

    def __fspath__(self) -> str:
        return self.name


Entry = str | os.PathLike[str] | Code | MinusTable | tuple[Any, Any] | Callable[[int, int], Any]
Entries = Entry | Iterable[Entry] | Mapping[str, Entry]


def is_pair(entry: Any) -> bool:
    """Two functions may also be a list of two ways to make a code, but a list is no pair."""
    return isinstance(entry, tuple) and len(entry) == 2 and all(map(callable, entry))


def labelled(codes: Any) -> list[tuple[str | None, Entry]]:
    if isinstance(codes, Mapping):
        return [(str(label), entry) for label, entry in codes.items()]
    is_one = (
        isinstance(codes, str | os.PathLike | Code | MinusTable)
        or callable(codes)
        or is_pair(codes)
    )
    return [(None, codes)] if is_one else [(None, entry) for entry in codes]


def name_of(entry: Entry) -> str:
    return os.fspath(entry) if isinstance(entry, str | os.PathLike) else ""


def usual_5g(sizes: Iterable[tuple[int, int]]) -> list[str]:
    """Sionna's code, and the standard's where Sionna has none."""
    if not generation.is_installed():
        return ["nr"]
    return ["5g", "nr"] if any(k > 1013 or k < 12 or n > 1088 for k, n in sizes) else ["5g"]


def default_names(k: int, n: int, list_sizes: Iterable[int], target_bler: float) -> list[str]:
    kinds = ["plain", "precoded", *(["precoded_1e-5"] if target_bler <= 1e-4 else [])]
    designs = [f"n{n}_k{k}_L{size}_{kind}" for size in list_sizes for kind in kinds]
    shipped = [name for name in designs if name in shipped_names()]
    return ["dp", "standard", *usual_5g([(k, n)]), "precoded", *shipped]


def _without_chase(name: str) -> str:
    return name if storage.located(name).is_file() else _CHASE.sub("", name)


def _parts(name: str) -> tuple[str, str | None, bool]:
    """The family or file, the suffix that names a CRC, and whether it is to be systematic."""
    name = name if storage.located(name).is_file() else _CHANGE.sub("", _without_chase(name))
    plain = name if storage.located(name).is_file() else _SYSTEMATIC.sub("", name)
    match = None if storage.located(plain).is_file() else _WITH_CRC.fullmatch(plain)
    return (match[1], match[2].upper(), plain != name) if match else (plain, None, plain != name)


def _changes(name: str, family: Family) -> tuple[dict[str, Any], str]:
    """The keywords that the name's suffixes set, and what they add to its label."""
    keywords, words = {}, []
    for suffix, number in [] if storage.located(name).is_file() else _CHANGE.findall(name):
        keyword, value, text = catalog.CHANGES[suffix.lower()]
        if keyword not in family.changes or (number and "{}" not in text):
            users = ", ".join(x for x in CATALOG if keyword in CATALOG[x].changes)
            raise ValueError(
                f"{name}: only {users} take +{suffix}, and only +blocks and +mother a number."
            )
        keywords[keyword] = int(number) if number else value
        words.append(text.format(number or "several"))
    is_5g = family.is_sent_as_it_is
    return (
        keywords,
        f" ({'not the standard: ' if is_5g else ''}{', '.join(words)})" if words else "",
    )


def family_of(entry: Entry) -> str:
    """Any table is of the family dp."""
    name = name_of(entry) and _parts(name_of(entry))[0]
    is_file = name.lower() not in CATALOG and storage.located(name).is_file()
    if isinstance(entry, MinusTable) or name in NAMES or (is_file and is_table(text_file(name))):
        return "dp"
    return name.lower()


def uses_table(entry: Entry) -> bool:
    return bool(name_of(entry)) and _parts(name_of(entry))[0].lower() == "dp"


def is_kept(name: str) -> bool:
    family = CATALOG.get(_parts(name)[0].lower())
    return family is not None and family.is_kept


@dataclass
class NamedCodes:
    order: Order
    seed: int
    interleave: bool | None
    is_saved: Callable[[Any], bool]  # whether the run already has this code for the entry

    def resolve(self, entry: Entry) -> Task[tuple[str, Code | Baseline]]:
        """The entry's usual label, and its code as it is sent, or its blocks."""
        is_repeated = _without_chase(name_of(entry)) != name_of(entry)
        self.order = self.order._replace(grows=self.order.grows and not is_repeated)
        label, code = yield from self._made(entry)
        if is_repeated:
            label, code = f"{label} + Chase", getattr(code, "first", code)
        if not isinstance(code, Code):
            return label, next(filter(self.is_saved, migrate.earlier_forms(code, None)), code)
        channel = self.order.channel
        if takes_symbols(code) and not channel.multilevel_design:
            raise Unavailable(f"{label} is left out. {catalog.NEEDS_SYMBOLS}")
        if getattr(code, "num_bits_per_symbol", channel.bits_per_symbol) != channel.bits_per_symbol:
            raise ValueError(f"{code} cannot be sent on the link {channel.name}; take its own QAM.")
        if not self.order.grows or code._has_rounds or is_5g(code):
            return label, self._as_sent(code)
        try:
            grown = harq.harq_code(self._as_sent(code), self.order.list_size)
        except (TypeError, ValueError) as error:
            raise Unavailable(f"{label} is left out. {error}") from None
        earlier = harq.before_mending(grown, self.order.list_size)
        return label, earlier if self.is_saved(earlier) else grown

    def _as_sent(self, code: Any) -> Any:
        wanted = code.interleaved() if self.interleave and not keeps_its_order(code) else code
        forms = [wanted, *migrate.earlier_forms(code, self.interleave)]
        return next(filter(self.is_saved, forms), wanted)

    def _made(self, entry: Entry) -> Task[tuple[str, Code | Baseline]]:
        k, n = self.order.k, self.order.n
        if isinstance(entry, Code):
            word = migrate.before_mending(entry).encode(np.arange(entry.k) % 3 != 1)  # labels stay
            remark = " (not the standard)" if entry.provenance.get("changes") else ""
            return f"Code {zlib.crc32(word.tobytes()) >> 16:04x}{remark}", entry
        if isinstance(entry, MinusTable):
            return (yield from self._with_crc("dp", self._of_table(entry), None))
        if isinstance(entry, tuple | list) and is_pair(tuple(entry)):
            names = (getattr(block, "__name__", type(block).__name__) for block in entry)
            return " + ".join(names), BlockPair((entry[0], entry[1], k, n))
        if callable(entry) and not isinstance(entry, os.PathLike):
            label = getattr(entry, "__name__", type(entry).__name__)
            try:
                made = entry(k, n)
            except ValueError as error:
                raise Unavailable(f"{label} is left out. {error}") from None
            return label, (yield from self._made(made))[1]
        if not isinstance(entry, str | os.PathLike):
            raise TypeError(
                f"{entry!r} is no code; give a name, a file, a table, a code or (encoder, decoder)."
            )
        name, suffix, is_systematic = _parts(os.fspath(entry))
        family = self._family(name, entry.options if isinstance(entry, Described) else {})
        changes, remark = _changes(os.fspath(entry), family)
        self.order = self.order._replace(changes=changes)
        label, code = yield from self._with_crc(
            name, family._replace(title=family.title + remark), suffix
        )
        if not is_systematic:
            return label, code
        try:
            if not isinstance(code, PolarCode):
                raise ValueError("Only a polar code of one block can be made systematic.")
            return f"{label} + systematic", as_systematic(code)
        except ValueError as error:
            raise DoesNotFit(f"{label}: {error}") from None

    def _with_crc(self, name: str, family: Family, suffix: str | None) -> Task[tuple[str, Any]]:
        title = family.title.replace("{iterations}", str(self.order.iterations))
        is_best, crc = suffix == "BEST-CRC", None
        if is_best and "blocks" in (self.order.changes or {}):
            raise ValueError(f"{name}+best-crc needs one block; name a CRC, or drop +blocks.")
        kind = catalog.BEST_CRC if is_best else catalog.CRC
        if suffix and kind not in family.suffixes:
            raise ValueError(
                f"{name}+{suffix.lower()}: only {catalog.taking(kind)}, tables and rankings take "
                f"{'the best' if is_best else 'a'} CRC."
            )
        if suffix and not is_best:
            crc = crcs.checked(int(suffix[3:]) if suffix[3:].isdigit() else suffix)
        try:
            crcs.rows_needed(self.order.k, self.order.n, 1 if is_best else crc)
        except ValueError as error:
            raise DoesNotFit(error) from None
        try:
            code = family.make(self.order._replace(crc=crc))
        except (ValueError, ImportError) as error:
            if name.lower() in CATALOG:
                raise Unavailable(f"{title} is left out. {error}") from None
            raise
        if is_best:
            best = yield from self._best_crc(family)
            return f"{title} + best CRC ({best.crc_length})", best
        return f"{title} + {suffix}" if crc else title, code

    def _family(self, name: str, options: dict[str, Any]) -> Family:
        table = self.order.table
        if name.lower() in CATALOG and (name.lower() != "dp" or table is None):
            return CATALOG[name.lower()]
        if name in shipped_names():
            return Family(" ".join(["Designed", *name.split("_")[3:]]), lambda _: load_code(name))
        if name in NAMES:
            return self._of_table(name)
        if name.lower() != "dp":
            if not storage.located(name).is_file():
                raise ValueError(
                    f"Unknown code {name!r}; use {', '.join(CATALOG)} (with +crc6 or +best-crc, "
                    "say), a shipped code or table, or the file of a code or a table."
                )
            file = text_file(name)
            if is_foreign(file) and (options.get("meaning") in MATRICES or not is_table(file)):
                read = partial(import_code, file, **options_for(file, self.order.n, options))
                return Family(Path(name).stem, lambda o: read(k=o.k, n=o.n, crc=o.crc), ANY_SUFFIX)
            if not is_table(file):
                return Family(Path(name).stem, lambda _: load_code(name))
            table = name
        return self._of_table(table)

    def _of_table(self, table: TableLike) -> Family:
        chosen, name = choose_table(self.order.list_size, table)

        def make(order: Order) -> Code | Baseline:
            agreed_crc(chosen, order.crc)  # a mistake at any size
            try:
                return CATALOG["dp"].make(order._replace(table=table))
            except ValueError as error:
                raise DoesNotFit(error) from None

        return Family(f"DP-polar ({name})", make, ANY_SUFFIX)

    def _best_crc(self, family: Family) -> Task[PolarCode]:
        """The paper's choice: the length with the lowest BLER at 2.5 dB.

        Where errors are too rare there to tell, Eb/N0 goes down until they are not.
        """
        order = self.order
        lengths = [length for length in BEST_CRC_LENGTHS if order.k + length <= order.n]
        codes = [self._as_sent(family.make(order._replace(crc=length))) for length in lengths]
        for saved in filter(self.is_saved, codes):
            return saved
        trials = PairedTrials(NativeDecodingError(order.channel), order.list_size, (self.seed,))
        outcome = yield from trials.decide(
            codes, BEST_CRC_DB, BEST_CRC_FRAMES, step_db=0.25, few=20
        )
        best = codes[outcome.standing[0]]
        return revised(best, provenance=best.provenance | {"crc_chosen_at_db": outcome.ebno_db})
