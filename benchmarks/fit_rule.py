"""The fit behind `precoded_code`. Its constants are fixed for good; this shows how to get them.

`constants` draws sizes, makes codes by the rule and by disturbed copies of it, and notes in which
row each error starts. It then fits the model to those counts, starting from the present constants.
`precoders` ranks random precoders by the light words that they leave.

Usage: python benchmarks/fit_rule.py [constants] [precoders]
"""

import functools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import WORK, run_sections
from scipy.optimize import least_squares

from sionna_dppolar import PolarCode, precoded_code
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.construction import error_model
from sionna_dppolar.construction.error_model import Constants, ErrorModel
from sionna_dppolar.construction.precoded import Rule, patterns
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.link import batch_frames, make_link
from sionna_dppolar.simulation.schemes import Native

SIZES, CODES_EACH, ERRORS = 480, 3, 200
LIST_SIZES = {1: 0.08, 2: 0.05, 4: 0.06, 8: 0.34, 16: 0.06, 32: 0.34, 64: 0.03, 128: 0.04}
FOLDER = WORK / "fit_rule"
SHAPE = 6  # of the negative binomial that stands for a row's count
TOTAL_WEIGHT = 3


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
    return max(int(n * rng.uniform(0.1, 0.9)), 8), n, list_size, 10 ** rng.uniform(-5, -2.7)


def _simulate(code, list_size, ebno_db, most_frames, rng):
    scheme, link, frames = Native(code, list_size, adaptive=True), make_link(None, None), 0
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
    most_frames = 1.6e8 / (1 + list_size / 24) / min(n, 1500)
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
        info, list_size = np.isin(np.arange(code.mother_n), code.info_pos), drawn_size(number)[2]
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
        model = ErrorModel(code.n, code.rate_matching, esno, list_size, 0, Constants(*values))
        expected = np.minimum(model.blame(info), 1) * frames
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
    return ErrorModel(code.n, code.rate_matching, esno, 8, 0, Constants()).log_z[code.info_pos]


def constants():
    FOLDER.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        list(pool.map(_measure, range(SIZES)))

        def slopes(values, step=2e-3):
            here, *moved = pool.map(_residuals, [values, *values + step * np.eye(len(values))])
            return (np.array(moved) - here).T / step

        fit = least_squares(_residuals, Constants(), slopes, x_scale="jac", ftol=3e-4)
    before = np.sum(_residuals(Constants()) ** 2) / 2
    print(f"{len(_points())} points; cost {before:.0f} before, {fit.cost:.0f} after")
    for name, old, new in zip(Constants._fields, Constants(), fit.x, strict=True):
        print(f"{name:14}{old:8.3f}{new:8.3f}")


def precoders(candidates=120, kept=8):
    sizes = [size for size in map(drawn_size, range(100)) if size[1] <= 1024]
    codes = [precoded_code(k, n, list_size, None, target) for k, n, list_size, target in sizes]
    scores = {}
    for taps in np.random.default_rng(3).integers(2**31, 2**32, candidates) | 1:
        precoder = tuple(map(int, f"{taps:b}"))
        counts = [revised(code, precoder=precoder).count_lightest_words() for code in codes]
        scores[f"0x{taps:08X}"] = np.exp(np.log(np.add(counts, 3)).mean())
    print(f"median {np.median(list(scores.values())):.1f}")
    for name in sorted(scores, key=scores.get)[:kept]:
        print(name, f"{scores[name]:.1f}")


if __name__ == "__main__":
    run_sections(constants, precoders)
