"""The recursion of successive cancellation, from the root down to the blocks.

Sizes count blocks. A node leaves its codeword in `words`, one row for each block.
"""

from typing import Any, NamedTuple

import numpy as np

from ...simd.functions import Row, RowArray, inlined, kernel_function
from ...simd.memory import dereferenced, prefetch
from ...simd.shuffles import take, transpose_block
from ...simd.vectors import as_wide, lane_numbers
from .block import decode_block
from .dynamic import add_to_pending, collect_pending
from .fixed_point import keep_in_range
from .layout import BLOCK, STATE, group_of, has_metric, small_of, width_of
from .llr import transform_word
from .steps import charge_frozen, decide_free, first_half, list_live_lanes, second_half
from .watched import all_are_lost, follow_sent, split_sent

MIXED, ALL_ZERO, ALL_FREE = 0, 1, 2
KIND, INFO, DYNAMIC, FIRST_LINK = range(4)  # columns of `nodes`, a heap whose leaves are the blocks


class Tree(NamedTuple):
    """What stays the same throughout the recursion."""

    paths: RowArray
    runs: RowArray
    words: RowArray
    pending: RowArray
    sent: RowArray  # like `words`, if the layout watches the sent path
    nodes: RowArray
    table: RowArray
    links: RowArray
    ahead: int  # the address of the next frames' logits
    root_size: int


@inlined
def _block(layout: Any, tree: Tree, node: int, at: int) -> tuple[Row, bool]:
    frames = width_of(layout) // group_of(layout)
    for line in range(at * frames, (at + 1) * frames):
        prefetch(tree.ahead + 64 * line)
    info, dynamic = np.intp(tree.nodes[node, INFO]), np.intp(tree.nodes[node, DYNAMIC])
    if dynamic:
        collect_pending(tree.paths, tree.pending, at)
    bits = np.intp(BLOCK)  # a constant would compile a second copy, which Numba cannot cache
    word, order, moved = decode_block(
        layout, tree.paths, tree.table, at * bits, bits, info, dynamic
    )
    tree.words[at] = word
    for link in range(tree.nodes[node, FIRST_LINK], tree.nodes[node + 1, FIRST_LINK]):
        add_to_pending(layout, tree.pending, tree.links, link, transform_word(word), order, moved)
    return order, moved


@kernel_function
def decode_tree(
    layout: Any, shared: Any, node: int, at: int, size: int, live: int
) -> tuple[Row, bool, int]:
    """Returns each path's lane on entry, whether any moved, and how many lanes are live."""
    tree = dereferenced(shared)
    paths, runs, words, nodes = tree.paths, tree.runs, tree.words, tree.nodes
    order, moved = lane_numbers(words[0]), False
    if all_are_lost(layout, paths):
        return order, moved, live
    if size == min(small_of(layout), tree.root_size):
        for block in range(size):
            transpose_block(paths, runs, size, block)
    if size == 1:
        order, moved = _block(layout, tree, node, at)
        follow_sent(layout, tree, at, size, order, moved)
    elif nodes[node, KIND] == ALL_ZERO:
        if has_metric(layout):
            charge_frozen(layout, paths, runs, size, live)
        for i in range(size):
            words[at + i] = 0
        as_wide(paths)[STATE] = 0
    elif nodes[node, KIND] == ALL_FREE and decide_free(layout, paths, runs, words, at, size, live):
        follow_sent(layout, tree, at, size, order, moved)
    else:
        half = size >> 1
        split_sent(layout, tree.sent, at, half)

        if has_metric(layout) or nodes[2 * node, KIND] != ALL_ZERO:
            first_half(layout, paths, runs, half, live)
        order, moved, live = decode_tree(layout, shared, 2 * node, at, half, live)

        second_half(layout, paths, runs, words, at, half, live, order, moved)
        step, right_moved, live = decode_tree(layout, shared, 2 * node + 1, at + half, half, live)

        for i in range(at, at + half):
            words[i] = (take(layout, words[i], step) if right_moved else words[i]) ^ words[i + half]
        if right_moved:
            order, moved = take(layout, order, step) if moved else step, True
    if size == small_of(layout):
        keep_in_range(layout, paths)
        live = list_live_lanes(layout, paths) if moved else live
    return order, moved, live
