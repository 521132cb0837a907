"""Any encoder and decoder of the installed Sionna, as a scheme to simulate."""

import contextlib
import functools
import time
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from ..bridge import generation
from ..codes import crc as crcs
from ..codes.code import Code
from ..decoding.kernel.layout import CERTAIN
from ..support.arrays import Array, Bits
from .links.portable import Portable
from .schemes import Scheme

_PROBE_FRAMES = 48


def _first(output: Any) -> Array:
    """Some decoders return a CRC status or a state as well."""
    return generation.to_numpy(output[0] if isinstance(output, tuple | list) else output)


class BlockPair(Portable, Scheme):
    def __init__(self, parts: tuple[Callable[..., Any], Callable[..., Any], int, int]) -> None:
        super().__init__(parts)
        *self.blocks, self.k, self.n = parts
        code = getattr(self.blocks[0], "code", None)
        self.code = code if isinstance(code, Code) else None
        self.crc_bits = crcs.length(self.code.crc) if self.code else None

    @functools.cached_property
    def _traced(self) -> list[Callable[..., Any]]:
        """A block that cannot be traced, or that then changes its results, stays as it is."""
        chosen = list(self.blocks)
        for stage, inputs in enumerate(self._probe()):
            with contextlib.suppress(Exception):  # tracing raises nearly anything
                expected = self._run(stage, inputs)
                traced = generation.traced(self.blocks[stage], (None, inputs.shape[1]))
                if (self._run(stage, inputs, traced) != expected).any(axis=1).mean() < 0.1:
                    chosen[stage] = traced
        return chosen

    def _run(self, stage: int, inputs: Array, block: Any = None) -> Bits:
        """Stage 0 encodes, and stage 1 decodes to bits or logits."""
        with generation.without_gradients():
            output = _first((block or self.blocks[stage])(generation.as_input(inputs)))
        name = ("encoder", "decoder")[stage]
        shape = (len(inputs), (self.n, self.k)[stage])
        if output.shape != shape:
            raise ValueError(
                f"The {name} must turn the shape {inputs.shape} into {shape}, but gave "
                f"{output.shape}; check its k and n, and that the pair is (encoder, decoder)."
            )
        if np.isnan(output).any():
            raise ValueError(f"The {name} returned NaN; check its settings.")
        return (output > 0).astype(np.uint8)

    def _probe(self) -> tuple[Array, Array]:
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

    def encode(self, bits: Bits, number: int) -> Bits:
        """Each transmission repeats the first."""
        with self.one_at_a_time():
            return self._run(0, bits, self._traced[0])

    def decode(self, transmissions: list[Array]) -> tuple[Bits, None]:
        logits = np.clip(transmissions, -CERTAIN, CERTAIN).sum(axis=0)
        with self.one_at_a_time():
            return self._run(1, logits, self._traced[1]), None
