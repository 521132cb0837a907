import hashlib
import shlex

import numpy as np
import pytest
from helpers import FIXTURES, dppolar

from sionna_dppolar import (
    ListDecoder,
    NativeDecodingError,
    PolarCode,
    design_code,
    dp_code,
    precoded_code,
    rm_code,
)
from sionna_dppolar.codes.polar_code import revised, shipped_names
from sionna_dppolar.construction.any_length import shortening
from sionna_dppolar.construction.sending import for_mapper
from sionna_dppolar.search.design import rounds, tree
from sionna_dppolar.search.design.precoded_moves import retapped
from sionna_dppolar.search.judge import Judge, Receiver
from sionna_dppolar.simulation.batch import Batch, derive_seed
from sionna_dppolar.simulation.links.channels import make_channel
from sionna_dppolar.simulation.links.draws import draws_of
from sionna_dppolar.simulation.schemes import PolarScheme
from sionna_dppolar.simulation.workers import open_workers

PAPER_SIZES = [(256, 77), (256, 128), (512, 154), (512, 358), (1024, 512), (1024, 717)]


def design(k, n, list_size=8, **options):
    return design_code(
        k, n, list_size, **{"target_bler": 0.02, "effort": 0.003, "progress": False} | options
    )


def test_a_precoded_design_beats_the_dp_code_on_other_noise():
    code = design(64, 128, 32, precode=True, target_bler=5e-3, effort=0.01)
    ours, theirs = NativeDecodingError()([code, dp_code(64, 128)], 32, 2.3, 60_000, 7).sum(axis=1)
    assert theirs - ours > 4 * (ours + theirs) ** 0.5


@pytest.mark.parametrize(
    ("k", "n", "options"),
    [
        (1, 1, {}),
        (7, 8, {}),
        (10, 33, {"crc": 3, "precode": True}),
        (12, 50, {"precode": True}),
        (16, 32, {"link": "qam16-rayleigh"}),
        (2, 3, {"link": "qam16-awgn", "precode": True}),
        (9, 70, {"link": "qam64-awgn", "crc": "CRC6"}),
        (60, 70, {"link": "qam64-block-fading", "precode": True, "interleave": False}),
        (20, 66, {"link": "qam256-awgn", "list_size": 1}),
    ],
)
def test_any_size_and_link_is_never_worse_than_the_start(k, n, options):
    code = design(k, n, effort=0.001, **options)
    errors = {label: p["block_errors"] for label, p in code.provenance["confirmation"].items()}
    assert (code.k, code.n, code.crc) == (k, n, options.get("crc"))
    assert 0 < errors["Designed"] <= min(errors["Best start"], errors["DP-polar"])
    bits = np.random.default_rng(0).integers(0, 2, (9, k))
    assert np.array_equal(ListDecoder(code, 8)(2.0 * code.encode(bits) - 1), bits)


def test_a_design_places_the_strong_bits_of_a_qam_and_keeps_that_order():
    code = design(50, 160, precode=True, link="qam1024-awgn", effort=0.01)
    assert for_mapper(code) == code == code.interleaved()
    ebno_db = code.provenance["confirmation"]["Designed"]["ebno_db"]
    codes = [code, precoded_code(50, 160, 8, None, 0.02)]
    ours, rule = NativeDecodingError("qam1024-awgn")(codes, 8, ebno_db, 20_000, 7).sum(1)
    assert rule > 1.5 * ours > 300  # the ratio's deviation is under 0.1


@pytest.mark.parametrize("n", [64, 52])
def test_the_trees_search_moves_bits_off_a_part_that_the_channel_spoils(n):
    """With bits 0 to 7 of every 16 erased, only the second half of each 16 of u is of use."""
    guess = PolarCode(n, [7, 14, 15, 23, 29, 30, 31, 45, 46, 47], rate_matching=shortening(n))
    rng, sent = np.random.default_rng(0), np.arange(n)
    rungs = [rng.normal(x, (2 * x) ** 0.5, (2000, n)).astype("f4") * (sent & 8 > 0) for x in (4, 2)]
    search = tree.TreeSearch(guess, 8, Receiver(), 1.0)
    with open_workers(1, None) as workers:
        best = workers.finish(search.codes(rungs, False))[0]
    assert best.k == 10 and (best.info_pos & 8).all() and search.decoded > 0


def test_errors_point_at_a_planted_bad_row():
    code = dp_code(30, 64)
    planted = revised(code, info_pos=[*code.info_pos, 2])
    rows = Judge(make_channel(None), screens=True).error_rows(planted, 32, 3.0, 20_000, seed=0)
    assert planted.info_pos[rows.sum(axis=0).argmax()] == 2


@pytest.mark.parametrize("list_size", [1, 8, 32])
def test_screening_finds_most_errors_and_invents_none(list_size):
    codes = [precoded_code(64, 128, size) for size in (2, 32)]
    codes, link = (
        [*codes, revised(codes[0], precoder=None), dp_code(64, 128)],
        make_channel(None),
    )
    screened = Judge(link, screens=True)(codes, list_size, 1.5, 4096, 0)
    exact = Judge(link)(codes, list_size, 1.5, 4096, 0)
    assert not (screened & ~exact).any() and (screened.sum(axis=1) > 0.7 * exact.sum(axis=1)).all()


