import csv
import signal
from pathlib import Path

import pytest
from helpers import dppolar, run_python, start, wait_until

from sionna_dppolar import MinusTable, Study, compare, dp_code
from sionna_dppolar.simulation.counting import Procedure


def study(codes=("dp", "standard"), **options):
    defaults = {"target_bler": 1e-2, "errors": 100, "progress": False}
    return compare(32, 64, codes, 8, **defaults | options)


def rows(folder):
    with open(Path(folder, "results.csv"), newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_automatic_range_encloses_the_target():
    found = study()
    for label, points in found.points.items():
        assert points[0].bler > 0.1 and points[-2].bler > 1e-2 >= points[-1].bler
        assert all(point.block_errors >= 100 for point in points)
        assert points[-2].ebno_db < found.required_ebno(label).ebno_db < points[-1].ebno_db


def test_counts_depend_on_the_seed_and_not_on_threads():
    first = study(errors=500, threads=1).points
    assert study(errors=500, threads=5).points == first
    assert study(errors=500, seed=1).points != first


def test_an_extended_study_equals_one_run_in_one_go():
    study(["dp"], errors=20, max_frames=5000, out="out")
    assert (
        study(errors=400, out="out").points == study(errors=400).points == Study.load("out").points
    )


@pytest.mark.saves_plots
def test_a_finished_study_is_not_simulated_again(monkeypatch, capsys):
    first = study(["dp", "dp+best-crc"], out="out")
    monkeypatch.setattr(Procedure, "count", None)
    assert study(["dp", "dp+best-crc"], out="out").points == first.points
    Path("out/bler.png").unlink()
    assert dppolar(capsys, "compare --replot out")[:2] == (0, f"{first}\n")
    assert Path("out/bler.png").read_bytes().startswith(b"\x89PNG")


def test_a_saved_study_is_not_mixed_with_another():
    study({"mine": "dp"}, out="out")
    before = Path("out/study.json").read_bytes()
    with pytest.raises(ValueError, match="seed was 0 and is now 1"):
        study(seed=1, out="out")
    with pytest.raises(ValueError, match="Two different codes are labelled"):
        study([lambda k, n: dp_code(k, n), lambda k, n: dp_code(k, n, crc=3)], out="out")
    assert Path("out/study.json").read_bytes() == before
    Path("out/study.json").unlink()
    with pytest.raises(FileExistsError, match=r"results\.csv"):
        study(out="out")


def test_a_point_without_errors_is_an_upper_bound():
    found = study(["dp"], ebno_db=[12], max_frames=1000, out="out")
    assert "< 3.68e-03  (upper bound)" in str(found)
    assert "upper bound (no errors)" in [
        t.get_text() for t in found.plot().axes[0].get_legend().texts
    ]
    (row,) = rows("out")
    assert list(row.values())[:7] == ["DP-polar", "12.0", "1000", "0", "0", "0", "0.00368208"]


@pytest.mark.saves_plots
def test_labels_stay_text():
    labels = ["=1+1", "_$\\nosuch$, ü"]
    found = study(dict.fromkeys(labels, "dp"), ebno_db=1, out="out")
    assert [row["code"] for row in rows("out")] == ["'=1+1", labels[1]]
    assert [text.get_text() for text in found.plot().axes[0].get_legend().texts] == labels


def test_files_crc_variants_and_missingbaselines(capsys):
    dp_code(32, 64, crc=2).save("mine.json")
    MinusTable.load("paper").save("table.csv")
    command = "compare -k 32 -n 64 -L 8 --ebno 0:1:1 --out out --codes"
    status, out, _ = dppolar(capsys, f"{command} mine.json table.csv standard+crc6 tal-vardy rm")
    assert status == 0 and "Reed-Muller is left out. No Reed-Muller code has k = 32" in out
    codes = Study.load("out").codes
    assert list(codes) == [
        "mine",
        "DP-polar (table.csv)",
        "Standard polar + CRC6",
        "Tal-Vardy polar",
    ]
    assert codes["DP-polar (table.csv)"] == dp_code(32, 64, 32)
    assert {code.k for code in codes.values()} == {32} and len(rows("out")) == 8


def test_best_crc_beats_the_shortest_and_the_longest():
    names = ["standard+best-crc", "standard+crc1", "standard+crc16"]
    found = compare(64, 128, names, 8, ebno_db=2.5, errors=500, progress=False)
    best, *others = (points[0].interval for points in found.points.values())
    assert all(best[1] < other[0] for other in others)


def test_without_sionna_nr_stands_for_5g_and_the_layers_say_what_to_install():
    output = run_python(
        "import sys; sys.modules['sionna'] = None\n"
        "from sionna_dppolar import *\n"
        "print(compare(32, 64, list_size=8, ebno_db=0, progress=False))\n"
        "print(compare(32, 64, ['nr', '5g'], 8, ebno_db=0, progress=False).notes)\n"
        "try: from sionna_dppolar import DPPolarEncoder\n"
        "except ImportError as error: print('Layer:', error)"
    )
    assert "5G is left out. Sionna is not installed; run `pip install" in output
    assert "Layer: Sionna is not installed" in output and "5G NR" in output.split("[")[0]


@pytest.mark.slow
def test_ctrl_c_keeps_what_was_measured():
    command = "compare -k 32 -n 64 -L 8 --codes dp --ebno 0 20 --max-frames 1e11 --out out"
    process = start(command)
    wait_until(Path("out/results.csv").exists)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert process.returncode == 130 and "Traceback" not in err and "resume" in err
    assert "Interrupted" in out and Path("out/bler.pdf").exists()
    assert int(rows("out")[0]["block_errors"]) >= 200


def test_a_curve_is_found_in_any_case_and_by_the_name_it_was_asked_for():
    study(out="out")
    found = Study.load("out")
    assert (
        found.required_ebno("dp")
        == found.required_ebno("dp-POLAR")
        == found.required_ebno("DP-polar")
    )
    with pytest.raises(ValueError, match="'DP-polar', 'Standard polar'"):
        found.required_ebno("rm")


@pytest.mark.parametrize("label", ["a\r=1+1", "a\n=1+1", "a\r\n", 'a",=1'])
def test_a_label_stays_in_its_cell(label):
    compare(4, 8, {label: "dp"}, ebno_db=0, out="s", progress=False)
    with open("s/results.csv", newline="", encoding="utf-8") as file:
        assert [row[0] for row in csv.reader(file)] == ["code", label]
        file.seek(0)
        assert file.read().count("\r") == label.count("\r")
