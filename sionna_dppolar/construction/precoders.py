"""Choosing the convolution that leaves a code the fewest light words."""

from collections.abc import Iterable

from ..codes.polar_code import PolarCode, revised

Taps = tuple[int, ...]


def as_taps(number: int) -> Taps:
    """The impulse response, from the top bit down.

    >>> as_taps(0o133)
    (1, 0, 1, 1, 0, 1, 1)
    """
    return tuple(map(int, f"{number:b}"))


# From benchmarks/fit_rule.py, and fixed for good. The first is the best on average.
_NUMBERS = "EBDCCA1D D42DF299 95A1604F A259A209 C8B8D61D BD664865 B24CDB03 B1A495F7"
PRECODERS = [as_taps(int(number, 16)) for number in _NUMBERS.split()]


def with_best_precoder(code: PolarCode, precoders: Iterable[Taps]) -> PolarCode:
    """Ties go to the earlier one."""
    codes = [revised(code, precoder=taps) for taps in precoders]
    return min(codes, key=PolarCode.count_lightest_words) if len(codes) > 1 else codes[0]
