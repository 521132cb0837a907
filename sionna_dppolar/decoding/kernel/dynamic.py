"""Frozen bits that are sums of earlier bits, from a precoder or given one by one.

Each decided bit is added to the later bits that sum it. Those nearby wait in the row STATE, and
those further on in rows of `pending`, 32 bits of u to a row.
"""

from typing import Any

from numba.cpython.unsafe.numbers import trailing_zeros

from ...simd.arithmetic import flipped
from ...simd.functions import Row, RowArray, inlined
from ...simd.shuffles import take
from ...simd.vectors import as_ints, as_wide, converted, filled, where, widened
from .layout import BLOCK, EFFECT, INPUTS, STATE
from .llr import transform_word

# Columns of `links`, which has a row for each block and each pending row that is open there.
TARGET, SOURCES = BLOCK, BLOCK + 1  # before these, what each bit of the block adds
LINK_COLUMNS = BLOCK + 2


@inlined
def cancel_offset(paths: RowArray, size: int, dynamic: int) -> Row:
    """Cancel what earlier bits put on a node's frozen ones, which leaves a plain node."""
    offset = transform_word(converted(as_wide(paths)[STATE], as_ints(paths)[0]) & dynamic)
    for i in range(size):
        paths[size + i] = flipped(paths[size + i], offset, i)
    return offset


@inlined
def _add_if_set(total: Row, word: Row, bit: int, term: int) -> Row:
    return total ^ where((word & (1 << bit)) == 0, filled(word, 0), term)


@inlined
def advance_state(
    state: Row, u: Row, table: RowArray, at: int, size: int, info: int
) -> tuple[Row, Row]:
    """Add `size` decided bits to later ones. Returns the state, and a block's inputs.

    The table has each bit's whole effect, so that no bit waits for the one before it.
    """
    news, column = widened(u) ^ state, EFFECT + trailing_zeros(size)
    state, inputs = state >> size, filled(state, 0)
    while info:
        i = trailing_zeros(info)
        state = _add_if_set(state, news, i, table[at + i, column])
        inputs, info = _add_if_set(inputs, news, i, table[at + i, INPUTS]), info & (info - 1)
    return state, inputs


@inlined
def collect_pending(paths: RowArray, pending: RowArray, block: int) -> None:
    arrived = (pending[block >> 1] >> (BLOCK * (block & 1))) & 0xFFFF
    as_wide(paths)[STATE] = as_wide(paths)[STATE] ^ arrived


@inlined
def add_to_pending(
    layout: Any, pending: RowArray, links: RowArray, link: int, u: Row, order: Row, moved: bool
) -> None:
    row, sources = pending[links[link, TARGET]], links[link, SOURCES]
    if moved:
        row = take(layout, row, order)
    while sources:
        i = trailing_zeros(sources)
        row = _add_if_set(row, widened(u), i, links[link, i])
        sources &= sources - 1
    pending[links[link, TARGET]] = row
