"""Decoding the rounds of a HARQ code: together, and if need be in every subset.

The joint code's information set was chosen for the first rounds, at equal strength. Otherwise a
code of fewer rounds may suit them better. With every subset tried, no round can do harm.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.harq import Rounds
from ..support.binary_matrices import product
from .kernel.layout import CERTAIN

STANDS_OUT = 1.5  # the strongest round's summed |logits|, over the weakest's
NO_SOFT_OUTPUT = "With rv, a decoder gives only the payload's bits and their status; drop {}."


def distinct(rounds: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted(set(rounds)))


def added_up(logits: NDArray[Any], rounds: tuple[int, ...]) -> NDArray[Any]:
    """From [frames, transmissions, n] to [frames, n for each distinct round]."""
    if rounds != distinct(rounds):
        finite = logits.astype(float).clip(-CERTAIN, CERTAIN)
        sums = [finite[:, np.equal(rounds, number)].sum(axis=1) for number in distinct(rounds)]
        logits = np.stack(sums, axis=1)
    return logits.reshape(len(logits), logits.shape[1] * logits.shape[2])


class Attempts:
    """`Engine` for distinct rounds in order. `engines` are those of `Rounds.attempts`."""

    def __init__(self, code: Rounds, engines: dict[tuple[int, ...], Any]) -> None:
        self._engines, first = engines, next(iter(engines.values()))
        self.code, self.list_size, self.modes = code, first.list_size, first.modes

    def _try(self, subset: tuple[int, ...], rounds: NDArray[Any], threads: int) -> Any:
        engine = self._engines[subset]
        logits = np.zeros((len(rounds), engine.code.n), np.float32)  # three rounds lack a fourth
        for place, number in enumerate(subset):
            logits[:, place * rounds.shape[2] :][:, : rounds.shape[2]] = rounds[:, number]
        bits, passed = engine.decide(logits, len(engine.code.info_pos), threads)
        packed = product(np.packbits(bits, axis=0), engine.code.to_bits)  # eight frames a byte
        return np.unpackbits(packed, axis=0, count=len(bits)), passed

    def _best(self, joint: Any, passed: Any, rounds: Any, threads: int) -> Any:
        """A word must also fit best to keep its status, so all attempts pass no more than one."""
        bits, lead, best_lead = joint, np.zeros(len(joint)), np.zeros(len(joint))
        for subset in list(self._engines)[1:]:
            other, other_passed = self._try(subset, rounds, threads)
            both = self.code.words_of_bits(joint | other << 1)  # in one pass
            change = (both >> 1).astype(np.float32) - (both & 1)
            other_lead = np.einsum("ij,ij->i", rounds.reshape(change.shape), change)
            is_taken = np.where(other_passed == passed, other_lead > lead, other_passed)
            bits, passed = np.where(is_taken[:, None], other, bits), passed | other_passed
            lead = np.where(is_taken, other_lead, lead)
            best_lead = np.maximum(best_lead, other_lead)
        return bits, passed & (lead >= best_lead)

    def decide(
        self, logits: NDArray[Any], width: Any = None, threads: int = 1, limits: Any = None
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        finite = logits.astype(np.float32, copy=False).clip(-CERTAIN, CERTAIN)
        rounds = finite.reshape(len(logits), len(self.code.rounds), self.code.first.n)
        bits, passed = self._try(next(iter(self._engines)), rounds, threads)
        strengths = abs(rounds).sum(axis=2)
        is_uneven = strengths.max(axis=1) > STANDS_OUT * strengths.min(axis=1)
        if (again := is_uneven | (not self.code.is_as_designed)).any():
            bits[again], passed[again] = self._best(
                bits[again], passed[again], rounds[again], threads
            )
        return bits[:, : self.code.k], passed
