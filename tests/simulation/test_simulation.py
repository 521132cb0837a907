import gc
import math
import tracemalloc

import numpy as np
import pytest
from helpers import counts_agree
from reference import all_payloads, bitwise_map, noisy_frames, random_code
from scipy import stats

from sionna_dppolar import ListDecoder, NativeDecodingError, PolarCode, compare, dp_code
from sionna_dppolar.decoding.native import NativeDecoder
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.interpolation import crossing
from sionna_dppolar.simulation.links import normal, qam
from sionna_dppolar.simulation.links.channels import make_channel
from sionna_dppolar.simulation.statistics import Point


@pytest.mark.parametrize("list_size", [1, 3, 8, 32, 64])
@pytest.mark.parametrize("link", ["bpsk-awgn", "qam16-awgn"])
def test_dropping_hopeless_paths_changes_no_frame(list_size, link):
    rng = np.random.default_rng(list_size)
    codes = [dp_code(*size) for size in [(64, 128), (2, 64), (100, 200), (20, 66), (30, 110)]]
    codes += [
        dp_code(30, 64, crc=2),
        dp_code(3, 32, crc=16),
        random_code(rng, 64, 32, precoded=True),
    ]
    for code in codes:
        batch = Batch(make_channel(link), code.k, code.n, 1.0, 2000, seed=list_size)
        logits = batch.received(code)
        wrong = (ListDecoder(code, list_size)(logits) != batch.payloads(np.arange(2000))).any(
            axis=1
        )
        assert 0 < wrong.sum() < 2000
        assert np.array_equal(batch.failures(NativeDecoder(code, list_size), logits), wrong)


def test_noise_is_the_inverse_normal_distribution_far_into_the_tail():
    tail = np.unique(np.geomspace(1, 2**31, 100_000).astype(np.uint32) - 1)
    exact = stats.norm.ppf((tail + 0.5) / 2**32)
    assert abs(normal.from_uniform(2 * tail, 0, 1) - exact).max() < 1e-5
    assert abs(normal.from_uniform(2 * tail + 1, 3, 2) - (3 - 2 * exact)).max() < 2e-5
    samples = normal.normal(np.random.Generator(np.random.SFC64(0)), 0, 1, 1_000_001)
    assert stats.kstest(samples, "norm").pvalue > 1e-3


def test_bler_equals_that_of_a_plain_simulation():
    code = dp_code(40, 100, crc=6)
    bits, logits = noisy_frames(code, 1.5, 40_000)
    plain = (ListDecoder(code, 8)(logits) != bits).any(axis=1).sum()
    assert counts_agree(plain, NativeDecodingError()([code], 8, 1.5, 40_000).sum())
    assert counts_agree(plain, NativeDecodingError("qpsk-awgn")([code], 8, 1.5, 40_000).sum())


@pytest.mark.parametrize(
    ("link", "theory"),
    [
        ("bpsk-awgn", lambda snr: stats.norm.sf((2 * snr) ** 0.5)),
        ("bpsk-rayleigh", lambda snr: (1 - (snr / (1 + snr)) ** 0.5) / 2),
    ],
)
def test_uncoded_error_rates_follow_the_theory(link, theory):
    errors = NativeDecodingError(link)([PolarCode(1, [0])], 1, 4.0, 400_000).sum()
    assert stats.binomtest(errors, 400_000, theory(10**0.4)).pvalue > 1e-3


@pytest.mark.parametrize("errors", [0, 1, 37, 1000])
def test_interval_is_clopper_pearson(errors):
    expected = stats.binomtest(errors, 1000).proportion_ci()
    assert Point(0, 1000, errors).interval == pytest.approx(tuple(expected))


def test_margin_of_the_required_ebno_covers_the_truth_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(2000):
        points = [Point(x, 100_000, rng.binomial(100_000, 10 ** (-1.5 * x))) for x in (1.8, 2.3)]
        found = crossing(points, 1e-3)
        covered += abs(found.ebno_db - 2) < found.margin
    assert abs(covered - 1900) < 4 * math.sqrt(2000 * 0.95 * 0.05)


def test_required_ebno_is_never_extrapolated():
    assert crossing([Point(1, 100, 50), Point(2, 100, 5)], 1e-3) is None
    assert crossing([Point(1, 100, 50), Point(2, 100, 0)], 1e-3) is None


def fill_tuple_free_lists():
    """Python keeps 2,000 freed tuples of each length, which would look like growth in a run."""
    gc.collect()  # a full collection empties them, so have it now
    tuples = [(None,) * length for length in range(1, 21) for _ in range(2000)]
    tuples.clear()


def test_memory_does_not_grow_with_the_frames():
    peaks = []
    for frames in (1000, 1_000_000, 20_000_000):
        fill_tuple_free_lists()
        tracemalloc.start()
        study = compare(8, 16, ["dp"], 1, ebno_db=20, max_frames=frames, threads=1, progress=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert study.points["DP-polar"][0].frames == frames
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("depth", [1, 2, 3, 4])
@pytest.mark.parametrize("gain", [0.3, 5, 100])
def test_the_demapper_is_exact(depth, gain):
    rng, amplitudes = np.random.default_rng(depth), qam.levels(depth)
    sent, noise = rng.choice(amplitudes, 50), rng.normal(0, 0.7, 50).astype(np.float32)
    scores = -((gain * (sent[:, None] - amplitudes.astype(float)) + noise[:, None]) ** 2)
    found = qam.demap(sent, noise, np.full(50, gain, np.float32), amplitudes)[:, :50].T
    assert np.allclose(found, bitwise_map(scores, all_payloads(depth)), rtol=1e-4, atol=1e-5)
