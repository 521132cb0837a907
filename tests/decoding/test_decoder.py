import os
import shutil
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import run_python
from reference import maximum_likelihood, noisy_frames, random_code, scl

import sionna_dppolar
from sionna_dppolar import ListDecoder, PolarCode, dp_code, standard_code
from sionna_dppolar.codes.polar_code import revised


def assert_equals_reference(code, list_size, logits):
    expected = [scl(code, list_size, frame) for frame in logits]
    decided = ListDecoder(code, list_size)(logits, return_crc_status=bool(code.crc))
    assert np.array_equal(decided[0] if code.crc else decided, [bits for bits, _ in expected])
    assert not code.crc or decided[1].tolist() == [passes for _, passes in expected]


@pytest.mark.parametrize("list_size", [1, 2, 3, 8, 13, 32, 50])
def test_equals_bit_by_bit_scl_on_random_codes(list_size):
    rng = np.random.default_rng(list_size)
    for trial, n in enumerate([1, 2, 4, 8, 16, 16, 32, 32, 64, 64, 64, 128]):
        checks = int(rng.integers(1, 5)) if n > 8 and trial % 3 == 0 else 0
        k = rng.integers(1, n + 1 - checks)
        code = random_code(rng, n, k, checks or None, checks, precoded=trial % 2)
        assert_equals_reference(code, list_size, noisy_frames(code, 0.0, 9, trial)[1])


@pytest.mark.parametrize(("k", "n"), [(8, 35), (10, 50), (30, 45), (3, 6)])
@pytest.mark.parametrize("precoder", [None, (1, 0, 1, 1, 0, 1, 1)])
def test_equals_bit_by_bit_scl_with_rate_matching(k, n, precoder):
    code = revised(dp_code(k, n), precoder=precoder)
    assert_equals_reference(code, 8, noisy_frames(code, 0.0, 12)[1])


@pytest.mark.parametrize(("k", "list_size"), [(1, 2), (3, 8), (5, 32), (6, 64), (10, 1024)])
@pytest.mark.parametrize("precoded", [False, True])
def test_a_full_list_is_maximum_likelihood(k, list_size, precoded):
    rng = np.random.default_rng(k)
    for n in (16, 64):
        code = random_code(rng, n, k, precoded=precoded)
        bits, logits = noisy_frames(code, -2.0, 200)
        best = maximum_likelihood(code, logits)
        assert (best != bits).any()
        assert np.array_equal(ListDecoder(code, list_size)(logits), best)


@pytest.mark.parametrize("list_size", [8, 32, 64])
def test_tied_metrics_lose_no_path(list_size):
    code = dp_code(list_size.bit_length() - 1, 32)
    logits = np.random.default_rng(0).integers(-1, 2, (500, 32))
    decided, best = ListDecoder(code, list_size)(logits), maximum_likelihood(code, logits)
    scores = [(logits * code.encode(bits)).sum(axis=1) for bits in (decided, best)]
    assert np.array_equal(*scores)


def test_the_longest_code():
    code = standard_code(16384, 32768)
    bits, logits = noisy_frames(code, 2.5, 5)
    assert np.array_equal(ListDecoder(code, 8)(logits), bits)


def test_infinities_zeros_and_shapes():
    code = dp_code(20, 64)
    decoder, bits = ListDecoder(code, 8), np.random.default_rng(0).integers(0, 2, (2, 3, 20))
    logits = np.where(code.encode(bits), np.inf, -1e300)
    logits[..., :3] = 0
    assert np.array_equal(decoder(logits), bits)
    assert np.array_equal(decoder(np.asfortranarray(logits[0])), bits[0])
    assert np.array_equal(decoder(logits[0, 0]), bits[0, 0])
    assert decoder(np.zeros((0, 5, 64))).shape == (0, 5, 20)
    assert np.isin(decoder(np.zeros(64)), (0, 1)).all()


def test_bad_logits_are_refused():
    decoder, logits = ListDecoder(dp_code(20, 64), 8), np.ones((20_000, 64))
    logits[-1, 5] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        decoder(logits)
    with pytest.raises(ValueError, match="n = 64"):
        decoder(np.ones((64, 3)))
    with pytest.raises(TypeError, match="demap"):
        decoder(np.ones(64, complex))
    with pytest.raises(ValueError, match="CRC"):
        decoder(np.ones(64), return_crc_status=True)
    with pytest.raises(ValueError, match=r"1\.\.1024"):
        ListDecoder(PolarCode(8, [7]), 1025)


def test_threads_change_nothing():
    code = dp_code(64, 128)
    logits = noisy_frames(code, 1.0, 10_000)[1]
    expected, shared = ListDecoder(code, 8, threads=1)(logits), ListDecoder(code, 8, threads=3)
    with ThreadPoolExecutor(4) as pool:
        assert all(np.array_equal(bits, expected) for bits in pool.map(shared, [logits] * 4))


def test_memory_does_not_grow_with_the_batch():
    decoder, logits = ListDecoder(dp_code(64, 128), 8, threads=1), np.ones((100_000, 128))
    decoder(logits[:1])
    tracemalloc.start()
    bits = decoder(logits)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - bits.nbytes < logits.nbytes / 10


DECODE = """
import numpy as np, zlib, sionna_dppolar as s
from sionna_dppolar.decoding.kernel import frames, layout
logits = np.random.default_rng(0).normal(size=(300, 128))
print(zlib.crc32(s.ListDecoder(s.dp_code(64, 128), 32)(logits).tobytes()))
print(sum(frames.kernel_for(layout.Layout(32)).stats.cache_hits.values()), s.__file__)
"""


@pytest.mark.slow
def test_compiled_code_is_cached_and_needs_neither_avx2_nor_a_writable_folder(tmp_path):
    run_python(DECODE)
    expected, cache_hits, _ = run_python(DECODE).split()
    assert cache_hits == "1"
    # A file in the cache folder's place stops even root from writing there.
    copy = tmp_path / "sionna_dppolar"
    shutil.copytree(Path(sionna_dppolar.__file__).parent, copy, ignore=lambda *_: ["__pycache__"])
    for package in copy.glob("**/__init__.py"):
        package.with_name("__pycache__").touch()
    blocked = str(copy / "decoding/__pycache__")
    unusual = {"NUMBA_CPU_NAME": "generic", "HOME": blocked, "XDG_CACHE_HOME": blocked}
    output = run_python(DECODE, env=os.environ | unusual | {"NUMBA_CACHE_DIR": ""}).split()
    assert output == [expected, "0", str(copy / "__init__.py")]
    assert not list(tmp_path.glob("**/*.nb[ci]"))
