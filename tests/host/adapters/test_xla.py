import gc
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from frameworks import IS_TORCH, MAJOR, phy, polar
from reference import noisy_frames

from sionna_dppolar import (
    DPPolarConstruction,
    DPPolarDecoder,
    DPPolarEncoder,
    Fast5GDecoder,
    ListDecoder,
    dp_code,
    nr_code,
)
from sionna_dppolar.codes.polar_code import revised
from sionna_dppolar.layers.decoder_core import DecoderCore

if IS_TORCH:
    pytest.skip("XLA is for Sionna 0.19 and 1", allow_module_level=True)
import keras
import tensorflow as tf

from sionna_dppolar.keras import xla_target

PRECODED = revised(dp_code(10, 26, crc=3), precoder=[1, 0, 1, 1])
BITS, LOGITS = noisy_frames(PRECODED, 0.0, 500)
DECIDED = ListDecoder(PRECODED, 8)(LOGITS)
needs_bridge = pytest.mark.skipif(not xla_target.interface(), reason="an untried TensorFlow")


def xla(function, **options):
    return tf.function(function, jit_compile=True, **options)


def test_encoder_and_construction():
    encoder, construction = DPPolarEncoder.from_code(PRECODED), DPPolarConstruction(16)
    assert np.array_equal(xla(encoder)(BITS), encoder.code.encode(BITS))
    assert np.array_equal(xla(construction)(tf.range(1, 17)), construction(tf.range(1, 17)))
    assert np.isnan(xla(encoder)(BITS + 2)).all()
    assert np.isnan(xla(construction)(tf.constant(17))).all()


@needs_bridge
def test_native_decisions_for_any_batch_size_and_layout():
    decoder = DPPolarDecoder(PRECODED, 8, "native")
    unknown = xla(decoder, input_signature=[tf.TensorSpec([None, 26])])
    for frames in (0, 1, 7, 500):
        assert np.array_equal(unknown(LOGITS[:frames]), DECIDED[:frames])
    assert np.array_equal(xla(lambda x: decoder(tf.transpose(x)))(LOGITS.T.copy()), DECIDED)
    assert np.array_equal(xla(decoder)(LOGITS.reshape(5, 100, 26)), DECIDED.reshape(5, 100, 10))
    spoilt = unknown(np.where(np.arange(500)[:, None] == 3, np.float32("nan"), LOGITS)).numpy()
    assert np.isnan(spoilt[3]).all() and np.array_equal(spoilt[4:], DECIDED[4:])


@needs_bridge
@pytest.mark.parametrize(
    "code",
    [
        nr_code(16, 108),
        nr_code(8, 108, "downlink", 4321),
        revised(dp_code(20, 64, crc="x^3+x+1"), dynamic_frozen={32: [31], 48: [29, 31, 47]}),
    ],
    ids=repr,
)
def test_any_code(code):
    encoder = DPPolarEncoder.from_code(code, 8)
    bits, logits = noisy_frames(code := encoder.code, 2.0, 200)
    assert np.array_equal(xla(encoder)(bits), code.encode(bits))
    assert np.array_equal(xla(DPPolarDecoder(encoder))(logits), ListDecoder(code, 8)(logits))


@needs_bridge
def test_several_decoders_in_a_graph_that_outlives_them():
    decoders = [
        DPPolarDecoder(PRECODED, 8, return_crc_status=True, return_confidence=True, adaptive=True),
        DPPolarDecoder(PRECODED, 8, hard_out=False, return_infobits=False, precision="double"),
        Fast5GDecoder(polar.Polar5GEncoder(12, 26), "SCL", exact=True),
    ]
    expected = tf.nest.flatten([decoder(LOGITS) for decoder in decoders])
    function = xla(lambda x: [decoder(x) for decoder in decoders])
    graph = function.get_concrete_function(tf.TensorSpec([None, 26]))
    decoders.clear()
    gc.collect()
    for found, wanted in zip(tf.nest.flatten(graph(LOGITS)), expected, strict=True):
        assert found.dtype == wanted.dtype and np.array_equal(found, wanted)


@needs_bridge
def test_a_keras_model_with_jit_compile():
    logits = keras.Input([26])
    model = keras.Model(logits, DPPolarDecoder(PRECODED, 8)(logits))
    model.compile(jit_compile=True)
    assert model.jit_compile and np.array_equal(model.predict(LOGITS, verbose=0), DECIDED)


@needs_bridge
@pytest.mark.parametrize("error", [KeyboardInterrupt(), TimeoutError("late"), SystemExit(3)])
def test_what_a_signal_handler_raises_is_not_lost(error, monkeypatch):
    function, decode = xla(DPPolarDecoder(PRECODED, 8)), DecoderCore.decode_arrays

    def signalled(core, logits):
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        return decode(core, logits)

    def handler(*_):
        raise error

    monkeypatch.setattr(DecoderCore, "decode_arrays", signalled)
    usual = signal.signal(signal.SIGUSR1, handler)
    try:
        with pytest.raises(type(error)) as raised:
            function(LOGITS)
    finally:
        signal.signal(signal.SIGUSR1, usual)
    assert raised.value is error


