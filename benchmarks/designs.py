"""What `design_code` gains on the rule and on 5G at its default effort, and how long it takes.

No size or seed here took part in tuning the search. It needs Sionna 1.2, and an idle machine.

Usage: python benchmarks/designs.py [qam] [other_links] [rare] [awgn] [times]
"""

import time

import numpy as np
import tensorflow as tf
from common import WORK, Pair, publish, remembered, required, run_sections, sized, spread
from sionna_links import link_for

import sionna_dppolar as dp

LIST_SIZE, SEED = 8, 5


def received(bits, no):
    return 2 * bits - 1 + tf.sqrt(no / 2) * tf.random.normal(bits.shape)


def hard(bits, no):
    return tf.sign(received(bits, no))


def three_levels(bits, no):
    return tf.clip_by_value(tf.round(1.4 * received(bits, no)), -1, 1)


def link_options(link, n):
    """An OFDM grid has two symbols of data over TDL-C, and takes no other length."""
    if link.endswith("-ofdm"):
        bits = int(np.log2(int(link[3:-5])))
        pair = Pair(0, n, bits, "TDL-C", subcarriers=n // bits // 2, delay_spread_ns=1000)
        return {"link": link_for(pair).python_function, "num_bits_per_symbol": bits}
    if link in ("hard", "three_levels"):
        return {"link": globals()[link], "num_bits_per_symbol": 1}
    return {"link": link}


def path_of(*case):
    return WORK / "designs" / f"{'_'.join(map(str, case))}.json"


@remembered
def seconds_to_design(link, k, n, crc, target, list_size=LIST_SIZE, precode=True):
    options = sized({"target_bler": target}, {"target_bler": 0.1, "effort": 0.001})
    options |= link_options(link, n) | {"crc": crc, "seed": SEED, "progress": False}
    start = time.perf_counter()
    code = dp.design_code(k, n, list_size, precode=precode, **options)
    (WORK / "designs").mkdir(parents=True, exist_ok=True)
    code.save(path_of(link, k, n, crc, target, list_size, precode))
    return round(time.perf_counter() - start)


def measured(link, k, n, crc, target, margins, rival=None, list_size=LIST_SIZE, precode=True):
    """`margins` has one for each BLER. The rule's code is made for the design's target."""
    k, n = sized((k, n), (8, 24))
    case = link, k, n, crc, target, list_size, precode
    row = dict(zip(("link", "k", "n", "crc", "target", "list_size"), case, strict=False))
    row |= {"seconds": seconds_to_design(*case), "rival": rival or "rule"}
    codes = {"design": dp.load_code(path_of(*case))}
    codes["rival"] = sized(rival, None) or dp.precoded_code(k, n, list_size, crc, target)
    for bler, margin_db in margins.items():
        options = link_options(link, n) | {"fast": True, "adaptive": bler < 1e-3}
        folder = f"designs/{path_of(*case).stem}_{bler}"
        found = required([(k, n)], codes, list_size, folder, bler, margin_db, **options)
        ours, theirs = (found.required_ebno(label, k, n).ebno_db for label in codes)
        yield row | {"bler": bler, "margin_db": margin_db, "gain_db": round(theirs - ours, 2)}


def report(name, cases):
    rows = publish(f"designs_{name}", (row for case in cases for row in measured(*case)))
    for rival, bler in sorted({(row["rival"], row["bler"]) for row in rows}):
        gains = [row["gain_db"] for row in rows if (row["rival"], row["bler"]) == (rival, bler)]
        print(f"Over {rival} at {bler:g}:", spread(gains))


def qam():
    margins = {1e-2: 0.03, 1e-3: 0.07}
    sizes = {
        "qam64-awgn": [(140, 384), (150, 240)],
        "qam64-rayleigh": [(110, 252), (170, 480)],
        "qam256-awgn": [(190, 496), (104, 200)],
        "qam256-rayleigh": [(130, 232), (120, 352)],
        "qam1024-awgn": [(170, 400), (112, 250)],
        "qam1024-rayleigh": [(96, 260), (230, 500)],
    }
    cases = [(link, *own[0], 0, 1e-2, margins) for link, own in sizes.items()]
    cases += [(link, *own[1], 11, 1e-2, margins, "nr") for link, own in sizes.items()]
    report("qam", cases)


def other_links():
    sizes = [("hard", 150, 240), ("hard", 190, 448), ("three_levels", 290, 400)]
    sizes += [("three_levels", 60, 176)]
    cases = [(*size, 0, 1e-2, {1e-2: 0.03, 1e-3: 0.07}) for size in sizes]
    sizes = [("qam64-ofdm", 110, 288), ("qam256-ofdm", 140, 320)]
    cases += [(*size, 0, 1e-2, {1e-2: 0.05, 1e-3: 0.12}) for size in sizes]
    report("other_links", cases)


def rare():
    sizes = [("qam256-awgn", 120, 248), ("qam64-rayleigh", 50, 120), ("hard", 70, 128)]
    report("rare", [(*size, 0, 1e-4, {1e-4: 0.08}) for size in sizes])


def awgn():
    """Against the rule, and against shipped designs. That for 1e-5 had an effort of 4."""
    plain = 128, 256, 0, 1e-3, {1e-3: 0.025}, "n256_k128_L32_plain", 32, False
    rare = 64, 128, 0, 1e-5, {1e-5: 0.05}, "n128_k64_L32_precoded_1e-5", 32
    precoded = 40, 108, 0, 1e-3, {1e-3: 0.02}
    report("awgn", [("bpsk-awgn", *case) for case in (precoded, plain, rare)])


def times():
    links = ["bpsk-awgn", "qam256-rayleigh", "qam16-ofdm"]
    report(
        "times",
        [(link, 120, 256, 0, 1e-3, {1e-3: 0.12 if "ofdm" in link else 0.05}) for link in links],
    )


if __name__ == "__main__":
    run_sections(qam, other_links, rare, awgn, times)
