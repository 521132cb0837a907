"""Print a code's positions and minimum distance, or convert its file."""

import argparse
import textwrap
from pathlib import Path
from typing import Any, cast

from ..codes.code import FOREIGN_SUFFIXES, Code
from ..codes.loading import load_code
from ..codes.multilevel import MultilevelCode
from ..codes.polar_code import PolarCode, as_systematic, revised
from ..codes.subcodes import SmallBlockCode
from ..construction.minus_table import list_size_of
from ..exchange import aff3ct, subcodes
from ..exchange.code_files import import_code, is_foreign, read_sequence
from ..exchange.exporting import export_code
from ..exchange.listing import LOW_BIT_FIRST
from ..studies.catalog import CATALOG, Spec
from ..support import storage
from ..support.text_rows import text_file
from . import options

_KINDS = {name: family.flags for name, family in CATALOG.items() if family.flags is not None}
_OF_SOME_KINDS = sorted(set().union(*_KINDS.values()))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_size(parser, required=False)
    options.add_list_size(parser)
    options.add_crc(parser)
    options.add_table(parser)
    options.add_max_mother_n(parser)
    add(
        "--kind",
        type=str.lower,
        choices=_KINDS,
        default="dp",
        help="the construction (default: dp)",
    )
    add(
        "--ebno",
        dest="ebno_db",
        type=float,
        default=2.0,
        metavar="DB",
        help="a standard code's design point",
    )
    add("--target-bler", type=float, default=1e-3, help="a precoded code's (default: 1e-3)")
    add("--rnti", type=options.identifier, default=0, help="masks the CRC, such as 17921 or 0x4601")
    add("--blocks", type=int, help="the number of code blocks, each with a CRC")
    add(
        "--sequence",
        metavar="FILE",
        help="for 5G's chain: the file of a ranking, or beta",
    )
    add(
        "--no-input-interleaver",
        dest="input_interleaver",
        action="store_false",
        help="drop that part of 5G's downlink",
    )
    add("--precoder", metavar="OCTAL", help="make it a PAC code with this convolution, such as 133")
    add("--systematic", action="store_true", help="put the payload in the codeword")
    add("--interleave", action="store_true", help="send the bits in the order for QAM and OFDM")
    add("--count-words", action="store_true", help="count the codewords of the lightest weight")
    add("--from", dest="source", metavar="FILE", help="read this file or shipped code instead")
    add("--out", metavar="FILE", help=f"write .json, {', '.join(FOREIGN_SUFFIXES)}")
    add("--force", action="store_true", help="replace --out")
    options.add_file_options(parser, "other tools' files, read or written")


def _is_foreign(path: storage.PathLike | None) -> bool:
    return path is not None and is_foreign(path)


