"""Dynamic frozen bits: bits of u that are sums of earlier ones."""

from collections.abc import Mapping

import numpy as np

from ..support import checks
from ..support.arrays import Integers, mask_of
from .binary_matrices import as_integer

MAX_TERMS = 2_000_000  # a code with more would not fit in its file

Sums = tuple[tuple[int, int], ...]  # each row, and the information rows in its sum as set bits


def checked(dynamic_frozen: object, info_pos: Integers, n: int) -> Sums:
    """Each sum in terms of information rows alone, so that equal codes compare equal.

    >>> checked({2: [1], 3: [0, 2]}, np.array([1]), 4)
    ((2, 2), (3, 2))
    """
    if dynamic_frozen is None:
        return ()
    if not isinstance(dynamic_frozen, Mapping):
        raise TypeError("dynamic_frozen must map each bit to earlier bits, as in {28: [27]}.")
    checks.positions("dynamic_frozen", list(dynamic_frozen), n)
    is_info, sums, count = mask_of(info_pos, n), dict[int, int](), 0
    for row in sorted(map(int, dynamic_frozen)):
        terms = checks.positions(f"dynamic_frozen[{row}]", dynamic_frozen[row], n)
        if is_info[row]:
            raise ValueError(f"Bit {row} is in both info_pos and dynamic_frozen; keep it in one.")
        if (terms >= row).any():
            raise ValueError(
                f"dynamic_frozen[{row}] holds {terms.max()}, but a frozen bit sums earlier bits."
            )
        total = as_integer(np.bincount(terms[is_info[terms]]))
        for term in terms[~is_info[terms]].tolist():
            total ^= sums.get(term, 0)
        sums[row], count = total, count + total.bit_count()
        if count > MAX_TERMS:
            raise ValueError(f"dynamic_frozen is over the limit of {MAX_TERMS} terms in all.")
    return tuple((row, total) for row, total in sums.items() if total)
