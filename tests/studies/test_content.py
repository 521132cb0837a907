"""Counts follow from what a scheme is, and from no name, label or provenance."""

import copy
import csv
import pickle
from dataclasses import replace

import numpy as np
import pytest

from sionna_dppolar import RateMatching, Study, compare, dp_code, nr_code, precoded_code, sweep
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.codes.transform import bit_reversal
from sionna_dppolar.construction.sending import for_mapper
from sionna_dppolar.simulation.counting import Procedure
from sionna_dppolar.simulation.statistics import Point

ONE_POINT = {"errors": 10**6, "max_frames": 4000, "progress": False}


@pytest.mark.parametrize("name", ["precoded_mine.json", "multilevel2.json", "5g.json"])
def test_a_file_is_read_again_whatever_its_name(name):
    precoded_code(16, 32).save(name)
    compare(16, 32, name, 8, ebno_db=1, out="s", progress=False)
    dp_code(16, 32).save(name)
    study = compare(16, 32, name, 8, ebno_db=1, out="s", progress=False)
    assert list(study.codes.values()) == [precoded_code(16, 32), dp_code(16, 32)]


@pytest.mark.parametrize(
    "order",
    [np.arange(512).reshape(8, 64).T.ravel(), bit_reversal(512), np.arange(512) * 317 % 512],
)
def test_a_regular_order_is_no_interleaver(order):
    plain = dp_code(256, 512)
    codes = {"plain": plain, "regular": revised(plain, rate_matching=RateMatching(512, order))}
    study = compare(
        256, 512, codes, 8, ebno_db=10.3, link="qam256-awgn", interleave=True, **ONE_POINT
    )
    first, second = (point.block_errors for (point,) in study.points.values())
    assert 0.5 < second / first < 2  # each fixed order has a little luck of its own


@pytest.mark.parametrize("interleave", [None, True, False])
def test_equal_codes_give_equal_curves_and_say_how_they_were_sent(interleave):
    code = nr_code(140, 512, "downlink")
    options = {"ebno_db": 7.5, "link": "qam256-awgn", "interleave": interleave, **ONE_POINT}
    alone = compare(140, 512, {"copy": revised(code)}, 8, **options)
    study = compare(140, 512, ["nr-downlink", "nr", "dp"], 8, out="s", **options)
    assert alone.points["copy"] == study.points["5G NR downlink"]
    sent = [
        "as it is",
        "interleaved",
        {None: "interleaved", True: "interleaved", False: "as it is"}[interleave],
    ]
    with open("s/results.csv", newline="", encoding="utf-8") as file:
        assert [row["sent"] for row in csv.DictReader(file)] == sent
    assert all(f"sent {how})" in str(Study.load("s")) for how in sent)


def test_equal_schemes_are_simulated_once(monkeypatch):
    calls, count = [], Procedure.count
    monkeypatch.setattr(Procedure, "count", lambda *x: calls.append(x[2:4]) or count(*x))
    codes = {"a": "dp", "b": dp_code(16, 32, 8)}
    for margin_db in (0.3, 0.1):
        found = sweep([(16, 32)], codes, 8, 0.05, margin_db=margin_db, out="s", progress=False)
    assert found.crossings["a"] == found.crossings["b"] and len(calls) == len(set(calls))


@pytest.mark.parametrize("n", [21, 32, 47, 64, 100, 500, 3000])
def test_5gs_codes_keep_their_order_at_any_size(n):
    codes = [nr_code(12, n), *([nr_code(3, n, "downlink", 9)] if n >= 36 else [])]
    assert all(for_mapper(revised(code), True) == code for code in codes)


def test_a_point_shows_all_its_counts_and_unpacks_as_three():
    (point,) = compare(4, 8, "dp", ebno_db=0, progress=False).points["DP-polar"]
    ebno_db, frames, errors = point
    assert (ebno_db, errors / frames) == (0, point.bler) and point != Point(ebno_db, frames, errors)
    assert f"ber={point.ber}" in repr(point) and point.counted["ml_errors"] == point.ml_errors
    copies = Point(**point.counted), copy.copy(point), pickle.loads(pickle.dumps(point))
    assert all(each == point for each in copies) and replace(point, ebno_db=1).ber == point.ber
