"""Turning the names in a comparison, such as "dp+crc6", into labelled codes."""

import functools
import os
import re
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..codes import crc as crcs
from ..codes import storage
from ..codes.code import Code, takes_symbols
from ..codes.description import as_systematic, is_5g, revised
from ..codes.loading import load_code
from ..codes.polar_code import PolarCode, shipped_names
from ..codes.text_rows import TextFile, text_file
from ..construction import table_csv
from ..construction.baselines import rm_code, standard_code
from ..construction.dp import before_mending, dp_code
from ..construction.minus_table import TableLike, choose_table
from ..construction.multilevel import multilevel_code
from ..construction.nr import nr_code
from ..construction.precoded import precoded_code
from ..exchange import aff3ct, subcodes
from ..exchange.code_files import evident_ranking, import_code, is_foreign, is_specification
from ..exchange.linear_codes import MATRICES
from ..host import generation, nr
from ..search.racing import PairedTrials
from ..simulation.blocks import LDPC_ITERATIONS, BlockPair, ldpc_pair
from ..simulation.links.link import Link
from ..simulation.workers import Task

BASELINES = {
    "precoded": "Precoded",
    "multilevel": "Multilevel",
    "dp": "DP-polar",
    "standard": "Standard polar",
    "tal-vardy": "Tal-Vardy polar",
    "rm": "Reed-Muller",
    "5g": "5G",
    "nr": "5G NR",
    "nr-downlink": "5G NR downlink",
    "ldpc": f"5G LDPC ({LDPC_ITERATIONS} iterations)",
}
BEST_CRC_DB, BEST_CRC_LENGTHS, BEST_CRC_FRAMES = 2.5, range(1, 17), 30_000
_WITH_CRC = re.compile(r"(.+)\+(best-crc|crc\d+[abc]?)", re.IGNORECASE)
_SYSTEMATIC = re.compile(r"\+systematic(?=$|\+)", re.IGNORECASE)


class Unavailable(Exception):
    """A baseline that does not exist here, which a study leaves out."""


class DoesNotFit(ValueError):
    """A suffix that this code cannot take: a mistake in a study, and a gap in a sweep."""


@dataclass(frozen=True)
class Described(os.PathLike[str]):
    """A name in a comparison, with options of `import_code` in case it is another tool's file."""

    name: str
    options: dict[str, Any]

    def __fspath__(self) -> str:
        return self.name


Entry = str | os.PathLike[str] | Code | tuple[Any, Any] | Callable[[int, int], Any]
Entries = Entry | Iterable[Entry] | Mapping[str, Entry]


def is_pair(entry: Any) -> bool:
    """Two functions may also be a list of two ways to make a code, but a list is no pair."""
    return isinstance(entry, tuple) and len(entry) == 2 and all(map(callable, entry))


def labelled(codes: Any) -> list[tuple[str | None, Entry]]:
    if isinstance(codes, Mapping):
        return [(str(label), entry) for label, entry in codes.items()]
    is_one = isinstance(codes, str | os.PathLike | Code) or callable(codes) or is_pair(codes)
    return [(None, entry) for entry in ([codes] if is_one else codes)]


def name_of(entry: Entry) -> str:
    return os.fspath(entry) if isinstance(entry, str | os.PathLike) else ""


def usual_5g(sizes: Iterable[tuple[int, int]]) -> list[str]:
    """Sionna's code, and the standard's where Sionna has none."""
    if not generation.is_installed():
        return ["nr"]
    return ["5g", *["nr"] * any(k > 1013 or n > 1088 for k, n in sizes)]


def default_names(k: int, n: int, list_sizes: Iterable[int], target_bler: float) -> list[str]:
    kinds = ["plain", "precoded", *["precoded_1e-5"] * (target_bler <= 1e-4)]
    designs = [f"n{n}_k{k}_L{size}_{kind}" for size in list_sizes for kind in kinds]
    shipped = [name for name in designs if name in shipped_names()]
    return ["dp", "standard", *usual_5g([(k, n)]), "precoded", *shipped]


def is_costly(name: str) -> bool:
    """Whether a saved answer should be reused, rather than Sionna loaded or a race run."""
    return name.lower() == "5g" or "+best-crc" in name.lower()


