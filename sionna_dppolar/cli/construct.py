"""Build a minus table for a list size and channel."""

import argparse

from ..construction.minus_table import MinusTable, splits_of
from ..search.decoding_error import NativeDecodingError, SionnaDecodingError, TensorDecodingError
from ..search.driver import METHODS, calculate_minus_array
from ..support import storage
from . import options
from .resumable import checkpoint_for

ENGINES = {
    "native": NativeDecodingError,
    "tensor": TensorDecodingError,
    "sionna": SionnaDecodingError,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--max-n", type=options.count, required=True, help="largest length, a power of two")
    options.add_list_size(parser)
    add("--out", required=True, metavar="FILE", help="JSON, or .csv for n,k,minus rows")
    add("--force", action="store_true", help="replace a finished --out")
    add("--ebno", type=float, metavar="DB", help="test every size at this Eb/N0 (default: 2)")
    add("--target-bler", type=float, help="test each size where it reaches this BLER instead")
    add("--frames", type=options.count, default=100_000, help="cap per candidate (default: 1e5)")
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        default="race",
        help="window and full are the paper's own",
    )
    add("--extend", metavar="TABLE", help="keep this table's rows and add longer ones")
    add(
        "--engine",
        type=str.lower,
        choices=ENGINES,
        default="native",
        help="tensor is for a GPU; sionna is far slower, and from 2.1 on is not true SCL",
    )
    options.add_simulation(parser)


def run(arguments: argparse.Namespace) -> None:
    out = storage.located(arguments.out).resolve()
    in_place = arguments.extend and storage.located(arguments.extend).resolve() == out
    if arguments.fast and arguments.engine != "native":
        raise ValueError(
            f"The {arguments.engine} engine has only floats; drop --fast, or --engine."
        )
    modes = {"fast": True} if arguments.fast else {}
    with checkpoint_for(arguments.out, arguments.force or in_place) as checkpoint:
        table = calculate_minus_array(
            arguments.max_n,
            arguments.list_size,
            ENGINES[arguments.engine](options.link(arguments), **modes),
            ebno_db=arguments.ebno,
            target_bler=arguments.target_bler,
            frames=arguments.frames,
            method=arguments.method,
            extend=arguments.extend,
            checkpoint=checkpoint,
            **options.run_options(arguments),
        )
        provenance = {"command": arguments.command} | table.provenance
        MinusTable(splits_of(table), table.list_size, provenance).save(arguments.out)
    print(f"Wrote {arguments.out}: {table}, from {provenance['frames_decoded']:,} decoded frames.")
