"""Designing one code for its own (k, n), list size and link."""

from typing import Any

from ...bridge import nr
from ...codes import crc as crcs
from ...codes.polar_code import PolarCode, revised
from ...construction.baselines import own_ebno_db, standard_code
from ...construction.dp import dp_code
from ...construction.minus_table import (
    MinusTable,
    TableLike,
    agreed_crc,
    checksum,
    choose_table,
    list_size_of,
)
from ...construction.nr import nr_code_unlike
from ...construction.precoded import precoded_code
from ...simulation.links.channels import LinkLike, make_channel
from ...simulation.links.draws import stored_draws
from ...simulation.workers import open_workers
from ...support import checks, storage
from ...support.progress import WITH_TIME_LEFT, progress_bar
from ..checkpoint import open_checkpoint
from .budget import RARE, Budget
from .stages import Stages


def _baselines(
    k: int, budget: Budget, crc: crcs.Crc, table: MinusTable, precode: bool
) -> dict[str, PolarCode]:
    """Our codes that need no search. The last one is of the design's kind."""
    n, list_size, target = budget.n, budget.list_size, budget.target_bler
    try:
        codes = {"DP-polar": dp_code(k, n, list_size, crc, table)}
    except ValueError:  # beyond the table
        codes = {"Standard polar": standard_code(k, n, own_ebno_db(k, n, crc, target), crc=crc)}
    if precode:
        codes["Precoded"] = precoded_code(k, n, list_size, crc, target)
    return codes


def _codes_of_5g(k: int, n: int, notes: list[str]) -> dict[str, Any]:
    codes: dict[str, Any] = {}
    try:
        codes["5G"] = nr.uplink_code(k, n)
    except (ValueError, ImportError) as error:
        notes.append(f"5G is left out. {error}")
    if standard := nr_code_unlike(codes.get("5G"), k, n):
        codes["5G NR"] = standard
    return codes


def design_code(
    k: int,
    n: int,
    list_size: int | None = None,
    *,
    precode: bool = False,
    crc: crcs.Crc = None,
    interleave: bool | None = None,
    target_bler: float = 1e-3,
    effort: float = 1.0,
    link: LinkLike = None,
    num_bits_per_symbol: int | None = None,
    table: TableLike = None,
    fast: bool = False,
    seed: int = 0,
    checkpoint: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> PolarCode:
    """Search for the code that needs the least Eb/N0 for a target BLER.

    It runs the paper's Algorithm 2 on the link's own draws, chooses the interleaver from them, and
    ends with a local search. Use the result as it is.

    The winner is measured on fresh noise beside the best starting code, the DP code, 5G and, with
    `precode`, `precoded_code`. If any but 5G does better there, it is returned instead. The counts
    are in the code's `provenance["confirmation"]`.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits, of any length up to 32768.
    list_size : int or None
        Of the decoder that the code is for. None is that of `table`, or 32.
    precode : bool
        Add a PAC convolution. The code gets better, but Sionna's decoders cannot decode it.
    crc : str, int or None
        A name such as "CRC11", a length from 1 to 32, or a polynomial.
    interleave : bool or None
        None chooses an order of the bits wherever the link's bits differ, as with QAM and OFDM.
        False designs for the natural order, which then stays.
    target_bler : float
        Down to 1e-6 at the default effort.
    effort : float
        Scales the most frames in the search, from 0.0001 to 1000. It ends sooner if it stops
        gaining.
    link, num_bits_per_symbol
        As for `NativeDecodingError`. A link of your own is called only with frames of n bits, and
        up to 512 MB of its logits are kept.
    table : MinusTable, file, shipped name or None
        The table of the DP code, which a plain design starts from.
    fast : bool
        Search in 16-bit integers, as `ListDecoder` can. The winner is still confirmed in floats.
    seed, checkpoint, threads, scheduler, progress
        As for `calculate_minus_array`.

    Examples
    --------
    >>> design_code(12, 32, 4, precode=True, target_bler=0.05, effort=0.001, progress=False)
    PolarCode(k=12, n=32, precoded)
    """
    list_size = list_size_of(table, list_size)
    chosen, table_name = choose_table(list_size, table)
    if chosen.precoder and not precode:
        raise ValueError("The table's codes are precoded; add precode, or take another table.")
    n = checks.integer("n", n, 1, checks.MAX_N)
    crc = crcs.checked(agreed_crc(chosen, crc))
    k = crcs.rows_needed(k, n, crc) - crcs.length(crc)
    precode, fast = checks.flag("precode", precode), checks.flag("fast", fast)
    checks.one_of("interleave", interleave, (None, True, False))
    target = checks.target_bler(target_bler)
    effort = checks.real("effort", effort, 1e-4, 1e3)
    seed = checks.integer("seed", seed, 0)
    channel = make_channel(link, num_bits_per_symbol)
    budget = Budget(n, list_size, target, effort, channel)

    settings: dict[str, Any] = {"k": k, "n": n, "list_size": list_size}
    settings |= {"precode": precode, "crc": crc, "target_bler": target, "effort": effort}
    settings |= {"seed": seed} | channel.settings(n, scheduler)
    settings["start"] = f"{table_name}, {checksum(chosen)}"
    if fast:
        settings["fast"] = True
    keeps_order = interleave is False and channel.bits_differ
    if keeps_order:
        settings["interleave"] = False
    if interleave is None:
        interleave = chosen.interleave or channel.order_matters(n)
    references = _baselines(k, budget, crc, chosen, precode)
    if interleave:
        references = {label: code.interleaved() for label, code in references.items()}

    notes = ["The counts are those of adaptive decoding."] if target < RARE else []
    total = budget.all_frames
    with (
        open_checkpoint(checkpoint, settings) as saved,
        stored_draws(),
        open_workers(threads, scheduler) as workers,
        progress_bar(progress, WITH_TIME_LEFT, total=total, desc="Measuring the link") as bar,
    ):
        stages = Stages(channel, chosen, budget, seed, fast, saved, workers, bar)
        state = stages.search(list(references.values())[-1], interleave)
        code, points = stages.confirm(state, references | _codes_of_5g(k, n, notes))
        bar.update(bar.total - bar.n)
    confirmation = {label: point.counted for label, point in points.items()}
    record = {"frames_decoded": state.decoded, "confirmation": confirmation, "notes": notes}
    provenance = {"construction": "design"} | settings | record
    return revised(code, keeps_order=keeps_order, list_size=list_size, provenance=provenance)
