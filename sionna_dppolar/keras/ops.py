"""`TensorOps` in TensorFlow."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import tensorflow as tf
from tensorflow.python.saved_model import save_context

from ..host.tensor_ops import Tensor
from . import xla

# A function traced outside XLA keeps this op when XLA later calls it. XLA's error shows the name.
_HOST_OP = "native_decoder_was_traced_outside_XLA__make_its_tf_function_anew"


def _refuse_export() -> None:
    """Keras 2's `model.save` also writes a SavedModel, but loads it through the layer's config."""
    keras_2 = sys.modules.get("keras.src.saving.legacy.saved_model.utils")
    if save_context.in_save_context() and not (keras_2 and keras_2.in_tf_saved_model_scope()):
        raise ValueError(
            "A SavedModel cannot hold the native decoder, and would fail in another process. "
            "Use model.save('model.keras'), or build the decoder with engine='sionna'."
        )


class TensorFlowOps:
    take, transpose, concat = map(staticmethod, (tf.gather, tf.transpose, tf.concat))
    cast, clip, equal = map(staticmethod, (tf.cast, tf.clip_by_value, tf.equal))

    def __init__(self, arrays: Sequence[Any], float_type: str) -> None:
        with tf.init_scope():
            self.constants = [tf.constant(array) for array in arrays]
        self.float_type, self._made = float_type, None

    @property
    def is_xla(self) -> bool:
        return (
            not tf.executing_eagerly() and tf.__internal__.get_enclosing_xla_context() is not None
        )

    def pad_row(self, x: Tensor) -> Tensor:
        return tf.concat([x, tf.zeros([1, tf.shape(x)[1]], x.dtype)], 0)

    def checked(self, result: Tensor, valid: Tensor, message: str) -> Tensor:
        if self.is_xla:
            nan = tf.constant(np.nan, result.dtype)
            return tf.where(tf.reduce_all(valid, -1, keepdims=True), result, nan)
        if tf.executing_eagerly():
            if not tf.reduce_all(valid):
                raise ValueError(message)
            return result
        with tf.control_dependencies([tf.debugging.Assert(tf.reduce_all(valid), [message])]):
            return tf.identity(result)

    def why_host_is_closed(self) -> str | None:
        return xla.obstacle() if self.is_xla else None

    def decode_on_host(self, core: Any, logits: Tensor) -> tuple[Tensor, Tensor]:
        if tf.executing_eagerly():
            output, notes = core.decode_arrays(np.asarray(logits))
            return tf.constant(output), tf.constant(notes)
        _refuse_export()
        if self.is_xla:
            return xla.decode(core, tf.stop_gradient(logits))
        types = [tf.uint8 if core.modes.hard_out else tf.float32, tf.float32]
        output, notes = tf.numpy_function(
            core.decode_arrays, [tf.stop_gradient(logits)], types, stateful=False, name=_HOST_OP
        )
        return output, tf.reshape(notes, [-1, 2])

    def once(self, make: Callable[[], Any]) -> Any:
        if self._made is None:
            with tf.init_scope():
                self._made = make()
        return self._made
