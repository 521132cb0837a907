"""The tensor decoder as one function that XLA compiles, wherever it is called from.

Outside XLA, each of its many small operations would be launched alone, and TensorFlow would keep
its integers on the host.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
import tensorflow as tf

from ..layers.decoder_core import DecoderCore
from ..support.arrays import Array, Tensor
from ..tensor.decoder import frames_at_once, packed_lists
from ..tensor.parts import TensorParts
from ..tensor.plan import Plan
from . import xla
from .ops import TensorFlowOps

_OPS = TensorFlowOps()


def _in_parts(
    run: Callable[[Tensor], Any], logits: Tensor, most: int, types: list[tf.DType]
) -> list[Tensor]:
    """`run` on equal parts of at most `most` frames, one after another."""
    frames = tf.shape(logits)[0]
    parts = tf.maximum(-(-frames // most), 1)
    size = tf.maximum(-(-frames // parts), 1)
    numbers = tf.minimum(tf.reshape(tf.range(parts * size), [parts, size]), frames)
    outputs = tf.map_fn(run, tf.gather(_OPS.pad_row(logits), numbers), fn_output_signature=types)
    return [tf.reshape(x, [parts * size, *x.shape[2:]])[:frames] for x in outputs]


def compiled(core: DecoderCore) -> Callable[[Tensor], list[Tensor]]:
    parts = TensorParts(core.list_size, core.options.exact, for_graph=True)
    decoder = core.in_tensors(parts)
    types = list(map(tf.as_dtype, core.types))

    def decode(logits: Tensor) -> list[Tensor]:
        run = functools.partial(decoder, TensorFlowOps(parts.arrays))
        return _in_parts(run, logits, parts.frames_at_once(core.code, xla.is_on_cpu()), types)

    signature = [tf.TensorSpec([None, core.sizes[0]])]
    return tf.function(decode, signature, autograph=False, jit_compile=True)


@tf.function(autograph=False, jit_compile=True)
def _lists(plan: Plan, logits: Tensor, list_size: int) -> list[Tensor]:
    run = functools.partial(packed_lists, _OPS, plan, list_size=list_size)
    most = frames_at_once(plan, list_size, xla.is_on_cpu())
    return _in_parts(run, logits, most, [tf.int32, tf.int32, tf.bool])


def lists(plan: Plan, list_size: int, logits: Array, usual_frames: int) -> list[Any]:
    """The plan is an input, and short batches are padded, so that one compilation serves all."""
    padded = np.pad(logits, ((0, max(usual_frames - len(logits), 0)), (0, 0)))
    outputs = _lists(Plan(*map(tf.constant, plan)), tf.constant(padded), list_size)
    return [x.numpy()[: len(logits)] for x in outputs]
