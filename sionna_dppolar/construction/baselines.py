"""The codes that DP-polar codes lie between: standard polar and Reed-Muller."""

import numpy as np

from ..codes import crc as crcs
from ..codes.polar_code import PolarCode
from ..codes.transform import row_orders
from ..support import checks
from ..support.arrays import Floats, Integers, Mask
from .any_length import rate_matching_for, usable_rows
from .prediction import gaussian
from .prediction.tal_vardy import error_bounds


def best_first(score: Floats, usable: Mask) -> Integers:
    """Ties go to the later row, which the partial order of polar codes favours."""
    order = np.argsort(score, kind="stable")
    return order[usable[order]][::-1]


def best_rows(score: Floats, usable: Mask, count: int) -> Integers:
    return np.sort(best_first(score, usable)[:count])


def standard_code(
    k: int,
    n: int,
    design_ebno_db: float = 2.0,
    method: str = "ga",
    crc: crcs.Crc = None,
    *,
    systematic: bool = False,
) -> PolarCode:
    """The polar code with the most reliable bit-channels under SC, for BPSK over AWGN.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits, up to 32768. Other lengths than powers of two are
        rate-matched as by `dp_code`.
    design_ebno_db : float
        Eb/N0 at the payload rate k/n.
    method : str
        "ga" (Gaussian approximation), or "tal-vardy" (μ = 64; n must be a power of two).
    crc : str, int or None
        A name such as "CRC11", a length from 1 to 32, or a polynomial.
    systematic : bool
        As for `PolarCode`.

    Examples
    --------
    >>> standard_code(5, 16).info_pos
    array([ 7, 11, 13, 14, 15])
    """
    rows = crcs.rows_needed(k, checks.integer("n", n, 1, checks.MAX_N), crc)
    k = int(k)
    n = int(n)
    ebno_db = checks.decibels("design_ebno_db", design_ebno_db)
    checks.one_of("method", method, ("ga", "tal-vardy"))
    matching = rate_matching_for(rows, n)
    score = gaussian.log_means(k, n, ebno_db, matching)
    if method == "tal-vardy":
        sigma = (2 * k / n * 10 ** (ebno_db / 10)) ** -0.5
        bounds = error_bounds(checks.power_of_two("For Tal-Vardy, n", n), sigma)
        # Where the bounds saturate in floating point, the Gaussian approximation orders the rows.
        score = np.argsort(np.lexsort((score, -bounds.clip(1e-250, 0.5 - 1e-9)))).astype(float)
    provenance = {"construction": "standard", "method": method, "design_ebno_db": ebno_db}
    info_pos = best_rows(score, usable_rows(n, matching), rows)
    return PolarCode(
        n, info_pos, crc, systematic=systematic, rate_matching=matching, provenance=provenance
    )


def own_ebno_db(k: int, n: int, crc: crcs.Crc, target_bler: float) -> float:
    """Where SC decoding of the standard code for that Eb/N0 reaches the target, to 1/16 dB."""
    rows = crcs.rows_needed(k, n, crc)
    matching = rate_matching_for(rows, n)
    low, high = -8.0, 24.0
    while high - low > 1 / 16:
        middle = (low + high) / 2
        means = np.sort(gaussian.log_means(k, n, middle, matching)[usable_rows(n, matching)])
        if gaussian.sc_bler(means[-rows:]) > target_bler:
            low = middle
        else:
            high = middle
    return high


def rm_code(k: int, n: int) -> PolarCode:
    """The Reed-Muller code of length n and dimension k, if there is one.

    Parameters
    ----------
    k, n : int
        Payload bits, and the length, which is a power of two.

    Examples
    --------
    >>> rm_code(64, 128).min_row_weight
    16
    """
    k = checks.payload_size(k, checks.integer("n", n, 1, checks.MAX_N))
    orders = row_orders(checks.power_of_two("For a Reed-Muller code, n", n))
    dimensions = np.cumsum(np.bincount(orders)[::-1]).tolist()
    if k not in dimensions:
        raise ValueError(
            f"No Reed-Muller code has k = {k} at n = {n}; "
            f"k can be {', '.join(map(str, dimensions))}."
        )
    return PolarCode(n, np.argsort(-orders)[:k], provenance={"construction": "reed-muller"})


def similarity(code: PolarCode, other: PolarCode) -> float:
    """The paper's measure: the share of the code's information set that the other also has.

    >>> similarity(PolarCode(4, [2, 3]), PolarCode(4, [1, 3]))
    0.5
    """
    return float(np.isin(code.info_pos, other.info_pos).mean())
