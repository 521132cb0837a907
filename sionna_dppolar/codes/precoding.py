"""Convolutional precoding, as in polarization-adjusted convolutional (PAC) codes."""

import re

import numpy as np

MAX_MEMORY = 31  # the decoder keeps each path's state in one 32-bit lane

Precoder = tuple[int, ...] | None


def _from_text(text: str) -> list[int]:
    """The first tap is the highest bit, as in Arıkan's "133"."""
    if re.fullmatch("[01]{2,}", digits := text.strip().lower()):
        raise ValueError(
            f"The precoder {digits} could be octal or binary; write 0o{digits} or 0b{digits}."
        )
    if not re.fullmatch("(0o)?0*[1-7][0-7]*|0b1[01]*", digits):
        raise ValueError(f"The precoder {text[:30]!r} is no octal number such as 133.")
    return [*map(int, f"{int(digits, 2 if 'b' in digits else 8):b}")]


def checked(precoder: object) -> Precoder:
    """The impulse response without trailing zeros, or None if it changes nothing."""
    if precoder is None:
        return None
    taps = np.asarray(_from_text(precoder) if isinstance(precoder, str) else precoder)
    if taps.ndim != 1 or not taps.size or not np.isin(taps, (0, 1)).all() or taps[0] != 1:
        raise ValueError(
            "precoder must be an impulse response of zeros and ones that starts with 1, "
            "such as (1, 0, 1, 1, 0, 1, 1), or its octal text, such as '133'."
        )
    memory = int(np.flatnonzero(taps)[-1])
    if memory > MAX_MEMORY:
        raise ValueError(f"The precoder's memory is {memory}; the most is {MAX_MEMORY}.")
    return tuple(int(tap) for tap in taps[: memory + 1]) if memory else None


def delays(precoder: Precoder) -> list[int]:
    """The j > 0 for which u[i] includes v[i - j]."""
    return [delay for delay, tap in enumerate(precoder or ()) if tap and delay]
