"""The transport block's layers, beside Sionna's and inside its PUSCH chain."""

import hashlib
import io

import numpy as np
import pytest
from frameworks import IS_TORCH, MAJOR, run, under_compiler
from helpers import FIXTURES

from sionna_dppolar import PolarTBDecoder, PolarTBEncoder
from sionna_dppolar.bridge import pusch
from sionna_dppolar.bridge.generation import phy, to_numpy, to_tensor
from sionna_dppolar.construction import transport_block

nr, RNG = phy("nr"), np.random.default_rng(0)
USERS = {"n_rnti": [17, 60000], "n_id": [1, 1023]}


@pytest.fixture
def short_blocks(monkeypatch):
    monkeypatch.setattr(transport_block, "LONGEST_BLOCK", 128)


def transmitter_for(prbs=2, layers=2, users=1, mcs=12):
    configs = [nr.PUSCHConfig() for _ in range(users)]
    for user, config in enumerate(configs):
        config.carrier.n_size_grid, config.tb.mcs_index, config.n_rnti = prbs, mcs, 5 + user
        config.num_antenna_ports = config.num_layers = layers
        config.dmrs.dmrs_port_set = list(range(user * layers, (user + 1) * layers))
    return nr.PUSCHTransmitter(configs)


@pytest.mark.parametrize(
    ("sizes", "options"),
    [
        ((256, 576, 0.45, 4), {}),
        ((250, 600, 0.4, 6, 2), USERS),
        ((3968, 5760, 0.7, 8, 4), USERS | {"channel_type": "PDSCH", "codeword_index": 1}),
    ],
)
def test_its_members_crc_and_scrambling_are_sionnas(sizes, options):
    ours, theirs = PolarTBEncoder(*sizes, **options, list_size=2), nr.TBEncoder(*sizes, **options)
    for name in ("tb_size", "k", "k_padding", "n", "num_tx", "coderate"):
        assert getattr(ours, name) == pytest.approx(float(getattr(theirs, name)))
    bits = RNG.integers(0, 2, (3, ours.num_tx, ours.k))
    padded = np.pad(bits, ((0, 0), (0, 0), (0, ours.k_padding)))
    checks = run(theirs.tb_crc_encoder, padded)[..., ours.tb_size :]
    word = np.zeros((3, ours.num_tx, ours.n))
    word[..., ours.output_perm_inv] = ours.code.encode(np.concatenate([bits, checks], -1))
    assert np.array_equal(run(ours, bits), run(theirs.scrambler, word))
    assert np.array_equal(run(ours, bits), run(ours.scrambler, word))
    logits = 8 * run(theirs, bits) - 4
    for found, expected in zip(
        run(PolarTBDecoder(ours), logits), run(nr.TBDecoder(theirs), logits), strict=True
    ):
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype)


@pytest.mark.parametrize("engine", ["native", "tensor"])
@pytest.mark.usefixtures("short_blocks")
def test_several_blocks_decode_and_the_status_tells_which_frames_are_right(engine):
    encoder = PolarTBEncoder(152, 364, 0.42, 2, 2, **USERS, list_size=2)
    assert encoder.cw_lengths.tolist() == [120] * 3
    bits = RNG.integers(0, 2, (100, 2, 152))
    words = run(under_compiler(encoder), bits)
    assert np.array_equal(words, run(encoder, bits))
    logits = 2 * words - 1 + 0.8 * RNG.normal(size=words.shape)
    logits[0] = 0
    decided, status = run(under_compiler(PolarTBDecoder(encoder, engine=engine)), logits)
    assert np.array_equal(decided[1:], run(PolarTBDecoder(encoder), logits)[0][1:])
    is_right = (decided == bits).all(axis=2)
    assert (
        0.1 < status.mean() < 0.9 and is_right[status].all() and is_right.sum() < status.sum() + 20
    )
    with pytest.raises(ValueError, match="num_tx = 2"):
        run(encoder, bits.reshape(200, 1, 152))


