"""The decoder's modes in the layers of every generation."""

import numpy as np
import pytest
from frameworks import compiled, polar, run
from reference import all_payloads, bitwise_map, noisy_frames

from sionna_dppolar import (
    DPPolarDecoder,
    DPPolarEncoder,
    Fast5GDecoder,
    FastSCLDecoder,
    ListDecoder,
    dp_code,
    nr_code,
    precoded_code,
)
from sionna_dppolar.bridge.sionna_decoder import takes_shortcut
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.decoding.block_decoder import BlockDecoder
from sionna_dppolar.decoding.logit_checks import FrameCheck

CODE = revised(dp_code(20, 50, crc=3), precoder=[1, 0, 1, 1])
LOGITS = noisy_frames(CODE, 0.0, 300)[1]


@pytest.mark.parametrize("modes", [{"adaptive": True}, {"exact": True}])
def test_layers_give_what_the_numpy_decoder_gives(modes):
    asked = {"return_crc_status": True, "return_confidence": True}
    layer, expected = (
        DPPolarDecoder(CODE, 8, **modes, **asked),
        ListDecoder(CODE, 8, **modes)(LOGITS, **asked),
    )
    for function in (layer, compiled(layer)):
        assert all(map(np.array_equal, run(function, LOGITS), expected))
    state = layer.core.dumps()
    assert vars(layer.core_type.loads(state).options) == vars(layer.core.options)
    assert layer.core_type.loads(state).dumps() == state


def test_sent_bits_hard_and_soft():
    decoder, hard = ListDecoder(CODE, 8), DPPolarDecoder(CODE, 8, return_infobits=False)
    soft = DPPolarDecoder(CODE, 8, hard_out=False, return_infobits=False)
    assert np.array_equal(run(hard, LOGITS), CODE.encode(decoder(LOGITS)))
    assert np.array_equal(run(compiled(soft), LOGITS), decoder.soft_output(LOGITS))
    with pytest.raises(ValueError, match=r"never has hard_out=False.*native"):
        DPPolarDecoder(dp_code(4, 8), 8, "sionna", hard_out=False)


def test_soft_information_bits_are_bitwise_map():
    code, order = dp_code(3, 16, crc=2), [4, 0, 3, 1, 2]
    code, payloads = revised(code, bit_order=order), all_payloads(3)
    logits = noisy_frames(code, 0.0, 40)[1]
    expected = bitwise_map(logits.astype(float) @ code.encode(payloads).T, payloads)
    rows = FastSCLDecoder(code.frozen_pos, 16, 32, 2, ind_iil_inv=np.array(order), hard_out=False)
    assert np.allclose(run(DPPolarDecoder(code, 32, hard_out=False), logits), expected, atol=1e-3)
    assert np.allclose(run(rows, logits)[:, order[:3]], expected, atol=1e-3)


@pytest.mark.parametrize("channel_type", ["uplink", "downlink"])
def test_the_5g_stand_in_holds_the_code_that_is_sent(channel_type):
    encoder = polar.Polar5GEncoder(30, 100, channel_type)
    decoder = Fast5GDecoder(encoder, "SCL", adaptive=True, return_confidence=True)
    bits, logits = noisy_frames(decoder.code, 7.0, 100)
    assert np.array_equal(decoder.code.encode(bits), run(encoder, bits))
    decided, confidence = run(decoder, logits)
    assert np.array_equal(decided, bits) and (confidence > 0.99).all()


def test_exact_sc_breaks_ties_as_sionna_does():
    code = dp_code(40, 64)
    logits = noisy_frames(code, 2.0, 500)[1] * (np.random.default_rng(0).random((500, 64)) > 0.3)
    theirs = run(polar.PolarSCDecoder(code.frozen_pos, 64), logits)
    assert (ListDecoder(code, 1, exact=True)(logits) != theirs).any(axis=1).sum() <= 5


@pytest.mark.skipif(takes_shortcut(), reason="Sionna 2.1 and later do not do true SCL")
def test_exact_decisions_are_those_of_sionnas_full_scl():
    code = dp_code(32, 64)
    logits = noisy_frames(code, 0.5, 2000)[1]
    theirs = run(polar.PolarSCLDecoder(code.frozen_pos, 64, 8, use_fast_scl=False), logits)
    exact, min_sum = (
        (run(FastSCLDecoder(code.frozen_pos, 64, 8, exact=mode), logits) != theirs)
        .any(axis=1)
        .sum()
        for mode in (True, False)
    )
    assert exact <= 2 < min_sum


@pytest.mark.parametrize(
    "code", [nr_code(16, 108), nr_code(8, 108, "downlink", 4321), precoded_code(40, 100)], ids=repr
)
def test_any_code_goes_through_the_layers(code):
    encoder = DPPolarEncoder.from_code(code, 8)
    bits, logits = noisy_frames(code := encoder.code, 3.0, 100)
    for wrapped in (lambda layer: layer, compiled):
        assert np.array_equal(run(wrapped(encoder), bits), code.encode(bits))
        decided = run(wrapped(DPPolarDecoder(encoder)), logits)
        assert np.array_equal(decided, ListDecoder(code, 8)(logits))


def test_one_line_gives_the_precoded_code():
    assert (
        DPPolarEncoder(700, 2000, 8, precode=True).code == precoded_code(700, 2000, 8).interleaved()
    )
    with pytest.raises(ValueError, match="drop table"):
        DPPolarEncoder(40, 100, table="paper", precode=True)


def test_a_layer_keeps_to_its_threads_and_warns_of_what_cannot_be_logits(monkeypatch):
    counts, decide = [], BlockDecoder.decode
    monkeypatch.setattr(FrameCheck, "_count", lambda *given: None)  # it decodes too, on one thread
    monkeypatch.setattr(
        BlockDecoder, "decode", lambda *x: counts.append(x[1].threads) or decide(*x)
    )
    layers = (
        DPPolarDecoder(CODE, 8, threads=3),
        Fast5GDecoder(polar.Polar5GEncoder(20, 50), "SCL", threads=1),
    )
    for layer in (*layers, compiled(layers[0])):
        with pytest.warns(UserWarning, match="cannot be logits"):
            run(layer, LOGITS > 0)
    assert counts == [3, 1, 3]
    with pytest.raises(ValueError, match="threads must be"):
        FastSCLDecoder([0], 4, threads=0)
