"""One suite for the Keras layers and the PyTorch blocks."""

import numpy as np
import pytest
from frameworks import MAJOR, compiled, phy, polar, run, sionna_link, to_numpy, to_tensor
from reference import noisy_frames

from sionna_dppolar import (
    DPPolarConstruction,
    DPPolarDecoder,
    DPPolarEncoder,
    Fast5GDecoder,
    FastSCLDecoder,
    ListDecoder,
    MinusTable,
    MultilevelEncoder,
    dp_code,
)
from sionna_dppolar.codes import crc
from sionna_dppolar.codes.polar_code import revised

PLAIN = [dp_code(1, 2), dp_code(12, 32), dp_code(10, 26, crc=6), dp_code(6, 28), dp_code(8, 35)]
NATIVE_ONLY = [
    dp_code(1, 1),
    dp_code(9, 32, crc=3),
    revised(dp_code(20, 50), precoder=[1, 0, 1, 1]),
]


def random_bits(*shape):
    return np.random.default_rng(0).integers(0, 2, shape)


def test_codewords_equal_sionnas():
    encoder, bits = DPPolarEncoder(128, 256, interleave=False), random_bits(50, 128)
    assert np.array_equal(
        run(encoder, bits), run(polar.PolarEncoder(encoder.frozen_pos, 256), bits)
    )


@pytest.mark.parametrize("name", crc.NAMED)
def test_named_crcs_equal_sionnas(name):
    encoder, bits = DPPolarEncoder(30, 64, crc=name, interleave=False), random_bits(50, 30)
    checked = run(phy("fec.crc").CRCEncoder(name), bits)
    assert np.array_equal(
        run(encoder, bits), run(polar.PolarEncoder(encoder.frozen_pos, 64), checked)
    )


@pytest.mark.parametrize("name", ["PolarSCDecoder", "PolarSCLDecoder", "PolarBPDecoder"])
def test_sionnas_decoders_work_from_frozen_pos(name):
    encoder = DPPolarEncoder(12, 32, interleave=False)
    bits, logits = noisy_frames(encoder.code, 9.0, 20)
    assert np.array_equal(run(getattr(polar, name)(encoder.frozen_pos, encoder.n), logits), bits)


@pytest.mark.parametrize("code", PLAIN + NATIVE_ONLY, ids=repr)
@pytest.mark.parametrize("leading", [(), (7,), (2, 3, 4), (0,), (3, 0)])
def test_layers_equal_the_numpy_code_for_any_leading_shape(code, leading):
    encoder = DPPolarEncoder.from_code(code, 8, interleave=False)
    bits = random_bits(*leading, code.k)
    logits = np.random.default_rng(1).normal(size=(*leading, code.n)).astype(np.float32)
    assert np.array_equal(run(encoder, bits), code.encode(bits))
    assert np.array_equal(run(DPPolarDecoder(encoder), logits), ListDecoder(code, 8)(logits))


@pytest.mark.parametrize("code", PLAIN, ids=repr)
def test_engines_agree(code):
    bits, logits = noisy_frames(code, 3.0, 200)
    logits[0] = np.where(code.encode(bits[0]), np.inf, -np.inf)
    native, sionna = (DPPolarDecoder(code, 8, engine) for engine in ("native", "sionna"))
    decided = run(sionna, logits)
    # Exact box-plus and min-sum part ways on a few of the frames that are hard for both.
    assert (decided != run(native, logits)).any(axis=1).sum() <= 3
    assert np.array_equal(decided[0], bits[0]) and run(sionna, logits[:0]).shape == (0, code.k)


@pytest.mark.parametrize("engine", ["native", "sionna"])
def test_crc_status(engine):
    code = dp_code(8, 32, crc="CRC16")
    bits, logits = noisy_frames(code, 20.0, 6)
    logits[3:] = np.random.default_rng(0).normal(size=(3, 32))
    decided, status = run(DPPolarDecoder(code, 2, engine, True), logits.reshape(2, 3, 32))
    assert status.tolist() == [[True] * 3, [False] * 3] and np.array_equal(decided[0], bits[:3])


