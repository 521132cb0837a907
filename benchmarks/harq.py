"""Retransmissions against fresh codes and Chase combining, on fresh sizes.

Required SNRs are Es/N0 in dB for BLER 1e-2 over QPSK, at L = 8. `speed` needs an idle machine.

Usage: python benchmarks/harq.py [fresh] [edges] [sets] [fading] [picture] [speed]
"""

import functools
import itertools
import warnings

import numpy as np
from common import (
    DOCS,
    HARQ_TARGET,
    OVER_QPSK,
    ROUNDS,
    decoding,
    few,
    harq_levels,
    harq_sizes,
    last_step_above,
    publish,
    ratios,
    remembered,
    run_sections,
    sized,
)

import sionna_dppolar as dp
from sionna_dppolar.codes.versions import RV_ORDER
from sionna_dppolar.simulation.interpolation import crossing
from sionna_dppolar.simulation.statistics import Point


@remembered
def fresh_level(k, n, size):
    found = dp.sweep(
        [(k, n)], "precoded", size, HARQ_TARGET, margin_db=sized(0.03, 0.5), **OVER_QPSK
    )
    return round(found.required_ebno("precoded", k, n).ebno_db + 10 * np.log10(2 * k / n), 2)


def _against_fresh(name, k, n, size):
    row = {"code": name, "k": k, "n": n, "list_size": size}
    for number, level in zip(ROUNDS, harq_levels(name, k, n, size), strict=True):
        row |= {f"round_{number}": level, f"fresh_{number}": fresh_level(k, number * n, size)}
    return row


def fresh():
    rows = publish("harq_fresh", (_against_fresh("precoded", k, n, 8) for k, n in harq_sizes()))
    for number in ROUNDS[1:]:
        behind = [row[f"round_{number}"] - row[f"fresh_{number}"] for row in rows]
        repeated = [row["round_1"] - 10 * np.log10(number) - row[f"round_{number}"] for row in rows]
        print(number, *(np.round([np.mean(x), min(x), max(x)], 2) for x in (behind, repeated)))


def edges():
    """Low first rates, other list sizes, and a first code that is not precoded."""
    cases = [("precoded", k, 400, 8) for k in (20, 40, 60, 100, 130)]
    cases += [("precoded", 120, 180, 1), ("precoded", 120, 180, 32), ("dp", 120, 180, 8)]
    cases += [("precoded", 190, 200, 8), ("precoded", 12, 20, 8)]
    publish("harq_edges", itertools.starmap(_against_fresh, cases))


SETS = [rv for size in ROUNDS for rv in itertools.combinations(RV_ORDER, size)]


def _sent(code, rv, esno_db, frames):
    """Payloads and logits. Each version always meets the same noise, so that sets are paired."""
    bits = np.random.default_rng(0).integers(0, 2, (frames, code.k), np.uint8)
    noise = np.stack([np.random.default_rng(x + 1).normal(size=(frames, code.n)) for x in rv], 1)
    snr = 10 ** (np.reshape(esno_db, (-1, 1)) / 10)
    words = np.hstack([code.encode(bits, [x]) for x in rv])  # one call refuses the weak pairs
    return bits, (2 * snr * (2.0 * words - 1) + 2 * snr**0.5 * noise).astype("f4")


@remembered
def _sets_of(k, n, crc):
    """For each set: dB behind Chase combining, and the most harm that one transmission does."""
    code, few_frames = (
        dp.harq_code(dp.precoded_code(k, n, 8, crc).interleaved(), 8),
        sized(2000, 50),
    )
    decoder, rng, rows = dp.ListDecoder(code, 8, fast=True), np.random.default_rng(k), []

    def errors(rv, esno_db, frames=few_frames):
        bits, logits = _sent(code, rv, esno_db, frames)
        return int((decoder(logits, rv=rv) != bits).any(axis=1).sum())

    def needed(rv, offsets, start, bler=0.1):
        """The Es/N0 that the offsets count from."""
        frames = round(few_frames * 0.1 / bler)
        point = functools.cache(lambda i: Point(i / 4, frames, errors(rv, offsets + i / 4, frames)))
        step = last_step_above(bler, point, round(4 * start))
        found = crossing([point(step), point(step + 1)], bler)
        return found.ebno_db if found else step / 4

    alone = needed((0,), np.zeros(1), 10 * np.log10(4 ** (k / n) - 1) + 1, HARQ_TARGET)
    for rv in SETS[sized(0, 4) : sized(None, 5)]:
        chase, worst = alone - 10 * np.log10(len(rv)), 0.0
        equal = needed(rv, np.zeros(len(rv)), needed(rv, np.zeros(len(rv)), chase - 1), HARQ_TARGET)
        for left_out in range(len(rv)) if len(rv) > 1 else ():
            others = rv[:left_out] + rv[left_out + 1 :]
            # Just short of STANDS_OUT, the decoder still takes the rounds as even.
            for spread, weaker in ((0, 0), (0, 2.3), (0, 4), (0, 15), (0, np.inf), (3, 3)):
                offsets = rng.uniform(-spread, spread, len(others))
                levels = offsets + needed(others, offsets, chase)
                with_it = errors(rv, np.insert(levels, left_out, levels.max() - weaker))
                worst = max(worst, with_it / errors(others, levels))
        row = {"k": k, "n": n, "crc": crc, "rv": " ".join(map(str, rv))}
        rows.append(row | {"behind_chase_db": round(equal - chase, 2), "harm": round(worst, 2)})
    return rows


