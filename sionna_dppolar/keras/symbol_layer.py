"""A Keras layer whose core reads symbols and their noise variance."""

from typing import Any

import keras
import tensorflow as tf

from ..decoding import symbols
from ..host.layers.multilevel import y_and_no
from .layer import CoreLayer, as_tensor


class SymbolLayer(CoreLayer):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        inputs = [*map(as_tensor, y_and_no(args, kwargs))]
        return keras.layers.Layer.__call__(self, inputs, **kwargs)

    def _check(self, y: Any, no: Any) -> None:
        is_complex = "complex" in str(y.dtype), "complex" in str(no.dtype)
        y, no = ([None] if getattr(x.shape, "rank", 0) is None else x.shape for x in (y, no))
        symbols.check_inputs(self._core.sizes[0] // 3, y, no, is_complex)

    @tf.autograph.experimental.do_not_convert
    def _run(self, inputs: Any, rv: Any = None) -> Any:
        y, no = map(tf.convert_to_tensor, inputs)
        self._check(y, no)
        parts = tf.math.real(y), tf.math.imag(y), tf.broadcast_to(no, tf.shape(y))
        frames = tf.concat([tf.cast(part, tf.float32) for part in parts], -1)
        if y.shape.rank is not None:
            frames.set_shape([*y.shape[:-1], y.shape[-1] and 3 * y.shape[-1]])
        return super()._run(frames, rv)

    def compute_output_shape(self, input_shape: Any) -> Any:
        return super().compute_output_shape((*input_shape[0][:-1], self._core.sizes[0]))

    def compute_output_spec(self, inputs: Any, rv: Any = None) -> Any:
        self._check(*inputs)
        return self._spec(self.compute_output_shape([inputs[0].shape]))
