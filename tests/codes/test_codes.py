import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import generator, random_code

from sionna_dppolar import PolarCode, dp_code
from sionna_dppolar.codes import crc


@given(st.integers(0, 7), st.booleans(), st.integers(0, 999))
def test_encoding_is_the_matrix_product(order, precoded, seed):
    rng, n = np.random.default_rng(seed), 1 << order
    code = random_code(rng, n, rng.integers(1, n + 1), precoded=precoded)
    toeplitz = sum(tap * np.eye(n, k=j, dtype=int) for j, tap in enumerate(code.precoder or [1]))
    bits = rng.integers(0, 2, (2, 3, code.k))
    assert np.array_equal(code.encode(bits), bits @ (toeplitz @ generator(n))[code.info_pos] % 2)


@pytest.mark.parametrize("length", range(1, 33))
def test_crc_of_every_length_divides_the_word(length):
    (word,) = crc.append(np.random.default_rng(length).integers(0, 2, (1, 50), np.uint8), length)
    remainder, divisor = int("".join(map(str, word)), 2), crc.polynomial(length)
    assert len(word) == 50 + length == 49 + divisor.bit_length()
    while remainder.bit_length() > length:
        remainder ^= divisor << (remainder.bit_length() - length - 1)
    assert remainder == 0


@pytest.mark.parametrize(("k", "n"), [(5, 16), (11, 16), (9, 32), (9, 24), (10, 28)])
def test_lightest_row_gives_the_minimum_distance(k, n):
    code = dp_code(k, n)
    words = code.encode(list(itertools.product((0, 1), repeat=k))[1:])
    assert words.sum(axis=1).min() == code.min_row_weight


def test_a_code_cannot_be_changed_through_what_it_returns():
    code = PolarCode(8, [3, 7], provenance={"a": [1]})
    code.info_pos[0] = 0
    code.provenance["a"].append(2)
    assert (code.info_pos.tolist(), code.provenance) == ([3, 7], {"a": [1]})


@pytest.mark.parametrize(
    "code", [dp_code(20, 50, crc=5), dp_code(8, 34), PolarCode(8, [3, 7], precoder=[1, 0, 1])]
)
def test_saved_code_is_read_back(code):
    code.save("code.json")
    assert PolarCode.load("code.json") == code
    assert PolarCode.load("code.json").provenance == code.provenance


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "upgrade"),
        ({"format": "other"}, "not a sionna-dppolar code"),
        ({"k": 3}, "damaged"),
        ({"info_pos": [3, 3, 6, 7]}, "more than once"),
        ({"n": 2**40}, "32768"),
    ],
)
def test_damaged_code_file_is_refused(change, message):
    dp_code(4, 8).save(path := Path("code.json"))
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        PolarCode.load(path)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PolarCode(12, [3]), "power of two"),
        (lambda: PolarCode(8, [8]), "from 0 to 7"),
        (lambda: PolarCode(8, [True, False]), "not a mask"),
        (lambda: PolarCode(8, [3, 7], "CRC6"), "for the CRC"),
        (lambda: PolarCode(8, [7], "CRC7"), "Unknown crc"),
        (lambda: PolarCode(8, [7], precoder=[0, 1]), "starts with 1"),
        (lambda: PolarCode(8, [7], precoder=[1] * 33), "most is 31"),
        (lambda: dp_code(4, 8).encode([0, 1, 2, 0]), "only 0 and 1"),
        (lambda: dp_code(4, 8).encode([0, 1, 0]), "k = 4"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
