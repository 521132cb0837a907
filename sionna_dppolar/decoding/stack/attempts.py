"""Decoding the rounds of a HARQ code: together, and if need be in one subset after another.

The joint code's information set was chosen for the first rounds, at equal strength. Otherwise a
code of fewer rounds may suit them better. With every subset tried, no round can do harm. The native
engine ends a frame at the first word that its decoder is sure of, and that fits best so far.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...codes.code import Rounds
from ...codes.harq import HarqCode, joint_code, without_crc
from ...support import checks
from ...support.arrays import Tensor
from .contract import Decoded, FrameOps, Outputs, Parts, Step
from .wrappers import NEVER, cut, finite

STANDS_OUT = 1.5  # the strongest round's summed |logits|, over the weakest's


_PLAIN, _WATCHED = Outputs(with_crc=True), Outputs(with_crc=True, sureness=True)


def subsets(rounds: Sequence[int]) -> list[tuple[int, ...]]:
    """The largest first."""
    return [x for size in range(len(rounds), 0, -1) for x in itertools.combinations(rounds, size)]


def _with_word(ops: FrameOps, soft: Tensor, word: Tensor, log_odds: Tensor) -> Tensor:
    """The logits once one more word counts too."""
    sign, odds = 2 * word - 1, ops.cast(log_odds, "float32")
    agrees = -ops.softplus(-sign * soft)
    differs = -ops.softplus(sign * soft)
    return sign * (ops.maximum(agrees, odds) + ops.softplus(-abs(agrees - odds)) - differs)


class _Best(NamedTuple):
    """Of the attempts so far."""

    bits: Tensor  # payload and CRC
    passed: Tensor
    cost: Tensor  # the sum of the logits that its word contradicts
    least_cost: Tensor  # of any word, whether it passed or not
    is_open: Tensor


class Attempts:
    """For distinct rounds in order. Their logits are followed by one round of zeros."""

    def __init__(
        self, parts: Parts, code: HarqCode, rounds: tuple[int, ...], outputs: Outputs
    ) -> None:
        self._code, self._rounds, self._subsets = code, rounds, subsets(rounds)
        self._sent = Rounds(code, rounds)
        self._attempt = parts.one_of(self._attempt_in, len(self._subsets))
        self._move = parts.product(np.hstack([code.matrices[number] for number in rounds]))
        self._encode = parts.encoder(without_crc(code.first))
        self._if_even = self._attempt_in(parts, 0, False, _PLAIN) if parts.skips_frames else None
        self._where_needed = parts.where_needed
        self._weighing = None
        if outputs.confidence or outputs.soft_bits or outputs.soft_word:
            own = outputs._replace(bits=True, confidence=True, with_crc=True)
            self._weighing = self._attempt_in(parts, 0, False, own)

    def _attempt_in(
        self, parts: Parts, number: int, is_padded: bool, outputs: Outputs = _WATCHED
    ) -> Step:
        n, count = self._code.n, len(self._rounds)
        fewest = checks.next_power_of_two(count) if is_padded else 1
        joint = joint_code(self._code, self._subsets[number], fewest)
        places = [self._rounds.index(x) for x in joint.order]
        places += [count] * (joint.n // n - len(places))
        select = parts.columns((n * np.array(places)[:, None] + np.arange(n)).ravel())
        decoder = parts.list_decoder(joint, outputs)
        return lambda ops, logits: decoder.decode(ops, select(ops, logits))

    def _words(self, ops: FrameOps, bits: Tensor) -> Tensor:
        """From payload and CRC, which need not agree."""
        frames, count = ops.length(bits, 0), len(self._rounds)
        moved = ops.reshape(self._move(ops, bits), [frames * count, bits.shape[1]])
        return ops.cast(ops.reshape(self._encode(ops, moved), [frames, self._sent.n]), "float32")

    def _cost(self, ops: FrameOps, logits: Tensor, bits: Tensor) -> Tensor:
        against = logits[:, : self._sent.n] * (1 - 2 * self._words(ops, bits))
        return ops.sum(ops.maximum(against, 0.0), 1)

    def _is_uneven(self, ops: FrameOps, logits: Tensor) -> Tensor:
        """Whether the rounds are others than the code was made for."""
        strengths = [ops.sum(own, 1) for own in cut(abs(logits), self._code.n)]
        most, least = (functools.reduce(f, strengths) for f in (ops.maximum, ops.minimum))
        if self._rounds != tuple(range(len(self._rounds))):
            return most >= 0
        return most > STANDS_OUT * least

    def _tried(
        self, number: Tensor, ops: FrameOps, logits: Tensor, is_uneven: Tensor, *before: Tensor
    ) -> _Best:
        best, new = _Best(*before), self._attempt(ops, number, logits)
        is_sure = ~is_uneven if new.is_sure is None else new.is_sure
        is_final = is_sure & ops.equal(best.cost, np.inf)  # then nothing needs its cost
        (cost,) = self._where_needed(
            ops, ~is_final, lambda *x: [self._cost(*x)], [logits, new.bits], [0 * logits[:, 0]]
        )
        is_taken = ops.where(ops.equal(new.passed, best.passed), cost < best.cost, new.passed)
        return _Best(
            ops.where(is_taken[:, None], new.bits, best.bits),
            best.passed | new.passed,
            ops.where(is_taken, cost, best.cost),
            ops.minimum(cost, best.least_cost),
            ~(is_sure & (cost <= best.least_cost)),
        )

    def _decided(self, ops: FrameOps, logits: Tensor) -> tuple[Tensor, Tensor]:
        """A word must also fit best to keep its status, so all pass no more than one does."""
        if len(self._subsets) == 1:
            return (self._if_even(ops, logits) if self._if_even else self._attempt(ops, 0, logits))[
                :2
            ]
        is_uneven = self._is_uneven(ops, logits[:, : self._sent.n])

        def step(number: Tensor, best: _Best) -> _Best:
            tried = functools.partial(self._tried, number)
            return _Best(
                *self._where_needed(ops, best.is_open, tried, [logits, is_uneven, *best], best)
            )

        none = logits[:, : len(self._code.first.info_pos)] >= np.inf
        cost = 0 * logits[:, 0] + np.inf
        first = _Best(ops.cast(none, ops.bit_type), none[:, 0], cost, cost, ~none[:, 0])
        if plain := self._if_even:
            bits, passed = self._where_needed(
                ops, ~is_uneven, lambda *x: plain(*x)[:2], [logits], first[:2]
            )
            first = _Best(bits, passed, cost, cost, is_uneven)
        best = ops.loop(len(self._subsets), step, first)
        return best.bits, best.passed & (best.cost <= best.least_cost)

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        logits = finite(ops, frames)
        logits = ops.concat([logits, 0 * logits[:, : self._code.n]], 1)
        bits, passed = self._decided(ops, logits)
        decoded = Decoded(bits[:, : self._code.k], passed)
        if self._weighing is None:
            return decoded
        joint = self._weighing(ops, logits)
        lead = self._cost(ops, logits, joint.bits) - self._cost(ops, logits, bits)
        return self._weighed(ops, decoded, joint, bits, joint.log_confidence + lead)

    def _weighed(
        self, ops: FrameOps, decoded: Decoded, joint: Decoded, bits: Tensor, odds: Tensor
    ) -> Decoded:
        """A word from a subset joins the joint code's list, at these log odds against the rest."""
        is_new = decoded.passed & ops.any(ops.unequal(bits, joint.bits), 1)
        odds, k = ops.where(is_new, odds, NEVER)[:, None], self._code.k
        found = ops.where(is_new, -ops.softplus(-odds[:, 0]), joint.log_confidence)
        decoded = decoded._replace(log_confidence=ops.where(decoded.passed, found, NEVER))
        if joint.soft_bits is not None:
            soft = _with_word(ops, joint.soft_bits[:, :k], ops.cast(decoded.bits, "float32"), odds)
            decoded = decoded._replace(soft_bits=soft)
        if joint.soft_word is not None:
            parts = cut(joint.soft_word, self._code.n)
            order = joint_code(self._code, self._rounds, 1).order
            soft = ops.concat([parts[order.index(number)] for number in self._rounds], 1)
            decoded = decoded._replace(
                soft_word=_with_word(ops, soft, self._words(ops, bits), odds)
            )
        return decoded
