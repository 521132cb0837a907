from pathlib import Path

import numpy as np
import pytest
from helpers import written
from scipy.io import loadmat, savemat

from sionna_dppolar import MinusTable, PolarCode, dp_code, export_code, import_code
from sionna_dppolar.construction.minus_table import up_to

CODE = PolarCode(8, [3, 5, 6, 7])
INFO = {"n": 8, "meaning": "info", "base": 0}
AS_USERS_SAVE = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "upper case": lambda text: text.upper().encode(),
    "title": lambda text: ("Größe 8, second try\n" + text).encode("cp1252"),
    "title that starts with a number": lambda text: ("2026 results\n" + text).encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n,,\n\n")).encode(),
}


@pytest.mark.parametrize("suffix", [".npy", ".mat", ".txt", ".csv"])
@pytest.mark.parametrize("meaning", ["info", "frozen"])
@pytest.mark.parametrize("form", [{"base": 0}, {"base": 1}, {"layout": "mask"}])
def test_round_trip(suffix, meaning, form):
    code = dp_code(30, 64, crc=6)
    export_code(code, f"code{suffix}", meaning=meaning, **form)
    assert import_code(f"code{suffix}", 30, 64, meaning=meaning, crc=6, **form) == code


def test_other_tools_read_what_is_written():
    export_code(CODE, "code.mat", meaning="frozen", base=1)
    export_code(CODE, "code.npy", meaning="info", layout="mask")
    export_code(CODE, "code.pc")
    assert loadmat("code.mat")["frozen_pos"].tolist() == [[1, 2, 3, 5]]
    assert np.load("code.npy").tolist() == [0, 0, 0, 1, 0, 1, 1, 1]
    assert Path("code.pc").read_text() == "8\nawgn\n*\n7 6 5 3 4 2 1 0\n"


@pytest.mark.parametrize("save", AS_USERS_SAVE.values(), ids=AS_USERS_SAVE)
def test_text_reads_the_same_however_it_was_saved(save):
    assert import_code(written("a.csv", save("position\n3\n5\n6\n7\n")), **INFO) == CODE
    assert import_code(written("b.csv", save("0,0,0,1,0,1,1,1\n")), meaning="info") == CODE
    assert import_code(written("c.pc", save("8\nawgn\n0.79\n7 6 5 3 4 2 1 0\n")), k=4) == CODE
    table = up_to(MinusTable.load("paper"), 16)
    table.save("table.csv")
    assert MinusTable.load(written("d.csv", save(Path("table.csv").read_text()))) == table


def test_numbers_as_numpy_and_matlab_print_them():
    np.savetxt("a.txt", [3, 5, 6, 7])
    assert import_code("a.txt", **INFO) == CODE
    assert (
        import_code(written("b.txt", "[4, 6, 7, 8]"), n=8, meaning="info") == CODE
    )  # 8 settles it
    assert import_code(written("c.txt", "info = [3 5 6 7];"), **INFO) == CODE
    assert (
        import_code(
            written("d.txt", "True True True False True False False False"), meaning="frozen"
        )
        == CODE
    )


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("a.txt", "3 5 6 7", {"n": 8, "meaning": "info"}, "from 0 or from 1"),
        ("a.txt", "3 5 6 7", {"n": 8, "base": 0}, "information or frozen"),
        ("a.txt", "3 5 6 7", {"meaning": "info"}, "give n"),
        ("a.txt", "0 1", {"meaning": "info"}, "mask or positions"),
        ("a.txt", "3\n5\n3\n", INFO, "line 3: 3 is a duplicate of a.txt, line 1"),
        ("a.txt", "3 5 9", INFO, r"line 1, entry 3: 9 is outside 0\.\.7"),
        ("a.txt", "3\n5.5\n", INFO, "line 2, entry 1: '5.5'"),
        ("a.txt", "3x\n5\n", INFO, "line 1, entry 1: '3x'"),
        ("a.txt", "3 5 6", INFO | {"k": 4}, "truncated"),
        ("a.txt", "0 0 0 1 0 1", INFO, "ends after 6 entries"),
        ("a.csv", "position\nn/a\n5\n", INFO, "line 2, entry 1: 'n/a'"),
        ("a.csv", "position\n#REF!\n5\n", INFO, "line 2, entry 1: '#ref!'"),
        ("a.csv", "position\nabout 3\n5\n", INFO, "line 2"),
        ("a.txt", "", INFO, "no numbers"),
        ("a.csv", "0,3\n1,5\n2,6\n", INFO, "several columns"),
        ("a.pc", "8\nawgn\n*\n7 6 5 3 4 2 1 0", {}, "give k"),
        ("a.pc", "8\nawgn\n*\n7 6 5", {"k": 2}, "line 4, entry 3: the order ends after 3"),
        ("a.pc", "8\nawgn\n*\n7 6 5 3 4 2 1 1", {"k": 2}, "entry 8: 1 is a duplicate"),
        ("a.npy", "not an array", INFO, "no .npy file"),
        ("a.mat", "not a matrix", INFO, "no .mat file"),
        ("a.xlsx", "", INFO, "must end in"),
    ],
)
def test_unclear_or_damaged_file_is_refused(name, text, options, message):
    with pytest.raises(ValueError, match=message):
        import_code(written(name, text), **options)


