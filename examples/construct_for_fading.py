"""Construct a table for 16-QAM over Rayleigh fading, and compare it with other codes there.

The tables' codes have no interleaver, so the new one can learn which bits the mapping protects.
Runs on Sionna 1.2 and 2.
"""

import sys

from sionna.phy import channel, mapping, utils

from sionna_dppolar import (
    NativeDecodingError,
    calculate_minus_array,
    compare,
    dp_code,
    precoded_code,
)

QUICK = "--quick" in sys.argv
N, FRAMES, TARGET_BLER = (8, 2000, 0.1) if QUICK else (64, 8000, 1e-2)
LIST_SIZE, BITS_PER_SYMBOL = 8, 4

mapper, awgn = mapping.Mapper("qam", BITS_PER_SYMBOL), channel.AWGN()
demapper = mapping.Demapper("app", "qam", BITS_PER_SYMBOL)


def fading_link(code_bits, no):
    symbols = mapper(code_bits)
    gains = utils.complex_normal(list(symbols.shape))
    received = awgn(gains * symbols, no)
    return demapper(received / gains, no / abs(gains) ** 2)


engine = NativeDecodingError(fading_link, BITS_PER_SYMBOL)
table = calculate_minus_array(N, LIST_SIZE, engine, target_bler=TARGET_BLER, frames=FRAMES)

for k in (N // 4, N // 2, 3 * N // 4):
    codes = {"fading table": dp_code(k, N, table=table), "AWGN table": dp_code(k, N, LIST_SIZE)}
    codes["interleaved precoded code"] = precoded_code(k, N, LIST_SIZE).interleaved()
    study = compare(
        k,
        N,
        codes,
        LIST_SIZE,
        link=fading_link,
        num_bits_per_symbol=BITS_PER_SYMBOL,
        target_bler=TARGET_BLER,
        errors=500,
        progress=False,
    )
    needs = ", ".join(f"{label} {study.required_ebno(label)}" for label in codes)
    print(f"k = {k}, n = {N} reaches BLER {TARGET_BLER:g} at: {needs}")
