"""Studies that send a lost frame again."""

import csv
from pathlib import Path

import numpy as np
import pytest
from helpers import counts_agree, dppolar

from sionna_dppolar import Study, Sweep, compare

FIXED = {"errors": 10**6, "max_frames": 8000, "progress": False}


def test_repeating_is_one_transmission_with_the_summed_energy():
    (point,) = compare(32, 64, "nr", 8, ebno_db=-2.5, rounds=3, **FIXED).points["5G NR"]
    once = compare(32, 64, "nr", 8, ebno_db=-2.5 + 10 * np.log10([1, 2, 3]), **FIXED).points[
        "5G NR"
    ]
    lost = point.lost_after_1, point.lost_after_2, point.lost_after_3
    assert lost[0] == once[0].block_errors and lost[2] == point.block_errors
    for found, expected in zip(lost[1:], once[1:], strict=True):  # a lucky frame is not sent again
        assert counts_agree(found, expected.block_errors) or 0.8 < found / expected.block_errors < 1
    assert point.transmissions == 8000 + lost[0] + lost[1]
    assert point.throughput == pytest.approx((8000 - lost[2]) * 32 / (point.transmissions * 64))


@pytest.mark.slow
@pytest.mark.saves_plots
def test_the_command_line_gives_each_round_and_the_throughput(capsys):
    command = "compare -k 48 -n 64 -L 8 --codes precoded precoded+chase multilevel --rounds 4"
    command += " --modulation qam16 --target-bler 0.05 --errors 50 --out s"
    status, out, _ = dppolar(capsys, command)
    assert status == 0 and "after 4  throughput" in out and "Multilevel is left out" in out
    assert dppolar(capsys, command)[1] == out and Path("s/throughput.pdf").exists()
    study = Study.load("s")
    grown, repeated = (
        np.array([study.required_ebno(name, rounds=x).ebno_db for x in (1, 2, 3, 4)])
        for name in ("Precoded", "Precoded + Chase")
    )
    assert abs(grown[0] - repeated[0]) < 0.3 and (grown[1:] < repeated[1:] - 1).all()
    with open("s/results.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert all(row["lost_after_4"] == row["block_errors"] for row in rows)
    assert 2.8 < max(float(row["throughput"]) for row in rows) <= 3
    assert "rounds was 4" in dppolar(capsys, command.replace("rounds 4", "rounds 2"))[2]


def test_a_sweep_finds_the_level_of_each_transmission(capsys):
    command = "sweep -k 24 48 -n 64 -L 8 --codes precoded nr --rounds 3 --target-bler 0.05"
    status, out, _ = dppolar(capsys, command := f"{command} --margin 0.12 --out s")
    assert status == 0 and "After transmission 3:" in out and dppolar(capsys, command)[1] == out
    found = Sweep.load("s")
    grown, repeated = (
        np.array([found.required_ebno(name, 48, 64, rounds=x).ebno_db for x in (1, 2, 3)])
        for name in ("precoded", "nr")
    )
    assert np.allclose(repeated[0] - repeated, 10 * np.log10([1, 2, 3]), atol=0.3)
    assert grown[0] - grown[1] > 4 and found.crossings["Precoded"][48, 64].ebno_db == grown[2]
    with open("s/results.csv", newline="", encoding="utf-8") as file:
        row = [*csv.DictReader(file)][1]
    assert np.allclose([float(row[f"ebno_db_after_{x}"]) for x in (1, 2, 3)], grown, atol=1e-4)
    assert row["ebno_db"] == row["ebno_db_after_3"] and not row["ebno_db_after_4"]
    legend = [text.get_text() for text in found.plot().axes[0].get_legend().get_texts()]
    assert legend == [
        "Precoded by rule, no CRC",
        "5G NR, CRC11",
        *(f"transmission {x}" for x in (1, 2, 3)),
    ]


def test_with_detection_the_status_decides_what_is_sent_again():
    options = {"ebno_db": 0, "rounds": 2, "link": "qpsk-block-fading", **FIXED}
    (knowing,) = compare(20, 64, "precoded", 8, **options).points["Precoded"]
    (point,) = compare(20, 64, "precoded", 8, false_alarm=0.01, **options).points["Precoded"]
    assert point.block_errors == point.rejected + point.undetected_errors > knowing.block_errors
    assert point.transmissions > knowing.transmissions and point.undetected_errors > 0


@pytest.mark.parametrize("options", [{"rounds": 5}, {"rounds": 2, "bounds": True}])
def test_what_rounds_exclude(options):
    with pytest.raises(ValueError, match="rounds"):
        compare(4, 8, "dp", **options)
