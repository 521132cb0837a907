"""Equal mother lengths, and what a code costs to decode."""

import pytest
from helpers import dppolar

from sionna_dppolar import PolarCode, compare, nr_code, precoded_code, standard_code, sweep

BRIEF = {"ebno_db": 0, "errors": 5, "progress": False}


def test_the_time_steps_are_those_of_the_paper_on_fast_sscl():
    """Hashemi, Condo and Gross's figures for k = 512, n = 1024, at 2 dB. The last is SSCL's."""
    code = standard_code(512, 1024, 2.0, "tal-vardy")
    steps = [code.complexity(size).time_steps for size in (2, 4, 8, 16, 32, 1024)]
    assert steps == [397, 500, 597, 687, 757, 793]


def test_llr_updates_count_the_live_paths():
    # One path goes left, and two go right: 4 + 8. In the right half, 2·2 + 4·2.
    assert PolarCode(8, [3, 5, 6, 7]).complexity(4)[:2] == (8, 24)
    assert PolarCode(8, [3, 5, 6, 7]).complexity(1).llr_updates == 12
    one, two = nr_code(200, 544).complexity(8), nr_code(400, 1088).complexity(8)
    assert [2 * x for x in one] == [*two]


def test_beyond_the_longest_mother_code_the_bits_repeat():
    code = precoded_code(132, 1728, 8, max_mother_n=512)
    word = code.encode([1, 1, 0] * 44)
    assert code.mother_n == 512 and (word[512:] == word[:-512]).all()
    assert precoded_code(132, 500, 8, max_mother_n=512) == precoded_code(132, 500, 8)
    for limit, message in ((128, "do not fit"), (500, "power of two")):
        with pytest.raises(ValueError, match=message):
            precoded_code(132, 864, max_mother_n=limit)


def test_a_study_says_when_a_code_costs_more_and_can_level_that():
    codes = ["precoded", "dp", "L8-precoded", "standard", "nr-downlink"]
    assert any("Precoded takes" in x for x in compare(100, 1000, codes, 8, **BRIEF).notes)
    study = compare(100, 1000, codes, 8, max_mother_n=512, **BRIEF)
    assert {code.mother_n for code in study.codes.values()} == {512}
    assert "N up to 512" in str(study) and "LLR updates" not in str(study)
    with pytest.warns(UserWarning, match="max_mother_n is only for"):
        sweep([(20, 64)], "nr", 8, 0.2, margin_db=1, max_mother_n=32, progress=False)


def test_the_flag(capsys):
    command = "code -k 40 -n 300 --max-mother-n 128 --kind"
    assert "repetition of 128" in dppolar(capsys, f"{command} precoded")[1]
    assert "drop --max-mother-n" in dppolar(capsys, f"{command} rm")[2]
