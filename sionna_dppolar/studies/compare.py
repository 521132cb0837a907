"""The BLER study of several codes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..construction.minus_table import TableLike
from ..simulation.batch import MAX_FRAMES
from ..simulation.links.channels import LinkLike
from ..support import checks, storage
from . import notes
from .bounds import Bounds
from .curve_simulation import CurveSimulation
from .gathering import gather
from .requests import Entries, requested
from .results.study import Study
from .run import Run

MAX_GRID = 1000


def _grid(name: str, levels: ArrayLike | None, offset_db: float = 0.0) -> list[float] | None:
    if levels is None:
        return None
    checks.integer("The number of Eb/N0 values", np.size(levels), 1, MAX_GRID)
    shifted = [checks.decibels(name, level) - offset_db for level in np.ravel(levels).tolist()]
    return sorted({round(checks.decibels("ebno_db", level), 6) for level in shifted})


def compare(
    k: int,
    n: int,
    codes: Entries | None = None,
    list_size: int | Iterable[int] | None = None,
    *,
    ebno_db: ArrayLike | None = None,
    esno_db: ArrayLike | None = None,
    target_bler: float = 1e-3,
    errors: int = 200,
    adaptive: bool = False,
    exact: bool = False,
    fast: bool = False,
    false_alarm: float | None = None,
    rounds: int = 1,
    iterations: int = 20,
    max_mother_n: int | None = None,
    empty_frames: int | None = None,
    other_frames: int | None = None,
    max_frames: int | None = None,
    link: LinkLike = None,
    num_bits_per_symbol: int | None = None,
    interleave: bool | None = None,
    table: TableLike = None,
    axis: str | None = None,
    bounds: Bounds = None,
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
        Payload bits and sent bits.
    codes : list, dict from label to code, or None
        Each is a code or a table; a shipped one's name; the file of a code, a table or a ranking;
        a pair `(encoder, decoder)` of Sionna blocks; a function of k and n that gives one of these;
        or one of "precoded", "dp", "standard", "tal-vardy", "multilevel", "rm", "5g", "nr",
        "nr-downlink", "ldpc" and "ldpc-layered". Tables, rankings, the first five names and the
        last take a suffix such as "+crc6". The first four, tables and rankings take "+best-crc".
        "multilevel" needs a built-in QAM link. A code whose frozen bits are zero takes
        "+systematic". "+blocks3" and "+mother1024" set `blocks` and `max_mother_n` of "precoded"
        and 5G's codes, which also take "+beta" and "+no-input-interleaver". "+blocks" alone takes
        a block for each 853 bits.
        None is the paper's code, the list-aware table without and with 5G's CRC, the standard
        code and 5G.
    list_size : int, a list of them, or None
        Of the native decoder, which decodes every curve but the pairs and LDPC. None is that of
        `table`, or 32.
    ebno_db, esno_db : list of float, or None
        The points, as Eb/N0 or as Es/N0. None runs each curve from a BLER of about 0.1 to the
        first point below the target.
    target_bler : float
        The BLER at which the codes are compared, and which precoded and standard codes are made
        for.
    errors : int
        A point ends after this many block errors,
    max_frames : int or None
        or after this many frames. None is 3·errors/target_bler.
    adaptive, exact, fast : bool
        As for `ListDecoder`. A saved study keeps to its mode.
    false_alarm : float or None
        As for `ListDecoder`. A refused frame is then a block error, and empty frames are sent too.
        Our codes are scrambled. 5G's keep their CRC alone, and codes without a status are left out.
    rounds : int
        Up to 4 transmissions of a frame, with incremental redundancy by `harq_code` or by LDPC's
        versions. 5G's polar codes, your own encoders and names with "+chase" get Chase combining.
        Eb/N0 is that of one transmission, and a block error is a frame that is lost after the last.
    iterations : int
        The most that an LDPC decoder takes. "ldpc" has the flooding schedule of Sionna's.
    max_mother_n : int or None
        The longest mother code of "precoded", "standard", "tal-vardy" and DP-polar codes. Beyond
        it they repeat their bits, as 5G's codes do.
    empty_frames : int or None
        How many frames of noise alone each curve's decoder gets, to count its false alarms. None
        is one for every four frames with `false_alarm`, and else none.
    other_frames : int or None
        How many words for another receiver it gets: the same code and scrambling, and another
        RNTI on the CRC. Both kinds are spread over the curve's points.
    link, num_bits_per_symbol
        As for `NativeDecodingError`.
    interleave : bool or None
        As for `DPPolarEncoder.from_code`, so that each curve is what its code gets in a model.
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
        The same seed gives the same result, for any number of workers.
    out : folder or None
        Where the study is saved as it goes. A study that is already there is resumed, or extended
        by other codes, more list sizes, more points or more errors. If a name now stands for
        another code, its saved curve is marked as superseded.
    threads : int or None
        None uses every core that the process is given.
    scheduler : address, Dask Client or None
        Run on this Dask cluster.
    progress : bool
        Show a progress bar.

    Examples
    --------
    >>> study = compare(10, 32, ["dp", "rm"], target_bler=0.05, progress=False)
    >>> list(study.codes), study.notes[0][:25]
    (['DP-polar'], 'Reed-Muller is left out. ')
    """
    run = Run.of(locals())
    n = checks.integer("n", n, 1, checks.MAX_N)
    k = checks.payload_size(k, n)
    errors = checks.integer("errors", errors, 1, MAX_FRAMES)
    if max_frames is None:
        max_frames = min(math.ceil(3 * errors / run.target_bler), MAX_FRAMES)
    max_frames = checks.integer("max_frames", max_frames, 1, MAX_FRAMES)
    settings = {"k": k, "n": n} | run.settings(n)
    grid = _grid("ebno_db", ebno_db)
    if esno_db is not None:
        if grid:
            raise ValueError("Give the points as ebno_db or as esno_db, not as both.")
        grid = _grid("esno_db", esno_db, run.channel.esno_offset_db(k, n))
        axis = axis or "esno"
    stopping = {"ebno_db": grid, "target_bler": run.target_bler, "errors": errors}
    stopping["max_frames"] = max_frames
    with run.opened(
        Study, settings, stopping, axis=axis, bounds=bounds, ml_bound=ml_bound
    ) as study:
        tasks, later = [], []
        for curve in gather(run, requested(codes, [(k, n)]), [(k, n)], leaves_gaps=False):
            for each in curve:
                simulation = CurveSimulation(run, *each, errors, max_frames)
                tasks += simulation.tasks(grid, run.target_bler)
                later.append(simulation.strangers())
                frames = min(2 * errors / run.target_bler, max_frames) - each.cell.frames
                notes.warn_if_slow(each.curve.title, each.scheme, frames)
        layout = f"{{n}}/{{total}} {'points' if grid else 'curves'} done, {{elapsed}}  {{desc}}"
        run.simulate(tasks, later, layout, len(tasks))
    return study
