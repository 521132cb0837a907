"""Adaptive and exact decoding, confidence, candidates and soft output."""

import os
import pty
import subprocess
import sys

import numpy as np
import pytest
from helpers import counts_agree, dppolar
from reference import all_payloads, bitwise_map, noisy_frames, random_code, scl, with_random_sums
from scipy.special import expit, softmax

from sionna_dppolar import (
    ListDecoder,
    PolarCode,
    Study,
    compare,
    dp_code,
    nr_code,
    precoded_code,
    rm_code,
    standard_code,
)
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.decoding.block_decoder import BlockDecoder
from sionna_dppolar.decoding.modes import Modes
from sionna_dppolar.decoding.native import NativeDecoder
from sionna_dppolar.decoding.stack.contract import Outputs
from sionna_dppolar.simulation.batch import Batch
from sionna_dppolar.simulation.links.channels import make_channel
from sionna_dppolar.simulation.links.normal import normal

PAC = (1, 0, 1, 1, 0, 1, 1)
PRECODED = PolarCode.load("n256_k128_L32_precoded")
# Each has at most 32 paths, so that a list of 32 holds every codeword.
TINY = [
    dp_code(3, 8),
    dp_code(5, 64),
    dp_code(3, 32, crc=2),
    revised(dp_code(5, 26), precoder=PAC),
    PolarCode(26, [15, 21, 23, 25], rate_matching=dp_code(20, 26).rate_matching, precoder=PAC),
    dp_code(4, 35),
    revised(
        with_random_sums(dp_code(3, 64, crc=2), np.random.default_rng(0)),
        bit_order=[3, 0, 4, 2, 1],
        crc_mask=2,
    ),
]


def test_exact_sc_on_an_example_worked_by_hand():
    code, logits = PolarCode(4, [1, 2, 3]), [-1, 0.8, -1, -9]
    assert ListDecoder(code, 1, exact=True)(logits).tolist() == [1, 1, 0]
    assert ListDecoder(code, 1)(logits).tolist() != [1, 1, 0]


@pytest.mark.parametrize("list_size", [1, 3, 8, 32, 40])
def test_exact_decoding_equals_bit_by_bit_scl(list_size):
    rng = np.random.default_rng(list_size)
    codes = [dp_code(2, 4), dp_code(100, 128), dp_code(30, 45, crc=3), dp_code(10, 50)]
    for code in [*codes, revised(dp_code(32, 64), precoder=PAC), with_random_sums(codes[2], rng)]:
        logits = noisy_frames(code, 1.0, 12)[1]
        expected = [scl(code, list_size, frame, exact=True)[0] for frame in logits]
        assert np.array_equal(ListDecoder(code, list_size, exact=True)(logits), expected)


def test_exact_decoding_of_long_codes_keeps_the_paths_that_bit_by_bit_decoding_keeps():
    code = standard_code(400, 512)
    logits = noisy_frames(code, 2.6, 3)[1]
    expected = [scl(code, 8, frame, exact=True)[0] for frame in logits]
    assert np.array_equal(ListDecoder(code, 8, exact=True)(logits), expected)


@pytest.mark.parametrize("size", [np.inf, 1e30, 500.0, 1e-3])
@pytest.mark.parametrize("options", [{"exact": True}, {"adaptive": True}])
def test_huge_and_tiny_logits(size, options):
    code, bits = dp_code(40, 100), np.random.default_rng(0).integers(0, 2, (20, 40))
    logits, decoder = np.where(code.encode(bits), size, -size), ListDecoder(code, 8, **options)
    decided, confidence = decoder(logits, return_confidence=True)
    assert size < 1 or (np.array_equal(decided, bits) and (confidence > 0.999).all())
    logits[:, :30] *= -1  # certainties that no codeword meets
    confidence = decoder(logits, return_confidence=True)[1]
    assert np.isfinite(decoder.soft_output(logits)).all() and (abs(confidence - 0.5) <= 0.5).all()


@pytest.mark.parametrize(
    ("code", "ebno_db", "link"),
    [
        (PRECODED, 1.7, None),
        (standard_code(64, 128, crc=11), 2.4, None),
        (standard_code(60, 100, crc=3), 2.6, None),
        (PRECODED.interleaved(), 6.5, "qam16-rayleigh"),
    ],
)
def test_adaptive_decoding_adds_under_3_percent_of_errors(code, ebno_db, link):
    bits, channel = np.random.default_rng(0).integers(0, 2, (30_000, code.k)), make_channel(link)
    no = channel.noise_variance(code.k, code.n, ebno_db)
    logits = channel.send(code.encode(bits), no, 0, "logits")
    full, short, adaptive = (
        (ListDecoder(code, size, adaptive=is_adaptive)(logits) != bits).any(axis=1).sum()
        for size, is_adaptive in ((32, False), (2, False), (32, True))
    )
    assert full > 100 and adaptive <= 1.03 * full < short


