import csv

import numpy as np
import pytest
import reference_nr
from helpers import FIXTURES, dppolar
from reference import noisy_frames

from sionna_dppolar import (
    ListDecoder,
    Study,
    Sweep,
    compare,
    export_code,
    load_code,
    nr_code,
    sweep,
)

# The column `origin` credits each word. MATLAB's are as saved in hahaliu2001/python_5gtoolbox.
WORDS = [*csv.DictReader((FIXTURES / "uci_two_blocks.csv").open())]


@pytest.mark.parametrize("row", WORDS, ids=lambda row: f"{row['k']}-{row['n']}")
def test_words_of_other_encoders(row):
    code, payload = nr_code(int(row["k"]), int(row["n"])), [*map(int, row["payload"])]
    assert "".join(map(str, word := code.encode(payload))) == row["codeword"]
    assert ListDecoder(code, 8)(2.0 * word - 1).tolist() == payload


@pytest.mark.parametrize(
    "size", [(360, 1088), (1013, 1036), (1705, 1729), (1706, 16385), (777, 3001)]
)
def test_the_edges_follow_the_standard(size):
    (k, n), payload = size, np.random.default_rng(0).integers(0, 2, size[0]).tolist()
    halves = np.reshape([0] * (k % 2) + payload, (2, -1)).tolist()
    words = [bit for half in halves for bit in reference_nr.encode(half, n // 2, "uplink", 0)]
    assert nr_code(k, n).encode(payload).tolist() == words + [0] * (n % 2)


def test_a_frame_passes_if_both_blocks_do():
    decoder = ListDecoder(code := nr_code(361, 1089), 8)
    bits, logits = noisy_frames(code, 5, 4)
    logits[1::2, :544], logits[2:, 544:] = -logits[:2, 543::-1], np.roll(logits[2:, 544:], 1, 1)
    decided, passed, confidence = decoder(logits, return_crc_status=True, return_confidence=True)
    assert passed.tolist() == (confidence > 0.9).tolist() == [True, False, False, False]
    assert (decided[::2, :180] == bits[::2, :180]).all() and (
        decided[:2, 180:] == bits[:2, 180:]
    ).all()
    assert ((decoder.soft_output(logits[0]) > 0) == code.encode(bits[0])).all()
    with pytest.raises(ValueError, match="several have"):
        decoder.candidates(logits)


def test_files(capsys):
    assert (
        dppolar(capsys, "code --kind nr -k 425 -n 1729 --out code.json")[1].count("PolarCode") == 2
    )
    assert load_code("code.json") == nr_code(425, 1729) != nr_code(425, 1728)
    assert "TwoBlockCode(k=425" in dppolar(capsys, "code --from code.json")[1]
    with pytest.raises(TypeError, match="writes JSON"):
        export_code(nr_code(425, 1729), "rows.txt", meaning="info", base=0)


def test_a_study_loses_a_frame_if_either_half_does():
    options = {"ebno_db": [1.0], "errors": 10**6, "max_frames": 3000, "progress": False}
    compare(424, 1728, "nr", 8, out="study", **options)
    (whole,), (half,) = (
        Study.load("study").points["5G NR"],
        compare(212, 864, "nr", 8, **options).points["5G NR"],
    )
    expected = 1 - (1 - half.bler) ** 2  # it deviates by 2·√(p/3000), and the other by √(2p/3000)
    assert half.block_errors > 50 and abs(whole.bler - expected) < 4 * (6 * half.bler / 3000) ** 0.5


def test_a_sweep_has_the_standard_by_default_and_resumes():
    options = {"list_size": 2, "target_bler": 0.1, "margin_db": 0.2, "out": "s", "progress": False}
    level = sweep([(401, 1201)], **options).required_ebno("nr", 401, 1201)
    sweep([(401, 1201)], **options)
    assert level and Sweep.load("s").required_ebno("nr", 401, 1201) == level


def test_it_says_why_it_has_no_rows():
    with pytest.raises(AttributeError, match=r"two blocks.*info_pos"):
        nr_code(400, 1200).info_pos  # noqa: B018
