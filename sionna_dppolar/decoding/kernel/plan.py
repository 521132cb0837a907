"""A code as the flat arrays that the kernel reads, and the memory that it works in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes.encoding import scrambling_signs
from ...codes.multilevel import half_spacing, label_mask
from ...codes.polar_code import PolarCode
from ...simd.memory import aligned_zeros
from ...support.arrays import Array, Integers, Mask, Singles
from .fixed_point import mean_size
from .layout import BLOCK, CERTAIN, CHECKS_LEFT, CONTROL_ROWS, HAS_STATE, TABLE_COLUMNS, Layout
from .levels import least_capacity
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
    # Rate matching, if any: each mother bit's first place in `staged`, unless that comes in long
    # spans; and what is added to that, as spans of logit, mother bit and count.
    sources: NDArray[np.uint16]
    sent: NDArray[np.uint32]
    staged_size: int
    signs: Singles  # that undo a scrambler, or none
    prior: Singles  # each mother bit's LLR before anything is received
    mean_size: float  # of the logits, in lanes of 16 bits
    level_n: int  # the length of one polar transform
    # Of a multilevel code, whose `sent` has only the position of each real sample.
    levels: int
    label_mask: int
    half_spacing: float
    least_capacity: float


class Memory(NamedTuple):
    paths: Array
    soft: Array
    words: Array
    winners: Array  # like `words`, with one frame in each lane
    sent: Array
    pending: NDArray[np.int32]
    gathered: NDArray[np.int32]  # payload and CRC, 32 bits a row
    staged: Array  # one frame's LLRs as sent; the last two are an erased and a known bit
    descrambled: Singles  # one frame's logits
    samples: Singles  # of a multilevel code: each frame's values, and then weights
    twin_gains: Singles  # of each of those frames


def _nodes(info: Mask, dynamic: Mask, sums: Sums) -> NDArray[np.int32]:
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


def _spans(logits: Integers, bits: Integers) -> NDArray[np.uint32]:
    """Runs of consecutive logits that belong to consecutive mother bits."""
    is_start = (np.diff(bits, prepend=-2) != 1) | (np.diff(logits, prepend=-2) != 1)
    counts = np.diff(starts := np.flatnonzero(is_start), append=len(bits))
    return np.stack([logits[starts], bits[starts], counts], 1).astype(np.uint32)


def _dematching(sent: Any, prior: Any, staged_size: int, samples: Any) -> tuple[Any, Any]:
    """The plan's `sources` and `sent`."""
    logits, sources = np.arange(len(sent)), np.empty(0, np.uint16)
    if samples is not False:
        return sources, samples.astype(np.uint32)[:, None]
    if _SHORTEST_SPAN * len(_spans(logits, sent)) > len(sent):
        bits, firsts = np.unique(sent, return_index=True)
        sources = (staged_size - 2 + (prior > 0)).astype(np.uint16)
        sources[bits], logits = firsts, np.delete(logits, firsts)
    return sources, _spans(logits, sent[logits])


def make_plan(code: PolarCode, list_size: int) -> Plan:
    # A code shorter than a block is decoded as the end of one whose other bits are erased.
    n = max(code.mother_n, BLOCK)
    padding = n - code.mother_n
    matching: Any = code.rate_matching
    positions = code.bit_rows + padding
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
    staged_size = code.n + BLOCK + 2
    return Plan(
        list_size,
        code.precoder is not None,
        code.systematic,
        code.crc_mask,
        _nodes(info, is_check & sums.is_reached, sums),
        table.view(np.int32),
        sums.links.view(np.int32),
        positions.astype(np.uint32),
        code.syndromes.astype(np.int32),
        *_dematching(sent, prior, staged_size, code.levels > 1 and matching.positions),
        staged_size,
        scrambling_signs(code),
        prior,
        mean_size(len(positions), code.n),
        max(code.level_n, BLOCK),
        code.levels,
        label_mask(code.levels),
        half_spacing(code.levels),
        least_capacity(len(positions), code.n / (2 * code.levels)),
    )


def make_memory(layout: Layout, plan: Plan) -> Memory:
    n, width = len(plan.prior), layout.width
    values, words = (np.int16, np.uint16) if layout.fast else (np.float32, np.int32)
    rows = CONTROL_ROWS * 32 // layout.bits + 2 * min(BLOCK * layout.small, n)
    samples = 2 * plan.level_n * width // layout.group if layout.levels else BLOCK
    memory = Memory(
        *aligned_zeros(
            (rows * width, values),
            (2 * n * width, values),
            *[(2 * n // BLOCK * width, words)] * 3,
            *[(n // BLOCK * width, np.int32)] * 2,
            (plan.staged_size, values),
            (len(plan.signs), np.float32),
            (samples, np.float32),
            (width, np.float32),
        )
    )
    memory.staged[-1] = 32767 if layout.fast else CERTAIN
    return memory