def test_construction_is_algorithm_1():
    layer, table = DPPolarConstruction(64), MinusTable.load("paper")
    masks = to_numpy(layer(np.arange(1, 65).reshape(8, 8))).reshape(64, 64)
    assert [np.flatnonzero(mask).tolist() for mask in masks] == [
        table.info_pos(64, k) for k in range(1, 65)
    ]
    assert np.array_equal(to_numpy(layer(20)), masks[19])
    for k in (0, 65, 2.5):
        with pytest.raises(ValueError, match=r"1\.\.64"):
            layer(k)


def test_one_compiled_graph_serves_any_batch_and_still_checks_values():
    encoder = DPPolarEncoder(10, 26, 8, crc=6)
    decoder = DPPolarDecoder(encoder, return_crc_status=True)
    chain = compiled(lambda bits: decoder(4 * encoder(bits) - 2))
    for frames in (5, 9):
        decided, status = run(chain, random_bits(frames, 10))
        assert np.array_equal(decided, random_bits(frames, 10)) and status.all()
    with pytest.raises(Exception, match="only 0 and 1"):
        run(chain, 2 * random_bits(5, 10))
    with pytest.raises(Exception, match="NaN"):
        run(compiled(decoder), np.full((5, 26), np.nan))


def test_precision(monkeypatch):
    layers = [
        (DPPolarEncoder(4, 8, precision="double"), 4),
        (DPPolarConstruction(8, precision="double"), 1),
    ]
    layers += [
        (DPPolarDecoder(dp_code(4, 8), 2, e, precision="double"), 8) for e in ("native", "sionna")
    ]
    assert all(run(layer, np.ones((2, size))).dtype == np.float64 for layer, size in layers)
    with pytest.raises(ValueError, match="only 0 and 1"):  # float32 would round this to 1
        layers[0][0](np.full(4, 1 + 1e-12))
    assert to_numpy(DPPolarEncoder(4, 8)(np.ones(4))).dtype == np.float32
    if MAJOR:
        monkeypatch.setattr(phy().config, "precision", "double")
        assert to_numpy(DPPolarEncoder(4, 8)(np.ones(4, np.float32))).dtype == np.float64


def test_in_a_sionna_model_through_plot_ber():
    encoder, source, link = (
        DPPolarEncoder(32, 64, 8),
        phy("mapping" if MAJOR else "utils").BinarySource(),
        sionna_link(2),
    )
    decoder = DPPolarDecoder(encoder)

    def call(batch_size, ebno_db):
        bits = source([batch_size, 32])
        return bits, decoder(link(encoder(bits), phy("utils").ebnodb2no(ebno_db, 2, 0.5)))

    model = type("Model", (phy().Block,), {"call": staticmethod(call)})() if MAJOR else call
    phy().config.seed = 1
    options = {"batch_size": 4000, "max_mc_iter": 2, "show_fig": False, "verbose": False}
    _, bler = phy("utils").PlotBER().simulate(model, np.array([2.0, 9.0]), add_bler=True, **options)
    bits, logits = noisy_frames(encoder.code, 2.0, 80_000)
    expected = (ListDecoder(encoder.code, 8)(logits) != bits).any(axis=1).mean()
    assert abs(float(bler[0]) - expected) < 4.2 * (expected / 8000) ** 0.5 and float(bler[1]) == 0


@pytest.mark.parametrize("interleaved", [False, True])
def test_fast_scl_decoder_stands_in_for_sionnas(interleaved):
    code, order = dp_code(10, 32, crc=6), np.random.default_rng(0).permutation(16)
    rows = crc.append(random_bits(100, 10).astype(np.uint8), "CRC6")[
        :, np.argsort(order) if interleaved else slice(None)
    ]
    logits = (
        4.0 * revised(code, crc=None).encode(rows)
        - 2
        + np.random.default_rng(1).normal(0, 1.5, (100, 32))
    )
    options = {"ind_iil_inv": order if interleaved else None, "return_crc_status": True}
    ours, theirs = (
        make(code.frozen_pos, 32, 8, "CRC6", **options)
        for make in (FastSCLDecoder, polar.PolarSCLDecoder)
    )
    assert (ours.k, ours.n, ours.list_size) == (theirs.k, theirs.n, theirs.list_size)
    for mine, expected in zip(run(ours, logits), run(theirs, logits), strict=True):
        assert mine.dtype == expected.dtype and np.array_equal(
            mine, np.reshape(expected, mine.shape)
        )


