"""The Eb/N0 that codes need across sizes."""

import json
import math
import re
import zlib
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..codes import checks, storage
from ..codes.code import Code, to_document
from ..construction.minus_table import TableLike
from ..simulation.blocks import BlockPair
from ..simulation.links.link import LinkLike, is_awgn
from ..simulation.schemes import Scheme
from ..simulation.workers import Task
from . import bounds as limits
from . import named_codes, notes
from .crossing_search import CrossingSearch
from .figures.styles import kind_of
from .named_codes import DoesNotFit, Entries, Entry, Unavailable, name_of
from .results import base
from .results.counts import settled
from .results.sweep import Cell, Size, Sweep, Track
from .run import Run

MAX_SIZES = 1000


class _Resolved(NamedTuple):
    track: Track
    schemes: dict[Size, Scheme]


def default_names(sizes: Iterable[Size]) -> list[str]:
    return ["precoded", *named_codes.usual_5g(sizes), "dp"]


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


def _fingerprint(code: Code | BlockPair) -> str:
    if isinstance(code, BlockPair):
        return code.fingerprint()
    for part in (document := to_document(code), *document.get("blocks", ())):
        del part["written_by"]
        part.pop("provenance", None)
    return f"{zlib.crc32(json.dumps(document, sort_keys=True).encode()):08x}"


def _resolve(
    found: Sweep, run: Run, label: str | None, entry: Entry, list_size: int, sizes: list[Size]
) -> Task[_Resolved | None]:
    codes, schemes, title, name, gaps = {}, {}, label, name_of(entry), []
    tracks = base.lines_for(found, label, name, list_size)
    saved = {cell.fingerprint for track in tracks for cell in track.cells.values()}
    for k, n in sizes:
        maker = run.named_codes(k, n, list_size, lambda code: _fingerprint(code) in saved)
        try:
            usual, code = yield from maker.resolve(entry)
        except (Unavailable, DoesNotFit) as reason:
            gaps.append(f"At {k = }, {n = }: {reason}")
            continue
        if (scheme := run.scheme(code, list_size)).size == (k, n):
            codes[k, n], schemes[k, n] = code, scheme
            title = title or re.sub(r"(?<=best CRC) \(\d+\)", "", usual)
    if gaps:
        run.note(gaps[0] + f" So it is at {len(gaps) - 1} more sizes." * (len(gaps) > 1))
    if not codes or title is None:
        run.note(f"{label or name or 'A code'} has none of these sizes.")
        return None
    polar = [code for code in codes.values() if isinstance(code, Code)]
    run.note(*map(notes.on_code, polar))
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


def _gather(found: Sweep, run: Run, codes: Entries, sizes: list[Size]) -> list[_Resolved]:
    gathered = {}
    for label, entry in named_codes.labelled(codes):
        for list_size in run.list_sizes:
            if resolved := run.workers.finish(_resolve(found, run, label, entry, list_size, sizes)):
                gathered[id(resolved.track)] = resolved
            if not resolved or resolved.track.list_size is None:
                break
    run.check([(t.title, s) for t, schemes in gathered.values() for s in schemes.values()], "sweep")
    for track, schemes in gathered.values():
        waiting = [s for size, s in schemes.items() if not track.cells[size].counts.tallies]
        if waiting and isinstance(pair := waiting[len(waiting) // 2], BlockPair):
            errors = (0.6 / found.settings["margin_db"]) ** 2
            notes.warn_if_slow(track.title, pair, len(waiting) * errors / run.target_bler)
    return list(gathered.values())


def _follow(run: Run, resolved: _Resolved, margin_db: float) -> Task[None]:
    """Each size starts as far from the normal approximation as the one before it ended."""
    (track, schemes), target, gap = resolved, run.target_bler, 0.8
    for (k, n), scheme in schemes.items():
        bits = min(max(run.link.bits_per_symbol // 2 * 2, 1), 10)
        limit, counts = limits.required_db("normal", k, n, target, bits), track.cells[k, n].counts
        limit, label = 0.0 if math.isnan(limit) else limit, f"{track.title}, {k = }, {n = }"
        yield from CrossingSearch(run, label, scheme, counts, margin_db).find(limit + gap)
        if crossing := settled(counts, target):
            gap = crossing.ebno_db - limit
        else:
            run.note(f"{track.title} never crosses the target at {k = }, {n = }.")
        run.report(label, 1)


def sweep(
    sizes: Iterable[Size],
    codes: Entries | None = None,
    list_size: Any = 32,
    target_bler: float = 1e-3,
    *,
    margin_db: float = 0.05,
    adaptive: bool = False,
    exact: bool = False,
    fast: bool = False,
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
    adaptive, exact, fast, link, num_bits_per_symbol, interleave, table, axis
        As for `compare`.
    seed, threads, scheduler, progress
        As for `compare`.

    Examples
    --------
    >>> results = sweep([(1, 8), (4, 8)], ["dp"], target_bler=0.01, progress=False)
    >>> found = results.required_ebno("dp", 1, 8)
    >>> abs(found.ebno_db - 4.323) < found.margin  # as uncoded BPSK
    True
    """
    sizes, margin_db = _checked_sizes(sizes), checks.real("margin_db", margin_db, 1e-3, 1)
    run = Run(locals())
    settings = {"target_bler": run.target_bler} | run.settings(sizes[0][1])
    if bounds is None and is_awgn(settings):
        bounds = "normal"
    with run.opened(Sweep, settings, {"margin_db": margin_db}, bounds=bounds) as found:
        gathered = _gather(found, run, default_names(sizes) if codes is None else codes, sizes)
        layout = "{n}/{total} done, {elapsed}, {remaining} left  {desc}"
        tasks = [_follow(run, each, margin_db) for each in gathered]
        run.simulate(tasks, layout, sum(len(each.schemes) for each in gathered))
    return found
