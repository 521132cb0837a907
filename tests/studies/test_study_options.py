"""List sizes, pairs of blocks, kinds of error, bounds and Es/N0 in one study."""

import csv
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from helpers import counts_agree, dppolar
from reference import maximum_likelihood
from scipy.special import ndtr

from sionna_dppolar import ListDecoder, PolarCode, Study, compare, dp_code, precoded_code
from sionna_dppolar.bridge.generation import to_numpy
from sionna_dppolar.decoding.modes import Modes
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.counting import Procedure
from sionna_dppolar.simulation.links.channels import make_channel
from sionna_dppolar.simulation.schemes import PolarScheme

CODE = dp_code(16, 32)


def study(codes=("dp",), list_size=8, **options):
    return compare(16, 32, codes, list_size, **{"ebno_db": [1, 4], "progress": False} | options)


def rows(folder):
    with open(Path(folder, "results.csv"), newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def pair(list_size=8, code=CODE):
    decoder = ListDecoder(code, list_size, 1)
    return lambda bits: code.encode(to_numpy(bits)), lambda logits: decoder(to_numpy(logits))


def test_several_list_sizes_equal_a_study_of_each():
    both = study(["dp", "nr"], [8, 1], out="out")
    assert list(both.points) == [
        f"{name}, L = {size}" for name in ("DP-polar", "5G NR") for size in (1, 8)
    ]
    assert both.points["5G NR, L = 1"] == study(["nr"], 1).points["5G NR"]
    assert both.points == Study.load("out").points
    assert [row["list_size"] for row in rows("out")] == ["1", "1", "8", "8"] * 2
    assert both.required_ebno("dp", 0.05, list_size=8) == study().required_ebno("dp", 0.05)
    with pytest.raises(ValueError, match="'DP-polar, L = 1', 'DP-polar, L = 8'"):
        both.required_ebno("dp")


def test_a_saved_study_takes_more_list_sizes():
    study(out="out")
    with pytest.raises(ValueError, match="list_size was 8"):
        study(list_size=4, out="out")
    assert study(list_size=[4, 8], out="out").points == study(list_size=[4, 8]).points


@pytest.mark.parametrize("link", [None, "qam16-rayleigh"])
def test_a_pair_meets_the_same_frames_as_our_own_decoder(link):
    found = study({"theirs": pair(), "ours": CODE}, link=link, interleave=False).points
    for theirs, ours in zip(*found.values(), strict=True):
        assert (*theirs, theirs.ber, theirs.ml_errors) == (*ours, ours.ber, ours.ml_errors)
        assert theirs.undetected_errors is None


@pytest.mark.slow
def test_a_pair_resumes_and_is_not_mixed_with_another(client):
    study({"mine": pair()}, errors=20, out="out")
    resumed = study({"mine": pair()}, errors=300, out="out", scheduler=client)
    assert resumed.points == study({"mine": pair()}, errors=300).points == Study.load("out").points
    assert study({"mine": pair(1)}, out="out").points["mine (superseded)"] == resumed.points["mine"]


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        (pair()[::-1], "fails on frames of k = 16, n = 32"),
        ((pair()[0], lambda logits: logits), r"into \(48, 16\)"),
        ((pair()[0], lambda logits: pair()[1](-logits)), "without noise"),
    ],
)
def test_a_bad_pair_is_refused_before_it_runs(blocks, message):
    with pytest.raises(ValueError, match=message):
        study({"mine": blocks})


def test_a_slow_pair_is_announced_before_it_starts():
    encoder, decoder = pair()
    slow = encoder, lambda logits: time.sleep(0.25) or decoder(logits)
    with pytest.raises(UserWarning, match="mine will be slow"), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        study({"mine": slow})


@pytest.mark.parametrize("options", [{}, {"adaptive": True}, {"exact": True}])
@pytest.mark.parametrize("crc", [None, 2])
def test_each_kind_of_error_equals_a_count_by_hand(crc, options):
    code, link = dp_code(12, 32, crc=crc), make_channel(None)
    batch = Batch(link, 12, 32, 1.0, 4096, 5)
    sent, logits = batch.payloads(np.arange(3000)), batch.received(code)[:3000]
    decoder = ListDecoder(code, 4, **options)
    decided, passed = decoder(logits, return_crc_status=True) if crc else (decoder(logits), True)
    wrong = (decided != sent).any(axis=1)
    likelier = (code.encode(decided) * logits).sum(1) > (code.encode(sent) * logits).sum(1)
    expected = 3000, wrong.sum(), (decided != sent).sum(), (wrong & passed).sum(), likelier.sum()
    names = "frames", "block_errors", "bit_errors", "undetected_errors", "ml_errors"
    counts = Procedure(link).count(PolarScheme(code, 4, Modes(**options)), 1.0, 5, range(3000))
    assert counts == dict(zip(names, expected, strict=True))
    assert 0 < likelier.sum() <= (maximum_likelihood(code, logits) != sent).any(axis=1).sum()


