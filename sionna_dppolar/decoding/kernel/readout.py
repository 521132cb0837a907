"""From the paths' codewords to what the caller wants: bits, the CRC's verdict, and the list."""

from typing import Any

import numpy as np

from ...simd.arithmetic import flipped_run
from ...simd.functions import RowArray, by_layout, inlined, kernel_function
from ...simd.memory import unpack_word
from ...simd.shuffles import total
from ...simd.vectors import as_ints, as_wide, converted, count_lanes, filled, minimum, widened
from .dynamic import advance_state
from .layout import BLOCK, METRIC, SYNDROME, WATCHED, as_table, dead_key, group_of, width_of
from .llr import transform_word
from .tree import INFO, Tree


@inlined
def _undo_encoding(words: RowArray, plan: Any) -> None:
    """Behind each path's codeword, write the bits that hold its payload at the plan's positions."""
    blocks, half = len(plan.nodes) >> 1, 1
    for i in range(blocks):
        words[blocks + i] = words[i] if plan.systematic else transform_word(words[i])
    while half < plan.level_n // BLOCK and not plan.systematic:
        for start in range(blocks, 2 * blocks, 2 * half):
            for i in range(start, start + half):
                words[i] = words[i] ^ words[i + half]
        half *= 2
    if plan.convolves:
        state, table = widened(filled(words[0], 0)), as_table(plan.table)
        for i in range(blocks, 2 * blocks):
            at, info = (i - blocks) * BLOCK, np.intp(plan.nodes[i, INFO])
            state, inputs = advance_state(state, words[i], table, at, BLOCK, info)
            words[i] = converted(inputs, words[i])


@inlined
def _gather_bits(paths: RowArray, words: RowArray, gathered: RowArray, plan: Any) -> None:
    """Pack payload and CRC, 32 bits a row, and find the syndromes."""
    blocks, zero = len(plan.nodes) >> 1, filled(gathered[0], 0)
    syndrome = filled(zero, plan.crc_mask)
    for first in range(0, len(plan.positions), 32):
        word = zero
        for i in range(first, min(first + 32, len(plan.positions))):
            position = plan.positions[i]
            bit = (widened(words[blocks + position // BLOCK]) >> (position % BLOCK)) & 1
            word = word | (bit << (i - first))
            if len(plan.syndromes):
                syndrome = syndrome ^ ((zero - bit) & plan.syndromes[i])
        gathered[first >> 5] = word
    as_wide(paths)[SYNDROME] = syndrome


@kernel_function
def find_payloads(paths: RowArray, words: RowArray, gathered: RowArray, plan: Any) -> None:
    """Of the codeword in each lane of `words`."""
    _undo_encoding(words, plan)
    _gather_bits(paths, words, gathered, plan)


@inlined
def write_bits(gathered: RowArray, lane: int, bits: Any) -> None:
    for i in range(len(bits) >> 5):
        unpack_word(gathered[i, lane], bits, 32 * i)
    for i in range(len(bits) & -32, len(bits)):
        bits[i] = gathered[i >> 5, lane] >> (i & 31) & 1


@inlined
def _winner(layout: Any, paths: RowArray, first: int) -> tuple[Any, Any]:
    """The frame's best path that passes the CRC, or else its best path."""
    best = np.intp(1 << 62)
    for lane in range(first, first + group_of(layout)):  # without a branch, which would mispredict
        metric = np.intp(as_ints(paths)[METRIC, lane])
        fails = (as_wide(paths)[SYNDROME, lane] != 0) | (metric == dead_key(layout))
        key = np.intp(fails) << 48 | metric << 16 | lane
        best = key if key < best else best
    return best & 0xFFFF, best < 1 << 48


def _measure_slack(
    layout: Any,
    paths: RowArray,
    runs: RowArray,
    words: RowArray,
    blocks: int,
    first: int,
    lane: int,
) -> tuple[Any, Any, Any, Any]:
    """The winner's slack; and the sum, number and energy of the LLRs that it goes against."""
    cost, count = filled(widened(runs[0]), 0.0), 0
    squares = cost
    for i in range(blocks):
        run = runs[(width_of(layout) + first) * blocks + i]
        agreement = flipped_run(run, words[i, lane])
        against = converted(minimum(agreement, 0.0), cost)
        cost, count = cost - against, count + count_lanes(agreement < 0.0)
        squares = squares + against * against
    return paths[WATCHED, lane], total(cost), np.float32(count), total(squares)


_slack = by_layout(
    lambda layout: (
        _measure_slack
        if layout.watch == "slack"
        else lambda layout, paths, runs, words, blocks, first, lane: (0.0, 0.0, 0.0, 0.0)
    )
)


@inlined
def report(
    layout: Any, tree: Tree, gathered: RowArray, plan: Any, first: int, results: Any, frame: int
) -> int:
    """For the frame whose lanes begin at `first`, write all but the bits. Returns its winner."""
    paths, runs, words = tree.paths, tree.runs, tree.words
    blocks, slack = len(plan.nodes) >> 1, results.slack[frame]
    lane, results.passed[frame] = _winner(layout, paths, first)
    results.survived[frame] = as_ints(paths)[METRIC, lane] < dead_key(layout)
    slack[0], slack[1], slack[2], slack[3] = _slack(layout, paths, runs, words, blocks, first, lane)
    if len(results.lists):
        final = results.lists[frame]
        for member in range(group_of(layout)):
            final[0, member] = as_ints(paths)[METRIC, first + member]
            final[1, member] = as_wide(paths)[SYNDROME, first + member]
            final[2, member] = as_ints(paths)[WATCHED, first + member]
        for row in range(3, len(final)):
            for member in range(group_of(layout)):
                i, own = row - 3, first + member
                final[row, member] = words[i, own] if i < blocks else gathered[i - blocks, own]
    return lane
