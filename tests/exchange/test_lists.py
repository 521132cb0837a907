"""Lists, masks and rankings as people really save them."""

import io
import struct
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import FIXTURES, dppolar, written
from scipy.io import savemat

from sionna_dppolar import (
    PolarCode,
    Study,
    compare,
    dp_code,
    export_code,
    import_code,
    rm_code,
    standard_code,
)
from sionna_dppolar.codes.polar_code import shipped_names
from sionna_dppolar.construction.prediction import gaussian

pytestmark = pytest.mark.filterwarnings("error")
OCTAVE = FIXTURES / "octave"
CODE = PolarCode(8, [3, 5, 6, 7])
INFO = {"n": 8, "meaning": "info", "base": 0}
RANKING = np.argsort(gaussian.log_means(128, 256, 2.0), kind="stable")  # worst first


def reversed_bits(rows, n):
    return [int(f"{row:0{n.bit_length() - 1}b}"[::-1], 2) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "array([3, 5, 6, 7])",
        "rows = np.array([3, 5,\n       6, 7], dtype=int32)",
        "[np.int64(3), np.int64(5), np.int64(6), np.int64(7)]",
        "tf.Tensor([3 5 6 7], shape=(4,), dtype=int64)",
        "const int rows[4] = {3, 5, 6, 7};",
        "info = [3 5 ...\n        6 7];",
        "info = [ ...\n3, 5, ... % more\n6, 7];",
        "ans =\n\n Columns 1 through 4:\n\n 3 5 6 7\n",
        "00010111",
        "mask: 00010111",
        "0001 0111\n",
        ",0\n0,3\n1,5\n2,6\n3,7\n",
        '"","info"\n"0",3\n"1",5\n"2",6\n"3",7\n',
        ",info\n12,3\n4,5\n9,6\n2,7\n",
        "index;info\n0;3\n1;5\n2;6\n3;7\n",
        "row,is_info\n0,0\n1,0\n2,0\n3,1\n4,0\n5,1\n6,1\n7,1\n",
        "0\n0\n0\n0\n1\n0\n1\n1\n1\n",
        "info: 3 5 6 7",
        "info,3,5,6,7,\n",
        "N = 8, K = 4\n3\n5\n6\n7\n",
        "Information positions (4 of 8, from 0):\n3 5 6 7\n",
        ",,3\n,,5\n,,6\n,,7\n",
        "3,0;5,0;6,0;7,0",
    ],
)
def test_pasted_and_saved_forms(text):
    assert import_code(written("a.csv", text), **INFO) == CODE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("info: 3\n5\n6\n7\n", "line 1: 3 may be the list's first entry"),
        ("info:3\n5\n6\n7\n", "line 1: 3 may be"),
        ("info,3\n,5\n,6\n,7\n", "line 1: 3 may be"),
        ("Our code\ninfo = 3 5\n6\n7\n", "line 2, entry 1: 3 may be"),
        ("4\n3 5 6 7\n", "line 1: 4 may be"),
        ("0,3\n1,5\n2,6\n3,7\n", "no header; give k"),
    ],
)
def test_a_doubtful_start_is_named_and_k_settles_it(text, message):
    with pytest.raises(ValueError, match=message):
        import_code(written("a.csv", text), **INFO)
    assert import_code("a.csv", k=4, **INFO) == CODE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3,,6,7", "line 1, entry 2 is empty"),
        ("3\t5\t\t7", "line 1, entry 3 is empty"),
        ('"3";"";"6";"7"', "line 1, entry 2 is empty"),
        (",3\n5\n6\n", "line 1, entry 1 is empty"),
        (",5,6,7", "line 1, entry 1 is empty"),
        ('info\n3\n""\n6\n7\n', "line 3, entry 1 is empty"),
        ('info\n3\n5\n6\n""\n', "line 5, entry 1 is empty"),
        ('info\n""\n5\n6\n7\n', "line 2, entry 1 is empty"),
        (",info\n0,3\n1,\n2,6\n3,7\n", "line 3, entry 2 is empty"),
        (",info\n0,3\n1,5\n2,6\n3,\n", "line 5, entry 2 is empty"),
        ("info = [3 5 6 7];\nfrozen = [0 1 2 4];", "line 2: a second list"),
        ("0 1 2 4 3 5 6 7", "ranking; give k and the meaning worst-first"),
        (",info\n0,\n1,\n2,\n3,\n", "line 2, entry 2 is empty"),
        ("[3 5:7]", "'5:7' is no whole number"),
    ],
)
def test_no_row_is_lost_or_gained_in_silence(text, message):
    with pytest.raises(ValueError, match=message):
        import_code(written("a.csv", text), **INFO)


