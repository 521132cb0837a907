"""What lies between the encoder and the decoder."""

import contextlib
import math
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes import checks
from ..host import generation
from . import qam

LinkLike = str | Callable[[Any, Any], Any] | None
MODULATIONS = {"bpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8}
CHANNELS = ("awgn", "rayleigh")
PAPER = "bpsk-awgn"


@dataclass(frozen=True)
class Link:
    name: str
    bits_per_symbol: int
    function: Callable[[Any, Any], Any] | None = None  # None for the built-in links

    @property
    def is_papers(self) -> bool:
        return self.function is None and self.name == PAPER

    def send(self, words: NDArray[np.uint8], no: float, seed: int) -> NDArray[Any]:
        """Logits of `words` [frames, n]. The same seed gives the same noise."""
        rng, (frames, n) = np.random.default_rng([seed, 1]), words.shape
        filler = rng.integers(0, 2, (frames, -n % self.bits_per_symbol), np.uint8)
        bits = np.concatenate([words, filler], axis=1)
        if self.function is None:
            return qam.transmit(bits, no, self.bits_per_symbol, "rayleigh" in self.name, rng)[:, :n]
        is_sionna = generation.is_installed()
        convert = generation.to_tensor if is_sionna else np.float32
        with generation.seeded(seed) if is_sionna else contextlib.nullcontext():
            logits = generation.to_numpy(self.function(convert(bits), convert(no)))
        if logits.shape != bits.shape or logits.dtype.kind != "f":
            raise ValueError(
                f"The link must return real logits of the bits' shape {bits.shape}, "
                f"but returned {logits.dtype} of shape {logits.shape}."
            )
        if np.isnan(logits).any():
            raise ValueError(f"The link's {checks.NAN_LOGITS}")
        return logits[:, :n]

    def noise_variance(self, k: int, n: int, ebno_db: float) -> float:
        """Sionna's `ebnodb2no`, with the energy of whole symbols charged to the k payload bits."""
        return math.ceil(n / self.bits_per_symbol) / (k * 10 ** (ebno_db / 10))

    def settings(self, n: int) -> dict[str, Any]:
        """What identifies the link in a saved run. A user's link is known by what it does."""
        if self.function is None:
            return {"link": self.name}
        bits = np.random.default_rng(0).integers(0, 2, (max(8192 // n, 4), n), np.uint8)
        first, second = (self.send(bits, 0.1, seed=0) for _ in range(2))
        _check_sign(bits, first)
        settings = {"link": self.name, "num_bits_per_symbol": self.bits_per_symbol}
        if not np.allclose(first, second, rtol=1e-3, atol=1e-3):
            warnings.warn(
                "The link draws random numbers that Sionna's config.seed does not control. Results "
                "are valid but not repeatable, and a change of link cannot be noticed on resuming.",
                stacklevel=2,
            )
            return settings
        signs, scale = zlib.crc32(np.packbits(first > 0).tobytes()), np.median(abs(first))
        return settings | {"link_fingerprint": f"{signs:08x}-{scale:.3g}"}


def _check_sign(bits: NDArray[np.uint8], logits: NDArray[Any]) -> None:
    if np.mean(np.sign(logits) * (2.0 * bits - 1)) < -0.1:
        raise ValueError("The link's logits have the wrong sign; return log p(1)/p(0).")


def make_link(link: LinkLike, num_bits_per_symbol: int | None) -> Link:
    if callable(link):
        bits = num_bits_per_symbol
        if bits is None and (bits := getattr(link, "num_bits_per_symbol", None)) is None:
            raise ValueError(
                "Eb/N0 depends on the link's modulation; pass num_bits_per_symbol "
                "(1 for BPSK, 4 for 16-QAM)."
            )
        name = getattr(link, "__name__", type(link).__name__)
        return Link(name, checks.integer("num_bits_per_symbol", bits, 1, 64), link)
    name = PAPER if link is None else link
    checks.one_of("link", name, [f"{m}-{channel}" for m in MODULATIONS for channel in CHANNELS])
    bits = MODULATIONS[name.split("-")[0]]
    if num_bits_per_symbol not in (None, bits):
        raise ValueError(f"The link {name} has {bits} bits per symbol; drop num_bits_per_symbol.")
    return Link(name, bits)
