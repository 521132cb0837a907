import numpy as np
import pytest
from scipy.special import expit, ndtr

from sionna_dppolar import meta_converse, normal_approximation, random_coding_union
from sionna_dppolar.studies.bounds import required_db

BOUNDS = (meta_converse, normal_approximation, random_coding_union)


def test_published_values():
    assert normal_approximation(64, 128, 2.5) == pytest.approx(8.947e-4, rel=1e-3)
    assert normal_approximation(128, 256, 2) == pytest.approx(5.936e-4, rel=1e-3)
    assert required_db("normal", 500, 1000, 1e-3) == pytest.approx(1.1356, abs=1e-3)
    assert meta_converse(64, 128, 2.5) == pytest.approx(2.8e-4, abs=0.05e-4)


def union_by_sampling(k, n, ebno_db, frames=8000):
    """A random word beats the sent one if the LLRs where they differ sum to less than zero."""
    rng, mean, total = np.random.default_rng(0), 4 * k / n * 10 ** (ebno_db / 10), 0
    for llrs in mean + (2 * mean) ** 0.5 * rng.standard_normal((frames, n)):
        sums = (rng.random((200, n)) < expit(-0.7 * llrs)) @ llrs  # drawn where it matters
        pairwise = np.exp(0.7 * sums[sums <= 0]).sum() / 200 / np.prod(2 * expit(0.7 * llrs))
        total += min((2**k - 1) * pairwise, 1)
    return total / frames


def test_the_union_bound_equals_its_definition():
    """The estimate has 3% of noise, and the saddlepoint is good to about 5% at this length."""
    assert random_coding_union(64, 128, 1.2) == pytest.approx(
        union_by_sampling(64, 128, 1.2), rel=0.15
    )


@pytest.mark.parametrize(("k", "n"), [(20, 432), (64, 128), (900, 1024), (16384, 32768)])
def test_the_bounds_fall_and_keep_their_order(k, n):
    levels = np.array([-100, -3, 0, 0.5, 1, 2, 3, 4, 6, 10, 100])
    lower, normal, upper = curves = [bound(k, n, levels) for bound in BOUNDS]
    assert all((np.diff(curve) <= 1e-12).all() and curve[0] > 0.9 for curve in curves)
    assert (lower <= upper + 1e-12).all() and 0 <= normal[-1] < 1e-9


def test_no_real_code_beats_the_converse():
    levels = np.arange(0.0, 12.0)
    assert (meta_converse(1, 16, levels) <= ndtr(-np.sqrt(2 * 10 ** (levels / 10)))).all()


def test_swapped_sizes_are_refused():
    with pytest.raises(ValueError, match="swapped"):
        normal_approximation(128, 64, 2.0)
