"""DP-polar codes of any length."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes import crc as crcs
from ..codes.description import revised
from ..codes.polar_code import PolarCode
from ..codes.rate_matching import RateMatching
from ..codes.transform import row_orders, rows_touching
from ..support import checks
from .any_length import erasure_probabilities, rate_matching_for, usable_rows
from .baselines import best_rows
from .minus_table import MinusTable, TableLike, choose_table, no_table_for

_WITHOUT_TABLE = (
    "Pass precode=True to DPPolarEncoder, or use precoded_code (--kind precoded): that code needs "
    "no table, and is better. "
)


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


def _mended_rows(info_pos: NDArray[np.int64], matching: RateMatching) -> NDArray[np.int64]:
    """Replace the rows that puncturing has left few ones, as they would set an error floor.

    A code is spoiled if a row sends under a third of the code's least row weight, and other rows
    would send half as much again. Then every row must send half of that weight, if enough do.
    """
    sent, usable = rows_touching(matching.copies), matching.copies > 0
    weight, least = 1 << row_orders(matching.mother_n)[info_pos].min(), sent[info_pos].min()
    wanted = min(weight // 2, np.sort(sent[usable])[-len(info_pos)])
    if 3 * least >= weight or 2 * wanted < 3 * least:
        return info_pos
    kept = info_pos[sent[info_pos] >= wanted]
    usable[kept] = False
    score = -erasure_probabilities(len(info_pos), matching)
    return np.append(kept, best_rows(score, usable & (sent >= wanted), len(info_pos) - len(kept)))


def dp_code(
    k: int,
    n: int,
    list_size: int = 32,
    crc: crcs.Crc = None,
    table: TableLike = None,
    *,
    systematic: bool = False,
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
        The minus table. None takes the shipped one for the list size.
    systematic : bool
        As for `PolarCode`.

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
        raise ValueError(no_table_for(n, chosen, table, _WITHOUT_TABLE))
    provenance: dict[str, Any] = {"construction": "dp", "table": name, "list_size": int(list_size)}
    if "num_bits_per_symbol" in (made := chosen.provenance):  # the table is for a user's link
        provenance |= {key: made.get(key) for key in ("link", "num_bits_per_symbol")}
    if matching is None:
        return PolarCode(
            n, chosen.info_pos(n, rows), crc, systematic=systematic, provenance=provenance
        )
    info_pos = _mended_rows(listed := _rate_matched_rows(chosen, matching, rows), matching)
    if removed := np.setdiff1d(listed, info_pos).tolist():
        provenance["mended"] = {
            "removed": removed,
            "added": np.setdiff1d(info_pos, listed).tolist(),
        }
    return PolarCode(
        n, info_pos, crc, systematic=systematic, rate_matching=matching, provenance=provenance
    )


def is_spoiled(code: PolarCode) -> bool:
    """Whether this is a saved DP code that `dp_code` now mends."""
    matching, made, rows = code.rate_matching, code.provenance, code.info_pos
    if made.get("construction") != "dp" or "mended" in made or matching is None:
        return False
    return not np.array_equal(_mended_rows(rows, matching), rows)


def before_mending(code: Any) -> Any:
    """The code that saved runs may hold in place of this one."""
    made = code.provenance
    if not (mended := made.pop("mended", None)):
        return code
    rows = [*np.setdiff1d(code.info_pos, mended["added"]), *mended["removed"]]
    return revised(code, info_pos=rows, provenance=made)
