"""Ours against 5G's polar codes at the same mother length, and against layered LDPC.

Required SNRs are Es/N0 in dB over QPSK and AWGN, at L = 8 and from points of 400 errors. `layered`
needs Sionna 1.2 and an idle machine.

Usage: python benchmarks/equal_cost.py [polar] [ldpc] [layered]
"""

import functools
import itertools
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
from common import (
    CRC_OF_5G,
    DOCS,
    HARQ_TARGET,
    OUR_CRCS,
    ROUNDS,
    control_sizes,
    few,
    harq_levels,
    harq_sizes,
    layered_snr,
    noisy_frames,
    publish,
    remembered,
    required_from,
    run_sections,
    seconds,
    sized,
    spread,
)
from matplotlib.figure import Figure

import sionna_dppolar as dp
from sionna_dppolar.bridge.nr import uplink_code
from sionna_dppolar.simulation.ldpc.code import LdpcCode
from sionna_dppolar.simulation.ldpc.decoder import LdpcScheme

LIST_SIZE = 8
MORE_SIZES = {  # the highest rates that the standard allows, and the longest codes
    "uplink": [(85, 108), (97, 108), (180, 216), (205, 216), (380, 432), (421, 432), (780, 864)],
    "downlink": [(60, 108), (70, 108), (80, 108), (84, 108), (140, 216), (40, 1728), (140, 1728)],
}
MORE_SIZES["uplink"] += [(853, 864), (128, 256), (256, 512), (300, 1024), (512, 1024)]


def _capacity_db(k, n):
    return 10 * np.log10(4 ** (k / n) - 1)


