"""Designing one code for its own (k, n), list size and link."""

import math
from collections.abc import Callable
from typing import Any

from ..codes import checks, storage
from ..codes import crc as crcs
from ..codes.polar_code import PolarCode, revised
from ..construction.baselines import standard_code
from ..construction.dp import dp_code
from ..construction.minus_table import TableLike, checksum, choose_table
from ..construction.precoded import PRECODER
from ..host import nr
from ..simulation.link import LinkLike, make_link
from ..simulation.progress import WITH_TIME_LEFT, progress_bar
from ..simulation.statistics import Point
from ..simulation.workers import Task, Workers, open_workers
from .checkpoint import Checkpoint, open_checkpoint
from .decoding_error import NativeDecodingError
from .design_rounds import CAUTIOUS_SIGMAS, Round, State
from .screening import ScreenedError
from .racing import Racetrack

DESIGNED = "Designed"
MAX_ROUNDS = 2000
CONFIRMING_ERRORS = 300


def _frame_budget(n: int, list_size: int, effort: float) -> int:
    """Counted in frames, not seconds, so that a seed gives one code on every machine."""
    cheap = 1.0 if ScreenedError.saves_time(list_size) else 0.6
    return round(effort * cheap * 1.3e8 * (min(n, 1024) / 128) ** 0.3 * min(1, 1024 / n))


def _baselines(
    k: int, n: int, list_size: int, crc: crcs.Crc, table: TableLike
) -> dict[str, PolarCode]:
    try:
        return {"DP-polar": dp_code(k, n, list_size, crc, table)}
    except ValueError:  # beyond the table
        return {"Standard polar": standard_code(k, n, crc=crc)}


def _search(
    first: PolarCode,
    round_number: Callable[[int], Round],
    budget: int,
    saved: Checkpoint,
    workers: Workers,
    bar: Any,
) -> State:
    if "state" not in saved.steps:
        start = workers.finish(round_number(0).choose_start(first))
        saved.record("state", [0, start.to_document()])
    number, state = saved.steps["state"][0], State.from_document(saved.steps["state"][1])
    while True:
        bar.set_description_str(f"Round {number}, at {state.ebno_db:.2f} dB", refresh=False)
        bar.update(min(state.decoded, budget) - bar.n)
        if state.decoded >= budget or number == MAX_ROUNDS or len(first.info_pos) == first.n:
            saved.save()
            return state
        number += 1
        state = workers.finish(round_number(number).improve(state))
        saved.record("state", [number, state.to_document()])


def _confirm(
    state: State, references: dict[str, PolarCode], target: float, errors: int, track: Racetrack
) -> Task[tuple[PolarCode, dict[str, Point]]]:
    """Choose among the leaders with the exact decoder, then measure on noise that chose nothing."""
    frames = math.ceil(errors / target)
    finalists = list(dict.fromkeys([*state.leaders, state.start]))
    ebno_db = yield from track.operating_point(finalists[0], target, state.ebno_db)
    outcome = yield from track.race(finalists, ebno_db, frames, 0.05, CAUTIOUS_SIGMAS)
    codes = {DESIGNED: finalists[outcome.standing[0]], "Best start": state.start} | references
    distinct = list(dict.fromkeys(codes.values()))
    counts = (yield from track.simulate(distinct, ebno_db, frames)).diagonal().tolist()
    points = {
        label: Point(ebno_db, frames, counts[distinct.index(c)]) for label, c in codes.items()
    }
    best = min((label for label in codes if label != "5G"), key=lambda label: points[label].bler)
    return codes[best], points | {DESIGNED: points[best]}


