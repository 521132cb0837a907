"""The codes of 5G New Radio's control channels. Section numbers are those of 3GPP TS 38.212."""

import functools
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes import crc as crcs
from ..codes.code import Code, blocks, has_an_interleaver, takes_symbols
from ..codes.description import revised
from ..codes.polar_code import PolarCode
from ..codes.rate_matching import RateMatching
from ..codes.subcodes import SmallBlockCode
from ..codes.transform import row_orders
from ..codes.two_blocks import MAX_BLOCKS, BlockCode, TwoBlockCode
from ..support import checks

CHANNEL_TYPES = ("uplink", "downlink", "broadcast")
MAX_N = 8192
_SHORTEST_PAYLOAD, _LONGEST_PAYLOAD, _PARITY_CHECKS = 12, 1706, 3
Rows = NDArray[np.int64]


@functools.cache
def _table(name: str) -> Rows:
    return np.array(json.loads(Path(__file__).with_name("nr_tables.json").read_bytes())[name])


def _standard_blocks(k: int, n: int, channel_type: str) -> int:
    """Section 6.3.1.2.1."""
    return 2 if channel_type == "uplink" and (k >= 1013 or (k >= 360 and n >= 1088)) else 1


@dataclass(frozen=True)
class _Chain:
    """The parts that a proposal may change."""

    channel_type: str
    max_mother_n: int
    blocks: int
    sequence: tuple[int, ...] = ()
    input_interleaver: bool = True

    def ranking(self, mother_n: int) -> Rows:
        """A shorter one is doubled: both halves keep its order, and β-expansion merges them."""
        ranking = np.array(self.sequence) if self.sequence else _table("sequence")
        while (size := len(ranking)) < mother_n:
            weights = np.sort(_beta_weights(size))
            both = np.concatenate([weights, weights + size**0.25]).round(6)
            ranking = np.concatenate([ranking, ranking + size])[np.argsort(both, kind="stable")]
        return ranking


def _beta_weights(n: int) -> NDArray[np.float64]:
    """With β = 2^(1/4), as He and others (2017) have it."""
    places = np.arange(n.bit_length() - 1)
    return ((np.arange(n)[:, None] >> places & 1) * 2.0 ** (places / 4)).sum(axis=1)


