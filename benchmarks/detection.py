"""Our code with a short CRC and `false_alarm`, against 5G's codes of the same mother length.

Required SNRs are Es/N0 in dB over QPSK and AWGN, and a refused frame is an error. `speed` needs an
idle machine.

Usage: python benchmarks/detection.py [crc_bits] [confidence] [gains] [rates] [qam] [speed]
"""

import contextlib
import functools
import itertools

import numpy as np
from common import (
    CRC_OF_5G,
    OUR_CRCS,
    TUNING,
    control_sizes,
    few,
    noisy_frames,
    publish,
    ratios,
    remembered,
    run_sections,
    sized,
)

import sionna_dppolar as dp
from sionna_dppolar.simulation.links.channels import make_channel


def _setting(link, k, n, crc, size, target):
    """The code, and the rate at which a list of this size passes 5G's CRC by chance."""
    code = dp.nr_code(k, n, link)
    if crc != "5g":
        code = dp.precoded_code(k, n, size, crc, target, max_mother_n=code.mother_n)
    options = {"link": "qpsk-awgn", "false_alarm": size / 2 ** CRC_OF_5G[link], "seed": 1}
    return {"code": code}, options | {"progress": False}


def _ebno_for(bler, margin_db, link, k, n, crc, size, target):
    codes, options = _setting(link, k, n, crc, size, target)
    bler, margin_db = sized((bler, margin_db), (0.2, 0.5))
    found = dp.sweep([(k, n)], codes, size, bler, margin_db=margin_db, **options)
    return found.required_ebno("code", k, n).ebno_db


def _points(levels, frames, link, k, n, crc, size, target):
    (codes, options), frames = _setting(link, k, n, crc, size, target), sized(frames, 100)
    study = dp.compare(
        k, n, codes, size, ebno_db=levels, errors=frames, max_frames=frames, **options
    )
    return study.points["code"]


@remembered
def measured(link, k, n, crc, size, target, frames):
    """Wrong words are counted where half of the frames are lost, which is near their peak."""
    case = link, k, n, crc, size, target
    level = _ebno_for(target, 0.04, *case) + 10 * np.log10(2 * k / n)
    (point,) = _points(round(_ebno_for(0.45, 0.1, *case), 2), frames, *case)
    names = "link", "k", "n", "crc", "list_size", "bler"
    row = dict(zip(names, case, strict=True)) | {"esno_db": round(level, 2)}
    counts = "frames", "undetected_errors", "empty_frames", "false_alarms"
    return row | {name: getattr(point, name) for name in counts}


def crc_bits():
    def rows():
        for link, k, n in TUNING:
            lengths = (0, 4, 8, 12, 14, 16, 18, 21) if link == "downlink" else (0, 4, 6, 8, 10)
            for crc in (*lengths, "5g"):
                is_rare = link == "downlink" and (crc == "5g" or crc > 12)
                yield measured(link, k, n, crc, 8, 1e-2, 10**7 if is_rare and n < 400 else 10**6)

    publish("detection_crc_bits", rows())
    for link, k, n in few(TUNING):
        case = link, k, n, 4, 8, 1e-2
        points = _points(_ebno_for(0.45, 0.1, *case) + np.arange(-1.5, 1.6, 0.5), 200_000, *case)
        print(
            k, n, "wrong words by BLER:", *(f"{x.bler:.2f}: {x.undetected_errors}" for x in points)
        )


def confidence():
    """As a third check. It needs the true noise variance."""

    def rows():
        for link, k, n in TUNING[:2]:
            case = link, k, n, 12, 8, 1e-2
            code = _setting(*case)[0]["code"]
            decoder, thresholds = dp.ListDecoder(code, 8, false_alarm=2**-21), (0, 0.9, 0.99, 0.999)
            for bler, batches in ((0.45, 40), (1e-2, 4)):
                level, counts = _ebno_for(bler, 0.1, *case), np.zeros((len(thresholds), 2), int)
                for seed in few(range(batches)):
                    sent, logits = noisy_frames(code, level, 100_000, seed)
                    bits, status, sure = decoder(
                        logits, return_crc_status=True, return_confidence=True
                    )
                    wrong, kept = (bits != sent).any(1), status & (sure >= np.c_[list(thresholds)])
                    counts += np.c_[(wrong | ~kept).sum(1), (wrong & kept).sum(1)]
                for threshold, (lost, undetected) in zip(thresholds, counts, strict=True):
                    row = {
                        "k": k,
                        "n": n,
                        "ebno_db": round(level, 2),
                        "frames": batches * len(sent),
                    }
                    yield row | {"threshold": threshold, "lost": lost, "undetected": undetected}

    publish("detection_confidence", rows())


