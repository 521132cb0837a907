"""`LayerOps` in TensorFlow: which engine a decoder gets where, and how it is called."""

import functools
import sys
import uuid
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import tensorflow as tf
from tensorflow.python.saved_model import save_context

from ..decoding.stack.contract import Step
from ..layers.decoder_core import DecoderCore
from ..layers.sionna_engine import SionnaEngine
from ..support.arrays import Array, Tensor
from . import tensor_engine, xla
from .ops import TensorFlowOps


def _is_exporting() -> bool:
    """Keras 2's `model.save` also writes a SavedModel, but loads it through the layer's config."""
    keras_2 = sys.modules.get("keras.src.saving.legacy.saved_model.utils")
    return save_context.in_save_context() and not (keras_2 and keras_2.in_tf_saved_model_scope())


def _unless_under_xla(
    usual: Callable[..., Any], under_xla: Callable[..., Any], x: Tensor
) -> Tensor:
    """A graph that is traced outside XLA may later be called inside, where `usual` cannot run.

    So it calls `under_xla`. TensorFlow's optimiser, which XLA does not use, then swaps that for the
    function that implements the same thing and prefers the device.
    """
    name = {"api_implements": f"decode_{uuid.uuid4().hex}"}
    signature = [tf.TensorSpec(x.shape)]

    def function(body: Callable[..., Any], **more: str) -> Tensor:
        return tf.function(body, signature, autograph=False, experimental_attributes=name | more)

    for device in ("CPU", "GPU"):
        function(usual, api_preferred_device=device).get_concrete_function().add_to_graph()
    return function(lambda x: tf.function(under_xla, autograph=False, jit_compile=True)(x))(x)


def _decode_arrays(core: DecoderCore, logits: Array) -> list[Array]:
    """TensorFlow's own cast would first wake its threads."""
    pairs = zip(core.decode_arrays(logits), core.types, strict=True)
    return [x.astype(kind, copy=False) for x, kind in pairs]


class TensorFlowLayerOps(TensorFlowOps):
    _has_warned = False

    def __init__(self, arrays: Sequence[Any], float_type: str) -> None:
        with tf.init_scope():
            super().__init__(arrays)
        self.float_type = float_type
        self._made: dict[object, Step] = {}

    @property
    def is_xla(self) -> bool:
        return (
            not tf.executing_eagerly() and tf.__internal__.get_enclosing_xla_context() is not None
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_made": {}}

    def checked(self, result: Tensor, valid: Tensor, message: str) -> Tensor:
        if tf.executing_eagerly():
            if not tf.reduce_all(valid):
                raise ValueError(message)
            return result
        # The graph may yet be called under XLA, which drops assertions.
        nan = tf.constant(np.nan, result.dtype)
        asserts = [] if self.is_xla else [tf.debugging.Assert(tf.reduce_all(valid), [message])]
        with tf.control_dependencies(asserts):
            return tf.where(tf.reduce_all(valid, -1, keepdims=True), result, nan)

    def without_gradient(self, output: Tensor, source: Tensor, message: str) -> Tensor:
        @tf.custom_gradient
        def linked(output: Tensor, source: Tensor) -> tuple[Tensor, Step]:
            def gradient(upstream: Tensor) -> tuple[None, None]:
                warnings.warn(message, stacklevel=1)
                return None, None

            return tf.identity(output), gradient

        return output if save_context.in_save_context() else linked(output, source)

    def _warn_of_tensor_engine(self, core: DecoderCore, cause: str) -> None:
        drawbacks = [f"has no {mode} mode" for mode in core.options.lacked_by("tensor")]
        if xla.is_on_cpu():
            drawbacks.append("is about 16 times slower on a CPU")
        if drawbacks and not self._has_warned:
            self._has_warned = True
            warnings.warn(
                f"{cause}. So the layer takes the tensor engine, which {' and '.join(drawbacks)}. "
                "Pass engine='tensor' if that is what you want.",
                stacklevel=1,
            )

    def values(self, x: Tensor) -> Array | None:
        return np.asarray(x) if tf.executing_eagerly() and "CPU" in x.device else None

    from_values = staticmethod(tf.constant)

    def _by_tensors(self, core: DecoderCore, logits: Tensor) -> list[Tensor]:
        output, *notes = self._once(lambda: tensor_engine.compiled(core), core.code)(logits)
        return [self.checked(output, *core.validity(logits)), *notes]

    def _under_xla(self, core: DecoderCore, logits: Tensor) -> list[Tensor]:
        def decode(logits: Tensor) -> list[Tensor]:
            if core.engine == "tensor" or xla.obstacle() or _is_exporting():
                return self._by_tensors(core, logits)
            return xla.decode(core, logits)

        return xla.with_fixed_size(decode, logits)

    def _by_numpy(self, core: DecoderCore, logits: Tensor) -> list[Tensor]:
        decode = functools.partial(_decode_arrays, core)
        outputs = tf.numpy_function(
            decode, [logits], list(map(tf.as_dtype, core.types)), stateful=False
        )
        outputs = tf.nest.flatten(outputs)
        outputs[0].set_shape([logits.shape[0], core.sizes[1]])
        for output in outputs[1:]:
            output.set_shape([logits.shape[0]])
        return outputs

    def decode(self, core: DecoderCore, logits: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        core = core.for_rounds(rounds)
        if tf.executing_eagerly() and core.engine != "tensor":
            return list(map(tf.constant, _decode_arrays(core, np.asarray(logits))))
        logits = tf.stop_gradient(logits)
        is_native = core.engine == "native"
        closed = "A SavedModel cannot hold the native decoder" if _is_exporting() else None
        if not closed and self.is_xla:
            closed = xla.obstacle()
        if closed and is_native:
            raise ValueError(f"{closed}; pass engine='auto' or engine='tensor'.")
        if closed and core.engine == "auto":
            self._warn_of_tensor_engine(core, closed)
        if self.is_xla:
            return self._under_xla(core, logits)
        if core.engine == "tensor" or closed:
            return self._by_tensors(core, logits)
        if save_context.in_save_context() or (is_native and xla.obstacle()):
            return self._by_numpy(core, logits)
        outputs = _unless_under_xla(
            lambda x: self._by_numpy(core, x), lambda x: self._under_xla(core, x), logits
        )
        return [*map(tf.stop_gradient, outputs)]  # a tape would look for one inside

    def sionna_decoder(self, engine: SionnaEngine) -> Step:
        return self._once(lambda: engine.build(self.float_type), "sionna")

    def _once(self, make: Callable[[], Step], key: object) -> Step:
        if key not in self._made:
            with tf.init_scope():
                self._made[key] = make()
        return self._made[key]
