"""A table's codes at the lengths that it was not searched for."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes import crc as crcs
from ..codes.rate_matching import RateMatching
from ..codes.transform import row_orders, rows_touching
from ..support import checks
from ..support.arrays import Floats, Integers, mask_of
from .any_length import erasure_probabilities, rate_matching_for, usable_rows
from .baselines import best_rows
from .minus_table import Contents, MinusTable, is_like_the_papers
from .parts import Part, information_set
from .precoded import Rule, patterns


@functools.lru_cache(maxsize=2048)
def _information_set(table: MinusTable, n: int, k: int) -> NDArray[np.int32]:
    """Each size asks for many, and a sweep for the same ones again."""
    return np.array(table.info_pos(n, k), np.int32)


def _rate_matched_rows(table: MinusTable, matching: RateMatching, rows: int) -> Integers:
    """The table says how many rows of each weight to take, and the pattern says which."""
    usable = usable_rows(len(matching.sent), matching)
    orders = row_orders(matching.mother_n)
    for dimension in range(rows, matching.mother_n + 1):
        positions = _information_set(table, matching.mother_n, dimension)
        if usable[positions].sum() >= rows:
            break
    counts = np.bincount(np.sort(orders[positions[usable[positions]]])[-rows:])
    score = -erasure_probabilities(rows, matching)
    return np.concatenate(
        [best_rows(score, usable & (orders == order), count) for order, count in enumerate(counts)]
    )


def _reliable_split(z: Floats, k: int) -> int:
    """How many of the k most reliable bit-channels lie in the first half."""
    return int(np.count_nonzero(best_rows(-z, np.isfinite(z), k) < len(z) // 2))


def _rows_by_halves(table: Contents, z: Floats, k: int, role: str) -> list[int]:
    """Algorithm 1 on bit-channels with these erasure probabilities, which are infinite if unusable.

    A part that rate matching leaves whole is the table's. One that it cuts is split by reliability,
    and then as many bits move to the first half as the table moves there in a whole part.
    """
    size, whole = len(z), Part(len(z), "", role)
    if k in (0, size) or (np.isfinite(z).all() and whole in table.rows):
        return information_set(table.rows, whole, k)
    first, second = z.reshape(2, -1)
    first_n, second_n = (int(np.isfinite(half).sum()) for half in (first, second))
    minus = _reliable_split(z, k)
    if whole in table.rows:
        uncut = erasure_probabilities(k, RateMatching(size, range(size)))
        minus += table.rows[whole][k] - _reliable_split(uncut, k)
    minus = min(max(minus, k - second_n, 0), first_n, k)
    lower = _rows_by_halves(table, first, minus, whole.halves[0].role if second_n else role)
    return lower + [size // 2 + row for row in _rows_by_halves(table, second, k - minus, role)]


def candidates(table: MinusTable, rows: int, matching: RateMatching) -> Iterator[Integers]:
    """A cut can leave a few rows lighter than the rest, so the second set has heavier ones."""
    if matching.kind == "repetition":
        yield np.array(table.info_pos(matching.mother_n, rows))
        return
    contents, usable = table.contents, usable_rows(len(matching.sent), matching)
    z = np.where(usable, erasure_probabilities(rows, matching), np.inf)
    yield (listed := np.array(_rows_by_halves(contents, z, rows, contents.chain.role)))
    orders = row_orders(matching.mother_n)
    spare = usable & (orders > orders[listed].min())
    kept = listed[spare[listed]]
    spare[kept] = False
    if len(kept) + spare.sum() >= rows:
        yield np.append(kept, best_rows(-z, spare, rows - len(kept)))


def derived(table: MinusTable, rows: int, n: int) -> tuple[Integers, RateMatching]:
    """The information set and the rate matching at a length that the table was not searched for.

    Among a list-aware table's candidates, the precoded rule's model chooses.
    """
    matching: Any = rate_matching_for(rows, n, checks.next_power_of_two(table.max_n))
    if is_like_the_papers(table):
        return _rate_matched_rows(table, matching, rows), matching
    if n > table.max_n:
        return np.array(table.info_pos(matching.mother_n, rows)), matching
    rule = Rule(rows - crcs.length(table.crc), n, min(table.list_size or 8, 32), table.crc, 1e-3)
    ways: list[Any] = patterns(rows, n)
    esno = rule.best_rows(ways)[2]
    found = [(x, way) for way in ways for x in candidates(table, rows, way)]

    def predicted_bler(candidate: tuple[Any, RateMatching]) -> float:
        info_pos, way = candidate
        return rule.model(way, esno).bler(mask_of(info_pos, way.mother_n))

    return min(found, key=predicted_bler)


def mended_rows(info_pos: Integers, matching: RateMatching) -> Integers:
    """Replace the rows that puncturing has left few ones, as they would set an error floor.

    A code is spoiled if a row sends under a third of the code's least row weight, and other rows
    would send half as much again. Then every row must send half of that weight, if enough do.
    """
    sent, usable = rows_touching(matching.copies), matching.copies > 0
    weight = 1 << row_orders(matching.mother_n)[info_pos].min()
    least = sent[info_pos].min()
    wanted = min(weight // 2, np.sort(sent[usable])[-len(info_pos)])
    if 3 * least >= weight or 2 * wanted < 3 * least:
        return info_pos
    kept = info_pos[sent[info_pos] >= wanted]
    usable[kept] = False
    score = -erasure_probabilities(len(info_pos), matching)
    return np.append(kept, best_rows(score, usable & (sent >= wanted), len(info_pos) - len(kept)))
