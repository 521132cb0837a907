"""The small decoders that each add one thing to any other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...codes.code import Code
from ...support.arrays import Tensor
from ..kernel.layout import CERTAIN
from .contract import Decoded, Decoder, FrameOps, Parts, Step

NEVER = -1e30  # as the log of a probability


def finite(ops: FrameOps, logits: Tensor) -> Tensor:
    return ops.minimum(ops.maximum(ops.cast(logits, "float32"), -float(CERTAIN)), float(CERTAIN))


def cut(x: Tensor, n: int) -> list[Tensor]:
    """Into transmissions of n bits."""
    return [x[:, start : start + n] for start in range(0, x.shape[1], n)]


@dataclass(frozen=True)
class Segments:
    """Code blocks, one after another. Each run of equal ones has a decoder, a count and an n."""

    runs: Sequence[tuple[Decoder, int, int]]

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        size, found = ops.length(frames, 0), dict[str, list[Tensor]]()
        for decoder, count, n in self.runs:
            own, frames = frames[:, : count * n], frames[:, count * n :]
            decoded = decoder.decode(ops, ops.reshape(own, [size * count, n]))
            for name, x in decoded._asdict().items():
                if x is not None:
                    side_by_side = ops.reshape(x, [size, count * math.prod(x.shape[1:])])
                    found.setdefault(name, []).append(side_by_side)
        joined = {name: ops.concat(x, 1) if x[1:] else x[0] for name, x in found.items()}
        if "passed" in joined:
            joined["passed"] = ~ops.any(~joined["passed"], 1)
        if "log_confidence" in joined:
            joined["log_confidence"] = ops.sum(joined["log_confidence"], 1)
        return Decoded(**joined)


@dataclass(frozen=True)
class Reordered:
    """The inner code's bits are sent in another order. Any other sent bits are zeros."""

    inner: Decoder
    gather: Step
    scatter: Step

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        decoded = self.inner.decode(ops, self.gather(ops, frames))
        if (soft := decoded.soft_word) is None:
            return decoded
        with_zero = ops.concat([soft, 0 * soft[:, :1] - float(CERTAIN)], 1)
        return decoded._replace(soft_word=self.scatter(ops, with_zero))


@dataclass(frozen=True)
class Checked:
    """The inner code carries k bits and their CRC."""

    inner: Decoder
    k: int
    parities: Step

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        decoded, k = self.inner.decode(ops, frames), self.k
        if decoded.soft_bits is not None:
            decoded = decoded._replace(soft_bits=decoded.soft_bits[:, :k])
        if (bits := decoded.bits) is None:
            return decoded
        expected = self.parities(ops, bits[:, :k])
        is_wrong = ops.any(ops.unequal(expected, bits[:, k : k + expected.shape[1]]), 1)
        if (before := decoded.log_confidence) is not None:  # few wrong words pass the CRC
            after = -ops.softplus(-before - expected.shape[1] * math.log(2))
            decoded = decoded._replace(
                log_confidence=ops.where(is_wrong, NEVER, ops.maximum(before, after))
            )
        return decoded._replace(bits=bits[:, :k], passed=decoded.passed & ~is_wrong)


class Tested:
    """A word passes only if it also fits its logits better than chance allows."""

    def __init__(self, inner: Decoder, parts: Parts, code: Code, rate: float) -> None:
        self._inner, self._k, self._fits = inner, code.k, parts.fit_test(code, rate)
        # The all-zero word leans fully. A QAM's noise contradicts more of its bits (Hoeffding's
        # bound), or else does so with larger logits.
        self._most_ones = code.n / 4 - math.sqrt(-code.n / 4 * math.log(rate))
        self._where_needed = parts.where_needed
        self._is_linear = not code.has_scrambler

    def _fits_zeros(self, ops: FrameOps, logits: Tensor) -> list[Tensor]:
        logits = ops.cast(logits, "float32")
        against, agreeing = (ops.sum(ops.maximum(x, 0.0), 1) for x in (logits, -logits))
        are_few = ops.sum(ops.cast(logits >= 0, "float32"), 1) <= self._most_ones
        return [are_few & (4 * against <= agreeing)]

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        decoded = self._inner.decode(ops, frames)
        payloads = decoded.bits[:, : self._k]
        passed = self._fits(ops, frames, payloads, decoded.passed)
        if not self._is_linear:
            return decoded._replace(passed=passed)
        may_be_zeros = decoded.passed & ~passed & ~ops.any(payloads, 1)
        (passed,) = self._where_needed(ops, may_be_zeros, self._fits_zeros, [frames], [passed])
        return decoded._replace(passed=passed)


@dataclass(frozen=True)
class Reencoded:
    inner: Decoder
    k: int
    encode: Step

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        decoded = self.inner.decode(ops, frames)
        return decoded._replace(word=self.encode(ops, decoded.bits[:, : self.k]))


@dataclass(frozen=True)
class InRowOrder:
    inner: Decoder
    sort: Step

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        decoded = self.inner.decode(ops, frames)
        both = {"bits": decoded.bits, "soft_bits": decoded.soft_bits}
        return decoded._replace(
            **{name: self.sort(ops, x) for name, x in both.items() if x is not None}
        )


@dataclass(frozen=True)
class Combined:
    """Adds up the transmissions of each version. `places` says which inner one each of them is."""

    inner: Decoder
    places: Sequence[int]
    n: int

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        sums: dict[int, Tensor] = {}
        for place, logits in zip(self.places, cut(finite(ops, frames), self.n), strict=True):
            sums[place] = sums[place] + logits if place in sums else logits
        decoded = self.inner.decode(ops, ops.concat([sums[place] for place in sorted(sums)], 1))

        def as_sent(x: Tensor) -> Tensor:
            return x if x is None else ops.concat([cut(x, self.n)[i] for i in self.places], 1)

        return decoded._replace(word=as_sent(decoded.word), soft_word=as_sent(decoded.soft_word))
