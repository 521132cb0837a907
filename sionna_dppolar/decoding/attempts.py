"""Decoding the rounds of a HARQ code: together, and the strongest alone if it stands out.

The joint code's rows were chosen for rounds of equal strength. Where one is far stronger than
another, the first code suits it better.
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

    def __init__(self, code: Rounds, engines: list[Any]) -> None:
        self.code, self.list_size, self.modes = code, engines[0].list_size, engines[0].modes
        self._together, *self._alone = engines

    def _try(self, engine: Any, logits: NDArray[Any], threads: int) -> Any:
        if erased := engine.code.n - logits.shape[1]:
            logits = np.pad(logits, ((0, 0), (0, erased)))
        bits, passed = engine.decide(logits, len(engine.code.info_pos), threads)
        return product(bits, engine.code.to_bits), passed

    def decide(
        self, logits: NDArray[Any], width: Any = None, threads: int = 1, limits: Any = None
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """A word must also fit best to keep its status, so two attempts pass no more than one."""
        bits, passed = self._try(self._together, logits, threads)
        finite = logits.astype(np.float32, copy=False).clip(-CERTAIN, CERTAIN)
        rounds = finite.reshape(len(logits), len(self.code.rounds), self.code.first.n)
        strengths = abs(rounds).sum(axis=2)
        frames = np.flatnonzero(strengths.max(axis=1) > STANDS_OUT * strengths.min(axis=1))
        if len(frames):
            other, other_passed = bits[frames], passed[frames]
            for number, engine in enumerate(self._alone):
                if (own := strengths[frames].argmax(axis=1) == number).any():
                    other[own], other_passed[own] = self._try(
                        engine, rounds[frames[own], number], threads
                    )
            change = self.code.words_of_bits(bits[frames] | other << 1)  # both in one pass
            lead = np.einsum(
                "ij,ij->i", finite[frames], (change >> 1) - np.float32(1) * (change & 1)
            )
            is_taken = np.where(other_passed == passed[frames], lead > 0, other_passed)
            fits_best = np.where(is_taken, lead >= 0, lead <= 0)
            passed[frames] = (passed[frames] | other_passed) & fits_best
            bits[frames[is_taken]] = other[is_taken]
        return bits[:, : self.code.k], passed
