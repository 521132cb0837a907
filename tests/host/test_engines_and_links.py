import gc
from importlib.util import find_spec

import numpy as np
import pytest
from frameworks import phy, polar, run, sionna_link
from helpers import counts_agree, dppolar
from reference import noisy_frames

from sionna_dppolar import (
    ListDecoder,
    MinusTable,
    NativeDecodingError,
    SionnaDecodingError,
    compare,
    dp_code,
    precoded_code,
)
from sionna_dppolar.bridge.sionna_decoder import takes_shortcut


@pytest.mark.skipif(takes_shortcut(), reason="Sionna 2.1 and later do not do true SCL")
def test_native_decoder_matches_sionnas_on_the_same_noise():
    code = dp_code(16, 32)
    bits, logits = noisy_frames(code, 2.0, 3000)
    ours, theirs = (
        ListDecoder(code, 8)(logits),
        run(polar.PolarSCLDecoder(code.frozen_pos, 32), logits),
    )
    errors = [(decided != bits).any(axis=1).sum() for decided in (ours, theirs)]
    differing = (ours != theirs).any(axis=1).sum()  # Sionna uses exact box-plus
    assert (
        errors[0] > 80
        and differing < 0.01 * 3000
        and abs(errors[0] - errors[1]) <= 3 * differing**0.5
    )


@pytest.mark.parametrize("code", [dp_code(12, 32), dp_code(6, 26, crc=6)], ids=repr)
def test_engines_agree_on_a_codes_bler(code):
    native, sionna = (
        engine([code], 8, 2.0, 2000)
        for engine in (NativeDecodingError(), SionnaDecodingError(memory_mb=64))
    )
    assert native.sum() > 40 and (native != sionna).sum() < 0.25 * native.sum()  # the same noise


def test_sionna_engine_builds_a_table_and_keeps_no_decoder(capsys):
    def decoders():
        gc.collect()
        return sum(type(item) is polar.PolarSCLDecoder for item in gc.get_objects())

    before = decoders()
    command = "construct --max-n 8 --list-size 2 --frames 2000 --engine sionna --out table.json"
    assert dppolar(capsys, command)[0] == 0
    assert MinusTable.load("table.json").info_pos(8, 4) == [3, 5, 6, 7]
    assert decoders() <= before + 1


@pytest.mark.parametrize(
    ("bits", "name", "ebno_db"), [(2, "qpsk", 1.0), (4, "qam16", 3.0), (6, "qam64", 6.0)]
)
def test_builtin_qam_equals_sionnas(bits, name, ebno_db):
    code, link = dp_code(48, 96), sionna_link(bits)

    engines = NativeDecodingError(f"{name}-awgn"), NativeDecodingError(link, bits)
    assert counts_agree(*(engine([code], 8, ebno_db, 20_000).sum() for engine in engines))


def test_a_study_on_a_sionna_link_repeats_and_leaves_the_users_stream_alone():
    def study(link, **options):
        options |= {"link": link, "num_bits_per_symbol": 4, "progress": False}
        return compare(20, 50, ["dp", "5g"], 8, ebno_db=[4, 7], errors=50, **options).points

    def next_noise():
        return run(lambda bits: sionna_link(2)(bits, 1.0), np.ones((1, 8)))

    phy().config.seed = 3
    expected = next_noise()
    phy().config.seed = 3
    first = study(sionna_link(4), threads=1, out="out")
    assert np.array_equal(next_noise(), expected) and phy().config.seed == 3
    assert study(sionna_link(4), threads=3) == first and list(first) == ["DP-polar", "5G"]

    def link(bits, no):
        return sionna_link(4)(bits, 2 * no)

    with pytest.raises(ValueError, match="link_fingerprint"):
        study(link, out="out")


@pytest.mark.parametrize(
    ("link", "bits", "message"),
    [
        (lambda x, no: x, None, "num_bits_per_symbol"),
        (lambda x, no: 1 - 2 * x, 1, "wrong sign"),
        (lambda x, no: x[:, :3], 1, "shape"),
        (lambda x, no: x * np.nan, 1, "NaN"),
    ],
)
def test_bad_link_is_refused(link, bits, message):
    with pytest.raises(ValueError, match=message):
        compare(4, 8, ["dp"], link=link, num_bits_per_symbol=bits)


def test_5g_curve_is_sionnas_code_and_is_left_out_where_there_is_none():
    study, bits = compare(40, 108, ["5g"], 8, ebno_db=0, progress=False), np.eye(40)[::-1].cumsum(0)
    assert np.array_equal(study.codes["5G"].encode(bits), run(polar.Polar5GEncoder(40, 108), bits))
    assert "5G is left out" in compare(4, 16, ebno_db=0, list_size=8, progress=False).notes[0]


@pytest.mark.parametrize(
    ("k", "n", "differs"),
    [(40, 108, False), (64, 128, False), (164, 864, False), (16, 108, True), (264, 640, True)],
)
def test_a_study_says_where_sionnas_5g_is_not_the_standards(k, n, differs):
    study = compare(k, n, ["5g", "nr"], 1, ebno_db=-3, progress=False)
    assert (study.codes["5G"] != study.codes["5G NR"]) == differs
    assert ["The code nr follows" in note for note in study.notes] == [True] * differs


@pytest.mark.filterwarnings("ignore:.*will be slow")
def test_ldpc_and_a_pair_of_sionnas_blocks(request):
    client = request.getfixturevalue("client") if find_spec("distributed") else None
    ldpc = phy("fec.ldpc")
    encoder = ldpc.LDPC5GEncoder(40, 100)
    codes = {"soft": (encoder, ldpc.LDPC5GDecoder(encoder, hard_out=False))}
    options = {"ebno_db": 2, "errors": 100, "progress": False, "out": "out"}
    compare(40, 100, codes, **options)
    found = compare(40, 100, ["ldpc"], scheduler=client, **options).points
    assert list(found) == ["soft", "5G LDPC (20 iterations)"]
    (soft,), (named,) = found.values()
    assert abs(soft.block_errors - named.block_errors) <= 4  # failing frames are chaotic
    assert 0.1 < named.bler < 0.5 and soft.undetected_errors is None
    codes = {"soft": (encoder, ldpc.LDPC5GDecoder(encoder, num_iter=5))}
    assert compare(40, 100, codes, **options).points["soft (superseded)"] == [soft]


def test_a_link_that_seldom_draws_in_python_keeps_drawing():
    clean, rng = sionna_link(2), np.random.default_rng(0)

    def link(bits, no):
        return clean(bits, no) * (0.0 if rng.random() < 0.1 else 1.0)

    failed = NativeDecodingError(link, 2)([dp_code(8, 16)], 1, 20.0, 100 * 4096)
    assert 2 <= failed.reshape(100, -1).any(axis=1).sum() <= 22  # four deviations


def test_sionnas_linear_blocks_take_our_matrices():
    code, linear = precoded_code(12, 26, 8), phy("fec.linear")
    bits, logits = noisy_frames(code, 8.0, 20)
    encoder = linear.LinearEncoder(code.generator_matrix())
    assert np.array_equal(run(encoder, bits), code.encode(bits))
    decoder = linear.OSDecoder(code.parity_check_matrix(), t=2, is_pcm=True)
    assert np.array_equal(run(decoder, logits), code.encode(bits))
