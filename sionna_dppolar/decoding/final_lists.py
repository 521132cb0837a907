"""The paths that are left at the end of decoding, and the probabilities that follow from them.

This is soft-output SCL (Yuan, Duffy and Médard): each listed codeword has its likelihood, and all
others together the likelihood of the pruned paths, halved for each check that they did not meet.
"""

import numpy as np
from numpy.typing import NDArray

from ..codes.binary_matrices import Product
from ..codes.encoding import scrambling_signs
from ..codes.polar_code import PolarCode
from ..simd.arithmetic import excess, magnitude, soft_minimum
from ..simd.compiling import compiled
from ..simd.memory import RUN, as_runs
from ..simd.vectors import filled, lane_numbers, maximum, minimum, where
from ..support.arrays import Array, Bits, Floats, Integers, Singles
from .bit_arrays import added_up
from .kernel.layout import BLOCK, CERTAIN, FAR
from .kernel.plan import Plan

_FARTHEST = 700.0  # that one path lies from another, so that float32 still resolves a logit
LEANING = 0.5  # as a logit: the list of a failed frame has about 60% of the payload right


def descrambled(code: PolarCode, logits: Array) -> Array:
    """It is its own inverse."""
    return logits if code.scrambling is None else logits * scrambling_signs(code)


def mother_logits(code: PolarCode, logits: Array) -> Singles:
    """Each mother bit's logits, added up and finite. An unsent bit has 0."""
    return added_up(descrambled(code, logits), code.matching.indices, code.mother_n)


def _unpacked(words: NDArray[np.int32], width: int) -> Bits:
    """[..., words] → [..., bits], of which each word holds `width`."""
    data = np.ascontiguousarray(words, f"<u{width // 8}").view(np.uint8)
    return np.unpackbits(data, axis=-1, bitorder="little")


def log_sum(metrics: Floats) -> Floats:
    """-log of the sum of exp(-metric) over the last axis."""
    least = metrics.min(axis=-1, keepdims=True).clip(max=FAR)
    with np.errstate(divide="ignore"):
        return least[..., 0] - np.log(np.exp(least - metrics).sum(axis=-1))


