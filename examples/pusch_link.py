"""Our code and 5G's LDPC code in Sionna's PUSCH chain. Runs on Sionna 1.2 and 2.

LDPC has Sionna's flooding decoder here, which is a weaker baseline than a layered one.
"""

import sys

import numpy as np
from sionna.phy import channel, config, nr, utils

from sionna_dppolar import PolarTBDecoder, PolarTBEncoder

QUICK = "--quick" in sys.argv
settings = nr.PUSCHConfig()
settings.carrier.n_size_grid, settings.tb.mcs_index = 2, 8  # resource blocks, and QPSK
awgn = channel.AWGN()


def model(is_polar):
    transmitter, decoder = nr.PUSCHTransmitter(settings), None
    if is_polar:
        decoder = PolarTBDecoder(PolarTBEncoder.install(transmitter, list_size=32))
    receiver = nr.PUSCHReceiver(transmitter, tb_decoder=decoder)

    def run(batch_size, ebno_db):
        no = 10 ** (-ebno_db / 10)  # sim_ber names the level so, and here it is the SNR
        sent, bits = transmitter(batch_size)
        return bits, receiver(awgn(sent, no), no)

    return run


config.seed = 1
snr_db = np.array([3.5]) if QUICK else np.arange(3, 6.1, 0.5)
print("SNR in dB:", *snr_db)
for name, is_polar in (("Precoded", True), ("5G LDPC", False)):
    _, bler = utils.sim_ber(
        model(is_polar), snr_db, 500, 1 if QUICK else 10, num_target_block_errors=200, verbose=False
    )
    print(f"{name} BLER:", *(f"{float(rate):.2e}" for rate in bler))
