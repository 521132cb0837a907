"""List-aware tables against the rule of `precoded_code` and against 5G, on fresh noise.

Usage: python benchmarks/list_aware.py [shipped] [scan] [matched] [derived] [floors] [links]
"""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import tensorflow as tf
from common import DOCS, WORK, few, publish, remembered, required, run_sections, sized
from matplotlib.figure import Figure
from pairs import Pair
from sionna_links import link_for

import sionna_dppolar as dp
from sionna_dppolar.construction.precoded import Rule, code_and_esno
from sionna_dppolar.search.monte_carlo import failures
from sionna_dppolar.simulation.links.channels import make_channel

OFDM = Pair(0, 256, 4, "TDL-C", subcarriers=32, delay_spread_ns=300)
LIST_SIZES, LENGTHS = sized((8, 32), (8,)), (64, 128, 256, 512, 1024)


def ofdm_link():
    """Its grid holds 256 bits, so shorter frames are laid end to end."""
    link, size = link_for(OFDM), sized(2048, 64) * OFDM.n

    def ofdm(bits, no):
        flat = tf.reshape(bits, [-1])
        parts = tf.reshape(tf.pad(flat, [[0, -len(flat) % size]]), [-1, size // OFDM.n, OFDM.n])
        logits = tf.concat([link(part, no) for part in tf.unstack(parts)], 0)
        return tf.reshape(tf.reshape(logits, [-1])[: len(flat)], bits.shape)

    return ofdm


def hard_decisions(bits, no):
    """BPSK over AWGN, of which the decoder gets only the signs."""
    return tf.sign(2 * bits - 1 + tf.sqrt(no / 2) * tf.random.normal(bits.shape))


LINKS = {
    "awgn": {},
    "fading": {"link": "qam256-rayleigh"},
    "ofdm": {"link": ofdm_link(), "num_bits_per_symbol": OFDM.bits_per_symbol},
    "hard": {"link": hard_decisions, "num_bits_per_symbol": 1},
}


def built(link, max_n, **options):
    """A table for L = 8."""
    path, start = WORK / "list_aware" / f"{link}.json", time.perf_counter()
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        options |= {"precode": True, "checkpoint": path.with_suffix(".checkpoint")}
        options |= sized({}, {"frames": 400, "target_bler": 0.1})
        engine = dp.NativeDecodingError(**LINKS[link], fast=True)
        dp.calculate_minus_array(sized(max_n, 8), 8, engine, progress=False, **options).save(path)
        print(f"Built the table for {link} in {time.perf_counter() - start:.0f} s.", flush=True)
    return dp.MinusTable.load(path)


def at_rates(lengths, count=9):
    sizes = [(round(rate * n), n) for n in lengths for rate in np.linspace(0.1, 0.9, count)]
    return sized(sizes, [(4, 8)])


def levels(case, sizes, tables, list_size, bler=1e-2, margin_db=0.02, link="awgn", **options):
    """For each size, the Eb/N0 that the tables, the rule and the better of 5G's codes need."""
    codes = tables | {"rule": "precoded", "nr": "nr", "sionna": "5g"}
    options |= LINKS[link] | {"fast": True, "adaptive": bler < 1e-2}
    folder = f"list_aware/{case}_{list_size}_{bler}"
    found = required(sizes, codes, list_size, folder, bler, margin_db, **options).crossings
    for size in sizes:
        needs = {x: round(own[size].ebno_db, 3) for x, own in found.items() if own[size]}
        nr = min(filter(None, [needs.pop("nr", None), needs.pop("sionna", None)]), default=None)
        row = {"case": case, "list_size": list_size, "bler": bler, "k": size[0], "n": size[1]}
        yield row | {x: needs.get(x) for x in ("table", "crc6_table", "rule")} | {"5g": nr}


def summarise(rows, *keys):
    def group_of(row):
        return [row[key] for key in ("case", "list_size", "bler", *keys)]

    pairs = [("table", "rule"), ("table", "5g"), ("crc6_table", "5g")]
    for group, own in itertools.groupby(sorted(rows, key=group_of), group_of):
        for (ours, rival), rows in zip(pairs, itertools.tee(own, len(pairs)), strict=True):
            if ahead := [x[rival] - x[ours] for x in rows if x[ours] and x[rival]]:
                spread = np.round([np.mean(ahead), min(ahead), max(ahead)], 2)
                print(*group, f"{ours} over {rival} at {len(ahead)} sizes:", spread)


def shipped_for(list_size):
    return {"table": f"L{list_size}-precoded", "crc6_table": f"L{list_size}-crc6"}


def shipped():
    """At the powers of two. The rule's code is made for each BLER."""
    rows = []
    for size in LIST_SIZES:
        rows += levels("shipped", at_rates(LENGTHS), shipped_for(size), size)
        for bler in sized((1e-3, 1e-4), ()):
            rows += levels("shipped", at_rates(LENGTHS[1:], 5), shipped_for(size), size, bler, 0.05)
    summarise(publish("list_aware_shipped", rows))
    summarise([row for row in rows if row["bler"] == 1e-2], "n")
    sheet = Figure(figsize=(5.6, 3.2), layout="constrained")
    ax = sheet.add_subplot(xlabel="Rate k/n", ylabel="dB ahead of 5G at BLER 1e-2, L = 8")
    for n, marker in ((128, "o"), (256, "^"), (1024, "s")):
        own = [x for x in rows if (x["list_size"], x["bler"], x["n"]) == (8, 1e-2, n) and x["5g"]]
        ahead = [x["5g"] - x["table"] for x in own]
        ax.plot([x["k"] / n for x in own], ahead, marker=marker, markersize=4, label=f"n = {n}")
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.3)
    ax.legend(title="Table L8-precoded")
    sheet.savefig(DOCS / "img/list_aware.png", dpi=150)


@remembered
def errors_at(k, n, list_size, bler, wanted):
    """Of each code on the same frames, where the rule predicts this BLER for its own."""
    rule, esno = code_and_esno(Rule(k, n, list_size, None, bler))
    codes = {"rule": rule, "table": dp.dp_code(k, n, table=f"L{list_size}-precoded")}
    if 12 <= k <= min(n - 11, 1012) and (k < 360 or n < 1088):
        codes |= {
            "crc6_table": dp.dp_code(k, n, table=f"L{list_size}-crc6"),
            "5g": dp.nr_code(k, n),
        }
    ebno_db, size, totals = 10 * np.log10(esno * n / k), 4096, np.zeros(len(codes), int)
    for seed in range(sized(round(wanted / bler / size), 1)):
        batch = make_channel(None), [*codes.values()], list_size, ebno_db, size, 2**40 + seed
        totals += failures(*batch, fast=True, adaptive=True).sum(axis=1)
    return dict(zip(codes, totals.tolist(), strict=True))


def outliers(case, sizes, bler, wanted, margin_db, count):
    """Count errors at all the sizes, and then measure those where a table fares worst."""
    for size in LIST_SIZES:
        with ThreadPoolExecutor(2) as pool:
            counts = pool.map(lambda x, size=size: errors_at(*x, size, bler, wanted), few(sizes))
            found = dict(zip(sizes, counts, strict=False))
        worst = set()
        for ours, rival in (("table", "rule"), ("table", "5g"), ("crc6_table", "5g")):
            ratios = {x: (y[ours] + 5) / (y[rival] + 5) for x, y in found.items() if rival in y}
            for _, own in itertools.groupby(ratios, lambda x: (x[1] - 1).bit_length()):
                worst |= set(sorted(own, key=ratios.get)[-count:])
        yield from levels(case, sorted(worst), shipped_for(size), size, bler, margin_db)


def scan():
    """Every k at every power of two from 32."""
    sizes = [(k, n) for n in (32, *LENGTHS) for k in range(1, n)]
    summarise(publish("list_aware_scan", outliers("worst", sizes, 1e-2, 160, 0.02, 3)), "n")


def matched():
    """A table for n = 864, at the lengths that it was searched for."""
    rows = levels("matched", at_rates((108, 216, 432, 864)), {"table": built("awgn", 864)}, 8)
    summarise(publish("list_aware_matched", rows), "n")


def other_sizes(count):
    rng, lengths = np.random.default_rng(count), np.geomspace(40, 1088, count).astype(int).tolist()
    return [(round(n * rng.uniform(0.05, 0.9)), n) for n in lengths if n & n - 1]


def derived():
    """The shipped tables at random other lengths."""
    sizes = [*few(other_sizes(40))]
    rows = (x for size in LIST_SIZES for x in levels("derived", sizes, shipped_for(size), size))
    summarise(publish("list_aware_derived", rows))


def floors():
    """More such lengths, at a BLER that is low enough for a floor to show."""
    rows = outliers("floors", other_sizes(200), sized(1e-4, 0.01), 15, 0.06, 2)
    summarise(publish("list_aware_floors", rows))


def links():
    """Tables for three other links. `shuffled` leaves out what the choice of interleaver gains."""
    short, fading = at_rates((64, 128, 256)), built("fading", 256, interleave=True)

    def plain(k, n):
        return dp.PolarCode(n, fading.info_pos(n, k), precoder=fading.precoder)

    options = {"list_size": 8, "margin_db": 0.04, "link": "fading"}
    rows = [*levels("fading", short, {"table": fading}, interleave=True, **options)]
    rows += levels("shuffled", short, {"table": plain}, **options)
    tables = {"table": built("hard", 256, frames=20_000)}
    rows += levels("hard", short, tables, **options | {"link": "hard"})
    tables = {"table": built("ofdm", 256, interleave=True, frames=8000)}
    options |= {"link": "ofdm", "margin_db": 0.06, "interleave": True}
    rows += levels("ofdm", at_rates([256], 5), tables, **options)
    summarise(publish("list_aware_links", rows))
    summarise(rows, "n")


if __name__ == "__main__":
    run_sections(shipped, scan, matched, derived, floors, links)
