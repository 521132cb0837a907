"""A code as the tables that the tensor decoder reads. Their shapes hardly depend on its rows.

The tree ends in *leaves*: nodes that are all frozen, or that have only their last bit free, or only
free bits. All that earlier bits do to later ones is linear, so each path keeps it in a few words:

- a ring, with what earlier bits add to the codewords of the coming leaves;
- the CRC's syndrome;
- the payload and CRC bits in the current 32 rows of u.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..codes import precoding
from ..codes.binary_matrices import as_integer
from ..codes.encoding import frozen_sums, row_syndromes, scrambling_signs
from ..codes.polar_code import PolarCode
from ..codes.transform import halves
from ..decoding.kernel.layout import CERTAIN
from ..support import checks
from ..support.arrays import Array, Mask

FROZEN, REPETITION, FREE, SPLIT = range(4)
WORD = 32  # bits; only a frozen leaf may be longer
# Further sizes make decoding no quicker, and each adds a branch for XLA to compile.
REPETITION_SIZES, FREE_SIZES = (1, 4, 8), (2, 8, 32)
SYNDROME, BITS = -2, -1  # the state's last words


class Plan(NamedTuple):
    """NumPy arrays, or tensors of the same. A leaf's own entry is in the row of its first bit."""

    kinds: Any  # [2n], a heap of the nodes: each one's place in `leaf_kinds`, or SPLIT
    ring_words: Any  # [n]: the word that holds each bit's offset
    is_reached: Any  # [n, 1]: 0 for the bits of a long leaf that lie beyond the ring
    effects: Any  # [n, words, 1]: what each bit of a leaf's plain codeword adds to the state
    kept: Any  # [n, words, 1]: the state's bits that outlast a leaf
    first_state: Any  # [words, 1]
    discounts: Any  # [n]: log 2 for each check after a leaf
    places: Any  # [n, 1]: each bit's place in its word
    bit_values: Any  # [WORD, 1]
    prior: Any  # [n, 1]: the mother logits before anything is received
    copies: Any  # [copies·n]: the logits that add to each, where the number of sent bits names 0
    signs: Any  # [sent bits, 1], which undo a scrambler; or [1, 1]

    @property
    def dematching(self) -> tuple[Any, Any, Any]:
        return self.prior, self.copies, self.signs


def dematching(code: PolarCode) -> tuple[Array, ...]:
    """The plan's `prior`, `copies` and `signs`."""
    n, matching = code.mother_n, code.rate_matching
    signs = scrambling_signs(code)[:, None] if code.is_scrambled else np.ones((1, 1), np.float32)
    if matching is None:
        return np.zeros((n, 1), np.float32), np.arange(n), signs
    order, copies = np.argsort(matching.indices, kind="stable"), matching.copies
    table = np.full((copies.max(), n), code.n)
    table[
        np.arange(code.n) - (np.cumsum(copies) - copies).repeat(copies), matching.indices[order]
    ] = order
    prior = np.where(matching.known_zeros, -CERTAIN, 0).astype(np.float32)[:, None]
    return prior, table.ravel(), signs


def leaf_kinds(size: int, may_be_free: bool) -> list[int]:
    """What a node of this size may be, if it is not split."""
    kinds = [FROZEN]
    if size in REPETITION_SIZES:
        kinds.append(REPETITION)
    if may_be_free and size in FREE_SIZES:
        kinds.append(FREE)
    return kinds


