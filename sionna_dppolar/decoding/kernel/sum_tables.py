"""A precoder or dynamic frozen bits as the tables that dynamic.py works from."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes import precoding
from ...codes.encoding import frozen_sums
from ...codes.polar_code import PolarCode
from ...support.arrays import Integers, Mask
from .dynamic import LINK_COLUMNS, SOURCES, TARGET
from .layout import BLOCK


class Sums(NamedTuple):
    taps: NDArray[np.uint32]  # the next bits of u that each one adds to
    has_state: Mask
    is_source: Mask
    is_reached: Mask
    links: NDArray[np.uint32]
    first_links: Integers  # of each block, and one beyond


def _links(sources: Any, targets: Any, info: Mask) -> tuple[Any, Any]:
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


def sums_of(code: PolarCode, info: Mask, padding: int) -> Sums:
    n, sums = len(info), frozen_sums(code)
    sources = np.concatenate([np.arange(0), *(terms for _, terms in sums)]) + padding
    targets = np.repeat([row + padding for row, _ in sums], [len(terms) for _, terms in sums])
    targets = targets.astype(np.int64)
    is_near = sources // BLOCK == targets // BLOCK
    links = _links(sources[~is_near], targets[~is_near], info)
    taps = np.full(n, sum(1 << delay for delay in precoding.delays(code.precoder)), np.uint32)
    if code.precoder:
        return Sums(taps, np.ones(n, bool), info, np.convolve(info, code.precoder)[:n] > 0, *links)
    np.bitwise_or.at(taps, sources[is_near], (1 << (targets - sources)[is_near]).astype(np.uint32))
    is_source, is_reached = (np.bincount(rows, minlength=n) > 0 for rows in (sources, targets))
    has_state = is_reached.reshape(-1, BLOCK).any(axis=1).repeat(BLOCK)
    return Sums(taps, has_state, is_source, is_reached, *links)


def effects(taps: NDArray[np.uint32], info: Mask) -> NDArray[np.uint32]:
    """The table's columns EFFECT and INPUTS: each bit is followed to the end of its nodes."""
    # Blocks lie along the last axis, so that each step is a slice.
    taps, info = taps.reshape(-1, BLOCK).T.copy(), info.reshape(-1, BLOCK).T.astype(np.uint32)
    columns, state = np.zeros((6, *taps.shape), np.uint32), taps >> 1
    places = np.arange(BLOCK, dtype=np.uint32)[:, None]
    columns[5] = 1 << places
    if not taps.any():
        return columns.T.reshape(-1, 6)
    for delay in range(1, BLOCK + 1):
        for level in range((delay - 1).bit_length(), 5):
            size = 1 << level
            columns[level, size - delay :: size] = state[size - delay :: size]
        bit = state[:-delay] & info[delay:]
        columns[5, :-delay] |= bit << places[delay:]
        state[:-delay] ^= bit * taps[delay:]
        state >>= 1
    return columns.T.reshape(-1, 6)
