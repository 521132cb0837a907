"""A Keras layer whose core reads symbols and their noise variance."""

from collections.abc import Sequence
from typing import Any

import keras
import tensorflow as tf

from ..decoding import symbols
from ..layers.core import Shape
from ..layers.multilevel import y_and_no
from ..support.arrays import Tensor
from .layer import CoreLayer, as_tensor


class SymbolLayer(CoreLayer):
    def __call__(self, *args: Tensor, **kwargs: Tensor) -> Tensor:
        inputs = [*map(as_tensor, y_and_no(args, kwargs))]
        return keras.layers.Layer.__call__(self, inputs, **kwargs)

    def _check(self, y: Tensor, no: Tensor) -> None:
        is_complex = "complex" in str(y.dtype), "complex" in str(no.dtype)
        y, no = ([None] if getattr(x.shape, "rank", 0) is None else x.shape for x in (y, no))
        symbols.check_inputs(self.core.sizes[0] // 3, y, no, is_complex)

    @tf.autograph.experimental.do_not_convert
    def _run(self, inputs: Tensor, rv: Sequence[int] | None) -> Tensor:
        y, no = map(tf.convert_to_tensor, inputs)
        self._check(y, no)
        parts = tf.math.real(y), tf.math.imag(y), tf.broadcast_to(no, tf.shape(y))
        frames = tf.concat([tf.cast(part, tf.float32) for part in parts], -1)
        if y.shape.rank is not None:
            frames.set_shape([*y.shape[:-1], y.shape[-1] and 3 * y.shape[-1]])
        return super()._run(frames, rv)

    def compute_output_shape(self, input_shape: Any) -> Shape | tuple[Shape, ...]:
        return super().compute_output_shape((*input_shape[0][:-1], self.core.sizes[0]))

    def compute_output_spec(self, inputs: Tensor, rv: Sequence[int] | None = None) -> Tensor:
        self._check(*inputs)
        frames = keras.KerasTensor((*inputs[0].shape[:-1], self.core.sizes[0]))
        return super().compute_output_spec(frames)