def _file_options(arguments: argparse.Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """For --from and for --out. Beside another tool's file, a .pc or .spec file needs none."""
    read, source, out = options.file_options(arguments), arguments.source, arguments.out
    written = {name: value for name, value in read.items() if name != "variable"}
    if arguments.layout == LOW_BIT_FIRST:  # it is only read
        written["layout"] = "mask"
    is_written = Path(out or "").suffix.lower() in FOREIGN_SUFFIXES
    if _is_foreign(arguments.sequence):  # they are all for that
        return {}, written
    if not (is_written or _is_foreign(source)):
        why = "These options need another tool's file as --from, --sequence or --out"
        options.refuse(arguments, options.FILE_OPTIONS, why)
    if Path(source or "").suffix.lower() != ".mat":
        options.refuse(arguments, ["variable"], "Only a .mat file as --from has variables")
    if not (is_written and _is_foreign(source)):
        return read, written
    if Path(out).suffix.lower() in (".pc", *subcodes.SUFFIXES):
        return read, {}
    if subcodes.is_specification(source):
        return {"base": arguments.base} if subcodes.counts_from_one(source) else {}, written
    return {} if aff3ct.is_order(source) else read, written


def _code(arguments: argparse.Namespace) -> Code:
    k, n, crc, source = arguments.k, arguments.n, arguments.crc, arguments.source
    if source:
        unused = ["kind", *(name for name in _OF_SOME_KINDS if name != "crc")]
        options.refuse(arguments, unused, f"{source} already holds the code")
    if _is_foreign(source):
        return import_code(source, k, n, crc=crc, **_file_options(arguments)[0])
    if source:
        code = load_code(str(source))
        if k not in (None, code.k) or n not in (None, code.n) or crc:
            raise ValueError(f"{source} holds {code}; drop -k, -n and --crc.")
        return code
    if k is None or n is None:
        raise ValueError("code needs -k and -n, or --from FILE.")
    for name in _OF_SOME_KINDS:
        kinds = [kind for kind, names in _KINDS.items() if name in names]
        if arguments.kind not in kinds:
            options.refuse(arguments, [name], f"Only --kind {' or '.join(kinds)} takes this flag")
    given = {name: getattr(arguments, name) for name in _OF_SOME_KINDS}
    if "list_size" not in arguments.given:
        given["list_size"] = list_size_of(arguments.table, None)
    if _is_foreign(arguments.sequence):
        given["sequence"] = read_sequence(arguments.sequence, **options.file_options(arguments))
    return cast(Code, CATALOG[arguments.kind].make(Spec(k, n, **given)))


def _distance(code: PolarCode) -> str:
    kind = code.rate_matching and code.rate_matching.kind
    if kind == "puncturing":
        return f"at least {code.min_row_weight} before puncturing"
    is_exact = code.has_zero_frozen_bits and not (code.crc or kind == "repetition")
    return f"{'' if is_exact else 'at least '}{code.min_row_weight}"


def _changed(code: Code, arguments: argparse.Namespace) -> Code:
    if isinstance(code, MultilevelCode | SmallBlockCode):
        options.refuse(arguments, ["interleave"], f"{code} has its own order")
    if not isinstance(code, PolarCode):
        of_one_block = ["precoder", "systematic", "count_words"]
        options.refuse(arguments, of_one_block, f"{code} is no PolarCode")
    else:
        if arguments.precoder:  # it is then no longer the code that its provenance names
            code = revised(code, precoder=arguments.precoder)
        if arguments.systematic:
            code = as_systematic(code)
    return code.interleaved() if arguments.interleave else code


def _describe(code: PolarCode, arguments: argparse.Namespace) -> None:
    table = code.provenance.get("table")
    print(f"{code}, from the table {table}" if table else code)
    print(f"Minimum distance: {_distance(code)}")
    if arguments.count_words:
        print(f"Codewords of weight {code.min_row_weight}: {code.count_lightest_words()}")
    for name, rows in (("Information", code.info_pos), ("Frozen", code.frozen_pos)):
        print(f"{name} positions ({len(rows)} of {code.mother_n}, from 0):")
        print(textwrap.fill(" ".join(map(str, rows)), 100))
    if arguments.interleave and code.rate_matching:
        print("Mother bits in the order in which they are sent:")
        print(textwrap.fill(" ".join(map(str, code.rate_matching.sent)), 100))
    if code.precoder:
        print("Precoder:", "".join(map(str, code.precoder)))
    for row, terms in code.dynamic_frozen.items():
        print(textwrap.fill(f"u[{row}] = sum of u at {' '.join(map(str, terms))}", 100))


def run(arguments: argparse.Namespace) -> None:
    arguments.source = arguments.source and text_file(arguments.source)
    code, out = _changed(_code(arguments), arguments), arguments.out
    if out and storage.located(out).exists() and not arguments.force:
        raise FileExistsError(f"{out} exists; choose another --out, or pass --force.")
    written = _file_options(arguments)[1]
    if Path(out or "").suffix.lower() in FOREIGN_SUFFIXES:
        export_code(cast(PolarCode, code), out, **written)
    elif out:
        code.save(out)
    if not isinstance(code, PolarCode):
        print(code)
    if not isinstance(code, MultilevelCode | SmallBlockCode):
        for block in code.blocks:
            _describe(block, arguments)
