"""Our transport block against Sionna's, through its own PUSCH transmitter and receiver.

Required SNRs are in dB, for a transport block error rate of 0.1. It needs Sionna 1.2, and `speed`
an idle machine.

Usage: python benchmarks/pusch.py [splits] [gains] [speed]
"""

import itertools
from collections import Counter

import numpy as np
from common import TOY, publish, remembered, required_from, run_sections, seconds, sized

import sionna_dppolar as dp
from sionna_dppolar.simulation.ldpc.code import LdpcCode, base_graph
from sionna_dppolar.simulation.ldpc.decoder import LdpcScheme

TARGET = 0.1
SETTING = ("prbs", "mcs_table", "mcs", "layers", "channel")


def _transmitter(prbs, table, index, layers):
    from sionna.phy import nr

    config = nr.PUSCHConfig()
    config.carrier.n_size_grid, config.carrier.subcarrier_spacing = prbs, 30
    config.num_antenna_ports = config.num_layers = layers
    config.tb.mcs_table, config.tb.mcs_index, config.dmrs.additional_position = table, index, 1
    return nr.PUSCHTransmitter(config), int(config.tb.num_bits_per_symbol)


@remembered
def _has_ldpc(*setting):
    """Sionna has no LDPC code at the lowest rates."""
    try:
        _transmitter(*setting)
    except ValueError:
        return False
    return True


def drawn_settings():
    """Resource blocks, MCS table and index, layers and channel. None took part in any choice."""
    rng = np.random.default_rng(35)
    if TOY:
        yield 1, 1, 5, 1, "AWGN"
    for i, prbs in enumerate(np.geomspace(1, 106, 24).round().astype(int).tolist()):
        table, layers = 1 + i // 2 % 2, 1 + int(rng.random() < 0.25)
        indices = range(int(rng.integers(28)), 28)
        index = next(x for x in indices if _has_ldpc(prbs, table, x, layers))
        yield prbs, table, index, layers, ("AWGN", "CDL-C")[i % 2]


@remembered
def _split(link, rate, n, crc):
    """Of 131,072 sent bits in blocks of n. The payload is the same, whatever the blocks' CRC."""
    k, target = round(rate * n), sized(TARGET * n / 2**17, 0.3)
    code = dp.precoded_code(k, n, 32, crc, min(target, 1e-2)).interleaved()
    found = dp.sweep(
        [(k, n)],
        {"code": code},
        32,
        target,
        margin_db=sized(0.02, 0.5),
        link=link,
        fast=True,
        progress=False,
    )
    level = round(found.required_ebno("code", k, n).ebno_db, 3)
    return {"link": link, "rate": rate, "block_n": n, "block_crc": crc, "ebno_db": level}


def splits():
    links = [("qpsk-awgn", 0.2), ("qam16-rayleigh", 0.5), ("qam256-awgn", 0.85)]
    blocks = [(4096, 0), (8192, 0), (16384, 0), (32768, 0), (32768, 8), (32768, 24)]
    publish("pusch_splits", (_split(*link, *block) for link in links for block in blocks))


