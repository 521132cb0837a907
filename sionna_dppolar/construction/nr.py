"""The codes of 5G New Radio's control channels. Section numbers are those of 3GPP TS 38.212."""

import functools
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..codes import crc as crcs
from ..codes.code import Code
from ..codes.polar_code import PolarCode, revised
from ..codes.rate_matching import RateMatching
from ..codes.segmentation import MAX_BLOCKS, BlockCode, TwoBlockCode
from ..codes.subcodes import SmallBlockCode
from ..codes.transform import row_orders
from ..support import checks
from ..support.arrays import Floats, Integers

CHANNEL_TYPES = ("uplink", "downlink", "broadcast")
MAX_N = 8192
BETA = "beta"  # the name of β-expansion's sequence
_SHORTEST_PAYLOAD, _LONGEST_PAYLOAD, _PARITY_CHECKS = 12, 1706, 3


@functools.cache
def nr_table(name: str) -> Integers:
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

    def ranking(self, mother_n: int) -> Integers:
        """A shorter one is doubled: both halves keep its order, and β-expansion merges them."""
        ranking = np.array(self.sequence) if self.sequence else nr_table("sequence")
        while (size := len(ranking)) < mother_n:
            weights = np.sort(_beta_weights(size))
            both = np.concatenate([weights, weights + size**0.25]).round(6)
            ranking = np.concatenate([ranking, ranking + size])[np.argsort(both, kind="stable")]
        return ranking


def _beta_weights(n: int) -> Floats:
    """With β = 2^(1/4), as He and others (2017) have it."""
    places = np.arange(n.bit_length() - 1)
    return ((np.arange(n)[:, None] >> places & 1) * 2.0 ** (places / 4)).sum(axis=1)


