"""Whole models of a release, with each kind of code, open and run."""

import json

import numpy as np
import pytest
from frameworks import IS_TORCH, MAJOR, run
from helpers import FIXTURES
from reference import qam

from sionna_dppolar import DPPolarEncoder
from sionna_dppolar.host.sionna.generation import to_numpy

FOLDER = FIXTURES / "v3/models"


def layers_by_name(names):
    if IS_TORCH:
        import torch

        return torch.load(FOLDER / "whole.pt", weights_only=False)
    import keras

    model = keras.models.load_model(FOLDER / "whole.keras")
    return {x: [model.get_layer(f"{x}_{part}") for part in ("encoder", "decoder")] for x in names}


@pytest.mark.skipif(not MAJOR, reason="the file is Keras 3's")
def test_each_layer_keeps_its_code():
    words = json.loads((FOLDER / "words.json").read_text())
    for name, (encoder, decoder) in layers_by_name(words).items():
        assert isinstance(encoder, DPPolarEncoder) == (name != "multilevel")
        bits = np.arange(encoder.k)[None] % 3 != 1
        word = run(encoder, bits)
        assert "".join(str(int(bit)) for bit in word[0]) == words[name]
        if name == "multilevel":
            decided = to_numpy(decoder(qam(word.astype(int), 6).astype(np.complex64), 0.01))
        else:
            decided = run(decoder, 8 * word - 4)
        assert np.array_equal(decided[0] if name == "dp" else decided, bits)
