"""Any encoder and decoder of the installed Sionna, as a scheme to simulate."""

import contextlib
import functools
import time
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..construction.nr import keeps_its_order
from ..decoding.kernel.layout import CERTAIN
from ..host.sionna import generation
from .batch import Batch
from .links.portable import Portable
from .schemes import Errors, Scheme, is_likelier

_PROBE_FRAMES = 48
_5G_ENCODERS = ("LDPC5GEncoder", "Polar5GEncoder", "TBEncoder")


def _first(output: Any) -> NDArray[Any]:
    """Some decoders return a CRC status or a state as well."""
    return generation.to_numpy(output[0] if isinstance(output, tuple | list) else output)


class Baseline:
    """A code with a decoder of its own."""

    k: int
    n: int
    code: Code | None = None  # if the encoder is ours
    keeps_order = True

    def fingerprint(self) -> str:
        raise NotImplementedError

    def encode(self, bits: NDArray[np.uint8], number: int) -> NDArray[np.uint8]:
        """The words of this round."""
        raise NotImplementedError

    def decode(self, rounds: list[NDArray[Any]]) -> tuple[NDArray[np.uint8], Any]:
        """The payloads, and their status or None."""
        raise NotImplementedError


class BlockPair(Portable, Baseline):
    def __init__(self, parts: tuple[Callable[..., Any], Callable[..., Any], int, int]) -> None:
        super().__init__(parts)
        *self._blocks, self.k, self.n = parts
        code = getattr(self._blocks[0], "code", None)
        self.code = code if isinstance(code, Code) else None
        is_5g = any(kind.__name__ in _5G_ENCODERS for kind in type(self._blocks[0]).__mro__)
        self.keeps_order = keeps_its_order(self.code) if self.code else is_5g

    @functools.cached_property
    def _traced(self) -> list[Callable[..., Any]]:
        """A block that cannot be traced, or that then changes its results, stays as it is."""
        chosen = list(self._blocks)
        for stage, inputs in enumerate(self._probe()):
            with contextlib.suppress(Exception):  # tracing raises nearly anything
                expected = self._run(stage, inputs)
                traced = generation.traced(self._blocks[stage], (None, inputs.shape[1]))
                if (self._run(stage, inputs, traced) != expected).any(axis=1).mean() < 0.1:
                    chosen[stage] = traced
        return chosen

    def _run(self, stage: int, inputs: NDArray[Any], block: Any = None) -> NDArray[np.uint8]:
        """Stage 0 encodes, and stage 1 decodes to bits or logits."""
        with generation.without_gradients():
            output = _first((block or self._blocks[stage])(generation.as_input(inputs)))
        name, shape = ("encoder", "decoder")[stage], (len(inputs), (self.n, self.k)[stage])
        if output.shape != shape:
            raise ValueError(
                f"The {name} must turn the shape {inputs.shape} into {shape}, but gave "
                f"{output.shape}; check its k and n, and that the pair is (encoder, decoder)."
            )
        if np.isnan(output).any():
            raise ValueError(f"The {name} returned NaN; check its settings.")
        return (output > 0).astype(np.uint8)

    def _probe(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Payloads, and their logits: the first without noise, and then around the waterfall."""
        k, n, rng = self.k, self.n, np.random.default_rng(0)
        bits = rng.integers(0, 2, (_PROBE_FRAMES, k), np.uint8)
        mean = 4 * k / n * np.geomspace(3, 0.6, _PROBE_FRAMES)[:, None]
        agreement = mean + np.sqrt(2 * mean) * rng.standard_normal((_PROBE_FRAMES, n))
        agreement[0] = 10
        return bits, agreement * (2.0 * self._run(0, bits) - 1)

    def fingerprint(self) -> str:
        """A saved study knows the pair by what it does."""
        with self.one_at_a_time():
            try:
                bits, logits = self._probe()
                decided = self._run(1, logits)
            except Exception as error:  # the frameworks have errors of their own
                size = f"k = {self.k}, n = {self.n}"
                raise ValueError(f"The pair fails on frames of {size}: {error}") from None
        if (decided[0] != bits[0]).any():
            raise ValueError(
                "The decoder gets a frame without noise wrong. It must take logits, "
                "log p(1)/p(0), and belong to the encoder."
            )
        return f"{zlib.crc32(np.packbits(np.hstack([logits > 0, decided])).tobytes()):08x}"

    def frames_per_second(self) -> float:
        with self.one_at_a_time():
            decoder, logits = self._traced[1], self._probe()[1]
            for copies in (1, 16):  # a quick decoder needs more frames to show its rate
                start = time.perf_counter()
                self._run(1, np.tile(logits, (copies, 1)), decoder)
                seconds = time.perf_counter() - start
                if seconds > 0.2:
                    break
        return copies * len(logits) / seconds

    def encode(self, bits: NDArray[np.uint8], number: int) -> NDArray[np.uint8]:
        """Each round repeats the first."""
        with self.one_at_a_time():
            return self._run(0, bits, self._traced[0])

    def decode(self, rounds: list[NDArray[Any]]) -> tuple[NDArray[np.uint8], Any]:
        logits = np.clip(rounds, -CERTAIN, CERTAIN).sum(axis=0)
        with self.one_at_a_time():
            return self._run(1, logits, self._traced[1]), None


class BlockScheme(Scheme):
    """Its `code` is a `Baseline`, which has no list size and no modes."""

    def errors(self, batch: Batch) -> Errors:
        sent = batch.payloads(np.arange(len(batch)))
        logits = batch.send(words := self.code.encode(sent, 0), self.form)
        decided, passed = self.code.decode([logits])
        frames = np.flatnonzero((decided != sent).any(axis=1))
        rivals = self.code.encode(decided[frames], 0) if len(frames) else words[frames]
        likelier = is_likelier(rivals, words[frames], logits[frames])
        status = None if passed is None else passed[frames]
        return Errors(frames, (decided != sent)[frames], likelier, status)
