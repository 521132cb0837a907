"""The polar transform x = u·G in natural bit order, and facts about the rows of G."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..support.arrays import Array, Integers, Mask


def halves(x: Array) -> Iterator[tuple[Array, Array]]:
    """At each stage along the first axis, views of the butterflies' first and second halves."""
    for stage in range(len(x).bit_length() - 1):
        pairs = x.reshape(len(x) >> stage + 1, 2, x.size // len(x) << stage)
        yield pairs[:, 0], pairs[:, 1]


def polar_transform(u: Array) -> Array:
    """u·G along the last axis, where G is a Kronecker power of [[1, 0], [1, 1]].

    G is its own inverse. Only XOR is used, so each bit of a wider integer is a frame of its own.

    >>> polar_transform(np.array([0, 1, 0, 1]))
    array([0, 0, 1, 1])
    """
    n = u.shape[-1]
    x = u.reshape(-1, n).T.copy()  # with positions first, every XOR runs over contiguous memory
    for first, second in halves(x):
        first ^= second
    return np.ascontiguousarray(x.T).reshape(u.shape)


def polarize(channels: Array, worse: Callable[..., Any], better: Callable[..., Any]) -> Array:
    """Each row's channel, from each code bit's and the two ways in which a pair combines."""
    for _ in range(len(channels).bit_length() - 1):  # each pass moves the index's top bit down
        a, b = channels.reshape(2, -1)
        channels = np.stack([worse(a, b), better(a, b)], axis=1).ravel()
    return channels


def row_orders(n: int) -> Integers:
    """log2 of each row's Hamming weight, which is the number of ones in its index.

    >>> row_orders(8)
    array([0, 1, 1, 2, 1, 2, 2, 3])
    """
    orders = np.zeros(1, np.int64)
    while len(orders) < n:
        orders = np.concatenate([orders, orders + 1])
    return orders


def rows_touching(columns: Array) -> Array:
    """Which rows of G have a one in any marked column. Given counts, the sum over their ones."""
    for first, second in halves(rows := columns.copy()):
        second += first
    return rows


def bit_reversal(n: int) -> Integers:
    """Each row's index with its log2(n) bits in the opposite order.

    >>> bit_reversal(8)
    array([0, 4, 2, 6, 1, 5, 3, 7])
    """
    rows = np.zeros(1, np.int64)
    while len(rows) < n:
        rows = np.concatenate([2 * rows, 2 * rows + 1])
    return rows


class Complexity(NamedTuple):
    """What list decoding of one frame costs.

    Attributes
    ----------
    mother_n : int
        The mother code's length, or the sum of those of the code blocks.
    llr_updates : int
        Evaluations of f and g over all live paths, in the tree that Fast-SSCL leaves.
    time_steps : int
        Of Fast-SSCL with any number of processing elements (Hashemi, Condo and Gross, 2017).
    """

    mother_n: int
    llr_updates: int
    time_steps: int


def decoding_cost(is_info: Mask, list_size: int, paths: int = 1) -> tuple[int, int]:
    """Updates and time steps, from so many paths down to rate-0, repetition and rate-1 nodes."""
    n = len(is_info)
    if not is_info[:-1].any():
        return 0, 1
    if is_info.all():
        return 0, min(list_size - 1, n)
    later = min(paths << min(int(is_info[: n // 2].sum()), 10), list_size)
    first = decoding_cost(is_info[: n // 2], list_size, paths)
    second = decoding_cost(is_info[n // 2 :], list_size, later)
    return (paths + later) * n // 2 + first[0] + second[0], 2 + first[1] + second[1]
