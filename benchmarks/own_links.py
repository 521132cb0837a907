"""The interleaved precoded code against 5G's codes, on links of Sionna 1.2's own blocks.

Usage: python benchmarks/own_links.py [measure] [report]
"""

import csv
import functools
import itertools
import json
import multiprocessing
import warnings

import numpy as np
import tensorflow as tf
from common import (
    DOCS,
    JUDGING_PAIRS,
    MODULATIONS,
    TARGET_BLER,
    WORK,
    few,
    publish,
    run_sections,
    sized,
)
from matplotlib.figure import Figure
from sionna.phy import config, fec
from sionna_links import link_for

import sionna_dppolar as dp
from sionna_dppolar.bridge.nr import uplink_code
from sionna_dppolar.simulation.interpolation import crossing
from sionna_dppolar.simulation.statistics import Point

LIST_SIZES, BATCH, BATCHES = (8, 32), sized(2000, 200), sized(30, 3)


class Frames:
    """The link behind a scrambler, as 5G has one, so that all codes meet the very same frames."""

    def __init__(self, pair):
        self.pair, self.link = pair, link_for(pair)
        self.logits_of_zeros = functools.cache(self._logits_of_zeros)

    def _logits_of_zeros(self, esno_db, batch):
        config.seed = round(100 * esno_db + 5000) * 1000 + batch
        scrambling = config.np_rng.integers(0, 2, (BATCH, self.pair.n)).astype(np.float32)
        return self.link(scrambling, noise(esno_db)).numpy() * (1 - 2 * scrambling)

    def errors(self, encode, decode, shuffled, esno_db, batch):
        rng, logits = np.random.default_rng(batch), self.logits_of_zeros(esno_db, batch)
        bits = rng.integers(0, 2, (BATCH, self.pair.k), np.uint8)
        logits = rng.permuted(logits, axis=1) if shuffled else logits
        decided = decode(logits * (1 - 2 * np.asarray(encode(bits), np.float32)))
        return int((np.asarray(decided) != bits).any(axis=1).sum())

    def required(self, encode, decode, start_db, batches=BATCHES, shuffled=False):
        """Es/N0 for the target and its margin, between two levels of a grid; None for a floor."""
        step, level = 0.5 if self.pair.subcarriers else 0.25, round(2 * start_db) / 2
        errors = functools.cache(functools.partial(self.errors, encode, decode, shuffled))

        def point(esno_db, count):
            return Point(esno_db, count * BATCH, sum(errors(esno_db, b) for b in range(count)))

        for count in (1, 3, batches):
            while point(level, count).bler <= TARGET_BLER:
                level -= step
            while (bler := point(level + step, count).bler) > TARGET_BLER:
                if (level := level + (2 if bler > 0.8 else step)) > 45:
                    return None
            while point(level, count).bler <= TARGET_BLER:  # a long step went too far
                level -= step
        return crossing([point(level, batches), point(level + step, batches)], TARGET_BLER)

    def required_by(self, code, list_size, start_db, **options):
        return self.required(code.encode, dp.ListDecoder(code, list_size, 1), start_db, **options)


def noise(esno_db):
    return tf.constant(10 ** (-esno_db / 10), tf.float32)


def _in_a_model(pair, link, esno_db):
    """Block errors through the layers, with no scrambler. 5G gets Sionna's exact arithmetic."""
    ours = dp.DPPolarEncoder(pair.k, pair.n, 8, precode=True, interleave=True)
    theirs = fec.polar.Polar5GEncoder(pair.k, pair.n)
    chains = {
        "model_errors": (ours, dp.DPPolarDecoder(ours)),
        "model_errors_5g": (theirs, dp.Fast5GDecoder(theirs, "SCL", 8, exact=True)),
    }
    counts = dict.fromkeys(chains, 0)
    for name, batch in itertools.product(chains, range(5)):
        (encoder, decoder), config.seed = chains[name], batch
        bits = config.np_rng.integers(0, 2, (BATCH, pair.k)).astype(np.float32)
        decided = decoder(link(encoder(bits), noise(esno_db))).numpy()
        counts[name] += int((decided != bits).any(axis=1).sum())
    return counts


