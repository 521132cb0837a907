"""Links that draw their own random numbers: every batch must meet fresh noise."""

import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest
from helpers import counts_agree

from sionna_dppolar import NativeDecodingError, calculate_minus_array, compare, design_code
from sionna_dppolar.bridge.generation import phy, to_numpy


def faded(bits, no, normal):
    bits, no = to_numpy(bits), float(no)
    gain = np.hypot(normal(size=bits.shape), normal(size=bits.shape)) / 2**0.5
    received = gain * (2 * bits - 1) + (no / 2) ** 0.5 * normal(size=bits.shape)
    return 4 * gain * received / no


def holding(make):
    class Link:
        def __init__(self):
            self.rng = make()

        def __call__(self, bits, no):
            return faded(bits, no, self.rng.normal)

    return Link()


def with_python_generator():
    rng = random.Random(5)
    return lambda bits, no: faded(bits, no, np.random.default_rng(rng.getrandbits(64)).normal)


def with_sionna_source(seed):
    source = phy("mapping").BinarySource(seed=seed)
    return lambda bits, no: faded(
        bits, no, np.random.default_rng(to_numpy(source([64])).astype(int)).normal
    )


def with_config():
    config = phy().config
    return lambda bits, no: faded(bits, no, config.np_rng.normal)


LINKS = {
    "own generator": lambda: holding(lambda: np.random.default_rng(5)),
    "own RandomState": lambda: holding(lambda: np.random.RandomState(5)),
    "kept config.np_rng": lambda: holding(lambda: phy().config.np_rng),
    "np.random": lambda: lambda bits, no: faded(bits, no, np.random.normal),
    "random.Random": with_python_generator,
    "seeded BinarySource": lambda: with_sionna_source(1),
    "BinarySource": lambda: with_sionna_source(None),
    "config.np_rng": with_config,
}


def counts(link, **options):
    options = {"num_bits_per_symbol": 1, "errors": 10**6, "max_frames": 40_000} | options
    study = compare(8, 16, ["dp"], 1, ebno_db=9, link=link, progress=False, **options)
    return study.points["DP-polar"][0].block_errors


@pytest.mark.filterwarnings("error:The link")
@pytest.mark.parametrize("make", LINKS.values(), ids=LINKS)
def test_a_cluster_and_a_resumed_run_count_what_one_local_run_does(make, client):
    local = counts(make())
    assert counts_agree(local, counts("bpsk-rayleigh"))
    assert counts(make(), scheduler=client) == local
    counts(make(), out="out", max_frames=20_000)
    assert counts(make(), out="out") == local


def test_the_users_generators_are_left_as_they_were():
    link = LINKS["own generator"]()
    np.random.seed(1)
    counts(link, max_frames=100)
    assert link.rng.random() == np.random.default_rng(5).random()
    assert np.random.random() == np.random.RandomState(1).random()


def counting_link():
    calls = itertools.count()
    return lambda bits, no: faded(bits, no, np.random.default_rng(next(calls)).normal)


@pytest.mark.parametrize(
    "run",
    [
        lambda link, **where: counts(link, **where),
        lambda link, **where: design_code(4, 8, link=link, num_bits_per_symbol=1, **where),
        lambda link, **where: calculate_minus_array(4, 1, NativeDecodingError(link, 1), **where),
    ],
)
def test_a_link_that_cannot_be_seeded_is_kept_off_the_cluster(run, client):
    with pytest.raises(ValueError, match="replay the same noise"):
        run(counting_link(), scheduler=client)


def test_a_simulator_that_ignores_its_seed_is_kept_off_the_cluster(client):
    rng = np.random.default_rng(0)

    def simulator(codes, list_size, ebno_db, frames, seed):
        return rng.random((len(codes), frames)) < 0.1

    with pytest.raises(ValueError, match="same seed"):
        calculate_minus_array(4, 1, simulator, scheduler=client)


def test_a_link_that_seeds_itself_in_every_call_is_refused():
    with pytest.raises(ValueError, match="same noise in every call"):
        counts(lambda bits, no: faded(bits, no, np.random.default_rng(5).normal))
    assert counts(lambda bits, no: 2 * bits - 1, max_frames=100) == 0  # no noise to repeat


def test_a_study_saved_without_a_fingerprint_goes_on_with_a_warning():
    counts(LINKS["own generator"](), out="out", max_frames=5000)
    saved = json.loads(Path("out/study.json").read_text())
    del saved["settings"]["link_fingerprint"]
    Path("out/study.json").write_text(json.dumps(saved))
    with pytest.warns(UserWarning, match="could not seed its link"):
        assert counts(LINKS["own generator"](), out="out") == counts(LINKS["own generator"]())
