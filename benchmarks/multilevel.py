"""Multilevel codes against the limit, the interleaved precoded code and 5G, on fresh sizes.

All levels are Es/N0 in dB. `in_models` needs Sionna 1.2, and `speed` an idle machine.

Usage: python benchmarks/multilevel.py [gaps] [blers] [in_models] [spreads] [picture] [speed]
"""

import functools
import itertools

import numpy as np
from common import DOCS, WORK, Pair, decoding, few, publish, ratios, required, run_sections, sized

import sionna_dppolar as dp
from sionna_dppolar.simulation.links import qam
from sionna_dppolar.studies.bounds import required_db

QAMS = (4, 6, 8, 10)


def drawn_sizes(count, seed):
    rng = np.random.default_rng([25, seed])
    for bits in itertools.islice(itertools.cycle(QAMS), count):
        n = int(np.ceil(2 ** rng.uniform(7, 9.98) / bits)) * bits
        yield int(np.ceil(n * rng.uniform(0.4, 0.845))), n, bits


def needed(name, k, n, bits, channel, list_size, target, margin_db=0.04):
    """Rivals below BLER 1e-2 are adaptive, which costs them about 0.01 dB."""
    link = f"{f'qam{2**bits}' if bits > 2 else 'qpsk'}-{channel}"
    modes = {"link": link, "interleave": True, "adaptive": name != "multilevel" and target < 1e-2}
    folder = f"multilevel/{name}_{link}_n{n}_k{k}_L{list_size}_{target}"
    found = required([(k, n)], name, list_size, folder, target, margin_db, **modes)
    return round(found.required_ebno(name, k, n).ebno_db + 10 * np.log10(k * bits / n), 2)


def at_best_qam(name, k, symbols, bits):
    """For the same payload and symbols, with this QAM or any smaller one."""
    fitting = [each for each in range(2, bits + 1, 2) if k + 11 <= 0.97 * each * symbols]
    return min(needed(name, k, each * symbols, each, "awgn", 8, 1e-2) for each in fitting)


def _spread(name, values):
    print(f"{name}: {np.mean(values):.2f}, from {np.min(values):.2f} to {np.max(values):.2f}")


