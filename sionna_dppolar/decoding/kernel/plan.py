"""A code as the flat arrays that the kernel reads, and the memory that it works in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes import crc
from ...codes.description import Description
from ...codes.encoding import bit_rows
from ...codes.multilevel import half_spacing, label_mask
from .layout import BLOCK, CERTAIN, CHECKS_LEFT, CONTROL_ROWS, HAS_STATE, TABLE_COLUMNS, Layout
from .sum_tables import Sums, effects, sums_of
from .tree import ALL_FREE, ALL_ZERO, DYNAMIC, FIRST_LINK, INFO, KIND, MIXED

_SHORTEST_SPAN = 16  # shorter ones are quicker bit by bit


class Plan(NamedTuple):
    list_size: int
    convolves: bool  # whether the information bits of u differ from those that were encoded
    systematic: bool
    crc_mask: int
    nodes: NDArray[np.int32]
    table: NDArray[np.int32]
    links: NDArray[np.int32]
    positions: NDArray[np.uint32]  # of the payload bits, then the CRC bits
    syndromes: NDArray[np.int32]  # one for each position, or none without a CRC
    sent: NDArray[np.uint32]  # spans of logit, mother bit and count, or none if they are the same
    prior: NDArray[np.float32]  # each mother bit's LLR before anything is received
    level_n: int  # the length of one polar transform
    # Of a multilevel code, whose `sent` has only the position of each real sample.
    levels: int
    label_mask: int
    half_spacing: float


class Memory(NamedTuple):
    paths: NDArray[np.float32]
    soft: NDArray[np.float32]
    words: NDArray[np.int32]
    pending: NDArray[np.int32]
    samples: NDArray[np.float32]  # of a multilevel code: each frame's values, and then weights


def _nodes(info: NDArray[np.bool_], dynamic: NDArray[np.bool_], sums: Sums) -> NDArray[np.int32]:
    blocks, weights = len(info) // BLOCK, 1 << np.arange(BLOCK)
    nodes = np.zeros((2 * blocks + 1, TABLE_COLUMNS), np.int32)
    nodes[blocks:-1, INFO] = info.reshape(blocks, BLOCK) @ weights
    nodes[blocks:-1, DYNAMIC] = dynamic.reshape(blocks, BLOCK) @ weights
    nodes[blocks:, FIRST_LINK] = sums.first_links
    count = 1
    while count <= blocks:
        kinds = nodes[count : 2 * count, KIND]
        kinds[~(info | dynamic).reshape(count, -1).any(axis=1)] = ALL_ZERO
        kinds[(info & ~sums.is_source).reshape(count, -1).all(axis=1)] = ALL_FREE
        count *= 2
    return nodes


def without_free_nodes(plan: Plan) -> Plan:
    """For a decoder that must see every path that it prunes."""
    nodes = plan.nodes.copy()
    nodes[nodes[:, KIND] == ALL_FREE, KIND] = MIXED
    return plan._replace(nodes=nodes)


def _spans(sent: NDArray[np.int64]) -> NDArray[np.uint32]:
    """Runs of logits that belong to consecutive mother bits."""
    starts = np.flatnonzero(np.diff(sent, prepend=-2) != 1)
    counts = np.diff(starts, append=len(sent))
    is_start = np.repeat(counts < _SHORTEST_SPAN, counts)
    is_start[starts] = True
    starts = np.flatnonzero(is_start)
    return np.stack([starts, sent[starts], np.diff(starts, append=len(sent))], 1).astype(np.uint32)


def make_plan(code: Description, list_size: int) -> Plan:
    # A code shorter than a block is decoded as the end of one whose other bits are erased.
    n = max(code.mother_n, BLOCK)
    padding = n - code.mother_n
    matching: Any = code.rate_matching
    positions = bit_rows(code) + padding
    info, is_check = np.zeros(n, bool), np.ones(n, bool)
    info[positions], is_check[positions] = True, False
    prior, sent = np.zeros(n, np.float32), np.arange(padding, n) if padding else np.arange(0)
    if matching:
        prior[padding:][matching.known_zeros] = CERTAIN
        is_check[padding:][matching.zero_rows] = False
        sent = matching.indices + padding
    sums, table = sums_of(code, info, padding), np.zeros((n, TABLE_COLUMNS), np.uint32)
    table[:, :HAS_STATE], table[:, HAS_STATE] = effects(sums.taps, info), sums.has_state
    table[:, CHECKS_LEFT] = is_check.sum() - np.cumsum(is_check) + code.crc_length
    return Plan(
        list_size,
        code.precoder is not None,
        code.systematic,
        code.crc_mask,
        _nodes(info, is_check & sums.is_reached, sums),
        table.view(np.int32),
        sums.links.view(np.int32),
        positions.astype(np.uint32),
        crc.syndromes(code.crc, code.k if code.crc else 0, code.crc_padding).astype(np.int32),
        matching.positions.astype(np.uint32)[:, None] if code._levels > 1 else _spans(sent),
        prior,
        max(code._level_n, BLOCK),
        code._levels,
        label_mask(code._levels),
        half_spacing(code._levels),
    )


def _aligned_zeros(size: int, dtype: Any) -> NDArray[Any]:
    """Four-byte elements that start on a cache line."""
    array = np.zeros(size + 16, dtype)
    return array[-array.ctypes.data % 64 // 4 :][:size]


def make_memory(layout: Layout, plan: Plan) -> Memory:
    n = len(plan.prior)
    return Memory(
        _aligned_zeros(
            (CONTROL_ROWS + 2 * min(BLOCK * layout.small, n)) * layout.width, np.float32
        ),
        _aligned_zeros(2 * n * layout.width, np.float32),
        _aligned_zeros(3 * n // BLOCK * layout.width, np.int32),
        _aligned_zeros(n // BLOCK * layout.width, np.int32),
        _aligned_zeros(2 * plan.level_n * layout.width // layout.group * layout.levels, np.float32),
    )
