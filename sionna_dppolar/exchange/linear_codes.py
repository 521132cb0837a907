"""Any linear code of length 2^m is a polar code with dynamic frozen bits."""

import math
import warnings

import numpy as np

from ..codes import crc as crcs
from ..codes.binary_matrices import null_space, reduced
from ..codes.polar_code import PolarCode
from ..codes.rate_matching import RateMatching, interleaver
from ..codes.transform import bit_reversal, polar_transform
from ..support import checks
from ..support.arrays import Bits, Integers
from .plausibility import (
    is_far_less_plausible,
    list_size_needed,
    object_to,
    suits_a_list_far_better,
)

MATRICES = ("generator", "parity-check")
_USUAL_LIST_SIZE = 32
Constraints = tuple[Integers, dict[int, list[int]]]  # information rows, and frozen sums


def constraints_of(generator: Bits) -> Constraints:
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


def _generator(matrix: Bits, meaning: str, where: str) -> Bits:
    rows, n = matrix.shape
    rank = len(reduced(matrix)[0])
    if not checks.is_power_of_two(n) or rows > n == rank:
        advice = "Is it transposed? " if rows > n else ""
        raise ValueError(
            f"{where} has {rows} rows and {n} columns. {advice}A polar subcode has a length of "
            "2^m; save one word in each row, and extend a BCH code by its parity bit."
        )
    firsts: dict[bytes, int] = {}
    twins = [(firsts.setdefault(row.tobytes(), i), i) for i, row in enumerate(matrix, 1)]
    twin = next((f"rows {a} and {b} are equal" for a, b in twins if a != b), None)
    k = rank if meaning == "generator" else n - rank
    if not k:
        raise ValueError(f"As a {meaning} matrix, {where} allows only zeros; check the meaning.")
    if twin or (rank < rows and meaning == "generator"):  # dependent checks are common
        cause = twin or "some rows are zero or sums of others"
        _warn(f"In {where}, {cause}, so its {rows} rows give k = {k}. Is a row wrong or missing?")
    elif rows == 1 and n > 16 and not matrix.all():
        _warn(f"{where} is one row of {n} bits. If it was a matrix, save each row on a line.")
    return matrix if meaning == "generator" else null_space(matrix)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=2)


def code_from_matrix(
    matrix: Bits, meaning: str, crc: crcs.Crc, bit_reversed: bool | None, where: str
) -> PolarCode:
    generator, n = _generator(matrix, meaning, where), matrix.shape[1]

    def rows_if_sent_as(order: Integers) -> Integers:
        return reduced(polar_transform(generator[:, np.argsort(order)]))[0]

    sent, other = np.arange(n), bit_reversal(n)
    if bit_reversed:
        sent, other = other, sent
    rows, unmixed = rows_if_sent_as(sent), rows_if_sent_as(interleaver(n))
    if not bit_reversed and suits_a_list_far_better(n, unmixed, rows):  # an interleaved export
        sent, rows = interleaver(n), unmixed
    if is_far_less_plausible(n, rows, rows_if_sent_as(other)):
        object_to(
            f"{where} gives an information set that suits a list decoder far better with "
            f"bit_reversed={not bit_reversed} (--{'no-' if bit_reversed else ''}bit-reversed).",
            was_chosen=bit_reversed is not None,
        )
    elif (size := list_size_needed(n, rows)) > _USUAL_LIST_SIZE:
        _warn(
            f"With its columns in this order, {where} needs a list of roughly "
            f"2^{math.ceil(math.log2(size))} paths or more. A shorter one makes far more errors "
            "than the code does under ML decoding; a study's ml_errors show how many."
        )
    info_pos, sums = constraints_of(generator[:, np.argsort(sent)])
    matching = None if np.array_equal(sent, np.arange(n)) else RateMatching(n, tuple(sent))
    return PolarCode(n, info_pos, crc, dynamic_frozen=sums, rate_matching=matching)
