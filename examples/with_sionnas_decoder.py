"""The paper's method with Sionna's own list decoder: build a table, read a code, send it over QAM.

Sionna's decoder is slow, so the code is short. Runs on Sionna 1.2 and 2.
"""

import sys

import numpy as np
from sionna.phy import channel, mapping, utils

from sionna_dppolar import (
    DPPolarConstruction,
    DPPolarDecoder,
    DPPolarEncoder,
    SionnaDecodingError,
    calculate_minus_array,
)

QUICK = "--quick" in sys.argv
N, LIST_SIZE, BITS_PER_SYMBOL = 8 if QUICK else 16, 4, 4
K = N // 2

# Algorithm 2 builds the minus table, and Sionna's decoder counts each candidate's errors.
engine = SionnaDecodingError("qam16-awgn")
table = calculate_minus_array(N, LIST_SIZE, engine, frames=200 if QUICK else 2000)

# Algorithm 1 reads the information set of each k out of it.
sizes = [K - 1, K, K + 1]
masks = DPPolarConstruction(N, table=table)(sizes)
for k, mask in zip(sizes, masks, strict=True):
    print(f"k = {k}:", [position for position, bit in enumerate(mask) if bit])

# The encoder has that set and the table's interleaver, which the decoder layer undoes.
encoder = DPPolarEncoder(K, N, table=table)
decoder = DPPolarDecoder(encoder, engine="sionna")
print("The encoder's:", encoder.info_pos.tolist())

source, awgn = mapping.BinarySource(), channel.AWGN()
mapper = mapping.Mapper("qam", BITS_PER_SYMBOL)
demapper = mapping.Demapper("app", "qam", BITS_PER_SYMBOL)


def model(batch_size, ebno_db):
    bits = source([batch_size, encoder.k])
    no = utils.ebnodb2no(ebno_db, BITS_PER_SYMBOL, encoder.coderate)
    return bits, decoder(demapper(awgn(mapper(encoder(bits)), no), no))


ebno_db = np.array([3.0, 7.0])
_, bler = utils.sim_ber(model, ebno_db, batch_size=1000, max_mc_iter=2, verbose=False)
print("BLER:", *(f"{float(rate):.2e}" for rate in bler))
