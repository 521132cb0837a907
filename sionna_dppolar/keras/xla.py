"""The native decoder inside an XLA graph, as a custom call to the host."""

import ctypes
import platform
from collections.abc import Callable
from typing import Any

import numpy as np
import tensorflow as tf
from tensorflow.python.eager import context

from ..layers.decoder_core import LIVE_CORES, DecoderCore, from_state
from ..support.arrays import Array, Tensor
from . import xla_target

_NAME = "sionna_dppolar_decode"
_MODULE = """
module @decode attributes {{jax.uses_shape_polymorphism = true}} {{
  func.func public @main(%state: {state}, %logits: {logits}) -> {output} {{
    %size = "stablehlo.get_dimension_size"(%logits) {{dimension = 0 : i64}}
      : ({logits}) -> tensor<i32>
    %frames = stablehlo.reshape %size : (tensor<i32>) -> {one}
    %width = stablehlo.constant dense<[{width}]> : {one}
    %length = stablehlo.constant dense<[{length}]> : {one}
    %shape = stablehlo.concatenate %frames, %width, dim = 0 : ({one}, {one}) -> tensor<2xi32>
    %output = "stablehlo.custom_call"(%frames, %length, %state, %logits, %shape) {{
      call_target_name = "{name}", api_version = {interface} : i32,
      indices_of_shape_operands = dense<[4]> : tensor<1xi64>,
      operand_layouts = [{flat}, {flat}, {flat}, {by_rows}, {flat}], result_layouts = [{by_rows}]
    }} : ({one}, {one}, {state}, {logits}, tensor<2xi32>) -> {output}
    return %output : {output}
  }}
}}
"""


def _matrix(address: int, rows: int, columns: int) -> Array:
    data = (ctypes.c_float * (rows * columns)).from_address(address)
    return np.ctypeslib.as_array(data).reshape(rows, columns)


def _width(core: DecoderCore) -> int:
    """Of the call's result, which has all outputs side by side."""
    return core.sizes[1] + len(core.outputs) - 1


def _decode_into(output: Array, core: DecoderCore, logits: Array) -> None:
    try:
        first, *others = core.decode_arrays(logits)
        np.concatenate([first, *(x[:, None] for x in others)], axis=1, out=output)
    except ValueError:  # as elsewhere under XLA, an invalid frame gives NaN
        is_valid = core.validity(logits)[0].all(axis=1)
        output[is_valid] = np.column_stack(core.decode_arrays(logits[is_valid]))
        output[~is_valid] = np.nan


def _run(operands: list[int], result: int) -> None:
    """The graph holds the whole decoder as an operand, so it needs no layer to be alive."""
    frames, length = (ctypes.c_int32.from_address(address).value for address in operands[:2])
    if not frames:
        return
    core = from_state(ctypes.string_at(operands[2], length).decode())
    output = _matrix(result, frames, _width(core))
    try:
        _decode_into(output, core, _matrix(operands[3], frames, core.sizes[0]))
    except BaseException:
        output[:] = np.nan  # for the rest of the graph
        raise


def is_on_cpu() -> bool:
    """Only the device outside all graphs counts, as XLA ignores `tf.device` inside them."""
    if all(device.device_type == "CPU" for device in tf.config.get_visible_devices()):
        return True
    graph: Any = None if tf.executing_eagerly() else tf.compat.v1.get_default_graph()
    while getattr(graph, "building_function", False):
        if graph._device_function_stack:
            return False  # it hides the device outside
        graph = graph.outer_graph
    return "CPU" in context.context().device_name.upper()


def obstacle() -> str | None:
    """Why XLA cannot call the native decoder here, if it cannot."""
    if not xla_target.interface():
        return (
            f"XLA can call the native decoder only in TensorFlow {', '.join(xla_target.TRIED)} on "
            f"Linux x86-64, and this is {tf.__version__} on {platform.platform()}"
        )
    return None if is_on_cpu() else "XLA cannot call the native decoder from a GPU"


def with_fixed_size(decode: Callable[[Tensor], list[Tensor]], logits: Tensor) -> list[Tensor]:
    """Where the batch size depends on data, XLA keeps room for the most. All of that is decoded."""
    if logits.shape[0] is not None:
        return decode(logits)
    from tensorflow.compiler.tf2xla.python import xla

    frames = tf.shape(logits)[0]
    room = xla.remove_dynamic_dimension_size(logits, 0)
    room = tf.where(tf.range(tf.shape(room)[0])[:, None] < frames, room, 0.0)
    return [x[:frames] for x in decode(tf.ensure_shape(room, logits.shape))]


def decode(core: DecoderCore, logits: Tensor) -> list[Tensor]:
    from tensorflow.compiler.tf2xla.python import xla

    xla_target.register(_NAME, _run, 4)
    text = core.dumps()
    LIVE_CORES[text] = core
    state = np.frombuffer(text.encode(), np.uint8)
    width = _width(core)
    module = _MODULE.format(
        name=_NAME,
        interface=xla_target.interface(),
        one="tensor<1xi32>",
        width=width,
        length=len(state),
        state=f"tensor<{len(state)}xui8>",
        logits=f"tensor<?x{core.sizes[0]}xf32>",
        output=f"tensor<?x{width}xf32>",
        flat="dense<0> : tensor<1xindex>",
        by_rows="dense<[1, 0]> : tensor<2xindex>",
    )
    (output,) = xla.call_module(
        [tf.constant(state), tf.cast(logits, tf.float32)],
        version=7,
        module=module,
        Tout=[tf.float32],
        Sout=[[logits.shape[0], width]],
        platforms=["CPU"],
    )
    outputs = [output[:, : core.sizes[1]]]
    for column, kind in enumerate(core.types[1:], core.sizes[1]):
        outputs.append(output[:, column] > 0 if kind == "bool" else output[:, column])
    return outputs
