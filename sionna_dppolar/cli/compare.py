"""Measure BLER curves of DP-polar, standard polar, 5G and other codes."""

import argparse
import warnings

from ..codes import storage
from ..studies.comparison import compare
from ..studies.contenders import Described, default_names
from ..studies.study import PLOTS, Study, save_plots
from . import options, ranges


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_size(parser, required=False)
    options.add_list_size(parser)
    add(
        "--codes",
        nargs="+",
        metavar="CODE",
        help="dp, standard, tal-vardy, rm, 5g, a shipped code, or the file of a code, table or "
        "ranking; with a CRC as in dp+crc6 or dp+best-crc "
        "(default: dp standard 5g and shipped designs)",
    )
    add("--add", nargs="+", default=[], metavar="CODE", help="codes beside the default ones")
    options.add_table(parser)
    add(
        "--ebno",
        nargs="+",
        type=ranges.decibels,
        metavar="DB",
        help="values, START:STOP or START:STEP:STOP",
    )
    add("--target-bler", type=float, default=1e-3, help="(default: 1e-3)")
    add("--errors", type=options.count, default=200, help="block errors a point (default: 200)")
    add("--max-frames", type=options.count, help="a point (default: 3 x errors / target BLER)")
    add("--adaptive", action="store_true", help="several times faster, with a few more errors")
    add("--exact", action="store_true", help="exact f and path metric, in place of min-sum")
    add("--out", metavar="DIR", help="save here; a study already there is resumed or extended")
    add("--replot", metavar="DIR", help="print and plot a saved study, without simulating")
    options.add_simulation(parser)
    options.add_file_options(parser, "other tools' files in --codes and --add")


def run(arguments: argparse.Namespace) -> None:
    if arguments.replot:
        study, folder = (
            Study.load(arguments.replot),
            storage.located(arguments.out or arguments.replot),
        )
        folder = folder.parent if folder.is_file() else folder
        folder.mkdir(parents=True, exist_ok=True)
        save_plots(study, folder)
        print(study)
        return
    k, n, list_size = arguments.k, arguments.n, arguments.list_size
    if k is None or n is None:
        raise ValueError("compare needs -k and -n, or --replot DIR.")
    names = options.listed([*(arguments.codes or default_names(k, n, list_size)), *arguments.add])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Interrupted")
        study = compare(
            k,
            n,
            [Described(name, options.file_options(arguments)) for name in names],
            list_size,
            ebno_db=arguments.ebno and [value for part in arguments.ebno for value in part],
            target_bler=arguments.target_bler,
            errors=arguments.errors,
            max_frames=arguments.max_frames,
            adaptive=arguments.adaptive,
            exact=arguments.exact,
            link=options.link(arguments),
            table=arguments.table,
            out=arguments.out,
            **options.run_options(arguments),
        )
    print(study)
    if arguments.out:
        print(f"\nSaved in {arguments.out}: results.csv, {', '.join(PLOTS)} and study.json.")
    if study.interrupted:
        raise KeyboardInterrupt("Run the same command to resume." if arguments.out else "")