class Link:
    """One receive antenna for each layer and perfect knowledge over AWGN; else twice as many."""

    def __init__(self, setting, decoder, **modes):
        import tensorflow as tf
        from sionna.phy import channel, nr

        (*_, layers, self._kind), (kind, size) = setting, decoder
        self._outside = None  # a decoder that XLA cannot call
        self._send, self.bits_per_symbol = _transmitter(*setting[:-1])
        if kind == "ldpc":
            encoder = self._send._tb_encoder
            self.decoder = nr.TBDecoder(encoder, num_bp_iter=size)
        elif kind == "layered":
            encoder = self._send._tb_encoder
            self.decoder, self._outside = lambda x: (x, x), _layered_decoder(encoder, size)
        else:
            encoder = dp.PolarTBEncoder.install(self._send, size)
            self.decoder = dp.PolarTBDecoder(encoder, **modes)
        estimator = "perfect" if self._kind == "AWGN" else None
        self._receive = nr.PUSCHReceiver(
            self._send, estimator, tb_decoder=self.decoder, return_tb_crc_status=True
        )
        self.encoder, self.k, self.n = encoder, int(encoder.k), int(encoder.n)
        self._awgn, self.batch = channel.AWGN(), int(np.clip(2**18 // self.n, 2, sized(200, 20)))
        if self._kind != "AWGN":
            self._multipath = channel.OFDMChannel(
                _cdl(layers), self._send.resource_grid, normalize_channel=True
            )
        self._compiled = tf.function(self._run, jit_compile=True)

    def run(self, no):
        """The blocks that are lost, and those that are wrong but pass the CRC."""
        bits, decided, status = self._compiled(no)
        if self._outside:
            decided, status = self._outside(decided)
        is_wrong, status = np.any(decided != bits, -1), np.asarray(status)
        return int((is_wrong | ~status).sum()), int((is_wrong & status).sum())

    def _run(self, no):
        import tensorflow as tf

        x, bits = self._send(self.batch)
        if self._kind == "AWGN":
            layers = x.shape[2]
            h = tf.eye(layers, dtype=x.dtype)[None, None, :, None, :, None, None]
            h = tf.broadcast_to(h, [self.batch, 1, layers, 1, layers, *x.shape[3:]])
            decided, status = self._receive(self._awgn(x, no), no, h)
        else:
            decided, status = self._receive(self._multipath(x, no), no)
        return bits, decided, status


def _layered_decoder(encoder, iterations):
    """Sionna's `TBDecoder`, with our layered decoder in the place of its flooding one."""
    import tensorflow as tf
    from sionna.phy import fec, nr

    k, n = int(encoder.ldpc_encoder.k), int(encoder.ldpc_encoder.n)
    # Sionna counts the CRC when it chooses the base graph, and the standard does not.
    graph = base_graph(int(encoder.k), int(encoder.n))
    encoder._encoder = fec.ldpc.LDPC5GEncoder(k, n, 1, bg=f"bg{graph}")

    class CodeBlock(LdpcCode):
        _graph = graph

    layered, decoder = LdpcScheme(CodeBlock(k, n, 1), iterations), nr.TBDecoder(encoder)

    def decode(logits):
        bits = layered.decode([logits.reshape(-1, n)])[0]
        return bits.reshape(*logits.shape[:-1], k).astype(np.float32)

    decoder._decoder = lambda x: tf.ensure_shape(
        tf.numpy_function(decode, [x], tf.float32), [*x.shape[:-1], k]
    )
    return tf.function(decoder)


def _cdl(layers):
    from sionna.phy.channel import tr38901

    polarisation = ("single", "V") if layers == 1 else ("dual", "cross")
    user = tr38901.AntennaArray(1, 1, *polarisation, "omni", 3.5e9)
    station = tr38901.AntennaArray(1, layers, "dual", "cross", "38.901", 3.5e9)
    return tr38901.CDL("C", 300e-9, 3.5e9, user, station, "uplink", min_speed=3.0)


@remembered
def measured(prbs, table, index, layers, kind, code, size, start_db):
    """From points of 400 errors, or 100 at L = 32. Each code meets the same random numbers."""
    import tensorflow as tf
    from sionna.phy import config

    link, totals = Link((prbs, table, index, layers, kind), (code, size)), np.zeros(2, int)

    def errors_in(snr_db, seed):
        config.seed = seed
        counts = link.run(tf.constant(10 ** (-snr_db / 10), tf.float32))
        totals[:] += counts
        return link.batch, counts[0]

    step_db = 1.0 if kind != "AWGN" else 0.4 if link.k < 2000 else 0.15
    if start_db is None:
        start_db = round(10 * np.log10(2 ** (link.bits_per_symbol * link.k / link.n) - 1) + 1, 1)
    found = required_from(errors_in, TARGET, start_db, step_db, 100 if size == 32 else 400)
    return link.k, link.n, round(found.ebno_db, 2), round(found.margin, 2), *totals.tolist()


def gains():
    def row(setting):
        found = dict(zip(SETTING, setting, strict=True))
        start, margins, totals = None, [], Counter()
        for code, size in [("polar", 8), ("layered", 20), ("polar", 32)]:
            k, n, level, margin, lost, unnoticed = measured(*setting, code, size, start)
            found |= {"k": k, "n": n, f"{code}_{size}": level}
            start, margins = level if start is None else start, [*margins, margin]
            totals.update({f"{code}_lost": lost, f"{code}_undetected": unnoticed})
        return found | {"margin_db": max(margins)} | totals

    publish("pusch_gains", map(row, drawn_settings()))


def _decoding_runs(link):
    """For each batch size, its frames and a call that decodes them near the code's threshold."""
    import tensorflow as tf

    decode, runs = tf.function(link.decoder, jit_compile=True), {}
    snr = 1.4 * (2 ** (2 * link.k / link.n) - 1)
    for frames in {max(1, 2**power // link.n) for power in sized((16, 18, 20, 22), [10])}:
        words = link.encoder(tf.cast(tf.random.uniform([frames, 1, link.k]) < 0.5, tf.float32))
        logits = 2 * snr * (2 * words - 1) + 2 * snr**0.5 * tf.random.normal(words.shape)
        runs[frames] = lambda x=logits: decode(x)[1].numpy()
    link.decoder(tf.ones([1, 1, link.n]))  # Sionna's CRC, if built in a graph, serves no other
    return runs


def speed():
    """L = 8 with `fast` against 20 iterations, under XLA. Each decoder has its best batch size."""
    import tensorflow as tf

    def row(setting):
        links = Link(setting, ("polar", 8), fast=True), Link(setting, ("ldpc", 20))
        runs = [_decoding_runs(link) for link in links]
        times = seconds(*runs[0].values(), *runs[1].values()).reshape(2, -1)
        ours, theirs = np.max(list(runs[0]) / times, axis=1)
        frames = list(runs[0])[np.argmax(list(runs[0]) / times[0])]
        encode = tf.function(links[0].encoder, jit_compile=True)
        bits = tf.zeros([frames, 1, links[0].k])
        encoding, decoding = seconds(lambda: encode(bits), runs[0][frames], rounds=15)
        symbol_bits = links[0].bits_per_symbol * links[0].k / links[0].n
        no = tf.constant(0.6 / (2**symbol_bits - 1), tf.float32)
        our_link, their_link = seconds(*(lambda x=x: x.run(no) for x in links))
        return dict(zip(SETTING, setting, strict=True)) | {
            "k": links[0].k,
            "polar_blocks_per_s": round(ours),
            "ldpc_blocks_per_s": round(theirs, 1),
            "decoder_ratio": round(ours / theirs),
            "encoder_share": round(encoding / decoding, 2),
            "link_ratio": round(their_link / our_link, 1),
        }

    publish("pusch_speed", map(row, itertools.islice(drawn_settings(), sized(1, 0), None, 3)))


if __name__ == "__main__":
    run_sections(splits, gains, speed)
