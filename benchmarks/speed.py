"""Decoding speed, beside the installed Sionna's. Run it on an idle machine.

Usage: python benchmarks/speed.py [beside_sionna] [scaling] [fast] [threads] [overheads] [start_up]
[adaptive] [longest_list] [exact] [general] [xla]
"""

import functools
import itertools
import os
import subprocess
import sys
import tempfile

import numpy as np
from common import (
    OPERATING_POINTS,
    decoding,
    few,
    noisy_frames,
    ratios,
    run_sections,
    seconds,
    sized,
    timed,
)

import sionna_dppolar as dp
from sionna_dppolar.bridge import generation
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.construction.precoders import PRECODERS

LIST_SIZES = sized([1, 2, 4, 8, 16, 32, 64, 128, 256], [8])
LENGTHS = sized([128, 256, 1024, 4096, 16384], [128])


def beside_sionna():
    """The same frames at 2 dB, with each decoder free to use all cores."""
    print("Sionna", sys.modules[generation.phy().__name__.split(".")[0]].__version__)
    is_torch = generation.uses_torch()
    cases = [(128, 64, 32, 3000), (256, 128, 32, 20_000 if is_torch else 2000)]
    for n, k, size, frames in sized(cases, [(8, 4, 2, 100)]):
        code = dp.dp_code(k, n)
        bits, logits = noisy_frames(code, 2.0, frames)
        options = {} if is_torch else {"cpu_only": True}  # the fastest without a long trace
        sionna = generation.phy("fec.polar").PolarSCLDecoder(code.frozen_pos, n, size, **options)
        parts = [generation.to_tensor(part) for part in np.split(logits, frames // 100)]
        theirs, their_time = timed(
            lambda d=sionna, p=parts: np.concatenate([generation.to_numpy(d(x)) for x in p])
        )
        ours = dp.ListDecoder(code, size)(logits)
        our_time, fast_time = seconds(
            *(decoding(code, size, 20_000, None, fast=on) for on in (False, True))
        )
        exact = dp.ListDecoder(code, size, exact=True)(logits)
        errors = [(decided != bits).any(axis=1).sum() for decided in (ours, theirs)]
        print(
            f"({n},{k}) L={size}: native {20_000 / our_time:,.0f} frames/s, "
            f"fast {20_000 / fast_time:,.0f}, Sionna {frames / their_time:,.0f}; "
            f"errors in {frames} frames {errors[0]} and {errors[1]}; "
            f"{(ours != theirs).any(axis=1).sum()} frames differ, and "
            f"{(exact != theirs).any(axis=1).sum()} with exact=True"
        )


def scaling():
    print("One thread, rate 1/2: frames/s (ns for each of L·n·log2 n)")
    sizes = LIST_SIZES
    print("n", *(f"L={size}" for size in sizes), sep="\t")
    for n in LENGTHS:
        code = dp.dp_code(n // 2, n) if n <= 1024 else dp.standard_code(n // 2, n)
        frames = np.array([max(2**23 // (n * max(size, 4)), 2) for size in sizes])
        each = seconds(*map(decoding, [code] * len(sizes), sizes, frames)) / frames
        units = each * 1e9 / (np.array(sizes) * n * np.log2(n))
        print(n, *(f"{1 / t:,.0f} ({u:.2f})" for t, u in zip(each, units, strict=True)), sep="\t")


def fast():
    print("How many times faster than floats, on one thread at rate 1/2, at L =", *LIST_SIZES)
    for n in LENGTHS:
        code, found = dp.dp_code(n // 2, n) if n <= 1024 else dp.standard_code(n // 2, n), []
        for size in LIST_SIZES:
            frames = max(2**23 // (n * max(size, 4)), 8)
            runs = [decoding(code, size, frames, fast=on) for on in (False, True)]
            found.append(f"{ratios(*runs)[0]:.2f} ({frames / seconds(runs[1])[0]:,.0f}/s)")
        print(n, *found, sep="\t")


def threads():
    counts = sorted({1, 2, os.cpu_count()})
    for size in (8, 32):
        runs = [decoding(dp.dp_code(512, 1024), size, 160_000 // size, count) for count in counts]
        times = seconds(*runs)
        print(
            f"(1024,512) L={size}:",
            *(f"{c} threads {times[0] / t:.2f}x" for c, t in zip(counts, times, strict=True)),
        )


def _layer(code, size):
    decoder = dp.DPPolarDecoder(code, size)
    logits = generation.to_tensor(noisy_frames(code, 2.0, 1000)[1])
    if not generation.uses_torch():
        import tensorflow as tf

        decoder = tf.function(decoder)
    return lambda: decoder(logits)


def overheads():
    print("Rate relative to the bare decoder's, at 2 dB")
    for n, size in itertools.product(LENGTHS[:3], sized((8, 32), [8])):
        code, frames = dp.dp_code(n // 2, n), sized(2**23 // n, 100)
        options = {"ebno_db": 2, "errors": frames, "max_frames": frames, "threads": 1}

        def simulation(code=code, size=size, options=options):
            return dp.compare(code.k, code.n, [code], size, progress=False, **options)

        (whole,) = ratios(decoding(code, size, frames), simulation, rounds=5)
        (layer,) = ratios(decoding(code, size, 1000, None), _layer(code, size), rounds=101)
        pair = code, revised(code, precoder=PRECODERS[0]).interleaved()
        precoded = [
            ratios(*(decoding(x, size, frames // 4, fast=on) for x in pair), rounds=21)[0]
            for on in (False, True)
        ]
        print(
            f"({n},{code.k}) L={size}: whole simulation {whole:.2f}, layer with 1,000 frames "
            f"{layer:.2f}, precoded and interleaved {precoded[0]:.2f}, and fast {precoded[1]:.2f}"
        )


def adaptive():
    print("Speed-up over the full list of 32, on one thread: at -2 dB, and BLER 1e-2, 1e-3, 1e-5")
    for name, (code, levels) in few(OPERATING_POINTS.items()):
        frames, found = 2**23 // code.n, []
        for ebno_db in (-2.0, *levels):
            runs = [decoding(code, 32, frames, 1, ebno_db, adaptive=on) for on in (False, True)]
            found.append(f"{ratios(*runs)[0]:.2f} ({frames / seconds(runs[1])[0]:,.0f}/s)")
        print(name, *found, sep="\t")


def longest_list():
    print("Adaptive decoding at k = 128, n = 256, L = 1024 and 2 dB, on one thread")
    for code in (dp.precoded_code(128, 256, 1024), dp.dp_code(128, 256), dp.nr_code(128, 256)):
        bits, logits = noisy_frames(code, 2.0, 300_000)
        ladder, full = (
            dp.ListDecoder(code, sized(1024, 32), 1, adaptive=on) for on in (True, False)
        )
        ladder(noisy_frames(code, -3.0, 2)[1])  # compiles every list size
        decided, time = timed(functools.partial(ladder, logits))
        wrong = (decided != bits).any(axis=1)
        also = (full(logits[wrong]) != bits[wrong]).any(axis=1).sum()
        print(code, f"{len(bits) / time:,.0f} frames/s, {wrong.sum()} errors, {also} also in full")


def exact():
    print("Rate of exact decoding, and of decoding with confidence, relative to min-sum's")
    for (code, levels), size in few(
        itertools.product([*OPERATING_POINTS.values()][1:3], (1, 8, 32))
    ):
        frames = 2**23 // (code.n * size)
        decoder, logits = dp.ListDecoder(code, size, 1), noisy_frames(code, levels[1], frames)[1]
        runs = [decoding(code, size, frames, 1, levels[1], exact=on) for on in (False, True)]
        usual, *others = seconds(*runs, functools.partial(decoder, logits, return_confidence=True))
        print(f"k={code.k} n={code.n} L={size}:", *(f"{usual / time:.2f}" for time in others))


def _subcode(k, n, rng):
    """The costliest kind: each frozen bit sums half of all information bits before it."""
    code = revised(dp.precoded_code(k, n), precoder=None)
    earlier = {row: code.info_pos[code.info_pos < row] for row in code.frozen_pos.tolist()}
    sums = {row: rows[rng.random(len(rows)) < 0.5].tolist() for row, rows in earlier.items()}
    return revised(code, dynamic_frozen=sums)


def general():
    sizes, rng = sized((1, 2, 8, 32, 128), [8]), np.random.default_rng(0)
    print("Rate relative to the plain code with the same rows, at L =", *sizes)
    codes = {
        "uplink": dp.nr_code(16, 108),
        "downlink": dp.nr_code(100, 432, "downlink", 0x4601),
        "own CRC": dp.dp_code(512, 1024, crc="x^32+x^7+x^3+x^2+1"),
    } | {f"dense {n}": _subcode(n // 2, n, rng) for n in LENGTHS[:4]}
    for name, code in codes.items():
        plain, found = dp.PolarCode(code.n, code.info_pos, rate_matching=code.rate_matching), []
        for size in sizes:
            frames = max(2**22 // (code.n * max(size, 4)), 16)
            same_noise = 2.0 - 10 * np.log10(plain.k / code.k)
            runs = decoding(plain, size, frames, ebno_db=same_noise), decoding(code, size, frames)
            found.append(f"{ratios(*runs)[0]:.2f}")
        print(name, code, *found, sep="\t")


def xla():
    import tensorflow as tf

    for k, size in few([(64, 8), (64, 32), (512, 8), (512, 32)]):
        code = dp.dp_code(k, 2 * k)
        decoder, logits = (
            dp.DPPolarDecoder(code, size),
            tf.constant(noisy_frames(code, 2.0, 20_000)[1]),
        )
        runs = [
            functools.partial(tf.function(decoder, jit_compile=on), logits) for on in (False, True)
        ]
        first = [timed(run)[1] for run in runs][1]
        graph, compiled = seconds(*runs, rounds=15)
        print(
            f"k={k} n={code.n} L={size}: XLA's first call {first:.1f} s, then "
            f"{20_000 / compiled:,.0f} frames/s, {graph / compiled:.2f} of graph mode"
        )


def start_up():
    for size, modes in few([(32, ""), (32, "adaptive=True"), (256, ""), (1024, "")]):
        program = f"""import numpy as np, sionna_dppolar as d
d.ListDecoder(d.dp_code(32, 64), {sized(size, 1)}, {modes})(np.random.normal(size=(9, 64)))"""
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            run = functools.partial(
                subprocess.check_call, [sys.executable, "-c", program], env=environment
            )
            print(f"L={size} {modes}: {timed(run)[1]:.1f} s, then {timed(run)[1]:.1f} s")


if __name__ == "__main__":
    run_sections(
        beside_sionna,
        scaling,
        fast,
        threads,
        overheads,
        adaptive,
        longest_list,
        exact,
        general,
        xla,
        start_up,
    )