def _leaves(info: Mask, at: int, may_be_free: bool) -> Iterator[tuple[int, int, int]]:
    """The first bit, the size and the kind of each."""
    size, count = len(info), np.count_nonzero(info)
    if not count:
        yield at, size, FROZEN
    elif size in REPETITION_SIZES and count == 1 and info[-1]:
        yield at, size, REPETITION
    elif size in FREE_SIZES and count == size and may_be_free:
        yield at, size, FREE
    else:
        yield from _leaves(info[: size // 2], at, may_be_free)
        yield from _leaves(info[size // 2 :], at + size // 2, may_be_free)


def _targets(code: PolarCode, is_zero: Mask) -> list[int]:
    """For each row, the later rows of u that its bit is added to, as the bits of an integer."""
    taps = sum(1 << d for d in precoding.delays(code.precoder))
    others = as_integer(~is_zero)
    targets = [taps << row & others for row in range(code.mother_n)]
    for row, terms in frozen_sums(code):
        for term in terms.tolist():
            targets[term] |= 1 << row
    return targets


def _effects_of_u(code: PolarCode, leaves: list[Any], is_zero: Mask) -> list[int]:
    """What each bit of u, less its offset, adds to the state.

    From the lowest bit up, each integer has 32 bits of BITS, 32 of SYNDROME, and then the
    codewords of the leaves after its own.
    """
    n = code.mother_n
    targets = _targets(code, is_zero)
    effects = [0] * code.mother_n
    syndromes = row_syndromes(code).tolist()
    sizes = np.array([size for _, size, _ in leaves for _ in range(size)])
    stages = [1 << stage for stage in range(int(sizes.max()).bit_length() - 1)]
    masks = [(half, as_integer((np.arange(n) & half == 0) & (sizes > half))) for half in stages]
    for at, size, kind in leaves:
        end = at + size
        for row in range(end - 1, {FROZEN: end, REPETITION: end - 1, FREE: at}[kind] - 1, -1):
            later = targets[row] >> end << end
            for half, mask in masks:  # the transform within each leaf
                later ^= later >> half & mask
            effects[row] = (later >> end << WORD | syndromes[row]) << WORD | 1 << row % WORD
            for other in range(row + 1, end):  # whose own bit is its bit of u less this one
                effects[row] ^= effects[other] * (targets[row] >> other & 1)
    return effects


def make_plan(code: PolarCode, may_be_free: bool, is_padded: bool = False) -> Plan:
    """Free leaves suit only min-sum, and hide the paths that they prune.

    A padded plan has the longest ring, so that its shapes are those of any code of its length.
    """
    n, info = code.mother_n, code.is_info
    is_zero = code.matching.zero_rows
    roots = enumerate(info.reshape(-1, code.level_n))
    leaves = [leaf for i, own in roots for leaf in _leaves(own, i * len(own), may_be_free)]
    of_u = _effects_of_u(code, leaves, is_zero)
    reach = -(-max(max(of_u).bit_length() - 2 * WORD, 0) // WORD)
    if is_padded:
        reach = -(-n // WORD)
    ring = checks.next_power_of_two(reach) if reach else 0
    ring_size, places = WORD * max(ring, 1), np.arange(n)
    kinds, reached = np.full(2 * n, SPLIT, np.int32), np.zeros(n, bool)
    effects, kept = np.zeros((2, n, ring + 2), np.uint32)

    def as_words(value: int, start: int) -> list[int]:
        """The ring's part of `value` begins at position `start`."""
        turned = value >> 2 * WORD << start % ring_size
        turned = (turned | turned >> ring_size) % (1 << WORD * ring)
        words = np.frombuffer(turned.to_bytes(4 * ring, "little"), "<u4")
        return [*words, value >> WORD & 0xFFFFFFFF, value & 0xFFFFFFFF]

    for at, size, kind in leaves:
        kinds[(n + at) // size] = leaf_kinds(size, may_be_free).index(kind)
        reached[at : at + min(size, ring_size)] = True
        used = (1 << min(size, ring_size)) - 1 << 2 * WORD | 0xFFFFFFFF * (at % WORD == 0)
        kept[at] = ~np.array(as_words(used, at), np.uint32)
        if kind == REPETITION:
            effects[at] = as_words(of_u[at + size - 1], at + size)
        elif kind == FREE:
            effects[at : at + size] = [as_words(x, at + size) for x in of_u[at : at + size]]
            for first, second in halves(effects[at : at + size]):  # as u = x·G
                second ^= first
    is_check = ~info & ~is_zero
    ends = np.repeat([a + s - 1 for a, s, _ in leaves], [s for _, s, _ in leaves])
    checks_left = is_check.sum() - np.cumsum(is_check)[ends] + code.crc_length
    bit_values = (np.uint32(1) << np.arange(WORD, dtype=np.uint32)).view(np.int32)[:, None]
    return Plan(
        kinds,
        places % ring_size // WORD,
        reached.astype(np.int32)[:, None],
        effects.view(np.int32)[..., None],
        kept.view(np.int32)[..., None],
        np.array([*[0] * ring, code.crc_mask, 0], np.uint32).view(np.int32)[:, None],
        (checks_left * np.log(2)).astype(np.float32),
        (places % WORD).astype(np.int32)[:, None],
        bit_values,
        *dematching(code),
    )
