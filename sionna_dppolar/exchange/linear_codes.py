"""Any linear code of length 2^m is a polar code with dynamic frozen bits."""

import warnings

import numpy as np
from numpy.typing import NDArray

from ..codes import checks
from ..codes import crc as crcs
from ..codes.binary_matrices import Matrix, null_space, reduced
from ..codes.polar_code import PolarCode
from ..codes.rate_matching import RateMatching
from ..codes.transform import bit_reversal, polar_transform
from .plausibility import is_much_odder

MATRICES = ("generator", "parity-check")
Constraints = tuple[NDArray[np.int64], dict[int, list[int]]]  # information rows, and frozen sums


def constraints_of(generator: Matrix) -> Constraints:
    """A row carries information if some word's u starts there. The others follow from those."""
    info_pos, u = reduced(polar_transform(generator))
    u[:, info_pos] = 0
    dynamic = np.flatnonzero(u.any(axis=0)).tolist()
    return info_pos, {row: info_pos[u[:, row] == 1].tolist() for row in dynamic}


def check_size(code: PolarCode, k: int | None, n: int | None, where: str) -> None:
    if k not in (None, code.k) or n not in (None, code.n):
        raise ValueError(
            f"{where} holds a code with k = {code.k}, n = {code.n}; give those, or leave them out."
        )


def code_from_matrix(
    matrix: Matrix, meaning: str, crc: crcs.Crc, bit_reversed: bool, where: str
) -> PolarCode:
    n = matrix.shape[1]
    if not checks.is_power_of_two(n):
        raise ValueError(
            f"{where} has {n} columns, but only a code of length 2^m is a polar subcode. Save one "
            "word in each row, and extend a BCH code by its parity bit."
        )
    generator = matrix if meaning == "generator" else null_space(matrix)
    if not generator.any():
        raise ValueError(f"As a {meaning} matrix, {where} allows only zeros; check the meaning.")
    orders = [np.arange(n), bit_reversal(n)][:: -1 if bit_reversed else 1]
    info_pos, sums = constraints_of(generator[:, orders[0]])
    if is_much_odder(n, info_pos, reduced(polar_transform(generator[:, orders[1]]))[0]):
        warnings.warn(
            f"{where} gives rows that suit a list decoder far better with "
            f"bit_reversed={not bit_reversed} ({'no ' * bit_reversed}--bit-reversed).",
            stacklevel=4,
        )
    matching = RateMatching(n, tuple(orders[0])) if bit_reversed else None
    return PolarCode(n, info_pos, crc, dynamic_frozen=sums, rate_matching=matching)
