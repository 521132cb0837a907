"""DP-polar codes of any length."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..codes import crc as crcs
from ..codes.code import Code
from ..codes.polar_code import PolarCode, revised, with_interleaver
from ..support import checks
from .baselines import own_ebno_db, standard_code
from .derived import candidates, derived, mended_rows
from .minus_table import MinusTable, TableLike, agreed_crc, choose_table, list_size_of, no_table_for
from .nr import chain_code
from .parts import INNER, matching_of
from .precoded import patterns, precoded_code
from .prediction.vetting import Rival

_WITHOUT_TABLE = (
    "Pass precode=True to DPPolarEncoder, or use precoded_code (--kind precoded): that code needs "
    "no table. "
)
_CLEARLY_POOR = 1.5  # a rival's lead, beyond the errors of its prediction
_LEAST_CRC_FOR_INNER_ROWS = 4  # bits; with fewer, the last rows made fewer errors


@functools.lru_cache(maxsize=64)
def _with_added_crc(table: MinusTable, crc: crcs.Crc) -> MinusTable:
    """A CRC picks the sent path from the list, so the whole code becomes an inner one."""
    contents = table.contents
    rows = contents.rows
    if crcs.length(crc) >= _LEAST_CRC_FOR_INNER_ROWS:
        rows = {part: rows.get(part._replace(role=INNER), row) for part, row in rows.items()}
    chain = contents.chain._replace(crc=crc)
    return MinusTable(contents._replace(rows=rows, chain=chain), table.list_size, table.provenance)


def _own_code(table: MinusTable, rows: int, n: int, crc: crcs.Crc) -> PolarCode:
    """By Algorithm 1, or derived from that."""
    if table.precoder and not table.crc and crc:
        table = _with_added_crc(table, crc)
    contents, provenance = table.contents, {}
    if contents.has_length(n):
        info_pos = np.array(table.info_pos(n, rows))
        matching = matching_of(n, contents.pattern(n, rows))
    else:
        listed, matching = derived(table, rows, n)
        info_pos = mended_rows(listed, matching)
        if removed := np.setdiff1d(listed, info_pos).tolist():
            added = np.setdiff1d(info_pos, listed).tolist()
            provenance["mended"] = {"removed": removed, "added": added}
    return PolarCode(
        n, info_pos, crc, precoder=table.precoder, rate_matching=matching, provenance=provenance
    )


def _plain_substitutes(
    table: MinusTable, code: PolarCode, list_size: int, standard: PolarCode
) -> Iterator[tuple[str, PolarCode]]:
    rows = len(code.info_pos)
    for way in filter(None, patterns(rows, code.n)):
        for info_pos in candidates(table, rows, way):
            other = revised(code, info_pos=mended_rows(info_pos, way), rate_matching=way)
            yield "another cut of the table", other
    yield "standard_code", standard
    ruled = precoded_code(code.k, code.n, list_size, code.crc)
    yield "precoded_code, without its precoder", revised(ruled, precoder=None)


def _plain_rival(table: MinusTable, standard: PolarCode) -> Code:
    """5G's code for a table whose CRC is like its own, and else the standard code."""
    if crcs.length(table.crc) >= 6:
        with contextlib.suppress(ValueError):  # a size that 5G lacks
            nr = chain_code(standard.k, standard.n)
            if crcs.length(nr.crc) >= crcs.length(table.crc):
                return nr
    return standard


def _allowed_lead(code: PolarCode, is_searched: bool, is_for_awgn: bool) -> float:
    """For `Rival.lead_over`."""
    if not is_for_awgn:  # the model only stands in for that link
        return 4.0
    if is_searched or not (code.precoder or code.crc):  # it may trade the waterfall for distance
        return _CLEARLY_POOR
    return 0.6 if code.precoder and len(code.info_pos) <= 64 else 1.0  # short ones are hard to tell


def _taken_from(source: str, code: PolarCode) -> PolarCode:
    return revised(code, provenance={"mended": {"taken_from": source}})