def test_the_header_that_pandas_gives_a_nameless_column():
    with pytest.warns(UserWarning, match="pandas"):
        import_code(written("a.csv", "0\n3\n5\n6\n7\n"), **INFO)
    assert import_code("a.csv", k=4, **INFO) == CODE
    assert import_code(written("b.csv", "0\n1\n2\n4\n"), n=8, meaning="frozen") == CODE


@pytest.mark.parametrize("width", [75, 20, 16, 5])
@pytest.mark.parametrize("show", [str, repr])
def test_a_printout_that_elides_its_middle(show, width):
    with np.printoptions(linewidth=width), pytest.raises(ValueError, match="printout left out"):
        import_code(written("a.txt", show(np.arange(1000, 2048))), n=2048, meaning="info", base=0)


@pytest.mark.parametrize(
    ("name", "variable"),
    [("with_text", None), ("v7_with_text", None), ("ascii", None)]
    + [("kinds", name) for name in ("column", "whole", "mask")],
)
def test_files_that_octave_saved(name, variable):
    assert import_code(OCTAVE / f"{name}.mat", **INFO | {"base": 1}, variable=variable) == CODE


def test_octaves_range():
    code = import_code(OCTAVE / "kinds.mat", **INFO | {"base": 1}, variable="span")
    assert code.info_pos.tolist() == [4, 5, 6, 7]


def test_a_mat_file_that_also_holds_a_string_object():
    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    def saved(**variables):
        savemat(file := io.BytesIO(), variables)
        return file.getvalue()

    # MATLAB keeps a `string` as an opaque class (17), with its data in a nameless array at the end.
    nameless = element(6, struct.pack("<II", 9, 0)) + element(5, struct.pack("<ii", 1, 8))
    nameless = element(14, nameless + element(1, b"") + element(2, bytes(8)))
    names = b"".join(element(1, name) for name in (b"title", b"MCOS", b"string"))
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + names + nameless)
    written("a.mat", saved(note="text", rows=[3, 5, 6, 7]) + opaque + nameless)
    assert import_code("a.mat", **INFO) == CODE


def test_the_smallest_ranking():
    written("a.txt", "0 1 2 4 3 5 6 7")
    assert import_code("a.txt", 4, meaning="worst-first") == CODE
    assert import_code("a.txt", 3, meaning="worst-first").info_pos.tolist() == [5, 6, 7]
    assert import_code("a.txt", 2, 4, meaning="worst-first").info_pos.tolist() == [2, 3]
    for options, message in [({}, "give k"), ({"k": 4, "n": 16}, "ends after 8 entries")]:
        with pytest.raises(ValueError, match=message):
            import_code("a.txt", meaning="worst-first", **options)


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.npy", "a.mat"])
@pytest.mark.parametrize("meaning", ["worst-first", "best-first"])
@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("pairs", [0, 1, 8])
def test_rankings(name, meaning, base, pairs):
    values = (RANKING if meaning == "worst-first" else RANKING[::-1]) + base
    if pairs:  # (rank, row), side by side as in the standard's table
        values = np.hstack(np.split(np.column_stack([np.arange(256) + base, values]), pairs))
    savers = {"a.npy": np.save, "a.mat": lambda name, values: savemat(name, {"Q": values})}
    savers.get(name, lambda name, values: np.savetxt(name, values, "%d", ","))(name, values)
    assert import_code(name, 128, meaning=meaning) == standard_code(128, 256)
    shorter = import_code(name, 14, 64, meaning=meaning, crc=6)
    assert shorter.info_pos.tolist() == sorted([row for row in RANKING if row < 64][-20:])


