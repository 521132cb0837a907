"""The paths that are left at the end of decoding, and the probabilities that follow from them.

This is soft-output SCL (Yuan, Duffy and Médard): each listed codeword has its likelihood, and all
others together the likelihood of the pruned paths, halved for each check that they did not meet.
"""

import numpy as np
from numpy.typing import NDArray

from ..codes.encoding import scrambling_signs
from ..codes.polar_code import PolarCode
from ..simd.compiling import compiled
from ..support.arrays import Array, Bits, Floats, Integers, Singles
from .bit_arrays import Product
from .kernel.layout import BLOCK, CERTAIN, FAR
from .kernel.plan import Plan

LEANING = 0.5  # as a logit: the list of a failed frame has about 60% of the payload right


def descrambled(code: PolarCode, logits: Array) -> Array:
    """It is its own inverse."""
    return logits if code.scrambling is None else logits * scrambling_signs(code)


def mother_logits(code: PolarCode, logits: Array) -> Floats:
    """Each mother bit's logits, added up and finite. An unsent bit has 0."""
    finite = descrambled(code, logits.astype(float).clip(-CERTAIN, CERTAIN))
    if code.rate_matching is None:
        return finite
    from scipy.sparse import csr_array

    matching = code.rate_matching
    spread = csr_array(
        (np.ones(code.n), (np.arange(code.n), matching.indices)), (code.n, code.mother_n)
    )
    return finite @ spread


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
def _sum_by_bit(words: Array, weights: Floats, width: int, ones: Floats, zeros: Floats) -> None:
    for frame in range(len(words)):
        for path in range(weights.shape[1]):
            weight = weights[frame, path]
            for row in range(words.shape[1] if weight else 0):
                word, part = words[frame, row, path], slice(row * width, (row + 1) * width)
                for_one, for_zero = ones[frame, part], zeros[frame, part]
                for i in range(len(for_one)):
                    share = weight * (word >> i & 1)
                    for_one[i] += share
                    for_zero[i] += weight - share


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

    def _sums(self, metrics: Floats, of_codeword: bool) -> tuple[Floats, Floats]:
        """The likelihood of the paths with a one and with a zero, and the best metric."""
        words, width = (self._codewords, BLOCK) if of_codeword else (self._bits, 32)
        least = metrics.min(axis=1, keepdims=True).clip(max=FAR)
        sums = np.zeros((2, len(words), words.shape[1] * width))
        weights = np.where(np.isinf(metrics), 0, np.exp(least - metrics).clip(1e-300))
        _sum_by_bit(np.ascontiguousarray(words), weights, width, *sums)
        return sums, least

    def codeword_logits(self, priors: Floats, columns: Integers) -> Singles:
        """Of these mother bits. The words outside the list vote as the logits in `priors` do."""
        sums, least = self._sums(self.metrics, of_codeword=True)
        return self._with_unlisted(sums[:, :, columns], least, priors)

    def bit_logits(self, width: int) -> Singles:
        """Of payload and CRC. The words outside the list lean a little towards those in it.

        If no path passes the CRC, that leaning is all that is known.
        """
        sums, least = self._sums(self.metrics, of_codeword=False)
        votes = sums = sums[:, :, :width]
        if (failed := np.isinf(self.metrics).all(axis=1, keepdims=True)).any():
            metrics = np.where(failed, self._path_metrics, self.metrics)
            votes = self._sums(metrics, of_codeword=False)[0][:, :, :width]
        leaning = LEANING * (votes[0] - votes[1]) / (votes[0] + votes[1])
        return self._with_unlisted(sums, least, leaning)

    def _with_unlisted(self, sums: Floats, least: Floats, priors: Floats) -> Singles:
        outside = (least - self.unlisted[:, None]).clip(max=700) - np.logaddexp(0, -abs(priors))
        outside = np.where(least < FAR, outside, 0)  # with no listed word, only the priors count
        with np.errstate(divide="ignore"):
            one, zero = (
                np.logaddexp(np.log(listed), outside + np.minimum(sign * priors, 0))
                for listed, sign in zip(sums, (1, -1), strict=True)
            )
        return (one.clip(-CERTAIN) - zero.clip(-CERTAIN)).astype(np.float32)
