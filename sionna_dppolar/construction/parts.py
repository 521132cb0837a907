"""The rows of a minus table, and the paper's Algorithm 1, which reads a code out of them."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..codes.rate_matching import RateMatching
from ..support import checks
from .any_length import puncturing, repetition, reversed_shortening, shortening

PATTERNS = {"shortening": shortening, "puncturing": puncturing, "reversed": reversed_shortening}
REPETITION = "repetition"  # a pattern that needs no row of its own
INNER, LAST = "inner", "last"


class Part(NamedTuple):
    """A row of a table: the codes of one length, for every k.

    In a list-aware table, an inner part has other bits after it, and a last part ends the code.
    The paper's table has no roles.
    """

    n: int
    pattern: str = ""  # of rate matching, unless n is a power of two
    role: str = ""

    @staticmethod
    def of(n: int, pattern: str, role: str) -> "Part":
        """The part whose codes are sent as n bits by this pattern."""
        if pattern == REPETITION:
            return Part(repetition(n).mother_n, "", role)
        return Part(n, "" if checks.is_power_of_two(n) else pattern, role)

    @property
    def name(self) -> str:
        """In files, such as "64" or "108 puncturing inner"."""
        return " ".join(filter(None, [str(self.n), self.pattern, self.role]))

    @staticmethod
    def named(name: str) -> "Part":
        n, *words = name.split()
        role = words.pop() if words and words[-1] in (INNER, LAST) else ""
        return Part(int(n), " ".join(words), role)

    @property
    @functools.cache  # noqa: B019  (there are few parts, and Algorithm 1 asks at every node)
    def halves(self) -> tuple["Part", "Part"]:
        """Of u. Rate matching leaves each with its own number of usable bit-channels.

        >>> [half.name for half in Part(108, "puncturing", "last").halves]
        ['44 puncturing inner', '64 last']
        """
        half = checks.next_power_of_two(self.n) // 2
        first = {"puncturing": self.n - half, "reversed": (self.n + 1) // 2}.get(self.pattern, half)
        return (
            Part.of(first, self.pattern, INNER if self.role else ""),
            Part.of(self.n - first, self.pattern, self.role),
        )

    def can_win(self, k: int) -> bool:
        """Whether its pattern is worth a search at this rate, for a whole code or for a half."""
        if self.pattern == "puncturing":
            return 5 * k <= 3 * self.n
        if self.pattern == "shortening":
            return bool(self.role) and 5 * k >= 2 * self.n
        return self.pattern != "reversed" or not self.role

    def legal_splits(self, k: int) -> range:
        first, second = self.halves
        return range(max(0, k - second.n), min(k, first.n) + 1)


SplitsOfParts = Mapping[Part, Sequence[int]]


def matching_of(n: int, pattern: str) -> RateMatching | None:
    if not pattern:
        return None
    return repetition(n) if pattern == REPETITION else PATTERNS[pattern](n)


def _places(rows: SplitsOfParts, part: Part, k: int, minus: int | None = None) -> list[int]:
    """The information bits among the part's usable bit-channels."""
    if k in (0, part.n):
        return list(range(k))
    first, second = part.halves
    minus = rows[part][k] if minus is None else minus
    upper = _places(rows, second, k - minus)
    return _places(rows, first, minus) + [first.n + place for place in upper]


def information_set(rows: SplitsOfParts, part: Part, k: int, minus: int | None = None) -> list[int]:
    """Algorithm 1. `minus` replaces the table's first split."""
    places = _places(rows, part, k, minus)
    if matching := matching_of(part.n, part.pattern):
        return np.take(matching.indices, places).tolist()
    return places


def matched_lengths(max_n: int) -> list[int]:
    """Those that a table is searched for, apart from the powers of two.

    >>> matched_lengths(432), matched_lengths(512)
    ([27, 54, 108, 216, 432], [])
    """
    if checks.is_power_of_two(max_n):
        return []
    return [max_n] if max_n % 2 else [*matched_lengths(max_n // 2), max_n]


def patterns_for(n: int, k: int) -> list[str]:
    """The ways to send k information bits as n bits, if n is no power of two."""
    above = checks.next_power_of_two(n)
    if 8 * n < 5 * above and 2 * k < above:
        return [*PATTERNS, REPETITION]
    return [*PATTERNS]


def parts_for(max_n: int, matched: Iterable[int], role: str) -> list[Part]:
    """The rows for the powers of two and for the matched lengths, each after its halves."""
    found: set[Part] = set()
    waiting = [Part(1 << max_n.bit_length() - 1, "", role)]
    waiting += [Part.of(n, pattern, role) for n in matched for pattern in PATTERNS]
    while waiting:
        if (part := waiting.pop()).n > 1 and part not in found:
            found.add(part)
            waiting += part.halves
    return sorted(found)
