"""Linear algebra over GF(2)."""

import numpy as np

from ..simd.compiling import compiled
from ..support.arrays import Array, Bits, Integers

MAX_COLUMNS = 8192


def as_integer(bits: Array) -> int:
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def set_bits(integer: int) -> Integers:
    """The places of its ones.

    >>> set_bits(0b1010)
    array([1, 3])
    """
    data = np.frombuffer(integer.to_bytes(integer.bit_length() // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(data, bitorder="little"))


def check_length(n: int) -> None:
    if n > MAX_COLUMNS:
        raise ValueError(f"Matrices go up to n = {MAX_COLUMNS}, not {n}; save the code as .json.")


@compiled
def _eliminate(rows: Array, firsts: Integers) -> int:
    """Reduce rows of packed bits in place. Returns the rank, and notes where each row starts."""
    found = 0
    for column in range(64 * rows.shape[1]):
        word, bit = column >> 6, np.uint64(1) << np.uint64(column & 63)
        pivot = found
        while pivot < len(rows) and not rows[pivot, word] & bit:
            pivot += 1
        if pivot == len(rows):
            continue
        own = rows[found, word:]
        for i in range(len(own)):
            own[i], rows[pivot, word + i] = rows[pivot, word + i], own[i]
        for row in range(len(rows)):
            if row != found and rows[row, word] & bit:
                other = rows[row, word:]
                for i in range(len(own)):
                    other[i] ^= own[i]
        firsts[found], found = column, found + 1
    return found


def reduced(matrix: Bits) -> tuple[Integers, Bits]:
    """The column of each row's first one, and the reduced row echelon form without zero rows.

    >>> reduced(np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]], np.uint8))[1].tolist()
    [[1, 0, 1], [0, 1, 1]]
    """
    padded = np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % 64)])
    rows = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little"))
    firsts = np.empty(len(rows), np.int64)
    count = _eliminate(rows.view("<u8"), firsts)
    return firsts[:count], np.unpackbits(rows[:count], 1, matrix.shape[1], "little")


def rank(matrix: Bits) -> int:
    return len(reduced(matrix)[0])


def is_invertible(matrix: Bits) -> bool:
    return rank(matrix) == len(matrix)


def null_space(matrix: Bits) -> Bits:
    """Rows that span all words orthogonal to those of `matrix`."""
    firsts, rows = reduced(matrix)
    others = np.delete(np.arange(matrix.shape[1]), firsts)
    basis = np.zeros((len(others), matrix.shape[1]), np.uint8)
    basis[np.arange(len(others)), others], basis[:, firsts] = 1, rows[:, others].T
    return basis


def inverse(matrix: Bits) -> Bits:
    """Of one that has it."""
    return reduced(np.hstack([matrix, np.eye(len(matrix), dtype=np.uint8)]))[1][:, len(matrix) :]


@compiled
def sum_chosen(bits: Bits, columns: Array, sums: Array) -> None:
    """Each row of bits chooses the words to add in each of the columns."""
    for frame in range(len(bits)):
        for word in range(len(columns)):
            own, column, total = bits[frame], columns[word], np.uint32(0)
            for i in range(len(column)):
                total = np.uint32(total ^ (column[i] if own[i] else np.uint32(0)))
            sums[frame, word] = total


class Product:
    """bits @ matrix over GF(2)."""

    def __init__(self, matrix: Array) -> None:
        self._width, padded = matrix.shape[1], np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % 32)])
        rows = np.ascontiguousarray(np.packbits(padded, axis=1))
        self._columns = np.ascontiguousarray(rows.view(np.uint32).T)

    def __call__(self, bits: Bits) -> Bits:
        sums = np.empty((len(bits), len(self._columns)), np.uint32)
        sum_chosen(np.ascontiguousarray(bits), self._columns, sums)
        return np.unpackbits(sums.view(np.uint8), axis=1, count=self._width)


def product(bits: Bits, matrix: Bits) -> Bits:
    return Product(matrix)(bits)
