"""The paths beside the list decoder, at k = 150, n = 360 and L = 8. Run it on an idle machine.

Usage: python benchmarks/paths.py [encoding] [decoding] [curves] [construction] [tables] [compiling]
"""

import itertools
import subprocess
import sys
from functools import partial

import numpy as np
from common import few, noisy_frames, ratios, run_sections, seconds, sized, timed

import sionna_dppolar as dp

K, N, L = sized((150, 360, 8), (20, 48, 8))
FRAMES = sized(20_000, 50)


def encoding():
    import tensorflow as tf
    from sionna.phy.fec.polar import Polar5GEncoder

    ours, theirs = dp.DPPolarEncoder(K, N, L, precode=True), Polar5GEncoder(K, N)
    for frames in few((1, 64, 1000, 20_000)):
        bits = tf.constant(np.random.default_rng(0).integers(0, 2, (frames, K)), tf.float32)
        own, other = seconds(partial(ours, bits), partial(theirs, bits))
        print(f"{frames} frames, eager: {1e3 * own:.2f} ms, {own / other:.2f} of Sionna's time")
    bits, logits = noisy_frames(ours.code, 2.0, FRAMES)
    decode = partial(dp.ListDecoder(ours.code, L), logits)
    (ratio,) = ratios(decode, partial(ours.code.encode, bits.astype(int)))
    print(f"code.encode: {1 / ratio:.2f} of the list decoder's time")


def _transmissions(code, ebno_db, fades):
    rng = np.random.default_rng(0)
    words = code.encode(rng.integers(0, 2, (FRAMES, K)), rv=[0, 2, 3, 1])
    mean = K / N * 10 ** (ebno_db / 10) * (rng.exponential(size=(FRAMES, 4, 1)) if fades else 1)
    noise = np.sqrt(2 * mean) * rng.standard_normal(words.shape)
    return (mean * (2.0 * words - 1) + noise).astype(np.float32), words


def decoding():
    for crc in few((None, 11)):
        code = dp.precoded_code(K, N, L, crc).interleaved()
        decoder, logits = dp.ListDecoder(code, L), noisy_frames(code, 2.0, FRAMES)[1]
        (ratio,) = ratios(partial(decoder, logits), partial(decoder.soft_output, logits), rounds=5)
        print(f"crc={crc}: soft_output takes {1 / ratio:.1f} times the hard decision")
        grown = dp.harq_code(code, L)
        decode = partial(dp.ListDecoder(grown, L), rv=[0, 2, 3, 1])
        equal = _transmissions(grown, 2.0, False)[0]
        for ebno_db in few((4.0, 7.0, 10.0)):
            faded, words = _transmissions(grown, ebno_db, True)
            bler = (grown.encode(decode(faded)) != words[:, 0]).any(axis=1).mean()
            (ratio,) = ratios(partial(decode, equal), partial(decode, faded), rounds=3)
            print(
                f"  four faded transmissions at BLER {bler:.3f}: {1 / ratio:.1f} times equal ones"
            )


def curves():
    options = {"progress": False} | sized({}, {"target_bler": 0.1, "errors": 5})
    names = ("precoded", "ldpc-layered", "ldpc")
    for name in names:
        dp.compare(K, N, name, L, ebno_db=0, errors=1, progress=False)
    polar, *others = (timed(partial(dp.compare, K, N, name, L, **options))[1] for name in names)
    for name, time in zip(names[1:], others, strict=True):
        print(f"{name}: {time:.1f} s, {time / polar:.1f} times a polar curve")


def construction():
    """Each in a new process, with and without the half second in which Numba starts."""
    n = sized(1024, 32)
    calls = {
        f"harq_code at n = {2 * n}": "harq_code(code, 8)",
        f"tal-vardy at n = {n}": f"standard_code({n // 2}, {n}, method='tal-vardy')",
    }
    for (label, call), is_warm in itertools.product(calls.items(), (False, True)):
        program = "from sionna_dppolar import *; import time\n"
        program += f"code = precoded_code({n}, {2 * n}, 8)\n"
        if is_warm:
            program += "ListDecoder(code, 8)([0.0] * code.n)\n"
        program += "start = time.perf_counter()\n"
        program += f"{call}; print(time.perf_counter() - start)"
        times = [subprocess.check_output([sys.executable, "-c", program]) for _ in few(range(3))]
        print(
            f"{label}: {min(map(float, times)):.2f} s, {'after' if is_warm else 'before'} a decode"
        )


def tables():
    options = {"precode": True, "progress": False} | sized({}, {"frames": 500})
    dp.calculate_minus_array(8, L, **options)
    lengths = sized((108, 128), (6, 8))
    matched, whole = (timed(partial(dp.calculate_minus_array, n, L, **options))[1] for n in lengths)
    print(f"tables to n = {lengths}: {matched:.1f} and {whole:.1f} s, {matched / whole:.1f} times")


def compiling():
    import tensorflow as tf

    encoder = dp.DPPolarEncoder(K, N, L, precode=True, harq=True)
    for rv in few(([0], [0, 2], [0, 2, 3], [0, 2, 3, 1])):
        decode = partial(dp.DPPolarDecoder(encoder, engine="tensor"), rv=rv)
        logits = tf.random.normal([100, len(rv), N])
        time = timed(partial(tf.function(decode, jit_compile=True), logits))[1]
        print(f"the tensor engine's first call under XLA with rv={rv}: {time:.0f} s")


if __name__ == "__main__":
    run_sections(encoding, decoding, curves, construction, tables, compiling)
