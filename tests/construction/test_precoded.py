import hashlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import FIXTURES, WITH_HELPERS

from sionna_dppolar import (
    ListDecoder,
    NativeDecodingError,
    PolarCode,
    nr_code,
    precoded_code,
    standard_code,
)
from sionna_dppolar.construction.precoded import Rule
from sionna_dppolar.construction.prediction import repeatable
from sionna_dppolar.construction.prediction.error_model import Constants, ErrorModel, bpsk_rows

CHECKSUM = (FIXTURES / "precoded.sha256").read_text().strip()


def checksum():
    digest, lengths = hashlib.sha256(), [*range(3, 300, 9), *range(300, 1200, 53)]
    for i, n in enumerate([*lengths, 64, 128, 256, 512, 1024, 3000, 8192, 20_000, 32768]):
        k, crc = max(n * (1 + i % 7) // 8, 1), "CRC11" if i % 5 == 4 and n > 100 else None
        list_size, target = (8, 32, 1, 32, 4, 8, 256, 16)[i % 8], (1e-3, 1e-5, 0.1)[i % 3]
        code = precoded_code(k, n, list_size, crc, target)
        digest.update(code.info_pos.astype("<i8").tobytes())
        digest.update(code.encode(np.arange(k) % 3 != 1).tobytes())
    return digest.hexdigest()


def errors(codes, list_size, ebno_db, frames):
    return NativeDecodingError()(codes, list_size, ebno_db, frames, seed=5).sum(axis=1)


def test_the_same_arguments_give_the_same_code_in_every_release():
    assert checksum() == CHECKSUM


@pytest.mark.slow
def test_the_code_does_not_depend_on_the_processor():
    dispatched = np.show_config("dicts")["SIMD Extensions"].get("found", [])
    environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": " ".join(dispatched)}
    program = [sys.executable, "-c", "import test_precoded; print(test_precoded.checksum())"]
    found = subprocess.check_output(
        program, cwd=Path(__file__).parent, env=environment | WITH_HELPERS, text=True
    )
    assert found.strip() == CHECKSUM


@pytest.mark.parametrize(
    ("k", "n", "list_size", "ebno_db"),
    [(40, 108, 8, 3.0), (100, 200, 32, 2.4), (140, 432, 8, 1.8), (400, 600, 32, 2.6)],
)
@pytest.mark.slow
def test_fewer_errors_than_5g_with_and_without_its_crc(k, n, list_size, ebno_db):
    codes = [precoded_code(k, n, list_size, crc) for crc in (None, "CRC11")]
    bare, checked, theirs = errors([*codes, nr_code(k, n)], list_size, ebno_db, 40_000)
    # Sharing the noise only narrows the spread of a difference of two Poisson counts.
    assert theirs - 2 * bare > 2 * (theirs + 4 * bare) ** 0.5
    assert theirs - checked > 2 * (theirs + checked) ** 0.5


@pytest.mark.parametrize(("k", "n", "ebno_db"), [(28, 128, 3.5), (47, 64, 5), (305, 679, 2.5)])
@pytest.mark.slow
def test_sc_is_no_worse_than_with_the_standard_code(k, n, ebno_db):
    ours, theirs = errors([precoded_code(k, n, 1), standard_code(k, n)], 1, ebno_db, 500_000)
    assert theirs > 500 and ours - theirs < 3 * (ours + theirs) ** 0.5


def test_only_spoiled_codes_are_mended():
    for k, n, list_size, shorter in [
        (245, 461, 128, 32),
        (4096, 8192, 128, 32),
        (16384, 32768, 128, 8),
    ]:
        code = precoded_code(k, n, list_size, None, 1e-2)
        assert code == precoded_code(k, n, shorter, None, 1e-2) and "mended" in code.provenance
    for arguments in [(512, 1024, 32, None, 1e-2), (4096, 8192, 128), (4096, 8192, 32, None, 1e-2)]:
        assert "mended" not in precoded_code(*arguments).provenance


@pytest.mark.slow
def test_a_mended_code_makes_far_fewer_errors():
    code = precoded_code(4096, 8192, 128, None, 1e-2)
    beyond_fit = Rule(4096, 8192, 128, None, 1e-2).best_rows([None])[1]
    mended, spoiled = errors(
        [code, PolarCode(8192, beyond_fit, precoder=code.precoder)], 128, 0.95, 400
    )
    assert spoiled > 20 and mended < spoiled / 4


def test_a_lower_target_buys_fewer_light_words():
    usual, rare = (precoded_code(358, 512, target_bler=target) for target in (1e-3, 1e-6))
    assert usual.min_row_weight == rare.min_row_weight
    assert rare.count_lightest_words() < usual.count_lightest_words() / 4


def test_any_size_decodes():
    rng = np.random.default_rng(0)
    sizes = [(k, n) for n in range(1, 11) for k in range(1, n + 1)]
    sizes += [(int(rng.integers(1, n)), n) for n in rng.integers(11, 3000, 20).tolist()]
    for k, n in [*sizes, (1, 32768), (16385, 16385)]:
        code, bits = precoded_code(k, n, 2), rng.integers(0, 2, (3, k))
        assert code.n == n
        assert np.array_equal(ListDecoder(code, 2)(40.0 * code.encode(bits) - 20), bits), code


def test_a_row_costs_what_it_adds_to_the_prediction():
    code = precoded_code(300, 700)
    model, info = (
        ErrorModel(bpsk_rows(700, code.rate_matching, 0.7, Constants()), 32, 6, Constants()),
        code.is_info,
    )
    bler, costs = model.costs(info)
    assert bler == pytest.approx(model.first_error_rates(info).sum(), rel=1e-9)
    for row in range(330, 1024, 29):
        here = np.arange(1024) == row
        added = model.bler(info | here) - model.bler(info & ~here)
        assert costs[row] == pytest.approx(added, rel=1e-6, abs=1e-9 * bler)


def test_repeatable_functions_match_numpy():
    x = np.linspace(-299, 299, 5001)
    assert repeatable.exp(x) == pytest.approx(np.exp(x), rel=1e-8, abs=0)
    assert repeatable.log(np.exp(x)) == pytest.approx(x, abs=1e-8)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((10, 32769), "32768"),
        ((0, 8), "k must"),
        ((30, 32, 8, "CRC6"), "CRC"),
        ((8, 16, 0), "list_size"),
        ((8, 16, 8, None, 0.0), "target_bler"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        precoded_code(*arguments)