def gaps():
    def measured(k, n, bits):
        row = {"k": k, "n": n, "bits_per_symbol": bits}
        for size, target in ((8, 1e-2), (32, 1e-3)):
            limit = required_db("normal", k, n, target, bits) + 10 * np.log10(k * bits / n)
            row[f"limit_{target}"] = round(limit, 2)
            row[f"multilevel_L{size}"] = needed("multilevel", k, n, bits, "awgn", size, target)
        for name in ("precoded", "nr"):
            row[f"{name}_L8"] = needed(name, k, n, bits, "awgn", 8, 1e-2)
            row[f"{name}_best_qam_L8"] = at_best_qam(name, k, n // bits, bits)
        return row

    rows = publish("multilevel_gaps", itertools.starmap(measured, drawn_sizes(24, 0)))
    pairs = [("multilevel_L8", "limit_0.01"), ("multilevel_L32", "limit_0.001")]
    pairs += [(rival, "multilevel_L8") for rival in list(rows[0])[-4:]]
    for first, second in pairs:
        _spread(f"{first} - {second}", [row[first] - row[second] for row in rows])


def blers():
    """Each code is made for its target, and has the same QAM."""

    def measured(channel, size, target):
        k, n, bits = size
        row = {"channel": channel, "k": k, "n": n, "bits_per_symbol": bits, "bler": target}
        settings = channel, 8, target, 0.05 if channel == "awgn" else 0.1
        return row | {name: needed(name, *size, *settings) for name in ("multilevel", "precoded")}

    cases = ("awgn", "rayleigh"), [*drawn_sizes(16, 1)], (1e-1, 1e-2, 1e-3, 1e-4)
    rows = publish("multilevel_blers", itertools.starmap(measured, itertools.product(*cases)))
    for case in few(itertools.product(*cases[::2])):
        own = [row for row in rows if (row["channel"], row["bler"]) == case]
        _spread(case, [row["precoded"] - row["multilevel"] for row in own])


def _crossing(bler_at, level):
    """Of BLER 1e-2, between points half a dB apart that have 1,000 errors or 100,000 frames."""
    bler_at, target = functools.cache(bler_at), sized(1e-2, 0.2)
    while bler_at(level) < target:
        level -= 0.5
    while bler_at(level + 0.5) > target:
        level += 0.5
    high, low = np.log([bler_at(level), bler_at(level + 0.5)])
    return round(level + 0.5 * (high - np.log(target)) / (high - low), 2)


def _in_model(pair, kind):
    import tensorflow as tf
    from sionna.phy import config, mapping
    from sionna_links import channel_for

    config.seed, k, n, bits = 1, pair.k, pair.n, pair.bits_per_symbol
    if kind == "precoded":
        encoder = dp.DPPolarEncoder(k, n, 8, precode=True, interleave=True, target_bler=1e-2)
        decoder, demapper = dp.DPPolarDecoder(encoder), mapping.Demapper("app", "qam", bits)

        def receiver(y, no):
            return decoder(demapper(y, no))
    else:
        encoder = dp.MultilevelEncoder(k, n, bits, kind, 8, target_bler=1e-2)
        receiver = dp.MultilevelDecoder(encoder)
    source, mapper, send = mapping.BinarySource(), mapping.Mapper("qam", bits), channel_for(pair)

    @tf.function(jit_compile=True)
    def errors(no):
        payloads = source([1000, k])
        decided = receiver(*send(mapper(encoder(payloads)), no))
        return tf.math.count_nonzero(tf.reduce_any(decided != payloads, 1))

    def bler_at(level):
        counts = []
        while sum(counts) < 1000 and len(counts) < sized(100, 1):
            counts.append(int(errors(tf.constant(10 ** (-level / 10), tf.float32))))
        return max(np.mean(counts), 0.01) / 1000

    return _crossing(bler_at, round(10 * np.log10(2 ** (k * bits / n) - 1)) + 2)


def in_models():
    """Each design on each channel, between Sionna's blocks and under XLA, at BLER 1e-2."""
    import tensorflow as tf
    from sionna_links import channel_for

    links = [("AWGN", 0, 1, 0), ("Rayleigh", 0, 1, 0), ("CDL-C", 32, 1, 300)]
    links += [("TDL-A", 64, 1, 1000), ("CDL-C", 32, 1, 4000)]

    def measured(size, link):
        pair = Pair(*size, *link)
        symbols = tf.ones((1000, pair.n // size[2]), tf.complex64)
        spread = np.log(channel_for(pair)(symbols, 0.1)[1]).std(axis=1).mean()
        row = {"k": pair.k, "n": pair.n, "bits_per_symbol": size[2], "channel": link[0]}
        row |= {"delay_spread_ns": link[3], "spread_of_log_no": round(float(spread), 2)}
        return row | {kind: _in_model(pair, kind) for kind in ("awgn", "rayleigh", "precoded")}

    cases = itertools.product(sized([(256, 512, 4), (256, 512, 8)], [(32, 64, 4)]), links)
    publish("multilevel_models", itertools.starmap(measured, cases))


def _under_spread(code, spread):
    bits, rng = code.num_bits_per_symbol, np.random.default_rng(0)
    payloads = rng.integers(0, 2, (sized(20_000, 100), code.k))
    x = qam.mapped(code.encode(payloads), bits).astype(np.float32).view(np.complex64)
    variances = np.exp(rng.normal(0, spread, x.shape))
    noise = (variances / 2) ** 0.5 * (rng.normal(size=x.shape) + 1j * rng.normal(size=x.shape))

    def bler_at(level):
        no = 10 ** (-level / 10)
        decided = dp.MultilevelListDecoder(code, 8)(x + no**0.5 * noise, no * variances)
        return max((decided != payloads).any(axis=1).mean(), 1e-5)

    return _crossing(bler_at, round(10 * np.log10(2 ** (code.k * bits / code.n) - 1)) + 2)


def spreads():
    """Where the two designs cross, if each symbol's log(no) is normal with this deviation."""
    deviations = 0.2, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0
    for size, spread in few(itertools.product(drawn_sizes(8, 2), deviations)):
        codes = [dp.multilevel_code(*size, x, 8, target_bler=1e-2) for x in ("awgn", "rayleigh")]
        print(*size, spread, *(f"{x.channel}={_under_spread(x, spread)}" for x in codes))


def picture():
    """5G's best QAM for this payload and these symbols is 64-QAM."""
    options = {"axis": "esno", "seed": 1, "interleave": True, "progress": False}
    options |= sized({}, {"errors": 10, "target_bler": 0.1})
    ours, rivals = (
        dp.compare(
            256,
            64 * bits,
            codes,
            8,
            link=f"qam{2**bits}-awgn",
            **options,
            out=WORK / f"multilevel/picture_{bits}",
        )
        for bits, codes in ((8, "multilevel"), (6, ["precoded", "nr"]))
    )
    print(ours, rivals, sep="\n")
    ax = rivals.plot().axes[0]
    ours.plot(DOCS / "img/multilevel.png", ax, bounds="normal")


def speed():
    """Relative to the interleaved precoded code over BPSK, whose demapping is not counted."""
    sizes = [
        (128, 256, 4),
        (192, 384, 6),
        (256, 512, 8),
        (768, 1024, 8),
        (300, 700, 10),
        (330, 540, 4),
    ]
    for (k, n, bits), size in few(itertools.product(sizes, (8, 32))):
        code, frames = (
            dp.multilevel_code(k, n, bits, "awgn", size),
            sized(2**24, 2**16) // (n * size),
        )
        rng = np.random.default_rng(0)
        no = 10 ** (-(required_db("normal", k, n, 1e-2, bits) + 0.5) / 10) * n / bits / k
        x = qam.mapped(code.encode(rng.integers(0, 2, (frames, k))), bits)
        y = (x + rng.normal(0, (no / 2) ** 0.5, x.shape)).astype(np.float32).view(np.complex64)
        ebno_db = required_db("normal", k, n, 1e-2) + 0.5
        theirs = decoding(dp.precoded_code(k, n, size).interleaved(), size, frames, 1, ebno_db)
        ours = functools.partial(dp.MultilevelListDecoder(code, size, 1), y, no)
        print(f"k={k} n={n} bits={bits} L={size}: {ratios(theirs, ours)[0]:.2f}")


if __name__ == "__main__":
    run_sections(gaps, blers, in_models, spreads, picture, speed)
