"""The codes that the designer starts from, and the changes that it tries on them."""

import itertools
from collections.abc import Iterator, Mapping

import numpy as np

from ...codes.polar_code import PolarCode, revised
from ...codes.transform import row_orders
from ...construction.any_length import usable_rows
from ...construction.baselines import best_rows
from ...construction.minus_table import MinusTable
from ...support.arrays import Floats, Mask

WEIGHT_BONUSES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8)


def weight_aware(like: PolarCode, log_means: Floats) -> Iterator[PolarCode]:
    """Rank by reliability plus a bonus for weight, with or without the lightest rows."""
    count, orders = len(like.info_pos), row_orders(like.mother_n)
    usable = usable_rows(like.n, like.rate_matching)
    lightest = orders[best_rows(log_means, usable, count)].min()
    for bonus, floor in itertools.product(WEIGHT_BONUSES, range(3)):
        chosen = best_rows(log_means + bonus * orders, usable & (orders >= lightest + floor), count)
        if len(chosen) == count:
            yield revised(like, info_pos=chosen)


def resplit(
    code: PolarCode, table: MinusTable, start: int, size: int, shift: int
) -> PolarCode | None:
    """Choose one node's split again, and fill its halves from the table."""
    half, info = size // 2, code.info_pos
    inside = (info >= start) & (info < start + size)
    lower = int((info[inside] < start + half).sum()) + shift
    upper = int(inside.sum()) - lower
    if not (1 <= half <= table.max_n and 0 <= lower <= half and 0 <= upper <= half):
        return None
    rows = [start + row for row in table.info_pos(half, lower)]
    rows += [start + half + row for row in table.info_pos(half, upper)]
    if not usable_rows(code.n, code.rate_matching)[rows].all():
        return None
    return revised(code, info_pos=[*info[~inside], *rows])


def with_more_rows(
    code: PolarCode,
    means: Floats,
    count: int,
    refusals: Mapping[int, int],
    rng: np.random.Generator,
) -> PolarCode:
    """The code with a few more rows: promising ones that have not often been tried in vain."""
    score = np.minimum(means, np.quantile(means[code.info_pos], 0.2))
    score = score + rng.uniform(0.1, 0.7) * row_orders(len(means)) + rng.normal(0, 0.1, len(means))
    score[list(refusals)] -= 0.1 * np.array(list(refusals.values()))
    free = usable_rows(code.n, code.rate_matching)
    free[code.info_pos] = False
    added = best_rows(score, free, min(count, code.n - len(code.info_pos)))
    return revised(code, info_pos=[*code.info_pos, *added])


def with_fewer_rows(
    code: PolarCode, error_rows: Mask, count: int, rng: np.random.Generator
) -> PolarCode:
    """Freeze `count` rows, each time the one behind most of the remaining errors.

    Among rows that do about as well, a light one is the better check on the list.
    """
    rows, orders = code.info_pos, row_orders(code.mother_n)
    for _ in range(count):
        gains = error_rows.sum(axis=0) + rng.uniform(0, 1, len(rows))
        worst = np.argmax(np.log(gains) - rng.uniform(0.05, 0.4) * orders[rows])
        rows = np.delete(rows, worst)
        error_rows = np.delete(error_rows[~error_rows[:, worst]], worst, axis=1)
    return revised(code, info_pos=rows)
