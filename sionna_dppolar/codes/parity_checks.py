"""A code's constraints as parity checks, whatever sets its frozen bits.

Check c is that of the c-th frozen row, and the CRC's follow. A CRC's mask is left out.
"""

import numpy as np
from numpy.typing import NDArray

from . import precoding
from .description import Description
from .encoding import frozen_sums, row_syndromes
from .transform import halves

Columns = NDArray[np.uint64]  # [bits, words]: the checks that each bit takes part in, packed


def checks_on_u(code: Description) -> Columns:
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
    is_zero = code.rate_matching.zero_rows if code.rate_matching else np.zeros(n, bool)
    is_convolved, delays = [*(~is_zero).tolist(), *[False] * 32], precoding.delays(code.precoder)
    for row in code.info_pos[::-1].tolist():
        for delay in delays:
            if is_convolved[row + delay]:
                columns[row] ^= columns[row + delay]
    size = 8 * ((n - code.k) // 64 + 1)
    data = b"".join(column.to_bytes(size, "little") for column in columns)
    return np.frombuffer(data, "<u8").reshape(n, -1)


def on_codeword(columns: Columns) -> Columns:
    """The same checks on x, as u = x·G."""
    for first, second in halves(columns := columns.copy()):
        second ^= first
    return columns
