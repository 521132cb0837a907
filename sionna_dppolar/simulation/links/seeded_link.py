"""A user's link function, called so that its noise follows from a seed, here or on a worker."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...host.sionna import generation
from . import generators
from .portable import Portable, shared_state

Function = Callable[[Any, Any], Any]


def are_same_logits(first: NDArray[Any], second: NDArray[Any]) -> bool:
    return np.allclose(first, second, rtol=1e-3, atol=1e-3 * min(1.0, float(np.median(abs(first)))))


class SeededLink(Portable):
    def __init__(self, function: Function) -> None:
        super().__init__(function)
        self._uses_twins, self._calls = False, Counter[tuple[int, ...]]()
        self._generators: list[Any] = []
        self._by_shape: dict[tuple[int, ...], Function] = {}

    @contextlib.contextmanager
    def _seeded(self, seed: int, shape: tuple[int, ...]) -> Iterator[list[Any]]:
        with self.one_at_a_time():
            self._calls[shape] += 1
            if self._calls[shape] <= 2:  # the first call on a shape may make generators
                self._generators = generators.held_by(self._held, shared_state())
            used = generators.process_wide() + self._generators
            with generators.seeded(used, seed), generation.seeded(seed):
                yield used

    def _as_graph(self, bits: NDArray[Any], no: float, seed: int) -> Function:
        """A graph is faster, but would keep for good whatever Python drew while it was traced."""
        with self._seeded(seed, bits.shape) as used:
            config = generation.phy().config
            used += [config.np_rng, config.py_rng]
            before = generators.python_states(used)
            self._held(generation.as_input(bits), generation.as_input(no))
            if generators.python_states(used) != before:
                return self._held
        graph = generation.traced(self._held, bits.shape, ())
        with contextlib.suppress(Exception):  # tracing raises nearly anything
            trials = [(bits, no, seed), (1 - bits, 2 * no, seed ^ 1)]
            if all(
                are_same_logits(self._run(self._held, *t), self._run(graph, *t)) for t in trials
            ):
                return graph
        return self._held

    def _run(self, function: Function, bits: NDArray[Any], no: float, seed: int) -> NDArray[Any]:
        inputs = generation.as_input(bits), generation.as_input(no)
        with self._seeded(seed, bits.shape):
            twins, were_parted = generation.twin_generators(), self._uses_twins
            if were_parted:
                twins[0].manual_seed(seed ^ 0x5EED5EED)
            states = [twin.get_state() for twin in twins]
            logits = generation.to_numpy(function(*inputs))
            # Its fading would equal its noise. A link that uses one keeps its saved runs' stream.
            used = [
                (twin.get_state() != old).any() for twin, old in zip(twins, states, strict=True)
            ]
            self._uses_twins |= bool(used) and all(used)
            is_valid = were_parted or not self._uses_twins
        return logits if is_valid else self._run(function, bits, no, seed)

    def __call__(self, bits: NDArray[Any], no: float, seed: int, is_usual: bool) -> NDArray[Any]:
        """`is_usual` says that many more batches will have this shape."""
        if not (is_usual and generation.uses_tensorflow()):
            return self._run(self._held, bits, no, seed)
        with self.one_at_a_time():
            if bits.shape not in self._by_shape:
                self._by_shape[bits.shape] = self._as_graph(bits, no, seed)
        return self._run(self._by_shape[bits.shape], bits, no, seed)
