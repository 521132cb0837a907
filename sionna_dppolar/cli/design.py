"""Design one code for a (k, n), list size and channel."""

import argparse

from ..codes.code import check_json_name
from ..codes.polar_code import revised
from ..search.design.designer import design_code
from ..simulation.statistics import Point
from ..studies.results.tables import aligned, describe
from . import options
from .resumable import checkpoint_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_size(parser)
    options.add_list_size(parser)
    add("--out", required=True, metavar="FILE", help="the code, as JSON")
    add("--force", action="store_true", help="replace a finished --out")
    add(
        "--precode",
        action="store_true",
        help="a better code, which Sionna's decoders cannot decode",
    )
    options.add_crc(parser)
    options.add_interleave(parser)
    add("--target-bler", type=float, default=1e-3, help="where it is to be best (default: 1e-3)")
    add("--effort", type=float, default=1.0, help="scales the length of the search (default: 1)")
    options.add_table(parser)
    options.add_simulation(parser)


def run(arguments: argparse.Namespace) -> None:
    check_json_name(arguments.out)
    with checkpoint_for(arguments.out, arguments.force) as checkpoint:
        code = design_code(
            arguments.k,
            arguments.n,
            arguments.list_size if "list_size" in arguments.given else None,
            precode=arguments.precode,
            crc=arguments.crc,
            interleave=arguments.interleave,
            target_bler=arguments.target_bler,
            effort=arguments.effort,
            link=options.link(arguments),
            table=arguments.table,
            fast=arguments.fast,
            checkpoint=checkpoint,
            **options.run_options(arguments),
        )
        provenance = {"command": arguments.command} | code.provenance
        revised(code, provenance=provenance).save(arguments.out)
    points = {label: Point(**counts) for label, counts in code.provenance["confirmation"].items()}
    first = next(iter(points.values()))
    print(f"Wrote {arguments.out}: {code}.")
    print(f"On {first.frames:,} fresh frames at {first.ebno_db:g} dB, with 95% intervals:")
    rows = [
        [label, f"{x.block_errors:,} errors", f"BLER {describe(x)}"] for label, x in points.items()
    ]
    print(*aligned(rows, "lrl"), sep="\n")
    for note in code.provenance["notes"]:
        print(note)