@pytest.mark.parametrize(
    ("k", "n", "channel_type"),
    [
        (20, 64, "uplink"),
        (20, 100, "uplink"),
        (30, 54, "uplink"),
        (13, 70, "uplink"),
        (20, 108, "downlink"),
        (30, 60, "downlink"),
    ],
)
def test_fast_5g_decoder_stands_in_for_sionnas(k, n, channel_type):
    encoder, bits = polar.Polar5GEncoder(k, n, channel_type), random_bits(150, k)
    variance = n / (2 * k * 10 ** (0.2 if k / n < 0.4 else 0.4))
    logits = (
        2
        * (2 * run(encoder, bits) - 1 + np.random.default_rng(1).normal(0, variance**0.5, (150, n)))
        / variance
    )
    ours, status = run(Fast5GDecoder(encoder, "SCL", 8, return_crc_status=True), logits)
    theirs = run(polar.Polar5GDecoder(encoder, "SCL", 8), logits)
    wrong, wrong_in_sionna = (ours != bits).any(axis=1), (theirs != bits).any(axis=1)
    # Sionna's arithmetic, and in version 2 its shortcut, change a few of the hard frames.
    assert 0 < wrong.sum() < 120 and (wrong != wrong_in_sionna).sum() <= 3 + 0.25 * wrong.sum()
    assert status[~wrong].mean() > 0.9 and status[wrong].mean() < 0.5
    certain = run(Fast5GDecoder(encoder, "SC", engine="sionna"), 20 * run(encoder, bits[:4]) - 10)
    assert np.array_equal(certain, bits[:4])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: DPPolarEncoder(9, 8), r"1\.\.8"),
        (lambda: DPPolarEncoder(4, 8, precision="half"), "precision"),
        (lambda: DPPolarEncoder(4, 8)(to_tensor(np.ones((4, 2)))), "k = 4"),
        (lambda: DPPolarDecoder(dp_code(4, 8))(to_tensor(np.ones((8, 4)))), "n = 8"),
        (lambda: DPPolarDecoder(dp_code(4, 8))(np.ones(8, np.complex64)), "demap"),
        (lambda: DPPolarDecoder(dp_code(4, 8))(to_tensor([np.nan] * 8)), "NaN"),
        (lambda: DPPolarDecoder(dp_code(4, 8), 2, "sionna")(to_tensor([np.nan] * 8)), "NaN"),
        (lambda: DPPolarDecoder(dp_code(4, 8), return_crc_status=True), "needs a code with a CRC"),
        (lambda: DPPolarDecoder(dp_code(4, 8), 3, "sionna"), "power of two.*engine='native'"),
        (lambda: DPPolarDecoder(NATIVE_ONLY[1], engine="sionna"), "3-bit CRC.*engine='native'"),
        (lambda: DPPolarDecoder(NATIVE_ONLY[2], engine="sionna"), "precoded.*engine='native'"),
        (lambda: DPPolarEncoder.from_code(NATIVE_ONLY[2]).frozen_pos, "use DPPolarDecoder"),
        (lambda: DPPolarDecoder(polar.Polar5GEncoder(20, 64)), "Fast5GDecoder"),
        (lambda: Fast5GDecoder(polar.Polar5GEncoder(20, 64), "BP"), "dec_type"),
        (lambda: Fast5GDecoder(polar.Polar5GEncoder(20, 64)), "needs dec_type"),
        (lambda: DPPolarConstruction(2048), "no table"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()


def test_a_precoded_code_has_no_frozen_pos():
    assert not hasattr(DPPolarEncoder(10, 26, precode=True), "frozen_pos")
    assert hasattr(DPPolarEncoder(10, 26, interleave=False), "frozen_pos") and not hasattr(
        DPPolarEncoder(4, 8), "x"
    )


def test_bits_are_checked_on_every_call():
    encoder = DPPolarEncoder(4, 8)
    run(encoder, np.ones(4))
    for value in (2, -1, 0.5, np.nan):
        with pytest.raises(ValueError, match="only 0 and 1"):
            run(encoder, np.full(4, value))


def test_encoders_have_sionnas_names_for_their_sizes():
    theirs = polar.Polar5GEncoder(30, 100)
    for ours in (DPPolarEncoder(30, 100, crc=11), MultilevelEncoder(30, 100, 4, "awgn")):
        assert (ours.k_target, ours.n_target) == (theirs.k_target, theirs.n_target)
        assert ours.coderate == 0.3
