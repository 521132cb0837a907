"""Lanes of 16 bits, against floats on the same frames and against brute force."""

import itertools
import os
import zlib
from pathlib import Path

import numpy as np
import pytest
from helpers import WITH_HELPERS, dppolar, run_python
from reference import maximum_likelihood, noisy_frames, noisy_symbols, random_code, with_random_sums

from sionna_dppolar import (
    ListDecoder,
    MinusTable,
    MultilevelListDecoder,
    PolarCode,
    Study,
    compare,
    dp_code,
    multilevel_code,
    nr_code,
    precoded_code,
    standard_code,
)

CODES = [
    dp_code(60, 128, 8, systematic=True),
    precoded_code(100, 200, 8).interleaved(),
    nr_code(16, 108),
    nr_code(40, 600, "downlink", 7),
    nr_code(361, 1089),
    standard_code(30, 4096),
    with_random_sums(dp_code(40, 90), np.random.default_rng(0)),
    dp_code(3, 7),
]


def assert_about_as_good(floats, fast, sent, fewest=30):
    """Only frames that just one of them loses count. Their difference deviates by its root."""
    wrong, also = ((bits != sent).any(axis=1) for bits in (floats, fast))
    differing = np.count_nonzero(wrong != also)
    assert wrong.sum() >= fewest and differing <= 0.1 * wrong.sum() + 2
    assert also.sum() <= 1.02 * wrong.sum() + 3 * differing**0.5


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("size", [1, 6, 32])
def test_any_code_loses_about_the_same_frames(code, size):
    sent, logits = noisy_frames(code, 0.0 if code.n > 4000 else 0.7, 200_000 // code.n + 400)
    found = [ListDecoder(code, size, fast=on)(logits) for on in (False, True)]
    assert_about_as_good(*found, sent, fewest=5)


@pytest.mark.parametrize("seed", range(6))
def test_a_list_of_every_word_is_as_good_as_brute_force(seed):
    code = random_code(np.random.default_rng(seed), 32, size := 5 + seed // 4, precoded=seed % 2)
    logits = noisy_frames(code, 0.0, 500, seed)[1]
    decided = ListDecoder(code, 2**size, fast=True)(logits)
    chosen, best = (
        (code.encode(x) * logits).sum(1) for x in (decided, maximum_likelihood(code, logits))
    )
    assert (best - chosen <= 32 / 100 * abs(logits).mean(axis=1)).all()  # a step for each bit
    assert np.mean(best == chosen) > 0.98


def erased(logits, signs, rng):
    return np.where(rng.random(logits.shape) < 0.42, 0, signs * np.inf)


HARD_CASES = {
    "tiny": lambda x, signs, rng: x * 1e-25,
    "huge": lambda x, signs, rng: x * 1e12,
    "int8": lambda x, signs, rng: (8 * x).clip(-128, 127).astype(np.int8),
    "one huge": lambda x, signs, rng: np.where(np.arange(256) == 77, 1e15 * signs, x),
    "some known": lambda x, signs, rng: np.where(rng.random(x.shape) < 0.05, 1e6 * signs, x),
    "some infinite": lambda x, signs, rng: np.where(rng.random(x.shape) < 0.05, np.inf * signs, x),
    "deep fades": lambda x, signs, rng: np.where(
        rng.random(x.shape) < 0.25, 0.01 * rng.normal(size=x.shape), x + 1.0 * signs
    ),
    "known, and deep fades": lambda x, signs, rng: np.where(
        rng.random(x.shape) < 0.53, 1e9 * signs, 1e-3 * rng.normal(size=x.shape)
    ),
}


@pytest.mark.parametrize("case", HARD_CASES)
def test_logits_of_any_range(case):
    sent, logits = noisy_frames(code := precoded_code(128, 256, 8), 1.0, 3000)
    logits = HARD_CASES[case](logits, 2.0 * code.encode(sent) - 1, np.random.default_rng(1))
    assert_about_as_good(*(ListDecoder(code, 8, fast=on)(logits) for on in (False, True)), sent)


def test_on_an_erasure_channel_only_the_ties_fall_otherwise():
    sent, logits = noisy_frames(code := precoded_code(128, 256, 8), 1.0, 4000)
    logits = erased(logits, 2.0 * code.encode(sent) - 1, np.random.default_rng(1))
    floats, fast = (
        (ListDecoder(code, 8, fast=on)(logits) != sent).any(1).sum() for on in (False, True)
    )
    assert floats > 200 and abs(fast - floats) < 4 * (2 * floats) ** 0.5


def checksum(sizes):
    """Of decisions on coarse logits, which tie often."""
    found = 0
    codes = {precoded_code(140, 300).interleaved(): 0.5, precoded_code(500, 1024): -0.5}
    codes[dp_code(900, 1024, crc=6)] = 3.4
    for size, (code, ebno_db) in itertools.product(sizes, codes.items()):
        logits = noisy_frames(code, ebno_db, 600)[1]
        for fast, coarse in itertools.product((True, False), (logits.round(), np.sign(logits))):
            found = zlib.crc32(ListDecoder(code, size, fast=fast)(coarse).tobytes(), found)
    return found


@pytest.mark.parametrize(("features", "sizes"), [("+avx,+avx2", (8, 32)), ("", (8,))])
def test_the_same_bits_on_other_processors(features, sizes):
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    source = f"import test_fast; print(test_fast.checksum({sizes}))"
    assert int(
        run_python(source, cwd=Path(__file__).parent, env=environment | WITH_HELPERS)
    ) == checksum(sizes)


@pytest.mark.parametrize("code", [dp_code(600, 1024), precoded_code(60, 100)], ids=repr)
@pytest.mark.parametrize(
    "modes", [{"list_size": 1}, {"list_size": 6}, {"list_size": 8, "adaptive": True}], ids=str
)
def test_the_same_bits_in_any_batch_and_on_any_threads(code, modes):
    logits = np.concatenate([noisy_frames(code, level, 300, 1)[1] for level in (1, 3)]).round()
    logits[::7, ::3] = 0
    whole, alone = (
        ListDecoder(code, threads=2, fast=True, **modes)(logits),
        ListDecoder(code, threads=1, fast=True, **modes),
    )
    order = np.random.default_rng(0).permutation(600)
    assert (alone(logits[order]) == whole[order]).all()
    assert all((alone(logits[i]) == whole[i]).all() for i in range(600))


def test_adaptive_decoding_and_the_modes_that_use_floats():
    sent, logits = noisy_frames(code := precoded_code(64, 128, crc=6), 1.8, 4000)
    usual, fast = (ListDecoder(code, 32, adaptive=True, fast=on) for on in (False, True))
    assert_about_as_good(usual(logits), fast(logits), sent)
    (bits, confidence), expected = (x(logits[:200], return_confidence=True) for x in (fast, usual))
    assert (bits == fast(logits[:200])).all() and np.median(abs(confidence - expected[1])) < 1e-3
    assert (fast.soft_output(logits[:9]) == usual.soft_output(logits[:9])).all()
    with pytest.raises(ValueError, match=r"fast .* cannot also be exact"):
        ListDecoder(code, 8, exact=True, fast=True)


@pytest.mark.parametrize("position", [0, 100, 199])
def test_nan_is_an_error(position):
    (logits := noisy_frames(CODES[1], 2, 40)[1])[33, position] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        ListDecoder(CODES[1], 8, fast=True)(logits)


@pytest.mark.parametrize(("channel", "esno_db"), [("awgn", 10.5), ("rayleigh", 13.3)])
def test_multilevel_codes(channel, esno_db):
    sent, y, no = noisy_symbols(code := multilevel_code(150, 300, 6, channel, 8), esno_db, 3000)
    assert_about_as_good(
        *(MultilevelListDecoder(code, 8, fast=on)(y, no) for on in (False, True)), sent
    )


def test_a_study_counts_the_same_errors_and_keeps_to_its_mode():
    options = {"ebno_db": [1.5], "errors": 10**6, "max_frames": 8000, "progress": False}
    floats, fast = (
        compare(100, 200, "precoded", 8, fast=on, out=f"s{on}", **options)
        .points["Precoded"][0]
        .block_errors
        for on in (False, True)
    )
    assert floats > 300 and abs(fast - floats) <= 0.02 * floats
    assert "fast" in str(Study.load("sTrue")).splitlines()[0]
    with pytest.raises(ValueError, match="fast was True"):
        compare(100, 200, "precoded", 8, out="sTrue", **options)


@pytest.mark.slow
def test_the_other_commands(capsys):
    for command in (
        "sweep -n 32 -k 12 -L 8 --codes dp --target-bler 0.1 --margin 0.2",
        "construct --max-n 8 -L 8 --out table.json",
        "design -k 12 -n 32 -L 8 --target-bler 0.05 --effort 0.001 --out code.json",
    ):
        assert dppolar(capsys, f"{command} --fast")[0] == 0
    assert (
        MinusTable.load("table.json").provenance["fast"]
        and PolarCode.load("code.json").provenance["fast"]
    )
    assert "drop --fast" in dppolar(capsys, "construct --max-n 8 --out t --engine tensor --fast")[2]
