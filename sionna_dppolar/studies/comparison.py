"""The BLER study of several codes."""

import contextlib
import math
import os
import time
import warnings
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..codes import checks, storage
from ..codes.polar_code import PolarCode
from ..construction.minus_table import TableLike, choose_table
from ..search.checkpoint import SAVE_SECONDS
from ..search.decoding_error import NativeDecodingError
from ..search.racing import Racetrack
from ..simulation.link import LinkLike, make_link
from ..simulation.monte_carlo import MAX_FRAMES
from ..simulation.progress import progress_bar
from ..simulation.statistics import Point
from ..simulation.workers import Workers, open_workers
from . import study as studies
from .contenders import Contenders, Unavailable, default_names, is_costly
from .measuring import Sweep
from .study import Curve, Study

Entry = str | os.PathLike[str] | PolarCode
MAX_GRID = 1000


def _labelled(codes: Iterable[Entry] | Mapping[str, Entry]) -> list[tuple[str | None, Entry]]:
    if isinstance(codes, Mapping):
        return [(str(label), entry) for label, entry in codes.items()]
    return (
        [(None, codes)]
        if isinstance(codes, str | os.PathLike | PolarCode)
        else [(None, c) for c in codes]
    )


def _gather_curves(
    study: Study, entries: list[tuple[str | None, Entry]], contenders: Contenders, workers: Workers
) -> dict[str, Curve]:
    curves = {}
    for label, entry in entries:
        if isinstance(entry, PolarCode):
            checksum = zlib.crc32(entry.encode(np.arange(entry.k) % 3 != 1).tobytes())
            name, request, usual, code = "", None, f"Code {checksum >> 16:04x}", entry
        else:
            name = os.fspath(entry)
            request = name if is_costly(name) and contenders.table is None else None
            answer = studies.saved_answer(study, request) if request else None
            try:
                usual, code = answer or workers.finish(contenders.resolve(entry))
            except Unavailable as reason:
                studies.add_note(study, str(reason))
                continue
        if (code.k, code.n) != (contenders.k, contenders.n):
            raise ValueError(
                f"{label or usual} has k = {code.k}, n = {code.n}, but the study has "
                f"k = {contenders.k}, n = {contenders.n}; compare codes of one size."
            )
        curves[label or usual] = studies.curve_for(study, label or usual, code, request)
        curves[label or usual].name = name
    if not curves:
        raise ValueError(" ".join(["There is no code to compare.", *study.notes]))
    return curves


def _grid(ebno_db: Any) -> list[float] | None:
    if ebno_db is None:
        return None
    checks.integer("The number of Eb/N0 values", np.size(ebno_db), 1, MAX_GRID)
    return sorted({round(checks.decibels("ebno_db", x), 6) for x in np.ravel(ebno_db).tolist()})


def _measure(
    study: Study,
    curves: dict[str, Curve],
    sweep: Sweep,
    workers: Workers,
    folder: Path | None,
    progress: bool,
) -> None:
    grid, target = study.settings["ebno_db"], study.settings["target_bler"]
    labels, saved_at = {id(curve): label for label, curve in curves.items()}, time.monotonic()
    tasks = [(None, task) for curve in curves.values() for task in sweep.tasks(curve, grid, target)]
    layout = f"{{n}}/{{total}} {'points' if grid else 'curves'} done, {{elapsed}}  {{desc}}"
    with progress_bar(progress, layout, total=len(tasks)) as bar:

        def on_progress(curve: Curve, point: Point) -> None:
            nonlocal saved_at
            counts = f"{point.block_errors}/{sweep.errors} errors in {point.frames:,} frames"
            bar.set_description_str(f"{labels[id(curve)]}, {point.ebno_db:g} dB: {counts}", False)
            bar.update(0)
            if folder is not None and (now := time.monotonic()) - saved_at > SAVE_SECONDS:
                studies.save_counts(study, folder)
                saved_at = time.monotonic()
                saved_at += 10 * (saved_at - now)  # a slow disk, or a held file, gets a tenth

        sweep.on_progress = on_progress
        try:
            for _ in workers.run(tasks):
                bar.update()
        except KeyboardInterrupt:
            studies.mark_interrupted(study)
            warnings.warn("Interrupted; the study holds what was measured so far.", stacklevel=3)
        finally:
            if folder is not None:
                study.save(folder)


