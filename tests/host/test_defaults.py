"""The layers with no options, between Sionna's own blocks."""

import numpy as np
import pytest
from frameworks import MAJOR, phy, polar, run, sionna_link, to_tensor
from helpers import counts_agree

from sionna_dppolar import (
    DPPolarDecoder,
    DPPolarEncoder,
    Fast5GDecoder,
    ListDecoder,
    PolarCode,
    PolarTBDecoder,
    PolarTBEncoder,
    RateMatching,
    compare,
    dp_code,
    harq_code,
    nr_code,
    precoded_code,
)
from sionna_dppolar.bridge.nr import uplink_code
from sionna_dppolar.construction.nr import is_5g

RNG = np.random.default_rng(0)


def test_what_is_added_to_each_kind_of_code():
    plain, checked = dp_code(40, 100), precoded_code(40, 100, 8, 11)
    regular = PolarCode(8, [7], rate_matching=RateMatching(8, [0, 4, 1, 5, 2, 6, 3, 7]))
    segments = precoded_code(80, 200, 8, 6, blocks=2)
    kept = [regular, nr_code(40, 100), nr_code(40, 100, "downlink"), nr_code(5, 40)]
    for code, expected in [
        (plain, plain.interleaved()),
        (checked, checked.interleaved().scrambled()),
        (segments, segments.interleaved().scrambled()),
        (harq_code(checked, 8), harq_code(checked.interleaved().scrambled(), 8)),
        *zip(kept, kept, strict=True),
    ]:
        assert DPPolarEncoder.from_code(code).code == expected
        assert DPPolarEncoder.from_code(code, interleave=False).code == code
    assert (
        DPPolarEncoder(40, 100, crc=11, scramble=False).code
        == dp_code(40, 100, crc=11).interleaved()
    )
    assert DPPolarEncoder(40, 100, scramble=True).code == plain.interleaved().scrambled()


@pytest.mark.parametrize("crc", [None, "CRC11"])
def test_a_study_gives_the_curve_of_the_default_layers(crc):
    encoder, frames, ebno_db = DPPolarEncoder(64, 128, 8, crc), 6000, 9.5
    decoder, link, phy().config.seed = DPPolarDecoder(encoder), sionna_link(8), 1
    bits, no = RNG.integers(0, 2, (frames, 64)), to_tensor(1 / 4 / 10 ** (ebno_db / 10))
    errors = (run(lambda x: decoder(link(encoder(x), no)), bits) != bits).any(axis=1).sum()
    options = {"errors": frames, "max_frames": frames, "link": "qam256-awgn", "progress": False}
    study = compare(64, 128, "dp+crc11" if crc else "dp", 8, ebno_db=ebno_db, **options)
    ((point,),), (code,) = study.points.values(), study.codes.values()
    assert code == encoder.code and counts_agree(point.block_errors, errors)


def test_sionnas_list_decoder_is_one_step_away():
    encoder, bits = DPPolarEncoder(10, 32, 2, "CRC6"), RNG.integers(0, 2, (20, 10))
    with pytest.raises(ValueError, match=r'DPPolarDecoder\(encoder, engine="sionna"\)'):
        polar.PolarSCLDecoder(encoder.frozen_pos, 32)
    decoder = DPPolarDecoder(encoder, engine="sionna", return_crc_status=True)
    decided, status = run(decoder, 8 * run(encoder, bits) - 4)
    assert np.array_equal(decided, bits) and status.all()
    masked = PolarCode(32, encoder.info_pos, "CRC6", crc_mask=1)
    assert not hasattr(DPPolarEncoder.from_code(masked, interleave=False), "frozen_pos")
    assert len(Fast5GDecoder(polar.Polar5GEncoder(20, 64), "SCL").frozen_pos) == 33


@pytest.mark.parametrize("make", [ListDecoder, DPPolarDecoder])
def test_a_decoder_of_the_bare_code_refuses_the_layers_frames(make):
    code, bits = dp_code(40, 100), RNG.integers(0, 2, (100, 40))
    with pytest.raises(ValueError, match="from the encoder"):
        make(code, 8)(8 * run(DPPolarEncoder.from_code(code), bits) - 4)


def empty_frames(bits_per_symbol, no, frames, n):
    demapper = phy("mapping").Demapper("app", "qam", bits_per_symbol)
    noise = RNG.normal(0, (no / 2) ** 0.5, (frames, n // bits_per_symbol, 2)).astype(np.float32)
    inputs = noise.view(np.complex64)[..., 0], to_tensor(no)
    return run(lambda _: demapper(*inputs) if MAJOR else demapper([*inputs]), 0)


@pytest.mark.parametrize(("engine", "frames"), [("native", 200), ("tensor", 20)])
@pytest.mark.parametrize("scramble", [None, False])
def test_noise_behind_any_qam_demapper_is_refused(engine, frames, scramble):
    encoder = DPPolarEncoder(40, 240, 2, 12, precode=True, scramble=scramble)
    decoder = DPPolarDecoder(encoder, None, engine, True, false_alarm=2**-21)
    noise = [
        empty_frames(bits, no, frames, 240) for bits in (2, 4, 6, 8, 10) for no in (1, 0.05, 1e-4)
    ]
    payloads = np.vstack([np.zeros((1, 40)), RNG.integers(0, 2, (9, 40))])
    status = run(decoder, np.vstack([8 * run(encoder, payloads) - 4, *noise]))[1]
    assert status[:10].all() and not status[10:].any()


def test_false_alarm_is_refused_where_its_rate_needs_a_scrambler():
    options = {"return_crc_status": True, "false_alarm": 2**-8}
    with pytest.raises(ValueError, match="scramble=True"):
        DPPolarDecoder(DPPolarEncoder(6, 48), **options)
    with pytest.raises(ValueError, match="use_scrambler"):
        PolarTBDecoder(PolarTBEncoder(64, 200, 0.3, 2, use_scrambler=False), false_alarm=2**-8)
    encoder, every = (
        DPPolarEncoder(6, 48, scramble=True),
        np.arange(64)[:, None] >> np.arange(6) & 1,
    )
    assert run(DPPolarDecoder(encoder, **options), 8 * run(encoder, every) - 4)[1].all()


def test_the_encoder_refuses_a_weak_pair_of_redundancy_versions():
    encoder, bits = (
        DPPolarEncoder(230, 280, 8, 16, precode=True, harq=True),
        to_tensor(np.zeros((1, 230))),
    )
    with pytest.raises(ValueError, match=r"rv=\[0, 2\]"):
        encoder(bits, rv=[0, 1])
    assert tuple(encoder(bits, rv=[0, 2]).shape) == (1, 2, 280)


def test_a_receiver_from_before_install_is_an_error():
    nr = phy("nr")
    receiver = nr.PUSCHReceiver(transmitter := nr.PUSCHTransmitter(nr.PUSCHConfig()))
    encoder = PolarTBEncoder.install(transmitter, 2)
    assert encoder.tb_size == encoder.k
    inputs = transmitter(1)[0], to_tensor(0.01)
    with pytest.raises(ValueError, match="built before PolarTBEncoder"):
        receiver(*inputs) if MAJOR else receiver([*inputs])


@pytest.mark.parametrize(("k", "n"), [(24, 96), (264, 640), (16, 108), (400, 1088)])
def test_sionnas_code_counts_as_5gs_where_it_departs_from_the_standard(k, n):
    assert is_5g(uplink_code(k, n))