def test_an_adaptive_decision_depends_on_neither_batch_nor_scale():
    logits, decoder = noisy_frames(PRECODED, 1.0, 2000)[1], ListDecoder(PRECODED, 32, adaptive=True)
    decided = decoder(logits)
    assert np.array_equal(decoder(logits[::-3]), decided[::-3])
    assert all(np.array_equal(decoder(logits[i]), decided[i]) for i in range(20))
    assert all(np.array_equal(decoder(scale * logits), decided) for scale in (0.25, 4))


def test_adaptive_decoding_leaves_few_frames_to_the_full_list():
    engine = BlockDecoder(PRECODED, 32, Modes(adaptive=True))
    frames = engine._decode_in_rungs(noisy_frames(PRECODED, 3.0, 5000)[1], 0, 1)[1]
    assert len(frames[2]) > 3500 and len(frames[32]) < 150


@pytest.mark.parametrize("code", TINY, ids=repr)
@pytest.mark.parametrize("exact", [False, True])
def test_a_list_of_all_codewords_gives_what_brute_force_gives(code, exact):
    logits, payloads = noisy_frames(code, 0.0, 50)[1], all_payloads(code.k)
    words, decoder = code.encode(payloads), ListDecoder(code, 32, exact=exact)
    scores, count = logits.astype(float) @ words.T, len(payloads)
    expected = bitwise_map(scores, words).clip(-1e20, 1e20)
    assert np.allclose(decoder.soft_output(logits), expected, atol=1e-3)
    confidence = decoder(logits, return_confidence=True)[1]
    assert np.allclose(confidence, softmax(scores, axis=1).max(axis=1), atol=1e-4)
    bits, metrics = decoder.candidates(logits)
    assert np.array_equal(bits[:, 0], decoder(logits)) and np.isinf(metrics[:, count:]).all()
    own = np.einsum("fln,fn->fl", code.encode(bits[:, :count]), logits.astype(float))
    assert np.allclose(own, -np.sort(-scores), atol=1e-3)
    assert np.allclose(metrics[:, :count] - metrics[:, :1], own[:, :1] - own, atol=1e-3)


def test_candidates_of_sc_and_of_an_odd_list_in_any_shape():
    code = random_code(np.random.default_rng(0), 64, 40)
    logits = noisy_frames(code, 1.0, 6)[1].reshape(2, 3, 64)
    for size in (1, 3):
        bits, metrics = ListDecoder(code, size).candidates(logits)
        wrong = code.encode(bits) != (logits > 0)[:, :, None]
        assert bits.shape == (2, 3, size, 40)
        assert np.allclose(metrics, (wrong * abs(logits)[:, :, None]).sum(axis=3), atol=1e-3)
    decoder, empty = ListDecoder(code, 8, adaptive=True), np.zeros((0, 64))
    assert decoder.soft_output(empty).shape == (0, 64) and decoder.candidates(empty)[1].shape == (
        0,
        8,
    )


@pytest.mark.parametrize(
    ("code", "list_size", "ebno_db", "adaptive"),
    [
        (revised(rm_code(64, 128), precoder=PAC), 32, 1.7, True),
        (dp_code(64, 128), 8, 2.0, False),
        (revised(dp_code(30, 50), precoder=PAC), 8, 2.0, False),
    ],
)
@pytest.mark.slow
def test_confidence_is_calibrated_and_changes_no_decision(code, list_size, ebno_db, adaptive):
    bits, logits = noisy_frames(code, ebno_db, 150_000)
    decoder = ListDecoder(code, list_size, adaptive=adaptive)
    decided, confidence = decoder(logits, return_confidence=True)
    assert np.array_equal(decided, decoder(logits))
    doubt, wrong = 1 - confidence.astype(float), (decided != bits).any(axis=1)
    for level in (0.1, 0.01, 0.001):
        near = (level / 3 < doubt) & (doubt < 3 * level)
        assert doubt[near].sum() > 12 and 0.5 < wrong[near].sum() / doubt[near].sum() < 2


@pytest.mark.parametrize(("ebno_db", "lost", "unnoticed"), [(3, 4.1e-2, 2e-3), (4, 2.6e-3, 2e-4)])
@pytest.mark.slow
def test_the_figures_of_yuan_duffy_and_medard(ebno_db, lost, unnoticed):
    code = with_random_sums(rm_code(42, 64), np.random.default_rng(0))
    bits, logits = noisy_frames(code, ebno_db, 600_000)
    decided, confidence = ListDecoder(code, 4, exact=True)(logits, return_confidence=True)
    wrong, kept = (decided != bits).any(axis=1), confidence >= 0.9
    # Their code has other random sums, and the rarest event here is counted 120 times.
    assert np.mean(wrong | ~kept) == pytest.approx(lost, rel=0.15)
    assert np.mean(wrong & kept) == pytest.approx(unnoticed, rel=0.3)


