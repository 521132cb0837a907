"""The warning about logits of the wrong sign."""

import warnings

import numpy as np
import pytest
from reference import noisy_frames

from sionna_dppolar import ListDecoder, nr_code, precoded_code
from sionna_dppolar.decoding.block_decoder import BlockDecoder


def logits_at(*arguments):
    return noisy_frames(*arguments)[1]


def warnings_from(code, batches):
    decoder = ListDecoder(code, 8)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for logits in batches:
            decoder(logits)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("batches", [2, 200])
@pytest.mark.parametrize(
    "code", [nr_code(64, 128), nr_code(400, 1200), precoded_code(50, 100, 8, crc=8)], ids=repr
)
def test_the_other_sign_gets_one_warning_and_the_right_one_none(code, batches):
    logits = np.split(logits_at(code, 3.5, 200), batches)
    (message,) = warnings_from(code, [-part for part in logits])
    assert "log p(0)/p(1)" in message and not warnings_from(code, logits)


def test_it_still_warns_after_a_sweep_has_begun_in_the_noise():
    code = nr_code(64, 128)
    assert warnings_from(code, [-logits_at(code, level, 500) for level in range(-4, 4)])


@pytest.mark.parametrize(
    "code", [nr_code(12, 48), precoded_code(5, 21), nr_code(64, 128)], ids=repr
)
def test_noise_a_low_snr_and_one_frame_again_and_again_get_none(code):
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(size=(12, 48, code.n))
        assert not warnings_from(code, noise)
        assert not warnings_from(code, [noise[0, :1]] * 40)
        assert not warnings_from(code, [logits_at(code, -8, 48, seed)])


def test_frames_for_another_receiver_get_none():
    logits = logits_at(nr_code(40, 216, "downlink", 0x4601), 8, 100)
    for rnti in (0x1234, 0xB901, 0x4603, 0xFFFF):
        assert not warnings_from(nr_code(40, 216, "downlink", rnti), [logits])


@pytest.mark.parametrize("ebno_db", [-20, 3])
def test_later_batches_are_decoded_once(ebno_db, monkeypatch):
    decoder = ListDecoder(code := nr_code(64, 128), 8)
    for seed in range(11):
        decoder(logits_at(code, ebno_db, 100, seed))
    sizes, decide = [], BlockDecoder.decode
    monkeypatch.setattr(BlockDecoder, "decode", lambda *x: sizes.append(len(x[2])) or decide(*x))
    decoder(logits_at(code, ebno_db, 100))
    assert sizes == [100]


def test_the_confidence_cannot_tell_that_a_frame_is_absent():
    noise = np.random.default_rng(0).normal(0, 4, (4000, 48))  # as a demapper gives it at 3 dB
    confidence = ListDecoder(precoded_code(12, 48, 8), 8)(noise, return_confidence=True)[1]
    assert np.mean(confidence > 0.99) > 0.02
