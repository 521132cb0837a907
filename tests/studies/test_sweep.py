import csv
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import dppolar
from scipy.special import ndtri

from sionna_dppolar import PolarCode, Sweep, compare, dp_code, sweep
from sionna_dppolar.studies import crossing_search

SIZES = [(8, 32), (16, 32), (24, 32)]


def run(sizes=SIZES, codes=("dp", "nr"), **options):
    return sweep(sizes, codes, 8, 1e-2, **{"progress": False} | options)


def test_the_margins_cover_a_known_answer():
    """95% intervals miss more than 6 of 40 about 3 times in 1,000."""
    exact = 10 * np.log10(ndtri(1e-2) ** 2 / 2)
    codes = {"repetition": lambda k, n: PolarCode(n, [n - 1])}
    found = [
        run([(1, 8)], codes, margin_db=0.1, seed=seed).required_ebno("repetition", 1, 8)
        for seed in range(40)
    ]
    assert max(margin for _, margin in found) <= 0.1
    assert sum(abs(ebno_db - exact) > margin for ebno_db, margin in found) <= 6


def test_a_sweep_agrees_with_a_study_and_spends_its_frames_at_the_crossing():
    found = run(codes=["dp"], margin_db=0.03)
    ours = found.required_ebno("dp", 16, 32)
    theirs = compare(16, 32, ["dp"], 8, target_bler=1e-2, errors=2000, seed=1, progress=False)
    other = theirs.required_ebno("dp")
    assert abs(ours.ebno_db - other.ebno_db) < 2 * np.hypot(ours.margin, other.margin)
    points = found.record.curves[0].cells[16, 32].points(16)
    near = sum(point.frames for point in points if abs(point.ebno_db - ours.ebno_db) <= 0.5)
    assert near > 0.8 * sum(point.frames for point in points)


@pytest.mark.slow
def test_results_are_the_same_when_interrupted_and_on_dask(monkeypatch, client):
    whole, real, calls = run(threads=1), crossing_search.CrossingSearch.job, []

    def interrupted_once(*arguments):
        calls.append(0)
        if len(calls) == 25:
            raise KeyboardInterrupt
        return real(*arguments)

    monkeypatch.setattr(crossing_search.CrossingSearch, "job", interrupted_once)
    with pytest.warns(UserWarning, match="Interrupted"):
        assert run(out="out").interrupted
    assert run(out="out", scheduler=client).crossings == whole.crossings
    monkeypatch.setattr(crossing_search.CrossingSearch, "job", None)
    assert run(out="out").crossings == Sweep.load("out").crossings == whole.crossings


def test_a_saved_sweep_is_not_mixed_with_another():
    run(codes={"mine": dp_code}, out="out")
    assert list(run(codes={"mine": "dp+crc2"}, out="out").crossings) == [
        "mine (superseded)",
        "mine",
    ]
    with pytest.raises(ValueError, match=r"target_bler was 0\.01"):
        sweep(SIZES, ["dp"], 8, out="out")


@pytest.mark.saves_plots
def test_command_leaves_a_gap_where_there_is_no_code(capsys):
    command = "sweep -n 32 -k 2:11:24 -L 8 --codes dp,nr --target-bler 0.01 --out out"
    status, out, _ = dppolar(capsys, command)
    assert status == 0 and "At k = 2, n = 32: 5G NR is left out" in out
    header, *rows = csv.reader(Path("out/results.csv").read_text().splitlines())
    assert header[:6] == ["code", "k", "n", "list_size", "ebno_db", "margin_db"]
    assert [bool(row[4]) for row in rows] == [True, True, True, False, True, False]
    ax = Sweep.load("out").plot().axes[0]
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "DP-polar, no CRC",
        "5G NR, CRC6",
        "Normal approximation (loose)",
    ]
    assert dppolar(capsys, "sweep --replot out")[1] in out and Path("out/sweep.pdf").exists()


def test_a_rate_is_swept_against_n_and_fading_gets_no_bound(capsys):
    command = "sweep --rate 1/3 -n 24,48 -L 1 2 --codes dp --channel rayleigh --target-bler 0.05"
    assert dppolar(capsys, f"{command} --margin 0.2 --out out")[0] == 0
    found = Sweep.load("out")
    ax = found.plot().axes[0]
    assert found.sizes == [(8, 24), (16, 48)] and ax.get_xlabel() == "Sent bits n"
    assert [text.get_text() for text in ax.get_legend().texts] == [
        "DP-polar",
        "L = 1",
        "L = 2",
    ]


@pytest.mark.parametrize(
    ("sizes", "message"), [([], "needs sizes"), ([(64, 32)], "swapped"), ((16, 32), "pairs")]
)
def test_bad_sizes(sizes, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(sizes)


def test_a_size_with_more_payload_than_sent_bits_is_a_gap():
    found = run([(30, 108), (120, 108)], ["nr-downlink"], margin_db=0.5, out="out")
    assert found.required_ebno("nr-downlink", 30, 108) and "k = 120, n = 108" in found.notes[0]
    assert Sweep.load("out").required_ebno("nr-downlink", 120, 108) is None
    assert ["120", "108", "-", "-"] in [line.split() for line in str(found).splitlines()]
    with pytest.raises(ValueError, match="swapped"):
        run([(120, 108)])


@pytest.mark.parametrize(
    ("arguments", "options"), [((), {"k": [20, 40], "n": 108}), ((20, 108), {}), (((20, 108),), {})]
)
def test_sizes_as_on_the_command_line_are_told_the_form(arguments, options):
    with pytest.raises(TypeError, match=r"list of pairs \(k, n\), as in sweep"):
        sweep(*arguments, **options)


def test_the_latex_of_many_codes_has_narrow_tables_and_a_key():
    codes = ["dp", "standard", "precoded", "nr", *(f"dp+crc{bits}" for bits in range(1, 6))]
    text = sweep([(16, 32)], codes, 2, 0.1, margin_db=0.5, progress=False).to_latex()
    assert [len(x) for x in re.findall(r"\\begin{tabular}{(r+)}", text)] == [9, 5, 9, 3]
    assert "(3) Precoded by rule: no error detection." in text and "over (4)" in text
