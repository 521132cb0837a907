"""The multilevel layers, between Sionna's own blocks."""

import io

import numpy as np
import pytest
from frameworks import IS_TORCH, MAJOR, run
from reference import noisy_symbols

from sionna_dppolar import (
    DPPolarDecoder,
    DPPolarEncoder,
    MultilevelDecoder,
    MultilevelEncoder,
    MultilevelListDecoder,
    multilevel_code,
)
from sionna_dppolar.bridge.generation import phy, to_numpy, to_tensor

CODE = multilevel_code(40, 90, 6, "rayleigh", 4, "CRC6")


def received(code, esno_db, frames, seed=0):
    _, y, no = noisy_symbols(code, esno_db, frames, seed)
    y, no = y.astype(np.complex64), no.astype(np.float32)
    return y, no, MultilevelListDecoder(code, code.provenance["list_size"])(y, no)


@pytest.mark.parametrize("bits", [4, 6, 8, 10])
def test_from_sionnas_mapper_through_its_channel(bits):
    encoder = MultilevelEncoder(15 * bits, 25 * bits, bits, "awgn", 8)
    payloads = np.random.default_rng(0).integers(0, 2, (2, 50, encoder.k))
    assert (run(encoder, payloads) == encoder.code.encode(payloads)).all()
    x, no = phy("mapping").Mapper("qam", bits)(encoder(to_tensor(payloads))), 2 ** (-0.6 * bits) / 3
    channel, decoder = phy("channel").AWGN(), MultilevelDecoder(encoder)
    decided = decoder(channel(x, no), no) if MAJOR else decoder([channel([x, no]), no])
    assert (to_numpy(decided) == payloads).all()


@pytest.mark.parametrize("seed", range(32 if IS_TORCH else 1))
def test_the_engines_agree(seed):
    rng, bits = np.random.default_rng(seed), (6, 4, 8, 10)[seed % 4]
    n, size = bits * int(rng.integers(3, 90 if IS_TORCH else 16)), int(rng.choice([1, 3, 8, 32]))
    k, channel = int((n - 3) * rng.uniform(0.2, 0.8)), ("rayleigh", "awgn")[seed // 4 % 2]
    code = multilevel_code(k, n, bits, channel, size, [3, None][seed % 3 > 0])
    esno_db = 10 * np.log10(2 ** (k * bits / n) - 1) + (1.5 if channel == "awgn" else 4)
    y, no, expected = received(code, esno_db, 100, seed)
    found = to_numpy(MultilevelDecoder(code, engine="tensor")(y, no))
    assert (found != expected).any(axis=1).sum() <= 1  # the costs are summed in another order


@pytest.mark.parametrize("engine", ["auto", "tensor"])
def test_compiled_with_the_crc_status(engine):
    decoder = MultilevelDecoder(CODE, engine=engine, return_crc_status=True)
    y, no, _ = received(CODE, 13, 60)
    expected = MultilevelListDecoder(CODE, 4)(y, no, return_crc_status=True)
    if IS_TORCH:
        import torch

        outputs = torch.compile(decoder, fullgraph=True)(torch.tensor(y), torch.tensor(no))
    else:
        import tensorflow as tf

        outputs = tf.function(lambda y, no: decoder(y, no), jit_compile=True)(y, no)
    assert all((to_numpy(a) == b).all() for a, b in zip(outputs, expected, strict=True))
    assert 10 < expected[1].sum() < 60


def test_a_saved_model_holds_the_code():
    y, no, expected = received(CODE, 13, 20)
    if IS_TORCH:
        import torch

        other = MultilevelDecoder(MultilevelEncoder(40, 90, 6, "awgn"))
        other.load_state_dict(MultilevelDecoder(CODE).state_dict())
        torch.save(other, file := io.BytesIO())
        found = torch.load(io.BytesIO(file.getvalue()), weights_only=False)(y, no)
    else:
        import keras

        inputs = [keras.Input((15,), dtype="complex64"), keras.Input((15,))]
        keras.Model(inputs, MultilevelDecoder(CODE)(*inputs)).save("model.keras")
        found = keras.models.load_model("model.keras").predict([y, no], verbose=0)
    assert (to_numpy(found) == expected).all()


def test_mistakes_are_named():
    encoder, (y, no, _) = MultilevelEncoder.from_code(CODE), received(CODE, 13, 4)
    decoder = MultilevelDecoder(encoder)
    for error, message, call in [
        (ValueError, "no must be positive", lambda: decoder(y, -no)),
        (ValueError, "no must be positive", lambda: decoder(y=y * np.nan, no=no)),
        (ValueError, "does not broadcast", lambda: decoder(y, no[:, 0])),
        (ValueError, "num_bits_per_symbol", lambda: decoder(y[:, 1:], 0.1)),
        (TypeError, "takes y and no", lambda: decoder(y)),
        (TypeError, "drop the demapper", lambda: decoder(no, no)),
        (ValueError, "drop hard_out=False", lambda: MultilevelDecoder(encoder, hard_out=False)),
        (ValueError, "one polar transform", lambda: MultilevelDecoder(encoder, engine="sionna")),
        (TypeError, "use MultilevelDecoder", lambda: DPPolarDecoder(encoder)),
        (TypeError, "MultilevelEncoder.from_code", lambda: DPPolarEncoder.from_code(CODE)),
        (TypeError, "DPPolarDecoder", lambda: MultilevelDecoder(DPPolarEncoder(4, 8))),
    ]:
        with pytest.raises(error, match=message):
            call()
    with pytest.warns(UserWarning, match="made for Rayleigh fading"):
        decoder(y, 0.1)
