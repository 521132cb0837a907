"""List-aware tables against the rule of `precoded_code` and against 5G, on fresh noise.

Usage: python benchmarks/list_aware.py [awgn] [matched] [derived] [rare] [links]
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
from sionna_dppolar.codes.description import revised
from sionna_dppolar.construction.minus_table import LIST_AWARE
from sionna_dppolar.host.sionna.nr import uplink_code
from sionna_dppolar.search.racing import PairedTrials
from sionna_dppolar.simulation.workers import open_workers

SEED = 2**40  # a search derives its seeds from small numbers
OFDM = Pair(0, 256, 4, "TDL-C", subcarriers=32, delay_spread_ns=300)
RATES = np.linspace(0.1, 0.9, 17)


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


ENGINES = {
    "awgn": dp.NativeDecodingError(fast=True),
    "fading": dp.NativeDecodingError("qam256-rayleigh", fast=True),
    "ofdm": dp.NativeDecodingError(ofdm_link(), OFDM.bits_per_symbol, fast=True),
    "hard": dp.NativeDecodingError(hard_decisions, 1, fast=True),
}
BUILT = {
    "n864": (864, "awgn", {}),
    "fading": (256, "fading", {"interleave": True}),
    "ofdm": (256, "ofdm", {"interleave": True, "frames": 8000}),
    "hard": (256, "hard", {"frames": 20_000}),
}


def table_of(name):
    """A shipped table, or one for L = 8 that is built here."""
    path = WORK / "list_aware" / f"{name}.json"
    if name in BUILT and not path.exists():
        (max_n, link, options), start = BUILT[name], time.perf_counter()
        path.parent.mkdir(parents=True, exist_ok=True)
        options = sized(options, options | {"frames": 400})
        options |= {"precode": True, "checkpoint": path.with_suffix(".checkpoint")}
        table = dp.calculate_minus_array(
            sized(max_n, 16), 8, ENGINES[link], progress=False, **options
        )
        table.save(path)
        print(f"Built {name} in {time.perf_counter() - start:.0f} s.", flush=True)
    return dp.MinusTable.load(path if name in BUILT else name)


def rivals(name, k, n, list_size, bler):
    """Of 5G's codes, Sionna's and the standard's may differ."""
    if name != "5g":
        rule = dp.precoded_code(k, n, list_size, None, bler)
        return [rule.interleaved() if name == "interleaved" else rule]
    try:
        return [*{dp.nr_code(k, n): 0, uplink_code(k, n): 0}]
    except ValueError:
        return []


