"""Turning the names in a comparison, such as "dp+crc6", into labelled codes."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..codes import crc as crcs
from ..codes import storage
from ..codes.polar_code import PolarCode, revised, shipped_names
from ..construction import table_csv
from ..construction.baselines import rm_code, standard_code
from ..construction.dp import dp_code
from ..construction.minus_table import TableLike, choose_table
from ..exchange import aff3ct
from ..exchange.code_files import evident_ranking, import_code, is_foreign, is_specification
from ..host import nr
from ..search.racing import Racetrack
from ..simulation.workers import Task

BASELINES = {
    "dp": "DP-polar",
    "standard": "Standard polar",
    "tal-vardy": "Tal-Vardy polar",
    "rm": "Reed-Muller",
    "5g": "5G",
}
BEST_CRC_DB, BEST_CRC_LENGTHS, BEST_CRC_FRAMES = 2.5, range(1, 17), 30_000
_WITH_CRC = re.compile(r"(.+)\+(best-crc|crc\d+[abc]?)", re.IGNORECASE)


class Unavailable(Exception):
    """A baseline that does not exist here, which a study leaves out."""


@dataclass(frozen=True)
class Described(os.PathLike[str]):
    """A name in a comparison, with options of `import_code` in case it is another tool's file."""

    name: str
    options: dict[str, Any]

    def __fspath__(self) -> str:
        return self.name


def default_names(k: int, n: int, list_size: int) -> list[str]:
    designs = (f"n{n}_k{k}_L{list_size}_{kind}" for kind in ("plain", "precoded"))
    return ["dp", "standard", "5g", *(name for name in designs if name in shipped_names())]


def is_costly(name: str) -> bool:
    """Whether a saved study's answer should be reused, rather than Sionna loaded or a race run."""
    return name.lower() == "5g" or name.lower().endswith("+best-crc")


@dataclass
class Contenders:
    k: int
    n: int
    table: TableLike
    track: Racetrack

    def resolve(self, entry: storage.PathLike) -> Task[tuple[str, PolarCode]]:
        name, options = os.fspath(entry), entry.options if isinstance(entry, Described) else {}
        match = None if storage.located(name).is_file() else _WITH_CRC.fullmatch(name)
        family, suffix = (match[1], match[2].upper()) if match else (name, None)
        label, make = self._family(family, options)
        if make is None:
            if suffix:
                raise ValueError(
                    f"{name}: only dp, standard, tal-vardy, tables and rankings take a CRC."
                )
            return label, self._fixed(family)
        crc = None
        if suffix not in (None, "BEST-CRC"):
            crc = crcs.checked(int(suffix[3:]) if suffix and suffix[3:].isdigit() else suffix)
            crcs.rows_needed(self.k, self.n, crc)
        try:
            code = make(crc)
        except ValueError as error:
            if family.lower() in BASELINES:
                raise Unavailable(f"{label} is left out. {error}") from None
            raise
        if suffix == "BEST-CRC":
            code = yield from self._best_crc(make)
            return f"{label} + best CRC ({code.crc_length})", code
        return f"{label} + {suffix}" if crc else label, code

    def _family(
        self, name: str, options: dict[str, Any]
    ) -> tuple[str, Callable[[crcs.Crc], PolarCode] | None]:
        k, n, size, key, table = self.k, self.n, self.track.list_size, name.lower(), self.table
        if key in ("standard", "tal-vardy"):
            method = "ga" if key == "standard" else key
            return BASELINES[key], lambda crc: standard_code(k, n, method=method, crc=crc)
        if key in ("rm", "5g"):
            return BASELINES[key], None
        if name in shipped_names():
            return f"Designed {name.rsplit('_', 1)[1]}", None
        if key != "dp":
            if not storage.located(name).is_file():
                raise ValueError(
                    f"Unknown code {name!r}; use {', '.join(BASELINES)} (with +crc6 or +best-crc, "
                    "say), a shipped code, or the file of a code or a table."
                )
            if is_foreign(name) and not _is_table(name):
                return Path(name).stem, _importer(name, k, n, options)
            if not _is_table(name):
                return Path(name).stem, None
            table = name
        label = "DP-polar" if table is None else f"DP-polar ({choose_table(size, table)[1]})"
        return label, lambda crc: dp_code(k, n, size, crc, table)

    def _fixed(self, name: str) -> PolarCode:
        if name.lower() not in BASELINES:
            return PolarCode.load(name)
        try:
            return (rm_code if name.lower() == "rm" else nr.uplink_code)(self.k, self.n)
        except (ValueError, ImportError) as error:
            raise Unavailable(f"{BASELINES[name.lower()]} is left out. {error}") from None

    def _best_crc(self, make: Callable[[crcs.Crc], PolarCode]) -> Task[PolarCode]:
        """The paper's choice: the length with the lowest BLER at 2.5 dB.

        Where errors are too rare there to tell, Eb/N0 goes down until they are not.
        """
        crcs.rows_needed(self.k, self.n, 1)
        codes = [make(length) for length in BEST_CRC_LENGTHS if self.k + length <= self.n]
        outcome = yield from self.track.decide(
            codes, BEST_CRC_DB, BEST_CRC_FRAMES, step_db=0.25, few=20
        )
        best = codes[outcome.standing[0]]
        return revised(best, provenance=best.provenance | {"crc_chosen_at_db": outcome.ebno_db})


def _importer(
    path: str, k: int, n: int, options: dict[str, Any]
) -> Callable[[crcs.Crc], PolarCode]:
    if aff3ct.is_order(path):
        options = {"bit_reversed": options.get("bit_reversed", False)}
    elif is_specification(path, None):
        options = {}
    elif "meaning" not in options and Path(path).suffix.lower() != ".alist":
        options = options | {"meaning": evident_ranking(path, n, options.get("variable"))}
    return lambda crc: import_code(path, k, n, crc=crc, **options)


def _is_table(path: str) -> bool:
    if Path(path).suffix.lower() in (".npy", ".mat", ".pc", ".alist") or is_specification(
        path, None
    ):
        return False
    if re.match(r'\s*{\s*"', storage.read_text(path)):
        return storage.read_json(path).get("format") == storage.header("table")["format"]
    return table_csv.has_its_columns(path)
