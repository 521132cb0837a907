"""Links made of Sionna 1.2's own blocks."""

import numpy as np
import tensorflow as tf
from common import SPACING_HZ
from sionna.phy import channel, mapping, mimo, ofdm, utils
from sionna.phy.channel import tr38901

CARRIER_HZ = 3.5e9


def _multipath(pair):
    """Two receive antennas for each stream."""
    model, spread, streams = pair.channel[-1], pair.delay_spread_ns * 1e-9, pair.streams
    if pair.channel.startswith("TDL"):
        antennas = {"num_rx_ant": 2 * streams, "num_tx_ant": streams}
        return tr38901.TDL(model, spread, CARRIER_HZ, min_speed=3.0, **antennas)
    polarisation = ("single", "V") if streams == 1 else ("dual", "cross")
    user = tr38901.AntennaArray(1, 1, *polarisation, "omni", CARRIER_HZ)
    station = tr38901.AntennaArray(1, streams, "dual", "cross", "38.901", CARRIER_HZ)
    return tr38901.CDL(model, spread, CARRIER_HZ, user, station, "uplink", min_speed=3.0)


def _ofdm(pair):
    """One symbol of pilots, LS estimation and an LMMSE equaliser. A stream carries one word."""
    symbols = pair.n // pair.bits_per_symbol
    grid = ofdm.ResourceGrid(
        symbols // pair.subcarriers + 1,
        pair.subcarriers,
        SPACING_HZ,
        num_streams_per_tx=pair.streams,
        pilot_pattern="kronecker",
        pilot_ofdm_symbol_indices=[symbols // pair.subcarriers // 2],
    )
    to_grid = ofdm.ResourceGridMapper(grid)
    multipath = channel.OFDMChannel(_multipath(pair), grid, normalize_channel=True)
    estimator = ofdm.LSChannelEstimator(grid, interpolation_type="lin")
    equaliser = ofdm.LMMSEEqualizer(grid, mimo.StreamManagement(np.array([[1]]), pair.streams))

    def send(x, no):
        y = multipath(to_grid(tf.reshape(x, [-1, 1, pair.streams, symbols])), no)
        return [tf.reshape(part, x.shape) for part in equaliser(y, *estimator(y, no), no)]

    return send


def channel_for(pair):
    """A function from symbols and the noise variance to equalised symbols and their own."""

    def flat(x, no):
        h = utils.complex_normal(x.shape) if pair.channel == "Rayleigh" else tf.ones_like(x)
        return awgn(h * x, no) / h, no / tf.abs(h) ** 2

    awgn = channel.AWGN()
    return _ofdm(pair) if pair.subcarriers else flat


def link_for(pair):
    """A function from code bits [frames, n] and the noise variance to logits."""
    mapper, send = mapping.Mapper("qam", pair.bits_per_symbol), channel_for(pair)
    demapper = mapping.Demapper("app", "qam", pair.bits_per_symbol)
    return tf.function(lambda bits, no: demapper(*send(mapper(bits), no)), jit_compile=True)
