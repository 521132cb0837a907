"""A transport block's retransmissions and its soft output. It needs Sionna 1.2.

Usage: python benchmarks/transport_block.py [harq] [calibration] [iterating]
"""

import itertools

import numpy as np
from common import layered_snr, publish, remembered, required, run_sections, sized

import sionna_dppolar as dp

LIST_SIZE, TARGET, ROUNDS = 8, 0.1, (1, 2, 3, 4)


def encoder_for(k, rate, bits, **options):
    n = bits * round(k / rate / bits)
    return dp.PolarTBEncoder(k, n, k / n, bits, list_size=LIST_SIZE, **options)


@remembered
def _levels(k, rate):
    """Es/N0 over QPSK and AWGN. Chase combining repeats the long blocks of `harq=False`."""
    grown, plain = (encoder_for(k, rate, 2, harq=x).core.code for x in (True, False))
    size, shift = (k, grown.n), 10 * np.log10(2 * k / grown.n)
    options = {"target": TARGET, "margin_db": 0.04, "link": "qpsk-awgn", "fast": True}
    found = required(
        [size], {"ours": grown}, LIST_SIZE, f"transport/{k}_{rate}", rounds=4, **options
    )
    once = required([size], {"plain": plain}, LIST_SIZE, f"transport/{k}_{rate}_once", **options)
    row = {"k": k, "n": grown.n}
    row["without_harq"] = round(once.required_ebno("plain", *size).ebno_db + shift, 2)
    for number in ROUNDS:
        ours = round(found.required_ebno("ours", *size, rounds=number).ebno_db + shift, 2)
        theirs = layered_snr(*size, grown.crc, number, 20, TARGET, round(ours - 0.2, 1), 60)
        row |= {f"ours_{number}": ours, f"ldpc_{number}": theirs}
    return row


def harq():
    payloads, rates = sized((504, 1032, 2024, 4992, 9992, 19_968), [24]), (0.4, 0.62, 0.75, 0.85)
    cases = [(k, rate) for k in payloads for rate in rates if k / rate <= 32768]
    rows = publish("transport_harq", itertools.starmap(_levels, cases))
    for row in rows:
        chase = row["without_harq"] - 10 * np.log10(2) - row["ours_2"]
        ahead = [row[f"ldpc_{number}"] - row[f"ours_{number}"] for number in ROUNDS]
        print(row["k"], row["n"], f"over Chase {chase:.2f}, over LDPC", np.round(ahead, 2))


@remembered
def _calibration(k, esno_db, rv, return_infobits):
    """Among the bits with each size of logit: the errors that those predict, and the real ones."""
    encoder, rng = encoder_for(k, 0.6, 2, harq=len(rv) > 1), np.random.default_rng(k)
    decoder = dp.PolarTBDecoder(encoder, hard_out=False, return_infobits=return_infobits)
    options, snr = {"rv": [*map(int, rv)]} if len(rv) > 1 else {}, 10 ** (esno_db / 10)
    bits = rng.integers(0, 2, (sized(2_000_000 // (k + 300), 10), 1, k))
    words = np.asarray(encoder(bits, **options))
    logits = 2 * snr * (2 * words - 1) + 2 * snr**0.5 * rng.standard_normal(words.shape, "f4")
    soft, passed = map(np.asarray, decoder(logits, **options))
    is_wrong = (soft > 0) != (bits if return_infobits else words)
    row = {"k": k, "rv": " ".join(rv), "output": "payload" if return_infobits else "coded bits"}
    row |= {"esno_db": esno_db, "bler": round(1 - float(passed.mean()), 3)}
    for low, high in itertools.pairwise((0, 2, 5, np.inf)):
        own = (abs(soft) >= low) & (abs(soft) < high)
        predicted = np.exp(-np.logaddexp(0, abs(soft[own]).astype(float))).sum()
        row |= {
            f"predicted_from_{low}": round(predicted),
            f"wrong_from_{low}": int(is_wrong[own].sum()),
        }
    return row


def calibration():
    cases = [(104, 2.9, "0"), (1032, 2.1, "0"), (4992, 2.0, "0"), (1032, -1.95, "02")]
    rows = (_calibration(*case, is_payload) for case in cases for is_payload in (True, False))
    publish("transport_calibration", rows)


@remembered
def _iterated(k, bits, labels, esno_db):
    """The decoder's extrinsic logits are the priors of Sionna's demapper."""
    from sionna.phy import channel, config, mapping

    config.seed, points = 1, mapping.qam(bits)
    if labels == "natural":  # as in examples/iterative_demapping.py
        points = points[[i ^ (i >> 2) for i in range(16)]]
    constellation, encoder = (
        mapping.Constellation("custom", bits, points),
        encoder_for(k, 0.6, bits),
    )
    demapper = mapping.Demapper("app", constellation=constellation)
    decoder = dp.PolarTBDecoder(encoder, hard_out=False, return_infobits=False)
    frames, no = sized(400_000 // (k + 100), 10), 10 ** (-esno_db / 10)
    words = encoder(mapping.BinarySource()([frames, 1, k]))
    received = channel.AWGN()(mapping.Mapper(constellation=constellation)(words), no)
    prior, arrived, lost = np.zeros(words.shape, "f4"), np.zeros((frames, 1), bool), {}
    for number in ROUNDS:
        logits = np.asarray(demapper(received, no, prior.reshape(frames, 1, -1, bits))) - prior
        soft, passed = map(np.asarray, decoder(logits))
        prior, arrived = (soft - logits).clip(-20, 20), arrived | passed
        lost[f"lost_after_pass_{number}"] = int((~arrived).sum())
    return {
        "k": k,
        "bits_per_symbol": bits,
        "labels": labels,
        "esno_db": esno_db,
        "frames": frames,
    } | lost


def iterating():
    cases = [
        (56, 4, "Gray", 10.6),
        (104, 4, "Gray", 9.0),
        (1032, 4, "Gray", 7.9),
        (104, 8, "Gray", 18.8),
    ]
    cases += [(56, 4, "natural", 11.8), (104, 4, "natural", 10.4), (1032, 4, "natural", 9.2)]
    publish("transport_iterating", itertools.starmap(_iterated, cases))


if __name__ == "__main__":
    run_sections(harq, calibration, iterating)
