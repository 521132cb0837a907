"""The Eb/N0 that codes need across sizes."""

import functools
import json
import math
import re
import zlib
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..codes import checks, polar_code, storage
from ..codes.polar_code import PolarCode
from ..construction.minus_table import TableLike
from ..simulation.blocks import BlockPair
from ..simulation.links.link import LinkLike, is_binary_awgn
from ..simulation.progress import progress_bar
from ..simulation.schemes import Scheme
from ..simulation.workers import Task, Workers, open_workers
from . import bounds as limits
from . import named_codes
from .crossing_search import Finder, settled
from .figures.styles import kind_of
from .named_codes import DoesNotFit, Entries, Entry, Unavailable, name_of
from .results import base, folders
from .results.curves import View
from .results.sweep import Cell, Size, Sweep, Track
from .setup import Setup, warn_if_slow

MAX_SIZES = 1000


class _Resolved(NamedTuple):
    track: Track
    schemes: dict[Size, Scheme]


def default_names() -> list[str]:
    return ["precoded", named_codes.usual_5g(), "dp"]


def _checked_sizes(sizes: Any) -> list[Size]:
    found = set()
    for size in sizes:
        if not hasattr(size, "__len__") or len(size) != 2:
            raise TypeError(f"sizes must be a list of pairs (k, n), but holds {size!r}.")
        n = checks.integer("n", size[1], 1, checks.MAX_N)
        found.add((checks.payload_size(size[0], n), n))
        checks.integer("The number of sizes", len(found), 1, MAX_SIZES)
    checks.integer("The number of sizes", len(found), 1, MAX_SIZES)
    return sorted(found, key=lambda size: size[::-1])


def _fingerprint(code: PolarCode | BlockPair) -> str:
    if isinstance(code, BlockPair):
        return code.fingerprint()
    document = polar_code.to_document(code)
    del document["written_by"], document["provenance"]
    return f"{zlib.crc32(json.dumps(document, sort_keys=True).encode()):08x}"


def _resolve(
    found: Sweep, setup: Setup, label: str | None, entry: Entry, list_size: int, sizes: list[Size]
) -> Task[_Resolved | None]:
    codes, schemes, title, name, gaps = {}, {}, label, name_of(entry), []
    tracks = base.lines_for(found, label, name, list_size)
    saved = {cell.fingerprint for track in tracks for cell in track.cells.values()}
    for k, n in sizes:
        maker = setup.contenders(k, n, list_size, lambda code: _fingerprint(code) in saved)
        try:
            usual, code = yield from maker.resolve(entry)
        except (Unavailable, DoesNotFit) as reason:
            gaps.append(f"At {k = }, {n = }: {reason}")
            continue
        if (scheme := setup.scheme(code, list_size)).size == (k, n):
            codes[k, n], schemes[k, n] = code, scheme
            title = title or re.sub(r"(?<=best CRC) \(\d+\)$", "", usual)
    if gaps:
        base.add_note(
            found, gaps[0] + f" So it is at {len(gaps) - 1} more sizes." * (len(gaps) > 1)
        )
    if not codes or title is None:
        base.add_note(found, f"{label or name or 'A code'} has none of these sizes.")
        return None
    polar = [code for code in codes.values() if isinstance(code, PolarCode)]
    for note in filter(None, map(named_codes.caution, polar)):
        base.add_note(found, note)
    kind = kind_of(polar[0] if polar else None, name)
    track = base.line_like(found, Track(title, name, kind, list_size if polar else None))
    for k, n in sizes:
        cell = track.cells.setdefault((k, n), Cell())
        fingerprint = _fingerprint(codes[k, n]) if (k, n) in codes else cell.fingerprint
        if cell.fingerprint not in ("", fingerprint):
            raise ValueError(
                f"The sweep already has another code labelled {title!r} at {k = }, {n = }; "
                "give this one another name, or use another folder."
            )
        cell.fingerprint = fingerprint
    return _Resolved(track, schemes)


