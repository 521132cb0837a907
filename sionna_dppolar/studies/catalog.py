"""The one table of code names, which the command line shares."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..codes import crc as crcs
from ..codes.code import Code
from ..codes.crc import Crc
from ..codes.polar_code import PolarCode
from ..construction.any_length import checked_limit, repeated
from ..construction.baselines import rm_code, standard_code
from ..construction.dp import dp_code
from ..construction.minus_table import TableLike
from ..construction.multilevel import multilevel_code
from ..construction.nr import nr_code
from ..construction.precoded import precoded_code
from ..host.sionna.nr import uplink_code
from ..simulation.blocks import Baseline
from ..simulation.ldpc.code import LdpcCode
from ..simulation.ldpc.flooding import ITERATIONS, ldpc_pair
from ..simulation.ldpc.layered import LayeredLdpc
from ..simulation.links.channel import Channel

CRC, BEST_CRC, SYSTEMATIC = "+crc6", "+best-crc", "+systematic"
ANY_SUFFIX = (CRC, BEST_CRC, SYSTEMATIC)
CHANGES = {  # each suffix's keyword, its value unless it has a number, and its words in a label
    "blocks": ("blocks", 0, "{} blocks"),
    "mother": ("max_mother_n", None, "N up to {}"),
    "beta": ("sequence", "beta", "β-expansion"),
    "no-input-interleaver": ("input_interleaver", False, "no input interleaver"),
}
_LONGEST_SEGMENT = 853
NEEDS_SYMBOLS = (
    "A multilevel code needs the received symbols of 16-QAM or more, which only the built-in QAM "
    "links give."
)


class Order(NamedTuple):
    """What a code is made for."""

    k: int
    n: int
    list_size: int
    target_bler: float
    channel: Channel
    table: TableLike = None
    crc: Crc = None
    grows: bool = False  # whether later rounds send new bits
    iterations: int = ITERATIONS
    max_mother_n: int | None = None
    changes: Any = None  # keywords of the construction, from the name's suffixes


class Family(NamedTuple):
    title: str
    make: Callable[[Order], Code | Baseline]
    suffixes: tuple[str, ...] = (SYSTEMATIC,)
    is_sent_as_it_is: bool = False
    is_kept: bool = False  # by a saved study, as the code follows the target or Sionna's version
    changes: tuple[str, ...] = ()  # the keywords that its suffixes may set


def _multilevel(o: Order) -> Code:
    bits, design = o.channel.bits_per_symbol, o.channel.multilevel_design
    if design is None:
        raise ValueError(NEEDS_SYMBOLS)
    return multilevel_code(o.k, o.n, bits, design, o.list_size, o.crc, o.target_bler)


def _capped(make: Callable[[Order], PolarCode]) -> Callable[[Order], Code]:
    """Beyond the longest mother code, the code of that length is repeated."""

    def capped(o: Order) -> Code:
        longest = checked_limit(o.max_mother_n, crcs.rows_needed(o.k, o.n, o.crc))
        return make(o) if o.n <= longest else repeated(make(o._replace(n=longest)), o.n)

    return capped


def _keywords(o: Order) -> dict[str, Any]:
    """+blocks alone takes as few as keep each within the standard's longest."""
    changes = dict(o.changes or {})
    if changes.get("blocks") == 0:
        changes["blocks"] = -(-o.k // _LONGEST_SEGMENT)
    return changes


def _precoded(o: Order) -> Code:
    keywords: dict[str, Any] = {"max_mother_n": o.max_mother_n} | _keywords(o)
    return precoded_code(o.k, o.n, o.list_size, o.crc, o.target_bler, **keywords)


def _nr(title: str, channel_type: str, *more: str) -> Family:
    def make(o: Order) -> Code:
        keywords = _keywords(o)
        if o.k <= 2 * _LONGEST_SEGMENT and not (o.changes or {}).get("blocks"):
            keywords.pop("blocks", None)  # the standard has a rule for those
        return nr_code(o.k, o.n, channel_type, **keywords)

    return Family(title, make, is_sent_as_it_is=True, changes=("max_mother_n", "sequence", *more))


def _layered(o: Order) -> Baseline:
    code = LdpcCode(o.k, o.n, o.channel.bits_per_symbol, o.crc)
    return LayeredLdpc(code, o.iterations, o.grows)


USERS = {  # of the options that not every family takes
    "iterations": ("ldpc", "ldpc-layered"),
    "max_mother_n": ("precoded", "dp", "standard", "tal-vardy"),
}
CATALOG = {
    "precoded": Family(
        "Precoded", _precoded, (CRC, BEST_CRC), is_kept=True, changes=("max_mother_n", "blocks")
    ),
    "multilevel": Family("Multilevel", _multilevel, (CRC,), is_sent_as_it_is=True, is_kept=True),
    "dp": Family(
        "DP-polar", _capped(lambda o: dp_code(o.k, o.n, o.list_size, o.crc, o.table)), ANY_SUFFIX
    ),
    "standard": Family(
        "Standard polar", _capped(lambda o: standard_code(o.k, o.n, crc=o.crc)), ANY_SUFFIX
    ),
    "tal-vardy": Family(
        "Tal-Vardy polar",
        _capped(lambda o: standard_code(o.k, o.n, method="tal-vardy", crc=o.crc)),
        ANY_SUFFIX,
    ),
    "rm": Family("Reed-Muller", lambda o: rm_code(o.k, o.n)),
    "5g": Family("5G", lambda o: uplink_code(o.k, o.n), is_sent_as_it_is=True, is_kept=True),
    "nr": _nr("5G NR", "uplink", "blocks"),
    "nr-downlink": _nr("5G NR downlink", "downlink", "input_interleaver"),
    "ldpc": Family(
        "5G LDPC ({iterations} iterations)",
        lambda o: ldpc_pair(o.k, o.n, o.channel.bits_per_symbol, o.grows, o.iterations),
        (),
        is_sent_as_it_is=True,
    ),
    "ldpc-layered": Family(
        "5G LDPC (layered, {iterations} iterations)", _layered, (CRC,), is_sent_as_it_is=True
    ),
}


def taking(suffix: str) -> str:
    return ", ".join(name for name, family in CATALOG.items() if suffix in family.suffixes)