def test_screening_over_fading_counts_about_as_the_link_does():
    codes, link = [precoded_code(40, 100, 8)], make_channel("qam16-rayleigh")
    screened = Judge(draws_of(link), screens=True)(codes, 8, 6.0, 40_000, 0).sum()
    exact = Judge(link)(codes, 8, 6.0, 40_000, 1).sum()
    assert exact > 500 and abs(screened - 0.95 * exact) < 0.05 * exact + 4 * (2 * exact) ** 0.5


def test_only_lost_paths_are_spared():
    code, link = precoded_code(64, 128, 8), make_channel(None)
    errors = PolarScheme(code, 8).errors(Batch(link, 64, 128, 1.0, 4096, derive_seed(0, 0)))
    judges = [Judge(link, screens=True, lost_share=share) for share in (1, 0.5)]
    every, some = (judge([code], 8, 1.0, 4096, 0)[0] for judge in judges)
    likelier, lost = errors.frames[errors.is_likelier], errors.frames[~errors.is_likelier]
    assert some[likelier].sum() == every[likelier].sum() > 20
    assert abs(some[lost].sum() - every[lost].sum() / 2) < 2 * len(lost) ** 0.5  # four deviations
    assert len(judges[1].error_rows(code, 8, 1.0, 4096, 0)) == some.sum()


def test_new_taps_leave_fewer_light_words():
    pac = revised(rm_code(64, 128), precoder=[1, 0, 1, 1, 0, 1, 1])
    assert retapped(pac, 1, 8, np.random.default_rng(0)).count_lightest_words() < 3120


def test_new_taps_thin_the_next_weights_once_the_lightest_are_gone():
    def union_bound(code):
        weights = code.encode(np.arange(1, 2**code.k)[:, None] >> np.arange(code.k) & 1).sum(axis=1)
        return np.exp(-1.0 * weights).sum()

    code = precoded_code(12, 64, 8)
    better = retapped(code, 1, 25, np.random.default_rng(0))
    assert code.count_lightest_words() == better.count_lightest_words() == 0
    assert union_bound(better) < 0.7 * union_bound(code)


def test_a_search_that_cannot_gain_stops_early():
    code = design(5, 16, effort=1)  # Reed-Muller is the best there is
    assert code == rm_code(5, 16) and code.provenance["frames_decoded"] < 10**7


def test_a_rare_target_is_confirmed_at_that_target():
    code = design(16, 32, precode=True, target_bler=5e-5, effort=0.05)
    counts = code.provenance["confirmation"]
    designed, rule, theirs = (counts[label] for label in ("Designed", "Precoded", "DP-polar"))
    assert 2.5e-5 < designed["block_errors"] / designed["frames"] < 1e-4
    assert designed["block_errors"] <= rule["block_errors"] < theirs["block_errors"]
    assert "adaptive" in code.provenance["notes"][0]


def test_an_interrupted_design_resumes_to_the_same_code(monkeypatch):
    improve, numbers = rounds.Round.improve, []

    def interrupted_once(self, state):
        numbers.append(self.track.keys[1])
        if numbers == [1, 2]:
            raise KeyboardInterrupt
        return improve(self, state)

    whole = design(20, 64, effort=0.05, threads=1)
    monkeypatch.setattr(rounds.Round, "improve", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        design(20, 64, effort=0.05, checkpoint="saved")
    resumed = design(20, 64, effort=0.05, checkpoint="saved")
    assert numbers[:3] == [1, 2, 2] and (resumed, resumed.provenance) == (whole, whole.provenance)


def test_command_reports_the_design_beside_dp_and_5g(capsys):
    command = "design -k 24 -n 64 -L 8 --target-bler 0.02 --effort 0.001 --out code.json"
    status, out, _ = dppolar(capsys, command)
    assert status == 0 and [line.split()[0] for line in out.splitlines()[2:]] == [
        "Designed",
        "Best",
        "DP-polar",
        "5G",
    ]
    assert PolarCode.load("code.json").provenance["command"] == f"dppolar {command}"


@pytest.mark.parametrize(("n", "k"), PAPER_SIZES)
@pytest.mark.parametrize("kind", ["plain", "precoded"])
def test_shipped_designs(n, k, kind):
    name = f"n{n}_k{k}_L32_{kind}"
    code = PolarCode.load(name)
    assert (code.n, code.k, code.precoder is not None) == (n, k, kind == "precoded")
    assert shlex.split(code.provenance["command"])[:6] == [
        "dppolar",
        "design",
        "-k",
        str(k),
        "-n",
        str(n),
    ]
    assert len(shipped_names()) == 16


def design_checksum(name):
    return hashlib.sha256(PolarCode.load(name).generator_matrix().tobytes()).hexdigest()


def test_a_shipped_name_gives_the_same_code_in_every_release():
    lines = (FIXTURES / "designs.sha256").read_text().splitlines()
    assert {name: design_checksum(name) for name in shipped_names()} == dict(map(str.split, lines))


@pytest.mark.parametrize("name", [name for name in shipped_names() if name.endswith("1e-5")])
def test_designs_for_a_low_bler_say_so(name):
    code = PolarCode.load(name)
    assert name == f"n{code.n}_k{code.k}_L32_precoded_1e-5"
    assert code.provenance["target_bler"] == 1e-5