@pytest.mark.parametrize("engine", ["native", "tensor"])
def test_harq_with_soft_output_and_detection(engine, monkeypatch):
    monkeypatch.setattr(transport_block, "MAX_MOTHER_N", 32)
    encoder, rv = PolarTBEncoder(24, 66, 0.4, 2, **USERS, list_size=2, harq=True), [2, 0]
    bits = RNG.integers(0, 2, (100, 2, 24))
    words = run(under_compiler(lambda x: encoder(x, rv=rv)), bits)
    assert words.shape == (100, 2, 2, 66) and np.array_equal(words[:, :, 1], run(encoder, bits))
    logits = 2 * (2 * words - 1 + 0.85 * RNG.normal(size=words.shape)) / 0.85**2
    logits[:50] = RNG.normal(size=logits[:50].shape)
    options = {"hard_out": False, "return_infobits": False, "false_alarm": 1e-9}
    decoder = PolarTBDecoder(encoder, engine=engine, **options)
    soft, status = run(under_compiler(lambda x: decoder(x, rv=rv)), logits)
    assert not status[:50].any() and status[50:].mean() > 0.7
    assert ((soft > 0) != words)[status].mean() < 0.01 < ((logits > 0) != words)[status].mean() / 5
    if engine == "native":
        assert run(PolarTBDecoder(encoder), logits[50:, :, 1])[1].mean() < 0.4
        for options, expected in [({"hard_out": False}, bits), ({"return_infobits": False}, words)]:
            found, passed = run(lambda x, y=options: PolarTBDecoder(encoder, **y)(x, rv=rv), logits)
            assert ((found > 0) == expected)[passed].mean() > 0.995 and passed[50:].mean() > 0.9


def test_false_alarm_refuses_the_empty_slots_that_the_crc_passes():
    encoder = PolarTBEncoder(24, 96, 0.25, 2, list_size=2)
    words = run(encoder, RNG.integers(0, 2, (200, 1, 24)))
    logits = (2 * words - 1) + 0.75 * RNG.normal(size=words.shape)  # weak, as noise that fits is
    assert run(PolarTBDecoder(encoder), logits)[1].mean() > 0.9
    assert run(PolarTBDecoder(encoder, false_alarm=2.0**-65), logits)[1].mean() < 0.1


def test_a_transmitter_sends_its_redundancy_version():
    encoder = PolarTBEncoder.install(transmitter := transmitter_for(1, 1), 2, harq=True, rv=3)
    bits = RNG.integers(0, 2, (2, 1, encoder.k))
    assert np.array_equal(
        run(transmitter._tb_encoder, bits), run(lambda x: encoder(x, rv=[3]), bits)[:, :, 0]
    )
    with pytest.raises(ValueError, match="harq=True"):
        PolarTBEncoder.install(transmitter, 2, rv=3)


