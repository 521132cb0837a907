"""The BLER study of several codes."""

import math
from typing import Any

import numpy as np

from ..codes import checks, storage
from ..construction.minus_table import TableLike
from ..simulation.blocks import BlockPair
from ..simulation.links.link import LinkLike, esno_offset_db
from ..simulation.monte_carlo import MAX_FRAMES
from ..simulation.schemes import Scheme
from ..simulation.workers import Task
from . import notes
from .curve_simulation import CurveSimulation
from .named_codes import Entries, Entry, Unavailable, default_names, is_costly, labelled, name_of
from .results import base
from .results.curves import Curve, label_of
from .results.study import Study, joined, saved_answer
from .run import Run

MAX_GRID = 1000
_FOLLOW_TARGET = ("precoded", "multilevel")  # which a later run may change


def _curve(
    study: Study, run: Run, label: str | None, entry: Entry, list_size: int
) -> Task[tuple[Curve, Scheme]]:
    (k, n), name, target = (study.settings[key] for key in "kn"), name_of(entry), run.target_bler
    is_kept = (is_costly(name) and run.table is None) or name.lower().startswith(_FOLLOW_TARGET)
    answer = saved_answer(study, name, list_size) if is_kept else None
    saved = [curve.code for curve in base.lines_for(study, label, name, list_size)]
    named = run.named_codes(k, n, list_size, saved.__contains__)
    usual, code = answer or (yield from named.resolve(entry))
    title, scheme = label or usual, run.scheme(code, list_size)
    if scheme.size != (k, n):
        raise ValueError(
            f"{title} has k = {scheme.size[0]}, n = {scheme.size[1]}, but the study has "
            f"{k = }, {n = }; compare codes of one size."
        )
    if isinstance(code, BlockPair):
        return joined(study, Curve(title, code.fingerprint(), None, None, name)), scheme
    run.note(notes.on_code(code))
    if answer and (made_for := code.provenance.get("target_bler", target)) != target:
        run.note(f"{title} stays the saved code, made for BLER {made_for:g}.")
    return joined(study, Curve(title, code, list_size, name if is_kept else None, name)), scheme


def _gather(study: Study, run: Run, codes: Entries) -> dict[str, tuple[Curve, Scheme]]:
    gathered = {}
    for label, entry in labelled(codes):
        for list_size in run.list_sizes:
            try:
                curve, scheme = run.workers.finish(_curve(study, run, label, entry, list_size))
            except Unavailable as reason:
                run.note(str(reason))
                continue
            gathered[label_of(curve.title, curve.list_size, study.settings)] = curve, scheme
            if curve.list_size is None:
                break
    run.note(*notes.on_table(run.table, run.list_sizes))
    run.check([(curve.title, scheme) for curve, scheme in gathered.values()], "compare")
    return gathered


def _grid(name: str, levels: Any, offset_db: float = 0.0) -> list[float] | None:
    if levels is None:
        return None
    checks.integer("The number of Eb/N0 values", np.size(levels), 1, MAX_GRID)
    levels = [checks.decibels(name, level) - offset_db for level in np.ravel(levels).tolist()]
    return sorted({round(checks.decibels("ebno_db", level), 6) for level in levels})


def _measure(study: Study, run: Run, codes: Entries) -> None:
    grid, errors, most = (study.settings[key] for key in ("ebno_db", "errors", "max_frames"))
    tasks = []
    for label, (curve, scheme) in _gather(study, run, codes).items():
        simulation = CurveSimulation(run, label, scheme, curve.counts, errors, most)
        tasks += simulation.tasks(grid, run.target_bler)
        if isinstance(scheme, BlockPair):
            done = sum(tally.frames for tally in curve.counts.tallies.values())
            notes.warn_if_slow(label, scheme, min(2 * errors / run.target_bler, most) - done)
    layout = f"{{n}}/{{total}} {'points' if grid else 'curves'} done, {{elapsed}}  {{desc}}"
    run.simulate(tasks, layout, len(tasks))


