"""The fit behind `precoded_code`. Its constants are fixed for good; this shows how to get them.

A new run gives other digits, as its codes come from the finished rule, with its model for SC and
its correction, and the constants were fitted without those.

`constants` draws sizes, makes codes by the rule and by disturbed copies of it, and notes in which
row each error starts. It fits the model to those counts, starting from the present constants.
The best fit need not pick the best codes, so it then moves the constants towards those whose codes
make the fewest errors, on other sizes in each round.
`underestimate` measures by how much the model underestimates one way of shortening short codes.
`precoders` picks, from random precoders, those that leave the fewest light words.

Usage: python benchmarks/fit_rule.py [constants] [underestimate] [precoders]
"""

import functools
import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import WORK, run_sections, sized
from scipy.optimize import least_squares

from sionna_dppolar import PolarCode
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.construction.precoded import Rule, patterns, shortens_last_bits
from sionna_dppolar.construction.precoders import PRECODERS, as_taps
from sionna_dppolar.construction.prediction import error_model
from sionna_dppolar.construction.prediction.error_model import Constants, ErrorModel, bpsk_rows
from sionna_dppolar.decoding.modes import Modes
from sionna_dppolar.search.judge import Judge
from sionna_dppolar.search.racing import PairedTrials
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.links.channel import batch_frames
from sionna_dppolar.simulation.links.channels import make_channel
from sionna_dppolar.simulation.schemes import PolarScheme
from sionna_dppolar.simulation.workers import open_workers

SIZES, CODES_EACH, ERRORS = sized((480, 3, 200), (2, 3, 5))
LIST_SIZES = {1: 0.08, 2: 0.05, 4: 0.06, 8: 0.34, 16: 0.06, 32: 0.34, 64: 0.03, 128: 0.04}
FOLDER = WORK / "fit_rule"
SHAPE = 6  # of the negative binomial that stands for a row's count
TOTAL_WEIGHT = 3
ROUNDS, TRIALS, PAIRS = sized((4, 100, 10), (1, 1, 1))
MOVE, STRIDES = 30, (0, 0.4, 0.8, 1.3, 2)  # in standard errors of the fit, and in moves


def drawn_size(number):
    rng = np.random.default_rng([1, number])
    n = int(
        rng.choice(
            [2 ** rng.uniform(5.5, 10), rng.uniform(64, 1024), 2 ** rng.uniform(10, 13)],
            p=[0.42, 0.48, 0.1],
        )
    )
    n = 1 << (n - 1).bit_length() if rng.random() < 0.15 else n
    list_size = int(rng.choice(list(LIST_SIZES), p=list(LIST_SIZES.values())))
    n, list_size = sized((n, list_size), (48, 8))
    return max(int(n * rng.uniform(0.1, 0.9)), 8), n, list_size, 10 ** rng.uniform(-5, -2.7)


def _simulate(code, list_size, ebno_db, most_frames, rng):
    scheme, link, frames = PolarScheme(code, list_size, Modes(adaptive=True)), make_channel(None), 0
    counts = np.zeros((2, code.mother_n), np.int16)
    while counts.sum() < ERRORS and frames < most_frames:
        batch = Batch(link, code.k, code.n, ebno_db, batch_frames(code.n), rng.integers(2**62))
        errors, frames = scheme.errors(batch), frames + len(batch)
        first_rows = code.info_pos[errors.wrong_bits.argmax(axis=1)]
        np.add.at(counts, (errors.is_likelier.astype(int), first_rows), 1)
    return frames, counts


def _measure(number):
    """Each code from a BLER of about 3e-3 down, as far as a fixed effort goes."""
    (k, n, list_size, target), rng = drawn_size(number), np.random.default_rng([2, number])
    most_frames = sized(1.6e8, 2e6) / (1 + list_size / 24) / min(n, 1500)
    start_db = 10 * np.log10(Rule(k, n, list_size, None, 3e-3).design()[1] * n / k)
    for variant in range(CODES_EACH):
        if (path := FOLDER / f"{number}_{variant}.npz").exists():
            continue
        factors = np.exp(rng.normal(0, 0.12 * variant, len(Constants())))
        rule = Rule(k, n, list_size, None, target, Constants(*np.array(Constants()) * factors))
        ways = patterns(k, n)
        code, _ = rule.design([ways[rng.integers(len(ways))]] if variant == 2 else ways)
        ebno_db, points = start_db, []
        while len(points) < 4 and (not points or points[-1][1] < most_frames / 4):
            frames, counts = _simulate(code, list_size, ebno_db, most_frames, rng)
            points.append((ebno_db, frames, counts))
            ebno_db += (0.1 + 4 / np.sqrt(k + 10)) * min(np.log10(most_frames / frames), 1.2)
        code.save(path.with_suffix(".json"))
        np.savez_compressed(path, *map(np.array, zip(*points, strict=True)))


