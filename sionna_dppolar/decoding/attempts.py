"""Decoding the rounds of a HARQ code: together, and the strongest ones alone if they stand out.

The joint code's rows were chosen for rounds of equal strength. Where one is far stronger than
another, a code of fewer rounds suits them better.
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
        self._engines, self._together = engines, engines[tuple(range(len(code.rounds)))]
        self.code, self.list_size, self.modes = code, self._together.list_size, self._together.modes

    def _try(self, engine: Any, logits: NDArray[Any], threads: int) -> Any:
        if erased := engine.code.n - logits.shape[1]:
            logits = np.pad(logits, ((0, 0), (0, erased)))
        bits, passed = engine.decide(logits, len(engine.code.info_pos), threads)
        packed = product(np.packbits(bits, axis=0), engine.code.to_bits)  # eight frames a byte
        return np.unpackbits(packed, axis=0, count=len(bits)), passed

    def _try_strongest(self, subsets: Any, rounds: Any, strengths: Any, threads: int) -> Any:
        choices = strengths[:, subsets].sum(axis=2).argmax(axis=1)
        bits = np.empty((len(rounds), len(self.code.first.info_pos)), np.uint8)
        passed = np.empty(len(rounds), bool)
        for choice in np.unique(choices):
            own, subset = choices == choice, subsets[choice]
            logits = rounds[own][:, subset].reshape(own.sum(), -1)
            bits[own], passed[own] = self._try(self._engines[subset], logits, threads)
        return bits, passed

    def _best(self, joint: Any, passed: Any, rounds: Any, strengths: Any, threads: int) -> Any:
        """A word must also fit best to keep its status, so all attempts pass no more than one."""
        bits, lead, best_lead = joint, np.zeros(len(joint)), np.zeros(len(joint))
        for subsets in self.code.fallbacks:
            other, other_passed = self._try_strongest(subsets, rounds, strengths, threads)
            both = self.code.words_of_bits(joint | other << 1)  # in one pass
            change = (both >> 1).astype(np.float32) - (both & 1)
            other_lead = np.einsum("ij,ij->i", rounds.reshape(change.shape), change)
            is_taken = np.where(other_passed == passed, other_lead > lead, other_passed)
            bits, passed = np.where(is_taken[:, None], other, bits), passed | other_passed
            lead, best_lead = (
                np.where(is_taken, other_lead, lead),
                np.maximum(best_lead, other_lead),
            )
        return bits, passed & (lead >= best_lead)

    def decide(
        self, logits: NDArray[Any], width: Any = None, threads: int = 1, limits: Any = None
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        bits, passed = self._try(self._together, logits, threads)
        finite = logits.astype(np.float32, copy=False).clip(-CERTAIN, CERTAIN)
        rounds = finite.reshape(len(logits), len(self.code.rounds), self.code.first.n)
        strengths = abs(rounds).sum(axis=2)
        uneven = strengths.max(axis=1) > STANDS_OUT * strengths.min(axis=1)
        if uneven.any():
            bits[uneven], passed[uneven] = self._best(
                bits[uneven], passed[uneven], rounds[uneven], strengths[uneven], threads
            )
        return bits[:, : self.code.k], passed