def _gather(
    found: Sweep, setup: Setup, codes: Entries, sizes: list[Size], workers: Workers
) -> list[_Resolved]:
    gathered = {}
    for label, entry in named_codes.labelled(codes):
        for list_size in setup.list_sizes:
            if resolved := workers.finish(_resolve(found, setup, label, entry, list_size, sizes)):
                gathered[id(resolved.track)] = resolved
            if not resolved or resolved.track.list_size is None:
                break
    if not gathered:
        raise ValueError(" ".join(["There is no code to sweep.", *found.notes]))
    titled = [(track.title, s) for track, schemes in gathered.values() for s in schemes.values()]
    for note in setup.order_notes(titled):
        base.add_note(found, note)
    base.add_usual_notes(found)
    for track, schemes in gathered.values():
        waiting = [s for size, s in schemes.items() if not track.cells[size].counts.tallies]
        if waiting and isinstance(pair := waiting[len(waiting) // 2], BlockPair):
            errors = (0.6 / found.settings["margin_db"]) ** 2
            warn_if_slow(track.title, pair, len(waiting) * errors / setup.target_bler)
    return list(gathered.values())


def _follow(
    found: Sweep, setup: Setup, resolved: _Resolved, on_progress: Callable[[str, int], None]
) -> Task[None]:
    """Each size starts as far from the normal approximation as the one before it ended."""
    (track, schemes), target, gap = resolved, setup.target_bler, 0.8
    for (k, n), scheme in schemes.items():
        limit, counts = limits.required_db("normal", k, n, target), track.cells[k, n].counts
        limit = 0.0 if math.isnan(limit) else limit
        report = functools.partial(on_progress, f"{track.title}, {k = }, {n = }")
        finder = Finder(
            setup.link,
            scheme,
            counts,
            setup.seed,
            target,
            found.settings["margin_db"],
            functools.partial(report, 0),
        )
        yield from finder.find(limit + gap)
        if crossing := settled(counts, target):
            gap = crossing.ebno_db - limit
        else:
            base.add_note(found, f"{track.title} never crosses the target at {k = }, {n = }.")
        report(1)


def sweep(
    sizes: Iterable[Size],
    codes: Entries | None = None,
    list_size: Any = 32,
    target_bler: float = 1e-3,
    *,
    margin_db: float = 0.05,
    adaptive: bool = False,
    exact: bool = False,
    link: LinkLike = None,
    num_bits_per_symbol: int | None = None,
    interleave: bool | None = None,
    table: TableLike = None,
    axis: str | None = None,
    bounds: Any = None,
    seed: int = 0,
    out: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Sweep:
    """Find the Eb/N0 that each code needs for a target BLER, at each size.

    A code leaves a gap at a size where it does not exist. Ctrl-C returns what was measured, with a
    warning.

    Parameters
    ----------
    sizes : list of (k, n)
        At most 1000.
    codes : list, dict from label to code, or None
        As for `compare`. A function of k and n gives a code of your own at each size, and raises
        ValueError for a gap. None is precoded, 5G and DP.
    list_size : int, or a list of them
    target_bler : float
    margin_db : float
        Frames are added until each result's 95% margin is this small. Half costs four times.
    bounds : True, False, or any of "normal", "meta-converse" and "rcu"
        None is the normal approximation, on the links where it holds.
    out : folder or None
        Where the sweep is saved as it goes. A sweep that is already there is resumed, or extended
        by other codes, sizes and list sizes, or a smaller margin.
    adaptive, exact, link, num_bits_per_symbol, interleave, table, axis
        As for `compare`.
    seed, threads, scheduler, progress
        As for `compare`.

    Examples
    --------
    >>> results = sweep([(1, 8), (4, 8)], ["dp"], target_bler=0.01, progress=False)
    >>> round(results.required_ebno("dp", 1, 8).ebno_db, 1)  # as uncoded BPSK
    4.3
    """
    sizes, run = _checked_sizes(sizes), {"margin_db": checks.real("margin_db", margin_db, 1e-3, 1)}
    setup = Setup(
        list_size,
        target_bler,
        adaptive,
        exact,
        link,
        num_bits_per_symbol,
        table,
        seed,
        scheduler,
        interleave,
    )
    settings = {"target_bler": setup.target_bler} | setup.settings(sizes[0][1])
    if bounds is None and is_binary_awgn(settings):
        bounds = "normal"
    View().changed(settings, axis=axis, bounds=bounds)
    codes = default_names() if codes is None else codes
    with (
        folders.held(out, *base.file_names(Sweep)) as folder,
        open_workers(threads, scheduler) as workers,
    ):
        found = base.reopened(Sweep, folder, settings, run)
        base.change_view(found, axis=axis, bounds=bounds)
        setup.follow(found.settings)
        gathered = _gather(found, setup, codes, sizes, workers)
        save_if_due = folders.now_and_then(functools.partial(base.save_counts, found), folder)

        def on_progress(where: str, finished: int) -> None:
            bar.set_description_str(where, False)
            bar.update(finished)
            save_if_due()

        layout, total = (
            "{n}/{total} done, {elapsed}, {remaining} left  {desc}",
            sum(len(r.schemes) for r in gathered),
        )
        with (
            progress_bar(progress, layout, total=total, smoothing=0) as bar,
            base.saved_in(found, folder),
        ):
            list(workers.run((None, _follow(found, setup, each, on_progress)) for each in gathered))
    return found
