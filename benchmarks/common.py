"""What the benchmarks share: where results go, how things are measured, and on which cases."""

import csv
import functools
import itertools
import json
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sionna_dppolar as dp
from sionna_dppolar import PolarCode, rm_code, standard_code, sweep
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.simulation.interpolation import crossing
from sionna_dppolar.simulation.ldpc.code import LdpcCode
from sionna_dppolar.simulation.ldpc.decoder import LdpcScheme
from sionna_dppolar.simulation.statistics import Point

ROOT = Path(__file__).resolve().parents[1]
WORK, DOCS = ROOT / "results", ROOT / "docs"  # delete WORK to measure again from nothing
# If this names a scratch folder, a script runs at a toy size there, only to show that it works.
if TOY := os.environ.get("DPPOLAR_TOY"):
    WORK = DOCS = Path(TOY)
    for folder in ("data", "img"):
        (DOCS / folder).mkdir(exist_ok=True)


def sized(full, toy):
    return toy if TOY else full


def few(items):
    """All of them, but for a toy run."""
    return itertools.islice(items, sized(None, 1))


def run_sections(*sections):
    """Run the functions named on the command line, or else all."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"Unknown section {unknown.pop()}; choose from {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}")
        by_name[name]()


def publish(name, rows):
    """Print the rows, which are dicts, as they come, and write them to docs/data."""
    kept = []
    for row in few(rows):
        print(*(f"{key}={value}" for key, value in row.items()), flush=True)
        kept.append(row)
    with open(DOCS / "data" / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, kept[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(kept)
    return kept


def remembered(measure):
    """Keep each result of a function of plain values, so that a stopped script goes on."""

    @functools.wraps(measure)
    def run(*arguments):
        name = "_".join(map(str, arguments))
        path = WORK / Path(measure.__code__.co_filename).stem / f"{measure.__name__}_{name}.json"
        if not path.exists():
            result = measure(*arguments)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(result), encoding="utf-8")
        return json.loads(path.read_text(encoding="utf-8"))

    return run


def required(sizes, codes, list_size, folder, target=1e-3, margin_db=0.04, **options):
    """A sweep that resumes from its folder, on noise that no search saw."""
    target, margin_db = sized((target, margin_db), (0.05, 0.5))
    options |= {"margin_db": margin_db, "seed": 1, "progress": False, "out": WORK / folder}
    return sweep(sizes, codes, list_size, target, **options)


def required_rows(k, n, codes, list_size, folder, *settings, **options):
    """A row for each labelled code."""
    found = required([(k, n)], codes, list_size, f"{folder}/n{n}_k{k}", *settings, **options)
    for label in codes:
        ebno_db, margin = found.required_ebno(label, k, n)
        level = {"ebno_db": round(ebno_db, 3), "margin_db": round(margin, 3)}
        yield {"k": k, "n": n, "list_size": list_size, "code": label} | level


def last_step_above(target, point_at, step):
    """Walk from `step` to the one whose BLER is above the target, while the next one's is not."""
    while point_at(step).bler <= target:
        step -= 1
    while point_at(step + 1).bler > target:
        step += 1
    return step


def required_from(errors_in, target, start_db, step_db, errors=400):
    """The crossing between two close points, each with this many errors.

    `errors_in(db, seed)` gives the frames and the errors of one batch.
    """

    @functools.cache
    def point(db, wanted):
        totals = np.zeros(2, int)
        for seed in itertools.count():
            totals += errors_in(db, seed)
            if totals[1] >= wanted or totals[0] * target > 4 * wanted:
                return Point(db, int(totals[0]), max(int(totals[1]), 1))

    for wanted in sized((5, 30, errors), (5,)):

        def point_at(step, first=start_db - step_db / 2, width=step_db, wanted=wanted):
            return point(round(first + step * width, 3), wanted)

        step = last_step_above(target, point_at, 0)
        above, below = point_at(step), point_at(step + 1)
        found = crossing([above, below], target)
        start_db = found.ebno_db
        if wanted > 5:  # the next two points differ by a factor of about two
            step_db *= min(1, 0.75 / np.log(above.bler / below.bler))
    return found


def spread(values):
    return np.round([np.mean(values), min(values), max(values)], 2)


def noisy_frames(code, ebno_db, frames, seed=0):
    rng, frames = np.random.default_rng(seed), sized(frames, min(frames, 200))
    bits = rng.integers(0, 2, (frames, code.k), np.uint8)
    variance = code.n / (2 * code.k * 10 ** (ebno_db / 10))
    noise = variance**0.5 * rng.standard_normal((frames, code.n), np.float32)
    return bits, (2 * (2.0 * code.encode(bits) - 1 + noise) / variance).astype(np.float32)


def timed(run):
    start = time.perf_counter()
    return run(), time.perf_counter() - start


def _turns(rounds):
    """The first only warms up."""
    return range(sized(rounds, 1) + 1)


def seconds(*runs, rounds=5):
    """Each run's best time. They take turns, so that a busy moment does not favour one."""
    return np.min([[timed(run)[1] for run in runs] for _ in _turns(rounds)][1:], axis=0)


def ratios(first, *others, rounds=11):
    """How many times faster than `first` each run is: the median over neighbouring runs."""
    times = np.array([[timed(run)[1] for run in (first, *others)] for _ in _turns(rounds)][1:])
    return np.median(times[:, :1] / times[:, 1:], axis=0)


def decoding(code, list_size, frames, threads=1, ebno_db=2.0, **modes):
    decoder = dp.ListDecoder(code, list_size, threads, **modes)
    logits = noisy_frames(code, ebno_db, frames)[1]
    return lambda: decoder(logits)


