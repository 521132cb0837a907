"""What a release wrote opens whole. Never regenerate these fixtures; add a folder for a version."""

import json
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest
from helpers import FIXTURES

from sionna_dppolar import (
    MinusTable,
    NativeDecodingError,
    PolarCode,
    RateMatching,
    Study,
    Sweep,
    calculate_minus_array,
    compare,
    design_code,
    dp_code,
    harq_code,
    load_code,
    nr_code,
    sweep,
)
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.layers.decoder_core import DecoderCore

DESIGN = {"target_bler": 0.02, "effort": 0.003, "progress": False}


@pytest.fixture(autouse=True)
def _copies():
    for version in ("v1", "v2", "v3", "v4", "v5", "v6"):
        shutil.copytree(FIXTURES / version, version)


def test_code():
    code = PolarCode.load("v1/code.json")
    assert repr(code) == "PolarCode(k=10, n=26, crc=3, precoded, shortening of 32)"
    assert (
        "".join(map(str, code.encode([1, 0, 1, 1, 0, 0, 0, 1, 1, 1])))
        == "00000010011110010000010010"
    )


def test_table():
    table = MinusTable.load("v1/table.json")
    assert table == MinusTable.load("v1/table.csv")
    assert (table.max_n, table.list_size, table.provenance["frames"]) == (16, 4, 5000)


def test_checkpoint_of_a_table_resumes():
    table = calculate_minus_array(
        16, 4, frames=5000, checkpoint="v1/table.checkpoint", progress=False
    )
    assert table == MinusTable.load("v1/table.json")


def test_table_of_version_2_and_its_checkpoint():
    table = MinusTable.load("v5/table.json")
    sizes = [(k, n) for n in (16, 17, 18) for k in range(1, n - 1)]
    words = (dp_code(k, n, table=table).encode(np.arange(k) % 3 != 1) for k, n in sizes)
    assert zlib.crc32(b"".join(word.tobytes() for word in words)) == 2912935378
    options = {"precode": True, "crc": 2, "interleave": True, "frames": 500, "progress": False}
    engine = NativeDecodingError("qam16-rayleigh")
    resumed = calculate_minus_array(18, 8, engine, checkpoint="v5/table.checkpoint", **options)
    assert all(resumed.info_pos(18, k) == table.info_pos(18, k) for k in range(19))


@pytest.mark.parametrize(
    ("name", "rv", "checksum"),
    [
        ("small_block", None, 262786322),
        ("harq_blocks", [0, 2], 1932581758),
        ("transport_block", [0, 2], 966421551),
    ],
)
def test_codes_of_version_5(name, rv, checksum):
    code = load_code(f"v5/{name}.json")
    word = code.encode(np.arange(code.k) % 3 != 1, **{"rv": rv} if rv else {})
    assert zlib.crc32(word.tobytes()) == checksum


def test_checkpoint_of_a_design_resumes():
    code = design_code(20, 64, 8, checkpoint="v1/design.checkpoint", **DESIGN)
    rounds, state = json.loads(Path("v1/design.checkpoint").read_text())["steps"]["state"]
    leaders = [leader["info_pos"] for leader in state["codes"]]
    assert rounds > 0 and PolarCode.load("v1/design.json").info_pos.tolist() in leaders
    assert code.provenance["frames_decoded"] == state["decoded"]


@pytest.mark.slow
def test_checkpoint_of_a_precoded_design_goes_on_from_its_leaders():
    path = Path("v1/precoded_design.checkpoint")
    rounds, before = json.loads(path.read_text())["steps"]["state"]
    code = design_code(20, 50, 8, precode=True, checkpoint=path, **DESIGN | {"effort": 0.03})
    more_rounds, after = json.loads(path.read_text())["steps"]["state"]
    assert (
        more_rounds > rounds > 0 and after["codes"][0]["info_pos"] == before["codes"][0]["info_pos"]
    )
    assert code.precoder and code.provenance["frames_decoded"] > before["decoded"]


