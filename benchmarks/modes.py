"""What adaptive decoding costs in errors, and how good the confidence is. Nothing is timed.

Usage: python benchmarks/modes.py [adaptive_errors] [calibration] [detection] [min_sum_cost]
"""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from common import LONG, OPERATING_POINTS, PAC, SHORT, noisy_frames, publish, run_sections, sized

from sionna_dppolar import ListDecoder, PolarCode, dp_code, rm_code, standard_code
from sionna_dppolar.bridge import nr
from sionna_dppolar.decoding.modes import Modes
from sionna_dppolar.decoding.native import NativeDecoder
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.links.channel import batch_frames
from sionna_dppolar.simulation.links.channels import make_channel

OTHER_POINTS = [
    ("precoded, low rate", PolarCode.load("n512_k154_L32_precoded"), None, 2.3),
    ("precoded, high rate", PolarCode.load("n512_k358_L32_precoded"), None, 3.7),
    ("plain", dp_code(128, 256), None, 3.8),
    ("CRC6", standard_code(128, 256, crc=6), None, 3.4),
    ("precoded", SHORT, "bpsk-rayleigh", 5.7),
    ("CRC11", standard_code(128, 256, crc=11), "qam16-rayleigh", 9.3),
]


def _extra_errors(name, code, link, ebno_db):
    """The full list sees only the frames that adaptive decoding loses: an upper bound."""
    channel, size = make_channel(link), batch_frames(code.n)
    adaptive, full = NativeDecoder(code, 32, Modes(adaptive=True)), NativeDecoder(code, 32)

    def count(seed):
        batch = Batch(channel, code.k, code.n, ebno_db, size, 10**9 + seed)
        logits = batch.received(code)
        wrong = np.flatnonzero(batch.failures(adaptive, logits))
        return len(wrong), (full(logits[wrong]).bits != batch.payloads(wrong)).any(axis=1).sum()

    totals, batches, step = np.zeros(2, int), 0, sized(32, 1)
    with ThreadPoolExecutor(2) as pool:
        fewest = 900 if code.n > 512 else 300  # the long codes come nearest to 3%
        while totals[1] < (2000 if batches * size < 3e6 else fewest) and batches * size < sized(
            2e8, 1
        ):
            totals += np.sum(list(pool.map(count, range(batches, batches + step))), axis=0)
            batches += step
    row = {"code": name, "k": code.k, "n": code.n, "link": channel.name, "ebno_db": ebno_db}
    row |= {"frames": batches * size, "adaptive_errors": totals[0], "also_in_full": totals[1]}
    return row | {"extra_percent": round(100 * (totals[0] / totals[1] - 1), 1)}


def adaptive_errors():
    points = [
        (name.split()[0], code, None, ebno_db)
        for name, (code, levels) in OPERATING_POINTS.items()
        for ebno_db in levels
    ]
    publish("adaptive_errors", itertools.starmap(_extra_errors, points + OTHER_POINTS))


def _decisions(decoder, ebno_db, frames, **asked):
    """Which frames are wrong, and the decoder's second output."""
    parts, size = [], 2**24 // decoder.code.n
    for seed in range(-(-frames // size)):
        bits, logits = noisy_frames(decoder.code, ebno_db, size, seed)
        decided, note = decoder(logits, **asked)
        parts.append(((decided != bits).any(axis=1), note))
    return map(np.concatenate, zip(*parts, strict=True))


def calibration():
    def row(name, code, size, ebno_db, adaptive=False):
        decoder = ListDecoder(code, size, adaptive=adaptive)
        wrong, confidence = _decisions(decoder, ebno_db, 2**28 // code.n, return_confidence=True)
        doubt, found = 1 - confidence.astype(float), {}
        for level in (0.1, 0.01, 0.001):
            near = (level / 3 < doubt) & (doubt < 3 * level)
            found[f"wrong_{1 - level}"] = wrong[near].sum()
            found[f"stated_{1 - level}"] = round(doubt[near].sum(), 1)
        settings = {"code": name, "k": code.k, "n": code.n, "list_size": size, "adaptive": adaptive}
        return settings | {"ebno_db": ebno_db, "bler": f"{wrong.mean():.1e}"} | found

    cases = [
        ("precoded", PAC, 8, 2.5),
        ("precoded", PAC, 32, 2.7, True),
        ("precoded", SHORT, 1, 2.5),
        ("precoded", SHORT, 32, 2.0),
        ("precoded", LONG, 32, 1.4),
        ("CRC6", standard_code(128, 256, crc=6), 8, 2.2),
        ("plain", dp_code(32, 64), 8, 3.5),
        ("plain", dp_code(64, 128), 1, 3.0),
        ("plain", dp_code(128, 256), 8, 2.5),
        ("plain", dp_code(200, 432), 32, 2.2),
        ("plain", dp_code(512, 1024), 32, 1.8),
        ("Reed-Muller", rm_code(93, 256), 32, 2.5),
    ]
    publish("calibration", itertools.starmap(row, cases))


def detection():
    """The precoded code erases just enough frames to have as few unnoticed errors as 5G."""

    def row(code, size, ebno_db, frames=2_000_000):
        ebno_db, frames = sized((ebno_db, frames), (0.0, 1))
        with_crc = ListDecoder(nr.uplink_code(code.k, code.n), size)
        wrong, passed = _decisions(with_crc, ebno_db, frames, return_crc_status=True)
        unnoticed, lost = (wrong & passed).sum(), (wrong | ~passed).sum()
        wrong, confidence = _decisions(
            ListDecoder(code, size), ebno_db, frames, return_confidence=True
        )
        threshold = np.sort(confidence[wrong])[::-1][unnoticed]
        settings = {"k": code.k, "n": code.n, "list_size": size, "ebno_db": ebno_db}
        counts = {"frames": len(wrong), "unnoticed": unnoticed, "lost_5g": lost}
        ours = (wrong | (confidence <= threshold)).sum()
        return settings | counts | {"lost_precoded": ours, "threshold": f"{threshold:.4f}"}

    cases = [(PAC, 32, 2.5), (PAC, 32, 3.0), (SHORT, 8, 2.5), (SHORT, 32, 2.0), (SHORT, 32, 2.5)]
    publish("detection", itertools.starmap(row, cases))


def min_sum_cost():
    def row(k, n, size, ebno_db, frames=400_000):
        code = dp_code(k, n, size)
        (bits, logits), later = (noisy_frames(code, db, frames) for db in (ebno_db, ebno_db + 0.2))
        min_sum, exact, lower = (
            (ListDecoder(code, size, exact=is_exact)(x) != bits).any(axis=1)
            for is_exact, x in ((False, logits), (True, logits), (False, later[1]))
        )
        db_per_log = 0.2 / np.log(min_sum.sum() / lower.sum())
        cost = db_per_log * np.log(min_sum.sum() / exact.sum())
        margin = db_per_log * 1.96 * (min_sum != exact).sum() ** 0.5 / exact.sum()
        counts = {"frames": frames, "min_sum_errors": min_sum.sum(), "exact_errors": exact.sum()}
        settings = {"k": k, "n": n, "list_size": size, "ebno_db": ebno_db}
        return settings | counts | {"cost_db": round(cost, 3), "margin_db": round(margin, 3)}

    cases = [(51, 256, 8, 1.5), (205, 256, 8, 3.4), (512, 1024, 8, 1.8, 100_000)]
    publish("min_sum_cost", itertools.starmap(row, cases))


if __name__ == "__main__":
    run_sections(adaptive_errors, calibration, detection, min_sum_cost)
