"""Codes with redundancy versions, held to brute force and to their first code."""

import hashlib
import itertools
import warnings

import numpy as np
import pytest
from helpers import FIXTURES
from reference import all_payloads, random_code

from sionna_dppolar import (
    ListDecoder,
    dp_code,
    harq_code,
    load_code,
    multilevel_code,
    nr_code,
    precoded_code,
)
from sionna_dppolar.codes.binary_matrices import reduced
from sionna_dppolar.decoding import adaptive

ORDER = [0, 2, 3, 1]
SUBSETS = [list(rv) for size in range(1, 5) for rv in itertools.combinations(ORDER, size)]
FIRSTS = [
    precoded_code(40, 60, 8).interleaved(),
    precoded_code(20, 70, 8, crc=5),
    dp_code(50, 64, crc="CRC6", systematic=True),
    nr_code(16, 54),
    nr_code(8, 54, "downlink", 4321),
    dp_code(1, 3),
    dp_code(16, 16),
    random_code(np.random.default_rng(0), 32, 20),
]


def received(code, rv, snrs, frames, seed=0):
    """`snrs` are Es/N0 of BPSK, and broadcast to [frames, len(rv), 1]."""
    rng = np.random.default_rng(seed)
    bits = rng.integers(0, 2, (frames, code.k))
    signs = 2.0 * code.encode(bits, rv=rv) - 1
    return bits, 4 * snrs * signs + (8 * snrs) ** 0.5 * rng.normal(size=signs.shape)


def test_the_codes_never_change():
    digest = hashlib.sha256()
    sizes = [(64, 108, 8), (100, 130, 32), (200, 256, 1), (90, 270, 4)]
    for first, size in [*((x, 8) for x in FIRSTS), *((precoded_code(*x), x[2]) for x in sizes)]:
        digest.update(harq_code(first, size).encode(np.eye(first.k), rv=ORDER).tobytes())
    assert digest.hexdigest() == (FIXTURES / "harq.sha256").read_text().strip()


@pytest.mark.parametrize("first", FIRSTS, ids=repr)
def test_round_one_is_the_first_code_and_any_versions_decode(first):
    code, decoder = harq_code(first, 8), ListDecoder(harq_code(first, 8), 4)
    bits = np.random.default_rng(0).integers(0, 2, (2, 5, first.k))
    assert np.array_equal(code.encode(bits), first.encode(bits))
    assert np.array_equal(code.encode(bits, rv=[0])[..., 0, :], first.encode(bits))
    assert np.array_equal(decoder(2.0 * first.encode(bits) - 1), bits)
    for rv in [*SUBSETS, [1, 0], [3, 0, 3, 3]]:
        logits = np.inf * (2.0 * code.encode(bits, rv=rv) - 1)
        assert np.array_equal(decoder(logits, rv=rv), bits)
        assert not first.crc or decoder(logits, rv=rv, return_crc_status=True)[1].all()
    assert decoder(logits[:0], rv=rv).shape == (0, 5, first.k)
    code.save("code.json")
    assert load_code("code.json") == code != first


def test_each_round_is_a_word_of_the_first_code():
    first = precoded_code(100, 150, 8).interleaved()
    for rows in harq_code(first, 8).encode(np.eye(100), rv=ORDER).swapaxes(0, 1):
        assert len(reduced(rows)[0]) == 100 and not (rows @ first.parity_check_matrix().T % 2).any()


@pytest.mark.parametrize("rv", [*SUBSETS, [2, 0, 2]], ids=str)
@pytest.mark.parametrize("first", [precoded_code(5, 7, 2), dp_code(3, 8, crc=2)], ids=repr)
def test_a_list_of_every_word_decodes_by_maximum_likelihood(first, rv):
    code, payloads = harq_code(first, 2), all_payloads(first.k)
    gains = np.random.default_rng(1).exponential(0.2, (300, len(rv), 1))
    bits, logits = received(code, rv, gains, 300)
    fits = np.einsum("frn,wrn->fw", logits, code.encode(payloads, rv=rv))
    decided = ListDecoder(code, 32)(logits, rv=rv)
    assert np.array_equal(decided, payloads[fits.argmax(axis=1)]) and (decided != bits).any()


@pytest.mark.parametrize("modes", [{}, {"fast": True}, {"adaptive": True}])
def test_two_rounds_are_nearly_as_good_as_a_fresh_code(modes):
    code, fresh = harq_code(precoded_code(128, 192, 8), 8), harq_code(precoded_code(128, 384, 8), 8)
    errors = []
    for each, rv, snr in ((code, [0, 2], 0.42), (fresh, [0], 0.42), (code, [0, 0], 0.42)):
        bits, logits = received(each, rv, snr, 4000)
        errors.append((ListDecoder(each, 8, **modes)(logits, rv=rv) != bits).any(axis=1).sum())
    assert 100 < errors[0] < 1.6 * errors[1] and errors[2] > 4 * errors[0]