def _measure(pair):
    (k, n), frames, found = pair[:2], Frames(pair), {}
    start = 10 * np.log10(2 ** (pair.bits_per_symbol * k / n) - 1) + 1
    for size in LIST_SIZES:
        code, checked = (dp.precoded_code(k, n, size, crc) for crc in (None, "CRC11"))
        found[f"ours_L{size}"] = frames.required_by(code.interleaved(), size, start)
        start = found[f"ours_L{size}"].ebno_db
        found[f"shuffled_L{size}"] = frames.required_by(code, size, start, shuffled=True)
        found[f"crc11_L{size}"] = frames.required_by(checked.interleaved(), size, start)
        both = {dp.nr_code(k, n), uplink_code(k, n)}
        found[f"5g_L{size}"] = min(frames.required_by(each, size, start) for each in both)
    margin = max(result.margin for result in found.values())
    bare = dp.precoded_code(k, n, 8)
    found["no_interleaver_L8"] = frames.required_by(bare, 8, start, batches=4)
    ldpc = fec.ldpc.LDPC5GEncoder(k, n, num_bits_per_symbol=pair.bits_per_symbol)
    decode = tf.function(fec.ldpc.LDPC5GDecoder(ldpc, num_iter=20))
    found["ldpc"] = frames.required(lambda bits: ldpc(bits.astype("f4")), decode, start, 8)
    row = pair._asdict() | {name: x and round(x.ebno_db, 2) for name, x in found.items()}
    return row | {"margin_db": round(margin, 2)} | _in_a_model(pair, frames.link, row["ours_L8"])


def _measured(pair):
    if not (path := WORK / "own_links" / f"{'_'.join(map(str, pair))}.json").exists():
        warnings.simplefilter("error", UserWarning)  # the recommended line draws none
        path.write_text(json.dumps(_measure(pair)))
    return json.loads(path.read_text())


def measure():
    (WORK / "own_links").mkdir(parents=True, exist_ok=True)
    with multiprocessing.get_context("spawn").Pool(sized(2, 1), maxtasksperchild=1) as pool:
        publish("own_links", pool.imap(_measured, few(JUDGING_PAIRS)))


def report():
    with open(DOCS / "data/own_links.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))

    def ahead(name, rival):
        return np.array([float(row[rival] or "inf") - float(row[name] or "inf") for row in rows])

    for size in LIST_SIZES:
        ours, crc, shuffled, nr = (f"{x}_L{size}" for x in ("ours", "crc11", "shuffled", "5g"))
        for name, rival in ((ours, nr), (crc, nr), (ours, "ldpc"), (ours, shuffled)):
            gains = ahead(name, rival)
            print(
                f"{name} over {rival}: {gains.mean():.2f}, {gains.min():.2f} to {gains.max():.2f}"
            )
    sheet = Figure(figsize=(6.4, 3.2), layout="constrained")
    ax = sheet.add_subplot(ylabel="Gain over 5G's polar code (dB)")
    kinds = ["AWGN", "Rayleigh", "TDL", "CDL"]
    groups = np.array([kinds.index(row["channel"].split("-")[0]) for row in rows])
    bits = np.array([int(row["bits_per_symbol"]) for row in rows])
    looks = zip(MODULATIONS, "os^D", ("#0072B2", "#009E73", "#E69F00", "#D55E00"), strict=True)
    for count, marker, colour in looks:
        x, y = groups + (count - 5) / 12, ahead("ours_L8", "5g_L8")
        ax.plot(x[bits == count], y[bits == count], marker, c=colour, label=MODULATIONS[count])
    ax.set_xticks(range(4), ["AWGN", "Rayleigh", "OFDM over TDL", "OFDM over CDL"])
    ax.set_title(f"BLER 1e-2, L = 8, {len(rows)} sizes from n = 128 to 1080", fontsize=10)
    ax.set_ylim(bottom=0)
    ax.grid(axis="y", alpha=0.3)
    sheet.legend(loc="outside right center")
    sheet.savefig(DOCS / "img/own_links.png", dpi=150)


if __name__ == "__main__":
    run_sections(measure, report)
