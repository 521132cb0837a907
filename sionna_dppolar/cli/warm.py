"""Compile the decoders now, for a container image or a cluster's nodes."""

import argparse
from dataclasses import replace
from typing import Any

from ..construction.baselines import standard_code
from ..decoding.batches import layout_for
from ..decoding.block_decoder import BlockDecoder
from ..decoding.confidence import PLAIN_LIST_SIZE
from ..decoding.kernel.layout import Layout
from ..decoding.modes import Modes
from ..decoding.warming import compile_together
from ..search.judge import short_lists
from ..studies.compare import compare
from ..support import checks
from . import options

_USES = {
    "soft": "soft output and confidence",
    "multilevel": "multilevel codes",
    "search": "construct and design",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-L", "--list-size", type=int, nargs="+", default=[32], help="1 to 1024 (default: 32)")
    options.add_modes(parser, ("adaptive", "exact", "fast"))
    for name, use in _USES.items():
        add(f"--{name}", action="store_true", help=f"also for {use}")


def _layouts(size: int, modes: Modes, arguments: argparse.Namespace) -> list[Layout]:
    """An adaptive decoder's short lists depend on the code's length and CRC."""
    codes = [standard_code(20, n, crc=crc) for n in (64, 1024) for crc in (None, 11)]
    found = [layout for code in codes for layout in BlockDecoder(code, size, modes).layouts]
    if arguments.soft:
        sizes = max(size, PLAIN_LIST_SIZE), *(layout.group for layout in found)
        found += [layout_for(x, True, "mass") for x in sizes]
    if arguments.multilevel:
        found.append(layout_for(size, levels=True, fast=modes.fast))
    if arguments.search:
        found += [layout_for(x, fast=modes.fast) for x in (size, *short_lists(size)) if x]
        found.append(layout_for(size, watch="sent", fast=modes.fast))
    # A frame that does not fit in 16 bits is decoded again in floats.
    found += [replace(layout, fast=False) for layout in found if layout.watch != "slack"]
    for_harq = layout_for(size, modes.exact, "slack", fast=modes.fast)
    return [*found, for_harq, replace(for_harq, fast=False)]


def run(arguments: argparse.Namespace) -> None:
    modes = Modes(arguments.adaptive, arguments.exact, arguments.fast)
    sizes = [checks.list_size(size) for size in arguments.list_size]
    layouts = [*dict.fromkeys(x for size in sizes for x in _layouts(size, modes, arguments))]
    compile_together(layouts)
    short: dict[str, Any] = {"ebno_db": 9, "max_frames": 1, "progress": False} | modes.unusual
    for link in ("bpsk-awgn", "qam16-rayleigh"):  # the small kernels of studies
        compare(20, 64, "standard+crc6", sizes[0], link=link, false_alarm=0.1, rounds=2, **short)
        compare(20, 64, ["standard", "ldpc-layered"], sizes[0], link=link, **short)
    print(f"{len(layouts)} decoders are ready: {', '.join(x.name for x in layouts)}.")
