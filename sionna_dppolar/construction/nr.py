"""The polar codes of 5G New Radio. Section numbers are those of 3GPP TS 38.212."""

import functools
import json
import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..codes import crc as crcs
from ..codes.code import Code, blocks, has_an_interleaver, takes_symbols
from ..codes.description import revised
from ..codes.polar_code import PolarCode
from ..codes.rate_matching import RateMatching
from ..codes.transform import row_orders
from ..codes.two_blocks import TwoBlockCode
from ..support import checks

CHANNEL_TYPES = ("uplink", "downlink", "broadcast")
MAX_N = 8192
_SHORTEST_PAYLOAD, _LONGEST_PAYLOAD, _PARITY_CHECKS = 12, 1706, 3
Rows = NDArray[np.int64]


@functools.cache
def _table(name: str) -> Rows:
    return np.array(json.loads(Path(__file__).with_name("nr_tables.json").read_bytes())[name])


def _block_count(k: int, n: int, channel_type: str) -> int:
    """Section 6.3.1.2.1."""
    return 2 if channel_type == "uplink" and (k >= 1013 or (k >= 360 and n >= 1088)) else 1


def _check_size(k: int, n: int, channel_type: str) -> None:
    reason, count = None, _block_count(k, n, channel_type)
    rows = max(-(-k // count), 12) + (24 if channel_type != "uplink" else 11 if k > 19 else 9)
    if channel_type == "broadcast" and (k, n) != (32, 864):
        reason = "the broadcast channel has only k = 32, n = 864"
    elif channel_type == "downlink" and k > 140:
        reason = "its interleaver takes k up to 140"
    elif channel_type == "uplink" and k < _SHORTEST_PAYLOAD:
        reason = "below k = 12, the standard uses a repetition, simplex or Reed-Muller code"
    elif k > _LONGEST_PAYLOAD:
        reason = f"its two blocks take k up to {_LONGEST_PAYLOAD}"
    elif n // count > MAX_N:
        reason = f"it sends at most n = {MAX_N} in a block"
    elif n < count * rows:
        reason = f"the payload and its checks need n of {count * rows} or more"
    if reason:
        raise ValueError(f"5G has no {channel_type} polar code with {k = }, {n = }: {reason}.")


def _mother_length(bits: int, n: int, longest: int) -> int:
    """Section 5.3.1."""
    above = checks.next_power_of_two(n)
    repeats_little = 16 * n <= 9 * above and 16 * bits < 9 * n
    fitting = above // 2 if repeats_little else above
    return max(min(fitting, checks.next_power_of_two(8 * bits), longest), 32)


def _select(bits: int, n: int, mother_n: int) -> tuple[Rows, bool, Rows]:
    """Section 5.4.1: the sent bits, whether the rest are shortened, and the usable rows."""
    order = np.arange(mother_n).reshape(32, -1)[_table("sub_blocks")].ravel()
    is_shortened = n < mother_n and 16 * bits > 7 * n
    sent, first_row = np.resize(order, n), 0
    if n < mother_n and not is_shortened:
        sent, is_light = order[-n:], 4 * n >= 3 * mother_n
        first_row = math.ceil(3 * mother_n / 4 - n / 2 if is_light else 9 * mother_n / 16 - n / 4)
    ranking = _table("sequence")
    return sent, is_shortened, ranking[np.isin(ranking, sent) & (ranking >= first_row)]


def _through_triangle(sent: Rows) -> Rows:
    """Section 5.4.1.3: written by rows, and read by columns."""
    side = math.ceil((math.sqrt(8 * len(sent) + 1) - 1) / 2)
    columns = np.concatenate([np.arange(side - row) for row in range(side)])[: len(sent)]
    return sent[np.argsort(columns, kind="stable")]


def _parity_checks(rows: Rows, n: int) -> dict[int, list[int]]:
    """Section 5.3.1.2. Each check sums the information bits at multiples of five before it."""
    places, others = rows[:_PARITY_CHECKS].tolist(), rows[_PARITY_CHECKS:][::-1]
    if n - len(others) + 3 > 192:
        places[-1] = int(others[row_orders(1024)[others].argmin()])
    info = np.setdiff1d(rows, places)
    return {row: info[(info < row) & (info % 5 == row % 5)].tolist() for row in places}


def _uplink(k: int, n: int, provenance: dict[str, object]) -> PolarCode:
    crc, parity_checks = ("CRC11", 0) if k > 19 else ("CRC6", _PARITY_CHECKS)
    bits = k + crcs.length(crc)
    mother_n = _mother_length(bits, n, 1024)
    sent, is_shortened, ranking = _select(bits, n, mother_n)
    rows = ranking[-bits - parity_checks :]
    sums = _parity_checks(rows, n) if parity_checks else {}
    return PolarCode(
        n,
        rows[~np.isin(rows, list(sums))],
        crc,
        dynamic_frozen=sums,
        rate_matching=RateMatching(mother_n, tuple(_through_triangle(sent)), is_shortened),
        provenance=provenance,
    )


def _two_blocks(k: int, n: int, provenance: dict[str, object]) -> TwoBlockCode:
    """Section 5.2.1 puts a zero before an odd payload. It leaves the CRC alone, so it is frozen."""
    half = _uplink(-(-k // 2), n // 2, provenance)
    first = revised(half, info_pos=half.info_pos[k % 2 :], provenance=provenance)
    return TwoBlockCode([first, half], n)


def _downlink(k: int, n: int, mask: int, provenance: dict[str, object]) -> PolarCode:
    padding = max(_SHORTEST_PAYLOAD - k, 0)
    bits = k + padding + 24
    mother_n = _mother_length(bits, n, 512)
    sent, is_shortened, ranking = _select(bits, n, mother_n)
    pattern = _table("input_interleaver")
    row_of_bit = np.sort(ranking[-bits:])[np.argsort(pattern[pattern >= len(pattern) - bits])]
    row_of_bit = np.delete(row_of_bit, slice(k, k + padding))
    return PolarCode(
        n,
        row_of_bit,
        "CRC24C",
        bit_order=row_of_bit.argsort().argsort(),
        crc_mask=mask,
        crc_padding=padding,
        rate_matching=RateMatching(mother_n, tuple(sent), is_shortened),
        provenance=provenance,
    )


def nr_code(
    k: int, n: int, channel_type: str = "uplink", rnti: int = 0
) -> PolarCode | TwoBlockCode:
    """The polar code of 3GPP TS 38.212, from the CRC to the last interleaver. It needs no Sionna.

    It is a `PolarCode`, unless the uplink needs two blocks: from k = 1013, or from k = 360 with n
    of 1088 or more. Such a code has `k`, `n`, `crc`, `encode` and `save`. The encoder layer's
    `from_code`, the decoders and studies take it, and a frame passes if both of its CRCs do.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits, which the standard calls A and E. A block sends up to 8192.
    channel_type : "uplink", "downlink" or "broadcast"
        The uplink (UCI) takes k from 12 to 1706, and the downlink (DCI) k up to 140. The
        broadcast channel has k = 32, n = 864, and its payload is taken as already scrambled.
    rnti : int
        The receiver's identifier on the downlink, from 0 to 65535, which masks the CRC.

    Examples
    --------
    >>> nr_code(40, 216, "downlink", rnti=0x4601)
    PolarCode(k=40, n=216, crc='CRC24C', puncturing of 256)
    >>> nr_code(16, 108)
    PolarCode(k=16, n=108, crc='CRC6', 1 dynamic frozen, puncturing of 128)
    >>> nr_code(424, 1728)
    TwoBlockCode(k=424, n=1728, crc='CRC11')
    """
    checks.one_of("channel_type", channel_type, CHANNEL_TYPES)
    n = checks.integer("n", n, 1)
    k, rnti = checks.payload_size(k, n), checks.integer("rnti", rnti, 0, 0xFFFF)
    if rnti and channel_type != "downlink":
        raise ValueError(f"The {channel_type} code has no RNTI; drop rnti, or use the downlink.")
    _check_size(k, n, channel_type)
    provenance: dict[str, object] = {"construction": "nr", "channel_type": channel_type}
    if channel_type == "uplink":
        return (_uplink if _block_count(k, n, channel_type) == 1 else _two_blocks)(k, n, provenance)
    if channel_type == "broadcast":
        return _downlink(k, n, 0, provenance)
    # Section 7.3.2 computes the CRC as if 24 ones came first, which adds a constant to it.
    of_ones = np.bitwise_xor.reduce(crcs.syndromes("CRC24C", 24 + max(k, _SHORTEST_PAYLOAD))[:24])
    return _downlink(k, n, int(of_ones) ^ rnti, provenance | {"rnti": rnti})


def is_5g(code: Code) -> bool:
    """Told by its CRC and the order of its bits, and so true of Sionna's versions too."""
    block = blocks(code)[-1]
    matching, is_downlink = block.rate_matching, block.crc == "CRC24C" and bool(block.bit_order)
    if block.precoder or not matching or block.mother_n < 32 or takes_symbols(code):
        return False
    sent = _select(len(block.info_pos) + block.crc_padding, block.n, block.mother_n)[0]
    if block.crc in ("CRC6", "CRC11"):
        return np.array_equal(matching.indices, _through_triangle(sent))
    return is_downlink and np.array_equal(matching.indices, sent)


def keeps_its_order(code: Code) -> bool:
    """Whether it is meant to reach the mapper as it is. 5G's downlink has no interleaver."""
    return has_an_interleaver(code) or takes_symbols(code) or is_5g(code)


def nr_code_unlike(sionnas: PolarCode | None, k: int, n: int) -> PolarCode | TwoBlockCode | None:
    """The standard's code, if there is one and Sionna's encoder of that size has another."""
    try:
        code = nr_code(k, n, sionnas.provenance["channel_type"] if sionnas else "uplink")
    except ValueError:
        return None
    return None if code == sionnas else code
