"""The flags and the output that `compare` and `sweep` share."""

import argparse
import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..decoding.modes import Modes
from ..exchange.code_files import is_foreign
from ..simulation.statistics import STRANGERS
from ..studies import catalog
from ..studies.bounds import BOUNDS
from ..studies.requests import parsed, requested
from ..studies.results.base import Results
from ..support import storage
from . import options, ranges


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    suffixes = [f"{suffix} on {catalog.taking(suffix)}" for suffix in catalog.ANY_SUFFIX]
    add(
        "-L",
        "--list-size",
        nargs="+",
        type=ranges.integers,
        help="one or more, each 1 to 1024 (default: that of --table, or 32)",
    )
    add(
        "--codes",
        nargs="+",
        metavar="CODE",
        help=f"{', '.join(catalog.CATALOG)}, a shipped code or table, or the file of a code, table "
        "or ranking (default: dp, a list-aware table without and with 5G's CRC, standard and 5g). "
        f"Suffixes: {'; '.join(suffixes)}; +chase on any; "
        "+blocks, +blocks3 or +mother1024 on precoded and 5G's, and on those +beta and "
        "+no-input-interleaver",
    )
    add("--add", nargs="+", default=[], metavar="CODE", help="codes beside the default ones")
    options.add_table(parser)
    add("--target-bler", type=float, default=1e-3, help="where codes are compared (default: 1e-3)")
    add("--rounds", type=int, default=1, help="send a lost frame up to 4 times in all (HARQ)")
    add("--iterations", type=int, default=20, help="of an LDPC decoder (default: 20)")
    options.add_max_mother_n(parser)
    add("--empty-frames", type=options.count, metavar="N", help="of noise alone, for each curve")
    add("--other-frames", type=options.count, metavar="N", help="for another RNTI, for each curve")
    options.add_interleave(parser)
    add("--out", metavar="DIR", help="save here; what is already there is resumed or extended")
    add("--replot", nargs="+", metavar="DIR", help="print and plot saved results, on one axis")
    add("--axis", type=str.lower, choices=("ebno", "esno"), help="what the tables and plot show")
    add(
        "--bounds",
        nargs="*",
        type=str.lower,
        choices=[*BOUNDS, "none"],
        help="limits to draw (alone: all that hold on the link)",
    )
    options.add_simulation(parser, Modes.facts())
    options.add_file_options(parser, "other tools' files in --codes and --add")


def view(arguments: argparse.Namespace) -> dict[str, Any]:
    bounds = arguments.bounds
    if bounds is not None:
        bounds = [name for name in bounds if name != "none"] if bounds else True
    return {"axis": arguments.axis, "bounds": bounds}


def keywords(arguments: argparse.Namespace, sizes: list[tuple[int, int]]) -> dict[str, Any]:
    requests = requested(arguments.codes and options.listed(arguments.codes), sizes)
    requests += map(parsed, options.listed(arguments.add))
    if not any(request.uses_table for request in requests):
        options.refuse(arguments, ["table"], "Only the code dp comes from this table")
    if not any(is_foreign(str(request.source)) for request in requests):
        options.refuse(arguments, options.FILE_OPTIONS, "No code is in another tool's file")
    for name, users in catalog.USERS.items():
        if not any(request.family in users for request in requests):
            options.refuse(arguments, [name], f"Only {', '.join(users)} take this flag")
    passed_on = ["target_bler", "rounds", "interleave", "table", "out"]
    passed_on += [*Modes.facts(), *catalog.USERS, *STRANGERS]
    return {
        "codes": [replace(x, file_options=options.file_options(arguments)) for x in requests],
        "list_size": arguments.list_size and ranges.flat(arguments.list_size),
        "link": options.link(arguments),
        **{name: getattr(arguments, name) for name in passed_on},
        **view(arguments),
        **options.run_options(arguments),
    }


def replot(
    kind: type[Results], arguments: argparse.Namespace, shown: dict[str, Any], **more: str
) -> None:
    drawing = ("replot", "out", "axis", "bounds", "ml_bound", "ber", "quiet")
    unused = [name for name in arguments.given if name not in drawing]
    options.refuse(arguments, unused, "--replot only draws what is saved")
    if len(arguments.replot) > 1 and not arguments.out:
        raise ValueError("The plot of several results needs a folder of its own; give --out.")
    everything = [kind.load(path) for path in arguments.replot]
    ax: Any = None
    for results in everything:
        results.record.change_view(**shown)
        ax = results.plot(ax=ax, **more).axes[0]
    first = everything[0]
    folders = [
        storage.located(x) for x in [arguments.out or arguments.replot[0], *arguments.replot]
    ]
    folder, *sources = (x.resolve().parent if x.is_file() else x.resolve() for x in folders)
    folder.mkdir(parents=True, exist_ok=True)
    if folder not in sources:
        first.check_loses_nothing(folder)
    stem = more.get("rate") or next(iter(kind.plots(first.settings)))
    first.save_plots(ax.figure, folder, stem)
    print(*everything, sep="\n\n")


@contextlib.contextmanager
def without_interruption_warning() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Interrupted")
        yield


def show(results: Results, out: str | None) -> None:
    print(results)
    if out:
        made = results.made_files(results.settings)
        print(f"\nSaved in {out}: {', '.join(made)} and {results.KIND}.json.")
    if results.interrupted:
        raise KeyboardInterrupt("Run the same command to resume." if out else "")
