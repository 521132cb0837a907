"""Every feature through each interface that has it. Run it on an idle machine, once on each Sionna.

A ratio is our time over that of Sionna's own block through the same interface, or over that of a
plain `ListDecoder` on as many frames. Sionna's decoders always run eagerly, on at most 100 frames.

Usage: python benchmarks/interfaces.py [layers] [command_line]
"""

import functools
import itertools
import subprocess
import sys
from functools import partial
from typing import NamedTuple

import numpy as np
from common import few, publish, run_sections, seconds, sized, timed

import sionna_dppolar as dp
from sionna_dppolar.bridge import generation

SIZES, FRAMES, L = sized([(44, 100), (470, 1000)], [(24, 48)]), (1, 100, 10_000), 8
RV = [0, 2]


class Case(NamedTuple):
    layer: object
    inputs: object  # from the number of frames
    on_arrays: object = None
    sionnas: object = None


def _bits(k, frames):
    return np.random.default_rng(0).integers(0, 2, (frames, k)).astype(np.float32)


def _logits(encode, k, frames, ebno_db=3.0):
    words = generation.to_numpy(encode(_bits(k, frames))).astype(np.float32)
    mean = 4 * k / words[0].size * 10 ** (ebno_db / 10)
    noise = np.random.default_rng(1).standard_normal(words.shape, np.float32)
    return np.float32(mean) * (2 * words - 1) + np.float32((2 * mean) ** 0.5) * noise


def _symbols(code, frames):
    mapper = generation.phy("mapping").Mapper("qam", 4)
    sent = generation.to_numpy(mapper(generation.to_tensor(code.encode(_bits(code.k, frames)))))
    noise = np.random.default_rng(1).normal(0, 0.2, (*sent.shape, 2)) @ [1, 1j]
    return (sent + noise).astype(np.complex64)


def _cases(k, n):
    polar, nr = generation.phy("fec.polar"), generation.phy("nr")
    encoder = dp.DPPolarEncoder(k, n, L, crc=11, precode=True, harq=True)
    grown, code = encoder.code, encoder.code.first
    of_5g, bits, logits = (
        polar.Polar5GEncoder(k, n),
        partial(_bits, k),
        partial(_logits, code.encode, k),
    )
    plain, in_rounds = dp.ListDecoder(code, L), partial(grown.encode, rv=RV)
    yield "encoder", Case(dp.DPPolarEncoder.from_code(code), bits, code.encode, of_5g)
    yield "encoder, rv", Case(partial(encoder, rv=RV), bits, in_rounds, of_5g)
    yield "decoder", Case(dp.DPPolarDecoder(code, L), logits, plain)
    slow = polar.Polar5GDecoder(of_5g, "SCL", L)
    logits_of_5g = partial(_logits, lambda x: of_5g(generation.to_tensor(x)), k)
    yield "5G decoder", Case(dp.Fast5GDecoder(of_5g, "SCL", L), logits_of_5g, None, slow)
    for mode in ("adaptive", "exact", "fast"):
        layer, own = (
            dp.DPPolarDecoder(code, L, **{mode: True}),
            dp.ListDecoder(code, L, **{mode: True}),
        )
        yield mode, Case(layer, logits, own)
    tested = dp.DPPolarDecoder(code, L, return_crc_status=True, false_alarm=2**-21)
    own = partial(dp.ListDecoder(code, L, false_alarm=2**-21), return_crc_status=True)
    yield "false_alarm", Case(tested, logits, own)
    weighed = dp.DPPolarDecoder(code, L, return_confidence=True)
    yield "confidence", Case(weighed, logits, partial(plain, return_confidence=True))
    soft = dp.DPPolarDecoder(code, L, hard_out=False, return_infobits=False)
    yield "soft output", Case(soft, logits, plain.soft_output)
    layer, own = (
        partial(x, rv=RV) for x in (dp.DPPolarDecoder(grown, L), dp.ListDecoder(grown, L))
    )
    yield "decoder, rv", Case(layer, partial(_logits, in_rounds, k), own)
    levels = dp.MultilevelEncoder(k, n, 4, "awgn", L)
    yield "multilevel encoder", Case(levels, bits, levels.code.encode, of_5g)
    layer, own = (
        partial(x, no=0.08)
        for x in (dp.MultilevelDecoder(levels), dp.MultilevelListDecoder(levels.code, L))
    )
    yield "multilevel decoder", Case(layer, partial(_symbols, levels.code), own)
    arguments = k // 8 * 8, n, k / n, 4
    block, theirs = dp.PolarTBEncoder(*arguments, list_size=L), nr.TBEncoder(*arguments)
    yield "transport block encoder", Case(block, partial(_bits, block.k), None, theirs)
    yield (
        "transport block decoder",
        Case(dp.PolarTBDecoder(block), partial(_logits, block, block.k)),
    )
    counts = dp.DPPolarConstruction(1 << n.bit_length(), L)
    yield "construction", Case(counts, lambda frames: np.arange(frames, dtype=np.float32) % n + 1)


