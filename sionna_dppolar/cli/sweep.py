"""Find the Eb/N0 that codes need for a target BLER, across sizes."""

import argparse
import itertools

from ..studies.results.sweep import Sweep
from ..studies.sweep import sweep
from . import ranges, study_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-k", nargs="+", type=ranges.integers, help="payload bits: values, or START:STEP:STOP")
    add("-n", nargs="+", type=ranges.integers, help="sent bits, in the same way")
    add("--rate", type=ranges.fraction, help="k/n, such as 0.5 or 1/3, in place of -k or -n")
    add("--margin", type=float, default=0.05, metavar="DB", help="the 95%% margin (default: 0.05)")
    add("--baseline", metavar="CODE", help="what the gains are over (default: the first of 5G's)")
    study_options.add_arguments(parser)


def _sizes(arguments: argparse.Namespace) -> list[tuple[int, int]]:
    ks = ranges.flat(arguments.k or [])
    ns = ranges.flat(arguments.n or [])
    rate = arguments.rate
    if [bool(ks), bool(ns), rate is not None].count(True) != 2:
        raise ValueError("sweep needs two of -k, -n and --rate, or --replot DIR.")
    if rate is None:
        return list(itertools.product(ks, ns))
    return [(max(int(rate * n + 0.5), 1), n) for n in ns] + [(k, int(k / rate + 0.5)) for k in ks]


def run(arguments: argparse.Namespace) -> None:
    if arguments.replot:
        study_options.replot(Sweep, arguments, study_options.view(arguments))
        return
    keywords = study_options.keywords(arguments, sizes := _sizes(arguments))
    with study_options.without_interruption_warning():
        results = sweep(sizes, margin_db=arguments.margin, baseline=arguments.baseline, **keywords)
    study_options.show(results, arguments.out)
