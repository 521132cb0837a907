"""The redundancy versions that a user names, as the rounds in which they are usually sent."""

from collections.abc import Sequence

import numpy as np

from ..support import checks

RV_ORDER = (0, 2, 3, 1)  # the redundancy version of each round
ALL_ROUNDS, MAX_TRANSMISSIONS = (0, 1, 2, 3), 64
NO_ROUNDS = (
    "This code has no redundancy versions; drop rv, or make it with harq_code, or pass harq=True "
    "to its encoder."
)


def rounds_of(rv: object, has_rounds: bool) -> tuple[int, ...]:
    """Each transmission's place in the usual order. Nothing else reads a user's `rv`."""
    if rv is None:
        return ()
    if not has_rounds:
        raise ValueError(NO_ROUNDS)
    if not isinstance(rv, (list, tuple, range, np.ndarray)) or not len(rv):
        raise TypeError(f"rv must be a list of redundancy versions, such as [0, 2], not {rv!r}.")
    checks.integer("len(rv)", len(rv), 1, MAX_TRANSMISSIONS)
    return tuple(RV_ORDER.index(checks.integer("A redundancy version", x, 0, 3)) for x in rv)


def weak_pair_in(rounds: Sequence[int], weak_pairs: Sequence[tuple[int, int]]) -> str | None:
    """What to say if just such a pair is sent."""
    for pair in weak_pairs:
        if set(rounds) == set(pair):
            first, second = sorted([RV_ORDER[number] for number in pair])
            return (
                f"The redundancy versions {first} and {second} suit this code badly as a pair, and "
                "may need more SNR than sending one of them twice. Send them in the order "
                "0, 2, 3, 1, as in rv=[0, 2]."
            )
    return None


def check_not_weak(rounds: Sequence[int], weak_pairs: Sequence[tuple[int, int]]) -> None:
    if message := weak_pair_in(rounds, weak_pairs):
        raise ValueError(message)


def check_rounds_fit(shape: Sequence[int | None], rounds: Sequence[int], n: int) -> None:
    if len(shape) < 2 or shape[-2] not in (len(rounds), None) or shape[-1] not in (n, None):
        raise ValueError(
            f"With rv, logits must have the shape [..., len(rv), n] = [..., {len(rounds)}, {n}], "
            f"not {tuple(shape)}; stack the transmissions along that axis."
        )
