"""What the benchmarks share: where results go, and how Eb/N0 at a BLER is measured."""

import csv
import sys
from pathlib import Path

import numpy as np

from sionna_dppolar import compare

ROOT = Path(__file__).resolve().parents[1]
WORK, DOCS = ROOT / "results", ROOT / "docs"  # delete WORK to measure again from nothing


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
    for row in rows:
        print(*(f"{key}={value}" for key, value in row.items()), flush=True)
        kept.append(row)
    with open(DOCS / "data" / f"{name}.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, kept[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(kept)
    return kept


def required_ebno(k, n, code, list_size, folder, errors, guess=None):
    """Eb/N0 for BLER 1e-3 on fresh noise, between two points 0.2 dB apart with `errors` each.

    Returns the columns of a result row.
    """
    options = {"progress": False, "list_size": list_size, "codes": {"code": code}}
    if guess is None:
        rough = compare(k, n, errors=12, max_frames=10**6, out=WORK / folder / "rough", **options)
        guess = rough.required_ebno("code").ebno_db
    grid = [round(guess - 0.12, 2), round(guess + 0.08, 2)]
    options |= {"errors": errors, "max_frames": 10**9, "seed": 1, "out": WORK / folder / "fine"}
    while True:
        study = compare(k, n, ebno_db=grid, **options)
        if found := study.required_ebno("code"):
            return {"ebno_db": round(found.ebno_db, 3), "margin_db": round(found.margin, 3)}
        points = study.points["code"]
        grid = [points[0].ebno_db - 0.2 if points[0].bler <= 1e-3 else points[-1].ebno_db + 0.2]


def noisy_frames(code, ebno_db, frames, seed=0):
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, code.k), np.uint8)
    variance = code.n / (2 * code.k * 10 ** (ebno_db / 10))
    noise = variance**0.5 * rng.standard_normal((frames, code.n), np.float32)
    return bits, (2 * (2.0 * code.encode(bits) - 1 + noise) / variance).astype(np.float32)