def test_uncoded_bits_have_the_textbook_error_rate():
    found = compare(1, 8, [PolarCode(8, [7])], 1, ebno_db=2, errors=2000, progress=False)
    ((point,),) = found.points.values()
    assert counts_agree(point.ber * point.frames, ndtr(-((2 * 10**0.2) ** 0.5)) * point.frames)
    assert point.ml_errors == point.undetected_errors == point.block_errors


def test_es_n0_as_points_axis_and_column(capsys):
    command = "compare -k 16 -n 32 -L 8 --codes dp --modulation 16qam --esno 5 7 --out out"
    assert "Es/N0" in dppolar(capsys, command)[1]
    assert [(float(r["esno_db"]), round(float(r["ebno_db"]), 2)) for r in rows("out")] == [
        (5, 1.99),
        (7, 3.99),
    ]
    ax = Study.load("out").plot().axes[0]
    assert "E_s" in ax.get_xlabel() and np.allclose(ax.lines[-1].get_xdata(), [5, 7])


@pytest.mark.slow
def test_gaps_to_the_bounds(capsys):
    command = "compare -k 64 -n 128 -L 8 --codes dp --ebno 2.5 3.5 --errors 50 --bounds --out out"
    out = dppolar(capsys, command)[1]
    found = Study.load("out")
    gap = found.gap("dp")
    assert gap.ebno_db == pytest.approx(found.required_ebno("dp").ebno_db - 2.48, abs=0.01)
    assert f"Normal approximation: 2.48 dB. Gaps to it:\nDP-polar  {gap}" in out
    assert (
        found.gap("dp", "meta-converse") > gap and len(found.plot().axes[0].get_legend().texts) == 4
    )


def test_no_bound_is_drawn_where_it_does_not_hold():
    with pytest.raises(ValueError, match="BPSK and QPSK over AWGN"):
        study(link="bpsk-rayleigh", bounds=True, out="out")
    assert not Path("out").exists()
    with pytest.raises(ValueError, match="BPSK and QPSK over AWGN"):
        study(link="qam16-awgn").plot(bounds="rcu")


def test_a_lower_target_supersedes_the_code_for_a_higher_one():
    options = {"ebno_db": 1, "max_frames": 100, "out": "out", "progress": False}
    for target in (1e-2, 1e-6):
        found = compare(90, 128, "precoded", 8, target_bler=target, **options)
    assert list(found.codes.values()) == [precoded_code(90, 128, 8, None, x) for x in (1e-2, 1e-6)]


def test_each_curve_is_given_the_false_alarm_rate_that_it_keeps():
    options = {"ebno_db": 0, "errors": 20_000, "max_frames": 40_000, "progress": False}
    study = compare(30, 64, ["precoded", "nr"], 8, false_alarm=2**-21, out="out", **options)
    ours, theirs = "false alarms up to 4.8e-07", "false alarms about 0.0039 (CRC alone)"
    (point,) = study.points["5G NR"]
    assert abs(point.false_alarms - 0.0039 * point.empty_frames) < 4 * point.false_alarms**0.5
    for each in (study, Study.load("out")):
        assert "false" not in str(each).splitlines()[0]
        assert f"(no CRC and {ours}, scrambled)" in str(each) and f"(CRC11 and {theirs})" in str(
            each
        )
    (ax,) = study.plot().axes
    legend = [" ".join(text.get_text().split()) for text in ax.get_legend().get_texts()]
    assert "false" not in ax.get_title() and legend[:2] == [
        f"Precoded by rule, {ours}, no CRC",
        f"5G NR, {theirs}, CRC11",
    ]


@pytest.mark.parametrize("name", ["results.csv", "bler.pdf", "throughput.png", "throughput.pdf"])
def test_a_run_replaces_no_file_of_the_users(name):
    Path(name).write_text("mine")
    with pytest.raises(FileExistsError, match=name):
        compare(4, 8, ["dp"], 8, rounds=2, out=".")
    assert Path(name).read_text() == "mine"


def test_a_table_that_no_code_takes_is_named():
    with pytest.warns(UserWarning, match="only for the code dp"):
        compare(4, 8, ["precoded"], 8, ebno_db=0, table="L8", progress=False)
