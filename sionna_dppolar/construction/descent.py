"""Algorithm 1 as lookups, which can run on tensors for many k at once.

A *node* is a part of the table with the bit-channels that it may use. A *state* is a node with its
number of information bits. Each level of the tree maps every state to those of its two halves.
"""

from typing import NamedTuple

import numpy as np

from ..support import checks
from ..support.arrays import Integers
from .minus_table import Contents
from .parts import Part, SplitsOfParts, matching_of


class _Node(NamedTuple):
    part: Part
    usable: bytes  # 1 or 0 for each bit-channel


class _Level(dict[_Node, int]):
    """The first state of each node."""

    def __missing__(self, node: _Node) -> int:
        self[node] = sum(other.part.n + 1 for other in self)
        return self[node]


def _split(rows: SplitsOfParts, node: _Node) -> tuple[_Node, _Node, Integers]:
    """Its halves, and for each number of information bits how many go to the first."""
    part, half = node.part, len(node.usable) // 2
    lower, upper = node.usable[:half], node.usable[half:]
    counts, empty = np.arange(part.n + 1), Part(0)
    if not any(upper):
        return _Node(part, lower), _Node(empty, upper), counts
    if not any(lower):
        return _Node(empty, lower), _Node(part, upper), 0 * counts
    first, second = part.halves
    return _Node(first, lower), _Node(second, upper), np.array(rows[part])


def lookups(table: Contents, n: int) -> list[Integers]:
    """The state for each k, each level's halves as [states, 2], and the bit of each last state."""
    mother_n, level = checks.next_power_of_two(n), _Level()
    patterns = [table.pattern(n, k) for k in range(n + 1)]
    firsts = {}
    for pattern in dict.fromkeys(patterns):
        matching = matching_of(n, pattern)
        usable = np.zeros(mother_n, np.uint8)
        usable[matching.indices if matching else slice(None)] = 1
        firsts[pattern] = level[_Node(Part.of(n, pattern, table.chain.role), usable.tobytes())]
    roots = np.array([firsts[pattern] + k for k, pattern in enumerate(patterns)], np.int64)
    halves = []
    for _ in range(mother_n.bit_length() - 1):
        below, lower, upper = _Level(), [], []
        for node in level:
            first, second, minus = _split(table.rows, node)
            lower.append(below[first] + minus)
            upper.append(below[second] + np.arange(len(minus)) - minus)
        halves.append(np.stack([np.concatenate(lower), np.concatenate(upper)], axis=1))
        level = below
    return [roots, *halves, np.concatenate([np.arange(node.part.n + 1) for node in level])]