PAC = revised(rm_code(64, 128), precoder=(1, 0, 1, 1, 0, 1, 1))
SHORT, LONG = (PolarCode.load(f"n{2 * k}_k{k}_L32_precoded") for k in (128, 512))
# Each code with its Eb/N0 for BLERs of about 1e-2, 1e-3 and 1e-5 at L = 32.
OPERATING_POINTS = {
    "precoded 128": (PAC, [2.0, 2.75, 3.8]),
    "precoded 256": (SHORT, [1.75, 2.28, 3.1]),
    "precoded 1024": (LONG, [1.4, 1.72, 2.3]),
    "CRC11 128": (standard_code(64, 128, crc=11), [2.45, 3.1, 4.1]),
    "CRC11 256": (standard_code(128, 256, crc=11), [1.95, 2.5, 3.35]),
    "CRC11 1024": (standard_code(512, 1024, crc=11), [1.5, 1.83, 2.45]),
}

# The lengths of the CRCs were chosen on these sizes alone.
TUNING = [("downlink", 40, 108), ("downlink", 100, 216), ("downlink", 40, 432), ("uplink", 48, 144)]
CRC_OF_5G = {"downlink": 24, "uplink": 11}
OUR_CRCS = {"downlink": (12, 21), "uplink": (6, 10)}


def control_sizes(link):
    """The downlink has the control channel's lengths. Each size leaves 5G a rate below 0.8."""
    rng, sizes = np.random.default_rng(33), set()
    while len(sizes) < {"downlink": 24, "uplink": 12}[link]:
        k, n = int(rng.integers(20, 141)), 108 << int(rng.integers(4))
        if link == "uplink":
            k, n = int(2 ** rng.uniform(4.4, 8)), 12 * int(2 ** rng.uniform(2.6, 6.4))
        if k + CRC_OF_5G[link] < 0.8 * n and (link, k, n) not in TUNING:
            sizes.add((k, n))
    return sorted(sizes)


HARQ_TARGET, ROUNDS = sized(1e-2, 0.2), (1, 2, 3, 4)
OVER_QPSK = {"link": "qpsk-awgn", "seed": 1, "progress": False}


def harq_sizes():
    """First rates from 0.4 to 0.85, and k from 48 to 512."""
    rng = np.random.default_rng(34)
    if TOY:
        yield 20, 48
    for rate in np.linspace(0.4, 0.85, 12):
        n = 4 * round(48 * (512 / 48) ** rng.random() / rate / 4)
        yield round(rate * n), n


@remembered
def harq_levels(name, k, n, size):
    study = dp.compare(
        k, n, name, size, rounds=4, target_bler=HARQ_TARGET, errors=sized(400, 20), **OVER_QPSK
    )
    found = [study.required_ebno(name, rounds=number).ebno_db for number in ROUNDS]
    return [round(level + 10 * np.log10(2 * k / n), 2) for level in found]


@remembered
def layered_snr(k, n, crc, rounds, iterations, target, start_db, errors=400):
    decoder, frames = LdpcScheme(LdpcCode(k, n, 2, crc), iterations), sized(2**18 // n + 4, 20)

    def errors_in(esno_db, seed):
        rng, snr = np.random.default_rng(seed), 10 ** (esno_db / 10)
        bits = rng.integers(0, 2, (frames, k), np.uint8)
        words = np.array([decoder.encode(bits, number) for number in range(rounds)], np.float32)
        logits = 2 * snr * (2 * words - 1) + 2 * snr**0.5 * rng.standard_normal(words.shape, "f4")
        return frames, (decoder.decode([*logits])[0] != bits).any(axis=1).sum()

    found = required_from(errors_in, target, start_db, 4 / (k + 30) ** 0.5, errors)
    return round(found.ebno_db, 2)


SPACING_HZ = 30e3
TWELVES, POWERS_OF_TWO = (12, 24, 36, 48, 72), (16, 32, 64, 128)
MODULATIONS = {2: "QPSK", 4: "16-QAM", 6: "64-QAM", 8: "256-QAM"}
CHANNELS = ("AWGN", "Rayleigh", "TDL", "CDL", "TDL", "CDL")
TARGET_BLER = 1e-2


class Pair(NamedTuple):
    """A size and a link."""

    k: int
    n: int
    bits_per_symbol: int
    channel: str  # "AWGN", "Rayleigh", or a model such as "CDL-C"
    subcarriers: int = 0
    streams: int = 1
    delay_spread_ns: int = 0


def drawn_pairs(count, seed):
    """Each channel and modulation comes equally often. 5G's polar and LDPC codes have each size."""
    rng, pairs = np.random.default_rng(seed), []
    while (i := len(pairs)) < count:
        kind, bits = CHANNELS[i % 6], list(MODULATIONS)[(i // 6 + i % 6) % 4]
        n, details = bits * round(np.exp(rng.uniform(np.log(96), np.log(1080))) / bits), ()
        if kind.endswith("DL"):
            subcarriers = int(rng.choice(TWELVES if i % 6 < 4 else POWERS_OF_TWO))
            n = bits * subcarriers * max(round(n / bits / subcarriers), 1)
            kind += "-" + rng.choice(list("ABC"))
            details = subcarriers, int(rng.integers(1, 3)), int(rng.choice([300, 1000]))
        if 96 <= n < 1088:
            pairs.append(Pair(round(n * rng.uniform(0.25, 0.75)), n, bits, kind, *details))
    return pairs


# The first took no part in choosing the interleaver.
JUDGING_PAIRS, CHOOSING_PAIRS = drawn_pairs(36, seed=1), drawn_pairs(36, seed=2)
