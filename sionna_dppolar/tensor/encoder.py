"""The steps of codes/steps.py in tensor operations, on words that hold one bit of 63 frames each.

It uses only types that TensorFlow's GPU kernels keep on the device: neither uint8 nor int32.
"""

import functools
import operator
from functools import partial

import numpy as np

from ..codes.steps import Branch, Flip, Gather, Multiply, Steps, Transform
from ..decoding.stack.contract import Step
from ..support import checks
from ..support.arrays import Array, Tensor
from .ops import Span, Tables, TensorOps, xor_of_rows

_WORD_BITS = 63


def _gather(span: Span, ops: TensorOps, words: Tensor) -> Tensor:
    padded = ops.pad_row(words)
    terms = [ops.take(padded, sources) for sources in ops.unstack(span.of(ops)[0])]
    return functools.reduce(operator.xor, terms)


def _flip(span: Span, ops: TensorOps, words: Tensor) -> Tensor:
    return words ^ span.of(ops)[0]


def _packed(matrix: Array) -> list[Array]:
    """Its rows as words [inputs, words, 1], padded to a power of two; the input of each row; and
    the bit that holds each output in its word.
    """
    inputs, outputs = matrix.shape
    word_of, shift = np.divmod(np.arange(outputs, dtype=np.int64), _WORD_BITS)
    masks = np.zeros((checks.next_power_of_two(inputs), word_of[-1] + 1, 1), np.int64)
    for word in range(masks.shape[1]):
        masks[:inputs, word, 0] = matrix[:, word_of == word] @ (1 << shift[word_of == word])
    return [masks, np.arange(len(masks)).clip(max=inputs), 1 << shift[:, None]]


def _multiply(span: Span, ops: TensorOps, words: Tensor) -> Tensor:
    masks, inputs, bit_of = span.of(ops)
    terms = ops.take(ops.pad_row(words), inputs)[:, None]
    sums = []
    for i in range(masks.shape[1]):
        is_term = ops.unequal(masks[:, i, None] & bit_of[_WORD_BITS * i : _WORD_BITS * (i + 1)], 0)
        sums.append(xor_of_rows(terms * ops.cast(is_term, "int64")))
    return ops.concat(sums, 0)


def _transform(n: int, ops: TensorOps, words: Tensor) -> Tensor:
    """Every stage is the same shuffle.

    The stages are a loop. Written out, they would be fused by the XLA of TensorFlow 2.15 into one
    expression that doubles with each, and never finishes compiling.
    """
    if n == 1:
        return words
    shape = [words.shape[0] // n, n, -1]

    def stage(_: Tensor, x: Tensor) -> Tensor:
        first, second = x[:, : n // 2], x[:, n // 2 :]
        return ops.reshape(ops.concat([first ^ second, second], 2), shape)

    found = ops.loop(n.bit_length() - 1, stage, ops.reshape(words, shape))
    return ops.reshape(found, [words.shape[0], -1])


def _branch(
    steps: list[Step], k: int, start: int, copies: int, ops: TensorOps, words: Tensor
) -> Tensor:
    own, count = words[start : start + copies * k], ops.length(words, 1)
    if copies == 1:
        return _run(steps, ops, own)
    own = ops.reshape(ops.transpose(own), [count * copies, k])  # a column for each copy
    found = _run(steps, ops, ops.transpose(own))
    return ops.transpose(ops.reshape(ops.transpose(found), [count, copies * found.shape[0]]))


def _join(branches: list[Step], ops: TensorOps, words: Tensor) -> Tensor:
    return ops.concat([branch(ops, words) for branch in branches], 0)


def _run(steps: list[Step], ops: TensorOps, words: Tensor) -> Tensor:
    for step in steps:
        words = step(ops, words)
    return words


def _placed(steps: Steps, tables: Tables) -> list[Step]:
    def branch(of: Branch) -> Step:
        return partial(_branch, _placed(of.steps, tables), of.k, of.start, of.copies)

    placed: list[Step] = []
    for step in steps:
        if isinstance(step, Gather):
            placed.append(partial(_gather, tables.add([step.sources.copy()])))
        elif isinstance(step, Flip):
            placed.append(partial(_flip, tables.add([-step.bits.astype(np.int64)[:, None]])))
        elif isinstance(step, Multiply):
            placed.append(partial(_multiply, tables.add(_packed(step.matrix))))
        elif isinstance(step, Transform):
            placed.append(partial(_transform, step.n))
        else:
            placed.append(partial(_join, [branch(each) for each in step.branches]))
    return placed


def _on_frames(steps: list[Step], ops: TensorOps, bits: Tensor) -> Tensor:
    frames, k = ops.length(bits, 0), bits.shape[1]
    count = frames // _WORD_BITS + 1
    depth = (frames + count - 1) // count
    places = ops.cast(ops.arange(depth, bits), "int64")[:, None, None]
    padded = ops.concat([bits, ops.broadcast(bits[:1], [depth * count - frames, k])], 0)
    weights = ops.shift_right(0 * places + 2**62, places)
    words = ops.sum(ops.where(ops.reshape(padded, [depth, count, k]), weights, 0 * weights), 0)
    words = ops.transpose(_run(steps, ops, ops.transpose(words)))
    found = ops.unequal(words[None] & weights, 0)
    return ops.reshape(found, [depth * count, words.shape[1]])[:frames]


def in_tensors(steps: Steps, tables: Tables) -> Step:
    """From booleans [frames, k] to [frames, n]. It adds its arrays to `tables`."""
    return partial(_on_frames, _placed(steps, tables))
