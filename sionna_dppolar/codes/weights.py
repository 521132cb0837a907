"""Counting the codewords that are as light as a code's lightest row.

A word is at least as heavy as the first row that it uses. It is just as heavy if, over the places
of its ones, each bit that is zero in the row's index is a function of the lower bits that are one.
Each function sets the next stretch of u, and does so linearly. So the words are grown one function
at a time, by solving the checks that end in its stretch.

Where frozen bits are zero, the functions are affine (Bardet, Dragoi, Otmani and Tillich).
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..support.arrays import Mask
from . import precoding
from .encoding import frozen_sums, row_syndromes
from .transform import halves, row_orders

if TYPE_CHECKING:
    from .polar_code import PolarCode

MAX_STEPS = 4 * 10**9  # about a minute
_CHUNK = 1 << 22

Columns = NDArray[np.uint64]  # [bits, words]: the checks that each bit takes part in, packed


def _checks_on_u(code: "PolarCode") -> Columns:
    """Check c is that of the c-th frozen row, and the CRC's follow. A CRC's mask is left out."""
    frozen, n = code.frozen_pos.tolist(), code.mother_n
    columns = [0] * n
    for check, row in enumerate(frozen):
        columns[row] = 1 << check
    for row, terms in frozen_sums(code):
        for term in terms.tolist():
            columns[term] ^= columns[row]
    for row, remainder in enumerate(row_syndromes(code).tolist()):
        columns[row] ^= remainder << len(frozen)
    # Undo the convolution from the end: a bit also takes part wherever those that it reaches do.
    is_convolved = np.pad(~code.matching.zero_rows, (0, 32)).tolist()
    delays = precoding.delays(code.precoder)
    for row in code.info_pos[::-1].tolist():
        for delay in delays:
            if is_convolved[row + delay]:
                columns[row] ^= columns[row + delay]
    size = 8 * ((n - code.k) // 64 + 1)
    data = b"".join(column.to_bytes(size, "little") for column in columns)
    return np.frombuffer(data, "<u8").reshape(n, -1)


def _on_codeword(columns: Columns) -> Columns:
    """The same checks on x, as u = x·G."""
    for first, second in halves(columns := columns.copy()):
        second ^= first
    return columns


class _Stretch(NamedTuple):
    bit: int
    columns: Columns  # of the points below that bit
    due: NDArray[np.uint64]  # the checks that no later stretch takes part in


def _is_above(row: int, n: int) -> Mask:
    """The partial order, from `row` on. Affine functions reach only the rows above it."""
    orders, shifts = row_orders(n), np.arange(n.bit_length())[:, None]
    return np.all(orders[np.arange(row, n) >> shifts] >= orders[row >> shifts], axis=0)


def _eliminate(vectors: NDArray[np.uint64], due: NDArray[np.uint64]) -> Mask:
    """Reduce [systems, vectors, words] in place. Returns which vectors then have no due check."""
    each = np.arange(len(vectors))
    for i in range(vectors.shape[1] - 1):
        word = (vectors[:, i] & due != 0).argmax(axis=1)
        pivot = vectors[each, i, word] & due[word]
        pivot &= ~pivot + np.uint64(1)
        has_pivot = vectors[each, i + 1 :, word] & pivot[:, None] != 0
        vectors[:, i + 1 :] ^= has_pivot[:, :, None] * vectors[:, i, None]
    return ~np.any(vectors & due, axis=2)


def _affine_terms(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """From what each point adds, what each variable and the constant add."""
    terms = []
    while values.shape[1] > 1:
        low, high = np.split(values, 2, axis=1)
        terms.append(np.bitwise_xor.reduce(high, axis=1))
        values = low ^ high
    return np.stack([*terms, values[:, 0]], axis=1)


@dataclass
class _Counter:
    columns: Columns
    is_affine: bool
    max_steps: int
    steps: int = 0

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.max_steps:
            raise ValueError(
                f"Counting minimum-weight codewords takes over {self.max_steps:.0e} steps, as "
                "they are too many or too long; count those of a shorter code."
            )

    def from_row(self, row: int) -> int:
        n = len(self.columns)
        used = row + np.flatnonzero(_is_above(row, n)) if self.is_affine else np.arange(row, n)
        columns = self.columns[used]
        self._spend(columns.size + 16 * n)
        columns = columns[:, columns.any(axis=0)]
        stretches: list[_Stretch] = []
        later, free = np.zeros_like(columns[0]), 0
        for bit in (b for b in reversed(range(n.bit_length() - 1)) if not row >> b & 1):
            places = used - ((row >> bit | 1) << bit)
            is_inside = (places >= 0) & (places < 1 << bit)
            inside = np.zeros((1 << bit, len(later)), np.uint64)
            inside[places[is_inside]] = columns[is_inside]
            touched = np.bitwise_or.reduce(inside)
            variables = (row % (1 << bit)).bit_count()
            if stretches or touched.any():
                self._spend(inside.size * bit)
                stretches.insert(0, _Stretch(bit, _on_codeword(inside), touched & ~later))
            else:
                free += 1 + variables if self.is_affine else 1 << variables
            later |= touched
        if np.any(columns[0] & ~later):
            return 0
        start = np.zeros((1, 1), np.int32)
        return (self._grow(start, columns[:1], 0, stretches) if stretches else 1) << free

    def _grow(
        self, points: NDArray[np.int32], failed: Columns, bit: int, stretches: list[_Stretch]
    ) -> int:
        """The ways to finish words with the ones `points`, which fail these checks so far."""
        for free_bit in range(bit, stretches[0].bit):
            points = np.concatenate([points, points | 1 << free_bit], axis=1)
        step = max(_CHUNK // (2 * points.shape[1] * (points.shape[1] + failed.shape[1])), 1)
        return sum(
            self._solve(points[i : i + step], failed[i : i + step], stretches)
            for i in range(0, len(points), step)
        )

    def _solve(self, points: NDArray[np.int32], failed: Columns, stretches: list[_Stretch]) -> int:
        (bit, columns, due), *rest = stretches
        size, words = points.shape[1], len(due)
        terms = size.bit_length() if self.is_affine else size
        tags = -(-size // 64)
        self._spend(len(points) * (words + tags) * (size + terms**2 // 2))
        # Each vector is followed by the points at which its function is one.
        vectors = np.zeros((len(points), size + 1, words + tags), np.uint64)
        vectors[:, :-1, :words], vectors[:, -1, :words] = columns[points], failed
        place = np.arange(size, dtype=np.uint64)
        vectors[:, place, words + place // 64] = np.uint64(1) << place % 64
        if self.is_affine:
            vectors = np.concatenate([_affine_terms(vectors[:, :-1]), vectors[:, -1:]], axis=1)
        is_clear = _eliminate(vectors, np.pad(due, (0, tags)))
        solved = np.flatnonzero(is_clear[:, -1])
        if not rest:
            return int((1 << is_clear[solved, :-1].sum(axis=1, dtype=np.int64)).sum())
        found = vectors[solved, -1]
        for term in np.flatnonzero(is_clear[solved, :-1].any(axis=0)):
            is_free = is_clear[solved, term]
            found = np.concatenate([found, found[is_free] ^ vectors[solved[is_free], term]])
            solved = np.concatenate([solved, solved[is_free]])
        values = (found[:, words + place // 64] >> place % 64 & 1).astype(np.int32)
        return self._grow(points[solved] | values << bit, found[:, :words], bit + 1, rest)


def count_lightest_words(code: "PolarCode", max_steps: int = MAX_STEPS) -> int:
    counter = _Counter(_checks_on_u(code), code.has_zero_frozen_bits, max_steps)
    orders = row_orders(code.mother_n)[code.info_pos]
    return sum(map(counter.from_row, code.info_pos[orders == orders.min()].tolist()))
