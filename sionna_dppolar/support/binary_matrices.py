"""Linear algebra over GF(2), with each row as one integer."""

import numpy as np

from .arrays import Array, Bits, Integers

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


def _by_first_one(matrix: Bits) -> dict[int, int]:
    """A basis of the rows in which no two start at the same column."""
    by_first: dict[int, int] = {}
    for row in map(as_integer, matrix):
        while row and (first := (row & -row).bit_length() - 1) in by_first:
            row ^= by_first[first]
        if row:
            by_first[first] = row
    return by_first


def rank(matrix: Bits) -> int:
    return len(_by_first_one(matrix))


def is_invertible(matrix: Bits) -> bool:
    return rank(matrix) == len(matrix)


def reduced(matrix: Bits) -> tuple[Integers, Bits]:
    """The reduced row echelon form, without zero rows, and the column of each row's first one.

    >>> reduced(np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1]], np.uint8))[1].tolist()
    [[1, 0, 1], [0, 1, 1]]
    """
    by_first = _by_first_one(matrix)
    firsts, later = sorted(by_first), 0
    result = np.zeros((len(firsts), matrix.shape[1]), np.uint8)
    for place, first in reversed(list(enumerate(firsts))):
        for other in set_bits(by_first[first] & later).tolist():
            by_first[first] ^= by_first[other]
        result[place, set_bits(by_first[first])] = 1
        later |= 1 << first
    return np.array(firsts, np.int64), result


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


def product(bits: Array, matrix: Bits) -> Array:
    """bits @ matrix by XOR alone, so that each bit of a wider integer is a frame of its own.

    >>> product(np.array([1, 1]), np.array([[1, 0, 1], [1, 1, 0]], np.uint8))
    array([0, 1, 1])
    """
    rows = np.ascontiguousarray(bits.reshape(-1, len(matrix)).T)
    sums = np.array([np.bitwise_xor.reduce(rows[column]) for column in matrix.T.astype(bool)])
    return np.ascontiguousarray(sums.T).reshape(*bits.shape[:-1], matrix.shape[1])