@functools.lru_cache(maxsize=256)
def _vetted(table: MinusTable, list_size: int, rows: int, n: int, crc: crcs.Crc) -> PolarCode:
    """The table's code, or a sound one if that is poor."""
    code = _own_code(table, rows, n, crc)
    has_length = table.contents.has_length(n)
    is_for_awgn = table.contents.chain.is_for_awgn
    is_searched = has_length and crc == table.crc
    if (has_length and not table.contents.chain.role) or (is_searched and not is_for_awgn):
        return code  # the paper's own code, or one that the model cannot judge
    allowed = _allowed_lead(code, is_searched, is_for_awgn)
    if table.precoder:
        ruled = precoded_code(code.k, n, list_size, crc)
        is_sound = Rival(ruled, list_size).lead_over(code) <= allowed
        return code if is_sound else _taken_from("precoded_code", ruled)
    standard = standard_code(code.k, n, own_ebno_db(code.k, n, crc, 1e-3), crc=crc)
    rival = Rival(_plain_rival(table, standard), list_size)
    if (lead := rival.lead_over(code)) <= allowed:
        return code
    substitutes = _plain_substitutes(table, code, list_size, standard)
    leads = [(rival.lead_over(other), source, other) for source, other in substitutes]
    least, source, best = min(leads, key=lambda entry: entry[0])
    if min(least, lead) > _CLEARLY_POOR:
        raise ValueError(
            f"With a {code.crc_length}-bit CRC, this table has no code for k = {code.k} and "
            f"n = {n} that comes near 5G's. Take nr_code, a precoded table such as 'L8-precoded', "
            "or DPPolarEncoder with precode=True."
        )
    return _taken_from(source, best) if least < lead else code


def dp_code(
    k: int,
    n: int,
    list_size: int | None = None,
    crc: crcs.Crc = None,
    table: TableLike = None,
    *,
    systematic: bool = False,
) -> PolarCode:
    """The DP-polar code for a list size. The same arguments give the same code in every release.

    Where a table's code would be poor, another takes its place, and `provenance["mended"]` says
    which. The paper's kind of table always gives its own code at a power of two.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits. With the shipped tables, n is any length up to 1088.
    list_size : int or None
        Without `table`, it chooses among the paper's kind of shipped tables: the nearest by ratio,
        which `provenance["table"]` names. None is the table's, or 32.
    crc : str, int or None
        One of Sionna's names, or a length from 1 to 32. The checks follow the payload in the
        information set for k + crc bits. None takes the table's.
    table : MinusTable, file, shipped name or None
        The minus table, such as "L8-precoded". The code gets its precoder, CRC and interleaver.
    systematic : bool
        As for `PolarCode`.

    Examples
    --------
    >>> dp_code(4, 8).info_pos
    array([3, 5, 6, 7])
    >>> code = dp_code(100, 200, list_size=10)
    >>> code, code.provenance["table"]
    (PolarCode(k=100, n=200, shortening of 256), 'L8')
    >>> dp_code(64, 128, table="L8-precoded")
    PolarCode(k=64, n=128, precoded)
    """
    chosen, name = choose_table(list_size, table)
    n = checks.integer("n", n, 1, checks.MAX_N)
    crc = agreed_crc(chosen, crc)
    rows, contents = crcs.rows_needed(k, n, crc), chosen.contents
    provenance: dict[str, Any] = {"construction": "dp", "table": name}
    provenance["list_size"] = list_size_of(chosen, list_size)
    if "num_bits_per_symbol" in (made := chosen.provenance):  # the table is for a user's link
        provenance |= {key: made.get(key) for key in ("link", "num_bits_per_symbol")}
    is_repeated = checks.is_power_of_two(top := chosen.max_n) and 16 * n <= 17 * top
    if n > top and not (is_repeated and rows <= top):
        raise ValueError(no_table_for(n, chosen, table, _WITHOUT_TABLE))
    code = _vetted(chosen, list_size_of(chosen, None), rows, n, crcs.checked(crc))
    order = 0 if "mended" in code.provenance else contents.order(n, rows)
    provenance |= code.provenance
    marks = {"keeps_order": contents.chain.keeps_order, "list_size": provenance["list_size"]}
    code = revised(code, systematic=systematic, provenance=provenance, **marks)
    return with_interleaver(code, order) if chosen.interleave else code
