import copy

import numpy as np
import pytest
from frameworks import IS_TORCH, phy, run
from helpers import FIXTURES

from sionna_dppolar import (
    DPPolarConstruction,
    DPPolarDecoder,
    DPPolarEncoder,
    PolarCode,
    nr_code,
    precoded_code,
)
from sionna_dppolar.bridge.sionna_decoder import takes_shortcut

if not IS_TORCH:
    pytest.skip("PyTorch blocks are for Sionna 2", allow_module_level=True)
import torch

V1 = FIXTURES / "v1"
BITS = np.random.default_rng(0).integers(0, 2, (7, 10))


def chain(encoder):
    return torch.nn.ModuleList([encoder, DPPolarDecoder(encoder)])


def test_layers_are_blocks_on_a_device():
    encoder = DPPolarEncoder(10, 26, device="cpu")
    assert isinstance(encoder, phy().Block) and encoder(BITS).device == torch.device(encoder.device)
    with pytest.raises(ValueError, match="device"):
        DPPolarEncoder(10, 26, device="nowhere")


def test_state_dict_carries_the_code():
    torch.save(chain(DPPolarEncoder(10, 26, crc=6)).state_dict(), "new.pt")
    saved = {
        "new.pt": DPPolarEncoder(10, 26, crc=6).code,
        V1 / "state_dict.pt": PolarCode.load(V1 / "code.json"),
    }
    for path, code in saved.items():
        model = chain(DPPolarEncoder(10, 26))
        model.load_state_dict(torch.load(path, weights_only=True))
        encoder, decoder = copy.deepcopy(model)
        assert np.array_equal(run(encoder, BITS), code.encode(BITS))
        assert np.array_equal(run(decoder, 2.0 * code.encode(BITS) - 1), BITS)
    with pytest.raises(ValueError, match="same k and n"):
        chain(DPPolarEncoder(11, 26)).load_state_dict(model.state_dict())


def test_construction_and_sionnas_engine_compile():
    construction, encoder = DPPolarConstruction(16), DPPolarEncoder(2, 3, 2)
    assert torch.equal(
        torch.compile(construction)(torch.arange(1, 17)), construction(torch.arange(1, 17))
    )
    decoder = torch.compile(DPPolarDecoder(encoder, engine="sionna"), backend="eager")
    assert np.array_equal(run(decoder, 4 * run(encoder, BITS[:, :2]) - 2), BITS[:, :2])


def test_logits_that_need_gradients_are_decoded():
    encoder = DPPolarEncoder(10, 26)
    logits = (4 * encoder(BITS) - 2).requires_grad_()
    assert np.array_equal(DPPolarDecoder(encoder)(logits), BITS)


def test_a_model_that_version_1_pickled_whole_still_runs():
    encoder, decoder = torch.load(V1 / "whole_model.pt", weights_only=False)
    words = PolarCode.load(V1 / "code.json").encode(BITS)
    assert np.array_equal(run(encoder, BITS), words)
    assert np.array_equal(run(decoder, 2.0 * words - 1), BITS)


def test_every_layer_that_version_2_pickled_whole_still_runs():
    model = torch.load(V1.with_name("v2") / "whole_model.pt", weights_only=False)
    words = precoded_code(10, 26, 8, "CRC6").encode(BITS)
    assert np.array_equal(run(model["encoder"], BITS), words)
    bits, status, confidence = run(model["decoder"], 8.0 * words - 4)
    assert np.array_equal(bits, BITS) and status.all() and confidence.min() > 0.99
    assert np.array_equal(run(model["soft"], 8.0 * words - 4) > 0, words)
    assert model["nr"].code == nr_code(16, 54) and model["construction"](5).sum() == 5
    for name in ("scl", "fast5g", "sionna"):
        layer = model[name]
        bits = np.random.default_rng(0).integers(0, 2, (3, layer.k))
        assert np.array_equal(run(layer, 8.0 * layer.code.encode(bits) - 4), bits)


@pytest.mark.skipif(not takes_shortcut(), reason="Sionna 2.0 does true SCL")
def test_choosing_sionnas_engine_warns_of_its_shortcut():
    with pytest.warns(UserWarning, match="more block errors than true SCL"):
        DPPolarDecoder(DPPolarEncoder(10, 26), engine="sionna")


def test_torchs_own_generator_does_not_repeat_sionnas():
    from sionna.phy import config

    from sionna_dppolar.simulation.links.channels import make_channel

    def link(bits, no):
        return torch.randn(bits.shape) * torch.randn(bits.shape, generator=config.torch_rng())

    channel, words = make_channel(link, 1), np.zeros((100, 100), np.uint8)
    products = channel.send(words, 1.0, 7, "logits")
    assert abs(products.mean()) < 0.05  # 5 sigma; one stream in both would give 1
    assert np.array_equal(products, channel.send(words, 1.0, 7, "logits"))
