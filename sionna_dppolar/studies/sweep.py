"""The Eb/N0 that codes need across sizes."""

import math
from collections.abc import Iterable
from typing import Any, NoReturn

from ..construction.minus_table import TableLike
from ..simulation.interpolation import settled
from ..simulation.links.channels import LinkLike
from ..simulation.workers import Task
from ..support import checks, storage
from . import bounds as limits
from . import notes
from .crossing_search import CrossingSearch
from .curve_simulation import PILOT_DB, Sampler
from .gathering import Measured, gather
from .requests import Entries, requested
from .results.record import Size
from .results.sweep import Sweep
from .run import Run

MAX_SIZES = 1000
_AS_PAIRS = "give a list of pairs (k, n), as in sweep([(k, 432) for k in range(20, 201, 20)])."


def _checked_sizes(sizes: Iterable[Size]) -> list[Size]:
    found = set()
    for size in sizes if isinstance(sizes, Iterable) else [sizes]:
        if not hasattr(size, "__len__") or len(size) != 2:
            raise TypeError(f"{size!r} is no size; {_AS_PAIRS}")
        n = checks.integer("n", size[1], 1, checks.MAX_N)
        found.add((checks.integer("k", size[0], 1, checks.MAX_N), n))
        checks.integer("The number of sizes", len(found), 1, MAX_SIZES)
    if not found:
        raise ValueError(f"sweep needs sizes; {_AS_PAIRS}")
    checks.payload_size(*min(found, key=lambda size: size[0] - size[1]))  # the others may be gaps
    return sorted(found, key=lambda size: size[::-1])


def _follow(run: Run, measured: list[Measured], margin_db: float) -> Task[None]:
    """Each size starts as far from the normal approximation as the one before it ended."""
    bits, gap = min(max(run.channel.bits_per_symbol // 2 * 2, 1), 10), 0.8
    for curve, scheme, cell in measured:
        k, n = scheme.k, scheme.n
        limit = limits.required_db("normal", k, n, run.target_bler, bits)
        limit = 0.0 if math.isnan(limit) else limit
        search = CrossingSearch(run, curve, scheme, cell, margin_db)
        yield from search.find(limit + gap)
        crossings = [settled(cell.points_after(x + 1), run.target_bler) for x in range(run.rounds)]
        if not all(crossings):
            tried = f"from {PILOT_DB[0]} to {PILOT_DB[-1]} dB"
            curve.note(f"{curve.title} never crosses the target at {k = }, {n = }, {tried}.")
        if crossings[0]:
            gap = crossings[0].ebno_db - limit
        run.report(search.label, 1)


def sweep(
    sizes: Iterable[Size] = (),
    codes: Entries | None = None,
    list_size: int | Iterable[int] | None = None,
    target_bler: float = 1e-3,
    *,
    margin_db: float = 0.05,
    adaptive: bool = False,
    exact: bool = False,
    fast: bool = False,
    false_alarm: float | None = None,
    rounds: int = 1,
    iterations: int = 20,
    max_mother_n: int | None = None,
    empty_frames: int | None = None,
    other_frames: int | None = None,
    link: LinkLike = None,
    num_bits_per_symbol: int | None = None,
    interleave: bool | None = None,
    table: TableLike = None,
    baseline: str | None = None,
    axis: str | None = None,
    bounds: limits.Bounds = None,
    seed: int = 0,
    out: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
    **kwargs: NoReturn,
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
        ValueError for a gap.
    list_size : int, a list of them, or None
        As for `compare`.
    target_bler : float
        The BLER whose Eb/N0 is sought.
    margin_db : float
        Frames are added until each result's 95% margin is this small. Half costs four times.
    rounds : int
        Send a lost frame up to so many times, as `compare` does, and find the Eb/N0 for each.
    baseline : str or None
        The label or name of the code that gains are over. None is the first of 5G's, if any.
    bounds : True, False, or any of "normal", "meta-converse" and "rcu"
        None is the normal approximation, on the links where it holds.
    out : folder or None
        Where the sweep is saved as it goes. A sweep that is already there is resumed, or extended
        by other codes, sizes and list sizes, or a smaller margin.
    adaptive, exact, fast, false_alarm, link, num_bits_per_symbol, interleave, table, axis
        As for `compare`.
    iterations, max_mother_n, empty_frames, other_frames, seed, threads, scheduler, progress
        As for `compare`.

    Examples
    --------
    >>> results = sweep([(1, 8), (4, 8)], ["dp"], target_bler=0.01, progress=False)
    >>> found = results.required_ebno("dp", 1, 8)
    >>> abs(found.ebno_db - 4.323) < found.margin  # as uncoded BPSK
    True
    """
    if kwargs.keys() & {"k", "n", "rate"}:  # as on the command line
        raise TypeError(f"sweep has no k, n or rate; {_AS_PAIRS}")
    if kwargs:
        raise TypeError(f"sweep has no argument {min(kwargs)!r}.")
    run = Run.of(locals())
    sizes = _checked_sizes(sizes)
    margin_db = checks.real("margin_db", margin_db, 1e-3, 1)
    settings = {"target_bler": run.target_bler} | run.settings(sizes[0][1])
    if bounds is None and run.channel.is_awgn and run.rounds == 1:
        bounds = "normal"
    stopping = {"margin_db": margin_db} | ({"baseline": baseline} if baseline else {})
    with run.opened(Sweep, settings, stopping, axis=axis, bounds=bounds) as found:
        curves = gather(run, requested(codes, sizes), sizes, leaves_gaps=True)
        found.baselines()  # refuses an unknown one before the long run
        for curve in curves:
            if waiting := [each for each in curve if not each.cell.counts]:
                middle = waiting[len(waiting) // 2]
                errors = len(waiting) * (0.6 / margin_db) ** 2
                notes.warn_if_slow(middle.curve.title, middle.scheme, errors / run.target_bler)
        layout = "{n}/{total} done, {elapsed}, {remaining} left  {desc}"
        tasks = [_follow(run, curve, margin_db) for curve in curves]
        later = [Sampler(run, *each).strangers() for curve in curves for each in curve]
        run.simulate(tasks, later, layout, sum(map(len, curves)))
    return found