def _obstacle(k: int, n: int, chain: _Chain, is_standard: bool) -> str | None:
    share = -(-k // chain.blocks)
    is_uplink = chain.channel_type == "uplink"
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


def _select(bits: int, n: int, mother_n: int) -> tuple[Integers, bool, Integers]:
    """Section 5.4.1: the sent bits, whether the rest are shortened, and the usable rows."""
    order = np.arange(mother_n).reshape(32, -1)[nr_table("sub_blocks")].ravel()
    is_shortened = n < mother_n and 16 * bits > 7 * n
    sent, first_row = np.resize(order, n), 0
    if n < mother_n and not is_shortened:
        sent, is_light = order[-n:], 4 * n >= 3 * mother_n
        first_row = math.ceil(3 * mother_n / 4 - n / 2 if is_light else 9 * mother_n / 16 - n / 4)
    return sent, is_shortened, sent[sent >= first_row]


def _matched(bits: int, n: int, chain: _Chain) -> tuple[RateMatching, Integers]:
    """And the usable rows, the most reliable last."""
    mother_n = _mother_length(bits, n, chain.max_mother_n)
    sent, is_shortened, usable = _select(bits, n, mother_n)
    ranking = chain.ranking(mother_n)
    sent = _through_triangle(sent) if chain.channel_type == "uplink" else sent
    return RateMatching(mother_n, tuple(sent), is_shortened), ranking[np.isin(ranking, usable)]


def _through_triangle(sent: Integers) -> Integers:
    """Section 5.4.1.3: written by rows, and read by columns."""
    side = math.ceil((math.sqrt(8 * len(sent) + 1) - 1) / 2)
    columns = np.concatenate([np.arange(side - row) for row in range(side)])[: len(sent)]
    return sent[np.argsort(columns, kind="stable")]


def _parity_checks(rows: Integers, n: int) -> dict[int, list[int]]:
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
    bits, pattern = k + padding + 24, nr_table("input_interleaver")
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


def chain_code(
    k: int,
    n: int,
    channel_type: str = "uplink",
    rnti: int = 0,
    max_mother_n: int | None = None,
    blocks: int | None = None,
    sequence: str | tuple[int, ...] | None = None,
    input_interleaver: bool = True,
) -> Code:
    """`nr_code`, once its sequence has been read: least reliable first, or by name."""
    checks.one_of("channel_type", channel_type, CHANNEL_TYPES)
    n, is_uplink = checks.integer("n", n, 1), channel_type == "uplink"
    k = checks.payload_size(k, n)
    rnti = checks.integer("rnti", rnti, 0, 0xFFFF)
    if rnti and channel_type != "downlink":
        raise ValueError(f"The {channel_type} code has no RNTI; drop rnti, or use the downlink.")
    changes: dict[str, Any] = {}
    if max_mother_n is not None:
        limit = checks.integer("max_mother_n", max_mother_n, 32)
        changes["max_mother_n"] = checks.power_of_two("max_mother_n", limit)
    if blocks is not None:
        changes["blocks"] = checks.integer("blocks", blocks, 1, MAX_BLOCKS)
    if sequence == BETA:
        changes["sequence"] = tuple(
            np.argsort(_beta_weights(1024).round(6), kind="stable").tolist()
        )
    elif sequence is not None:
        changes["sequence"] = sequence
    if not checks.flag("input_interleaver", input_interleaver):
        if is_uplink:
            raise ValueError("The uplink has no input interleaver; drop input_interleaver.")
        changes["input_interleaver"] = False
    provenance: dict[str, Any] = {"construction": "nr", "channel_type": channel_type}
    provenance |= {"rnti": rnti} if channel_type == "downlink" else {}
    if is_uplink and 3 <= k < _SHORTEST_PAYLOAD and not changes:  # sections 5.3.3.3 and 5.4.3
        return SmallBlockCode(nr_table("small_block")[:k].astype(np.uint8), n, provenance)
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


def has_5g_chain(code: Code) -> bool:
    """Whether its CRC and the order of its bits are 5G's, whatever else was changed."""
    if isinstance(code, SmallBlockCode):
        return True
    block = code.blocks[-1]
    matching = block.rate_matching
    if block.precoder or not matching or block.mother_n < 32 or code.takes_symbols:
        return False
    sent = _select(len(block.info_pos) + block.crc_padding, block.n, block.mother_n)[0]
    if block.crc in ("CRC6", "CRC11"):
        return np.array_equal(matching.indices, _through_triangle(sent))
    return block.crc == "CRC24C" and np.array_equal(matching.indices, sent)


def _follows_sequence(block: PolarCode, matching: RateMatching) -> bool:
    """Sionna freezes a few other punctured bit-channels than the standard does."""
    ranking, rows = nr_table("sequence"), block.info_pos
    is_open = np.isin(ranking, [*matching.sent, *rows])
    ranking = ranking[is_open & (ranking >= rows[0])]
    others = block.crc_padding + (_PARITY_CHECKS if block.crc == "CRC6" else 0)
    return bool(np.isin(rows, ranking[-len(rows) - others :]).all())


def is_5g(code: Code) -> bool:
    """Whether it is the standard's code or Sionna's version of that, told by its content alone."""
    if isinstance(code, SmallBlockCode):
        return True
    block, count = code.blocks[-1], len(code.blocks)
    if code.has_rounds or not (block.rate_matching and has_5g_chain(code)):
        return False
    channel_type, longest = ("downlink", 512) if block.crc == "CRC24C" else ("uplink", 1024)
    if channel_type == "downlink" and (code.k > 140 or not block.bit_order):
        return False
    if (
        count not in (1, _standard_blocks(code.k, code.n, channel_type))
        or code.k > _LONGEST_PAYLOAD
    ):
        return False
    mother_n = _mother_length(len(block.info_pos) + block.crc_padding, block.n, longest)
    return block.mother_n == mother_n and _follows_sequence(block, block.rate_matching)


def nr_code_unlike(sionnas: PolarCode | None, k: int, n: int) -> Code | None:
    """The standard's code, if there is one and Sionna's encoder of that size has another."""
    try:
        code = chain_code(k, n, sionnas.provenance["channel_type"] if sionnas else "uplink")
    except ValueError:
        return None
    return None if code == sionnas else code