@functools.cache
def _points():
    found = []
    for path in sorted(FOLDER.glob("*.npz")):
        number, code = int(path.stem.split("_")[0]), PolarCode.load(path.with_suffix(".json"))
        info, list_size = code.is_info, drawn_size(number)[2]
        for ebno_db, frames, counts in zip(*np.load(path).values(), strict=True):
            if 3 <= counts.sum() < 0.02 * frames:
                esno = code.k / code.n * 10 ** (ebno_db / 10)
                found.append((number, code, info, list_size, esno, frames, counts.astype(float)))
    return found


def _residuals(values):
    """Deviances of the rows' counts, and of the totals, mostly between codes of one size."""
    error_model.exp, error_model.log = np.exp, np.log  # the same to eight digits, and faster
    rows, totals = [], []
    for number, code, info, list_size, esno, frames, counts in _points():
        constants = Constants(*values)
        facts = bpsk_rows(code.n, code.rate_matching, esno, constants)
        model = ErrorModel(facts, list_size, 0, constants)
        expected = np.minimum(model.first_error_rates(info), 1) * frames
        totals.append((number, counts.sum() + 1, expected.sum() + 1))
        weakest = code.info_pos[np.argsort(-_weakness(code))[:150]]
        seen, mean = counts[:, weakest], expected[:, weakest] + 1e-3
        deviance = seen * np.log((seen + 1e-9) / mean)
        deviance -= (seen + SHAPE) * np.log((seen + SHAPE) / (mean + SHAPE))
        rows.append((np.sign(seen - mean) * np.sqrt(2 * deviance.clip(0))).ravel())
    size, seen, mean = np.transpose(totals)
    size, misses, weights = size.astype(int), np.log(seen / mean), 1 / (1 / seen + 0.15**2)
    shared = np.bincount(size, misses * weights)[size] / np.bincount(size, weights)[size]
    return np.concatenate([*rows, TOTAL_WEIGHT * (misses - 0.6 * shared) * weights**0.5])


@functools.cache
def _weakness(code):
    esno = 1.6 * code.k / code.n
    return bpsk_rows(code.n, code.rate_matching, esno, Constants()).lost[code.info_pos]


def _fit(pool):
    """The likeliest constants, and steps from them that each change the predictions alike."""
    if not (path := FOLDER.with_name("fit_rule_likeliest.npz")).exists():
        list(pool.map(_measure, range(SIZES)))

        def slopes(values, step=2e-3):
            here, *moved = pool.map(_residuals, [values, *values + step * np.eye(len(values))])
            return (np.array(moved) - here).T / step

        fit = least_squares(_residuals, Constants(), slopes, x_scale="jac", ftol=sized(3e-4, 0.9))
        np.savez(
            path,
            fit.x,
            np.linalg.cholesky(
                np.linalg.inv(fit.jac.T @ fit.jac + sized(0, 1e6) * np.eye(len(fit.x)))
            ).T,
        )
    return np.load(path).values()


def _log_errors(codes, list_size, target, number):
    """On the same frames, where the first code has about the target BLER."""
    distinct, guess = list(dict.fromkeys(codes)), 1.5 + 3 * (codes[0].k / codes[0].n) ** 2
    judge = Judge(make_channel(None), screens=True)
    track = PairedTrials(judge, list_size, (number,), job_batches=8)
    with open_workers(1, None) as workers:
        ebno_db = workers.finish(track.operating_point(codes[0], target, guess))
        counts = workers.finish(track.simulate(distinct, ebno_db, int(ERRORS / target))).diagonal()
    return np.log([counts[distinct.index(code)] + 1 for code in codes])