@pytest.mark.parametrize("crc", [None, "CRC16"])
@pytest.mark.parametrize(
    ("rv", "snrs", "left_out"),
    [
        ([2, 0], [1.3, 0.01], 1),
        (ORDER, [0.45, 0.45, 0, 0], 2),
        (ORDER, [0.45, 0.45, 0.02, 0.02], 2),
        ([0, 2, 1], [0.45] * 3, 1),
        ([3, 0, 2], [0.45, 0.45, 0.2], 1),
        ([2, 3, 1, 0], [0.3, 0.3, 0.3, 0], 1),
    ],
)
def test_further_transmissions_do_no_harm(rv, snrs, left_out, crc):
    decoder = ListDecoder(code := harq_code(precoded_code(116 - 16 * bool(crc), 144, 8, crc), 8), 8)
    bits, logits = received(code, rv, np.c_[snrs], 1000)
    whole, fewer = decoder(logits, rv=rv), decoder(logits[:, :-left_out], rv=rv[:-left_out])
    errors, without = ((decided != bits).any(axis=1).sum() for decided in (whole, fewer))
    assert errors <= 1.1 * without and 20 < without < 950


@pytest.mark.parametrize("rv", [[0, 2], [0, 2, 3], ORDER], ids=str)
def test_more_attempts_pass_no_more_noise_than_one(rv):
    code, rng = harq_code(precoded_code(30, 64, 8, crc=8), 8), np.random.default_rng(0)
    noise = rng.normal(size=(20_000, len(rv), 64)) * rng.exponential(size=(20_000, len(rv), 1))
    passed = ListDecoder(code, 8)(noise, rv=rv, return_crc_status=True)[1]
    assert 0.005 < passed.mean() < 8 / 256 + 0.004  # three deviations
    assert (
        ListDecoder(code, 8, false_alarm=0.002)(noise, rv=rv, return_crc_status=True)[1].mean()
        < 0.003
    )


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (harq_code(dp_code(4, 8)), "of one transmission"),
        (multilevel_code(20, 40, 4, "awgn"), "from logits"),
        (precoded_code(100, 4000), "limit"),
    ],
)
def test_a_code_that_cannot_grow(first, message):
    with pytest.raises((TypeError, ValueError), match=message):
        harq_code(first)


def test_a_pair_of_versions_that_is_behind_chase_combining_is_only_decoded():
    code = harq_code(precoded_code(230, 280, 8, 16).interleaved(), 8)
    decoder, rng = ListDecoder(code, 8), np.random.default_rng(0)
    bits = rng.integers(0, 2, (300, 230))

    def errors(rv):
        words = np.concatenate([code.encode(bits, [x]) for x in rv], axis=1)
        logits = 2.0 * words - 1 + 0.65 * rng.normal(size=(300, 2, 280))
        return (decoder(logits, rv=rv) != bits).any(axis=1).sum()

    for rv in ([0, 1], [3, 2], [1, 0, 1]):
        with pytest.raises(ValueError, match="badly as a pair"):
            code.encode(bits, rv)
    assert code.encode(bits, [0, 1, 2]).shape == (300, 3, 280)
    with pytest.warns(UserWarning, match="versions 0 and 1 .* order 0, 2, 3, 1"):
        weak = errors([0, 1])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert weak > 2 * errors([0, 0]) > errors([3, 1]) == errors([0, 2]) == 0


def test_each_of_two_blocks_grows():
    code, bits = harq_code(first := nr_code(361, 1089), 8), np.arange(361) % 3 == 1
    code.save("code.json")
    assert load_code("code.json") == code and code.first == first
    words = code.encode(bits, rv=[0, 3])
    assert np.array_equal(words[0], first.encode(bits)) and (words[0] != words[1]).mean() > 0.4
    assert np.array_equal(ListDecoder(code, 8)(2.0 * words[1:] - 1, rv=[3]), bits)


def test_wrong_versions_and_shapes():
    decoder, logits = ListDecoder(code := harq_code(dp_code(4, 8)), 2), -np.ones((3, 2, 8))
    for message, call in [
        ("in 0..3", lambda: code.encode([0] * 4, rv=[4])),
        ("such as", lambda: code.encode([0] * 4, rv=2)),
        ("such as", lambda: decoder(logits, rv=[])),
        ("integer", lambda: decoder(logits, rv=[0, 1.5])),
        (r"\[\.\.\., 3, 8\]", lambda: decoder(logits, rv=[0, 2, 3])),
        ("harq_code", lambda: ListDecoder(code.first, 2)(logits, rv=[0, 2])),
        ("NaN", lambda: decoder(logits * np.nan, rv=[0, 0])),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            call()


@pytest.mark.parametrize("crc", [None, 6])
def test_ending_at_a_sure_word_costs_few_errors(crc, monkeypatch):
    """The other side tries every subset in every frame."""
    code, rng = harq_code(precoded_code(40, 60, 8, crc), 8), np.random.default_rng(0)
    bits = rng.integers(0, 2, (6000, 40))
    snrs = rng.exponential(0.25, (6000, 4, 1))
    signs = 2.0 * code.encode(bits, rv=ORDER) - 1
    logits = 4 * snrs * signs + (8 * snrs) ** 0.5 * rng.normal(size=signs.shape)
    errors = (ListDecoder(code, 8)(logits, rv=ORDER) != bits).any(axis=1).sum()
    monkeypatch.setattr(adaptive, "is_sure", lambda _, measured: np.zeros(len(measured), bool))
    fewest = (ListDecoder(code, 8)(logits, rv=ORDER) != bits).any(axis=1).sum()
    assert fewest > 200 and errors <= 1.03 * fewest