def test_a_study_records_its_mode_and_never_mixes_two(capsys):
    command = "compare -k 100 -n 512 -L 8 --codes dp --ebno 0 --out out"
    status, out, _ = dppolar(capsys, f"{command} --adaptive --exact")
    assert status == 0 and "adaptive, exact" in out and Study.load("out").settings["exact"]
    status, _, error = dppolar(capsys, f"{command} --exact")
    assert status == 2 and "adaptive was True" in error
    min_sum = compare(100, 512, "dp", 8, ebno_db=0, progress=False).points["DP-polar"][0]
    assert Study.load("out").points["DP-polar"][0].bler < min_sum.bler  # on the same frames


@pytest.mark.slow
def test_a_terminal_is_told_of_compiling_and_only_of_that(tmp_path):
    program = "import sionna_dppolar as d; d.ListDecoder(d.dp_code(4, 8), 1)([1.0] * 8)"
    environment, said = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, []
    for _ in range(2):
        screen, terminal = pty.openpty()
        subprocess.run(
            [sys.executable, "-c", program], stderr=terminal, env=environment, check=True
        )
        os.write(terminal, b".")
        said.append(os.read(screen, 1000).decode())
    assert said[0].count("compiling") == said[0].count("\n") == 1 and said[1] == "."


@pytest.mark.parametrize("code", [precoded_code(64, 128), precoded_code(50, 100)], ids=repr)
def test_confidence_holds_for_infinite_logits(code):
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (4000, code.k))
    signs = (2.0 * code.encode(bits) - 1) * (rng.random((4000, code.n)) > 0.42)
    decoder, logits = ListDecoder(code, 32), np.where(signs, np.copysign(np.inf, signs), 0)
    decided, confidence = decoder(logits, return_confidence=True)
    wrong = (decided != bits).any(axis=1)
    assert confidence[wrong].max() < 0.999 and counts_agree(wrong.sum(), (1 - confidence).sum())
    assert np.allclose(confidence, decoder(2.0**20 * signs, return_confidence=True)[1], atol=1e-3)


def test_adaptive_decoding_keeps_its_promise_in_deep_fades():
    """The full list loses about 10 of these frames."""
    code, rng, extra = dp_code(128, 256), np.random.Generator(np.random.SFC64(0)), 0
    for seed in range(25):
        gains = np.where(rng.random((8192, 256), np.float32) < 0.25, np.float32(0.003), 1)
        noise = normal(rng, 0, 0.2**0.5, gains.size).reshape(gains.shape)
        batch = Batch.replayed(10 * gains * (gains + noise), code.k, seed)
        logits, sent = batch.received(code), batch.payloads(np.arange(8192))
        wrong = (ListDecoder(code, 32, adaptive=True)(logits) != sent).any(axis=1)
        extra += (ListDecoder(code, 32)(logits[wrong]) == sent[wrong]).all(axis=1).sum()
    assert extra <= 1


@pytest.mark.parametrize("code", [nr_code(64, 128), dp_code(64, 128, crc=24)], ids=repr)
def test_soft_bits_are_as_good_as_hard_ones_where_the_crc_fails(code):
    bits, logits = noisy_frames(code, 2.0, 4000)
    decoded = NativeDecoder(code, 8, outputs=Outputs(soft_bits=True))(logits)
    hard, passed, soft = decoded.bits, decoded.passed, decoded.soft_bits
    assert (~passed).sum() > 300 and soft.all()
    assert ((soft > 0) != bits).sum() <= (hard != bits).sum()
    assert np.logaddexp(0, soft * (1 - 2 * bits))[~passed].mean() < np.log(2)  # beats a coin


WORDS = PRECODED.encode(np.random.default_rng(0).integers(0, 2, (50, 128)))
NOISE = np.random.default_rng(1).normal(size=WORDS.shape)


@pytest.mark.parametrize(
    "values",
    [
        2 * WORDS - 1,
        (2 * WORDS - 1)[0],
        4 * (2 * WORDS - 1 + 0.7 * NOISE),
        -4 * (1 - 2 * WORDS + 0.7 * NOISE),
        WORDS[0],
        expit(4.0 * WORDS - 2 + NOISE),
        abs(NOISE),
    ],
    ids=range(7),
)
def test_what_cannot_be_logits_gets_a_warning(values):
    with pytest.warns(UserWarning, match="hard bits or probabilities.*255"):
        ListDecoder(PRECODED, 1)(values)


@pytest.mark.filterwarnings("error")
def test_logits_get_none():
    signs, is_erased = 2.0 * WORDS - 1, NOISE > 0.5
    one_huge = np.where(np.arange(256) == 7, 1e9, signs)
    of_zeros = [NOISE - 9, np.where(is_erased, 0, -5), np.where(is_erased, 1e-2, 1) * (NOISE - 9)]
    for values in (signs, signs[0], 0 * signs, one_huge, NOISE[0] + 9, *of_zeros):
        assert ListDecoder(PRECODED, 1)(values).shape[-1] == 128


@pytest.mark.parametrize("list_size", [1, 8])
def test_the_sign_of_a_zero_gives_no_erased_bit_away(list_size):
    erased, decoder = (2.0 * WORDS - 1) * (NOISE > 0), ListDecoder(PRECODED, list_size)
    assert np.array_equal(decoder(erased), decoder(erased + 0.0))
