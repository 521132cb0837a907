"""Build a minus table for a list size and channel."""

import argparse

from ..construction.minus_table import MinusTable, check_file_name, is_like_the_papers
from ..search.decoding_error import NativeDecodingError, SionnaDecodingError, TensorDecodingError
from ..search.driver import METHODS, calculate_minus_array, link_of
from ..simulation.links.channels import make_channel
from ..support import checks, storage
from . import options
from .resumable import checkpoint_for

ENGINES = {
    "native": NativeDecodingError,
    "tensor": TensorDecodingError,
    "sionna": SionnaDecodingError,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--max-n", type=options.count, required=True, help="largest length")
    options.add_list_size(parser)
    add("--out", required=True, metavar="FILE", help="JSON, or .csv for n,k,minus rows")
    add("--force", action="store_true", help="replace a finished --out")
    add("--precode", action="store_true", help="a list-aware search for precoded (PAC) codes")
    options.add_crc(parser)
    options.add_interleave(parser)
    add(
        "--ebno",
        type=float,
        metavar="DB",
        help="test every size at this Eb/N0 (the paper's search over BPSK and AWGN: 2)",
    )
    add(
        "--target-bler",
        type=float,
        help="test each size where it reaches this BLER (with --precode or --crc: 0.03; else 0.01)",
    )
    add("--frames", type=options.count, default=100_000, help="cap per candidate (default: 1e5)")
    add(
        "--method",
        type=str.lower,
        choices=METHODS,
        default="race",
        help="window and full are the paper's own",
    )
    add("--extend", metavar="TABLE", help="keep this table's cells and add longer ones")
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
    link: str | None = options.link(arguments)
    has_chain = arguments.precode or arguments.crc
    if arguments.extend:
        extended = MinusTable.load(arguments.extend)
        has_chain = has_chain or not is_like_the_papers(extended)
        if not (arguments.link or arguments.modulation or arguments.channel):
            link = link_of(extended)
    interleave = arguments.interleave
    has_chain = has_chain or (
        make_channel(link).bits_differ and not arguments.extend
        if interleave is None
        else interleave
    )
    check_file_name(arguments.out, not has_chain and checks.is_power_of_two(arguments.max_n))
    with checkpoint_for(arguments.out, arguments.force or in_place) as checkpoint:
        table = calculate_minus_array(
            arguments.max_n,
            arguments.list_size,
            ENGINES[arguments.engine](link, **modes),
            precode=arguments.precode,
            crc=arguments.crc,
            interleave=arguments.interleave,
            ebno_db=arguments.ebno,
            target_bler=arguments.target_bler,
            frames=arguments.frames,
            method=arguments.method,
            extend=arguments.extend,
            checkpoint=checkpoint,
            **options.run_options(arguments),
        )
        provenance = {"command": arguments.command} | table.provenance
        MinusTable(table.contents, table.list_size, provenance).save(arguments.out)
    print(f"Wrote {arguments.out}: {table}, from {provenance['frames_decoded']:,} decoded frames.")
