"""The paper's Algorithm 2, and its list-aware form: building a minus table, row by row."""

from collections.abc import Mapping
from typing import Any

from ..codes import crc as crcs
from ..construction import minus_table, parts
from ..construction.minus_table import Chain, Contents, MinusTable, TableLike
from ..construction.parts import Part
from ..construction.precoders import PRECODERS
from ..simulation.links.channel import Channel
from ..simulation.links.draws import Store, stored_draws
from ..simulation.links.user_channel import UserChannel
from ..simulation.workers import open_workers
from ..support import checks, storage
from ..support.progress import WITH_TIME_LEFT, progress_bar
from .checkpoint import open_checkpoint, saved_settings
from .decoding_error import (
    DecodingError,
    NativeDecodingError,
    check_counts_lost_paths,
    check_for_cluster,
    link_behind,
    settings_of,
)
from .rows import ORDER, PAPER_EBNO_DB, PATTERN, RowBuilder, step_name, work

METHODS = ("race", "window", "full")
LIST_AWARE_BLER, PLAIN_BLER = 0.03, 0.01
_STORED_BLOCKS, _STORED_STEP_DB = 8, 1.0
MAX_CELL_FRAMES = 10**8
_CHAIN_ARGUMENTS = ("precode", "crc", "interleave")
_SHORTEST_ORDERED = 16  # below it, some draws hardly mix the bits


def _criterion(ebno_db: float | None, target_bler: float | None, frames: int) -> dict[str, Any]:
    if target_bler is None:
        ebno_db = checks.decibels("ebno_db", ebno_db)
    elif ebno_db is not None:
        raise ValueError("Give either an Eb/N0 or a target BLER, not both.")
    elif frames * (target_bler := checks.target_bler(target_bler)) < 10:
        raise ValueError(
            f"{frames} frames show too few errors at BLER {target_bler:g}; "
            f"raise frames to {10 / target_bler:.0f} or more."
        )
    return {"ebno_db": ebno_db, "target_bler": target_bler, "frames": frames}


def _table_to_extend(extend: TableLike, max_n: int, list_size: int, chain: Chain) -> MinusTable:
    table = minus_table.choose_table(list_size, extend)[0]
    if table.contents.has_length(max_n):
        raise ValueError(f"The table already reaches n = {table.max_n}; choose a larger max_n.")
    if table.list_size not in (None, list_size):
        raise ValueError(f"The table is for list size {table.list_size}; extend it with that size.")
    held = table.contents.chain
    for name, wanted, own in zip(_CHAIN_ARGUMENTS, chain, held, strict=False):
        if wanted and wanted != own:
            raise ValueError(f"{table} was not built with this {name}; drop {name}, or extend.")
    return table


def link_of(table: MinusTable) -> str | None:
    """The built-in link that it was searched on."""
    made = table.provenance
    if "num_bits_per_symbol" in made or ("engine" in made and "link" not in made):
        raise ValueError(
            f"The table was built on {made.get('link') or made['engine']}, which is not saved with "
            "it. To extend it, pass that as decoding_error to calculate_minus_array."
        )
    return made.get("link")


def _usual_criterion(
    chain: Chain, link: Channel | None, frames: int, earlier: Mapping[str, Any]
) -> tuple[float | None, float | None]:
    """`ebno_db` and `target_bler` where neither is given. Work that goes on keeps its own."""
    if earlier.get("ebno_db") is not None or earlier.get("target_bler"):
        return earlier.get("ebno_db"), earlier.get("target_bler")
    if chain.role:
        return None, LIST_AWARE_BLER
    if link and link.is_binary_awgn:
        return PAPER_EBNO_DB, None
    return None, min(max(PLAIN_BLER, 20 / frames), 0.5)


def _with_order(chain: Chain, interleave: bool | None, link: Channel | None, n: int) -> Chain:
    """A `DecodingError` of the user's own gets bare codes, unless it asks for others."""
    if interleave is None:
        return chain._replace(interleave=bool(link and link.order_matters(n)))
    keeps_order = not interleave and (link is None or link.bits_differ)
    return chain._replace(interleave=bool(interleave), keeps_order=keeps_order)


