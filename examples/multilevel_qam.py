"""A multilevel code against 5G, in Sionna models of 256-QAM. Runs on Sionna 1.2 and 2.

5G does better with a smaller QAM for the same payload and symbols, so it gets 64-QAM.
"""

import sys

import numpy as np
from sionna.phy import channel, config, mapping, utils
from sionna.phy.fec.polar import Polar5GEncoder

from sionna_dppolar import Fast5GDecoder, MultilevelDecoder, MultilevelEncoder

QUICK = "--quick" in sys.argv
K, SYMBOLS, LIST_SIZE = 256, 64, 8
source, awgn = mapping.BinarySource(), channel.AWGN()


def model(encoder, bits_per_symbol, receiver):
    mapper = mapping.Mapper("qam", bits_per_symbol)

    def run(batch_size, ebno_db):
        bits, no = source([batch_size, K]), utils.ebnodb2no(ebno_db, bits_per_symbol, K / encoder.n)
        return bits, receiver(awgn(mapper(encoder(bits)), no), no)

    return run


ours, theirs = (
    MultilevelEncoder(K, 8 * SYMBOLS, 8, "awgn", LIST_SIZE),
    Polar5GEncoder(K, 6 * SYMBOLS),
)
demapper, decoder = mapping.Demapper("app", "qam", 6), Fast5GDecoder(theirs, "SCL", LIST_SIZE)
models = {
    "Multilevel": model(ours, 8, MultilevelDecoder(ours)),  # it is the demapper too
    "5G": model(theirs, 6, lambda y, no: decoder(demapper(y, no))),
}

config.seed = 1
ebno_db = np.array([8.0]) if QUICK else np.arange(7, 9.6, 0.5)
for name, run in models.items():
    _, bler = utils.sim_ber(
        run, ebno_db, 1000, 1 if QUICK else 100, num_target_block_errors=200, verbose=False
    )
    print(f"{name} BLER:", *(f"{float(rate):.2e}" for rate in bler))
