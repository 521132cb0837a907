"""Pairs of a size and a link, drawn at random."""

from typing import NamedTuple

import numpy as np

SPACING_HZ = 30e3
TWELVES, POWERS_OF_TWO = (12, 24, 36, 48, 72), (16, 32, 64, 128)
MODULATIONS = {2: "QPSK", 4: "16-QAM", 6: "64-QAM", 8: "256-QAM"}
CHANNELS = ("AWGN", "Rayleigh", "TDL", "CDL", "TDL", "CDL")
TARGET_BLER = 1e-2


class Pair(NamedTuple):
    k: int
    n: int
    bits_per_symbol: int
    channel: str  # "AWGN", "Rayleigh", or a model such as "CDL-C"
    subcarriers: int = 0
    streams: int = 1
    delay_spread_ns: int = 0


def drawn_pairs(count, seed):
    """Each channel and modulation comes equally often. 5G's polar and LDPC codes have each size."""
    rng, pairs = np.random.default_rng(seed), []
    while (i := len(pairs)) < count:
        kind, bits = CHANNELS[i % 6], list(MODULATIONS)[(i // 6 + i % 6) % 4]
        n, details = bits * round(np.exp(rng.uniform(np.log(96), np.log(1080))) / bits), ()
        if kind.endswith("DL"):
            subcarriers = int(rng.choice(TWELVES if i % 6 < 4 else POWERS_OF_TWO))
            n = bits * subcarriers * max(round(n / bits / subcarriers), 1)
            kind += "-" + rng.choice(list("ABC"))
            details = subcarriers, int(rng.integers(1, 3)), int(rng.choice([300, 1000]))
        if 96 <= n < 1088:
            pairs.append(Pair(round(n * rng.uniform(0.25, 0.75)), n, bits, kind, *details))
    return pairs


# The first took no part in choosing the interleaver.
JUDGING_PAIRS, CHOOSING_PAIRS = drawn_pairs(36, seed=1), drawn_pairs(36, seed=2)
