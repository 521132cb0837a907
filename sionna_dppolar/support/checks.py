"""Argument checks shared by the whole package, and its limits on size."""

import math
import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, Bits, Integers

MAX_N = 32768
MAX_LIST_SIZE = 1024
MAX_EBNO_DB = 100.0


def _number(value: Any) -> Any:
    """What a scalar of NumPy or of a framework holds. Anything that is no number gives None."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    elif getattr(value, "shape", None) == () and hasattr(value, "numpy"):
        value = np.asarray(value).item()
    return value if isinstance(value, numbers.Real) and not isinstance(value, bool) else None


def integer(name: str, value: object, low: int, high: int | None = None) -> int:
    """`value` as an int, which must lie in `low..high`. Sionna hands out sizes as floats too."""
    number = value if type(value) is int else _number(value)
    if number is None or number % 1 != 0:
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"in {low}..{high}"
        raise ValueError(f"{name} must be {allowed}, not {int(number)}.")
    return int(number)


def payload_size(k: object, n: int) -> int:
    if integer("k", k, -(2**63)) > n:
        raise ValueError(
            f"k must be in 1..{n}, not {k}. Are k and n swapped? k is the payload, and comes first."
        )
    return integer("k", k, 1, n)


def real(name: str, value: object, low: float, high: float) -> float:
    """`value` as a float, which must lie between `low` and `high`."""
    if (number := _number(value)) is None:
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not low <= number <= high:
        raise ValueError(f"{name} must be between {low:g} and {high:g}, not {number}.")
    return float(number)


def rate(name: str, value: object) -> float:
    if not 0 < real(name, value, -math.inf, math.inf) < 1:
        raise ValueError(f"{name} must be a rate above 0 and below 1, such as 2**-21, not {value}.")
    return real(name, value, 0, 1)


def decibels(name: str, value: object) -> float:
    return real(name, value, -MAX_EBNO_DB, MAX_EBNO_DB)


def target_bler(value: object) -> float:
    return real("target_bler", value, 1e-9, 0.5)


def list_size(value: object) -> int:
    return integer("list_size", value, 1, MAX_LIST_SIZE)


def list_sizes(given: Any) -> list[int]:
    is_several = np.iterable(given) and not isinstance(given, str)
    sizes = sorted({list_size(size) for size in (given if is_several else [given])})
    if not sizes:
        raise ValueError("list_size is empty; give one or more, such as [8, 32].")
    return sizes


def one_of(name: str, value: object, choices: Sequence[Any]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def flag(name: str, value: object) -> bool:
    one_of(name, value, (False, True))
    return bool(value)


def is_power_of_two(n: int) -> bool:
    return n > 0 and n & (n - 1) == 0


def next_power_of_two(n: int) -> int:
    return 1 << (n - 1).bit_length()


def power_of_two(name: str, value: object, high: int = MAX_N) -> int:
    n = integer(name, value, 1, high)
    if not is_power_of_two(n):
        above = next_power_of_two(n)
        raise ValueError(
            f"{name} must be a power of two, such as {above // 2} or {above}, not {n}."
        )
    return n


def positions(name: str, values: ArrayLike, n: int, repeats: bool = False) -> Integers:
    """A read-only copy of `values`, which must be positions below `n`."""
    array = np.asarray(sorted(values) if isinstance(values, set | frozenset) else values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise TypeError(f"{name} must be a flat list of integer positions (not a mask or floats).")
    outside = (array < 0) | (array >= n)
    if outside.any():
        raise ValueError(f"{name} holds {array[outside][0]}, but positions run from 0 to {n - 1}.")
    array = array.astype(np.int64)
    counts = np.bincount(array, minlength=1)
    if not repeats and counts.max() > 1:
        raise ValueError(f"{name} holds {counts.argmax()} more than once; list each position once.")
    array.flags.writeable = False
    return array


def last_dimension(name: str, shape: Sequence[int | None], symbol: str, size: int) -> None:
    if len(shape) == 0 or shape[-1] not in (size, None):
        raise ValueError(
            f"The last dimension of {name} must be {symbol} = {size}, "
            f"but the shape is {tuple(shape)}."
        )


def binary(values: Array) -> Bits:
    ones = values == 1
    if np.count_nonzero(ones) + np.count_nonzero(values == 0) < values.size:
        raise ValueError(NOT_BINARY)
    return ones.view(np.uint8)


NOT_BINARY = "bits must hold only 0 and 1; make hard decisions before encoding."
NAN_LOGITS = "logits hold NaN; check the noise variance and the demapper, and use 0 for an erasure."
NO_CRC_STATUS = (
    "return_crc_status needs a code with a CRC, or false_alarm; build it with crc='CRC11', say."
)
BAD_SYMBOLS = (
    "y must be finite and no must be positive, with no NaN in either; check the equaliser, and "
    "use no=inf for an erased symbol."
)
