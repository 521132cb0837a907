"""A PDCCH search: a receiver tries 20 candidates at four aggregation levels in each slot.

One candidate holds its DCI, two hold other receivers', and the rest are empty. All are scrambled
alike, as in a common search space. It needs no Sionna.
"""

import sys

import numpy as np

from sionna_dppolar import ListDecoder, nr_code, precoded_code

SLOTS = 300 if "--quick" in sys.argv else 200_000
K, LIST_SIZE, RNTI, OTHER_RNTI = 40, 8, 0x4601, 0x3A7C
CANDIDATES = {1: 6, 2: 6, 4: 4, 8: 4}  # at each aggregation level, which has 108 bits a unit
ESNO_DB = {1: 3.4, 2: -1.1, 4: -4.3, 8: -7.3}  # where 5G's code misses about one DCI in a hundred
SCHEMES = {
    "5G": (lambda n, rnti: nr_code(K, n, "downlink", rnti), None),
    "Precoded, CRC16": (
        lambda n, rnti: precoded_code(K, n, LIST_SIZE, 16, max_mother_n=512, rnti=rnti),
        2**-21,
    ),
    "Precoded, 21 bits of CRC": (
        lambda n, rnti: precoded_code(K, n, LIST_SIZE, 21, max_mother_n=512, rnti=rnti),
        2**-21,
    ),
}


def received(words, esno_db, rng):
    """Logits of QPSK over AWGN. Words of 0.5 are silence."""
    snr = 10 ** (esno_db / 10)
    return 2 * snr * (2.0 * words - 1) + 2 * snr**0.5 * rng.standard_normal(words.shape, "f4")


def search(make_code, false_alarm, slots, rng):
    """In these slots: the missed DCIs, and the false alarms on others' and on empty candidates."""
    levels = np.repeat([*CANDIDATES], [*CANDIDATES.values()])
    roles = rng.permuted(np.tile(np.arange(len(levels)), (slots, 1)), axis=1)  # 0 is ours
    counts = np.zeros(3, int)
    for level in CANDIDATES:
        role, code = roles[:, levels == level].ravel(), make_code(108 * level, RNTI)
        is_ours, is_empty = role == 0, role > 2
        is_foreign, dci = ~is_ours & ~is_empty, rng.integers(0, 2, (len(role), K))
        words = np.full((len(role), code.n), 0.5, "f4")
        words[is_ours] = code.encode(dci[is_ours])
        words[is_foreign] = make_code(code.n, OTHER_RNTI).encode(dci[is_foreign])
        decoder = ListDecoder(code, LIST_SIZE, fast=True, false_alarm=false_alarm)
        bits, passed = decoder(received(words, ESNO_DB[level], rng), return_crc_status=True)
        is_found = passed & (bits == dci).all(axis=1)
        counts += (~is_found[is_ours]).sum(), passed[is_foreign].sum(), passed[is_empty].sum()
    return counts


for name, scheme in SCHEMES.items():
    rng, parts = np.random.default_rng(1), np.diff([*range(0, SLOTS, 5000), SLOTS])
    missed, foreign, empty = sum(search(*scheme, slots, rng) for slots in parts)
    print(
        f"{name}: missed {missed} of {SLOTS} DCIs. False alarms: {foreign} on {2 * SLOTS} "
        f"candidates of other receivers, and {empty} on {17 * SLOTS} empty ones."
    )