@pytest.mark.parametrize("name", ["a.npy", "a.mat"])
def test_truncated_binary_file(name):
    export_code(CODE, name, meaning="info", base=0)
    with pytest.raises(ValueError, match="truncated"):
        import_code(written(name, Path(name).read_bytes()[:-9]), **INFO)


def test_an_exported_order_is_no_ranking_for_another_k():
    export_code(dp_code(30, 64), "a.pc")
    assert import_code("a.pc", k=30) == dp_code(30, 64)
    with pytest.raises(ValueError, match="no ranking for 20"):
        import_code("a.pc", k=20)


def test_pickles_are_never_loaded():
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("unpickled"),)

    np.save("a.npy", np.array([Trap()]), allow_pickle=True)
    with pytest.raises(ValueError, match="no plain real numbers"):
        import_code("a.npy", **INFO)
    assert not Path("unpickled").exists()


def test_a_mat_file_with_several_variables():
    savemat("a.mat", {"rows": np.array([[4], [6], [7], [8]]), "n": 8}, do_compression=True)
    with pytest.raises(ValueError, match="holds rows, n"):
        import_code("a.mat", n=8, meaning="info", base=1)
    assert import_code("a.mat", n=8, meaning="info", base=1, variable="rows") == CODE


def test_oversized_files_are_refused():
    with open("a.txt", "wb") as file:
        file.truncate(2**33)
    savemat("a.mat", {"rows": np.zeros(3_000_000)}, do_compression=True)
    with open("a.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<i8", "fortran_order": False, "shape": (2**40,)}
        )
    for name in ("a.txt", "a.mat", "a.npy", written("b.txt", "1 " * 300_000)):
        with pytest.raises(ValueError, match=r"limit|at most"):
            import_code(name, **INFO)


@pytest.mark.parametrize("code", [dp_code(4, 12), PolarCode(8, [7], precoder=[1, 1])])
def test_formats_that_would_lose_a_part_are_refused(code):
    with pytest.raises(ValueError, match="cannot hold"):
        export_code(code, "a.pc")
    assert not Path("a.pc").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2,0,0\n2,1,0\n", r"no row for \(n, k\) = \(2, 2\)"),
        ("2,0,0\n2,1", "line 2: expected the 3 values"),
        ("2,0,0\n2,0,0\n", "line 2: a second row"),
        ("n,k,minus\n2,1,2\n", r"line 2: minus\(2, 1\) must be in 0\.\.1"),
        ('{"format": "sionna-dppolar/ta', "line 1, column 12.*truncated"),
    ],
)
def test_damaged_table_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        MinusTable.load(written("table.csv", text))


@pytest.mark.parametrize(
    "text",
    [
        "K,minus,N\n0,0,2\n1,1,2\n2,1,2\n",
        ",n,k,minus\n0,2,0,0\n1,2,1,1\n2,2,2,1\n",
        "n,k,minus,note\n2,0,0,nothing to choose here\n2,1,1,\n2,2,1,ok\n",
    ],
)
def test_table_columns_follow_the_header(text):
    assert MinusTable.load(written("a.csv", text)) == MinusTable({2: [0, 1, 1]})
