import csv
import warnings

import numpy as np
import pytest
from helpers import FIXTURES
from reference import all_payloads, bitwise_map, generator, maximum_likelihood, noisy_frames

from sionna_dppolar import (
    ListDecoder,
    PolarCode,
    RateMatching,
    Study,
    compare,
    dp_code,
    export_code,
    import_code,
    load_code,
    standard_code,
    sweep,
)

# Words of the systematic encoder in aicodix/code, by Ahmet Inan.
WORDS = [*csv.DictReader((FIXTURES / "systematic.csv").open())]


def drawn(seed, most=256):
    """Random rows, which seldom allow transforming twice."""
    rng = np.random.default_rng(seed)
    n, crc = int(rng.choice([8, 16, 32, 64, 256])), [None, 2][seed % 2]
    rows = rng.permutation(n)[: rng.integers(3, min(n, most) + 1)]
    order = rng.permutation(len(rows)) if seed % 3 == 0 else None
    return PolarCode(n, rows, crc, bit_order=order, systematic=True)


@pytest.mark.parametrize("row", WORDS, ids=lambda row: row["n"])
def test_words_of_another_encoder(row):
    code = PolarCode(int(row["n"]), [*map(int, row["info_pos"].split())], systematic=True)
    assert "".join(map(str, code.encode([*map(int, row["payload"])]))) == row["codeword"]


@pytest.mark.parametrize("seed", range(40))
def test_any_rows_give_a_codeword_that_shows_payload_and_crc(seed):
    code = drawn(seed)
    plain = PolarCode(code.n, code.info_pos, code.crc, bit_order=code.bit_order)
    payloads = np.random.default_rng(seed).integers(0, 2, (20, code.k))
    u, in_u = (c.encode(payloads).astype(int) @ generator(code.n) % 2 for c in (code, plain))
    assert not u[:, code.frozen_pos].any()
    assert (code.encode(payloads) == in_u)[:, code.info_pos].all()


@pytest.mark.parametrize("seed", range(12))
def test_every_mode_against_brute_force(seed):
    code = drawn(seed, most=5)
    logits, decoder = noisy_frames(code, -2, 100, seed)[1], ListDecoder(code, 32, exact=seed > 5)
    best, payloads = maximum_likelihood(code, logits), all_payloads(code.k)
    bits, confidence = decoder(logits, return_confidence=True)
    assert (bits == best).all() and (decoder.candidates(logits)[0][:, 0] == best).all()
    scores = logits.astype(float) @ (words := code.encode(payloads)).T
    assert np.allclose(confidence, 1 / np.exp(scores - scores.max(1)[:, None]).sum(1), atol=1e-3)
    expected = bitwise_map(scores, words)
    assert np.allclose(decoder.soft_output(logits).clip(-20, 20), expected.clip(-20, 20), atol=0.01)


@pytest.mark.parametrize("make", [dp_code, standard_code])
@pytest.mark.parametrize("size", [(30, 100), (70, 100), (20, 66)])
def test_with_rate_matching_an_interleaver_and_adaptive_decoding(make, size):
    code = make(*size, crc=6, systematic=True).interleaved()
    code.save("code.json")
    bits, logits = noisy_frames(code, 7, 50)
    decided, passed = ListDecoder(load_code("code.json"), 8, adaptive=True)(
        logits, return_crc_status=True
    )
    assert (decided == bits).all() and passed.all() and code != make(*size, crc=6).interleaved()


def test_lightest_words_are_counted_with_the_crc_in_the_codeword():
    code = dp_code(12, 32, crc=2, systematic=True)
    weights = code.encode(all_payloads(12)).sum(axis=1)
    assert code.count_lightest_words() == (weights == code.min_row_weight).sum()


def test_in_a_study_the_bler_stays_and_the_ber_falls():
    names = ["dp", "dp+systematic", "standard+systematic+crc6", "rm+SYSTEMATIC"]
    study = compare(64, 128, names, 8, ebno_db=[2], out="study", progress=False)
    (plain,), (systematic,) = study.points["DP-polar"], study.points["DP-polar + systematic"]
    assert (plain.frames, plain.block_errors) == (systematic.frames, systematic.block_errors)
    assert systematic.ber < 0.6 * plain.ber
    assert Study.load("study").codes["Standard polar + CRC6 + systematic"].systematic


def test_other_codes_are_refused_with_the_reason():
    with pytest.raises(ValueError, match="has dynamic frozen bits"):
        PolarCode(8, [3, 5, 6, 7], dynamic_frozen={4: [3]}, systematic=True)
    with pytest.raises(ValueError, match="has a precoder"):
        compare(20, 40, ["precoded+systematic"])
    found = sweep([(16, 64), (20, 64)], "nr+systematic", 8, 0.1, margin_db=0.2, progress=False)
    assert "dynamic frozen" in found.notes[0] and found.required_ebno("nr+systematic", 20, 64)


def test_exports_say_what_they_keep():
    code = standard_code(10, 32, systematic=True)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        export_code(code, "g.npy", meaning="generator")
    assert (np.load("g.npy")[:, code.info_pos] == np.eye(10)).all()
    for name, kept in (("order.pc", "rows"), ("code.spec", "codewords")):
        with pytest.warns(UserWarning, match=f"keeps the code's {kept}, and not that"):
            export_code(code, name)
        assert PolarCode(32, import_code(name, 10).info_pos, systematic=True) == code


def test_a_users_own_rate_matching():
    info = dp_code(60, 256).info_pos
    with pytest.raises(TypeError, match=r"RateMatching\(mother_n, sent\)"):
        PolarCode(200, info, rate_matching=list(range(56, 256)))
    code = PolarCode(200, info, rate_matching=RateMatching(256, np.arange(56, 256)))
    bits, logits = noisy_frames(code, 6, 20)
    assert (code.encode(bits) == PolarCode(256, info).encode(bits)[:, 56:]).all()
    assert (ListDecoder(code, 8)(logits) == bits).all()
    with pytest.raises(ValueError, match="reach shortened bits"):
        PolarCode(200, info, rate_matching=RateMatching(256, range(200), shortened=True))