def _obstacle(k: int, n: int, chain: _Chain, is_standard: bool) -> str | None:
    share, is_uplink = -(-k // chain.blocks), chain.channel_type == "uplink"
    rows = max(share, 12) + (24 if not is_uplink else 11 if k > 19 else 9)
    if chain.channel_type == "broadcast" and (k, n) != (32, 864):
        return "the broadcast channel has only k = 32, n = 864"
    if not is_uplink and chain.blocks > 1:
        return "only the uplink has several blocks"
    if is_standard and not is_uplink and k > 140:
        return "its interleaver takes k up to 140, unless a part of the chain is changed"
    if is_uplink and k < _SHORTEST_PAYLOAD:
        return "it has a repetition or simplex code up to k = 2, and one fixed block code up to 11"
    if is_standard and k > _LONGEST_PAYLOAD:
        return f"its two code blocks take k up to {_LONGEST_PAYLOAD}, unless you pass more blocks"
    if chain.blocks > 1 and share < max(20, chain.blocks):
        return f"{chain.blocks} blocks are too many for that payload"
    if n // chain.blocks > max(MAX_N, chain.max_mother_n):
        return f"it sends at most n = {max(MAX_N, chain.max_mother_n)} in a block"
    if n < chain.blocks * rows:
        return f"the payload and its checks need n of {chain.blocks * rows} or more"
    if rows > chain.max_mother_n:
        return f"{rows} bits in a block need a longer mother code than {chain.max_mother_n}"
    return None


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
    return sent, is_shortened, sent[sent >= first_row]


def _matched(bits: int, n: int, chain: _Chain) -> tuple[RateMatching, Rows]:
    """And the usable rows, the most reliable last."""
    mother_n = _mother_length(bits, n, chain.max_mother_n)
    (sent, is_shortened, usable), ranking = _select(bits, n, mother_n), chain.ranking(mother_n)
    sent = _through_triangle(sent) if chain.channel_type == "uplink" else sent
    return RateMatching(mother_n, tuple(sent), is_shortened), ranking[np.isin(ranking, usable)]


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


def _uplink(k: int, n: int, chain: _Chain, provenance: dict[str, Any]) -> PolarCode:
    crc, parity_checks = ("CRC11", 0) if k > 19 else ("CRC6", _PARITY_CHECKS)
    matching, ranking = _matched(k + crcs.length(crc), n, chain)
    rows = ranking[-k - crcs.length(crc) - parity_checks :]
    sums = _parity_checks(rows, n) if parity_checks else {}
    info_pos = rows[~np.isin(rows, list(sums))]
    return PolarCode(
        n, info_pos, crc, dynamic_frozen=sums, rate_matching=matching, provenance=provenance
    )


def _segmented(k: int, n: int, chain: _Chain, provenance: dict[str, Any]) -> BlockCode:
    """Section 5.2.1 puts zeros before the payload. They leave the CRC alone, so they are frozen."""
    block = _uplink(-(-k // chain.blocks), n // chain.blocks, chain, provenance)
    first = revised(block, info_pos=block.info_pos[-k % chain.blocks :], provenance=provenance)
    kind = TwoBlockCode if chain.blocks == 2 else BlockCode
    return kind([first, *[block] * (chain.blocks - 1)], n)


def _downlink(k: int, n: int, chain: _Chain, provenance: dict[str, Any]) -> PolarCode:
    padding, mask = max(_SHORTEST_PAYLOAD - k, 0), 0
    bits, pattern = k + padding + 24, _table("input_interleaver")
    matching, ranking = _matched(bits, n, chain)
    row_of_bit = np.sort(ranking[-bits:])
    if chain.input_interleaver:  # of a longer payload, only the last bits
        order = np.argsort(pattern[pattern >= len(pattern) - bits])
        row_of_bit[-len(order) :] = row_of_bit[-len(order) :][order]
    if "rnti" in provenance:  # section 7.3.2 computes the CRC as if 24 ones came first
        mask = int(np.bitwise_xor.reduce(crcs.syndromes("CRC24C", bits)[:24])) ^ provenance["rnti"]
    row_of_bit = np.delete(row_of_bit, slice(k, k + padding))
    return PolarCode(
        n,
        row_of_bit,
        "CRC24C",
        bit_order=row_of_bit.argsort().argsort(),
        crc_mask=mask,
        crc_padding=padding,
        rate_matching=matching,
        provenance=provenance,
    )


def _made(k: int, n: int, chain: _Chain, provenance: dict[str, Any]) -> Code:
    if chain.channel_type != "uplink":
        return _downlink(k, n, chain, provenance)
    return (_uplink if chain.blocks == 1 else _segmented)(k, n, chain, provenance)


def _checked_sequence(sequence: Any) -> tuple[int, ...]:
    if isinstance(sequence, str):
        checks.one_of("A sequence by name", sequence, ["beta"])
        return tuple(np.argsort(_beta_weights(1024).round(6), kind="stable").tolist())
    size = checks.power_of_two("The length of sequence", np.size(sequence))
    ranking = checks.positions("sequence", sequence, size).tolist()
    if ranking[0] > ranking[-1]:
        raise ValueError("sequence must have the least reliable bit-channel first; reverse it.")
    return tuple(ranking)


def nr_code(
    k: int,
    n: int,
    channel_type: str = "uplink",
    rnti: int = 0,
    *,
    max_mother_n: int | None = None,
    blocks: int | None = None,
    sequence: ArrayLike | str | None = None,
    input_interleaver: bool = True,
) -> Any:
    """The control channels' code of 3GPP TS 38.212, from the CRC to the last interleaver.

    It needs no Sionna. It is a `PolarCode`, with two exceptions on the uplink. Up to k = 11 it is
    the small block code, which has no CRC and is decoded by ML at any list size. From k = 1013, or
    from k = 360 with n of 1088 or more, it has two code blocks, and a frame passes if both CRCs
    do. Those have `k`, `n`, `crc`, `encode` and `save`, and work in the layers and in studies.

    The last four arguments change a part of the chain, and lift its limits on k. A code that then
    differs from the standard's lists them in `provenance["changes"]`.

    Parameters
    ----------
    k, n : int
        Payload bits and sent bits, which the standard calls A and E. A block sends up to 8192.
    channel_type : "uplink", "downlink" or "broadcast"
        The uplink (UCI) takes k from 3 to 1706, and the downlink (DCI) k up to 140. The
        broadcast channel has k = 32, n = 864, and its payload is taken as already scrambled.
    rnti : int
        The receiver's identifier on the downlink, from 0 to 65535, which masks the CRC.
    max_mother_n : int or None
        In place of the uplink's 1024 or the downlink's 512.
    blocks : int or None
        The number of code blocks on the uplink, each with CRC11.
    sequence : list of int, "beta" or None
        The reliability sequence, least reliable first, or that of β-expansion. Any sequence is
        extended by β-expansion to a longer mother code.
    input_interleaver : bool
        False drops the downlink's, which distributes the CRC. Above k = 140 it takes the last bits.

    Examples
    --------
    >>> nr_code(40, 216, "downlink", rnti=0x4601)
    PolarCode(k=40, n=216, crc='CRC24C', puncturing of 256)
    >>> nr_code(16, 108)
    PolarCode(k=16, n=108, crc='CRC6', 1 dynamic frozen, puncturing of 128)
    >>> nr_code(424, 1728)
    TwoBlockCode(k=424, n=1728, crc='CRC11')
    >>> nr_code(2400, 4800, blocks=3)
    BlockCode(k=2400, n=4800, crc='CRC11', 3 blocks, not the standard's)
    """
    checks.one_of("channel_type", channel_type, CHANNEL_TYPES)
    n, is_uplink = checks.integer("n", n, 1), channel_type == "uplink"
    k, rnti = checks.payload_size(k, n), checks.integer("rnti", rnti, 0, 0xFFFF)
    if rnti and channel_type != "downlink":
        raise ValueError(f"The {channel_type} code has no RNTI; drop rnti, or use the downlink.")
    changes: dict[str, Any] = {}
    if max_mother_n is not None:
        limit = checks.integer("max_mother_n", max_mother_n, 32)
        changes["max_mother_n"] = checks.power_of_two("max_mother_n", limit)
    if blocks is not None:
        changes["blocks"] = checks.integer("blocks", blocks, 1, MAX_BLOCKS)
    if sequence is not None:
        changes["sequence"] = _checked_sequence(sequence)
    if not checks.flag("input_interleaver", input_interleaver):
        if is_uplink:
            raise ValueError("The uplink has no input interleaver; drop input_interleaver.")
        changes["input_interleaver"] = False
    provenance: dict[str, Any] = {"construction": "nr", "channel_type": channel_type}
    provenance |= {"rnti": rnti} if channel_type == "downlink" else {}
    if is_uplink and 3 <= k < _SHORTEST_PAYLOAD and not changes:  # sections 5.3.3.3 and 5.4.3
        return SmallBlockCode(_table("small_block")[:k].astype(np.uint8), n, provenance)
    usual = _Chain(channel_type, 1024 if is_uplink else 512, _standard_blocks(k, n, channel_type))
    chain = replace(usual, **changes)
    if reason := _obstacle(k, n, chain, is_standard=not changes):
        raise ValueError(f"5G has no {channel_type} polar code with {k = }, {n = }: {reason}.")
    code = _made(k, n, chain, provenance)
    if not changes or (not _obstacle(k, n, usual, True) and code == _made(k, n, usual, provenance)):
        return code
    if "sequence" in changes:
        changes["sequence"] = sequence if isinstance(sequence, str) else "own"
    return _made(k, n, chain, provenance | {"changes": changes})


def is_5g(code: Code) -> bool:
    """Told by its CRC and the order of its bits, and so true of Sionna's versions too."""
    block = blocks(code)[-1]
    matching, is_downlink = block.rate_matching, block.crc == "CRC24C"
    if isinstance(code, SmallBlockCode):
        return True
    if block.precoder or not matching or block.mother_n < 32 or takes_symbols(code):
        return False
    sent = _select(len(block.info_pos) + block.crc_padding, block.n, block.mother_n)[0]
    if block.crc in ("CRC6", "CRC11"):
        return np.array_equal(matching.indices, _through_triangle(sent))
    return is_downlink and np.array_equal(matching.indices, sent)


def keeps_its_order(code: Code) -> bool:
    """Whether it is meant to reach the mapper as it is. 5G's downlink has no interleaver."""
    return has_an_interleaver(code) or takes_symbols(code) or is_5g(code)


def nr_code_unlike(sionnas: PolarCode | None, k: int, n: int) -> Code | None:
    """The standard's code, if there is one and Sionna's encoder of that size has another."""
    try:
        code = nr_code(k, n, sionnas.provenance["channel_type"] if sionnas else "uplink")
    except ValueError:
        return None
    return None if code == sionnas else code
