"""The test of decoding/false_alarms.py, in tensor operations."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..decoding.false_alarms import (
    BITS_PER_SYMBOL,
    HALVINGS,
    SMALLEST,
    TILTS,
    USUAL_WEIGHT,
    WEIGHTS,
    period_for,
)
from ..decoding.kernel.layout import CERTAIN
from ..support.arrays import Array, Tensor
from .ops import TensorOps


def tables(n: int) -> list[Array]:
    return [np.arange(WEIGHTS, dtype=np.float32), np.arange(period_for(n) // 2 + 1, dtype=np.int32)]


def _weights(ops: TensorOps, logits: Tensor) -> Tensor:
    sizes = abs(logits)
    counts = (sizes >= SMALLEST) & (sizes < float(CERTAIN))
    logarithms = ops.sum(ops.log(ops.where(counts, sizes, 1.0)), 1)
    usual = ops.exp(logarithms / ops.maximum(ops.sum(ops.cast(counts, "float32"), 1), 1.0))
    scaled = ops.minimum(sizes / usual[:, None] * USUAL_WEIGHT + 0.5, WEIGHTS - 1.0)
    return ops.cast(scaled, "int32")


def _best_tilt(ops: TensorOps, values: Tensor, counts: Tensor, cost: Tensor) -> Tensor:
    middle, step = 0 * cost + sum(TILTS) / 2, (TILTS[1] - TILTS[0]) / 4
    for _ in range(HALVINGS):
        powers = ops.exp(-ops.exp(middle) * values)
        mean = ops.sum(counts * values * powers / (1 + powers), 1)[:, None]
        middle = ops.where(mean > cost, middle + step, middle - step)
        step = step / 2
    return ops.exp(middle)


def _factor(
    ops: TensorOps, tensors: Sequence[Tensor], counts: Tensor, cost: Tensor, tilt: Tensor
) -> Tensor:
    """Each term is kept as the log of its size, and its angle."""
    values, steps = tensors
    period, counts = 2 * (steps.shape[0] - 1), ops.transpose(counts)

    def angles(multiple: Tensor) -> Tensor:
        return ops.cast(steps * multiple & period - 1, "float32") * (2 * math.pi / period)

    def polar(r: Tensor, angle: Tensor) -> tuple[Tensor, Tensor]:
        """Of 1 + r·exp(-i·angle)."""
        real, imaginary = 1 + r * ops.cos(angle), -r * ops.sin(angle)
        return ops.log(real * real + imaginary * imaginary + 1e-30) / 2, ops.atan2(imaginary, real)

    def include(i: Any, term: Any) -> Any:
        weight = ops.rows(values, i, 1)
        count = ops.transpose(ops.rows(counts, i, 1))
        power = ops.exp(-tilt * weight)
        size, angle = polar(power, angles(ops.cast(weight, "int32")))
        return term[0] + count * (size - ops.log1p(power)), term[1] + count * angle

    size, angle = polar(-ops.exp(-tilt), angles(1))
    size, angle = ops.loop(WEIGHTS, include, (-size, angles(cost & period - 1) - angle))
    terms = ops.exp(size) * ops.cos(angle)
    total = 2 * ops.sum(terms, 1) - terms[:, 0] - terms[:, -1]
    return ops.maximum(total * (1 - ops.exp(-tilt[:, 0] * period)), 0.25) / period


def _sums_by_place(ops: TensorOps, x: Tensor, size: int) -> Tensor:
    """[frames, size / 2], over all symbols of this size and over I and Q."""
    frames, spare = ops.length(x, 0), -x.shape[1] % size
    padded = ops.concat([x, ops.broadcast(0 * x[:, :1], [frames, spare])], 1)
    return ops.sum(
        ops.sum(ops.reshape(padded, [frames, padded.shape[1] // size, size // 2, 2]), 3), 1
    )


def _cost_of_leaning(ops: TensorOps, signed: Tensor, words: Tensor, allowed: float) -> Tensor:
    signs = 2 * ops.cast(words, "float32") - 1
    most = allowance = allowed * abs(ops.sum(signed * signs, 1))
    for size in BITS_PER_SYMBOL:
        first, second, counts = (_sums_by_place(ops, x, size) for x in (signed, signs, abs(signs)))
        most = ops.maximum(most, ops.sum(first * second / ops.maximum(counts, 1.0), 1))
    return ops.cast((most - allowance) / 2, "int32")


def log_chances(
    ops: TensorOps, tensors: Sequence[Tensor], logits: Tensor, words: Tensor, allowed_leaning: float
) -> Tensor:
    """For logits and boolean words [frames, n]."""
    values, weights = tensors[0], _weights(ops, logits)
    whole_cost = ops.sum(weights * ops.cast(ops.unequal(logits > 0, words), "int32"), 1)[:, None]
    signed = ops.cast(ops.where(logits > 0, weights, -weights), "float32")
    whole_cost += _cost_of_leaning(ops, signed, words, allowed_leaning)[:, None]
    columns = [
        ops.sum(ops.cast(ops.equal(weights, i), "float32"), 1)[:, None] for i in range(WEIGHTS)
    ]
    counts, cost = ops.concat(columns, 1), ops.cast(whole_cost, "float32")
    tilt = _best_tilt(ops, values, counts, cost)
    chernoff = ops.sum(counts * ops.log((1 + ops.exp(-tilt * values)) / 2), 1) + (tilt * cost)[:, 0]
    return chernoff + ops.log(_factor(ops, tensors, counts, whole_cost, tilt))
