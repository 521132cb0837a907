"""Making a code ready for a mapper. The layers, the studies and the searches all do it here."""

from typing import TypeVar, cast

from ..codes.code import Code
from ..codes.transport_block import TransportCode
from ..support import checks
from .nr import has_5g_chain

Kind = TypeVar("Kind", bound=Code)


def has_own_order(code: Code) -> bool:
    """Whether someone chose the order of its bits, or chose its information set for that order."""
    block = code.blocks[0]
    is_reordered = bool(block.rate_matching and block.rate_matching.is_reordered)
    return is_reordered or block.keeps_order or has_5g_chain(code)


def for_mapper(code: Kind, interleave: bool | None = None, scramble: bool | None = None) -> Kind:
    """None adds what QAM and OFDM need, and False adds nothing. 5G's codes keep their order.

    A scrambler matters only to detection, so a code without a CRC stays linear.
    """
    checks.one_of("interleave", interleave, (None, True, False))
    checks.one_of("scramble", scramble, (None, True, False))
    if code.takes_symbols or isinstance(code, TransportCode):
        return code
    is_ours = not has_5g_chain(code)
    if scramble is None and interleave is not None and not interleave:
        scramble = False
    if interleave is None:
        interleave = not has_own_order(code)
    if interleave and is_ours:
        code = cast(Kind, code.interleaved())
    if scramble is None:
        scramble = is_ours and bool(code.crc) and code.has_interleaver
    return cast(Kind, code.scrambled()) if scramble else code
