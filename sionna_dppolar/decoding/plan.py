"""A code as the flat arrays that the kernel reads, and the memory that it works in."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes import crc, precoding
from ..codes.polar_code import PolarCode
from .kernel import CERTAIN
from .layout import BLOCK, PATH_ROWS, Layout
from .tree import ALL_FREE, ALL_ZERO, INFO, KIND, PRECODED


class Plan(NamedTuple):
    list_size: int
    taps: int  # the precoder's impulse response, or 0
    nodes: NDArray[np.int64]
    positions: NDArray[np.uint32]  # of the payload bits, then the CRC bits
    syndromes: NDArray[np.int32]  # one for each position, or none without a CRC
    sent: NDArray[np.uint32]  # the mother bit behind each logit, or none if they are the same
    prior: NDArray[np.float32]  # each mother bit's LLR before anything is received


class Memory(NamedTuple):
    paths: NDArray[np.float32]
    soft: NDArray[np.float32]
    words: NDArray[np.int32]


def _nodes(info: NDArray[np.bool_], precoded: NDArray[np.bool_], memory: int) -> NDArray[np.int64]:
    blocks, weights = len(info) // BLOCK, 1 << np.arange(BLOCK)
    nodes = np.zeros((2 * blocks, 3), np.int64)
    nodes[blocks:, INFO] = info.reshape(blocks, BLOCK) @ weights
    nodes[blocks:, PRECODED] = precoded.reshape(blocks, BLOCK) @ weights
    nonzero = np.convolve(info, np.ones(memory + 1))[: len(info)] > 0
    count = 1
    while count < blocks:
        kinds = nodes[count : 2 * count, KIND]
        kinds[~nonzero.reshape(count, -1).any(axis=1)] = ALL_ZERO
        if not memory:  # a precoder's state needs every bit
            kinds[info.reshape(count, -1).all(axis=1)] = ALL_FREE
        count *= 2
    return nodes


def make_plan(code: PolarCode, list_size: int, order: NDArray[np.int64] | None = None) -> Plan:
    """`order[i]` is the information position that holds bit i of payload and CRC (5G downlink)."""
    # A code shorter than a block is decoded as the end of one whose other bits are erased.
    n = max(code.mother_n, BLOCK)
    padding, matching = n - code.mother_n, code.rate_matching
    positions = code.info_pos[slice(None) if order is None else order] + padding
    info, precoded = np.zeros(n, bool), np.full(n, code.precoder is not None)
    info[positions] = True
    prior, sent = np.zeros(n, np.float32), np.arange(padding, n) if padding else np.arange(0)
    if matching:
        prior[padding:][matching.known_zeros] = CERTAIN
        precoded[padding:][matching.zero_rows] = False
        sent = matching.indices + padding
    delays = precoding.delays(code.precoder)
    return Plan(
        list_size,
        sum(1 << delay for delay in delays),
        _nodes(info, precoded, max(delays, default=0)),
        positions.astype(np.uint32),
        crc.syndromes(code.crc, len(positions) if code.crc else 0).astype(np.int32),
        sent.astype(np.uint32),
        prior,
    )


cached_plan = functools.lru_cache(maxsize=256)(make_plan)


def _aligned_zeros(size: int, dtype: Any) -> NDArray[Any]:
    """Four-byte elements that start on a cache line."""
    array = np.zeros(size + 16, dtype)
    return array[-array.ctypes.data % 64 // 4 :][:size]


def make_memory(layout: Layout, plan: Plan) -> Memory:
    n = len(plan.prior)
    return Memory(
        _aligned_zeros(PATH_ROWS * layout.width, np.float32),
        _aligned_zeros(2 * n * layout.width, np.float32),
        _aligned_zeros(n // BLOCK * layout.width, np.int32),
    )