def _interfaces():
    """Each turns a block into a function, and an array into its input."""
    if generation.uses_torch():
        import torch

        return {"PyTorch": (lambda block: block, torch.from_numpy)}
    import tensorflow as tf

    def traced(block, **options):
        return tf.function(lambda x: block(x), **options)

    ways = {"eager": lambda block: block, "graph": traced, "XLA": partial(traced, jit_compile=True)}
    return {name: (way, tf.constant) for name, way in ways.items()}


def _time(function, x):
    for _ in range(sized(70 if len(x) == 1 else 3, 1)):  # a decoder checks its first frames
        first = timed(partial(function, x))[1]
    return seconds(partial(function, x), rounds=int(np.clip(0.1 / first, 2, 30)))[0]


def _rows(k, n):
    cases = dict(few(_cases(k, n)))

    @functools.cache
    def plain(frames):
        return _time(cases["decoder"].on_arrays, cases["decoder"].inputs(frames))

    first = next(iter(_interfaces()))

    @functools.cache
    def sionnas_encoder(block, interface, frames, inputs):
        way, as_input = _interfaces().get(interface, _interfaces()[first])
        return _time(way(block), as_input(inputs(frames)))

    @functools.cache
    def sionnas_decoder(frames):
        case = cases["5G decoder"]
        return timed(partial(case.sionnas, generation.to_tensor(case.inputs(frames))))[1]

    for (name, case), frames in itertools.product(cases.items(), few(FRAMES)):
        x = case.inputs(frames)
        times = {"NumPy": _time(case.on_arrays, x)} if case.on_arrays and first == "eager" else {}
        for interface, (way, as_input) in _interfaces().items():
            times[interface] = _time(way(case.layer), as_input(x))
        for interface, time in times.items():
            if case.sionnas is None:
                other = plain(frames)
            elif name == "5G decoder":
                other = sionnas_decoder(min(frames, 100)) * max(frames / 100, 1)
            else:
                other = sionnas_encoder(case.sionnas, interface, frames, case.inputs)
            row = {"feature": name, "k": k, "n": n, "frames": frames, "interface": interface}
            row["ms"] = round(1e3 * time, 3)
            row["against"] = "plain decoder" if case.sionnas is None else "Sionna"
            yield row | {"ratio": f"{time / other:.2g}"}


def layers():
    name = "interfaces_torch" if generation.uses_torch() else "interfaces"
    publish(name, (row for size in SIZES for row in _rows(*size)))


def command_line():
    """A whole process, beside the same call in one that is already running."""

    def rows():
        for (k, n), frames in itertools.product(SIZES, FRAMES):
            options = {"ebno_db": 2, "errors": frames, "max_frames": frames, "progress": False}
            flags = f"--ebno 2 --errors {frames} --max-frames {frames} --quiet"
            for name in ("precoded", "dp", "nr"):
                words = f"compare -k {k} -n {n} -L {L} --codes {name} {flags}".split()
                command = partial(
                    subprocess.check_output, [sys.executable, "-m", "sionna_dppolar", *words]
                )
                whole, call = seconds(
                    command, partial(dp.compare, k, n, name, L, **options), rounds=2
                )
                yield {
                    "code": name,
                    "k": k,
                    "n": n,
                    "frames": frames,
                    "command_s": round(whole, 2),
                    "call_s": round(call, 3),
                }

    publish("command_line", rows())


if __name__ == "__main__":
    run_sections(layers, command_line)