def compare(
    k: int,
    n: int,
    codes: Iterable[Entry] | Mapping[str, Entry] | None = None,
    list_size: int = 32,
    *,
    ebno_db: Any = None,
    target_bler: float = 1e-3,
    errors: int = 200,
    adaptive: bool = False,
    exact: bool = False,
    max_frames: int | None = None,
    link: LinkLike = None,
    num_bits_per_symbol: int | None = None,
    table: TableLike = None,
    seed: int = 0,
    out: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Study:
    """Measure the BLER curves of codes with one (k, n), all on the native decoder.

    Eb/N0 is at the payload rate k/n. The counts depend on the seed, and not on the number of
    workers. Ctrl-C returns what was measured, with a warning.

    Parameters
    ----------
    k, n : int
    codes : list, dict from label to code, or None
        Each is a `PolarCode`, a shipped code, the file of a code, a table or a ranking, or one of
        "dp", "standard", "tal-vardy", "rm" and "5g". Tables, rankings and the first three take a
        suffix such as "+crc6" or "+best-crc".
        None is DP, standard, 5G, and any shipped designs of this size.
    list_size : int
    ebno_db : list of float, or None
        None runs each curve from a BLER of about 0.1 to the first point below the target.
    target_bler : float
    errors : int
        A point ends after this many block errors,
    max_frames : int or None
        or after this many frames. None is 3·errors/target_bler.
    adaptive, exact : bool
        As for `ListDecoder`. A saved study keeps to its mode.
    link, num_bits_per_symbol
        As for `NativeDecodingError`.
    table : MinusTable, file, shipped name or None
        The table behind "dp".
    seed : int
    out : folder or None
        Where the study is saved as it goes. A study that is already there is resumed, or extended
        by other codes, more points or more errors.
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
    k, list_size = checks.payload_size(k, n), checks.list_size(list_size)
    seed, target_bler = checks.integer("seed", seed, 0), checks.target_bler(target_bler)
    errors = checks.integer("errors", errors, 1, MAX_FRAMES)
    if max_frames is None:
        max_frames = min(math.ceil(3 * errors / target_bler), MAX_FRAMES)
    max_frames = checks.integer("max_frames", max_frames, 1, MAX_FRAMES)
    run = {"ebno_db": _grid(ebno_db), "target_bler": target_bler, "errors": errors}
    channel, folder = (
        make_link(link, num_bits_per_symbol),
        None if out is None else storage.located(out),
    )
    chosen = {"adaptive": adaptive, "exact": exact}
    modes = {name: True for name, value in chosen.items() if checks.flag(name, value)}
    settings = {"k": k, "n": n, "list_size": list_size, "seed": seed} | modes | channel.settings(n)
    channel.check_for(scheduler, n)
    entries = _labelled(default_names(k, n, list_size) if codes is None else codes)
    track = Racetrack(NativeDecodingError(link, num_bits_per_symbol), list_size, (seed,))

    with contextlib.ExitStack() as stack:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(storage.exclusively(folder / studies.STATE))
        study = studies.open_study(folder, settings, run | {"max_frames": max_frames})
        workers = stack.enter_context(open_workers(threads, scheduler))
        curves = _gather_curves(study, entries, Contenders(k, n, table, track), workers)
        built_for = None if table is None else choose_table(list_size, table)[0].list_size
        if built_for not in (None, list_size):
            studies.add_note(
                study, f"The table is for L = {built_for}; this study has L = {list_size}."
            )
        sweep = Sweep(channel, list_size, seed, errors, max_frames, workers.slots, modes)
        _measure(study, curves, sweep, workers, folder, progress)
    return study