def test_checkpoint_of_a_design_that_stopped_gaining_is_only_confirmed():
    path = Path("v2/stalled_design.checkpoint")
    before = json.loads(path.read_text())["steps"]["state"]
    code = design_code(5, 16, 8, checkpoint=path, **DESIGN | {"effort": 1})
    assert code.provenance["frames_decoded"] == before[1]["decoded"] < 10**7


def test_study_opens_and_extends_with_the_same_noise():
    Study.load("v1/study").save("again")
    old, new = (
        Path(name, "results.csv").read_text().splitlines() for name in ("v1/study", "again")
    )
    assert new[0].startswith(f"{old[0]},")
    assert all(line.startswith(f"{was},,,,") for was, line in zip(old[1:], new[1:], strict=True))
    options = {"ebno_db": [1, 4], "errors": 300, "progress": False}
    extended = compare(16, 30, ["dp", "dp+crc3"], 8, out="v1/study", **options)
    whole = compare(16, 30, ["dp", "dp+crc3"], 8, **options)
    for label, points in whole.points.items():  # version 1 has only these three values
        assert [*map(tuple, extended.points[label])] == [*map(tuple, points)]


def test_a_downlink_decoder_takes_its_interleaver_into_its_code():
    core = DecoderCore.loads(Path("v1/downlink_layer.json").read_text())
    bits, word = (
        np.array([[*map(int, line)]]) for line in Path("v1/downlink_word.txt").read_text().split()
    )
    assert np.array_equal(core.code.encode(bits), word)
    assert np.array_equal(core.decode_arrays(2.0 * word - 1)[0], bits)


def test_code_and_layer_of_version_2():
    assert PolarCode.load("v2/uplink.json") == nr_code(16, 54)
    core = DecoderCore.loads(Path("v2/layer.json").read_text())
    assert core.code == nr_code(8, 54, "downlink", 4321) and core.options.adaptive


def test_study_of_version_2_extends_with_the_same_noise():
    options = {"ebno_db": [1, 4], "errors": 1500, "progress": False}
    extended, whole = (
        compare(16, 32, ["nr"], [1, 8], out=out, **options) for out in ("v2/study", None)
    )
    assert list(extended.points)[-1] == "blocks"
    for label, points in whole.points.items():
        assert [(p, p.ber) for p in points] == [(p, p.ber) for p in extended.points[label]]


def test_sweep_opens_and_narrows():
    before = Sweep.load("v2/sweep").required_ebno("nr", 16, 32)
    after = sweep([(16, 32)], ["nr"], 8, 1e-2, out="v2/sweep", progress=False)
    assert after.sizes == [(8, 32), (16, 32)] and before.margin > 0.05
    found = after.required_ebno("nr", 16, 32)
    assert found.margin <= 0.05 and abs(found.ebno_db - before.ebno_db) < 2 * before.margin


def test_curves_that_were_shuffled_say_so_and_are_superseded():
    saved = Study.load("v2/shuffled_study")
    assert str(saved).count("sent shuffled") == 3 and "no Sionna model has" in saved.notes[0]
    options = {"ebno_db": 3, "errors": 500, "link": "qam64-awgn", "progress": False}
    study = compare(40, 120, ["dp", "nr"], 8, out="v2/shuffled_study", **options)
    for label, points in compare(40, 120, ["dp", "nr"], 8, **options).points.items():
        assert study.points[label] == points
        assert study.points[f"{label} (superseded)"] == saved.points[label]


@pytest.mark.slow
def test_a_dp_code_that_is_now_mended_is_superseded():
    saved, options = Study.load("v2/spoiled_study"), {"progress": False}
    point = {"ebno_db": 5, "max_frames": 20_000, **options}
    compare(31, 97, ["dp"], 16, out="v2/spoiled_study", **point)
    study = compare(31, 97, ["nr"], 16, out="v2/spoiled_study", **point)  # the mark stays
    assert study.points["DP-polar (superseded)"] == saved.points["DP-polar"]
    assert study.points["DP-polar"] == compare(31, 97, ["dp"], 16, **point).points["DP-polar"]
    assert study.codes["DP-polar"] == dp_code(31, 97, 16) != saved.codes["DP-polar"]
    assert "A superseded curve" in str(Study.load("v2/spoiled_study"))
    options |= {"margin_db": 0.12, "out": "v2/spoiled_sweep"}
    found = sweep([(31, 97), (30, 98)], ["dp"], 16, 1e-2, **options)
    assert found.required_ebno("DP-polar (superseded)", 31, 97)[0] > 9
    assert found.required_ebno("dp", 31, 97).ebno_db < 4


