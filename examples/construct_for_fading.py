"""Build a table for a link of Sionna's blocks, and plot its code beside the rule's and 5G's.

The link is 16-QAM over Rayleigh fading. 5G's code has CRC11, and the other two detect no errors.
Runs on Sionna 1.2 and 2.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from sionna.phy import channel, config, mapping, utils
from sionna.phy.fec.polar import Polar5GEncoder

from sionna_dppolar import (
    DPPolarDecoder,
    DPPolarEncoder,
    Fast5GDecoder,
    NativeDecodingError,
    calculate_minus_array,
)

QUICK = "--quick" in sys.argv
K, N, FRAMES, BATCHES = (12, 32, 400, 2) if QUICK else (32, 64, 8000, 50)
LIST_SIZE, BITS_PER_SYMBOL = 8, 4

source, awgn = mapping.BinarySource(), channel.AWGN()
mapper = mapping.Mapper("qam", BITS_PER_SYMBOL)
demapper = mapping.Demapper("app", "qam", BITS_PER_SYMBOL)


def fading_link(code_bits, no):
    symbols = mapper(code_bits)
    gains = utils.complex_normal(list(symbols.shape))
    received = awgn(gains * symbols, no)
    return demapper(received / gains, no / abs(gains) ** 2)


def model_with(encoder, decoder):
    def model(batch_size, ebno_db):
        bits, no = source([batch_size, K]), utils.ebnodb2no(ebno_db, BITS_PER_SYMBOL, K / N)
        return bits, decoder(fading_link(encoder(bits), no))

    return model


engine = NativeDecodingError(fading_link, BITS_PER_SYMBOL)
table = calculate_minus_array(N, LIST_SIZE, engine, precode=True, interleave=True, frames=FRAMES)

ours = DPPolarEncoder(K, N, LIST_SIZE, table=table)
rule = DPPolarEncoder(K, N, LIST_SIZE, precode=True, interleave=True, target_bler=1e-2)
nr = Polar5GEncoder(K, N)
models = {
    "Table for this link": model_with(ours, DPPolarDecoder(ours)),
    "Rule (precoded_code)": model_with(rule, DPPolarDecoder(rule)),
    "5G, with CRC11": model_with(nr, Fast5GDecoder(nr, "SCL", LIST_SIZE, exact=True)),
}

ebno_db = np.array([5.0, 7.0]) if QUICK else np.arange(4.0, 9.1)
for (label, model), marker in zip(models.items(), "osD", strict=True):
    config.seed = 1
    _, bler = utils.sim_ber(model, ebno_db, batch_size=2000, max_mc_iter=BATCHES, verbose=False)
    rates = [float(rate) for rate in bler]
    print(f"{label} BLER:", *(f"{rate:.2e}" for rate in rates))
    plt.semilogy(ebno_db, rates, marker=marker, label=label)
plt.title(f"k = {K}, n = {N}, L = {LIST_SIZE}, 16-QAM over Rayleigh fading")
plt.xlabel("Eb/N0 (dB)")
plt.ylabel("BLER")
plt.grid(alpha=0.3)
plt.legend()
plt.savefig("construct_for_fading.png", dpi=150)
