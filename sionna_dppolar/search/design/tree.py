"""Algorithm 2 for one code: each part of its tree is chosen on the channel that it really meets.

That channel is the link's draws after the decoder's own f and g steps, so it holds the link's bit
levels, fading and quantiser, and the code's interleaver and rate matching.
"""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...codes.polar_code import PolarCode, revised
from ...codes.rate_matching import RateMatching
from ...codes.transform import row_orders
from ...construction.any_length import usable_rows
from ...construction.baselines import best_rows
from ...decoding.bit_arrays import added_up
from ...simulation.batch import Batch
from ...simulation.workers import Task
from ...support.arrays import Floats, Singles
from ..judge import Receiver, inner_share

Llrs = Singles  # [frames, bits], in favour of the sent bits
InfoSet = tuple[int, ...]
Cells = dict[int, list[InfoSet]]  # for each number of information bits, a part's sets, best first

CELL_BLER = 0.03
LARGEST_LLR, _KNOWN = 1e6, 1e12
_SHORTEST_PART = 16
_FINALISTS = 2
_WEIGHT_BONUS = 0.1


def _halves(llrs: Llrs) -> tuple[Llrs, Llrs]:
    """What the first and the second half of u meet, if the bits before them are right."""
    a, b = np.split(llrs, 2, axis=-1)
    return np.copysign(np.minimum(abs(a), abs(b)), a * b), a + b


def _in_mother_order(llrs: Llrs, matching: RateMatching) -> Llrs:
    mother = added_up(llrs, matching.indices, matching.mother_n)
    mother[:, matching.known_zeros] = _KNOWN
    return mother


