"""A user's link as a channel, and the checks that keep its faults out of the counts."""

import warnings
import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...support import checks
from ...support.arrays import Array, Bits
from .channel import Channel, Form, batch_frames, probe_bits
from .seeded_link import SeededLink, are_same_logits

_HOW_TO_DRAW = (
    "Draw noise from Sionna's blocks, its config.np_rng or config.tf_rng, or a generator that the "
    "link keeps"
)


@dataclass(frozen=True, kw_only=True)
class UserChannel(Channel):
    function: SeededLink

    def send(self, words: Bits, no: float, seed: int, form: Form) -> Array:
        frames, n = words.shape
        bits = self._in_whole_symbols(words, seed)
        logits = self.function(bits, no, seed, frames == batch_frames(n))
        if logits.shape != bits.shape or logits.dtype.kind != "f":
            raise ValueError(
                f"The link must return real logits of the bits' shape {bits.shape}, "
                f"but returned {logits.dtype} of shape {logits.shape}."
            )
        if np.isnan(logits).any():
            raise ValueError(f"The link's {checks.NAN_LOGITS}")
        return logits[:, :n]

    def order_matters(self, n: int) -> bool:
        return self.bits_per_symbol > 2 or self.needs_interleaver(n)

    def _probe(self, n: int) -> Array:
        return self.send(probe_bits(n), 0.1, 0, "logits")

    def _check_fresh_noise(self, n: int) -> None:
        bits = probe_bits(self.padded(n))  # no filler, which follows the seed
        twins = np.tile(bits[0], (len(bits), 1))
        first, second = (self.send(twins, 0.1, seed, "logits") for seed in (0, 1))
        if are_same_logits(first, second) and not are_same_logits(first, first[:1]):
            raise ValueError(
                "The link draws the same noise in every call, so a study would count the same "
                f"frames again and again. {_HOW_TO_DRAW}, and set no seed inside the link."
            )

    def _check_for_workers(self, n: int) -> None:
        """They get copies of the link, which must draw from the seed just as it does."""
        expected = self._probe(n)
        twin = replace(self, function=self.function.as_on_a_worker("The link"))
        if not all(are_same_logits(expected, link._probe(n)) for link in (self, twin, twin)):
            raise ValueError(
                "The link draws random numbers that cannot be seeded for each batch, so Dask's "
                f"workers could replay the same noise. {_HOW_TO_DRAW}, or drop the scheduler."
            )

    def settings(self, n: int, scheduler: object = None) -> dict[str, Any]:
        """The link is known by what it does. Its first call may make its generators."""
        if np.mean(np.sign(self._probe(n)) * (2.0 * probe_bits(n) - 1)) < -0.1:
            raise ValueError("The link's logits have the wrong sign; return log p(1)/p(0).")
        self._check_fresh_noise(n)
        if scheduler is not None:
            self._check_for_workers(n)
        settings = {"link": self.name, "num_bits_per_symbol": self.bits_per_symbol}
        first = self._probe(n)
        if not are_same_logits(first, self._probe(n)):
            warnings.warn(
                "The link draws random numbers that cannot be seeded for each batch. The run will "
                "not repeat, and a resumed one may meet the same noise again if your program sets "
                f"a seed. {_HOW_TO_DRAW}.",
                stacklevel=2,
            )
            return settings
        signs = zlib.crc32(np.packbits(first > 0).tobytes())
        scale = np.median(abs(first))
        return settings | {"link_fingerprint": f"{signs:08x}-{scale:.3g}"}
