"""Lists of numbers as people type them: 1,2,3 or 1:3 or 1:0.5:3."""

import argparse
from typing import Any

import numpy as np

from ..studies.compare import MAX_GRID


def _expanded(text: str) -> list[float]:
    """A number, or a range that includes its end, as in MATLAB."""
    numbers = [float(part) for part in text.split(":")]
    if len(numbers) == 1:
        return numbers
    start, step, stop = numbers if len(numbers) != 2 else (numbers[0], 1.0, numbers[1])
    is_valid = step > 0 and 1 - 1e-9 <= (stop - start) / step < MAX_GRID
    if not is_valid and len(numbers) == 3 and 0 < stop <= step - start:
        cause = f"the step of {text} is larger than its span" if step > 0 else f"{text} is empty"
        raise argparse.ArgumentTypeError(
            f"{cause}; the order is START:STEP:STOP, so write {start:g}:{stop:g}:{step:g}"
        )
    if not (is_valid or (step > 0 and stop == start)):
        raise argparse.ArgumentTypeError(
            f"{text} must be START:STEP:STOP, as in 1:0.5:3, with 1 to {MAX_GRID - 1} steps"
        )
    return np.arange(start, stop + step / 1000, step).tolist()


def decibels(text: str) -> list[float]:
    values = [value for part in text.split(",") if part.strip() for value in _expanded(part)]
    if not values:
        raise ValueError(text)
    return values


def integers(text: str) -> list[int]:
    values = decibels(text)
    if not all(value.is_integer() for value in values):
        raise argparse.ArgumentTypeError(f"{text} must give whole numbers")
    return [int(value) for value in values]


def fraction(text: str) -> float:
    above, _, below = text.partition("/")
    if not 0 < float(above) <= float(below or 1):
        raise argparse.ArgumentTypeError(f"{text} must be above 0 and at most 1")
    return float(above) / float(below or 1)


def flat(parts: list[list[Any]]) -> list[Any]:
    return [value for part in parts for value in part]
