"""Whole models of a release, with each kind of code, open and run."""

import json
import zlib

import numpy as np
import pytest
from frameworks import IS_TORCH, MAJOR, run
from helpers import FIXTURES
from reference import qam

from sionna_dppolar import DPPolarDecoder, DPPolarEncoder, MinusTable
from sionna_dppolar.bridge.generation import to_numpy

pytestmark = pytest.mark.skipif(not MAJOR, reason="the file is Keras 3's")


def layers_by_name(folder, names):
    if IS_TORCH:
        import torch

        return torch.load(folder / "whole.pt", weights_only=False)
    import keras

    model = keras.models.load_model(folder / "whole.keras")
    return {x: [model.get_layer(f"{x}_{part}") for part in ("encoder", "decoder")] for x in names}


def test_each_layer_keeps_its_code():
    folder = FIXTURES / "v3/models"
    words = json.loads((folder / "words.json").read_text())
    for name, (encoder, decoder) in layers_by_name(folder, words).items():
        assert isinstance(encoder, DPPolarEncoder) == (name != "multilevel")
        bits = np.arange(encoder.k)[None] % 3 != 1
        word = run(encoder, bits)
        assert "".join(str(int(bit)) for bit in word[0]) == words[name]
        if name == "multilevel":
            decided = to_numpy(decoder(qam(word.astype(int), 6).astype(np.complex64), 0.01))
        else:
            decided = run(decoder, 8 * word - 4)
        assert np.array_equal(decided[0] if name == "dp" else decided, bits)


def test_layers_of_version_4_keep_their_code_and_their_detection():
    folder = FIXTURES / "v4/models"
    words = json.loads((folder / "words.json").read_text())
    for name, (encoder, decoder) in layers_by_name(folder, words).items():
        bits = np.arange(encoder.k)[None] % 3 != 1
        word = run(encoder, bits)
        assert "".join(str(int(bit)) for bit in word[0]) == words[name]
        decided, status = run(decoder, 8 * word - 4)
        assert np.array_equal(decided, bits) and status.all()
        noise = np.random.default_rng(0).normal(size=(1000, encoder.n))
        assert run(decoder, noise)[1].sum() < 10  # CRC6 alone would pass a tenth


@pytest.mark.skipif(not IS_TORCH, reason="PyTorch's")
@pytest.mark.parametrize("engine", ["native", "tensor"])
def test_a_program_that_version_4_exported_still_decodes(engine):
    """It encodes and decodes a transport block, and a code with rv = [2, 0, 2]."""
    import torch

    bits = torch.tensor(np.random.default_rng(0).integers(0, 2, (3, 24)), dtype=torch.float32)
    program = torch.export.load(FIXTURES / f"v4/models/{engine}.pt2").module()
    of_block, status, of_rounds = program(bits)
    assert torch.equal(of_block, bits) and status.all() and torch.equal(of_rounds, bits[:, :9])


def test_a_transport_block_of_version_5_keeps_its_redundancy_versions_and_outputs():
    folder = FIXTURES / "v5/models"
    ((encoder, decoder),) = layers_by_name(folder, ["harq"]).values()
    bits = np.arange(encoder.k)[None] % 3 != 1
    words = run(lambda x: encoder(x, rv=[3, 1]), bits)
    assert "".join(str(int(bit)) for bit in words.ravel()) == (folder / "word.txt").read_text()
    soft, status = run(lambda x: decoder(x, rv=[3, 1]), 8 * words - 4)
    assert status.all() and (soft * (2 * words - 1) > 4).all()


def test_layers_of_version_6_keep_their_scrambler_and_their_table():
    folder = FIXTURES / "v6"
    if IS_TORCH:
        import torch

        model = torch.load(folder / "models/whole.pt", weights_only=False)
        (encoder, decoder), (construction,) = model.values()
        other = DPPolarEncoder(12, 40, crc=4)
        others = torch.nn.ModuleList([other, DPPolarDecoder(other, return_crc_status=True)])
        others.load_state_dict(torch.load(folder / "models/state.pt", weights_only=True))
        assert other.code == others[1].code == encoder.code
    else:
        import keras

        model = keras.models.load_model(folder / "models/whole.keras")
        encoder, decoder, construction = map(
            model.get_layer, ["design_encoder", "design_decoder", "table_encoder"]
        )
    bits = np.arange(12)[None] % 3 != 1
    word = run(encoder, bits)
    assert zlib.crc32(word.astype(np.uint8).tobytes()) == 4161546089
    decided, status = run(decoder, 8 * word - 4)
    assert np.array_equal(decided, bits) and status.all()
    expected = MinusTable.load(folder / "table.json").info_pos(12, 5)
    assert np.flatnonzero(run(construction, np.array([5.0]))).tolist() == expected
