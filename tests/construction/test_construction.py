import functools
import hashlib
import itertools

import numpy as np
import pytest
from helpers import FIXTURES, unvetted
from hypothesis import given
from hypothesis import strategies as st
from reference import bit_llrs, generator
from scipy.special import ndtr

from sionna_dppolar import (
    ListDecoder,
    MinusTable,
    NativeDecodingError,
    dp_code,
    rm_code,
    standard_code,
)
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.construction import minus_table
from sionna_dppolar.construction.baselines import similarity
from sionna_dppolar.construction.prediction import gaussian, tal_vardy

PAPER_TABLE_I = {
    2: [0, 0, 1],
    4: [0, 0, 0, 1, 2],
    8: [0, 0, 0, 0, 1, 1, 2, 3, 4],
    16: [0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 4, 4, 6, 7, 7, 8],
}


def test_the_papers_worked_example():
    assert MinusTable(PAPER_TABLE_I).info_pos(16, 11) == [3, 5, 6, 7, *range(9, 16)]


@pytest.mark.parametrize("name", minus_table.SHIPPED)
def test_every_entry_gives_k_positions(name):
    table = MinusTable.load(name)
    assert (table.max_n, table.list_size) == (1024, minus_table.SHIPPED[name])
    assert name == "paper" or table.provenance["command"].startswith("dppolar construct")
    for n in (1 << level for level in range(11)):
        for k in range(n + 1):
            positions = set(table.info_pos(n, k))
            assert len(positions) == k and positions <= set(range(n))


@pytest.mark.parametrize(("k", "s_polar", "s_rm"), [(29, 0.83, 1), (64, 0.92, 0.98), (99, 0.95, 1)])
def test_similarity_of_the_papers_table(k, s_polar, s_rm):
    code = dp_code(k, 128)
    assert round(similarity(code, standard_code(k, 128, method="tal-vardy")), 2) == s_polar
    assert round(similarity(code, rm_code(k, 128)), 2) == s_rm


@pytest.mark.parametrize(
    ("size", "name"), [(1, "L1"), (3, "L4"), (11, "L8"), (12, "L16"), (999, "paper")]
)
def test_other_list_sizes_take_the_nearest_table(size, name):
    assert dp_code(4, 8, size).provenance["table"] == name


def test_crc_code_has_the_rows_of_the_larger_code():
    assert np.array_equal(dp_code(53, 128, crc="CRC11").info_pos, dp_code(64, 128).info_pos)


@given(st.integers(1, 1088), st.floats(0, 1))
def test_any_length_is_decoded_without_noise(n, rate):
    code = dp_code(min(max(round(rate * n), 1), 1024), n)
    bits = np.random.default_rng(n).integers(0, 2, (4, code.k))
    assert code.n == n
    assert np.array_equal(ListDecoder(code, 1)(2.0 * code.encode(bits) - 1), bits)


def before_mending(code):
    mended = code.provenance.get("mended", {"added": [], "removed": []})
    return revised(
        code, info_pos=[*np.setdiff1d(code.info_pos, mended["added"]), *mended["removed"]]
    )