def compare(
    k: int,
    n: int,
    codes: Entries | None = None,
    list_size: Any = 32,
    *,
    ebno_db: Any = None,
    esno_db: Any = None,
    target_bler: float = 1e-3,
    errors: int = 200,
    adaptive: bool = False,
    exact: bool = False,
    fast: bool = False,
    max_frames: int | None = None,
    link: LinkLike = None,
    num_bits_per_symbol: int | None = None,
    interleave: bool | None = None,
    table: TableLike = None,
    axis: str | None = None,
    bounds: Any = None,
    ml_bound: bool | None = None,
    seed: int = 0,
    out: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Study:
    """Measure the BLER curves of codes with one (k, n), on the same link.

    Eb/N0 is at the payload rate k/n. The counts depend on the seed, and not on the number of
    workers. Ctrl-C returns what was measured, with a warning.

    Parameters
    ----------
    k, n : int
    codes : list, dict from label to code, or None
        Each is a code; a shipped code's name; the file of a code, a table or a ranking; a pair
        `(encoder, decoder)` of Sionna blocks; a function of k and n that gives one of these; or
        one of "precoded", "dp", "standard", "tal-vardy", "multilevel", "rm", "5g", "nr",
        "nr-downlink" and "ldpc". Tables, rankings and the first five names take a suffix such as
        "+crc6", and all of those but "multilevel" take "+best-crc". "multilevel" needs a built-in
        QAM link. A code whose frozen bits are zero takes "+systematic".
        None is DP, standard, 5G, precoded, and any shipped designs of this size.
    list_size : int, or a list of them
        Of the native decoder, which decodes every curve but the pairs and "ldpc".
    ebno_db, esno_db : list of float, or None
        The points, as Eb/N0 or as Es/N0. None runs each curve from a BLER of about 0.1 to the
        first point below the target.
    target_bler : float
    errors : int
        A point ends after this many block errors,
    max_frames : int or None
        or after this many frames. None is 3·errors/target_bler.
    adaptive, exact, fast : bool
        As for `ListDecoder`. A saved study keeps to its mode.
    link, num_bits_per_symbol
        As for `NativeDecodingError`.
    interleave : bool or None
        True sends every polar code but 5G's as `code.interleaved()`, and False sends every code as
        it is. None is False on a link of your own. On a built-in link, it gives each frame of a
        code without an interleaver a random order, which is as good as having one.
    table : MinusTable, file, shipped name or None
        The table behind "dp".
    axis : "ebno", "esno" or None
        What the tables and the plot show. None follows the points, or a saved study.
    bounds : True, or any of "normal", "meta-converse" and "rcu"
        Limits to draw, with each code's gap to them. They need a built-in link with AWGN, and
        QAM has only "normal". True is all that the link has.
    ml_bound : bool
        Draw each curve's lower bound on ML decoding too.
    seed : int
    out : folder or None
        Where the study is saved as it goes. A study that is already there is resumed, or extended
        by other codes, more list sizes, more points or more errors.
    threads : int or None
    scheduler : address, Dask Client or None
    progress : bool

    Examples
    --------
    >>> study = compare(10, 32, ["dp", "rm"], target_bler=0.05, progress=False)
    >>> list(study.codes), study.notes[0][:25]
    (['DP-polar'], 'Reed-Muller is left out. ')
    """
    n = checks.integer("n", n, 1, checks.MAX_N)
    k, errors = checks.payload_size(k, n), checks.integer("errors", errors, 1, MAX_FRAMES)
    run = Run(locals())
    if max_frames is None:
        max_frames = min(math.ceil(3 * errors / run.target_bler), MAX_FRAMES)
    max_frames = checks.integer("max_frames", max_frames, 1, MAX_FRAMES)
    settings, grid = {"k": k, "n": n} | run.settings(n), _grid("ebno_db", ebno_db)
    if esno_db is not None:
        if grid:
            raise ValueError("Give the points as ebno_db or as esno_db, not as both.")
        grid, axis = _grid("esno_db", esno_db, esno_offset_db(k, n, settings)), axis or "esno"
    stopping = {"ebno_db": grid, "target_bler": run.target_bler, "errors": errors}
    if codes is None:
        codes = default_names(k, n, run.list_sizes, run.target_bler)
    with run.opened(Study, settings, stopping | {"max_frames": max_frames}, axis=axis) as study:
        _measure(study, run, codes)
    return study
