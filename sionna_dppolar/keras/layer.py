"""A Keras layer, in Keras 2 or 3, that runs a core."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import keras
import numpy as np
import tensorflow as tf

from ..bridge import generation
from ..bridge.generation import FLOAT_TYPES
from ..codes.versions import rounds_of
from ..layers.base import checked_precision
from ..layers.core import Core, Shape
from ..support import checks
from ..support.arrays import Tensor
from . import xla
from .layer_ops import TensorFlowLayerOps


def as_tensor(x: Tensor) -> Tensor:
    """Keras takes arrays and tensors, and neither lists nor numbers."""
    return x if hasattr(x, "shape") and not isinstance(x, np.generic) else tf.convert_to_tensor(x)


def _reshaped(x: Tensor, shape: list[int]) -> Tensor:
    """In eager mode, each operation takes as long as decoding several frames."""
    fits = x.shape.rank == len(shape) and all(
        a in (-1, b) for a, b in zip(shape, x.shape, strict=True)
    )
    return x if fits else tf.reshape(x, shape)


class CoreLayer(keras.layers.Layer):
    _options: ClassVar[tuple[str, ...]] = (
        *("precision", "output_dtype", "dtype", "name", "trainable", "autocast", "dynamic"),
        *("activity_regularizer", "input_shape", "input_dim", "batch_input_shape", "batch_size"),
        "weights",
    )

    def __init__(self, core: Core, precision: str | None = None, **kwargs: Any) -> None:
        if keras.backend.backend() != "tensorflow":
            raise ImportError("Sionna 1 needs Keras on TensorFlow; set KERAS_BACKEND=tensorflow.")
        dtype = kwargs.pop("output_dtype", None) or kwargs.get("dtype")  # Sionna 0.19's way
        if dtype is not None:
            dtype = tf.as_dtype(dtype).name
            checks.one_of("dtype", dtype, ["float16", *FLOAT_TYPES.values()])
            precision = precision or ("double" if dtype == "float64" else "single")
        precision = checked_precision(precision)
        float_type = FLOAT_TYPES[precision]
        super().__init__(**kwargs | {"dtype": float_type})
        self.core, self._precision = core, precision
        self._ops = TensorFlowLayerOps(core.tables.arrays, float_type)
        self._output_type = "float16" if dtype == "float16" else float_type
        self.supports_jit = core.engine != "native" or not xla.obstacle()

    @property
    def _types(self) -> list[str]:
        """Of the outputs. The polar decoders of Sionna 0.19 give their status as floats."""
        status = "bool" if generation.major_version() or self.core.block else self._output_type
        others = {"passed": status, "log_confidence": self._ops.float_type}
        return [others.get(name, self._output_type) for name in self.core.outputs]

    @property
    def precision(self) -> str:
        """Either "single" or "double"."""
        return self._precision

    @property
    def rdtype(self) -> tf.DType:
        """The output's type."""
        return tf.as_dtype(self._output_type)

    output_dtype = rdtype

    @property
    def cdtype(self) -> tf.DType:
        """The complex type of the layer's precision."""
        return tf.complex128 if self._precision == "double" else tf.complex64

    def __call__(self, *args: Tensor, **kwargs: Any) -> Tensor:
        inputs = as_tensor(self.core.sole_input(self, args, kwargs))
        self.core.check_type(inputs.dtype)
        if rounds_of(kwargs.get("rv"), self.core.has_rounds):
            kwargs["rv"] = tuple(map(int, kwargs["rv"]))  # Keras would turn an array into a tensor
        return super().__call__(inputs, **kwargs)

    def call(self, inputs: Tensor, rv: Sequence[int] | None = None) -> Tensor:
        return self._run(inputs, rv)  # Keras 2 must see a plain signature here

    @tf.autograph.experimental.do_not_convert  # there is no control flow on tensors
    def _run(self, inputs: Tensor, rv: Sequence[int] | None) -> Tensor:
        core, inputs = self.core, tf.convert_to_tensor(inputs)
        rounds = rounds_of(rv, core.has_rounds)
        inner, outer = core.shapes(rounds)
        known = tf.TensorShape(None)
        if inputs.shape.rank is not None:
            known = core.leading_shape(inputs.shape, rounds)
        if inner and not (inputs.shape[-len(inner) :].is_fully_defined() or self._ops.is_xla):
            message = (
                f"The last dimension of {core.keywords[0]} must be {' by '.join(map(str, inner))}."
            )
            fits = tf.reduce_all(tf.equal(tf.shape(inputs)[-len(inner) :], inner))[None]
            inputs = self._ops.checked(inputs, fits, message)
        frames = _reshaped(inputs, [-1, math.prod(inner)])
        outputs = list(map(self._ops.cast, core.apply(self._ops, frames, rounds), self._types))
        for i, last in enumerate([outer] + [[]] * (len(outputs) - 1)):
            if known.is_fully_defined():
                outputs[i] = _reshaped(outputs[i], [*known, *last])
            else:
                leading = tf.shape(inputs)[: -len(inner)] if inner else tf.shape(inputs)
                shape = tf.concat([leading, tf.constant(last, tf.int32)], 0)
                outputs[i] = tf.reshape(outputs[i], shape)
                outputs[i].set_shape(known.concatenate(last))
        return tuple(outputs) if outputs[1:] else outputs[0]

    def _shapes(self, input_shape: Shape, rv: Sequence[int] | None) -> list[Shape]:
        rounds = rounds_of(rv, self.core.has_rounds)
        leading = self.core.leading_shape(tuple(input_shape), rounds)
        return [(*leading, *self.core.shapes(rounds)[1]), *[leading] * (len(self._types) - 1)]

    def compute_output_shape(self, input_shape: Shape) -> Shape | tuple[Shape, ...]:
        shapes = self._shapes(input_shape, None)
        return tuple(shapes) if shapes[1:] else shapes[0]

    def compute_output_spec(self, inputs: Tensor, rv: Sequence[int] | None = None) -> Tensor:
        specs = tuple(map(keras.KerasTensor, self._shapes(inputs.shape, rv), self._types))
        return specs if specs[1:] else specs[0]

    def get_config(self) -> dict[str, object]:
        config = {"name": self.name, "precision": self.precision, "state": self.core.dumps()}
        if self._output_type == "float16":
            config["output_dtype"] = "float16"
        return config

    @classmethod
    def from_config(cls, config: dict[str, str]) -> "CoreLayer":
        options = {key: config.get(key) for key in ("name", "precision", "output_dtype")}
        return cls.from_core(cls.core_type.loads(config["state"]), **options)