def test_each_block_meets_the_whole_band_every_layer_and_every_bit_of_a_symbol():
    encoder = PolarTBEncoder(60456, 120 * 1008, 0.5, 6, 4, list_size=2)
    for places in encoder.output_perm_inv.reshape(encoder.num_cbs, -1):
        assert np.ptp(np.bincount(places % 24)) == 0
        assert np.diff(np.unique(places // 24)).max() == encoder.num_cbs > 1


def test_the_split_never_changes_and_the_largest_block_decodes():
    digest = hashlib.sha256()
    for sizes in [(24, 216, 0.12, 2), (7040, 34_560, 0.2, 4), (1_245_544, 1_362_816, 0.92, 8, 4)]:
        encoder, bits = PolarTBEncoder(*sizes, list_size=8), np.arange(sizes[0])[None] % 7 < 3
        words = run(encoder, bits)
        digest.update(words.astype(np.uint8).tobytes())
    decided, status = run(PolarTBDecoder(encoder, fast=True), 8 * words - 4)
    assert np.array_equal(decided, bits) and status.all()
    assert digest.hexdigest() == (FIXTURES / "transport_block.sha256").read_text().strip()


@pytest.mark.parametrize("users", [1, 2])
def test_in_sionnas_chain(users):
    transmitter = transmitter_for(users=users)
    encoder = PolarTBEncoder.install(transmitter, list_size=4)
    with pytest.raises(ValueError, match=r"tb_decoder=PolarTBDecoder"):
        nr.PUSCHReceiver(transmitter)
    receiver = nr.PUSCHReceiver(
        transmitter, tb_decoder=PolarTBDecoder(encoder), return_tb_crc_status=True
    )
    x, bits = transmitter(3)
    y = (
        x[:, None].reshape(3, 1, 2 * users, 14, 24)
        if IS_TORCH
        else to_numpy(x).reshape(3, 1, -1, 14, 24)
    )
    no = to_tensor(0.01)
    decided, status = receiver(y, no) if MAJOR else receiver([y, no])
    assert np.array_equal(to_numpy(decided), to_numpy(bits)) and to_numpy(status).all()
    assert PolarTBEncoder.install(transmitter, 2).list_size == 2


def test_the_transmitters_encoder_keeps_every_member():
    transmitter = transmitter_for(users=2)
    theirs, ours = transmitter._tb_encoder, PolarTBEncoder.install(transmitter, 2)
    stand_in = transmitter._tb_encoder
    for name in ("tb_size", "k", "n", "k_padding", "num_tx", "coderate"):
        assert getattr(stand_in, name) == pytest.approx(to_numpy(getattr(theirs, name)))
    for name in ("cw_lengths", "output_perm_inv", "num_cbs"):
        assert np.array_equal(getattr(stand_in, name), getattr(ours, name))
    zeros = np.zeros((1, 2, ours.n))
    assert np.array_equal(run(stand_in.scrambler, zeros), run(theirs.scrambler, zeros))
    assert stand_in.tb_crc_encoder.crc_degree == theirs.tb_crc_encoder.crc_degree
    for name, member in vars(nr.TBEncoder).items():
        if isinstance(member, property) and name != "ldpc_encoder":
            getattr(stand_in, name)
    with pytest.raises(ValueError, match="has no LDPC encoder"):
        _ = stand_in.ldpc_encoder


@pytest.mark.skipif(not IS_TORCH, reason="PyTorch's blocks have a device")
def test_the_transmitters_encoder_is_on_the_transmitters_device(monkeypatch):
    transmitter = transmitter_for()
    encoder = PolarTBEncoder.install(transmitter, 2)
    monkeypatch.setattr(phy().config, "_device", "meta")
    pusch.put_in(transmitter, encoder)
    assert transmitter._tb_encoder.device == transmitter._tb_encoder.scrambler.device == "cpu"


def test_identities_as_arrays():
    encoder = PolarTBEncoder(64, 208, 0.3, 2, **{x: np.array(y) for x, y in USERS.items()})
    assert encoder.core.block == PolarTBEncoder(64, 208, 0.3, 2, **USERS).core.block


def test_a_transmitter_that_has_changed_is_refused():
    transmitter = transmitter_for()
    del transmitter._n_id
    with pytest.raises(ImportError, match="does not know"):
        PolarTBEncoder.install(transmitter)
    with pytest.raises(TypeError, match="PUSCHTransmitter"):
        PolarTBEncoder.install(nr.PUSCHConfig())


@pytest.mark.usefixtures("short_blocks")
def test_saving():
    encoder = PolarTBEncoder(152, 364, 0.42, 2, 2, **USERS, list_size=2)
    decoder, bits = PolarTBDecoder(encoder, fast=True), RNG.integers(0, 2, (4, 2, 152))
    words = run(encoder, bits)
    if IS_TORCH:
        import torch

        PolarTBEncoder.install(transmitter := transmitter_for(), 2)
        torch.save([encoder, decoder, transmitter._tb_encoder], file := io.BytesIO())
        encoder, decoder, _ = torch.load(io.BytesIO(file.getvalue()), weights_only=False)
    else:
        import keras

        inputs = keras.Input((2, 152))
        keras.Model(inputs, decoder(encoder(inputs))).save("model.keras")
        _, encoder, decoder = keras.models.load_model("model.keras").layers
    assert np.array_equal(run(encoder, bits), words) and encoder.num_cbs == 3
    assert np.array_equal(run(decoder, 8 * words - 4)[0], bits)


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ((600, 576, 0.5, 4), {}, "target_tb_size"),
        ((570, 576, 0.9, 4), {}, "do not fit"),
        ((256, 578, 0.5, 4), {}, "multiple of 4"),
        ((256, 576, [0.5, 0.4], 4), {}, "target_coderate must be one number"),
        ((256, 2**23, 0.5, 4), {}, "num_coded_bits"),
        ((256, 576, 0.5, 4), {"n_rnti": [1, 2]}, "same length"),
        ((256, 576, 0.5, 4), {"codeword_index": 1}, "codeword_index"),
    ],
)
def test_bad_settings(sizes, options, message):
    with pytest.raises(ValueError, match=message):
        PolarTBEncoder(*sizes, **options)