def design_code(
    k: int,
    n: int,
    list_size: int = 32,
    *,
    precode: bool = False,
    crc: crcs.Crc = None,
    target_bler: float = 1e-3,
    effort: float = 1.0,
    link: LinkLike = None,
    num_bits_per_symbol: int | None = None,
    table: TableLike = None,
    seed: int = 0,
    checkpoint: storage.PathLike | None = None,
    threads: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> PolarCode:
    """Search for the code that needs the least Eb/N0 for a target BLER.

    The winner is measured on fresh noise beside the best starting code, the DP code and (with
    Sionna) 5G. If either of the first two does better there, it is returned instead. The counts
    are in the code's `provenance["confirmation"]`.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits, of any length up to 32768.
    list_size : int
    precode : bool
        Add a PAC convolution. The code gets better, but only the native engine decodes it.
    crc : str, int or None
    target_bler : float
    effort : float
        Scales the number of frames in the search, from 0.0001 to 1000.
    link, num_bits_per_symbol
        As for `NativeDecodingError`.
    table : MinusTable, file, shipped name or None
        The table of the DP code that the search starts from.
    seed, checkpoint, threads, scheduler, progress
        As for `calculate_minus_array`.

    Examples
    --------
    >>> design_code(12, 24, 4, precode=True, target_bler=0.05, effort=0.001, progress=False)
    PolarCode(k=12, n=24, precoded, shortening of 32)
    """
    n, crc = checks.integer("n", n, 1, checks.MAX_N), crcs.checked(crc)
    k, list_size = crcs.rows_needed(k, n, crc) - crcs.length(crc), checks.list_size(list_size)
    checks.flag("precode", precode)
    target, effort = checks.target_bler(target_bler), checks.real("effort", effort, 1e-4, 1e3)
    seed, budget = checks.integer("seed", seed, 0), _frame_budget(n, list_size, effort)
    if budget * target < 300:
        needed = 1.1 * effort * 300 / (budget * target)
        advice = f"effort to {needed:.2g} or more, or " if needed < 1e3 else ""
        raise ValueError(
            f"At this effort the search would see too few errors at BLER {target:g}; "
            f"raise {advice}the target."
        )
    channel, (chosen, table_name) = (
        make_link(link, num_bits_per_symbol),
        choose_table(list_size, table),
    )
    references = _baselines(k, n, list_size, crc, chosen)
    first = revised(*references.values(), precoder=PRECODER if precode else None)
    settings: dict[str, Any] = {"k": k, "n": n, "list_size": list_size}
    settings |= {"precode": bool(precode), "crc": crc}
    settings |= {"target_bler": target, "effort": effort, "seed": seed} | channel.settings(n)
    settings["start"] = f"{table_name}, {checksum(chosen)}"
    channel.check_for(scheduler, n)
    screen = ScreenedError(channel)
    race_errors = round(min(max(3 * (budget * target) ** 0.5, 30), 3000))

    def round_number(number: int) -> Round:
        track = Racetrack(screen, list_size, (seed, number))
        return Round(screen, chosen, target, track, race_errors)

    with (
        open_checkpoint(checkpoint, settings) as saved,
        open_workers(threads, scheduler) as workers,
        progress_bar(progress, WITH_TIME_LEFT, total=1.15 * budget, desc="Starting") as bar,
    ):
        state = _search(first, round_number, budget, saved, workers, bar)
        bar.set_description_str("Confirming")
        notes = []
        try:
            references["5G"] = nr.uplink_code(k, n)
        except (ValueError, ImportError) as error:
            notes.append(f"5G is left out. {error}")
        exact = NativeDecodingError(link, num_bits_per_symbol)
        track = Racetrack(exact, list_size, (seed, MAX_ROUNDS + 1))
        errors = min(CONFIRMING_ERRORS, 2 * race_errors)
        code, points = workers.finish(_confirm(state, references, target, errors, track))
        bar.update(bar.total - bar.n)
    confirmation = {label: point._asdict() for label, point in points.items()}
    record = {"frames_decoded": state.decoded, "confirmation": confirmation, "notes": notes}
    return revised(code, provenance={"construction": "design"} | settings | record)
