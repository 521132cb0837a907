"""The one place that refuses a combination of code, engine, mode and output."""

import warnings
from collections.abc import Mapping
from typing import Any

from ..codes import crc
from ..codes.code import Code, Rounds
from ..codes.polar_code import PolarCode
from ..codes.versions import weak_pair_in
from ..support import checks
from .false_alarms import log_limit
from .modes import Modes


def refuse_for_symbols(modes: Mapping[str, Any]) -> None:
    """`modes` are those that differ from the default."""
    if modes:
        given = " and ".join(f"{name}={value}" for name, value in modes.items())
        raise ValueError(
            "A multilevel decoder gives only hard decisions on the payload and the CRC's status, "
            f"from its full list; drop {given}."
        )


def sionnas_obstacle(code: Code, list_size: int) -> str | None:
    """Why Sionna's decoder cannot do this, if it cannot."""
    if isinstance(code, Rounds):
        return "Sionna's decoder takes no rv"
    if not isinstance(code, PolarCode):
        return "Sionna's list decoder takes only one polar transform"
    if code.systematic and code.crc:
        return "Sionna's decoder checks the CRC on u, and a systematic code has it in the codeword"
    if code.precoder:
        return "Sionna's decoders cannot decode a precoded code"
    if not code.has_zero_frozen_bits:
        return "Sionna's decoders cannot decode dynamic frozen bits"
    if isinstance(code.crc, int):
        return f"Sionna has no {code.crc}-bit CRC, only those of 6, 11, 16 and 24 bits"
    if code.crc not in (None, *crc.NAMED) or code.crc_mask or code.crc_padding:
        return "Sionna's decoder knows only 5G's CRCs, without a mask or padding"
    if not checks.is_power_of_two(list_size):
        return f"Sionna's list size must be a power of two, not {list_size}"
    if not code.k:
        return "Sionna's decoder needs a payload"
    return "Sionna's decoder needs n of at least 2" if code.mother_n < 2 else None


def check(
    code: Code,
    list_size: int,
    modes: Modes,
    engine: str = "native",
    *,
    status: bool | None = None,
    candidates: bool = False,
) -> None:
    """`status` is whether that is asked for, or None if each call may choose."""
    if code.takes_symbols:
        refuse_for_symbols(modes.not_multilevel)
    if modes.false_alarm:
        log_limit(code.k, code.n, modes.false_alarm)
        if status is False:
            raise ValueError("false_alarm only sets the status; add return_crc_status=True.")
    elif status and code.crc is None:
        raise ValueError(checks.NO_CRC_STATUS)
    if lacked := modes.lacked_by(engine):
        name = lacked[0]
        raise ValueError(
            f"The {engine} engine never has {name}={getattr(modes, name)}; drop that, or pass "
            "engine='native'."
        )
    if engine == "sionna" and (why := sionnas_obstacle(code, list_size)):
        raise ValueError(f"{why}; pass engine='native'.")
    if candidates and (len(code.blocks) > 1 or code.blocks[0].fixed_list_size):
        raise ValueError("Only one code block has a list of candidates; several have one each.")


def warn_of_weak_versions(code: Code) -> None:
    """They may have been encoded one at a time, or be all that arrived."""
    if isinstance(code, Rounds) and (message := weak_pair_in(code.rounds, code.code.weak_pairs)):
        warnings.warn(message, stacklevel=1)  # the caller may be a compiled graph
