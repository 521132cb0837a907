import numpy as np
import pytest
from reference import all_payloads, random_code, with_random_sums

from sionna_dppolar import dp_code, rm_code
from sionna_dppolar.codes import weights
from sionna_dppolar.codes.encoding import mother_steps
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.codes.steps import on_frames

PAC = (1, 0, 1, 1, 0, 1, 1)


@pytest.mark.parametrize(
    ("k", "n", "precoder", "count"),
    [
        (29, 128, None, 10_668),
        (64, 128, None, 94_488),
        (99, 128, None, 188_976),
        (64, 128, PAC, 3120),
        (638, 1024, None, 3_495_092_832),  # 32 times the 5-dimensional subspaces of 10 bits
    ],
)
def test_published_counts(k, n, precoder, count):
    assert revised(rm_code(k, n), precoder=precoder).count_lightest_words() == count


def small_codes(rng):
    for n in (1, 2, 8, 16, 32, 64, 256):
        k = int(rng.integers(1, min(n, 13) + 1))
        checks = int(rng.integers(0, min(n - k, 4) + 1))
        plain = random_code(rng, n, k, checks, checks)
        yield from (plain, revised(plain, precoder=PAC), with_random_sums(plain, rng, 0.1))
        yield revised(plain, bit_order=rng.permutation(k + checks), crc_mask=2**checks - 1)
    yield revised(dp_code(12, int(rng.integers(17, 32))), precoder=PAC)


@pytest.mark.parametrize("seed", range(12))
def test_counts_equal_brute_force(seed):
    for code in small_codes(np.random.default_rng(seed)):
        words = on_frames(mother_steps(code), all_payloads(code.k).astype(np.uint8))
        distances = (words ^ words[0]).sum(axis=1)
        assert code.count_lightest_words() == (distances == code.min_row_weight).sum(), code


def test_a_long_count_is_refused():
    with pytest.raises(ValueError, match="too many or too long"):
        weights.count_lightest_words(revised(rm_code(386, 1024), crc=11), max_steps=10**6)
