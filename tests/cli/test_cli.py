import re
import shlex
from pathlib import Path

import pytest
from helpers import dppolar

from sionna_dppolar import PolarCode, Study, dp_code
from sionna_dppolar.cli import main


def test_code_prints_positions_and_distance(capsys):
    status, out, _ = dppolar(capsys, "code -k 4 -n 8")
    assert status == 0 and "\n3 5 6 7\n" in out and "Minimum distance: 4\n" in out
    assert "at least" in dppolar(capsys, "code -k 4 -n 16 --crc 3")[1]


def test_code_converts_files(capsys):
    for command in (
        "code -k 20 -n 64 --out a.pc",
        "code --from a.pc -k 20 --out b.mat --meaning frozen --base 1",
        "code --from b.mat -n 64 --meaning frozen --base 1 --out c.json",
    ):
        assert dppolar(capsys, command)[0] == 0
    assert PolarCode.load("c.json") == dp_code(20, 64)


def test_similarity(capsys):
    assert dppolar(capsys, "similarity -k 64 -n 128 -L 32")[1].split()[-3:] == [
        "paper",
        "0.92",
        "0.98",
    ]


def test_a_constructed_table_goes_into_compare(capsys):
    link = "--modulation qam16 --channel rayleigh"
    assert dppolar(capsys, f"construct --max-n 8 -L 2 --frames 500 --out t.json {link}")[0] == 0
    assert (
        dppolar(capsys, "construct --max-n 16 -L 2 --frames 500 --extend t.json --out t.json")[0]
        == 0
    )
    status, out, _ = dppolar(
        capsys, f"compare -k 8 -n 16 -L 2 --table t.json --ebno 3 --codes dp {link}"
    )
    assert status == 0 and "DP-polar (t.json)" in out and "16-QAM, Rayleigh fading" in out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("code -k 9 -n 8", "k must be in 1..8"),
        ("code -k 256 -n 128 --kind rm", "swapped"),
        ("compare -k 200 -n 100", "swapped"),
        ("design -k 200 -n 100 --out a.json", "swapped"),
        ("code -k 4 -n 8 --bit-reversed", "need another tool's file"),
        ("code -k 4 -n 8 --out taken.json", "--force"),
        ("code --from nothing.pc -k 4", "nothing.pc: No such file"),
        ("code --from n256_k128_L32_precoded --out a.pc", "cannot hold this code's precoder"),
        ("compare -k 4", "needs -k and -n"),
        ("compare -k 4 -n 4096 --codes dp", "no table for n = 4096"),
        ("compare -k 4 -n 8 --codes nothing", "Unknown code"),
        ("compare -k 4 -n 8 --codes dp+crc6", "10 positions"),
        ("compare -k 4 -n 8 --codes n256_k128_L32_plain", "one size"),
        ("compare -k 4 -n 8 --ebno nan", "ebno_db"),
        ("compare -k 4 -n 8 --out taken.json", "taken.json"),
        ("compare --replot nowhere", "no study.json"),
        ("construct --max-n 100 --out t.csv", ".json name"),
        ("construct --max-n 32768 --out no/folder/t.json", "Cannot write"),
        ("construct --max-n 32768 --out .", "not a regular file"),
        ("design -k 64 -n 128 --precode --out a.npy", ".json"),
        ("design -k 64 -n 128 --target-bler 1e-8 --out a.json", "raise effort"),
        ("similarity -k 4 -n 12", "power of two"),
    ],
)
def test_bad_input_gets_one_line(command, message, capsys):
    Path("taken.json").write_text("mine")
    status, _, err = dppolar(capsys, command)
    assert status == 2 and err.startswith("dppolar: error:") and err.count("\n") == 1
    assert message in err and Path("taken.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("typed", "values"),
    [("1,2,3", [1, 2, 3]), ("1, 2", [1, 2]), ("1:3", [1, 2, 3]), ("-2:1:0 -.5", [-2, -1, -0.5, 0])],
)
def test_flags_as_people_type_them(typed, values, capsys):
    command = "compare -k 20 -n 32 -L 1 --codes DP,5G --modulation 16QAM --max-frames 1e2 --out out"
    assert dppolar(capsys, f"{command} --ebno {typed}")[0] == 0
    study = Study.load("out")
    assert list(study.codes) == ["DP-polar", "5G"] and study.settings["link"] == "qam16-awgn"
    assert [tuple(point)[:2] for point in study.points["5G"]] == [(value, 100) for value in values]


@pytest.mark.parametrize(
    ("typed", "meant"), [("0:5:1", "0:1:5"), ("1:5:1", "1:1:5"), ("-5:-1:0.5", "-5:0.5:-1")]
)
def test_a_range_in_numpys_order_shows_the_right_one(typed, meant, capsys):
    with pytest.raises(SystemExit):
        dppolar(capsys, f"compare -k 4 -n 8 --ebno {typed}")
    assert f"write {meant}\n" in capsys.readouterr().err


def test_the_command_that_an_error_suggests_runs_as_printed(capsys):
    assert dppolar(capsys, "construct --max-n 4 -L 2 --frames 500 --out t.json")[0] == 0
    Path("t.json").rename("my table.json")
    assert main(["code", "-k", "4", "-n", "8", "--table", "my table.json"]) == 2
    _, *words = shlex.split(re.search("`(.*)`", capsys.readouterr().err)[1])
    assert main(words) == 0 and dppolar(capsys, f"code -k 4 -n 8 --table {words[-1]}")[0] == 0
    assert "--max-n 2048 -L 8 --extend L8 --out" in dppolar(capsys, "code -k 4 -n 2048 -L 8")[2]


def test_default_curves_that_do_not_exist_are_left_out(capsys):
    status, out, _ = dppolar(capsys, "compare -k 1024 -n 2048 -L 1 --ebno 0")
    assert status == 0 and "DP-polar is left out. There is no table" in out
    assert "5G is left out" in out and "Standard polar" in out
