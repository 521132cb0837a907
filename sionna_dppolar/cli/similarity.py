"""Print how much of a DP code's information set the standard and Reed-Muller codes share."""

import argparse

from tabulate import tabulate

from ..construction.baselines import rm_code, similarity, standard_code
from ..construction.dp import dp_code
from ..construction.minus_table import SHIPPED
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_size(parser)
    add(
        "-L",
        "--list-size",
        type=int,
        nargs="+",
        default=list(SHIPPED.values()),
        help="which shipped tables (default: all)",
    )
    add("--table", nargs="+", help="these files or shipped names instead")
    add(
        "--method",
        type=str.lower,
        choices=("ga", "tal-vardy"),
        default="tal-vardy",
        help="of the standard code",
    )
    add("--ebno", type=float, default=2.0, metavar="DB", help="its design point (default: 2)")


def run(arguments: argparse.Namespace) -> None:
    k, n = arguments.k, arguments.n
    if arguments.table:
        options.refuse(arguments, ["list_size"], "--table names the tables")
    codes = [dp_code(k, n, table=table) for table in arguments.table or []]
    codes = codes or [dp_code(k, n, size) for size in arguments.list_size]
    if codes[0].rate_matching:
        raise ValueError(f"Similarity needs n to be a power of two, not {n}.")
    others = {"S_polar": standard_code(k, n, arguments.ebno, arguments.method)}
    try:
        others["S_RM"] = rm_code(k, n)
    except ValueError as error:
        print(f"S_RM is left out. {error}")
    rows = [[x.provenance["table"], *(similarity(x, y) for y in others.values())] for x in codes]
    print(tabulate(rows, ["table", *others], "plain", floatfmt=".2f", disable_numparse=[0]))
