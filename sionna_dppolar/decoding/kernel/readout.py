"""From the paths' codewords to what the caller wants: bits, the CRC's verdict, and the list."""

from typing import Any

import numpy as np

from ...simd.arithmetic import flipped
from ...simd.functions import RowArray, by_layout, inlined
from ...simd.memory import unpack_word
from ...simd.shuffles import total
from ...simd.vectors import as_ints, count_lanes, filled, lane_numbers, minimum
from .dynamic import advance_state
from .layout import BLOCK, DEAD, METRIC, SCRATCH, WATCHED, as_table, group_of, width_of
from .llr import transform_word
from .tree import INFO


@inlined
def undo_encoding(words: RowArray, plan: Any) -> None:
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
        state, table = filled(words[0], 0), as_table(plan.table)
        for i in range(blocks, 2 * blocks):
            at, info = (i - blocks) * BLOCK, np.intp(plan.nodes[i, INFO])
            state, words[i] = advance_state(state, words[i], table, at, BLOCK, info)


@inlined
def gather_bits(paths: RowArray, words: RowArray, plan: Any) -> None:
    """Pack payload and CRC behind those, 32 bits a row, and leave the syndromes in SCRATCH."""
    blocks, zero = len(plan.nodes) >> 1, filled(words[0], 0)
    syndrome = filled(zero, plan.crc_mask)
    for first in range(0, len(plan.positions), 32):
        word = zero
        for i in range(first, min(first + 32, len(plan.positions))):
            position = plan.positions[i]
            bit = (words[blocks + position // BLOCK] >> (position % BLOCK)) & 1
            word = word | (bit << (i - first))
            if len(plan.syndromes):
                syndrome = syndrome ^ ((zero - bit) & plan.syndromes[i])
        words[2 * blocks + (first >> 5)] = word
    as_ints(paths)[SCRATCH] = syndrome


@inlined
def _winner(layout: Any, paths: RowArray, first: int) -> tuple[int, bool]:
    """The frame's best path that passes the CRC, or else its best path."""
    best, best_metric, best_passes = first, DEAD, False
    for lane in range(first, first + group_of(layout)):
        metric = paths[METRIC, lane]
        passes = as_ints(paths)[SCRATCH, lane] == 0 and metric < DEAD
        if passes > best_passes or (passes == best_passes and metric < best_metric):
            best, best_metric, best_passes = lane, metric, passes
    return best, best_passes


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
    positions, cost, count = lane_numbers(runs[0]), filled(runs[0], 0.0), 0
    squares = cost
    for i in range(blocks):
        run = runs[(width_of(layout) + first) * blocks + i]
        agreement = flipped(run, filled(positions, words[i, lane]), positions)
        against = minimum(agreement, 0.0)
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
    layout: Any, paths: RowArray, runs: RowArray, words: RowArray, plan: Any, first: int,
    results: Any, frame: int,
) -> None:  # fmt: skip
    """Write the results of the frame whose lanes begin at `first`."""
    blocks, bits, slack = len(plan.nodes) >> 1, results.bits[frame], results.slack[frame]
    lane, results.passed[frame] = _winner(layout, paths, first)
    for i in range(len(bits) >> 5):
        unpack_word(words[2 * blocks + i, lane], bits, 32 * i)
    for i in range(len(bits) & -32, len(bits)):
        bits[i] = words[2 * blocks + (i >> 5), lane] >> (i & 31) & 1
    slack[0], slack[1], slack[2], slack[3] = _slack(layout, paths, runs, words, blocks, first, lane)
    if len(results.lists):
        final = results.lists[frame]
        for member in range(group_of(layout)):
            final[0, member] = as_ints(paths)[METRIC, first + member]
            final[1, member] = as_ints(paths)[SCRATCH, first + member]
            final[2, member] = as_ints(paths)[WATCHED, first + member]
        for row in range(3, len(final)):
            source = row - 3 + (blocks if row - 3 >= blocks else 0)
            for member in range(group_of(layout)):
                final[row, member] = words[source, first + member]
