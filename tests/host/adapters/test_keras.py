import os

import numpy as np
import pytest
from frameworks import IS_TORCH, polar
from helpers import FIXTURES, run_python
from reference import noisy_frames

from sionna_dppolar import (
    DPPolarConstruction,
    DPPolarDecoder,
    DPPolarEncoder,
    Fast5GDecoder,
    FastSCLDecoder,
    MinusTable,
    PolarCode,
    dp_code,
)
from sionna_dppolar.codes.polar_code import revised

if IS_TORCH:
    pytest.skip("Keras layers are for Sionna 0.19 and 1", allow_module_level=True)
import keras

BITS = np.random.default_rng(0).integers(0, 2, (70, 10)).astype(np.float32)
PRECODED = revised(dp_code(10, 26, crc=3), precoder=[1, 0, 1, 1])


def functional(encoder, **options):
    bits = keras.Input([encoder.k])
    logits = keras.layers.Rescaling(4, -2)(encoder(bits))
    return keras.Model(bits, DPPolarDecoder(encoder, 8, **options)(logits))


def test_functional_model_predicts():
    model = functional(DPPolarEncoder.from_code(PRECODED), return_crc_status=True)
    decided, status = model.predict(BITS, verbose=0)
    assert [tuple(output.shape) for output in model.outputs] == [(None, 10), (None,)]
    assert np.array_equal(decided, BITS) and status.shape == (70,) and status.all()
    with pytest.raises(ValueError, match="k = 10"):
        DPPolarEncoder(10, 32)(keras.Input([11]))


def test_subclassed_model_predicts():
    class Chain(keras.Model):
        def __init__(self):
            super().__init__()
            self.encoder = DPPolarEncoder(10, 32, 8)
            self.decoder = DPPolarDecoder(self.encoder)

        def call(self, bits):
            return self.decoder(4 * self.encoder(bits) - 2)

    assert np.array_equal(Chain().predict(BITS, verbose=0), BITS)


def test_models_load_in_a_new_process_without_their_table():
    table = MinusTable({n: [min(k, n // 2) for k in range(n + 1)] for n in (2, 4, 8, 16, 32)})
    table.save("table.json")
    inputs = [keras.Input([10]), keras.Input([]), keras.Input([32])]
    encoder = DPPolarEncoder(10, 32, 8, table="table.json", precision="double")
    outputs = [
        encoder(inputs[0]),
        DPPolarEncoder.from_code(PRECODED)(inputs[0]),
        DPPolarConstruction(32, table="table.json")(inputs[1]),
        DPPolarDecoder(encoder)(inputs[2]),
        FastSCLDecoder(dp_code(12, 32).frozen_pos, 32, 2, "CRC6")(inputs[2]),
        Fast5GDecoder(polar.Polar5GEncoder(4, 32, "downlink"), "SCL")(inputs[2]),
    ]
    model, data = (
        keras.Model(inputs, outputs),
        [BITS, np.full(70, 5.0), noisy_frames(encoder.code, 0, 70)[1]],
    )
    model.save("model.keras")
    np.savez("data.npz", *data)
    os.remove("table.json")
    run_python(
        "import keras, numpy as np, sionna_dppolar\n"
        "model = keras.models.load_model('model.keras')\n"
        "np.savez('out.npz', *model.predict(list(np.load('data.npz').values()), verbose=0))"
    )
    for loaded, expected in zip(
        np.load("out.npz").values(), model.predict(data, verbose=0), strict=True
    ):
        assert loaded.dtype == expected.dtype and np.array_equal(loaded, expected)


def test_model_saved_by_version_1_still_loads():
    name = f"keras{keras.__version__[0]}.keras"
    model = keras.models.load_model(FIXTURES / "v1" / name)
    assert model.layers[1].code == PolarCode.load(FIXTURES / "v1/code.json")
    assert np.array_equal(model.predict(BITS, verbose=0), BITS)


def test_an_exported_model_runs_without_this_package():
    encoder = DPPolarEncoder(4, 8, precode=True, interleave=True)
    with pytest.raises(ValueError, match=r"SavedModel.*engine='auto'"):
        functional(encoder, engine="native").export("native")
    model = functional(encoder)
    model.predict(np.eye(4), verbose=0)  # natively
    model.export("auto")
    program = "import tensorflow as tf; model = tf.saved_model.load('auto')\n"
    assert run_python(program + "print(model.serve(tf.eye(2, 4)).numpy().tolist())").endswith(
        f"{np.eye(2, 4).tolist()}\n"
    )


@pytest.mark.skipif(keras.__version__[0] != "2", reason="only Keras 2 saves a model as a folder")
def test_keras_2_still_saves_a_folder():
    functional(DPPolarEncoder(10, 26)).save("folder")
    assert np.array_equal(keras.models.load_model("folder").predict(BITS, verbose=0), BITS)
