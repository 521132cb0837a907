"""A user's link function, called so that its noise follows from a seed, here or on a worker."""

import contextlib
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...bridge import generation
from ...support.arrays import Array
from . import generators
from .portable import Portable, shared_state

Function = Callable[[Any, Any], Any]


def are_same_logits(first: Array, second: Array) -> bool:
    return np.allclose(first, second, rtol=1e-3, atol=1e-3 * min(1.0, float(np.median(abs(first)))))


class SeededLink(Portable):
    def __init__(self, function: Function) -> None:
        super().__init__(function)
        self._calls = Counter[tuple[int, ...]]()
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

    def _as_graph(self, bits: Array, no: float, seed: int) -> Function:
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

    def _run(self, function: Function, bits: Array, no: float, seed: int) -> Array:
        inputs = generation.as_input(bits), generation.as_input(no)
        with self._seeded(seed, bits.shape):
            return generation.to_numpy(function(*inputs))

    def __call__(self, bits: Array, no: float, seed: int, is_usual: bool) -> Array:
        """`is_usual` says that many more batches will have this shape."""
        if not (is_usual and generation.uses_tensorflow()):
            return self._run(self._held, bits, no, seed)
        with self.one_at_a_time():
            if bits.shape not in self._by_shape:
                self._by_shape[bits.shape] = self._as_graph(bits, no, seed)
        return self._run(self._by_shape[bits.shape], bits, no, seed)