@pytest.mark.slow
def test_the_codes_that_a_long_or_short_list_spoiled_are_superseded():
    options = {"target_bler": 0.2, "progress": False}
    found = sweep([(786, 2545)], "precoded", 128, margin_db=0.2, out="v4/long_list", **options)
    assert list(found.crossings) == ["Precoded (superseded)", "Precoded"]
    saved = Study.load("v4/long_list_rounds").codes["Standard polar"]
    more = {"ebno_db": 0, "errors": 20, "max_frames": 64, "rounds": 2, "out": "v4/long_list_rounds"}
    codes = compare(400, 1024, {"Standard polar": saved.first}, 128, **more, **options).codes
    assert list(codes.values()) == [saved, harq_code(saved.first, 128)]
    options |= {"link": "qam64-awgn", "target_bler": 0.02, "out": "v4/short_list"}
    assert "superseded" in str(sweep([(126, 1440)], "multilevel", 1, margin_db=0.4, **options))


@pytest.mark.parametrize(
    ("name", "checksum"),
    [("systematic", 3388937628), ("two_blocks", 2653675397), ("multilevel", 3672662121)],
)
def test_codes_of_version_3(name, checksum):
    code = load_code(f"v3/{name}.json")
    assert zlib.crc32(code.encode(np.arange(code.k) % 3 != 1).tobytes()) == checksum


def test_study_and_layer_of_version_3():
    options = {
        "ebno_db": [4],
        "errors": 9000,
        "link": "qam16-awgn",
        "fast": True,
        "progress": False,
    }
    saved = Study.load("v3/study").codes
    study = compare(20, 40, {"Multilevel": saved["Multilevel"]}, 8, out="v3/study", **options)
    assert study.codes == saved
    assert study.points["Multilevel"][0].block_errors >= 9000
    core = DecoderCore.loads(Path("v3/layer.json").read_text())
    assert core.code == load_code("v3/multilevel.json") and core.options.fast


@pytest.mark.parametrize("state", ["finished", "unfinished"])
@pytest.mark.parametrize(("name", "interleave"), [("auto", None), ("interleaved", True)])
@pytest.mark.slow
def test_runs_of_version_3_open_whole_and_their_sound_curves_go_on(state, name, interleave):
    """That release sent a regular order as it is, and told 5G's code from its copy."""
    order = RateMatching(64, np.arange(64).reshape(8, 8).T.ravel())
    downlink, folder = nr_code(32, 64, "downlink"), Path(f"v3/{state}_{name}")
    codes = {"regular": revised(dp_code(32, 64, 8), rate_matching=order), "downlink": downlink}
    codes |= {"copy": revised(downlink), "dp": "dp+best-crc", "precoded": "precoded"}
    options = {"link": "qam16-awgn", "target_bler": 0.01, "interleave": interleave, "out": folder}

    def assert_as_released(kind, found):
        expected = Path(f"v3/finished_{name}/{kind}.csv").read_text().splitlines()
        lines = Path(found, "results.csv").read_text().splitlines()
        assert [line[: len(old)] for line, old in zip(lines, expected, strict=True)] == expected

    for kind, results in (("study", Study), ("sweep", Sweep)):
        results.load(f"v3/finished_{name}").save(kind)
        assert_as_released(kind, kind)
    study = compare(32, 64, codes, 8, errors=300, progress=False, **options)
    found = sweep([(32, 64), (20, 64)], codes, 8, margin_db=0.1, progress=False, **options)
    for label in ("downlink", "precoded") if interleave else ("downlink", "regular"):
        assert f"{label} (superseded)" not in study.points
        assert study.points[label] == Study.load(f"{FIXTURES}/v3/finished_{name}").points[label]
    assert "downlink (superseded)" not in found.crossings
    assert ("precoded (superseded)" in found.crossings) == (interleave is None)


