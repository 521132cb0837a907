"""The speed of studies: on each link, at a low BLER, and across sizes. Run it on an idle machine.

Usage: python benchmarks/studies.py [links] [own_link] [rare] [sizes]
"""

import functools

from common import ratios, run_sections, seconds, sized, timed

import sionna_dppolar as dp
from sionna_dppolar.simulation.links.channel import batch_frames
from sionna_dppolar.simulation.links.channels import LINKS

K, N, LIST_SIZE = 128, 256, 8


def study(link, ebno_db, frames, **options):
    frames = sized(frames, 100)
    options |= {"ebno_db": ebno_db, "errors": frames, "max_frames": frames, "link": link}
    return functools.partial(
        dp.compare, K, N, "dp", LIST_SIZE, threads=1, progress=False, **options
    )


def links():
    """Each at its own BLER of 1e-3."""
    runs = {}
    for link in sized([x for x in LINKS if "block" not in x], ["bpsk-awgn", "qam16-rayleigh"]):
        options = {"margin_db": 0.2, "link": link, "progress": False}
        found = dp.sweep([(K, N)], "dp", LIST_SIZE, sized(1e-3, 0.1), **options)
        runs[link] = study(link, found.required_ebno("dp", K, N).ebno_db, 100_000)
    bpsk = runs.pop("bpsk-awgn")
    print(f"bpsk-awgn\t{100_000 / seconds(bpsk)[0]:,.0f} frames/s")
    for link, run in runs.items():
        print(f"{link}\t{ratios(bpsk, run)[0]:.2f} of that")


def own_link():
    """16-QAM from Sionna's blocks, in a study and in a tf.function with the same decoder."""
    import tensorflow as tf
    from sionna.phy import channel, mapping, utils

    encoder = dp.DPPolarEncoder(K, N, LIST_SIZE)
    decoder, source, awgn = dp.DPPolarDecoder(encoder), mapping.BinarySource(), channel.AWGN()
    mapper, demapper = mapping.Mapper("qam", 4), mapping.Demapper("app", "qam", 4)

    def link(code_bits, no):
        return demapper(awgn(mapper(code_bits), no), no)

    @tf.function
    def errors(no):
        bits = source([batch_frames(N), K])
        wrong = tf.reduce_any(decoder(link(encoder(bits), no)) != bits, axis=1)
        return tf.math.count_nonzero(wrong)

    batches, no = sized(100, 1), utils.ebnodb2no(5.5, 4, K / N)
    frames = batches * batch_frames(N)
    ours = functools.partial(study(link, 5.5, frames, num_bits_per_symbol=4), threads=None)
    times = seconds(lambda: sum(int(errors(no)) for _ in range(batches)), ours, rounds=3)
    print("Frames/s in a tf.function, and in a study:", *(f"{frames / t:,.0f}" for t in times))


def rare():
    options = {"ebno_db": 2.5, "target_bler": 1e-6, "errors": 20, "progress": False}
    options |= sized({}, {"ebno_db": 1})
    found, time = timed(lambda: dp.compare(512, 1024, "precoded", adaptive=True, **options))
    ((point,),) = found.points.values()
    print(f"{point} in {time:.0f} s: {2e7 * time / point.frames:.0f} s for 20 million frames")


def sizes():
    wanted = [(k, 432) for k in range(20, sized(420, 40), 20)]
    found, time = timed(lambda: dp.sweep(wanted, None, LIST_SIZE, sized(1e-3, 0.1), progress=False))
    print(found, f"{time:.0f} s", sep="\n")


if __name__ == "__main__":
    run_sections(links, own_link, rare, sizes)