def sets():
    """All 15 sets of redundancy versions, at equal and unequal SNRs."""
    warnings.filterwarnings("ignore", "The redundancy versions")
    cases = [(100, 144, 16), (40, 48, 0), (60, 200, 6), (128, 256, 0), (230, 280, 16)]
    rows = publish("harq_sets", (row for case in few(cases) for row in _sets_of(*case)))
    print("The most that a transmission multiplies the errors by:", max(x["harm"] for x in rows))


@remembered
def _under_fading(k, n, bits, above_db):
    """Both meet the same gains. The level is counted from the first round's capacity."""
    link, frames = f"{'qpsk' if bits == 2 else 'qam16'}-block-fading", sized(40_000, 100)
    esno_db = round(10 * np.log10(2 ** (bits * k / n) - 1) + above_db, 1)
    options = OVER_QPSK | {"link": link, "interleave": True, "errors": frames, "max_frames": frames}
    codes = {"grown": "precoded", "repeated": "precoded+chase"}
    study = dp.compare(
        k, n, codes, 8, esno_db=esno_db, rounds=4, target_bler=HARQ_TARGET, **options
    )
    row = {"k": k, "n": n, "bits_per_symbol": bits, "esno_db": esno_db, "frames": frames}
    for name, (point,) in study.points.items():
        row |= {f"{name}_{number}": getattr(point, f"lost_after_{number}") for number in ROUNDS}
    return row


def fading():
    cases = itertools.product((2, 4), harq_sizes(), (0, 5))
    rows = publish("harq_fading", (_under_fading(*size, bits, db) for bits, size, db in cases))
    for bits, number in itertools.product({row["bits_per_symbol"] for row in rows}, ROUNDS[1:]):
        own = [row for row in rows if row["bits_per_symbol"] == bits]
        shares = [row[f"grown_{number}"] / max(row[f"repeated_{number}"], 1) for row in own]
        print(
            f"{bits} bits, round {number}:",
            np.round([np.mean(shares), min(shares), max(shares)], 2),
        )


def picture():
    """All carry 11 bits of CRC."""
    options = OVER_QPSK | {"rounds": 4, "errors": sized(2000, 5), "max_frames": sized(2000, 5)}
    codes = {"Precoded": "precoded+crc11", "5G polar, Chase combining": "nr"}
    codes["5G LDPC, layered"] = "ldpc-layered+crc11"
    study = dp.compare(272, 360, codes, 8, esno_db=np.arange(-4, 6.6, 0.5), **options)
    print(study)
    study.plot(DOCS / "img/throughput.png", rate="throughput")


def speed():
    """Relative to a fresh precoded code of the same total length, on one thread."""
    for k, n in few(harq_sizes()):
        code, found = dp.harq_code(dp.precoded_code(k, n, 8).interleaved(), 8), []
        for rounds in ROUNDS[1:]:
            rng, frames, rv = np.random.default_rng(0), sized(2**20 // n, 10), RV_ORDER[:rounds]
            snr = 10 ** (fresh_level(k, rounds * n, 8) / 10)
            signs = 2.0 * code.encode(rng.integers(0, 2, (frames, k)), rv) - 1
            logits = (2 * snr * signs + 2 * snr**0.5 * rng.normal(size=signs.shape)).astype("f4")
            other, ebno_db = (
                dp.precoded_code(k, rounds * n, 8).interleaved(),
                10 * np.log10(snr * rounds * n / 2 / k),
            )
            ours = functools.partial(dp.ListDecoder(code, 8, 1), logits, rv=rv)
            found.append(f"{ratios(decoding(other, 8, frames, 1, ebno_db), ours)[0]:.2f}")
        print(f"{k = }, {n = }:", *found)


if __name__ == "__main__":
    run_sections(fresh, edges, sets, fading, picture, speed)
