"""List-aware tables against the rule of `precoded_code` and against 5G, on fresh noise.

Usage: python benchmarks/list_aware.py [shipped] [matched] [links]
"""

import itertools
import time

import numpy as np
import tensorflow as tf
from common import DOCS, WORK, Pair, publish, required, run_sections, sized
from matplotlib.figure import Figure
from sionna_links import link_for

import sionna_dppolar as dp

OFDM = Pair(0, 432, 6, "TDL-C", subcarriers=24, delay_spread_ns=1000)
LIST_SIZES, LENGTHS = sized((8, 32), (8,)), (64, 128, 256, 512, 1024)


def hard_decisions(bits, no):
    """BPSK over AWGN, of which the decoder gets only the signs."""
    return tf.sign(2 * bits - 1 + tf.sqrt(no / 2) * tf.random.normal(bits.shape))


LINKS = {
    "awgn": {},
    "fading": {"link": "qam256-rayleigh"},
    "ofdm": {"link": link_for(OFDM).python_function, "num_bits_per_symbol": OFDM.bits_per_symbol},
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
        dp.calculate_minus_array(max_n, 8, engine, progress=False, **options).save(path)
        print(f"Built the table for {link} in {time.perf_counter() - start:.0f} s.", flush=True)
    return dp.MinusTable.load(path)


def at_rates(lengths, count=9):
    sizes = [(round(rate * n), n) for n in lengths for rate in np.linspace(0.1, 0.9, count)]
    return sized(sizes, [(4, 8)])


def levels(case, sizes, tables, list_size, bler=1e-2, margin_db=0.02, link="awgn", **options):
    """For each size, the Eb/N0 that the tables, the rule and the better of 5G's codes need."""
    codes = tables | {"rule": "precoded", "nr": "nr"}
    if link == "awgn":
        codes["sionna"] = "5g"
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


def matched():
    """A table for n = 864, at the lengths that it was searched for."""
    rows = levels(
        "matched", at_rates((108, 216, 432, 864)), {"table": built("awgn", sized(864, 8))}, 8
    )
    summarise(publish("list_aware_matched", rows), "n")


def links():
    """Tables for three other links."""
    options = {"list_size": 8, "margin_db": 0.05}
    rows = []
    for link in ("fading", "hard"):
        tables = {"table": built(link, sized(128, 8))}
        rows += levels(link, at_rates((64, 128), 5), tables, link=link, **options)
    tables = {"table": built(*sized(("ofdm", OFDM.n), ("hard", 8)))}
    rows += levels("ofdm", at_rates([OFDM.n], 5), tables, link=sized("ofdm", "hard"), **options)
    summarise(publish("list_aware_links", rows))
    summarise(rows, "n")


if __name__ == "__main__":
    run_sections(shipped, matched, links)
