"""Noticing a file that was read with the wrong convention, which gives a valid but useless code."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..codes.transform import polarize
from ..support.arrays import Floats, Integers
from .listing import LOW_BIT_FIRST, Entry, Listing
from .meanings import RANKINGS, SETS, InformationSet, Reading

# The package's own codes, tiny ones above all, gain up to 3 from a wrong reading.
_MARGIN, _RATIO = 3.0, 1.5
_FEW_CHECKS = 10


def _erased(n: int, probability: float) -> Floats:
    return polarize(np.full(n, probability), lambda a, b: a + b - a * b, np.multiply)


def _implausibility(n: int, rows: Integers) -> float:
    """How far the rows are from a good code, which has about 0.

    It adds the bits that they erase beyond the best rows' on an erasure channel at capacity, and
    half a bit for each frozen row that is better than a neighbouring information row.
    """
    erased = _erased(n, 1 - len(rows) / n)
    bits = 1 << np.arange(max(n.bit_length() - 2, 0))
    moved_up = [rows[rows & (3 * bit) == bit] + bit for bit in bits]
    better = np.concatenate([(rows | 1) % n, *moved_up])
    excess = erased[rows].sum() - np.sort(erased)[: len(rows)].sum()
    return float(excess + np.isin(better, rows, invert=True).sum() / 2)


def is_far_less_plausible(n: int, rows: Integers, others: Integers) -> bool:
    return _is_far_above(_implausibility(n, rows), _implausibility(n, others))


def list_size_needed(n: int, rows: Integers) -> float:
    """Roughly, the list size at which decoding comes near ML.

    On an erasure channel, the paths that fit equally well double at each erased information bit,
    and halve at each frozen bit that is not erased (Coşkun and Pfister). The channel erases
    15% less than the one on which the best codes lose 1% of their frames, as long codes need that.
    A code with few checks fails only when about as many bits are erased, so it meets that many.
    """
    erasures = np.linspace(0, 1, 1001)
    spare = n * (1 - erasures) - 2.33 * np.sqrt(n * erasures * (1 - erasures)) - len(rows)
    fewest = min(n - len(rows) - 1, _FEW_CHECKS)
    erased = _erased(n, max(0.85 * erasures[np.argmax(spare <= 0)], fewest / n))
    walk = np.cumsum(np.append(0, erased - np.isin(np.arange(n), rows, invert=True)))
    return 2 ** min(float((walk - np.minimum.accumulate(walk)).max()), 1000)


def suits_a_list_far_better(n: int, rows: Integers, others: Integers) -> bool:
    """Of two orders of one code's columns. At high and low rates, only the shortest lists tell."""
    erased = _erased(n, (1 - len(rows) / n) / 2)
    needs_less = 8 * list_size_needed(n, rows) < list_size_needed(n, others)
    fails_less = n >= 16 and 1.5 * erased[rows].sum() < erased[others].sum()  # else it may be luck
    return needs_less or fails_less


def _is_far_above(score: float, other: float) -> bool:
    return score > max(other + _MARGIN, other * _RATIO)


def object_to(message: str, was_chosen: bool) -> None:
    """The user may overrule us by giving the option."""
    if not was_chosen:
        raise ValueError(
            f"{message} To read it as it is, pass bit_reversed=False (--no-bit-reversed)."
        )
    warnings.warn(message, stacklevel=3)


def _other_readings(
    reading: Reading, listing: Listing, is_order: bool
) -> Iterator[tuple[str, InformationSet | None, bool]]:
    """Each with its advice, and whether the user has chosen against it."""
    entries, is_chosen = listing.entries, reading.bit_reversed is not None
    pair = RANKINGS if reading.meaning in RANKINGS else SETS
    opposite, flipped = pair[reading.meaning == pair[0]], not reading.bit_reversed
    reversal = f"bit_reversed={flipped} (--{'' if flipped else 'no-'}bit-reversed)"
    yield f"with {reversal}", replace(reading, bit_reversed=flipped).attempt(entries), is_chosen
    if is_order:
        return
    other = replace(reading, meaning=opposite)
    meaning = f"meaning='{opposite}' (--meaning)"
    yield f"with {meaning}", other.attempt(entries), True
    both = replace(other, bit_reversed=flipped).attempt(entries)
    yield f"with {meaning} and {reversal}", both, is_chosen
    if reading.base is not None:
        base = 1 - reading.base
        yield f"with base={base} (--base)", replace(reading, base=base).attempt(entries), True
    if listing.other_bit_order:
        layout = "mask" if reading.layout == LOW_BIT_FIRST else LOW_BIT_FIRST
        end = "highest" if reading.layout == LOW_BIT_FIRST else "lowest"
        advice = f"if each word starts at its {end} bit; pass layout='{layout}' (--layout)"
        yield advice, reading.attempt(listing.other_bit_order), is_chosen or bool(reading.layout)
    if pair == RANKINGS:
        order = [Entry(int(row), "") for row in np.argsort([value for value, _ in entries])]
        advice = "if the file gives each bit-channel's rank; save numpy.argsort of it"
        yield advice, replace(reading, base=0).attempt(order), is_chosen


def misreading(
    reading: Reading, listing: Listing, rows: InformationSet, is_order: bool
) -> tuple[str, bool] | None:
    """What to say if another reading is far more plausible, and whether the user ruled it out."""
    score = _implausibility(*rows)
    others = [
        (_implausibility(*found), advice, is_chosen)
        for advice, found, is_chosen in _other_readings(reading, listing, is_order)
        if found is not None and len(found[1])
    ]
    least, advice, is_chosen = min(others, key=lambda x: round(x[0], 6), default=(score, "", True))
    if not _is_far_above(score, least):
        return None
    message = f"{reading.path} gives an implausible code as read, and a plausible one {advice}."
    return message, is_chosen