def gains():
    def rows():
        for size, (link, crcs) in itertools.product((8, 32), OUR_CRCS.items()):
            for (k, n), crc in itertools.product(control_sizes(link), ("5g", *crcs)):
                yield measured(link, k, n, crc, size, 1e-2, 2_000_000 // size)

    groups = {}
    for row in publish("detection_gains", rows()):
        groups.setdefault((row["link"], row["list_size"], row["bler"], row["crc"]), []).append(row)
    for (*case, crc), own in groups.items():
        ahead = [
            a["esno_db"] - b["esno_db"] for a, b in zip(groups[(*case, "5g")], own, strict=True)
        ]
        totals = {name: sum(row[name] for row in own) for name in list(own[0])[-4:]}
        print(*case, crc, np.round([np.mean(ahead), min(ahead), max(ahead)], 2), totals)


def _empty_frames(kind, code, frames, rng):
    noise = rng.standard_normal((frames, code.n), np.float32)
    if kind == "another user":
        return noisy_frames(code, 4.0, frames, rng.integers(2**62))[1] * np.sign(noise)[:frames]
    if kind == "any scale":
        return noise * 10 ** rng.uniform(-12, 12, (frames, 1))
    if kind == "heavy tails":
        return rng.standard_cauchy(noise.shape)
    return {"noise": noise, "hard": np.sign(noise), "seven levels": noise.round().clip(-3, 3)}[kind]


@remembered
def _false_alarms(kind, k, n, rate):
    """There is no CRC. At a small k the list finds the best word, which is the hardest case."""
    code, rng = dp.precoded_code(k, n, 8).scrambled(), np.random.default_rng([k, n])
    decoder, batch = dp.ListDecoder(code, 8, false_alarm=rate), sized(50_000, 100)
    batches, passed = sized(max(round(200 / rate / batch), 2), 1), 0
    for _ in range(batches):
        passed += int(
            decoder(_empty_frames(kind, code, batch, rng), return_crc_status=True)[1].sum()
        )
    row = {"kind": kind, "k": k, "n": n, "false_alarm": rate, "frames": batches * batch}
    return row | {"allowed": round(rate * batches * batch), "passed": passed}


def rates():
    kinds = ["noise", "any scale", "hard", "seven levels", "heavy tails"]
    kinds += ["another user"]
    cases = [(*size, rate) for size in [(6, 48), (24, 120)] for rate in (1e-2, 1e-3, 1e-4, 1e-5)]
    cases += [(k, n, rate) for k, n in [(8, 400), (70, 250)] for rate in (1e-2, 1e-3)]
    rows = publish("detection_rates", (_false_alarms(kind, *x) for x in cases for kind in kinds))
    print(
        "The most, as a share of what is allowed:",
        max(x["passed"] / max(x["allowed"], 1) for x in rows),
    )


def speed():
    """With the test, relative to the CRC alone, on one thread: at BLER 1e-2, and on noise."""
    for (k, n), size, fast in few(
        itertools.product([(40, 108), (100, 216), (60, 864)], (8, 32), (False, True))
    ):
        code, found = dp.precoded_code(k, n, size, 12), []
        for level in (_ebno_for(1e-2, 0.2, "downlink", k, n, 12, size, 1e-2), -40):
            logits = noisy_frames(code, level, 2**25 // (n * size))[1]
            decoders = [
                dp.ListDecoder(code, size, 1, fast=fast, false_alarm=x) for x in (None, 2**-21)
            ]
            runs = (functools.partial(x, logits, return_crc_status=True) for x in decoders)
            found.append(f"{ratios(*runs)[0]:.2f}")
        print(f"{k = }, {n = }, L = {size}, {fast = }:", *found)


def _sent_codes(rng):
    """Scrambled ones of any size, and linear ones in each kind of order."""
    for _ in range(16):
        n = int(2 ** rng.uniform(5.3, 9.8))
        k = int(np.clip(n * 10 ** rng.uniform(-1.6, -0.2), 1, n - 24))
        crc = int(rng.choice([0, 0, 6]))
        yield "scrambled", dp.precoded_code(k, n, 8, crc).interleaved().scrambled()
        if k >= 24:
            yield "interleaved", dp.precoded_code(k, n, 8, crc).interleaved()
            yield "natural order", dp.dp_code(k, n, 8, crc)
            yield "5G", dp.nr_code(k, n)


def qam():
    """For each code, the most that pass on any QAM, with fading or without, at any noise."""
    frames, rate = sized(10_000, 50), 2**-8
    names = [
        f"{x}-{y}"
        for x in ("qpsk", "qam16", "qam64", "qam256", "qam1024")
        for y in ("awgn", "rayleigh")
    ]

    def row(kind, code):
        decoder, worst = dp.ListDecoder(code, 8, fast=True, false_alarm=rate), (0, "", 0)
        zeros = np.zeros((frames, code.n), np.uint8)
        for seed, (name, esno_db) in enumerate(itertools.product(names, (-5, 1, 5, 10, 20, 60))):
            noise = make_channel(name).send(zeros, 10 ** (-esno_db / 10), seed, "noise")
            worst = max(
                worst, (int(decoder(noise, return_crc_status=True)[1].sum()), name, esno_db)
            )
        found = {"code": kind, "k": code.k, "n": code.n, "crc": code.crc_length}
        found |= {"frames": frames, "allowed": round(rate * frames)}
        return found | dict(zip(("most_passed", "link", "esno_db"), worst, strict=True))

    def rows():
        for kind, code in _sent_codes(np.random.default_rng(51)):
            with contextlib.suppress(ValueError):  # the decoder asks for a scrambler
                yield row(kind, code)

    publish("detection_qam", rows())


if __name__ == "__main__":
    run_sections(crc_bits, confidence, gains, rates, speed, qam)