def released_codes():
    for size in minus_table.SHIPPED.values():
        yield from (dp_code(k, 1024, size) for k in range(1, 1025, 100))
        yield from (
            unvetted(n * r // 10 + 1, n, size) for n in range(3, 1089, 108) for r in (1, 3, 5, 8)
        )
    for n in (64, 200, 1024, 4096):
        yield from (standard_code(n * rate // 10, n) for rate in (2, 5, 8))
    yield standard_code(64, 128, method="tal-vardy")
    yield from (dp_code(20, 64, crc=length) for length in range(1, 33))


def test_the_same_arguments_give_the_same_code_in_every_release():
    digest = hashlib.sha256()
    for name in minus_table.SHIPPED:
        digest.update(repr(minus_table.splits_of(MinusTable.load(name))).encode())
    for code in map(before_mending, released_codes()):
        digest.update(code.info_pos.astype("<i8").tobytes())
        digest.update(code.encode(np.arange(code.k) % 3 != 1).tobytes())
    assert digest.hexdigest() == (FIXTURES / "codes.sha256").read_text().strip()


@pytest.mark.parametrize(
    ("k", "n", "list_size", "crc"), [(44, 197, 32, None), (95, 385, 32, None), (59, 292, 2, 11)]
)
def test_a_code_that_puncturing_spoiled_is_mended(k, n, list_size, crc):
    code = unvetted(k, n, list_size, crc)
    errors = NativeDecodingError()([code, before_mending(code)], list_size, 3.0, 20_000).sum(1)
    assert 5 * errors[0] < errors[1] and errors[1] > 200


@pytest.mark.slow
def test_only_spoiled_codes_are_mended_and_they_stay_as_they_are_now():
    digest, mended, matrix = hashlib.sha256(), 0, functools.cache(generator)
    for size, n in itertools.product(minus_table.SHIPPED.values(), (74, 147, 197, 216, 323, 645)):
        for code in (unvetted(k, n, size) for k in range(1, n // 2, 3)):
            digest.update(code.info_pos.astype("<i8").tobytes())
            if (earlier := before_mending(code)) != code:
                sent = matrix(code.mother_n)[:, code.rate_matching.sent].sum(axis=1)
                assert 3 * sent[earlier.info_pos].min() < earlier.min_row_weight
                assert sent[code.info_pos].min() >= 1.5 * sent[earlier.info_pos].min()
                mended += 1
    expected = (FIXTURES / "mended.sha256").read_text().strip()
    assert mended > 50 and digest.hexdigest() == expected


@pytest.mark.parametrize("ebno_db", [-100, -20, 2, 30, 100])
def test_gaussian_approximation_keeps_the_partial_order_at_any_snr(ebno_db):
    means, rows = gaussian.log_means(16384, 32768, ebno_db), np.arange(32768)
    assert np.isfinite(means).all()
    for bit in range(15):  # setting a bit of the index never makes a row worse
        assert (means[rows | 1 << bit] >= means).all()


def test_tal_vardy_bounds_a_genie_aided_decoder_closely():
    sigma, frames = 0.9, 200_000
    bounds = tal_vardy.error_bounds(16, sigma)
    llrs = 1 + sigma * np.random.default_rng(0).standard_normal((frames, 16))
    measured = np.array(
        [(bit_llrs(llrs, np.zeros((frames, i), int)) < 0).mean() for i in range(16)]
    )
    # The reference is min-sum, which costs up to 4%. Four standard deviations cover the rest.
    assert (abs(measured - bounds) < 0.04 * bounds + 4 * np.sqrt(bounds / frames)).all()
    assert bounds[0] == pytest.approx((1 - (1 - 2 * ndtr(-1 / sigma)) ** 16) / 2, rel=1e-9)
    assert 1 <= bounds[15] / ndtr(-4 / sigma) < 1.1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dp_code(0, 8), r"k must be in 1\.\.8"),
        (lambda: dp_code(9, 8), r"k must be in 1\.\.8"),
        (lambda: dp_code(4.5, 8), "integer"),
        (lambda: dp_code(4, 1089), "no table for n = 1089.*precode=True.*extend"),
        (lambda: dp_code(4, 2048), "no table for n = 2048"),
        (lambda: dp_code(1050, 1088), "no table"),
        (lambda: dp_code(60, 64, crc=6), "66 positions"),
        (lambda: dp_code(4, 8, list_size=0), "list_size"),
        (lambda: dp_code(4, 8, table="nothing"), "neither a file nor a shipped table"),
        (lambda: standard_code(4, 65536), "32768"),
        (lambda: standard_code(4, 8, float("nan")), "design_ebno_db"),
        (lambda: rm_code(5, 8), "1, 4, 7, 8"),
        (lambda: MinusTable({2: [0, 2, 1]}), r"minus\(2, 1\)"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        make()