@remembered
def lead(name, rival, link, k, n, bler, errors):
    """dB ahead of the rival, from both codes' errors on the same frames, where it has this BLER."""
    table, engine = table_of(name), ENGINES[link]
    size, ours = table.list_size, dp.dp_code(k, n, table=table)
    if not (others := rivals(rival, k, n, size, bler)):
        return None
    if rival == "shuffled":  # a built-in link then gives each frame an order of its own
        ours = revised(ours, rate_matching=None)
    if ours in others:
        return 0.0
    with open_workers(1, None) as workers:
        trials = PairedTrials(engine, size, (SEED,))
        ebno_db = workers.finish(trials.operating_point(others[0], bler, 2.0))
    frames, step = round(sized(errors, 20) / bler), (2 if link == "awgn" else 5) / n**0.5
    counts = engine([ours, *others], size, ebno_db, frames, SEED + errors).sum(axis=1)
    below = 4 * engine(others[:1], size, ebno_db - step, frames // 4, SEED + errors).sum()
    return float(np.log(counts[1:].min() / max(counts[0], 0.5)) * step / np.log(below / counts[1]))


def leads(name, rival, link, sizes, bler=1e-2, errors=300):
    """The lowest twentieth are checked with eight times the errors, as chance put some there."""

    def measured(sizes, errors):
        with ThreadPoolExecutor(2) as pool:
            found = pool.map(lambda size: lead(name, rival, link, *size, bler, errors), sizes)
            return {size: x for size, x in zip(sizes, found, strict=True) if x is not None}

    table_of(name)
    first = measured([*few(sizes)], errors)
    again = measured(sorted(first, key=first.get)[: len(first) // 20 + 1], 8 * errors)
    for (k, n), value in first.items():
        facts = {"table": name, "rival": rival, "link": link, "bler": bler, "k": k, "n": n}
        yield facts | {"lead_db": round(value, 3), "checked_db": round(again.get((k, n), value), 3)}


def summarise(rows, *keys):
    def group_of(row):
        return [row[key] for key in ("table", "rival", "bler", *keys)]

    for group, own in itertools.groupby(sorted(rows, key=group_of), group_of):
        own = list(own)
        worst, mean = min(own, key=lambda x: x["checked_db"]), np.mean([x["lead_db"] for x in own])
        place = f"k = {worst['k']}, n = {worst['n']}"
        print(*group, f"{len(own)} sizes: {mean:+.3f}, least {worst['checked_db']:+.2f} at {place}")


def at_rates(*lengths):
    return [(round(rate * n), n) for n in lengths for rate in RATES]


def awgn():
    """The shipped tables at the powers of two: every k against the rule, and many against 5G."""
    rows = []
    for name, n in few(itertools.product(LIST_AWARE, (64, 32, 128, 256, 512, 1024))):
        if "precoded" in name:
            rows += leads(name, "rule", "awgn", [(k, n) for k in range(1, n)], errors=200)
        rows += leads(name, "5g", "awgn", [(k, n) for k in range(12, n - 10, max(n // 64, 1))])
    publish("list_aware_awgn", rows)
    summarise(rows, "n")
    summarise(rows)
    sheet = Figure(figsize=(5.6, 3.2), layout="constrained")
    ax = sheet.add_subplot(xlabel="Rate k/n", ylabel="dB ahead of 5G at BLER 1e-2, L = 8")
    for n, marker in ((128, "o"), (256, "^"), (1024, "s")):
        own = [x for x in rows if (x["table"], x["rival"], x["n"]) == ("L8-precoded", "5g", n)]
        rates, ahead = [x["k"] / n for x in own], [x["checked_db"] for x in own]
        ax.plot(rates, ahead, marker, markersize=3, label=f"n = {n}")
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.3)
    ax.legend(title="Table L8-precoded")
    sheet.savefig(DOCS / "img/list_aware.png", dpi=150)


def matched():
    """A table for n = 864, at the lengths that it was searched for."""
    sizes = sized(at_rates(108, 216, 432, 864), [(8, 16)])
    rows = [
        row for rival in ("rule", "5g") for row in leads("n864", rival, "awgn", sizes, 1e-2, 1000)
    ]
    summarise(publish("list_aware_matched", rows), "n")


def derived():
    """The shipped tables at random other lengths. A floor would show at the lower BLER."""
    rng, rows = np.random.default_rng(0), []
    lengths = [n for n in np.geomspace(33, 1088, 300).astype(int).tolist() if n & n - 1]
    sizes = [(max(round(n * rng.uniform(0.05, 0.9)), 1), n) for n in lengths]
    for name in few(LIST_AWARE):
        rival = "rule" if "precoded" in name else "5g"
        rows += leads(name, rival, "awgn", sizes)
        rows += leads(name, rival, "awgn", sizes[::3], sized(1e-4, 0.1), 30)
    summarise(publish("list_aware_derived", rows))


def rare():
    """The shipped tables at lower BLERs. The rule's code is made for each."""
    sizes = sized(
        [(round(r * n), n) for n in (128, 256, 512, 1024) for r in RATES[2::3]], [(20, 32)]
    )

    def rows():
        for size, bler in itertools.product((8, 32), (1e-3, 1e-4)):
            names = [f"L{size}-precoded", f"L{size}-crc6", "precoded", "nr", "5g"]
            folder = f"list_aware/rare_{size}_{bler}"
            found = required(sizes, names, size, folder, bler, adaptive=True, fast=True)
            for k, n in sizes:
                needs = [round(found.required_ebno(x, k, n).ebno_db, 3) for x in names]
                row = {"list_size": size, "bler": bler, "k": k, "n": n, "5g": min(needs[3:])}
                yield row | {"precoded_table": needs[0], "crc6_table": needs[1], "rule": needs[2]}

    found = publish("list_aware_rare", rows())
    for case, own in itertools.groupby(found, lambda row: (row["list_size"], row["bler"])):
        own = list(own)
        for ours, rival in (
            ("precoded_table", "rule"),
            ("precoded_table", "5g"),
            ("crc6_table", "5g"),
        ):
            ahead = [row[rival] - row[ours] for row in own]
            print(*case, ours, rival, np.round([np.mean(ahead), min(ahead), max(ahead)], 2))


def links():
    """Tables for three other links."""
    short, whole = sized(at_rates(64, 128, 256), [(8, 16)]), sized(at_rates(256), [(8, 16)])
    rows = [*leads("fading", "shuffled", "fading", short, errors=2000)]
    rows += leads("fading", "interleaved", "fading", short, errors=2000)
    rows += leads("fading", "5g", "fading", short, errors=1000)
    rows += leads("ofdm", "interleaved", "ofdm", whole, errors=1000)
    rows += leads("hard", "rule", "hard", short, errors=1000)
    summarise(publish("list_aware_links", rows))
    summarise(rows, "n")


if __name__ == "__main__":
    run_sections(awgn, matched, derived, rare, links)
