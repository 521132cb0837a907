"""HARQ through Sionna's PUSCH chain, with a transmitter for each redundancy version.

Incremental redundancy is compared with Chase combining. Runs on Sionna 1.2 and 2.
"""

import sys

import numpy as np
from sionna.phy import channel, config, mapping, nr

from sionna_dppolar import PolarTBDecoder, PolarTBEncoder

SLOTS = 50 if "--quick" in sys.argv else 2000
settings = nr.PUSCHConfig()
settings.carrier.n_size_grid, settings.tb.mcs_index = 2, 9  # resource blocks, and QPSK at rate 0.66
awgn, transmitters = channel.AWGN(), {}
for version in (0, 2):
    transmitters[version] = nr.PUSCHTransmitter(settings, return_bits=False)
    encoder = PolarTBEncoder.install(transmitters[version], list_size=8, harq=True, rv=version)
decoder = PolarTBDecoder(encoder, fast=True)
# This receiver stops at the logits, so that those of several slots can be decoded together.
receiver = nr.PUSCHReceiver(transmitters[0], tb_decoder=lambda logits: (logits, None))

config.seed = 1
for snr_db in (2.0, 1.0):
    bits, no = mapping.BinarySource()([SLOTS, 1, encoder.k]), 10 ** (-snr_db / 10)
    for name, rv in (("Incremental redundancy", [0, 2]), ("Chase combining", [0, 0])):
        slots = [receiver(awgn(transmitters[version](bits), no), no) for version in rv]
        logits = np.stack(slots, axis=-2)  # [slots, users, transmissions, n]
        _, passed = decoder(logits, rv=rv)
        print(f"{snr_db} dB, {name}, lost after two slots: {1 - np.mean(np.asarray(passed)):.3f}")
