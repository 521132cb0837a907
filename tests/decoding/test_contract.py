"""Every combination of code, engine, mode and output works or is refused, as the manual says."""

import functools
import itertools
import re

import numpy as np
import pytest
from array_ops import NumPyOps
from helpers import ROOT
from reference import qam
from scipy.special import logsumexp

import sionna_dppolar as dp
from sionna_dppolar.codes.code import Rounds
from sionna_dppolar.codes.segmentation import BlockCode
from sionna_dppolar.codes.transport_block import TransportCode
from sionna_dppolar.decoding import symbols
from sionna_dppolar.decoding.modes import Modes
from sionna_dppolar.layers.decoder_core import DecoderCore, from_state
from sionna_dppolar.layers.options import DecoderOptions
from sionna_dppolar.tensor.parts import TensorParts

BLOCK, PART = dp.dp_code(8, 32, 8, "CRC6"), dp.precoded_code(12, 32, 8)
OTHER = dp.PolarCode(32, [*range(20, 32)], "CRC6")
GROWN = dp.harq_code(dp.precoded_code(8, 24, 8, "CRC6"), 8)
CODES = {
    "One block": [BLOCK],
    "Code blocks": [BlockCode([BLOCK, OTHER], 65)],
    "With `rv`": [
        Rounds(GROWN, (1, 0, 1)),
        Rounds(dp.harq_code(BlockCode([BLOCK] * 2, 65), 8), (3, 1)),
    ],
    "Transport block": [
        TransportCode(BlockCode([PART] * 2, 64), 7, 66, 24, 2),
        Rounds(TransportCode(BlockCode([dp.harq_code(PART, 8)] * 2, 64), 7, 66, 24, 2), (1, 0)),
    ],
    "Multilevel": [dp.multilevel_code(10, 48, 4, "awgn", 8, "CRC6")],
}
MODES = [{}, {"adaptive": True}, {"exact": True}, {"fast": True}, {"false_alarm": 0.01}]
OUTPUTS = [
    {name: name == "return_confidence" for name in chosen}
    for count in range(4)
    for chosen in itertools.combinations(
        ["return_confidence", "hard_out", "return_infobits"], count
    )
]


@functools.cache
def manual():
    """The pairs of a row and a column that it says do not work."""
    text = (ROOT / "docs/decoding.md").read_text("utf-8").partition("## What works with what")[2]
    head, _, *rows = (
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in re.findall(r"^\|.*", text, re.M)
    )
    names = [re.search(r"`(?:engine=\")?(\w+)", row[0])[1] for row in rows]
    assert {*names} >= {"tensor", "sionna", *Modes.facts()} - {"threads"}
    assert {*head[1:]} == {*CODES, "`tensor`", "`sionna`"}
    pairs = zip(names, rows, strict=True)
    return {
        (name, x) for name, row in pairs for x, cell in zip(head, row, strict=True) if cell == "no"
    }


def received(code, deviation, frames=12):
    rng = np.random.default_rng(0)
    words = code.encode(bits := rng.integers(0, 2, (frames, code.k), np.uint8))
    if hasattr(code, "num_bits_per_symbol"):
        return bits, words, symbols.as_frames(qam(words, 4), 0.05)
    noisy = 2.0 * words - 1 + deviation * rng.standard_normal(words.shape)
    return bits, words, (2 * noisy / deviation**2).astype(np.float32)


def outputs_of(core, frames):
    if core.engine == "sionna":
        return [*map(np.asarray, dp.DPPolarDecoder.from_core(core)(frames))]
    if core.engine == "tensor":
        run = core.in_tensors(parts := TensorParts(core.list_size, core.options.exact))
        with np.errstate(all="ignore"):
            return run(NumPyOps(parts.arrays), frames)
    return core.decode_arrays(frames)


