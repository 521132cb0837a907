"""What one new frozen set costs in each mode of TensorFlow Sionna's list decoder."""

import time

import tensorflow as tf
from common import noisy_frames, sized

from sionna_dppolar import dp_code
from sionna_dppolar.bridge.generation import phy

FRAMES, LIST_SIZE = sized((1000, 8), (10, 2))

for n in sized((16, 64), [4]):
    code = dp_code(n // 2, n)
    logits = tf.constant(noisy_frames(code, 2.0, FRAMES)[1])
    for mode in ("eager", "cpu_only", "xla"):
        decoder = phy("fec.polar").PolarSCLDecoder(
            code.frozen_pos, n, LIST_SIZE, cpu_only=mode == "cpu_only"
        )
        decoder, times = tf.function(decoder, jit_compile=True) if mode == "xla" else decoder, []
        for _ in range(2):
            start = time.perf_counter()
            decoder(logits).numpy()
            times.append(time.perf_counter() - start)
        print(
            f"n={n} {mode}: first {FRAMES} frames {times[0]:.2f} s, next {times[1]:.2f} s",
            flush=True,
        )
