"""Print a code's positions and minimum distance, or convert its file."""

import argparse
import textwrap
from pathlib import Path
from typing import Any

from ..codes.polar_code import FOREIGN_SUFFIXES, PolarCode
from ..construction.baselines import rm_code, standard_code
from ..construction.dp import dp_code
from ..exchange.code_files import LAYOUTS, MEANINGS, export_code, import_code
from . import options

_FILE_OPTIONS = ("meaning", "base", "layout")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_size(parser, required=False)
    options.add_list_size(parser)
    options.add_crc(parser)
    options.add_table(parser)
    add("--kind", choices=("dp", "standard", "tal-vardy", "rm"), default="dp", help="(default: dp)")
    add("--ebno", type=float, default=2.0, metavar="DB", help="a standard code's design point")
    add("--from", dest="source", metavar="FILE", help="read this file or shipped code instead")
    add("--out", metavar="FILE", help=f"write .json, {', '.join(FOREIGN_SUFFIXES)}")
    add("--force", action="store_true", help="replace --out")
    add = parser.add_argument_group("other tools' files, read or written").add_argument
    add("--meaning", choices=MEANINGS, help="what the positions, or a mask's ones, are")
    add("--base", type=int, choices=(0, 1), help="the number of the first position")
    add("--layout", choices=LAYOUTS)
    add("--variable", help="the array to read from a .mat file")


def _is_foreign(path: str | None) -> bool:
    return Path(path or "").suffix.lower() in FOREIGN_SUFFIXES


def _file_options(arguments: argparse.Namespace, path: str) -> dict[str, Any]:
    """A .pc file has its own conventions, so with two files the flags are for the other one."""
    is_conversion = _is_foreign(arguments.source) and _is_foreign(arguments.out)
    if is_conversion and Path(path).suffix.lower() == ".pc":
        return {}
    return {
        name: value for name in _FILE_OPTIONS if (value := getattr(arguments, name)) is not None
    }


def _code(arguments: argparse.Namespace) -> PolarCode:
    k, n, crc, source = arguments.k, arguments.n, arguments.crc, arguments.source
    if _is_foreign(source):
        given = _file_options(arguments, source)
        return import_code(source, k, n, crc=crc, variable=arguments.variable, **given)
    if source:
        code = PolarCode.load(source)
        if k not in (None, code.k) or n not in (None, code.n) or crc:
            raise ValueError(f"{source} holds {code}; drop -k, -n and --crc.")
        return code
    if k is None or n is None:
        raise ValueError("code needs -k and -n, or --from FILE.")
    if arguments.kind == "dp":
        return dp_code(k, n, arguments.list_size, crc, arguments.table)
    if arguments.kind != "rm":
        return standard_code(k, n, arguments.ebno, arguments.kind.replace("standard", "ga"), crc)
    if crc:
        raise ValueError("A Reed-Muller code takes no CRC; drop --crc.")
    return rm_code(k, n)


def _distance(code: PolarCode) -> str:
    kind = code.rate_matching and code.rate_matching.kind
    if kind == "puncturing":
        return f"at least {code.min_row_weight} before puncturing"
    is_exact = not (code.crc or code.precoder or kind == "repetition")
    return f"{'' if is_exact else 'at least '}{code.min_row_weight}"


def run(arguments: argparse.Namespace) -> None:
    code, out = _code(arguments), arguments.out
    if out and Path(out).exists() and not arguments.force:
        raise FileExistsError(f"{out} exists; choose another --out, or pass --force.")
    if _is_foreign(out):
        export_code(code, out, **_file_options(arguments, out))
    elif out:
        code.save(out)
    table = code.provenance.get("table")
    print(f"{code}, from the table {table}" if table else code)
    print(f"Minimum distance: {_distance(code)}")
    for name, rows in (("Information", code.info_pos), ("Frozen", code.frozen_pos)):
        print(f"{name} positions ({len(rows)} of {code.mother_n}, from 0):")
        print(textwrap.fill(" ".join(map(str, rows)), 100))
    if code.precoder:
        print("Precoder:", "".join(map(str, code.precoder)))
