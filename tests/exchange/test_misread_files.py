"""Files that can be read in two ways, or that hide their code."""

import warnings

import numpy as np
import pytest
from helpers import dppolar, written
from scipy.io import savemat
from scipy.sparse import coo_array

from sionna_dppolar import (
    PolarCode,
    Study,
    Sweep,
    compare,
    dp_code,
    import_code,
    load_code,
    nr_code,
    precoded_code,
    rm_code,
    sweep,
)

MASK = "00000000000101110001011111111111"
G = rm_code(4, 8).generator_matrix()


@pytest.fixture(autouse=True)
def _no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


@pytest.mark.parametrize(
    "first", [f"rows {MASK}", f"info: {MASK}", "rows 001717ff", "m 0x001717ff"]
)
@pytest.mark.parametrize("second", ["check 10101011", "other 0001011101111111", "00010111"])
def test_two_lines_that_could_be_the_mask_are_both_named(first, second):
    with pytest.raises(ValueError, match="line 1 and line 3"):
        import_code(written("f.txt", f"{first}\n\n{second}\n"), meaning="info")


@pytest.mark.parametrize("title", ["precoder 1011011", "# check 10101011", "made on 20240101"])
def test_other_titles_are_passed_over(title):
    assert import_code(written("f.txt", f"{title}\nrows {MASK}\n"), meaning="info").k == 16


@pytest.mark.parametrize("word", ["0x{:08x}", "{:#x}"])
def test_words_with_the_low_bit_first(word, capsys):
    code = dp_code(128, 256)
    words = np.packbits(np.isin(range(256), code.frozen_pos), bitorder="little").view("<u4")
    name = written("f.txt", f"uint32_t frozen[8] = {{{', '.join(map(word.format, words))}}};")
    assert import_code(name, meaning="frozen", layout="low-bit-first") == code
    dppolar(capsys, "code --from f.txt --meaning frozen --layout low-bit-first --out c.json")
    assert load_code("c.json") == code
    with pytest.raises((UserWarning, ValueError), match=r"lowest bit.*low-bit-first|ends after"):
        import_code(name, meaning="frozen")


@pytest.mark.parametrize(("k", "n"), [(120, 128), (126, 128), (26, 32), (4, 128), (2, 64), (8, 16)])
def test_an_interleaver_is_undone_at_any_rate(k, n):
    for sent in (code := precoded_code(k, n, 8), code.interleaved()):
        found = import_code(sent.generator_matrix(), meaning="generator")
        assert found.rate_matching == sent.rate_matching
        assert np.array_equal(found.info_pos, code.info_pos)


def test_a_random_code_of_high_rate_needs_a_long_list():
    checks = np.random.default_rng(0).integers(0, 2, (12, 128))
    with pytest.warns(UserWarning, match=r"list of roughly 2\^(9|10) paths"):
        import_code(checks, meaning="parity-check")


@pytest.mark.parametrize("packed", [False, True])
def test_a_field_of_a_struct(packed):
    fields = {"G": G, "title": "RM", "none": [], "inner": {"S": coo_array(G * 1.0)}, "n": 8}
    savemat("f.mat", {"code": fields}, do_compression=packed)
    for name in ("code.G", "code.inner.S"):
        assert import_code("f.mat", meaning="generator", variable=name) == rm_code(4, 8)
    with pytest.raises(ValueError, match=r"code\.G, .*code\.inner\.S, code\.n; give the variable"):
        import_code("f.mat", meaning="generator")
    savemat("f.mat", {"code": fields, "H": G[1:]}, do_compression=packed)
    assert import_code("f.mat", meaning="generator").k == 3


def test_a_huge_sparse_matrix_is_refused_before_it_is_made_dense():
    with pytest.raises(ValueError, match="shape"):
        import_code(coo_array((10**6, 10**6)), meaning="generator")


def test_a_crc_in_hexadecimal():
    assert PolarCode(32, range(16), "0x1D5").crc == "x^8+x^7+x^6+x^4+x^2+1"
    assert PolarCode(32, range(20), "0x11021").crc == "CRC16"
    wrong = {"0x1021": "0x11021", "0x07": "0x107", "0x04C11DB7": "0x104c11db7", "0x8408": "Koopman"}
    for text, advice in (wrong | {"0x0b": "0x10b", "0x31": "0x131"}).items():
        with pytest.raises(ValueError, match=advice):
            PolarCode(64, range(40), text)


def test_damaged_files_get_one_clear_line():
    def change(name, old, new):
        with open(name, encoding="utf-8") as file:
            written(name, file.read().replace(old, new, 1))

    compare(4, 8, "dp", ebno_db=0, out="s", progress=False)
    sweep([(4, 8)], "dp", target_bler=0.1, margin_db=0.5, out="s2", progress=False)
    nr_code(400, 1200).save("c.json")
    change("c.json", "two-block", "three-block")
    with pytest.raises(ValueError, match=r"its kind must be one of .*'three-block'"):
        load_code("c.json")
    for kind, name in ((Study, "s/study.json"), (Sweep, "s2/sweep.json")):
        change(name, '"list_size": 32', '"list_size": null')
        with pytest.raises(ValueError, match="damaged: list_size"):
            kind.load(name)


@pytest.mark.parametrize("name", ["rates.txt", "rates.csv", "rates.npy"])
def test_an_error_rate_for_each_bit_channel_is_told_from_a_ranking(name):
    rates = np.array([0.5, 0.44, 0.4, 0.16, 0.34, 0.09, 0.06, 2e-3])
    if name.endswith("npy"):
        np.save(name, rates)
    else:
        np.savetxt(name, np.c_[range(8), rates] if "csv" in name else rates, delimiter=",")
    with pytest.raises(ValueError, match=r"error rate .*argsort.*'best-first' for error rates"):
        import_code(name, 4, meaning="best-first")
    np.savetxt("ranking.txt", np.argsort(rates))
    assert import_code("ranking.txt", 4, meaning="best-first").info_pos.tolist() == [3, 5, 6, 7]
