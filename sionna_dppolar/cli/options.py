"""Flags that several commands share."""

import argparse
import math
import re
from collections.abc import Iterable
from typing import Any

from ..decoding.modes import Modes
from ..exchange.code_files import MEANINGS, READ_LAYOUTS
from ..simulation.links.channels import FADINGS, LINKS, MODULATIONS
from ..support import storage

FILE_OPTIONS = ("meaning", "base", "layout", "bit_reversed", "variable")


def count(text: str) -> int:
    """A whole number, also written as 1e5."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def rate(text: str) -> float:
    """A number, also written as 2^-21 or 2**-21."""
    base, is_power, exponent = text.replace("**", "^").partition("^")
    try:
        return math.pow(float(base), float(exponent.strip("(){}"))) if is_power else float(text)
    except OverflowError:
        raise ValueError(text) from None


def identifier(text: str) -> int:
    return int(text, 16 if text.lower().startswith("0x") else 10)


def modulation(text: str) -> str:
    """Also as people write it: 16QAM, 16-QAM, 4-QAM."""
    name = re.sub(r"^(\d+)qam$", r"qam\1", re.sub(r"[-_ ]", "", text.lower()))
    return "qpsk" if name == "qam4" else name


def link_name(text: str) -> str:
    for fading in FADINGS:
        first = text.lower().removesuffix(fading)
        if (name := f"{modulation(first)}-{fading}") in LINKS and first != text.lower():
            return name
    fix = f"it is one of {', '.join(MODULATIONS)}, a hyphen, and one of {', '.join(FADINGS)}"
    if modulation(text) in MODULATIONS:
        fix = f"write --modulation {modulation(text)}, or --link {modulation(text)}-awgn"
    elif text.lower() in FADINGS:
        fix = f"write --channel {text.lower()}, or --link bpsk-{text.lower()}"
    raise argparse.ArgumentTypeError(f"{text!r} is no link; {fix}.")


def listed(words: list[str]) -> list[str]:
    """Words that were separated by commas or spaces. A file's name stays whole."""
    parts = ([word] if storage.located(word).exists() else word.split(",") for word in words)
    return [name.strip() for part in parts for name in part if name.strip()]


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


def add_max_mother_n(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-mother-n",
        type=int,
        metavar="N",
        help="the longest mother code, beyond which bits repeat",
    )


def add_interleave(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--interleave",
        action=argparse.BooleanOptionalAction,
        help="give our codes an interleaver (default: wherever the link's bits differ)",
    )


def add_crc(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--crc", type=crc, help="a name such as CRC11, a length, x^8+x^2+x+1 or 0x107"
    )


def add_file_options(parser: argparse.ArgumentParser, title: str) -> None:
    add = parser.add_argument_group(title).add_argument
    add(
        "--meaning",
        type=str.lower,
        choices=MEANINGS,
        help="what the positions or a mask's ones are, the order of a ranking, or which matrix",
    )
    add("--base", type=int, choices=(0, 1), help="the number of the first position")
    add("--layout", type=str.lower, choices=READ_LAYOUTS, help="how the set is listed")
    add(
        "--bit-reversed",
        action=argparse.BooleanOptionalAction,
        help="each index has its bits reversed",
    )
    add("--variable", help="the array to read from a .mat file")


def refuse(arguments: argparse.Namespace, names: Iterable[str], why: str) -> None:
    """Those of these flags that were typed would have no effect."""
    if flags := [arguments.given[name] for name in names if name in arguments.given]:
        raise ValueError(f"{why}; drop {', '.join(flags)}.")


def file_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in FILE_OPTIONS if (value := getattr(arguments, name)) is not None}


def add_modes(group: argparse._ActionsContainer, modes: Iterable[str]) -> None:
    for name in modes:
        flag = f"--{name.replace('_', '-')}"
        summary = Modes.facts()[name].summary
        if getattr(Modes, name) is False:
            group.add_argument(flag, action="store_true", help=summary)
        else:
            group.add_argument(flag, type=rate, metavar="RATE", help=f"{summary}, such as 2^-21")


def add_simulation(parser: argparse.ArgumentParser, modes: Iterable[str] = ("fast",)) -> None:
    group = parser.add_argument_group("simulation")
    group.add_argument(
        "--modulation",
        type=modulation,
        choices=MODULATIONS,
        help="5G's Gray mapping (default: bpsk)",
    )
    group.add_argument(
        "--channel", type=str.lower, choices=FADINGS, help="known to the receiver (default: awgn)"
    )
    group.add_argument("--link", type=link_name, help="both of these, as in qam16-rayleigh")
    add_modes(group, modes)
    group.add_argument("--seed", type=int, default=0, help="of all random numbers (default: 0)")
    group.add_argument(
        "--threads", type=int, help="without a scheduler (default: all cores that are allotted)"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    group.add_argument("--quiet", action="store_true", help="show no progress")


def link(arguments: argparse.Namespace) -> str:
    if arguments.link and (arguments.modulation or arguments.channel):
        raise ValueError("--link names both --modulation and --channel; give it, or them.")
    return arguments.link or f"{arguments.modulation or 'bpsk'}-{arguments.channel or 'awgn'}"


def run_options(arguments: argparse.Namespace) -> dict[str, Any]:
    passed_on = {name: getattr(arguments, name) for name in ("seed", "threads", "scheduler")}
    return passed_on | {"progress": not arguments.quiet}