@needs_bridge
@pytest.mark.parametrize("error", [MemoryError("no room"), SystemExit(3), ValueError("other")])
def test_what_the_decoder_raises_reaches_the_calling_thread(error, monkeypatch):
    decoder = DPPolarDecoder(PRECODED, 8)
    function = xla(lambda x: [decoder(x) + tf.sin(x[:, :10]), decoder(2 * x)])

    def failing(core, logits):
        raise error

    with monkeypatch.context() as patch, ThreadPoolExecutor(1) as pool:
        patch.setattr(DecoderCore, "decode_arrays", failing)
        assert pool.submit(function, LOGITS).exception() is error
        with pytest.raises(type(error)) as raised:
            function(LOGITS)
    assert raised.value is error and np.array_equal(function(LOGITS)[1], DECIDED)


@needs_bridge
def test_threads_that_first_trace_at_once_register_once(monkeypatch):
    calls = []
    for name in ("_register_ffi", "_register_plain"):
        monkeypatch.setattr(xla_target, name, lambda *_: (time.sleep(0.1), calls.append(1)))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: xla_target.register("another", None, 1), range(4)))
    assert calls == [1]


@pytest.fixture
def native_calls(monkeypatch):
    calls, decode = [], DecoderCore.decode_arrays
    monkeypatch.setattr(DecoderCore, "decode_arrays", lambda *x: calls.append(1) or decode(*x))
    return calls


@pytest.fixture
def gpu(monkeypatch):
    devices = [tf.config.PhysicalDevice(f"/physical_device:{x}:0", x) for x in ("CPU", "GPU")]
    monkeypatch.setattr(tf.config, "get_visible_devices", lambda *_: devices)


@needs_bridge
def test_a_function_that_was_traced_outside_runs_inside(native_calls):
    inner = tf.function(DPPolarDecoder(PRECODED, 8))
    assert np.array_equal(inner(LOGITS), DECIDED)
    assert np.array_equal(xla(lambda x: inner(x))(LOGITS), DECIDED) and len(native_calls) == 2


@pytest.mark.filterwarnings("error::UserWarning")
def test_beside_a_gpu_a_graph_is_native_and_xla_has_the_tensor_engine(gpu, native_calls):
    inner = tf.function(DPPolarDecoder(PRECODED, 8, adaptive=True))
    assert (inner(LOGITS) != DECIDED).numpy().any(axis=1).sum() < 5 and len(native_calls) == 1
    assert np.array_equal(xla(lambda x: inner(x))(LOGITS), DECIDED) and len(native_calls) == 1


@needs_bridge
def test_only_the_device_outside_xla_counts(gpu):
    decoder = DPPolarDecoder(PRECODED, 8, "native")

    def fooling(logits):
        with tf.device("CPU"):
            return decoder(logits)

    with pytest.raises(ValueError, match=r"from a GPU.*engine='auto'"):
        xla(fooling)(LOGITS)
    with tf.device("CPU"):
        assert np.array_equal(xla(decoder)(LOGITS), DECIDED)


@pytest.mark.filterwarnings("ignore:XLA can call the native decoder only")
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("has_bridge", [True, False])
def test_a_batch_size_that_depends_on_data(has_bridge, monkeypatch, native_calls):
    if not has_bridge:  # as in an untried TensorFlow
        monkeypatch.setattr(xla_target, "interface", lambda: None)
    decoder = DPPolarDecoder(PRECODED, 8, return_crc_status=True)
    function = xla(lambda x, least: decoder(tf.boolean_mask(x, x[:, 0] > least)))
    for least in (0.0, 2.0, 1e3):
        bits, status = function(LOGITS, tf.constant(least))
        assert np.array_equal(bits, DECIDED[LOGITS[:, 0] > least]) and len(status) == len(bits)
    assert bool(native_calls) == bool(xla_target.interface())


@pytest.mark.skipif(not MAJOR, reason="Sionna 0.19 has no Block")
def test_a_model_with_its_own_tf_function_runs_in_graph_mode_and_then_under_xla():
    """As in Sionna's tutorial "From GSM to 5G"."""

    class Model(phy().Block):
        def __init__(self):
            super().__init__()
            self.encoder = DPPolarEncoder(10, 26, 8, precode=True, interleave=True)
            self.decoder = DPPolarDecoder(self.encoder)

        @tf.function()
        def call(self, batch_size, ebno_db):
            bits = tf.ones([batch_size, 10])
            return bits, self.decoder(ebno_db * (2 * self.encoder(bits) - 1))

    model = Model()
    for mode in (None, "graph", "xla"):
        _, bler = phy("utils").sim_ber(model, [-1.0, 1.0], 10, 1, graph_mode=mode, verbose=False)
        assert bler.numpy().tolist() == [1, 0]


@pytest.mark.parametrize("graph_mode", ["graph", "xla"])
def test_sim_ber(graph_mode):
    encoder = DPPolarEncoder(4, 8, 2)
    decoder = DPPolarDecoder(encoder)

    def model(batch_size, ebno_db):
        bits = tf.ones([batch_size, 4])
        return bits, decoder(ebno_db * (2 * encoder(bits) - 1))

    _, bler = phy("utils").sim_ber(model, [-1.0, 1.0], 10, 1, graph_mode=graph_mode, verbose=False)
    assert bler.numpy().tolist() == [1, 0]