def _reliabilities(llrs: Llrs) -> Floats:
    """Of each bit-channel under SC: its LLR's mean squared over its variance."""
    leaves = llrs[:, None, :]
    while leaves.shape[2] > 1:
        leaves = np.stack(_halves(leaves), 2).reshape(len(llrs), -1, leaves.shape[2] // 2)
    means, variances = leaves.mean(axis=0, dtype=float), leaves.var(axis=0, dtype=float)
    return (means.clip(0) ** 2 / (variances + 1e-9))[:, 0] + 1e-9


@dataclass(frozen=True)
class _Contest:
    """The candidates of one part, on its channel at falling SNRs."""

    list_size: int
    receiver: Receiver
    is_inner: bool
    lost_share: float  # what a lost path weighs beside a likelier word

    def _errors(self, code: PolarCode, llrs: Llrs) -> tuple[float, float]:
        """How many frames fail, and what they weigh."""
        batch, size = Batch.replayed(llrs, code.k, 0), self.list_size
        wrong = self.receiver.wrong(code, size, batch)
        if not self.is_inner and self.lost_share == 1:
            return wrong.sum(), wrong.sum()
        lost = self.receiver.lost(code, size, batch)
        likelier = (wrong & ~lost).sum() * (inner_share(code) if self.is_inner else 1)
        return lost.sum() + likelier, self.lost_share * lost.sum() + likelier

    def _weights(self, codes: Sequence[PolarCode], llrs: Llrs) -> Floats:
        return np.array([self._errors(code, llrs)[1] for code in codes], float)

    def ranked(
        self, cells: list[list[PolarCode]], rungs: list[Llrs]
    ) -> tuple[list[list[int]], int]:
        """The order of each cell's codes, and the frames decoded. Higher rates must come first."""
        few, rung, decoded, orders = len(rungs[0]) // 6 + 1, 0, 0, []
        for codes in cells:
            while rung + 1 < len(rungs):
                if self._errors(codes[0], rungs[rung][:few])[0] >= 0.7 * CELL_BLER * few:
                    break
                rung += 1
            weights = self._weights(codes, rungs[rung][:few])
            close = np.flatnonzero(weights <= weights.min() + 3 * weights.min() ** 0.5 + 2)
            decoded += few * len(codes)
            if len(close) > 1:
                more = np.full(len(codes), float(len(rungs[0])))
                more[close] = self._weights([codes[i] for i in close], rungs[rung][few:])
                weights += more
                decoded += len(close) * (len(rungs[0]) - few)
            orders.append(np.argsort(weights, kind="stable").tolist())
        return orders, decoded


class TreeSearch:
    """Searches the splits near those of a first guess, whose order of the bits it keeps."""

    def __init__(
        self, guess: PolarCode, list_size: int, receiver: Receiver, lost_share: float
    ) -> None:
        self._guess, self._list_size = guess, list_size
        self._contest = functools.partial(_Contest, list_size, receiver, lost_share=lost_share)
        matching, orders = guess.matching, row_orders(guess.mother_n)
        self._is_known = matching.known_zeros
        # A lighter row sets an error floor, which no race at the cells' BLER would show.
        self._is_allowed = usable_rows(guess.n, matching) & (orders >= orders[guess.info_pos].min())
        self.decoded = 0

    def codes(self, rungs: Sequence[Llrs], is_fresh: bool) -> Task[list[PolarCode]]:
        """The best ones. `rungs` are draws of the link at falling SNRs.

        A fresh search takes the most reliable bit-channels on those draws as its first guess.
        """
        guess = self._guess
        mothers = [_in_mother_order(llrs, guess.matching) for llrs in rungs]
        self._reliability = _reliabilities(mothers[0][:4096])
        if is_fresh:
            score = np.log(self._reliability) + _WEIGHT_BONUS * row_orders(guess.mother_n)
            info_pos = best_rows(score, self._is_allowed, len(guess.info_pos))
            self._guess = revised(guess, info_pos=info_pos)
        cells = yield from self._cells(0, mothers)
        best = cells[len(guess.info_pos)][:_FINALISTS]
        return [revised(guess, info_pos=info_pos) for info_pos in best]

    def _is_inner(self, start: int, size: int) -> bool:
        guess = self._guess
        if guess.crc:
            return size < guess.mother_n
        return bool(guess.precoder) and not self._is_known[start + size :].all()

    def _part(self, start: int, size: int, info_set: InfoSet) -> PolarCode:
        sent = np.flatnonzero(~self._is_known[start : start + size])
        matching = RateMatching(size, sent.tolist(), shortened=True) if len(sent) < size else None
        crc = self._guess.crc if size == self._guess.mother_n else None
        info_pos = np.subtract(info_set, start)
        precoder = self._guess.precoder
        return PolarCode(len(sent), info_pos, crc, precoder=precoder, rate_matching=matching)

    def _cells(self, start: int, rungs: list[Llrs]) -> Task[Cells]:
        size, info_pos = rungs[0].shape[1], self._guess.info_pos
        guessed = tuple(info_pos[(info_pos >= start) & (info_pos < start + size)].tolist())
        allowed = start + np.flatnonzero(self._is_allowed[start : start + size])
        reach = 0 if size == self._guess.mother_n else 2 + (size >= 64) + (size >= 256)
        counts = range(max(len(guessed) - reach, 0), min(len(guessed) + reach, len(allowed)) + 1)
        if size < _SHORTEST_PART or len(guessed) in (0, len(allowed)):
            ranked = allowed[np.argsort(-self._reliability[allowed], kind="stable")].tolist()
            return {count: [tuple(sorted(ranked[:count]))] for count in counts}
        halves = [_halves(llrs) for llrs in rungs]
        first = yield from self._cells(start, [half for half, _ in halves])
        second = yield from self._cells(start + size // 2, [half for _, half in halves])
        cells: Cells = {}
        for count in reversed(counts):
            joined = [first[a][0] + second[count - a][0] for a in first if count - a in second]
            joined.sort(key=lambda rows: -np.log(self._reliability[list(rows)]).sum())
            if count == len(guessed):
                joined.insert(0, guessed)
            if joined:
                cells[count] = list(dict.fromkeys(joined))
        return (yield from self._raced(start, cells, rungs))

    def _raced(self, start: int, cells: Cells, rungs: list[Llrs]) -> Task[Cells]:
        size = rungs[0].shape[1]
        is_inner = self._is_inner(start, size)
        # A list that holds so many of all the words hardly ever loses a path.
        fewest_words = 4 * self._list_size if is_inner else 1
        counts = [x for x, sets in cells.items() if len(sets) > 1 and 2**x > fewest_words]
        if not counts:
            return cells
        codes = [[self._part(start, size, rows) for rows in cells[count]] for count in counts]
        is_sent = ~self._is_known[start : start + size]
        sent = [np.ascontiguousarray(llrs.compress(is_sent, axis=1)) for llrs in rungs]
        job = functools.partial(self._contest(is_inner).ranked, codes, sent)
        ((orders, decoded),) = yield [job]
        self.decoded += decoded * size // self._guess.mother_n
        for count, order in zip(counts, orders, strict=True):
            cells[count] = [cells[count][index] for index in order]
        return cells
