"""The tensor engine gives what the native one gives. XLA compiles slowly, and gets fewer cases."""

import numpy as np
import pytest
from frameworks import IS_TORCH, MAJOR, compiled, polar, run
from helpers import dppolar
from reference import noisy_frames, random_code, with_random_sums

from sionna_dppolar import (
    DPPolarDecoder,
    DPPolarEncoder,
    Fast5GDecoder,
    FastSCLDecoder,
    MinusTable,
    NativeDecodingError,
    TensorDecodingError,
    calculate_minus_array,
    dp_code,
    nr_code,
    precoded_code,
)
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.tensor import decoder as tensor_decoder


def drawn_case(seed):
    """Any kind of code, with any list size and arithmetic."""
    rng = np.random.default_rng(seed)
    n, crc = int(rng.integers(8, 300 if IS_TORCH else 100)), [None, 3, None, "x^4+x+1"][seed % 4]
    k, size = int(rng.integers(1, n - 4)), int(rng.choice([1, 2, 3, 8, 32, 40]))
    code = [
        lambda: precoded_code(k, n, size, crc).interleaved(),
        lambda: with_random_sums(dp_code(k, n, size, crc), rng, rng.choice([0.02, 0.5])),
        lambda: nr_code(12 + k % 9, n + 32),
        lambda: nr_code(1 + k % 30, n + 54, "downlink", seed),
        lambda: random_code(rng, 1 << n.bit_length(), k, precoded=seed % 2),
        lambda: dp_code(k, n, size, crc),
        lambda: dp_code(1, 1 + seed % 3),
    ][seed % 7]()
    # Random rows may be useless, and then their exact LLRs are ties.
    return code, size, bool(rng.random() < 0.3) and seed % 7 != 4


def both(make, logits):
    found = [run(make(engine), logits) for engine in ("native", "tensor")]
    return [outputs if isinstance(outputs, tuple) else (outputs,) for outputs in found]


@pytest.mark.parametrize("seed", range(140 if IS_TORCH else 7 if MAJOR else 2))
def test_the_native_decisions_for_any_code(seed):
    code, size, exact = drawn_case(seed)
    logits = noisy_frames(code, 1.0, 100, seed)[1]
    logits[0], logits[1, ::3] = np.copysign(np.inf, 2.0 * code.encode([1] * code.k) - 1), 1e9
    logits[1] = np.copysign(logits[1], logits[0])
    native, tensor = both(
        lambda x: DPPolarDecoder(code, size, x, bool(code.crc), exact=exact), logits
    )
    for expected, found in zip(native, tensor, strict=True):
        # Exact metrics are rounded otherwise, so a near tie may fall either way.
        assert (expected != found).reshape(100, -1).any(axis=1).sum() <= exact


CODES = [precoded_code(12, 26, 4, crc=3).interleaved()]
CODES += [dp_code(30, 50), dp_code(3, 8), nr_code(16, 108), precoded_code(64, 128)] * IS_TORCH
MODES = [{"return_confidence": True, "hard_out": False, "return_infobits": False}]
MODES += [{"hard_out": False}] * bool(MAJOR)
MODES += [{"return_infobits": False}, {"return_confidence": True, "exact": True}] * IS_TORCH


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("modes", MODES, ids=str)
def test_confidence_and_soft_output(code, modes):
    logits = noisy_frames(code, 0.0, 200)[1]
    for expected, found in zip(
        *both(lambda x: DPPolarDecoder(code, 4, x, **modes), logits), strict=True
    ):
        assert np.isclose(expected.clip(-99, 99), found.clip(-99, 99), 0, 1e-3).mean() > 0.995


@pytest.mark.skipif(not IS_TORCH, reason="one framework is enough")
def test_infinite_logits_and_erasures_keep_the_confidence_calibrated():
    code, rng = precoded_code(64, 128), np.random.default_rng(0)
    bits = rng.integers(0, 2, (2000, 64))
    logits = np.where(
        rng.random((2000, 128)) < 0.42, 0, np.where(code.encode(bits), np.inf, -np.inf)
    )
    decided, confidence = run(DPPolarDecoder(code, 8, "tensor", return_confidence=True), logits)
    wrong = (decided != bits).any(axis=1).sum()
    assert wrong > 100 and abs((1 - confidence).sum() - wrong) < 4 * wrong**0.5


@pytest.mark.skipif(not MAJOR, reason="two generations are enough")
def test_the_stand_ins():
    encoder, order = polar.Polar5GEncoder(8, 40, "downlink"), np.arange(12)[::-1]
    makers = {
        40: lambda engine: Fast5GDecoder(encoder, "SCL", 2, engine=engine),
        16: lambda x: FastSCLDecoder([0, 1, 2, 4], 16, 2, 6, ind_iil_inv=order, engine=x),
        4: lambda engine: FastSCLDecoder(range(4), 4, engine=engine),
    }
    for n, make in makers.items():
        assert np.array_equal(*both(make, np.random.default_rng(n).normal(size=(2, 9, n))))


def test_any_batch_in_one_graph_and_in_parts(monkeypatch):
    monkeypatch.setattr(tensor_decoder, "CPU_MEMORY", 40_000)  # 15 frames
    code = revised(dp_code(5, 8), precoder=[1, 1, 1])
    native, tensor = (DPPolarDecoder(code, 2, engine) for engine in ("native", "tensor"))
    function, logits = compiled(tensor), noisy_frames(code, 0.0, 37)[1]
    assert tensor.core.all_tensor_parts.frames_at_once(code, on_cpu=True) == 15
    for frames in (37, 5, 0):
        assert np.array_equal(run(function, logits[:frames]), run(native, logits[:frames]))
    with pytest.raises(ValueError, match="NaN"):
        run(tensor, logits[:5] * np.nan)
    with pytest.raises(ValueError, match="never has adaptive=True"):
        DPPolarDecoder(code, engine="tensor", adaptive=True)


def test_a_table_from_the_tensor_engine(capsys):
    codes = [dp_code(9, 16), revised(dp_code(9, 16), info_pos=range(7, 16))]
    native, tensor = (
        kind()(codes, 2, 2.0, 5000) for kind in (NativeDecodingError, TensorDecodingError)
    )
    assert native.any() and np.array_equal(native, tensor)
    codes = [revised(code, crc=2, precoder="133") for code in codes]
    native, tensor = (
        kind().lost_paths(codes, 2, 2.0, 5000)
        for kind in (NativeDecodingError, TensorDecodingError)
    )
    assert native.any() and np.array_equal(native, tensor)
    command = "construct --max-n 16 -L 2 --frames 2000 --engine tensor --out table.json"
    assert dppolar(capsys, command)[0] == 0
    assert MinusTable.load("table.json") == calculate_minus_array(
        16, 2, frames=2000, progress=False
    )
    if not IS_TORCH:
        from sionna_dppolar.keras import tensor_engine

        assert tensor_engine._lists.experimental_get_tracing_count() <= 5  # by length and precoder


@pytest.mark.parametrize("frames", [0, 1, 62, 63, 64, 200])
def test_the_encoder_packs_any_number_of_frames_into_its_words(frames):
    code = precoded_code(70, 100, 8, 11).interleaved().scrambled()
    bits = np.random.default_rng(0).integers(0, 2, (frames, 70))
    assert np.array_equal(run(DPPolarEncoder.from_code(code), bits), code.encode(bits))
