"""Flags that several commands share."""

import argparse
from typing import Any

from ..simulation.link import CHANNELS, MODULATIONS


def count(text: str) -> int:
    """A whole number, also written as 1e5."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def crc(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def add_size(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument("-k", type=int, required=required, help="payload bits, without any CRC")
    parser.add_argument("-n", type=int, required=required, help="sent bits")


def add_list_size(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-L", "--list-size", type=int, default=32, help="1 to 1024 (default: 32)")


def add_table(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--table", help="minus table, a file or a shipped name (default: by list size)"
    )


def add_crc(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--crc", type=crc, help="a name such as CRC11, or a length from 1 to 32")


def add_simulation(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("simulation")
    group.add_argument("--modulation", choices=MODULATIONS, default="bpsk", help="(default: bpsk)")
    group.add_argument("--channel", choices=CHANNELS, default="awgn", help="(default: awgn)")
    group.add_argument("--seed", type=int, default=0, help="(default: 0)")
    group.add_argument("--threads", type=int, help="(default: all cores)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    group.add_argument("--quiet", action="store_true", help="show no progress")


def link(arguments: argparse.Namespace) -> str:
    return f"{arguments.modulation}-{arguments.channel}"


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    passed_on = {name: getattr(arguments, name) for name in ("seed", "threads", "scheduler")}
    return passed_on | {"progress": not arguments.quiet}
