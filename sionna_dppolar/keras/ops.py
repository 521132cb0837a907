"""`TensorOps` in TensorFlow."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import tensorflow as tf

from ..decoding.stack.contract import T
from ..support.arrays import Tensor


class TensorFlowOps:
    is_eager = False
    bit_type = "bool"
    reshape, transpose, concat = map(staticmethod, (tf.reshape, tf.transpose, tf.concat))
    equal, unequal, where = map(staticmethod, (tf.equal, tf.not_equal, tf.where))
    minimum, maximum, broadcast = map(staticmethod, (tf.minimum, tf.maximum, tf.broadcast_to))
    shift_right = staticmethod(tf.bitwise.right_shift)
    unstack = staticmethod(tf.unstack)
    exp, log1p, softplus = map(staticmethod, (tf.exp, tf.math.log1p, tf.math.softplus))
    log, sin, cos, atan2 = map(staticmethod, (tf.math.log, tf.sin, tf.cos, tf.atan2))
    sum, any, logsumexp = map(staticmethod, (tf.reduce_sum, tf.reduce_any, tf.reduce_logsumexp))

    def __init__(self, arrays: Sequence[Any] = ()) -> None:
        self.constants = [*map(tf.constant, arrays)]

    def cast(self, x: Tensor, dtype: str) -> Tensor:
        return x if x.dtype == dtype else tf.cast(x, dtype)

    def take(self, x: Tensor, indices: Tensor, axis: int = 0) -> Tensor:
        return tf.gather(x, indices, axis=axis)

    def rows(self, x: Tensor, start: Any, count: int) -> Tensor:
        return tf.slice(x, [start, *[0] * (x.shape.rank - 1)], [count, *[-1] * (x.shape.rank - 1)])

    def length(self, x: Tensor, axis: int) -> Any:
        return tf.shape(x)[axis] if x.shape[axis] is None else x.shape[axis]

    def arange(self, count: Any, like: Tensor) -> Tensor:
        return tf.range(count)

    def pad_row(self, x: Tensor) -> Tensor:
        return tf.concat([x, tf.zeros([1, self.length(x, 1)], x.dtype)], 0)

    def multiply_add(self, x: Tensor, y: Tensor, addend: Tensor) -> Tensor:
        return x * y + addend

    def smallest(self, x: Tensor, count: int) -> tuple[Tensor, Tensor]:
        values, indices = tf.math.top_k(-x, count)
        return -values, indices

    def switch(self, choice: Any, branches: Sequence[Callable[[], T]]) -> T:
        return tf.switch_case(choice, list(branches))

    def loop(self, count: int, step: Callable[[Any, T], T], state: T) -> T:
        if tf.executing_eagerly():
            return functools.reduce(lambda state, i: step(i, state), range(count), state)

        def body(i: Tensor, state: T) -> tuple[Tensor, T]:
            return i + 1, step(i, state)

        return tf.while_loop(lambda i, _: i < count, body, (0, state))[1]