@compiled
def _sum_by_bit(
    words: Array, runs_in_word: int, metrics: Singles, ones: Singles, zeros: Singles
) -> None:
    """The metric of all the paths with a one in each place, and of those with a zero."""
    for frame in range(len(words)):
        of_ones, of_zeros = as_runs(ones[frame]), as_runs(zeros[frame])
        lanes, runs = lane_numbers(of_ones[0]), ones.shape[1] // RUN
        for run in range(runs):
            of_ones[run], of_zeros[run] = FAR, FAR
        for path in range(metrics.shape[1]):
            if metrics[frame, path] >= FAR:
                continue
            for run in range(runs):
                word = words[frame, run // runs_in_word, path] >> RUN * (run % runs_in_word)
                is_one = (filled(lanes, word) >> lanes) << 31 < 0
                before = where(is_one, of_ones[run], of_zeros[run])
                after = soft_minimum(before, filled(before, metrics[frame, path]))
                of_ones[run] = where(is_one, after, of_ones[run])
                of_zeros[run] = where(is_one, of_zeros[run], after)


@compiled
def _with_unlisted(ones: Singles, zeros: Singles, unlisted: Singles, votes: Singles) -> None:
    """Turn the logits by which the words outside the list vote into the result."""
    for frame in range(len(votes)):
        own = as_runs(votes[frame])
        for run in range(votes.shape[1] // RUN):
            vote = own[run]
            outside = excess(magnitude(vote)) + unlisted[frame]
            one = soft_minimum(as_runs(ones[frame])[run], outside - minimum(vote, 0.0))
            zero = soft_minimum(as_runs(zeros[frame])[run], outside + maximum(vote, 0.0))
            own[run] = minimum(zero, CERTAIN) - minimum(one, CERTAIN)


class FinalLists:
    """Reads what the kernel wrote for some frames, as [frames, rows, lanes]."""

    def __init__(self, rows: NDArray[np.int32], plan: Plan) -> None:
        self._rows, self._plan, end = rows, plan, 3 + len(plan.prior) // BLOCK
        self._codewords, self._bits = rows[:, 3:end], rows[:, end:]
        self._path_metrics = rows[:, 0].view(np.float32).astype(float)
        self.metrics = np.where(rows[:, 1] == 0, self._path_metrics, np.inf)  # of those that pass
        self._pruned = rows[:, 2].view(np.float32).astype(float)

    def of_frames(self, chosen: Integers) -> "FinalLists":
        return FinalLists(self._rows[chosen], self._plan)

    def multiplied(self, product: Product, width: int) -> "FinalLists":
        """With `product` of each path's information bits in their place."""
        rows = self._rows.copy()
        frames, words, lanes = self._bits.shape
        bits = _unpacked(self._bits.transpose(0, 2, 1), 32).reshape(frames * lanes, 32 * words)
        bits[:, :width] = product(bits[:, :width])
        packed = np.packbits(bits, axis=1, bitorder="little").view("<i4")
        rows[:, -words:] = packed.reshape(frames, lanes, words).transpose(0, 2, 1)
        return FinalLists(rows, self._plan)

    def best_first(self, count: int, width: int) -> tuple[Bits, Floats]:
        """Bits [frames, count, width] and metrics. An empty place repeats the first one's bits."""
        order = np.lexsort((self._path_metrics, self.metrics))[:, :count]
        metrics = np.take_along_axis(self.metrics, order, 1)
        order = np.where(
            np.isinf(np.take_along_axis(self._path_metrics, order, 1)), order[:, :1], order
        )
        words = np.take_along_axis(self._bits, order[:, None], 2).transpose(0, 2, 1)
        return _unpacked(words, 32)[..., :width], metrics

    @property
    def unlisted(self) -> Floats:
        """The metric of all codewords outside the list."""
        return log_sum(np.where(self._pruned < FAR / 2, self._pruned, np.inf))

    def _sums(self, metrics: Floats, of_codeword: bool) -> tuple[Singles, Singles, Singles]:
        """The metrics of the ones, the zeros and the unlisted words, less the best path's."""
        words, runs = (self._codewords, 1) if of_codeword else (self._bits, 32 // RUN)
        least = metrics.min(axis=1, keepdims=True).clip(max=FAR)
        own = np.where(np.isinf(metrics), FAR, (metrics - least).clip(max=_FARTHEST))
        ones, zeros = np.empty((2, len(words), words.shape[1] * runs * RUN), np.float32)
        _sum_by_bit(np.ascontiguousarray(words), runs, own.astype(np.float32), ones, zeros)
        # With no listed word, only the others' votes count.
        unlisted = np.where(least[:, 0] < FAR, self.unlisted - least[:, 0], 0)
        return ones, zeros, unlisted.clip(-_FARTHEST, FAR).astype(np.float32)

    def codeword_logits(self, priors: Singles) -> Singles:
        """Of the mother bits. The words outside the list vote as the logits in `priors` do."""
        padding = len(self._plan.prior) - priors.shape[1]
        votes = np.pad(priors, [(0, 0), (padding, 0)])
        _with_unlisted(*self._sums(self.metrics, of_codeword=True), votes)
        return votes[:, padding:]

    def bit_logits(self, width: int) -> Singles:
        """Of payload and CRC. The words outside the list lean a little towards those in it.

        If no path passes the CRC, that leaning is all that is known.
        """
        listed = sums = self._sums(self.metrics, of_codeword=False)
        if (failed := np.isinf(self.metrics).all(axis=1, keepdims=True)).any():
            listed = self._sums(np.where(failed, self._path_metrics, self.metrics), False)
        votes = np.float32(LEANING) * np.tanh((listed[1] - listed[0]) / 2)
        _with_unlisted(*sums, votes)
        return votes[:, :width]