@dataclass
class NamedCodes:
    k: int
    n: int
    table: TableLike
    target_bler: float
    link: Link
    track: PairedTrials
    interleave: bool
    is_saved: Callable[[Code], bool]  # whether the run already has this code for the entry

    def resolve(self, entry: Entry) -> Task[tuple[str, Code | BlockPair]]:
        """The entry's usual label, and its code or blocks."""
        label, code = yield from self._made(entry)
        if isinstance(code, Code) and takes_symbols(code):
            self._check_link(label, code)
        return label, self._as_sent(code) if isinstance(code, Code) else code

    def _check_link(self, label: str, code: Any = None) -> None:
        """Whether it suits a multilevel code, or this one."""
        link = self.link
        if link.function or link.bits_per_symbol <= 2:
            raise Unavailable(
                f"{label} is left out. A multilevel code needs the received symbols of 16-QAM or "
                "more, which only the built-in QAM links give."
            )
        if code and code.num_bits_per_symbol != link.bits_per_symbol:
            raise ValueError(f"{code} cannot be sent on the link {link.name}; take its own QAM.")

    def _as_sent(self, code: Any) -> Any:
        if (earlier := before_mending(code)) is not code and self.is_saved(earlier):
            return earlier
        is_free = isinstance(code, PolarCode) and not is_5g(code)
        return code.interleaved() if self.interleave and is_free else code

    def _made(self, entry: Entry) -> Task[tuple[str, Code | BlockPair]]:
        if isinstance(entry, Code):
            word = before_mending(entry).encode(np.arange(entry.k) % 3 != 1)  # as labels stay
            checksum = zlib.crc32(word.tobytes())
            return f"Code {checksum >> 16:04x}", entry
        if isinstance(entry, tuple | list) and is_pair(blocks := tuple(entry)):
            names = (getattr(block, "__name__", type(block).__name__) for block in blocks)
            return " + ".join(names), BlockPair((blocks[0], blocks[1], self.k, self.n))
        if callable(entry) and not isinstance(entry, os.PathLike):
            label = getattr(entry, "__name__", type(entry).__name__)
            try:
                made = entry(self.k, self.n)
            except ValueError as error:
                raise Unavailable(f"{label} is left out. {error}") from None
            return label, (yield from self._made(made))[1]
        if not isinstance(entry, str | os.PathLike):
            raise TypeError(
                f"{entry!r} is no code; give a name, a file, a PolarCode or (encoder, decoder)."
            )
        return (yield from self._named(entry))

    def _systematic(self, entry: Described) -> Task[tuple[str, Code]]:
        label, code = yield from self._named(entry)
        try:
            if not isinstance(code, PolarCode):
                raise ValueError("Only a polar code of one block can be made systematic.")
            return f"{label} + systematic", as_systematic(code)
        except ValueError as error:
            raise DoesNotFit(f"{label}: {error}") from None

    def _named(self, entry: storage.PathLike) -> Task[tuple[str, Code | BlockPair]]:
        name, options = os.fspath(entry), entry.options if isinstance(entry, Described) else {}
        is_file = storage.located(name).is_file()
        if not is_file and (plain := _SYSTEMATIC.sub("", name)) != name:
            return (yield from self._systematic(Described(plain, options)))
        match = None if is_file else _WITH_CRC.fullmatch(name)
        family, suffix = (match[1], match[2].upper()) if match else (name, None)
        label, make = self._family(family, options)
        if make is None:
            if suffix:
                raise ValueError(
                    f"{name}: only precoded, multilevel, dp, standard, tal-vardy, tables and "
                    "rankings take a CRC."
                )
            return label, self._fixed(family)
        crc = None
        if suffix not in (None, "BEST-CRC"):
            crc = crcs.checked(int(suffix[3:]) if suffix and suffix[3:].isdigit() else suffix)
        try:
            crcs.rows_needed(self.k, self.n, 1 if suffix == "BEST-CRC" else crc)
        except ValueError as error:
            raise DoesNotFit(error) from None
        try:
            code = make(crc)
        except ValueError as error:
            if family.lower() in BASELINES:
                raise Unavailable(f"{label} is left out. {error}") from None
            raise
        if suffix == "BEST-CRC":
            if takes_symbols(code):
                raise ValueError(f"{name}: a multilevel code corrects most with no CRC; name one.")
            code = yield from self._best_crc(make)
            return f"{label} + best CRC ({code.crc_length})", code
        return f"{label} + {suffix}" if crc else label, code

    def _family(
        self, name: str, options: dict[str, Any]
    ) -> tuple[str, Callable[[crcs.Crc], Any] | None]:
        k, n, size, key, table = self.k, self.n, self.track.list_size, name.lower(), self.table
        if key in ("standard", "tal-vardy"):
            method = "ga" if key == "standard" else key
            return BASELINES[key], lambda crc: standard_code(k, n, method=method, crc=crc)
        if key == "precoded":
            return BASELINES[key], lambda crc: precoded_code(k, n, size, crc, self.target_bler)
        if key == "multilevel":
            self._check_link(BASELINES[key])
            link = self.link.bits_per_symbol, "rayleigh" if self.link.fades else "awgn"
            return BASELINES[key], lambda crc: multilevel_code(
                k, n, *link, size, crc, self.target_bler
            )
        if key in BASELINES and key != "dp":
            return BASELINES[key], None
        if name in shipped_names():
            return " ".join(["Designed", *name.split("_")[3:]]), None
        if key != "dp":
            if not storage.located(name).is_file():
                raise ValueError(
                    f"Unknown code {name!r}; use {', '.join(BASELINES)} (with +crc6 or +best-crc, "
                    "say), a shipped code, or the file of a code or a table."
                )
            file = text_file(name)
            if (options.get("meaning") in MATRICES and is_foreign(file)) or not _is_table(file):
                return Path(name).stem, _importer(file, k, n, options) if is_foreign(file) else None
            table = name
        label = "DP-polar" if table is None else f"DP-polar ({choose_table(size, table)[1]})"
        return label, lambda crc: dp_code(k, n, size, crc, table)

    def _fixed(self, name: str) -> Code | BlockPair:
        if name.lower() not in BASELINES:
            return load_code(name)
        makers: dict[str, Callable[[int, int], Code | BlockPair]] = {
            "rm": rm_code,
            "5g": nr.uplink_code,
            "nr": nr_code,
            "nr-downlink": functools.partial(nr_code, channel_type="downlink"),
            "ldpc": functools.partial(ldpc_pair, bits_per_symbol=self.link.bits_per_symbol),
        }
        try:
            return makers[name.lower()](self.k, self.n)
        except (ValueError, ImportError) as error:
            raise Unavailable(f"{BASELINES[name.lower()]} is left out. {error}") from None

    def _best_crc(self, make: Callable[[crcs.Crc], Any]) -> Task[PolarCode]:
        """The paper's choice: the length with the lowest BLER at 2.5 dB.

        Where errors are too rare there to tell, Eb/N0 goes down until they are not.
        """
        codes = [make(length) for length in BEST_CRC_LENGTHS if self.k + length <= self.n]
        if any("mended" in code.provenance for code in codes):  # the race could now end otherwise
            for saved in filter(self.is_saved, map(before_mending, codes)):
                return saved
        codes = [self._as_sent(code) for code in codes]
        outcome = yield from self.track.decide(
            codes, BEST_CRC_DB, BEST_CRC_FRAMES, step_db=0.25, few=20
        )
        best = codes[outcome.standing[0]]
        return revised(best, provenance=best.provenance | {"crc_chosen_at_db": outcome.ebno_db})


def _importer(path: TextFile, k: int, n: int, options: dict[str, Any]) -> Callable[[crcs.Crc], Any]:
    if aff3ct.is_order(path):
        options = {"bit_reversed": options.get("bit_reversed", False)}
    elif is_specification(path, None):
        options = {"base": options.get("base")} if subcodes.counts_from_one(path) else {}
    elif "meaning" not in options and Path(path).suffix.lower() != ".alist":
        options = options | {"meaning": evident_ranking(path, n, options.get("variable"))}
    return lambda crc: import_code(path, k, n, crc=crc, **options)


def _is_table(path: TextFile) -> bool:
    if Path(path).suffix.lower() in (".npy", ".mat", ".pc", ".alist") or is_specification(
        path, None
    ):
        return False
    if re.match(r'\s*{\s*"', storage.read_text(path)):
        return storage.read_json(path).get("format") == storage.header("table")["format"]
    return table_csv.has_its_columns(path)
