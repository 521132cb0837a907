"""What a layer says when it would otherwise give a wrong number, or be slow."""

import warnings

import numpy as np
import pytest
from frameworks import IS_TORCH, compiled, run
from reference import noisy_frames

from sionna_dppolar import DPPolarDecoder, DPPolarEncoder, nr_code, precoded_code
from sionna_dppolar.bridge.generation import to_numpy, to_tensor

CODE = precoded_code(16, 32, 8)


def messages(action, about):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    return [str(each.message) for each in caught if about in str(each.message)]


@pytest.mark.parametrize("how", ["eager", "compiled", "tensor"])
def test_the_wrong_sign(how):
    logits = noisy_frames(code := nr_code(32, 64), 4, 100)[1]

    def decode(sign):
        layer = DPPolarDecoder(code, 8, "tensor" if how == "tensor" else "auto")
        return [run(compiled(layer) if how == "compiled" else layer, sign * logits) for _ in "ab"]

    assert len(messages(lambda: decode(-1), "other sign")) == 1
    assert not messages(lambda: decode(1), "other sign")


def gradient(function, x):
    if IS_TORCH:
        function(x.requires_grad_()).sum().backward()
        return to_numpy(x.grad)
    import tensorflow as tf

    with tf.GradientTape() as tape:
        tape.watch(x)
        y = function(x)
    return to_numpy(tape.gradient(y, x))


@pytest.mark.parametrize("in_a_graph", [False, True])
@pytest.mark.parametrize("hard_out", [False, True])
def test_a_gradient_through_soft_output(hard_out, in_a_graph):
    decoder = DPPolarDecoder(CODE, 8, hard_out=hard_out, return_infobits=False)

    def extrinsic(x):
        return decoder(x) - x

    function, logits = compiled(extrinsic) if in_a_graph else extrinsic, noisy_frames(CODE, 3, 4)[1]
    assert not messages(lambda: run(function, logits), "gradient")
    assert bool(messages(lambda: gradient(function, to_tensor(logits)), "gradient")) != hard_out


@pytest.mark.skipif(IS_TORCH, reason="PyTorch can always call the native engine")
def test_the_tensor_engine_on_a_cpu(monkeypatch):
    import tensorflow as tf

    from sionna_dppolar.keras import xla_target

    monkeypatch.setattr(xla_target, "interface", lambda: 0)
    decoder, logits = DPPolarDecoder(CODE, 2), noisy_frames(CODE, 3, 4)[1]
    assert not messages(lambda: run(compiled(decoder), logits), "slower")
    function = tf.function(lambda x: decoder(x) + decoder(-x), jit_compile=True)
    (message,) = messages(lambda: run(function, logits), "slower")
    assert "TensorFlow" in message


@pytest.mark.skipif(not IS_TORCH, reason="needs PyTorch")
def test_without_pytorchs_private_assertion_a_bad_frame_gives_nan(monkeypatch):
    from sionna_dppolar.torch import ops

    monkeypatch.setattr(ops, "_CAN_ASSERT", False)
    bits = np.zeros((2, 16))
    bits[1, 3] = 2
    words = run(compiled(DPPolarEncoder.from_code(CODE)), bits)
    assert not words[0].any() and np.isnan(words[1]).all()


@pytest.mark.skipif(IS_TORCH, reason="TensorFlow's")
def test_modes_that_xla_on_a_gpu_drops_are_named(monkeypatch):
    import tensorflow as tf

    from sionna_dppolar.keras import xla

    def trace(**modes):
        layer = DPPolarDecoder(precoded_code(2, 4), 2, **modes)
        tf.function(lambda x: layer(x), jit_compile=True).get_concrete_function(tf.zeros((1, 4)))

    monkeypatch.setattr(xla, "is_on_cpu", lambda: False)
    assert not messages(trace, "tensor engine")
    assert messages(lambda: trace(fast=True, adaptive=True), "no adaptive mode and has no fast")
