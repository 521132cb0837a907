"""Interleaved codes, and the order in which a study sends each code's bits."""

import hashlib
import warnings

import numpy as np
import pytest
from helpers import FIXTURES, counts_agree, dppolar
from hypothesis import given
from hypothesis import strategies as st
from reference import noisy_frames

from sionna_dppolar import (
    ListDecoder,
    PolarCode,
    Study,
    compare,
    dp_code,
    export_code,
    nr_code,
    precoded_code,
    sweep,
)
from sionna_dppolar.codes.rate_matching import interleaver

CODE = precoded_code(64, 128, 8)


def test_the_order_is_the_same_in_every_release():
    digest = hashlib.sha256()
    for n in (*range(1, 1100), 4096, 32768):
        digest.update(interleaver(n).astype("<i8").tobytes())
    expected = (FIXTURES / "interleaver.sha256").read_text().strip()
    assert digest.hexdigest() == expected


@given(st.integers(3, 300), st.floats(0, 1), st.sampled_from([dp_code, precoded_code]))
def test_it_is_the_same_code_in_an_order_that_depends_on_n_alone(n, rate, make):
    code = make(max(round(rate * n), 1), n, 4)
    other, (bits, logits) = code.interleaved(), noisy_frames(code, 1.0, 20)
    assert other.interleaved() is other and not code.has_interleaver
    assert other.provenance == code.provenance
    assert np.array_equal(other.encode(bits), code.encode(bits)[:, interleaver(n)])
    decided = ListDecoder(other, 4)(logits[:, interleaver(n)])
    assert np.array_equal(decided, ListDecoder(code, 4)(logits))


def test_every_mode_follows_the_order():
    code = precoded_code(20, 50, 8, crc=3)
    logits, order = noisy_frames(code, 2.0, 50)[1], interleaver(50)
    plain, mixed = (ListDecoder(c, 8, adaptive=True) for c in (code, code.interleaved()))
    assert np.allclose(mixed.soft_output(logits[:, order]), plain.soft_output(logits)[:, order])
    assert np.array_equal(mixed.candidates(logits[:, order])[0], plain.candidates(logits)[0])
    found = mixed(logits[:, order], return_confidence=True)
    assert np.allclose(found[1], plain(logits, return_confidence=True)[1])


def test_5g_has_an_interleaver_on_the_uplink_alone():
    uplink, downlink = nr_code(40, 108), nr_code(40, 108, "downlink")
    assert uplink.interleaved() is uplink and downlink.interleaved() != downlink


def test_files_hold_the_order_or_refuse_it(capsys):
    command = "code -k 20 -n 50 -L 8 --kind precoded --interleave --out"
    assert "interleaved" in dppolar(capsys, f"{command} code.json")[1]
    assert PolarCode.load("code.json") == precoded_code(20, 50, 8).interleaved()
    for name in ("code.pc", "code.spec"):
        with pytest.raises(ValueError, match=r"interleave.*\.json"):
            export_code(dp_code(16, 32).interleaved(), name)


def study(codes, link="qam256-awgn", **options):
    options |= {"ebno_db": 10, "errors": 20_000, "max_frames": 20_000, "progress": False}
    return compare(64, 128, codes, 8, link=link, **options)


def errors(found):
    return [points[0].block_errors for points in found.points.values()]


def test_what_each_setting_sends():
    auto, mixed, as_is = (study([CODE, "nr"], interleave=x) for x in (None, True, False))
    assert errors(auto)[1] == errors(mixed)[1] == errors(as_is)[1]  # 5G goes as it is
    assert errors(auto)[0] == errors(mixed)[0] == errors(study([CODE.interleaved()]))[0]
    assert errors(auto)[0] < errors(as_is)[0] / 3
    assert list(auto.codes.values()) == [CODE.interleaved(), nr_code(64, 128)]
    assert list(study([CODE], "qpsk-awgn").codes.values()) == [CODE]


@pytest.mark.slow
def test_an_encoder_of_ones_own_is_sent_as_it_is():
    code = CODE.interleaved()
    found = study({"mine": (code.encode, ListDecoder(code, 8)), "ours": CODE})
    assert errors(found)[0] == errors(found)[1] and not found.notes


def test_another_way_of_sending_supersedes_a_saved_curve(capsys):
    command = "compare -k 16 -n 32 --codes dp --ebno 3 --modulation qam16 --out out"
    code = dp_code(16, 32)
    assert "sent interleaved" in dppolar(capsys, command)[1]
    assert "sent as it is" in dppolar(capsys, f"{command} --no-interleave")[1]
    assert Study.load("out").codes == {
        "DP-polar (superseded)": code.interleaved(),
        "DP-polar": code,
    }
    dppolar(capsys, f"{command} --interleave")
    assert Study.load("out").codes == {
        "DP-polar": code.interleaved(),
        "DP-polar (superseded)": code,
    }
    with pytest.raises(ValueError, match="interleave must be one of"):
        study([CODE], interleave="yes")


def test_codes_are_interleaved_on_a_users_link():
    rng = np.random.default_rng(0)

    def uneven(bits, no):
        gain = np.tile([1.4, 1.4, 0.3, 0.3], 32) * 2 / float(no)
        return 2 * gain * (2 * np.asarray(bits) - 1) + 2 * gain**0.5 * rng.normal(size=bits.shape)

    options = {"link": uneven, "num_bits_per_symbol": 1, "progress": False}
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        bare, mixed = (
            sweep([(64, 128)], ["precoded", "nr"], 8, 0.05, margin_db=0.2, interleave=x, **options)
            for x in (False, None)
        )
    assert "Precoded: no error detection, sent as it is" in str(bare)
    needs = [found.required_ebno("precoded", 64, 128).ebno_db for found in (bare, mixed)]
    assert needs[1] < needs[0] - 0.5


def test_over_awgn_with_qpsk_the_order_changes_nothing():
    options = {"ebno_db": 2, "errors": 400, "link": "qpsk-awgn", "progress": False}
    found = compare(64, 128, [CODE, CODE.interleaved()], 8, max_frames=8192, **options)
    assert counts_agree(*errors(found))
