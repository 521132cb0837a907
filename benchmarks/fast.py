"""The block errors of `fast=True` against those of floats, on the same frames.

Usage: python benchmarks/fast.py [links] [logits] [rare]
"""

import numpy as np
from common import WORK, noisy_frames, publish, required, run_sections, sized

import sionna_dppolar as dp

# The code, k, n, the list size and the link.
CASES = [
    *(("precoded", 512, 1024, size, "bpsk-awgn") for size in (1, 2, 8, 32, 128)),
    ("dp", 128, 256, 32, "bpsk-awgn"),
    ("dp", 717, 1024, 32, "bpsk-awgn"),
    ("nr", 40, 108, 8, "bpsk-awgn"),
    ("nr", 424, 1728, 8, "bpsk-awgn"),
    ("nr", 20, 8192, 8, "bpsk-awgn"),
    ("precoded", 16, 4096, 8, "bpsk-awgn"),
    ("precoded", 100, 2048, 32, "bpsk-awgn"),
    ("precoded", 980, 1024, 32, "bpsk-awgn"),
    ("precoded", 4096, 8192, 32, "bpsk-awgn"),
    ("precoded", 2048, 32768, 8, "bpsk-awgn"),
    ("precoded", 16384, 32768, 8, "bpsk-awgn"),
    *(("precoded", k, 512, size, "bpsk-rayleigh") for k in (128, 470) for size in (8, 32)),
    *(("precoded", k, 512, 32, "qam256-awgn") for k in (100, 256, 440)),
    *(("precoded", k, 600, 32, "qam1024-rayleigh") for k in (100, 300, 540)),
    ("multilevel", 256, 512, 32, "qam256-awgn"),
    ("multilevel", 400, 500, 8, "qam1024-rayleigh"),
    ("multilevel", 4000, 8192, 8, "qam16-awgn"),
]


def _counted(case, target, errors):
    name, k, n, size, link = case
    folder, options = (
        "fast/" + "_".join(map(str, (*case, target))),
        {"link": link, "interleave": True},
    )
    found = required([(k, n)], name, size, f"{folder}/level", target, 0.1, fast=True, **options)
    ebno_db, frames = (
        round(found.required_ebno(name, k, n).ebno_db, 2),
        sized(round(errors / target), 500),
    )
    options |= {"ebno_db": ebno_db, "errors": frames, "max_frames": frames, "progress": False}
    row = {"code": name, "k": k, "n": n, "list_size": size, "link": link, "frames": frames}
    for column, fast in (("floats", False), ("fast", True)):
        study = dp.compare(k, n, name, size, fast=fast, out=WORK / folder / column, **options)
        ((point,),) = study.points.values()
        row[column] = point.block_errors
    return row


def _report(name, rows):
    ratios = [row["fast"] / row["floats"] for row in publish(name, rows)]
    print(f"Ratio: {np.mean(ratios):.3f}, from {min(ratios):.3f} to {max(ratios):.3f}")


def links():
    _report("fast_links", (_counted(case, 1e-2, 2000 if case[2] < 8000 else 500) for case in CASES))


def rare():
    cases = [("precoded", 64, 128, 8, "bpsk-awgn"), ("nr", 100, 200, 8, "bpsk-awgn")]
    _report("fast_rare", (_counted(case, 1e-6, 150) for case in cases))


def logits():
    """Each kind is made from those of k = 128, n = 256 over AWGN, and the signs that were sent."""
    code, rng = dp.precoded_code(128, 256), np.random.default_rng(1)

    def some(share, values, others):
        return np.where(rng.random(others.shape) < share, values, others)

    kinds = {
        "int8": (1.5, lambda x, signs: (8 * x).clip(-128, 127).astype(np.int8)),
        "whole numbers": (1.5, lambda x, signs: x.round()),
        "hard decisions": (3.5, lambda x, signs: np.sign(x)),
        "one huge": (1.5, lambda x, signs: np.where(np.arange(256) == 77, 1e15 * signs, x)),
        "10% infinite": (1.0, lambda x, signs: some(0.1, np.inf * signs, x)),
        "40% known as 1000": (-3.0, lambda x, signs: some(0.4, 1000 * signs, x)),
        "10% in deep fades": (2.5, lambda x, signs: some(0.1, 0.01 * rng.normal(size=x.shape), x)),
        "30% in deep fades": (5.0, lambda x, signs: some(0.3, 0.01 * rng.normal(size=x.shape), x)),
        "erasures": (0.0, lambda x, signs: some(0.42, 0, np.inf * signs)),
    }

    def measured(kind, size):
        (ebno_db, change), counts = kinds[kind], np.zeros(2, int)
        for seed in range(10):
            sent, plain = noisy_frames(code, ebno_db, 20_000, seed)
            x = change(plain, 2.0 * code.encode(sent) - 1)
            decoders = (dp.ListDecoder(code, size, fast=fast) for fast in (False, True))
            counts += [(decoder(x) != sent).any(axis=1).sum() for decoder in decoders]
        return {"logits": kind, "list_size": size, "floats": counts[0], "fast": counts[1]}

    _report("fast_logits", (measured(kind, size) for kind in kinds for size in (8, 32)))


if __name__ == "__main__":
    run_sections(links, logits, rare)
