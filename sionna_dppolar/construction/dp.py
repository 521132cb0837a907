"""DP-polar codes of any length."""

import numpy as np
from numpy.typing import NDArray

from ..codes import checks
from ..codes import crc as crcs
from ..codes.polar_code import PolarCode
from ..codes.rate_matching import RateMatching
from ..codes.transform import row_orders, rows_touching
from .any_length import erasure_probabilities, rate_matching_for, usable_rows
from .baselines import best_rows
from .minus_table import MinusTable, TableLike, choose_table, no_table_for


def _rate_matched_rows(table: MinusTable, matching: RateMatching, rows: int) -> NDArray[np.int64]:
    """The table says how many rows of each weight to take, and the pattern says which."""
    usable, orders = usable_rows(len(matching.sent), matching), row_orders(matching.mother_n)
    for dimension in range(rows, matching.mother_n + 1):
        positions = np.array(table.info_pos(matching.mother_n, dimension))
        if usable[positions].sum() >= rows:
            break
    counts = np.bincount(np.sort(orders[positions[usable[positions]]])[-rows:])
    score = -erasure_probabilities(rows, matching)
    return np.concatenate(
        [best_rows(score, usable & (orders == order), count) for order, count in enumerate(counts)]
    )


def dp_code(
    k: int, n: int, list_size: int = 32, crc: crcs.Crc = None, table: TableLike = None
) -> PolarCode:
    """The DP-polar code for a list size. The same arguments give the same code in every release.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits. With the shipped tables, n is any length up to 1088.
    list_size : int
        Chooses the shipped table whose list size is nearest by ratio. The code's
        `provenance["table"]` says which.
    crc : str, int or None
        One of Sionna's names, or a length from 1 to 32. The checks follow the payload in the
        rows of the code for k + crc bits.
    table : MinusTable, file, shipped name or None

    Examples
    --------
    >>> dp_code(4, 8).info_pos
    array([3, 5, 6, 7])
    >>> code = dp_code(100, 200, list_size=10, crc=6)
    >>> code, code.provenance["table"]
    (PolarCode(k=100, n=200, crc='CRC6', shortening of 256), 'L8')
    """
    chosen, name = choose_table(list_size, table)
    n = checks.integer("n", n, 1, checks.MAX_N)
    rows = crcs.rows_needed(k, n, crc)
    matching = rate_matching_for(rows, n, chosen.max_n)
    if (matching.mother_n if matching else n) > chosen.max_n or 16 * n > 17 * chosen.max_n:
        raise ValueError(no_table_for(n, chosen, table))
    provenance = {"construction": "dp", "table": name, "list_size": int(list_size)}
    info_pos = _rate_matched_rows(chosen, matching, rows) if matching else chosen.info_pos(n, rows)
    return PolarCode(n, info_pos, crc, rate_matching=matching, provenance=provenance)


def error_floor(code: PolarCode) -> str | None:
    """A caution for the DP codes that puncturing spoils. Users rely on their staying the same."""
    matching = code.rate_matching
    if code.provenance.get("construction") != "dp" or not matching or code.crc:
        return None
    sent = int(rows_touching(matching.copies.astype(int))[code.info_pos].min())
    if 3 * sent >= code.min_row_weight:
        return None
    return (
        f"At k = {code.k}, n = {code.n}, puncturing leaves a row of the DP-polar code only {sent} "
        "ones, which raises its BLER at high Eb/N0. The precoded code does better."
    )
