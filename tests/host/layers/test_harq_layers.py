"""`rv` through the layers, and the LDPC code's redundancy versions."""

import io

import numpy as np
import pytest
from frameworks import IS_TORCH, MAJOR, run, under_compiler

from sionna_dppolar import DPPolarDecoder, DPPolarEncoder, ListDecoder, compare, harq_code, nr_code
from sionna_dppolar.bridge.generation import phy, to_numpy, to_tensor
from sionna_dppolar.simulation.ldpc.code import LdpcCode
from sionna_dppolar.simulation.ldpc.decoder import LdpcScheme

RNG = np.random.default_rng(0)


def test_the_encoder_gives_the_codes_words():
    layer = DPPolarEncoder.from_code(code := harq_code(nr_code(8, 54, "downlink", 4321), 2))
    bits = RNG.integers(0, 2, (3, 2, 8))
    assert np.array_equal(run(layer, bits), code.encode(bits))
    assert np.array_equal(run(lambda x: layer(x, rv=np.array([1])), bits), code.encode(bits, [1]))
    words = run(under_compiler(lambda x: layer(x, rv=[3, 0, 2, 1])), bits)
    assert np.array_equal(words, code.encode(bits, [3, 0, 2, 1]))


@pytest.mark.parametrize(
    ("engine", "rv", "rate"),
    [("native", [2, 0, 2], 2**-6), ("tensor", [3, 0, 2], None), ("tensor", [1, 1], 2**-6)],
)
def test_the_decoder_is_the_numpy_one(engine, rv, rate):
    encoder = DPPolarEncoder(9, 24, 2, 3, precode=True, interleave=True, harq=True)
    signs = 2.0 * encoder.code.encode(RNG.integers(0, 2, (2, 150, 9)), rv=rv) - 1
    snrs = RNG.exponential(0.3, (2, 150, len(rv), 1))
    logits = 4 * snrs * signs + (8 * snrs) ** 0.5 * RNG.normal(size=signs.shape)
    expected = ListDecoder(encoder.code, 2, false_alarm=rate)(logits, rv=rv, return_crc_status=True)
    layer = DPPolarDecoder(encoder, 2, engine, True, false_alarm=rate)
    bits, status = run(under_compiler(lambda x: layer(x, rv=rv)), logits)
    assert np.array_equal(bits, expected[0]) and np.array_equal(status, expected[1])
    assert 0.2 < status.mean() < 0.97
    if engine == "native":
        assert np.array_equal(run(lambda x: layer(x, rv=rv), logits)[0], bits)


def test_a_model_with_rv_saves():
    encoder = DPPolarEncoder(9, 24, 2, harq=True)
    decoder, bits = DPPolarDecoder(encoder), RNG.integers(0, 2, (5, 9))
    if IS_TORCH:
        import torch

        torch.save(torch.nn.ModuleList([encoder, decoder]), file := io.BytesIO())
        encoder, decoder = torch.load(io.BytesIO(file.getvalue()), weights_only=False)
        assert np.array_equal(
            run(lambda x: decoder(2 * encoder(x, rv=[3]) - 1, rv=[3]), bits), bits
        )
        return
    import keras

    inputs = keras.Input((9,))
    logits = keras.layers.Rescaling(2, -1)(encoder(inputs, rv=[2, 3]))
    keras.Model(inputs, decoder(logits, rv=[2, 3])).save("model.keras")
    assert np.array_equal(run(keras.models.load_model("model.keras"), bits), bits)


@pytest.mark.skipif(not IS_TORCH, reason="PyTorch's")
def test_hooks_see_a_call_with_rv():
    encoder, shapes = DPPolarEncoder(4, 8, harq=True), []
    encoder.register_forward_hook(lambda module, inputs, output: shapes.append(output.shape))
    encoder(np.ones((3, 4)), rv=np.array([0, 2]))
    assert shapes == [(3, 2, 8)]


def test_slips_are_named():
    encoder, logits = DPPolarEncoder(4, 8, harq=True), to_tensor(-np.ones((3, 2, 8)))
    for message, call in [
        ("harq=True", lambda: DPPolarEncoder(4, 8)(to_tensor(np.ones(4)), rv=[0])),
        ("in 0..3", lambda: encoder(to_tensor(np.ones(4)), rv=[5])),
        (r"len\(rv\)", lambda: DPPolarDecoder(encoder)(logits, rv=[0])),
        (
            "takes no rv|one polar",
            lambda: DPPolarDecoder(encoder, engine="sionna")(logits, rv=[0, 2]),
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(
    ("k", "n", "bits"), [(100, 200, 2), (272, 360, 4), (40, 180, 6), (700, 900, 2)]
)
def test_ldpc_has_sionnas_redundancy_versions(k, n, bits):
    pair = LdpcScheme(LdpcCode(k, n, bits), 20, floods=True)
    payloads = RNG.integers(0, 2, (60, k), np.uint8)
    encoder = phy("fec.ldpc").LDPC5GEncoder(k, n, num_bits_per_symbol=bits)
    words = np.stack([pair.encode(payloads, number) for number in range(4)], axis=1)
    assert np.array_equal(words[:, 0], run(encoder, payloads))
    snr = 0.4 * k / n
    logits = 4 * snr * (2.0 * words - 1) + (8 * snr) ** 0.5 * RNG.normal(size=words.shape)
    decided = pair.decode([*logits.swapaxes(0, 1)])[0]
    assert (decided == payloads).all(axis=1).mean() > 0.4
    if MAJOR == 2:
        assert np.array_equal(words, to_numpy(encoder(to_tensor(payloads), rv=[0, 2, 3, 1])))
        decoder = phy("fec.ldpc").LDPC5GDecoder(encoder, harq_mode=True)
        theirs = to_numpy(decoder(to_tensor(logits), rv=[0, 2, 3, 1]))
        assert (theirs != decided).any(axis=1).sum() <= 3  # failing frames are chaotic


def test_ldpc_in_a_study_gains_on_repeating():
    options = {"ebno_db": -0.5, "rounds": 2, "max_frames": 300, "progress": False}
    study = compare(150, 200, ["ldpc", "ldpc+chase"], **options)
    (growing,), (repeated,) = study.points.values()
    assert growing.lost_after_1 == repeated.lost_after_1 > 290
    assert growing.block_errors < repeated.block_errors / 2


@pytest.mark.parametrize("grows", [False, True])
def test_ldpc_has_its_bit_interleaver_at_any_length(grows):
    payloads = RNG.integers(0, 2, (5, 100), np.uint8)
    pair = LdpcScheme(LdpcCode(100, 200, 6), 20, grows, floods=True)
    words, whole = pair.encode(payloads, 0), phy("fec.ldpc").LDPC5GEncoder(100, 198, 6)
    assert np.array_equal(words[:, :198], run(whole, payloads))
    assert np.array_equal(pair.decode([8.0 * words - 4])[0], payloads)
