"""A Keras layer, in Keras 2 or 3, that runs a core."""

from typing import Any, ClassVar

import keras
import numpy as np
import tensorflow as tf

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
        types = {"status": status_type, "confidence": FLOAT_TYPES[precision]}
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
        return super().__call__(inputs, **kwargs)

    def _leading(self, shape: Any) -> Any:
        return shape if self._core.sizes[0] is None else shape[:-1]

    def call(self, inputs: Any) -> Any:
        return self._run(inputs)  # Keras 2 must see a plain signature here

    @tf.autograph.experimental.do_not_convert  # there is no control flow on tensors
    def _run(self, inputs: Any) -> Any:
        core, inputs = self._core, tf.convert_to_tensor(inputs)
        size, output_size = core.sizes
        layer_base.check_real(core, inputs.dtype.is_complex)
        if inputs.shape.rank is not None:
            layer_base.check_shape(core, inputs.shape)
        if size is not None and (inputs.shape.rank is None or inputs.shape[-1] is None):
            message = f"The last dimension of {core.input_name[0]} must be {size}."
            fits = tf.equal(tf.shape(inputs)[-1:], size)
            inputs = inputs if self._ops.is_xla else self._ops.checked(inputs, fits, message)
        is_flat = size is not None and inputs.shape.rank == 2 and inputs.shape[1] is not None
        outputs = core.apply(self._ops, inputs if is_flat else tf.reshape(inputs, [-1, size or 1]))
        outputs = [*map(self._ops.cast, outputs, [self._output_type, *self._note_types])]
        known = self._leading(inputs.shape)
        for i, last in enumerate([[output_size], *[[]] * len(self._note_types)]):
            if not is_flat:  # in eager mode, each operation takes as long as several frames
                shape = tf.concat([self._leading(tf.shape(inputs)), tf.constant(last, tf.int32)], 0)
                outputs[i] = tf.reshape(outputs[i], shape)
            outputs[i].set_shape(known.concatenate(last))
        return tuple(outputs) if self._note_types else outputs[0]

    def compute_output_shape(self, input_shape: Any) -> Any:
        layer_base.check_shape(self._core, input_shape)
        leading = self._leading(tuple(input_shape))
        shape = (*leading, self._core.sizes[1])
        return (shape, *(leading for _ in self._note_types)) if self._note_types else shape

    def compute_output_spec(self, inputs: Any) -> Any:
        return self._spec(self.compute_output_shape(inputs.shape))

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
