"""Each engine of the decoder layers on the device that Sionna finds, and whether they agree.

Usage: python benchmarks/engines.py [rates] [launches]

On a CPU each engine gets one thread, and rates are for each second of processor time.
"""

import collections
import functools
import re
import time
import warnings

from common import noisy_frames, run_sections, sized

import sionna_dppolar as dp
from sionna_dppolar.bridge import generation

SIZES = sized([(128, 256, 32), (512, 1024, 8)], [(4, 8, 2)])
if IS_TORCH := generation.uses_torch():
    import torch

    ON_GPU = generation.phy().config.device != "cpu"
    torch.set_num_threads(1)
    WAYS = {"eager": lambda layer: layer, "torch.compile": torch.compile}
else:
    import tensorflow as tf

    tf.config.threading.set_intra_op_parallelism_threads(1)
    ON_GPU = bool(tf.config.get_visible_devices("GPU"))
    WAYS = {"graph": tf.function, "XLA": functools.partial(tf.function, jit_compile=True)}
FRAMES = sized(10_000 if ON_GPU else 1000, 100)


def measured(function, logits, rounds=3):
    """The decisions, the seconds until the first were ready, and the best rate after that."""
    clock, times, start = (
        time.perf_counter if ON_GPU else time.process_time,
        [],
        time.perf_counter(),
    )
    decided, tensor = generation.to_numpy(function(tensor := generation.to_tensor(logits))), tensor
    first = time.perf_counter() - start
    for _ in range(rounds):
        start = clock()
        generation.to_numpy(function(tensor))
        times.append(clock() - start)
    return decided, first, len(logits) / min(times)


def _cases(kind):
    yield "native", *next(iter(WAYS.items()))
    yield from (("tensor", *way) for way in WAYS.items())
    if kind == "plain":  # Sionna's takes minutes to compile
        yield "sionna", "eager", lambda layer: layer


def rates():
    warnings.filterwarnings("ignore", "Sionna 2's list decoder")
    print(f"{FRAMES} frames at 2 dB on the {'GPU' if ON_GPU else 'CPU'}")
    for k, n, size in SIZES:
        codes = {
            "precoded": dp.precoded_code(k, n, size).interleaved(),
            "plain": dp.dp_code(k, n, size),
        }
        for kind, code in codes.items():
            logits = noisy_frames(code, 2.0, FRAMES)[1]
            expected = dp.ListDecoder(code, size)(logits)
            for engine, way, wrapped in _cases(kind):
                count = FRAMES // (2 if IS_TORCH else 50) if engine == "sionna" else FRAMES
                layer = wrapped(dp.DPPolarDecoder(code, size, engine, threads=1))
                decided, first, rate = measured(
                    layer,
                    logits[:count],
                    3 if engine == "sionna" and IS_TORCH else 1 if engine == "sionna" else 9,
                )
                differ = (decided != expected[:count]).any(axis=1).sum()
                print(
                    f"{k = }, {n = }, L = {size}, {kind:8} {engine:6} {way:13} {rate:9,.0f}"
                    f" frames/s, first call {first:4.1f} s, {differ} of {count} differ",
                    flush=True,
                )
                assert engine == "sionna" or differ <= count // 1000, "the engines disagree"


def _torch_counts(layer, logits):
    from torch.utils._python_dispatch import TorchDispatchMode

    from sionna_dppolar.torch.operators import run_tensor_engine

    counts = collections.Counter({"launches": 0, "branches that the host reads": 0})

    class Counter(TorchDispatchMode):
        def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
            counts["launches"] += not operation.is_view
            counts["branches that the host reads"] += "local_scalar" in str(operation)
            return operation(*args, **kwargs or {})

    with Counter():
        run_tensor_engine(logits, layer._ops.constants, layer._ops.state)
    return counts


def _xla_counts(layer, logits):
    """Follows the compiled program along the code's tree. A loop of known length reads nothing."""
    text = WAYS["XLA"](layer).experimental_get_compiler_ir(logits)("optimized_hlo")
    bodies = dict(
        re.findall(r"^(?:ENTRY )?%([\w.-]+) .*?{\n(.*?)^}", text, re.DOTALL | re.MULTILINE)
    )
    kinds, counts = layer.core.all_tensor_parts.arrays[0], collections.Counter()

    def follow(name, node, side):
        for line in bodies[name].splitlines():
            if " conditional(" in line:
                counts["branches that the host reads"] += 1
                branches = re.findall(
                    r"%([\w.-]+)", line.partition("branch_computations=")[2].split("}")[0]
                )
                choice, side = (kinds[node], None) if side is None else (side, None)
                follow(branches[min(choice, len(branches) - 1)], node, None)
            elif " while(" in line:
                body = re.search(r"body=%([\w.-]+)", line)[1]
                is_split = bodies[body].count(" conditional(") == 2
                trips = re.search(r'known_trip_count":{"n":"(\d+)', line)  # not of a batch's parts
                for i in range(int(trips[1]) if trips else 1):
                    follow(body, *((2 * node + i, i) if is_split else (node, None)))
            elif " call(" in line:
                follow(re.search(r"to_apply=%([\w.-]+)", line)[1], node, side)
            else:
                counts["launches"] += not re.search(
                    r" (parameter|constant|bitcast|tuple|get-tuple-element)\(", line
                )

    follow(re.search(r"ENTRY %([\w.-]+)", text)[1], 1, None)
    return counts


def launches():
    """For one batch of the tensor engine that needs no splitting."""
    for k, n, size in SIZES:
        code = dp.precoded_code(k, n, size).interleaved()
        logits = generation.to_tensor(noisy_frames(code, 2.0, 100)[1])
        layer = dp.DPPolarDecoder(code, size, "tensor")
        counts = (_torch_counts if IS_TORCH else _xla_counts)(layer, logits)
        print(
            f"{k = }, {n = }, L = {size}:", ", ".join(f"{x} {name}" for name, x in counts.items())
        )


if __name__ == "__main__":
    run_sections(rates, launches)