def _trial(values, steps, moves, number):
    """At one size, the log of the errors after each move, relative to those after none."""
    k, n, list_size, _ = drawn_size(number)
    target = 10 ** np.random.default_rng([4, number]).uniform(-3.6, -2.7)
    tried = [Constants(*moved) for moved in (values, *(values + moves @ steps))]
    codes = [Rule(k, n, list_size, None, target, moved).design()[0] for moved in tried]
    logs = _log_errors(codes, list_size, target, number)
    return logs[1:] - logs[0]


def _tuned(pool, values, steps, fresh):
    """Find the slope from pairs of opposite moves, and go as far down as helps on other sizes."""
    trial, numbers = functools.partial(_trial, values, steps), [next(fresh) for _ in range(TRIALS)]
    moves = np.random.default_rng(numbers[0]).normal(size=(TRIALS, PAIRS, len(values)))
    logs = np.array(list(pool.map(trial, np.concatenate([moves, -moves], axis=1), numbers)))
    rises = (logs[:, :PAIRS] - logs[:, PAIRS:]).clip(-0.5, 0.5)
    slope = np.linalg.lstsq(np.concatenate(moves), rises.ravel(), rcond=None)[0]
    if not slope.any():  # no move changed a count
        return values
    moves = -np.outer(STRIDES, slope / np.linalg.norm(slope))
    logs = pool.map(trial, [moves] * TRIALS, [next(fresh) for _ in range(TRIALS)])
    changes = np.mean(list(logs), axis=0)
    print("errors change by", *(f"{change:.1%}" for change in changes), flush=True)
    return values + moves[changes.argmin()] @ steps


def constants():
    FOLDER.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        values, steps = _fit(pool)
        fresh = (number for number in itertools.count(SIZES) if drawn_size(number)[1] <= 2048)
        for _ in range(ROUNDS):
            values = _tuned(pool, values, MOVE * steps, fresh)
            print(*values.round(3), flush=True)
    for name, value in zip(Constants._fields, values, strict=True):
        print(f"{name:14}{value:8.3f}")


def _misjudged(number):
    """For each close rival, how much worse than predicted it is to shorten the last bits."""
    k, n, list_size, _ = drawn_size(number)
    rule = Rule(k, n, list_size, None, 1e-3)
    codes, esno = [rule.design([way])[0] for way in patterns(k, n)], rule.design()[1]
    codes.sort(key=lambda code: not shortens_last_bits(code.rate_matching))
    predicted = np.log([rule.model(c.rate_matching, esno).bler(c.is_info) for c in codes])
    misses = _log_errors(codes, list_size, 1e-3, number) - predicted
    return (misses[0] - misses[1:])[abs(predicted[1:] - predicted[0]) < 0.3]


def _is_short_and_matched(k, n, list_size, target):
    return n < 256 and n.bit_count() > 1 and list_size > 1


def underestimate():
    numbers = [i for i in range(2000, sized(2800, 2001)) if _is_short_and_matched(*drawn_size(i))]
    with ProcessPoolExecutor() as pool:
        misses = np.concatenate(list(pool.map(_misjudged, numbers)))
    print(f"{np.exp(misses.mean()):.2f}, from {len(misses)} pairs")


@functools.cache
def _short_codes():
    return [
        Rule(k, n, list_size, None, target).design()[0]
        for k, n, list_size, target in map(drawn_size, range(sized(160, 2)))
        if n <= 512 and list_size >= 8
    ]


def _light_words(taps):
    return [revised(code, precoder=as_taps(taps)).count_lightest_words() for code in _short_codes()]


def precoders():
    """Each is the one that adds most to those before it, when a code takes the best of them."""
    drawn = (np.random.default_rng(3).integers(2**31, 2**32, sized(300, 3)) | 1).tolist()
    with ProcessPoolExecutor() as pool:
        logs = np.log(np.add(list(pool.map(_light_words, drawn)), 3))
    print(f"{logs.shape[1]} codes; light words in geometric mean {np.exp(logs.mean()):.1f}")
    for _ in PRECODERS:
        best = logs.mean(axis=1).argmin()
        logs = np.minimum(logs, logs[best])
        print(f"0x{drawn[best]:08X} {np.exp(logs[best].mean()):.1f}")


if __name__ == "__main__":
    run_sections(constants, underestimate, precoders)