@pytest.mark.parametrize("name", ["order.txt", "order.pc", "order.dat", "order"])
def test_aff3cts_order_is_known_by_its_content(name, capsys):
    written(name, "256\nawgn\n0.79\n" + " ".join(map(str, RANKING[::-1])))
    assert import_code(name, 128) == standard_code(128, 256)
    assert (
        dppolar(capsys, f"code --from {name} -k 4 -n 8 --out a.csv --meaning info --base 1")[0] == 0
    )
    assert Path("a.csv").read_text().split() == ["4", "6", "7", "8"]


def test_other_tools_files_in_a_study(capsys):
    np.savetxt("ranking.txt", RANKING, "%d")
    written("order.txt", "256\nawgn\n0.79\n" + " ".join(map(str, RANKING[::-1])))
    study = compare(20, 64, ["ranking.txt", "order.txt+crc6"], 2, ebno_db=0, progress=False)
    assert study.codes == {
        "ranking": import_code("ranking.txt", 20, 64, meaning="worst-first"),
        "order + CRC6": import_code("order.txt", 20, 64, crc=6),
    }
    export_code(dp_code(20, 64), "mask.npy", meaning="frozen", layout="mask", bit_reversed=True)
    command = "compare -k 20 -n 64 -L 2 --ebno 0 --out out --codes mask.npy"
    assert "give the meaning" in dppolar(capsys, command)[2]
    assert dppolar(capsys, f"{command} --meaning frozen --bit-reversed")[0] == 0
    assert Study.load("out").codes == {"mask": dp_code(20, 64)}


def test_bit_reversed_files(capsys):
    code = dp_code(128, 256)
    export_code(code, "a.txt", meaning="info", base=0, bit_reversed=True)
    assert np.loadtxt("a.txt").tolist() == sorted(reversed_bits(code.info_pos, 256))
    assert import_code("a.txt", n=256, meaning="info", base=0, bit_reversed=True) == code
    np.save("ranking.npy", reversed_bits(RANKING, 256))
    found = import_code("ranking.npy", 20, 64, meaning="worst-first", bit_reversed=True)
    assert found.info_pos.tolist() == sorted([row for row in RANKING if row < 64][-20:])
    for command in (
        "code -k 128 -n 256 --kind standard --bit-reversed --out a.pc",
        "code --from a.pc -k 128 --bit-reversed --out a.json",
    ):
        assert dppolar(capsys, command)[0] == 0
    assert PolarCode.load("a.json") == standard_code(128, 256)


@pytest.mark.parametrize(
    ("saved", "read", "advice"),
    [
        ({"bit_reversed": True}, {}, "one with bit_reversed=True"),
        ({}, {"bit_reversed": True}, "one with bit_reversed=False"),
        ({"meaning": "frozen"}, {}, r"meaning='frozen' \(--meaning\)\."),
        ({"meaning": "frozen", "bit_reversed": True}, {}, "meaning='frozen'.*bit_reversed=True"),
    ],
)
@pytest.mark.parametrize("code", [dp_code(128, 256), standard_code(300, 1024)], ids=repr)
def test_a_wrong_convention_is_named(code, saved, read, advice):
    export_code(code, "a.txt", **{"meaning": "info", "layout": "mask"} | saved)
    if "bit_reversed" in saved and "bit_reversed" not in read:
        with pytest.raises(ValueError, match=f"{advice}.* bit_reversed=False"):
            import_code("a.txt", meaning="info", **read)
    with pytest.warns(UserWarning, match=advice):
        import_code("a.txt", meaning="info", **{"bit_reversed": False} | read)