def calculate_minus_array(
    max_n: int,
    list_size: int,
    decoding_error: DecodingError | None = None,
    *,
    precode: bool = False,
    crc: crcs.Crc = None,
    interleave: bool | None = None,
    ebno_db: float | None = None,
    target_bler: float | None = None,
    frames: int = 100_000,
    method: str = "race",
    seed: int = 0,
    extend: TableLike = None,
    checkpoint: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> MinusTable:
    """Build a minus table for a list size and a channel, by the paper's Algorithm 2.

    With `precode` or `crc` the search is list-aware, which gives far better codes: a half that
    other bits follow is judged by how often the sent path leaves the list, and not by its block
    errors. The table depends on neither the number of workers nor interruptions.

    Parameters
    ----------
    max_n : int
        The largest length, from 2 to 32768. The table is searched for it, for its halves, and for
        the powers of two below it.
    list_size : int
        Of the decoder that the codes are for.
    decoding_error : DecodingError or None
        None is `NativeDecodingError()`: BPSK over AWGN, or the link of `extend`. Our three call a
        link of your own only with frames of `max_n` bits, and keep up to 512 MB of its logits.
    precode : bool
        Build precoded (PAC) codes. Only our decoders can decode them.
    crc : str, int or None
        Build codes with this CRC, such as "CRC6".
    interleave : bool or None
        Give each code the best of eight interleavers on the link. None does so wherever the link's
        bits differ, as with QAM and OFDM. False builds for the natural order, which then stays.
    ebno_db, target_bler : float or None
        Test every (n, k) at one Eb/N0, or each where it reaches this BLER. The default is BLER
        0.03 in a list-aware search. Else it is the paper's 2 dB on its link, and 0.01 on others.
    frames : int
        The most frames for one candidate in one comparison.
    method : str
        "race" drops candidates early, and tries long codes with short lists first. "window" and
        "full" are the paper's procedure, over the 7 splits of its Remark or over all.
    seed : int
        The same seed gives the same result, for any number of workers.
    extend : MinusTable, file, shipped name or None
        Keep this table's cells, and add those of `max_n`. Its precoder, CRC and interleaver stay,
        and unless others are given, so does its link with its Eb/N0 or BLER.
    checkpoint : file or None
        Saves progress. The same call resumes from it.
    threads : int or None
        None uses every core that the process is given.
    scheduler : address, Dask Client or None
        Run on this Dask cluster.
    progress : bool
        Show a progress bar.

    Examples
    --------
    >>> calculate_minus_array(8, list_size=4, progress=False).info_pos(8, 4)
    [3, 5, 6, 7]
    """
    max_n = checks.integer("max_n", max_n, 2, checks.MAX_N)
    list_size = checks.list_size(list_size)
    seed = checks.integer("seed", seed, 0)
    checks.one_of("method", method, METHODS)
    precoder = PRECODERS[0] if checks.flag("precode", precode) else None
    chain = Chain(precoder, crcs.checked(crc), bool(interleave))
    checks.one_of("interleave", interleave, (None, True, False))
    frames = checks.integer("frames", frames, 1, MAX_CELL_FRAMES)
    settings: dict[str, Any] = {"list_size": list_size, "method": method, "seed": seed}
    kept = Contents({}, {}, {})
    origin = {}
    earlier = resumed = saved_settings(checkpoint)
    if extend is not None:
        table = _table_to_extend(extend, max_n, list_size, chain)
        kept, origin = table.contents, {"extended": table.provenance}
        chain, earlier = kept.chain, earlier or table.provenance
        settings["extends"] = f"n = {table.max_n}, {minus_table.checksum(table)}"
        decoding_error = decoding_error or NativeDecodingError(link_of(table))
    decoding_error = decoding_error or NativeDecodingError()
    if not callable(decoding_error) or isinstance(decoding_error, type):
        raise TypeError("decoding_error must be an object such as NativeDecodingError().")
    if chain.role:
        check_counts_lost_paths(decoding_error)
    link, store = link_behind(decoding_error), None
    if isinstance(link, UserChannel):
        blocks = min(frames // 2000 + 1, _STORED_BLOCKS)
        store = Store(link, max_n, seed, blocks, _STORED_STEP_DB, interpolates=True)
        settings["link_n"] = resumed.get("link_n", max_n)
    link_n = settings.get("link_n", max_n if link else 64)  # the length that it is known by
    simulator = settings_of(decoding_error, link_n)
    if extend is None and (interleave is not None or not earlier):
        chain = _with_order(chain, interleave, link, max_n)
    elif extend is None and "interleave" in earlier:
        chain = _with_order(chain, earlier["interleave"], link, max_n)
    if extend is None:
        chain = chain._replace(is_for_awgn=link is None or link.is_binary_awgn)
    if ebno_db is None and target_bler is None:
        is_same_link = simulator.get("link") == earlier.get("link")
        ebno_db, target_bler = _usual_criterion(
            chain, link, frames, earlier if is_same_link else {}
        )
    settings |= _criterion(ebno_db, target_bler, frames)
    added = {"precode": bool(chain.precoder), "crc": chain.crc, "interleave": chain.interleave}
    settings |= {name: value for name, value in added.items() if value} | simulator
    if chain.keeps_order:
        settings["interleave"] = False
    check_for_cluster(decoding_error, max_n, scheduler)

    rows: dict[Part, Any] = dict(kept.rows)
    patterns = dict(kept.patterns)
    orders = dict(kept.orders)
    matched = parts.matched_lengths(max_n)
    missing = [part for part in parts.parts_for(max_n, matched, chain.role) if part not in rows]
    missing += [Part(n, PATTERN, chain.role) for n in matched if n not in patterns]
    if chain.interleave and (link is None or link.bits_differ):
        lengths = [*(1 << level for level in range(1, max_n.bit_length())), *matched]
        new = [n for n in lengths if n >= _SHORTEST_ORDERED and not kept.has_length(n)]
        missing += [Part(n, ORDER, chain.role) for n in new]
    cells = [(part, k) for part in missing for k in range(1, part.n)]
    with (
        open_checkpoint(checkpoint, settings) as saved,
        stored_draws(),
        open_workers(threads, scheduler) as workers,
    ):
        done = sum(work(*cell, method) for cell in cells if step_name(*cell) in saved.steps)
        total = sum(work(*cell, method) for cell in cells)
        with progress_bar(progress, WITH_TIME_LEFT, total=total, initial=done, smoothing=0) as bar:
            builder = RowBuilder(decoding_error, store, settings, chain, rows, workers, saved, bar)
            for part in missing:
                bar.set_description_str(f"n = {part.n}", refresh=False)
                if part.pattern == PATTERN:
                    patterns[part.n] = builder.patterns(part)
                elif part.pattern == ORDER:
                    orders[part.n] = builder.orders(part, patterns.get(part.n, [""] * part.n))
                else:
                    rows[part] = builder.splits(part)
    decoded = sum(builder.cell(*cell).decoded for cell in cells)
    provenance = settings | {"frames_decoded": decoded} | origin
    return MinusTable(Contents(rows, patterns, orders, chain), list_size, provenance)