@remembered
def _polar_snr(link, k, n, name, mother_n, tests):
    """A frame that the test for empty frames refuses is an error."""
    options = {"link": "qpsk-awgn", "fast": True, "adaptive": True, "progress": False}
    options |= {"table": "L8-precoded"} if name.startswith("dp") else {}
    options |= {"max_mother_n": mother_n} if mother_n else {}
    if tests:
        options |= {"false_alarm": LIST_SIZE / 2 ** CRC_OF_5G[link], "empty_frames": 1}
    target, frames = sized((1e-3, 2**25 // n), (0.1, 100))

    def errors_in(esno_db, seed):
        counts = {"errors": 50, "max_frames": frames, "seed": seed + 1, "target_bler": 1e-3}
        study = dp.compare(k, n, name, LIST_SIZE, esno_db=esno_db, **counts, **options)
        ((point,),) = study.points.values()
        return point.frames, point.block_errors

    found = required_from(errors_in, target, _capacity_db(k, n) + 2, 3 / (k + 30) ** 0.5)
    return round(found.ebno_db, 2)


def _polar_row(link, k, n):
    theirs, own = dp.nr_code(k, n, link), functools.partial(_polar_snr, link, k, n)
    rivals = ["nr-downlink"] if link == "downlink" else ["nr"]
    if link == "uplink" and uplink_code(k, n) != theirs:
        rivals.append("5g")
    row = {"link": link, "k": k, "n": n, "mother_n": theirs.mother_n}
    row["5g"] = min(own(name, 0, False) for name in rivals)
    short, long = (f"+crc{bits}" for bits in OUR_CRCS[link])
    checks = {"alone": "", "same_crc": f"+{theirs.crc}", "short_crc": short, "long_crc": long}
    for name, (check, suffix) in itertools.product(("dp", "precoded"), checks.items()):
        if (name, check) != ("dp", "short_crc"):
            row[f"{name}_{check}"] = own(name + suffix, theirs.mother_n, suffix in (short, long))
    capped, free = (
        dp.precoded_code(k, n, LIST_SIZE, OUR_CRCS[link][1], max_mother_n=limit)
        for limit in (theirs.mother_n, None)
    )
    is_longer = free.mother_n > theirs.mother_n
    row["any_mother"] = own("precoded" + long, 0, True) if is_longer else None
    for name, code in (("updates", capped), ("any_mother_updates", free)):
        updates = (x.complexity(LIST_SIZE).llr_updates for x in (code, theirs))
        row[name] = round(next(updates) / next(updates), 2)
    return row


def _rate(row):
    return (row["k"] + CRC_OF_5G[row["link"]]) / row["n"]


def _draw(rows):
    sheet = Figure(figsize=(6.4, 3.4), layout="constrained")
    ax = sheet.add_subplot(xlabel="Rate of 5G's code, with its CRC", title="Table L8-precoded")
    ax.set_ylabel("dB ahead of 5G at BLER 1e-3")
    curves = [
        ("uplink", "dp_alone", "Uplink, ours with no error detection", "C0o", "none"),
        ("uplink", "dp_long_crc", "Uplink, equal false-alarm rate", "C0o", None),
        ("downlink", "dp_long_crc", "Downlink, equal false-alarm rate", "C1^", None),
    ]
    for link, column, label, style, fill in curves:
        own = [row for row in rows if row["link"] == link]
        ahead = [row["5g"] - row[column] for row in own]
        ax.plot([*map(_rate, own)], ahead, style, markerfacecolor=fill, label=label)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.grid(alpha=0.3)
    ax.legend(loc="upper center")
    sheet.savefig(DOCS / "img/equal_cost.png", dpi=150)


def polar():
    """`short_crc` and `long_crc` also have `false_alarm`, at the rate that 5G's CRC keeps."""
    cases = [
        (link, *size) for link in MORE_SIZES for size in control_sizes(link) + MORE_SIZES[link]
    ]
    rows = publish("equal_cost_polar", itertools.starmap(_polar_row, cases))
    _draw(rows)
    for link, column, is_high in itertools.product(MORE_SIZES, list(rows[0])[5:-2], (False, True)):
        own = [x for x in rows if x["link"] == link and (_rate(x) > 0.95) == is_high]
        if ahead := [x["5g"] - x[column] for x in own if x[column] is not None]:
            print(link, column, "above 0.95" if is_high else "", len(ahead), spread(ahead))


def ldpc():
    """Each code carries CRC16. The last five sizes have the highest rates and longer payloads."""

    def row(k, n):
        found = {"k": k, "n": n}
        for number, ours in zip(ROUNDS, harq_levels("precoded+crc16", k, n, 8), strict=True):
            theirs = layered_snr(k, n, "CRC16", number, 20, HARQ_TARGET, round(ours + 0.3, 1))
            found |= {f"ours_{number}": ours, f"ldpc_{number}": theirs}
        return found

    sizes = [*harq_sizes(), (100, 124), (400, 440), (768, 1152), (1024, 1536), (1360, 2040)]
    rows = publish("equal_cost_ldpc", itertools.starmap(row, sizes))
    rows = [row for row in rows if row["k"] != 100]  # there LDPC is near failing without noise
    for (is_long, own), number in itertools.product(
        [(key, [*group]) for key, group in itertools.groupby(rows, lambda x: x["k"] > 512)], ROUNDS
    ):
        ahead = [x[f"ldpc_{number}"] - x[f"ours_{number}"] for x in own]
        print("long" if is_long else "short", number, spread(ahead))


def layered():
    """Each decoder has both cores. Sionna's runs as a graph, as XLA refuses its schedule."""
    import tensorflow as tf
    from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

    def row(k, n, ebno_db):
        ours, frames = LdpcScheme(LdpcCode(k, n, 2), sized(20, 2)), sized(400_000 // k, 8)
        theirs = LDPC5GDecoder(LDPC5GEncoder(k, n, 2), num_iter=sized(20, 2), cn_schedule="layered")
        bits, logits = noisy_frames(
            SimpleNamespace(k=k, n=n, encode=lambda x: ours.encode(x, 0)), ebno_db, frames
        )
        graph = tf.function(theirs)
        decided, reference = ours.decode([logits])[0], graph(logits).numpy()
        polar = dp.ListDecoder(dp.precoded_code(k, n, LIST_SIZE), LIST_SIZE, 2, fast=True)
        polar_logits = noisy_frames(polar.code, ebno_db, frames)[1]
        halves = [[half] for half in np.array_split(logits, 2)]
        with ThreadPoolExecutor(2) as pool:
            times = seconds(
                lambda: list(pool.map(ours.decode, halves)),
                lambda: polar(polar_logits),
                lambda: graph(logits),
            )
        found = {"k": k, "n": n, "frames": frames, "errors": (decided != bits).any(axis=1).sum()}
        return found | {
            "differ": (decided != reference).any(axis=1).sum(),
            "mbit_per_s": round(frames * k / times[0] / 1e6, 1),
            "times_sionnas": round(times[2] / times[0]),
            "polar_times_layered": round(times[0] / times[1], 1),
        }

    cases = [(100, 200, 2.4), (400, 480, 3.9), (640, 1280, 1.5), (3840, 9600, 0.7)]
    publish("ldpc_layered", (row(*case) for case in few(cases)))


if __name__ == "__main__":
    run_sections(polar, ldpc, layered)
