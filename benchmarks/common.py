"""What the benchmarks share: where results go, and how Eb/N0 at a BLER is measured."""

import csv
import functools
import itertools
import json
import os
import sys
from pathlib import Path

import numpy as np

from sionna_dppolar import sweep
from sionna_dppolar.simulation.interpolation import crossing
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
