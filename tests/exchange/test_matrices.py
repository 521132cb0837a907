"""Matrices and specifications as people save them, and as they mistype them."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import dppolar, written
from scipy.io import savemat
from scipy.sparse import csc_array

from sionna_dppolar import Study, dp_code, export_code, import_code, precoded_code, rm_code

CODE = rm_code(16, 32)
G = CODE.generator_matrix()
ROWS = [" ".join(map(str, row)) for row in G]
STRINGS = [row.replace(" ", "") for row in ROWS]
# TS 38.212, Table 5.3.3.3-1: each number is one of its 32 rows.
BLOCK_CODE = """601 703 497 585 789 65d 557 4cd 6cb 5d3 53b 735 4af 6ab 469 67b
772 4e4 6f8 430 511 683 44d 747 7de 639 5a6 7ae 574 5fc 7ff 400"""


@pytest.fixture(autouse=True)
def _no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


def read(source, meaning="generator", **options):
    return import_code(source, meaning=meaning, **options)


@pytest.mark.parametrize(
    "text",
    [
        f"[{';'.join(ROWS)}]",
        f"[{';'.join(ROWS)}]".replace("1", "true").replace("0", "false"),
        "; ".join(ROWS),
        str(G.tolist()),
        repr(G),
        repr(G.astype(float)),
        str(G.astype(bool)),
        "% Reed-Muller\nG = [" + ";\n     ".join(ROWS) + "];\n",
        "G = [ ...\n" + ";\n".join(row[:32] + "...\n" + row[32:] for row in ROWS) + "\n];",
        "G = logical([\n" + "\n".join(ROWS) + "\n]);",
        "My matrix [16 x 32]\n" + "\n".join(row.replace(" ", ";") for row in ROWS),
        f"G = np.array({G.tolist()}, dtype=np.uint8)",
        f"int G[16][32] = {G.tolist()};".replace("= [", "= {").replace("];", "};"),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_printouts_read_like_the_clean_file(text):
    assert read(written("g.txt", text)) == CODE


@pytest.mark.parametrize("kind", [float, bool])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_sparse_matrix_in_a_mat_file(kind, compressed):
    savemat("g.mat", {"G": csc_array(G.astype(kind))}, do_compression=compressed)
    assert read("g.mat") == CODE
    savemat("g.mat", {"G": G, "H": csc_array(CODE.parity_check_matrix().astype(kind))})
    assert read("g.mat", "parity-check", variable="H") == CODE
    with pytest.raises(ValueError, match="holds G, H"):
        read("g.mat", "parity-check")


def test_a_sparse_matrix_in_octaves_text():
    head = f"# name: G\n# type: sparse matrix\n# nnz: {G.sum()}\n# rows: 16\n# columns: 32\n"
    entries = "".join(f"{row + 1} {column + 1} 1\n" for column, row in np.argwhere(G.T))
    assert read(written("g.mat", head + entries)) == CODE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n".join(["l" + STRINGS[0][1:], *STRINGS[1:]]), "line 1"),
        ("\n".join([STRINGS[0][:-1] + "O", *STRINGS[1:]]), "line 1"),
        (repr(np.tile(G, (4, 1))), "left out"),
        (repr(G)[:-300], "truncated"),
        (str(G.tolist()).replace("], [", "],\n[").replace("0]", "2]", 1), "line 1: 2 is not"),
        (repr(G).replace("1]]", "1, 1]]"), "line 31 has 33 entries"),
    ],
    ids=range(6),
)
def test_a_faulty_printout_names_its_place(text, message):
    with pytest.raises(ValueError, match=message):
        read(written("g.txt", text))


@pytest.mark.parametrize("meaning", ["generator", "parity-check"])
def test_a_transposed_matrix_is_refused_and_a_repeated_row_pointed_out(meaning):
    for matrix in (G.T, G[:11].T):
        with pytest.raises(ValueError, match="transposed"):
            read(matrix, meaning)
    with pytest.warns(UserWarning, match="rows 3 and 16 are equal"):
        read(np.vstack([G[:15], G[2]]), meaning)


def test_dependent_rows_and_a_flattened_matrix_are_pointed_out():
    with pytest.warns(UserWarning, match="give k = 15"):
        read(np.vstack([G[:15], G[0] ^ G[1]]))
    with pytest.warns(UserWarning, match="one row of 512 bits"):
        read(G.reshape(1, -1))


def test_both_halves_of_an_alist_must_agree():
    export_code(CODE, "g.alist", meaning="generator")
    lines = Path("g.alist").read_text().splitlines()
    assert read(written("g.alist", "\n".join(lines[:36]))) == CODE
    swapped, weights = [*lines[:36], lines[37], lines[36], *lines[38:]], lines.copy()
    weights[3] = weights[3].replace("8", "9", 1)
    for faulty, message in (
        (swapped, "line 37 disagrees"),
        (weights, "line 4"),
        (lines[:-1], "trunc"),
    ):
        with pytest.raises(ValueError, match=message):
            read(written("g.alist", "\n".join(faulty)))


def test_a_specification_that_counts_from_1(capsys):
    written("c.spec", "32 16\n" + "".join(f"1 {row + 1}\n" for row in CODE.frozen_pos))
    with pytest.raises(ValueError, match="seems to count from 1"):
        import_code("c.spec")
    assert import_code("c.spec", base=1) == CODE != import_code("c.spec", base=0)
    dppolar(capsys, "compare -k 16 -n 32 --ebno 0 --codes c.spec --base 1 --out out")
    assert Study.load("out").codes == {"c": CODE}


def test_a_matrix_that_no_usual_list_decodes_is_pointed_out():
    columns = [[*map(int, f"{int(number, 16):011b}")] for number in BLOCK_CODE.split()]
    with pytest.warns(UserWarning, match=r"list of roughly 2\^[89] paths"):
        assert read(np.transpose(columns)).k == 11


@pytest.mark.parametrize("code", [dp_code(512, 1024), rm_code(64, 128), precoded_code(128, 256)])
def test_good_codes_are_not_and_an_interleaver_is_undone(code):
    for sent in (code, code.interleaved()):
        found = read(sent.generator_matrix())
        assert found.rate_matching == sent.rate_matching
        assert np.array_equal(found.info_pos, code.info_pos)
