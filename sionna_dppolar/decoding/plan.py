"""A code as the flat arrays that the kernel reads, and the memory that it works in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes import crc, precoding
from ..codes.polar_code import PolarCode, bit_rows, frozen_sums
from .dynamic import LINK_COLUMNS, SOURCES, TARGET
from .kernel import CERTAIN
from .layout import BLOCK, CHECKS_LEFT, CONTROL_ROWS, HAS_STATE, TABLE_COLUMNS, TAPS, Layout
from .tree import ALL_FREE, ALL_ZERO, DYNAMIC, FIRST_LINK, INFO, KIND, MIXED

_SHORTEST_SPAN = 16  # shorter ones are quicker bit by bit


class Plan(NamedTuple):
    list_size: int
    convolves: bool  # whether the information bits of u differ from those that were encoded
    crc_mask: int
    nodes: NDArray[np.int32]
    table: NDArray[np.int32]
    links: NDArray[np.int32]
    positions: NDArray[np.uint32]  # of the payload bits, then the CRC bits
    syndromes: NDArray[np.int32]  # one for each position, or none without a CRC
    sent: NDArray[np.uint32]  # spans of logit, mother bit and count, or none if they are the same
    prior: NDArray[np.float32]  # each mother bit's LLR before anything is received


class Memory(NamedTuple):
    paths: NDArray[np.float32]
    soft: NDArray[np.float32]
    words: NDArray[np.int32]
    pending: NDArray[np.int32]


class _Sums(NamedTuple):
    """How bits of u add to later ones, as dynamic.py carries it out."""

    taps: NDArray[np.uint32]
    has_state: NDArray[np.bool_]
    is_source: NDArray[np.bool_]
    is_reached: NDArray[np.bool_]
    links: NDArray[np.uint32]
    first_links: NDArray[np.int64]  # of each block, and one beyond


def _links(sources: Any, targets: Any, info: NDArray[np.bool_]) -> tuple[Any, Any]:
    """A pending row is open from its first source until it is read, as paths move meanwhile."""
    blocks, rows = len(info) // BLOCK, -(-len(info) // 32)
    opens, closes = np.full(rows, blocks), np.zeros(rows, np.int64)
    np.minimum.at(opens, targets // 32, sources // BLOCK)
    np.maximum.at(closes, targets // 32, targets // BLOCK)
    used, block = np.flatnonzero(closes), np.arange(blocks)[:, None]
    is_open = (opens[used] <= block) & (block < closes[used])
    owners, columns = np.nonzero(is_open & info.reshape(blocks, BLOCK).any(axis=1, keepdims=True))
    links = np.zeros((len(owners), LINK_COLUMNS), np.uint32)
    link = np.searchsorted(owners * rows + used[columns], sources // BLOCK * rows + targets // 32)
    np.bitwise_or.at(links, (link, sources % BLOCK), (1 << targets % 32).astype(np.uint32))
    links[:, TARGET] = used[columns]
    links[:, SOURCES] = (links[:, :BLOCK] != 0) @ (1 << np.arange(BLOCK))
    return links, np.searchsorted(owners, np.arange(blocks + 1))


def _sums(code: PolarCode, info: NDArray[np.bool_], padding: int) -> _Sums:
    n, sums = len(info), frozen_sums(code)
    sources = np.concatenate([np.arange(0), *(terms for _, terms in sums)]) + padding
    targets = np.repeat([row + padding for row, _ in sums], [len(terms) for _, terms in sums])
    targets = targets.astype(np.int64)
    is_near = sources // BLOCK == targets // BLOCK
    links = _links(sources[~is_near], targets[~is_near], info)
    taps = np.full(n, sum(1 << delay for delay in precoding.delays(code.precoder)), np.uint32)
    if code.precoder:
        return _Sums(taps, np.ones(n, bool), info, np.convolve(info, code.precoder)[:n] > 0, *links)
    np.bitwise_or.at(taps, sources[is_near], (1 << (targets - sources)[is_near]).astype(np.uint32))
    is_source, is_reached = (np.bincount(rows, minlength=n) > 0 for rows in (sources, targets))
    has_state = is_reached.reshape(-1, BLOCK).any(axis=1).repeat(BLOCK)
    return _Sums(taps, has_state, is_source, is_reached, *links)


def _nodes(info: NDArray[np.bool_], dynamic: NDArray[np.bool_], sums: _Sums) -> NDArray[np.int32]:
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


def make_plan(code: PolarCode, list_size: int) -> Plan:
    # A code shorter than a block is decoded as the end of one whose other bits are erased.
    n = max(code.mother_n, BLOCK)
    padding, matching = n - code.mother_n, code.rate_matching
    positions = bit_rows(code) + padding
    info, is_check = np.zeros(n, bool), np.ones(n, bool)
    info[positions], is_check[positions] = True, False
    prior, sent = np.zeros(n, np.float32), np.arange(padding, n) if padding else np.arange(0)
    if matching:
        prior[padding:][matching.known_zeros] = CERTAIN
        is_check[padding:][matching.zero_rows] = False
        sent = matching.indices + padding
    sums, table = _sums(code, info, padding), np.zeros((n, TABLE_COLUMNS), np.uint32)
    table[:, TAPS], table[:, HAS_STATE] = sums.taps, sums.has_state
    table[:, CHECKS_LEFT] = is_check.sum() - np.cumsum(is_check) + code.crc_length
    return Plan(
        list_size,
        code.precoder is not None,
        code.crc_mask,
        _nodes(info, is_check & sums.is_reached, sums),
        table.view(np.int32),
        sums.links.view(np.int32),
        positions.astype(np.uint32),
        crc.syndromes(code.crc, code.k if code.crc else 0, code.crc_padding).astype(np.int32),
        _spans(sent),
        prior,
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
    )
