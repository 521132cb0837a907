"""A Keras layer, in Keras 2 or 3, that runs a core."""

import math
from typing import Any, ClassVar

import keras
import numpy as np
import tensorflow as tf

from ..codes.code import rounds_of
from ..host.layers import base as layer_base
from ..host.sionna import generation
from ..host.sionna.generation import FLOAT_TYPES
from ..host.state import dump_core, load_core
from ..support import checks
from . import xla
from .layer_ops import TensorFlowLayerOps


def as_tensor(x: Any) -> Any:
    """Keras takes arrays and tensors, and neither lists nor numbers."""
    return x if hasattr(x, "shape") and not isinstance(x, np.generic) else tf.convert_to_tensor(x)


class CoreLayer(keras.layers.Layer):
    _options: ClassVar[tuple[str, ...]] = (
        *("precision", "output_dtype", "dtype", "name", "trainable", "autocast", "dynamic"),
        *("activity_regularizer", "input_shape", "input_dim", "batch_input_shape", "batch_size"),
        "weights",
    )

    def __init__(self, core: Any, precision: str | None = None, **kwargs: Any) -> None:
        if keras.backend.backend() != "tensorflow":
            raise ImportError("Sionna 1 needs Keras on TensorFlow; set KERAS_BACKEND=tensorflow.")
        dtype = kwargs.pop("output_dtype", None) or kwargs.get("dtype")  # Sionna 0.19's way
        if dtype is not None:
            dtype = tf.as_dtype(dtype).name
            checks.one_of("dtype", dtype, ["float16", *FLOAT_TYPES.values()])
            precision = precision or ("double" if dtype == "float64" else "single")
        precision = layer_base.checked_precision(precision)
        super().__init__(**kwargs | {"dtype": FLOAT_TYPES[precision]})
        self._core, self._precision = core, precision
        self._ops = TensorFlowLayerOps(core.arrays(), FLOAT_TYPES[precision])
        self._output_type = "float16" if dtype == "float16" else FLOAT_TYPES[precision]
        status_type = "bool" if generation.major_version() else self._output_type
        types = {"status": status_type, "tb_status": "bool", "confidence": FLOAT_TYPES[precision]}
        self._note_types = [types[note] for note in getattr(core, "notes", ())]
        self.supports_jit = getattr(core, "engine", None) != "native" or not xla.obstacle()

    @property
    def precision(self) -> str:
        """Either "single" or "double"."""
        return self._precision

    @property
    def rdtype(self) -> Any:
        """The output's type."""
        return tf.as_dtype(self._output_type)

    output_dtype = rdtype

    @property
    def cdtype(self) -> Any:
        """The complex type of the layer's precision."""
        return tf.complex128 if self._precision == "double" else tf.complex64

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        inputs = as_tensor(layer_base.sole_input(self, args, kwargs))
        layer_base.check_exact(self._core, getattr(inputs, "dtype", None))
        if rounds_of(kwargs.get("rv"), self._core.has_rounds):
            kwargs["rv"] = tuple(map(int, kwargs["rv"]))  # Keras would turn an array into a tensor
        return super().__call__(inputs, **kwargs)

    def call(self, inputs: Any, rv: Any = None) -> Any:
        return self._run(inputs, rv)  # Keras 2 must see a plain signature here

    @tf.autograph.experimental.do_not_convert  # there is no control flow on tensors
    def _run(self, inputs: Any, rv: Any = None) -> Any:
        core, inputs = self._core, tf.convert_to_tensor(inputs)
        layer_base.check_real(core, inputs.dtype.is_complex)
        rounds, known = rounds_of(rv, core.has_rounds), tf.TensorShape(None)
        inner, outer = core.sizes_for(rounds)
        if inputs.shape.rank is not None:
            known = layer_base.split_shape(core, inputs.shape, rounds)[0]
        if inner and not inputs.shape[-len(inner) :].is_fully_defined():
            sizes = " by ".join(map(str, inner))
            message = f"The last dimension of {core.input_name[0]} must be {sizes}."
            fits = tf.reduce_all(tf.equal(tf.shape(inputs)[-len(inner) :], inner))[None]
            inputs = inputs if self._ops.is_xla else self._ops.checked(inputs, fits, message)
        is_flat = (
            bool(inner) and not rounds and inputs.shape.rank == 2 and inputs.shape[1] is not None
        )
        frames = inputs if is_flat else tf.reshape(inputs, [-1, math.prod(inner)])
        outputs = core.apply(self._ops, frames, rounds)
        outputs = [*map(self._ops.cast, outputs, [self._output_type, *self._note_types])]
        for i in range(len(outputs)):
            last = [] if i else outer
            if not is_flat:  # in eager mode, each operation takes as long as several frames
                leading = tf.shape(inputs)[: -len(inner)] if inner else tf.shape(inputs)
                outputs[i] = tf.reshape(
                    outputs[i], tf.concat([leading, tf.constant(last, tf.int32)], 0)
                )
            outputs[i].set_shape(known.concatenate(last))
        return tuple(outputs) if self._note_types else outputs[0]

    def compute_output_shape(self, input_shape: Any) -> Any:
        return self._shapes(input_shape, None)

    def _shapes(self, input_shape: Any, rv: Any) -> Any:
        rounds = rounds_of(rv, self._core.has_rounds)
        leading, last = layer_base.split_shape(self._core, tuple(input_shape), rounds)
        shape = (*leading, *last)
        return (shape, *(leading for _ in self._note_types)) if self._note_types else shape

    def compute_output_spec(self, inputs: Any, rv: Any = None) -> Any:
        return self._spec(self._shapes(inputs.shape, rv))

    def _spec(self, shape: Any) -> Any:
        if not self._note_types:
            return keras.KerasTensor(shape, self._output_type)
        return tuple(map(keras.KerasTensor, shape, [self._output_type, *self._note_types]))

    def get_config(self) -> dict[str, Any]:
        state = dump_core(self._core)
        half = {"output_dtype": "float16"} if self._output_type == "float16" else {}
        return {"name": self.name, "precision": self.precision, "state": state} | half

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Any:
        core = load_core(cls._core_type, config["state"])
        options = {key: config.get(key) for key in ("name", "precision", "output_dtype")}
        return cls._from_core(core, **options)