@pytest.mark.parametrize(
    ("name", "rv", "checksum"), [("harq", [0, 1, 2, 3], 3789726468), ("blocks", None, 2802760779)]
)
def test_codes_of_version_4(name, rv, checksum):
    code = load_code(f"v4/{name}.json")
    assert zlib.crc32(code.encode(np.arange(code.k) % 3 != 1, rv).tobytes()) == checksum


def test_study_of_version_4_and_sweep_of_version_2_open_whole_and_go_on():
    for kind, results in (("study", Study), ("sweep", Sweep)):
        results.load(f"v4/{kind}").save(kind)
        old, new = (Path(x, "results.csv").read_text().splitlines() for x in (f"v4/{kind}", kind))
        assert all(line.startswith(was) for was, line in zip(old, new, strict=True))
    codes, options = ["precoded+crc6", "nr"], {"false_alarm": 2**-8, "progress": False}
    link = {"ebno_db": 2, "rounds": 3, "errors": 5000, "link": "qpsk-block-fading"}
    before = Study.load("v4/study").points
    for label, (point,) in compare(
        20, 40, codes, 8, out="v4/study", **link, **options
    ).points.items():
        assert point.block_errors >= 5000 and point.empty_frames == point.frames // 4
        assert point.lost_after_2 / point.frames == pytest.approx(
            before[label][0].lost_after_2 / 4096,
            abs=0.025,  # four deviations
        )
    found = sweep([(20, 40)], codes, 8, 0.05, link="qpsk-awgn", out="v4/sweep", **options)
    assert len(found.sizes) == 2 and found.required_ebno("nr", 20, 40).margin <= 0.05


def test_code_of_version_6_and_its_checkpoint():
    code = load_code("v6/code.json")
    assert zlib.crc32(code.encode(np.arange(12) % 3 != 1).tobytes()) == 4161546089
    assert code.is_scrambled and code.list_size == 4
    options = DESIGN | {"target_bler": 0.05, "precode": True, "crc": 4, "link": "qam16-rayleigh"}
    resumed = design_code(12, 40, 4, checkpoint="v6/design.checkpoint", **options)
    assert resumed.scrambled() == code


def test_table_of_version_3_and_its_checkpoint():
    table = MinusTable.load("v6/table.json")
    words = (dp_code(k, 12, table=table).encode(np.arange(k) % 3 != 1) for k in range(1, 12))
    assert zlib.crc32(b"".join(word.tobytes() for word in words)) == 3789589464
    options = {"precode": True, "frames": 500, "checkpoint": "v6/table.checkpoint"}
    engine = NativeDecodingError("qam16-rayleigh")
    assert calculate_minus_array(12, 4, engine, progress=False, **options) == table


def test_study_of_version_5_and_sweep_of_version_3_open_whole_and_go_on():
    for kind, results in (("study", Study), ("sweep", Sweep)):
        results.load(f"v6/{kind}").save(kind)
        old, new = (Path(x, "results.csv").read_text().splitlines() for x in (f"v6/{kind}", kind))
        assert all(line.startswith(was) for was, line in zip(old, new, strict=True))
    codes = ["precoded+crc4", "nr", "ldpc-layered+crc6"]
    options = {"link": "qam16-rayleigh", "false_alarm": 2**-6, "progress": False}
    extended, whole = (
        compare(20, 48, codes, 4, ebno_db=8, errors=2000, out=out, **options)
        for out in ("v6/study", None)
    )
    assert extended.points == whole.points
    found = sweep([(20, 48)], codes[:2], 4, 0.1, out="v6/sweep", **options)
    assert len(found.crossings) == 2 and found.required_ebno("nr", 20, 48).margin <= 0.05