@pytest.mark.filterwarnings("ignore:Sionna 2's list decoder")
@pytest.mark.parametrize(
    "engine", ["native", "tensor", pytest.param("sionna", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(("kind", "code"), [(kind, x) for kind in CODES for x in CODES[kind]])
def test_each_combination(kind, code, engine):
    bits, words, frames = received(code, 0.4)
    for mode, output in itertools.product(MODES, OUTPUTS):
        modes, features = DecoderOptions(**mode, **output), [*mode, *output, engine]
        if manual() & {*itertools.product(features, [kind, f"`{engine}`"])}:
            with pytest.raises(ValueError, match=r"multilevel decoder gives|never has|Sionna's"):
                DecoderCore(code, 8, engine, True, modes)
            continue
        core = from_state(DecoderCore(code, 8, engine, True, modes).dumps())
        assert core.code == code
        first, passed, *confidence = outputs_of(core, frames)
        assert np.array_equal(first > 0, bits if modes.return_infobits else words), features
        assert (abs(first).min() > 2) != modes.hard_out and passed.all(), features
        assert len(confidence) == modes.return_confidence and np.all(np.array(confidence) > 0.99)


@pytest.mark.parametrize("code", [x for kind in [*CODES][:-1] for x in CODES[kind]])
@pytest.mark.parametrize("return_infobits", [True, False])
def test_the_engines_agree_in_noise(code, return_infobits):
    frames = received(code, 1.1 * (code.n / 64) ** 0.5, 60)[2]
    modes = DecoderOptions(return_confidence=True, hard_out=False, return_infobits=return_infobits)
    native, tensor = (
        outputs_of(DecoderCore(code, 8, x, True, modes), frames) for x in ("native", "tensor")
    )
    assert np.array_equal(native[1], tensor[1]) and np.allclose(native[2], tensor[2], atol=2e-3)
    assert np.allclose(native[0].clip(-30, 30), tensor[0].clip(-30, 30), atol=0.02)


@pytest.mark.parametrize("rounds", [(0, 1), (3, 0, 0), (0, 2, 3), (0, 1, 2, 3)])
def test_soft_output_with_rv_is_the_posterior_once_the_list_holds_every_word(rounds):
    code = Rounds(dp.harq_code(dp.precoded_code(3, 12, 8).interleaved(), 8), rounds)
    payloads = np.array([*itertools.product((0, 1), repeat=3)], np.uint8)
    logits = received(code, 2.5, 100)[2]
    logits[::2, :12] *= 0.1
    scores = logits @ code.encode(payloads).T
    for is_payload, table in ((True, payloads), (False, code.encode(payloads))):
        modes = DecoderOptions(return_confidence=True, hard_out=False, return_infobits=is_payload)
        soft, confidence = DecoderCore(code, 8, "native", False, modes).decode_arrays(logits)
        with np.errstate(divide="ignore"):
            one, zero = (logsumexp(scores[:, :, None], 1, b=x) for x in (table, 1 - table))
        assert np.allclose(soft.clip(-30, 30), (one - zero).clip(-30, 30), atol=2e-3)
        assert np.allclose(confidence, np.exp(scores.max(1) - logsumexp(scores, 1)), atol=1e-3)


def test_transmissions_of_zeros_spoil_neither_soft_output_nor_confidence():
    code, rv = dp.harq_code(dp.precoded_code(100, 144, 8, "CRC16").interleaved(), 8), [0, 2, 3, 1]
    bits, words, logits = received(Rounds(code, (0, 1, 2, 3)), 0.95, 300)
    logits[:, 288:] = 0
    decoder, logits = dp.ListDecoder(code, 8), logits.reshape(-1, 4, 144)
    decided, confidence = decoder(logits, rv=rv, return_confidence=True)
    is_right = (decided == bits).all(axis=1)
    assert is_right.mean() > 0.9 and confidence[is_right].mean() > 0.95 > confidence[~is_right].max(
        initial=0
    )
    signs = decoder.soft_output(logits, rv=rv).reshape(words.shape) > 0
    assert (signs == words)[is_right].all(axis=1).mean() > 0.97
