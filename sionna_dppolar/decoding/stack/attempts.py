"""Decoding the rounds of a HARQ code: together, and if need be in every subset.

The joint code's information set was chosen for the first rounds, at equal strength. Otherwise a
code of fewer rounds may suit them better. With every subset tried, no round can do harm.
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from ...codes.harq import HarqCode, joint_code, without_crc
from ...support.arrays import Tensor
from .contract import Decoded, Decoder, FrameOps, Outputs, Parts, Step
from .wrappers import NEVER, cut, finite

STANDS_OUT = 1.5  # the strongest round's summed |logits|, over the weakest's
Attempt = tuple[Decoder, list[int]]  # and the places of the rounds that it takes, in its order


def subsets(rounds: Sequence[int]) -> list[tuple[int, ...]]:
    """The largest first."""
    return [x for size in range(len(rounds), 0, -1) for x in itertools.combinations(rounds, size)]


def _with_word(ops: FrameOps, soft: Tensor, word: Tensor, log_odds: Tensor) -> Tensor:
    """The logits once one more word counts too."""
    sign, odds = 2 * word - 1, ops.cast(log_odds, "float32")
    agrees = -ops.softplus(-sign * soft)
    differs = -ops.softplus(sign * soft)
    return sign * (ops.maximum(agrees, odds) + ops.softplus(-abs(agrees - odds)) - differs)


class Attempts:
    """For distinct rounds in order."""

    def __init__(
        self, parts: Parts, code: HarqCode, rounds: tuple[int, ...], outputs: Outputs
    ) -> None:
        self._parts, self._code, self._rounds = parts, code, rounds
        weighs = outputs.confidence or outputs.soft_bits or outputs.soft_word
        own = outputs._replace(bits=True, confidence=weighs, with_crc=True)
        self._joint = self._attempt(rounds, own)
        self._move = parts.product(np.hstack([code.matrices[number] for number in rounds]))
        self._encode = parts.encoder(without_crc(code.first))
        self._with_subsets = parts.where_needed(self._choice_among_subsets)

    def _attempt(self, subset: tuple[int, ...], outputs: Outputs) -> Attempt:
        joint = joint_code(self._code, subset)
        return self._parts.list_decoder(joint, outputs), [*map(self._rounds.index, joint.order)]

    def _try(self, ops: FrameOps, attempt: Attempt, logits: Tensor) -> Decoded:
        decoder, places = attempt
        rounds = cut(logits, self._code.n)
        erased = [0 * rounds[0]] if len(places) == 3 else []
        return decoder.decode(ops, ops.concat([*(rounds[i] for i in places), *erased], 1))

    def _words(self, ops: FrameOps, bits: Tensor) -> Tensor:
        """From payload and CRC, which need not agree."""
        frames, count = ops.length(bits, 0), len(self._rounds)
        moved = ops.reshape(self._move(ops, bits), [frames * count, bits.shape[1]])
        words = ops.reshape(self._encode(ops, moved), [frames, count * self._code.n])
        return ops.cast(words, "float32")

    def _choice_among_subsets(self) -> Step:
        attempts = [self._attempt(x, Outputs(with_crc=True)) for x in subsets(self._rounds)[1:]]

        def choose(ops: FrameOps, logits: Tensor, results: Sequence[Tensor]) -> Sequence[Tensor]:
            """A word must also fit best to keep its status, so all pass no more than one does."""
            bits, passed, lead = results
            joint, best_lead = self._words(ops, bits), lead
            for attempt in attempts:
                other = self._try(ops, attempt, logits)
                other_lead = ops.sum(logits * (self._words(ops, other.bits) - joint), 1)
                is_tied = ops.equal(other.passed, passed)
                is_taken = ops.where(is_tied, other_lead > lead, other.passed)
                bits = ops.where(is_taken[:, None], other.bits, bits)
                passed = passed | other.passed
                lead = ops.where(is_taken, other_lead, lead)
                best_lead = ops.maximum(best_lead, other_lead)
            return bits, passed & (lead >= best_lead), lead

        return choose

    def decode(self, ops: FrameOps, frames: Tensor) -> Decoded:
        logits = finite(ops, frames)
        joint = self._try(ops, self._joint, logits)
        strengths = [ops.sum(own, 1) for own in cut(abs(logits), self._code.n)]
        most, least = (functools.reduce(f, strengths) for f in (ops.maximum, ops.minimum))
        is_as_designed = self._rounds == tuple(range(len(self._rounds)))
        is_needed = most > STANDS_OUT * least if is_as_designed else most >= 0
        results = joint.bits, joint.passed, 0 * most
        bits, passed, lead = self._with_subsets(ops, is_needed, logits, results)
        decoded = Decoded(bits[:, : self._code.k], passed)
        if joint.log_confidence is None:
            return decoded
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
            parts, places = cut(joint.soft_word, self._code.n), self._joint[1]
            soft = ops.concat([parts[places.index(i)] for i in range(len(places))], 1)
            decoded = decoded._replace(
                soft_word=_with_word(ops, soft, self._words(ops, bits), odds)
            )
        return decoded
