"""The one table of code names, which the command line shares."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

from ..bridge.nr import uplink_code
from ..codes import crc as crcs
from ..codes.code import Code
from ..codes.crc import Crc
from ..codes.polar_code import PolarCode, with_rnti
from ..construction.any_length import checked_limit, repeated
from ..construction.baselines import own_ebno_db, rm_code, standard_code
from ..construction.dp import dp_code
from ..construction.minus_table import TableLike
from ..construction.multilevel import multilevel_code
from ..construction.precoded import precoded_code
from ..exchange.sequences import nr_code
from ..simulation.ldpc.code import LdpcCode
from ..simulation.ldpc.decoder import ITERATIONS, LdpcScheme
from ..simulation.links.channel import Channel
from ..simulation.links.channels import LINKS
from ..simulation.schemes import Scheme

CRC, BEST_CRC, SYSTEMATIC = "+crc6", "+best-crc", "+systematic"
ANY_SUFFIX = (CRC, BEST_CRC, SYSTEMATIC)
CHANGES = {  # each suffix's keyword, its value unless it has a number, and its words in a label
    "blocks": ("blocks", "several", "{} blocks"),
    "mother": ("max_mother_n", None, "N up to {}"),
    "beta": ("sequence", "beta", "β-expansion"),
    "no-input-interleaver": ("input_interleaver", False, "no input interleaver"),
}
_LONGEST_SEGMENT = 853
NEEDS_SYMBOLS = (
    "A multilevel code needs the received symbols of 16-QAM or more, which only the built-in QAM "
    "links give."
)


class Spec(NamedTuple):
    """What a code is made for."""

    k: int
    n: int
    list_size: int
    target_bler: float
    channel: Channel = LINKS["bpsk-awgn"]
    table: TableLike = None
    crc: Crc = None
    grows: bool = False  # whether later rounds send new bits
    iterations: int = ITERATIONS
    max_mother_n: int | None = None
    blocks: int | Literal["several"] | None = None
    sequence: str | tuple[int, ...] | None = None
    input_interleaver: bool = True
    rnti: int = 0
    ebno_db: float | None = None  # of a standard code; None is where it reaches the target


class Family(NamedTuple):
    title: str
    make: Callable[[Spec], Code | Scheme]
    suffixes: tuple[str, ...] = (SYSTEMATIC,)
    changes: tuple[str, ...] = ()  # the keywords that its suffixes may set
    changed: str = "{}"  # what its title says of them
    list_size: int | None = None  # that its table was built for
    flags: tuple[str, ...] | None = None  # the fields of `Spec` that `dppolar code` may set


def _multilevel(spec: Spec) -> Code:
    bits, design = spec.channel.bits_per_symbol, spec.channel.multilevel_design
    if design is None:
        raise ValueError(NEEDS_SYMBOLS)
    return multilevel_code(spec.k, spec.n, bits, design, spec.list_size, spec.crc, spec.target_bler)


def _capped(make: Callable[[Spec], PolarCode]) -> Callable[[Spec], Code]:
    """Beyond the longest mother code, the code of that length is repeated."""

    def capped(spec: Spec) -> Code:
        longest = checked_limit(spec.max_mother_n, crcs.rows_needed(spec.k, spec.n, spec.crc))
        return make(spec) if spec.n <= longest else repeated(make(spec._replace(n=longest)), spec.n)

    return capped


def _blocks(spec: Spec) -> int | None:
    """+blocks alone takes as few as keep each within the standard's longest."""
    return -(-spec.k // _LONGEST_SEGMENT) if spec.blocks == "several" else spec.blocks


def _precoded(spec: Spec) -> Code:
    size = spec.k, spec.n, spec.list_size, spec.crc, spec.target_bler
    blocks = _blocks(spec)
    blocks = 1 if blocks is None else blocks
    return precoded_code(*size, max_mother_n=spec.max_mother_n, blocks=blocks, rnti=spec.rnti)


def _dp(spec: Spec) -> PolarCode:
    return with_rnti(dp_code(spec.k, spec.n, spec.list_size, spec.crc, spec.table), spec.rnti)


def _nr(title: str, channel_type: str, *flags: str) -> Family:
    def make(spec: Spec) -> Code:
        has_own_rule = spec.blocks == "several" and spec.k <= 2 * _LONGEST_SEGMENT
        return nr_code(
            spec.k,
            spec.n,
            channel_type,
            spec.rnti,
            max_mother_n=spec.max_mother_n,
            blocks=None if has_own_rule else _blocks(spec),
            sequence=spec.sequence,
            input_interleaver=spec.input_interleaver,
        )

    return Family(title, make, changes=flags, changed="not the standard: {}", flags=flags)


def _standard(title: str, method: str) -> Family:
    def make(spec: Spec) -> PolarCode:
        design_db = spec.ebno_db
        if design_db is None:
            design_db = own_ebno_db(spec.k, spec.n, spec.crc, spec.target_bler)
        return standard_code(spec.k, spec.n, design_db, method, spec.crc)

    return Family(title, _capped(make), ANY_SUFFIX, flags=("ebno_db", "crc"))


def _ldpc(spec: Spec, floods: bool) -> Scheme:
    code = LdpcCode(spec.k, spec.n, spec.channel.bits_per_symbol, spec.crc)
    return LdpcScheme(code, spec.iterations, spec.grows, floods)


USERS = {  # of the options that not every family takes
    "iterations": ("ldpc", "ldpc-layered"),
    "max_mother_n": ("precoded", "dp", "standard", "tal-vardy"),
}
CATALOG = {
    "precoded": Family(
        "Precoded",
        _precoded,
        (CRC, BEST_CRC),
        changes=("max_mother_n", "blocks"),
        flags=("list_size", "crc", "target_bler", "max_mother_n", "blocks", "rnti"),
    ),
    "multilevel": Family("Multilevel", _multilevel, (CRC,)),
    "dp": Family("DP-polar", _capped(_dp), ANY_SUFFIX, flags=("list_size", "crc", "table", "rnti")),
    "standard": _standard("Standard polar", "ga"),
    "tal-vardy": _standard("Tal-Vardy polar", "tal-vardy"),
    "rm": Family("Reed-Muller", lambda spec: rm_code(spec.k, spec.n), flags=()),
    "5g": Family("5G", lambda spec: uplink_code(spec.k, spec.n)),
    "nr": _nr("5G NR", "uplink", "max_mother_n", "sequence", "blocks"),
    "nr-downlink": _nr(
        "5G NR downlink", "downlink", "max_mother_n", "sequence", "input_interleaver", "rnti"
    ),
    "nr-broadcast": _nr("5G NR broadcast", "broadcast"),
    "ldpc": Family("5G LDPC ({iterations} iterations)", partial(_ldpc, floods=True), ()),
    "ldpc-layered": Family(
        "5G LDPC (layered, {iterations} iterations)", partial(_ldpc, floods=False), (CRC,)
    ),
}


def taking(suffix: str) -> str:
    return ", ".join(name for name, family in CATALOG.items() if suffix in family.suffixes)
