"""Speed up an existing 5G study by changing one class name. Runs on Sionna 1.2 and 2."""

import sys
import time

import numpy as np
from sionna.phy import channel, config, mapping, utils
from sionna.phy.fec import polar
from sionna.phy.fec.polar.utils import generate_5g_ranking

from sionna_dppolar import Fast5GDecoder, FastSCLDecoder

FRAMES = 100 if "--quick" in sys.argv else 500
K, N, EBNO_DB = 32, 108, 2.5
config.seed = 1


def run(name, encoder, decoders):
    """Decode the same frames with Sionna's decoder and with ours."""
    no = utils.ebnodb2no(EBNO_DB, 2, encoder.k / encoder.n)
    bits = mapping.BinarySource()([FRAMES, encoder.k])
    received = channel.AWGN()(mapping.Mapper("qam", 2)(encoder(bits)), no)
    logits = mapping.Demapper("app", "qam", 2)(received, no)
    for decoder in decoders:
        decoder(logits[:2])  # the first call compiles
        start = time.perf_counter()
        result = decoder(logits)
        speed = FRAMES / (time.perf_counter() - start)
        decided, *status = result if isinstance(result, tuple) else [result]
        failed = f", {np.sum(np.array(status[0].numpy()) == 0)} fail the CRC" if status else ""
        bler = float(utils.compute_bler(bits, decided))
        print(f"{name:9}{type(decoder).__name__:16}{speed:9,.0f} frames/s, BLER {bler:.3f}{failed}")


for direction in ("uplink", "downlink"):
    encoder = polar.Polar5GEncoder(K, N, channel_type=direction)
    classes = (polar.Polar5GDecoder, Fast5GDecoder)
    run(direction, encoder, [c(encoder, "SCL", 8, return_crc_status=True) for c in classes])

frozen_pos, _ = generate_5g_ranking(K, 64)
classes = (polar.PolarSCLDecoder, FastSCLDecoder)
run("no CRC", polar.PolarEncoder(frozen_pos, 64), [c(frozen_pos, 64, list_size=8) for c in classes])
