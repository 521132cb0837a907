"""What a proposal to 3GPP needs of studies: changed chains, false alarms, gains and tables."""

import csv
import math
import re

import pytest
from helpers import dppolar

from sionna_dppolar import Study, compare, nr_code, precoded_code, sweep

BRIEF = {"ebno_db": 0, "errors": 5, "progress": False}


def test_a_changed_chain_is_marked_in_labels_notes_and_plots():
    names = ["nr", "nr+blocks3", "nr+mother2048+blocks1+beta", "precoded+crc11+blocks"]
    study = compare(900, 1800, names, 2, **BRIEF)
    assert [*study.codes] == [
        "5G NR",
        "5G NR (not the standard: 3 blocks)",
        "5G NR (not the standard: N up to 2048, 1 blocks, β-expansion)",
        "Precoded (several blocks) + CRC11",
    ]
    assert study.codes["Precoded (several blocks) + CRC11"] == precoded_code(
        900, 1800, 2, 11, blocks=2
    )
    legend = [text.get_text() for text in study.plot().axes[0].get_legend().get_texts()]
    assert sum("not the standard" in text for text in legend) == 2
    own = compare(60, 200, {"mine": nr_code(60, 200, blocks=2)}, 2, **BRIEF)
    assert "mine is not the standard's code: it changes blocks." in own.notes
    with pytest.raises(ValueError, match=r"take \+beta"):
        compare(20, 64, "precoded+beta", **BRIEF)


def test_the_flags_of_one_code(capsys):
    with open("ranking.txt", "w", encoding="utf-8-sig") as file:
        file.write(
            "# least reliable first\r\n"
            + ",\r\n".join(map(str, sorted(range(32), key=int.bit_count)))
        )
    command = "code -k 150 -n 432 --kind nr-downlink --no-input-interleaver --sequence ranking.txt"
    assert "not the standard's" in dppolar(capsys, command)[1]
    assert "3 blocks" in dppolar(capsys, "code -k 90 -n 300 --kind precoded --blocks 3")[1]
    assert dppolar(capsys, "code -k 5 -n 48 --kind nr")[1] == "SmallBlockCode(k=5, n=48)\n"


def totals(study, label):
    names = "empty_frames", "false_alarms", "other_frames", "other_passed"
    return [sum(getattr(point, name) or 0 for point in study.points[label]) for name in names]


def test_empty_frames_and_words_for_another_receiver_are_counted():
    options = {"ebno_db": [3, 5], "errors": 5, "max_frames": 500, "out": "s", "progress": False}
    options |= {"false_alarm": 1e-6, "other_frames": 5001}
    compare(20, 108, ["precoded+crc6", "nr"], 8, empty_frames=3000, **options)
    more = options | {"max_frames": 900}
    compare(20, 108, ["precoded+crc6", "nr"], 8, empty_frames=30_000, **more)
    study = Study.load("s")
    empty, alarms, others, passed = totals(study, "5G NR")
    assert (empty, others) == (30_000, 5001) and abs(alarms - 30_000 * 8 / 2**11) < 4 * 11
    assert 5 < passed < 45
    # Such a word fits well, so only the CRC stops it.
    empty, alarms, others, passed = totals(study, "Precoded + CRC6")
    assert (empty, alarms) == (30_000, 0) and 40 < passed < 5001 * 8 / 64
    assert "Words for another receiver that passed" in str(study)


@pytest.fixture(scope="module")
def swept():
    sizes = [(k, n) for k in (8, 11, 20) for n in (32, 64)]
    codes = {"50% of $x_1$ [a] \\end{x} --": "precoded", "=5G": "nr"}
    return sweep(sizes, codes, 8, 0.1, margin_db=0.3, progress=False)


@pytest.mark.saves_plots
def test_a_sweep_gives_gains_over_its_baseline(swept):
    ours, theirs = (found[20, 64] for found in swept.crossings.values())
    ahead, margin = theirs.ebno_db - ours.ebno_db, math.hypot(ours.margin, theirs.margin)
    margin = math.ceil(100 * margin) / 100
    assert f"{ahead:.2f} ± {margin:.2f}" in str(swept) and "-- over =5G" in str(swept)
    swept.save("s")
    with open("s/results.csv", newline="", encoding="utf-8") as file:
        row = [*csv.DictReader(file)][5]
    assert float(row["gain_db"]) == pytest.approx(ahead, abs=1e-4) and row["baseline"] == "'=5G"
    text = swept.to_latex(baseline="precoded")
    assert f"${-ahead:.2f}^*$" in text
    assert float(re.search(r"Gain in dB over \(1\), .* at most (\S+) dB", text)[1]) >= margin
    with pytest.raises(ValueError, match="baseline must be one of"):
        sweep([(4, 8)], "dp", baseline="rm", progress=False)


def test_labels_stay_text_in_latex(swept):
    text = swept.to_latex()
    assert r"50\% of \$x\_1\$ {[}a] \textbackslash{}end\{x\} -{}-" in text
    assert {
        len(re.findall(r"(?<!\\)&", x))
        for x in text.splitlines()
        if x.endswith(r"\\") and "multicolumn" not in x
    } == {4, 2}
    study = compare(
        20, 64, {"a&b\nc": "precoded", "5G": "nr"}, 8, target_bler=0.05, errors=50, progress=False
    )
    assert re.search(
        r"\n a\\&b c +& +\$[\d.]+ \\pm [\d.]+\$ & +\$[\d.]+ \\pm [\d.]+\^\*\$ \\",
        study.to_latex(),
    )


def test_the_legend_names_each_code_and_each_length_once(swept):
    ax = swept.plot(bounds=False).axes[0]
    assert [text.get_text() for text in ax.get_legend().get_texts()][1:] == [
        "=5G, no CRC or CRC11",
        "n = 32",
        "n = 64",
    ]
    lines = [line for line in ax.lines if hasattr(line, "dppolar_mark")]
    assert len({line.get_marker() for line in lines}) == 2 and len(lines) == 4
    assert all(x.get_markerfacecolor() != "white" for x in lines if x.dppolar_mark.label == "=5G")
