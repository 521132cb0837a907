"""Dynamic frozen bits, bit orders and CRC masks, and the files that hold such codes."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import dppolar, written
from reference import all_payloads, maximum_likelihood, noisy_frames, scl, with_random_sums

from sionna_dppolar import ListDecoder, PolarCode, dp_code, export_code, import_code, nr_code
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.codes.transform import bit_reversal

PAC = (1, 0, 1, 1, 0, 1, 1)
SPECIFICATION = "8 4\n1 0\n1 1\n1 2\n2 3 4\n"
SPECIFIED = PolarCode(8, [3, 5, 6, 7], dynamic_frozen={4: [3]})


def general_code(k, n, seed):
    rng = np.random.default_rng(seed)
    code = with_random_sums(dp_code(k, n, crc="x^3+x+1"), rng)
    return revised(code, bit_order=rng.permutation(k + 3), crc_mask=seed % 8, crc_padding=seed % 3)


def word_set(code):
    return {word.tobytes() for word in code.encode(all_payloads(code.k))}


@pytest.mark.parametrize("n", [8, 16, 27, 64, 70, 200, 512])
def test_a_list_of_every_path_decides_as_brute_force(n):
    code = general_code(2, n, n + 1)
    logits = noisy_frames(code, -1.0, 300)[1]
    assert np.array_equal(ListDecoder(code, 32)(logits), maximum_likelihood(code, logits))


@pytest.mark.parametrize(
    ("k", "n", "size"), [(30, 64, 1), (60, 100, 4), (100, 256, 8), (40, 128, 32)]
)
def test_a_shorter_list_decides_as_bit_by_bit_scl(k, n, size):
    code = general_code(k, n, size)
    logits = noisy_frames(code, 1.5, 8)[1]
    assert np.array_equal(ListDecoder(code, size)(logits), [scl(code, size, x)[0] for x in logits])


def test_own_polynomial_gives_the_catalogued_check_value():
    code = PolarCode(128, range(48, 128), crc="x^8+x^2+x+1")  # CRC-8/SMBUS of "123456789" is F4
    word = code.encode(np.unpackbits(np.frombuffer(b"123456789", np.uint8)))
    u = PolarCode(128, range(128)).encode(word)
    assert np.packbits(u[-8:]).tolist() == [0xF4]


def test_a_code_is_saved_in_the_newest_version():
    for code in [nr_code(20, 54), nr_code(12, 54).scrambled(), general_code(9, 50, 5)]:
        code.save("code.json")
        assert json.loads(Path("code.json").read_text())["version"] == 6
        assert PolarCode.load("code.json") == code


@pytest.mark.parametrize(
    "text",
    [
        SPECIFICATION,
        SPECIFICATION.replace(" ", ",").replace("\n", ",,\r\n"),
        "My subcode\n\n8 4 4\n2 3 4 % dynamic\n1 2\n1 1\n1 0",
        "3 4 4 8 0 0\n\n1 0\n1 1\n1 2\n3 0 3 4\n",
        "8 4 4 3 0 0\nA A A\n1 0\n1 1\n1 2\n2 3 4\n",
    ],
)
@pytest.mark.parametrize("name", ["code.spec", "code.txt"])
def test_specifications_as_they_are_published(text, name):
    assert import_code(written(name, text)) == SPECIFIED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 2", "1 1", "line 4: bit 1 is frozen already by code.spec, line 3"),
        ("2 3 4", "2 4 3", "line 5: bit 3 is set by the later bit 4"),
        ("2 3 4", "3 3 4", "line 5 announces 3 bits and lists 2"),
        ("2 3 4", "2 3 8", "line 5: 8 is outside 0..7"),
        ("2 3 4", "3 3 3 4", "line 5 has a position twice"),
        ("2 3 4\n", "", "line 1: k = 4 needs 4 constraints, but 3 follow"),
        ("8 4", "65536 4", "line 1: the length"),
        ("8 4", "8 4 4 3 0 0\nTrofimiuk16", "line 2 is no constraint"),
        ("8 4", "3 4 2 6 1 1", "not both"),
    ],
)
def test_inconsistent_constraints_name_their_line(old, new, message):
    with pytest.raises(ValueError, match=message):
        import_code(written("code.spec", SPECIFICATION.replace(old, new)))


@pytest.mark.parametrize(
    "code",
    [
        SPECIFIED,
        revised(dp_code(9, 32, crc=3), precoder=PAC),
        revised(dp_code(10, 26), precoder=PAC),
        revised(dp_code(6, 28), precoder=PAC),
    ],
    ids=repr,
)
def test_an_exported_specification_holds_the_same_words(code):
    export_code(code, "code.spec")
    assert word_set(import_code("code.spec", code.k, code.n)) == word_set(code)


@pytest.mark.parametrize("meaning", ["generator", "parity-check"])
@pytest.mark.parametrize("suffix", [".npy", ".mat", ".csv", ".txt", ".alist"])
def test_an_exported_matrix_holds_the_same_words(meaning, suffix):
    code = revised(dp_code(9, 32, crc=3), precoder=PAC)
    export_code(code, f"matrix{suffix}", meaning=meaning)
    assert word_set(import_code(f"matrix{suffix}", meaning=meaning)) == word_set(code)


@pytest.mark.parametrize(
    "text",
    [
        "0110\n1111\n",
        "2 4\n0 1 1 0\n1 1 1 1",
        ",0,1,2,3\n0,0,1,1,0\n1,1,1,1,1",
        "G =\n[0. 1. 1. 0.]\n[1. 1. 1. 1.]",
    ],
)
def test_matrices_as_people_save_them(text):
    code = import_code(written("g.txt", text), meaning="generator")
    assert code == PolarCode(4, [1, 3], dynamic_frozen={2: [1]})


@pytest.mark.parametrize("code", [nr_code(12, 54), nr_code(20, 140), nr_code(30, 100)], ids=repr)
def test_the_matrices_of_any_code(code):
    generator, checks = code.generator_matrix(), code.parity_check_matrix()
    bits = np.random.default_rng(0).integers(0, 2, (9, code.k))
    assert np.array_equal(bits @ generator % 2, code.encode(bits))
    assert checks.shape == (code.n - code.k, code.n) and not (checks @ generator.T % 2).any()
    assert np.linalg.matrix_rank(checks) == len(checks)


def test_a_matrix_says_that_it_leaves_out_a_mask():
    with pytest.warns(UserWarning, match="mask"):
        nr_code(12, 108, "downlink").generator_matrix()


def extended_bch_checks(m, modulus, powers):
    """Column x holds 1 and the bits of x^p, with x read as an element of GF(2^m)."""

    def times(a, b):
        product = 0
        for bit in reversed(range(m)):
            product = product << 1 ^ (modulus if product >> m - 1 else 0) ^ a * (b >> bit & 1)
        return product

    values, rows = [1] * 2**m, [[1] * 2**m]
    for power in range(1, max(powers) + 1):
        values = [times(value, x) for x, value in enumerate(values)]
        rows += [[v >> bit & 1 for v in values] for bit in range(m)] if power in powers else []
    return np.array(rows)


def test_an_extended_bch_code():
    checks = extended_bch_checks(5, 0b100101, (1, 3, 5))
    code = import_code(checks, meaning="parity-check")
    assert (code.k, code.min_row_weight, code.count_lightest_words()) == (16, 8, 620)
    logits = noisy_frames(code, 2.0, 200)[1]
    decided = ListDecoder(code, 32)(logits)
    assert not (checks @ code.encode(decided).T % 2).any()
    assert (decided == maximum_likelihood(code, logits)).all(axis=1).mean() > 0.98


def test_a_matrix_with_reversed_columns_is_noticed_and_read():
    generator = dp_code(100, 256, 1).generator_matrix()[:, bit_reversal(256)]
    with pytest.raises(ValueError, match="bit_reversed=True"):
        import_code(generator, meaning="generator")
    code = import_code(generator, meaning="generator", bit_reversed=True)
    assert np.array_equal(code.generator_matrix(), generator)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: import_code(np.eye(7), meaning="generator"), "7 columns"),
        (lambda: import_code(2 * np.eye(8), meaning="generator"), "row 1, column 1"),
        (lambda: import_code(np.eye(8), meaning="parity-check"), "only zeros"),
        (lambda: import_code(np.eye(8)), "generator"),
        (lambda: import_code(written("g.txt", "0110\n111"), meaning="generator"), "line 2 has 3"),
        (lambda: import_code(written("c.spec", SPECIFICATION), k=5), "k = 4"),
        (lambda: export_code(nr_code(20, 64), "c.spec"), "interleaved"),
        (lambda: PolarCode(16384, [16383]).generator_matrix(), "8192"),
        (lambda: PolarCode(8, [3, 7], dynamic_frozen={4: [5]}), "earlier bits"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_specification_on_the_command_line(capsys):
    written("theirs.txt", SPECIFICATION.replace("1 2", "2 1 2"))
    assert dppolar(capsys, "code --from theirs.txt --out g.alist --meaning generator")[0] == 0
    assert word_set(import_code("g.alist", meaning="generator")) == word_set(SPECIFIED)
    status, out, _ = dppolar(capsys, "compare -k 4 -n 8 --ebno 1 --codes theirs.txt dp")
    assert status == 0 and "theirs " in out