def test_a_misread_ranking_is_named():
    np.save("a.npy", RANKING)
    with pytest.warns(UserWarning, match="meaning='worst-first'"):
        import_code("a.npy", 100, meaning="best-first")
    np.save("a.npy", np.argsort(RANKING))
    with pytest.raises(ValueError, match="each bit-channel's rank"):
        import_code("a.npy", 100, meaning="worst-first")


def test_no_code_of_ours_is_called_implausible():
    codes = [PolarCode.load(name) for name in shipped_names()] + [rm_code(64, 128)]
    for n, step in [(2, 1), (8, 1), (16, 1), (32, 1), (64, 1), (256, 13), (1024, 101)]:
        for k in range(1, n + 1, step):
            codes += [dp_code(k, n, size) for size in (1, 4, 8, 32)] + [standard_code(k, n)]
    for code in codes:
        np.save("a.npy", code.info_pos)
        options = {"meaning": "info", "base": 0, "layout": "positions"}
        assert np.array_equal(
            import_code("a.npy", n=code.mother_n, **options).info_pos, code.info_pos
        )


def test_export_warns_where_aff3cts_systematic_encoder_would_differ():
    def is_closed(code):
        rows = set(code.info_pos.tolist())
        return all(row | 1 << bit in rows for row in rows for bit in range(8))

    for code, closed in [(PolarCode.load("n256_k128_L32_plain"), False), (rm_code(93, 256), True)]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            export_code(code, "a.pc")
        assert is_closed(code) == closed != any("--enc-no-sys" in str(w.message) for w in caught)


def test_a_rankings_column_of_ranks_is_not_taken_for_its_rows():
    with pytest.raises(ValueError, match="only counts"):
        import_code(written("a.txt", "0 1 2 3 4 5 6 7"), k=4, meaning="worst-first")


@pytest.mark.parametrize(
    "extra",
    [{"dynamic_frozen": {4: [3]}}, {"bit_order": [1, 0, 2]}, {"crc_mask": 1}, {"crc_padding": 1}],
)
def test_a_list_of_rows_is_not_written_for_a_code_that_has_more(extra):
    with pytest.raises(ValueError, match=f"cannot hold this code's {next(iter(extra))}"):
        export_code(PolarCode(8, [3, 5, 6, 7], 1, **extra), "a.txt", meaning="info", base=0)


def test_the_distance_of_a_code_with_dynamic_frozen_bits_is_only_bounded(capsys):
    PolarCode(8, [3, 5, 6, 7], dynamic_frozen={4: [3]}).save("a.json")
    assert "Minimum distance: at least 4" in dppolar(capsys, "code --from a.json")[1]


@pytest.mark.parametrize(
    ("title", "legacy"),
    [
        ("Größe", "cp1252"),
        ("позиции", "koi8_r"),
        ("信息位位置", "gbk"),
        ("凍結ビット", "shift_jis"),
    ],
)
def test_a_short_list_below_a_title_in_any_script_and_encoding(title, legacy):
    for encoding in (legacy, "utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        for end in ("", "\n"):  # an even number of bytes could be UTF-16
            file = written("a.txt", f"# {title}\n3,5,6,7{end}".encode(encoding))
            assert import_code(file, **INFO) == CODE, encoding


@pytest.mark.parametrize(
    "others",
    [
        {"log": np.zeros(2**24, np.uint8)},
        {"mask": np.zeros(2**24, bool)},
        {"run": {"log": np.zeros(2**21)}},
        {"first": np.zeros(2**20), "second": np.zeros(2**20)},
    ],
)
def test_a_packed_workspace_is_refused_before_it_is_unpacked(others):
    savemat("a.mat", {"rows": [3, 5, 6, 7], **others}, do_compression=True)
    with pytest.raises(ValueError, match="unpacks to over the limit"):
        import_code("a.mat", meaning="info", n=8, base=0, variable="rows")
