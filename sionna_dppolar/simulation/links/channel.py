"""What lies between the encoder and the decoder, and the facts that a study asks of it."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...decoding import logit_checks
from ...support.arrays import Array, Bits

# What the receiver gets. "noise" is the logits when nothing is sent, if the channel can do that.
Form = Literal["logits", "symbols", "noise"]


@dataclass(frozen=True)
class Channel:
    name: str
    title: str
    bits_per_symbol: int
    is_awgn: bool = False
    bits_differ: bool = True  # whether the order of a frame's bits may matter
    multilevel_design: str | None = None  # that suits it, if it can give symbols
    stretch: int = 2  # how many times further apart a curve's points lie than over AWGN
    least_step_db: float = 0.0

    def send(self, words: Bits, no: float, seed: int, form: Form) -> Array:
        """What the receiver sees of `words` [frames, n]. The same seed gives the same noise."""
        raise NotImplementedError

    def settings(self, n: int, scheduler: object = None) -> dict[str, Any]:
        """What identifies it in a saved run, once it is known to work for frames of length n."""
        return {"link": self.name}

    @property
    def is_binary_awgn(self) -> bool:
        """Whether each bit meets the paper's channel. QPSK is two BPSK symbols."""
        return self.is_awgn and self.bits_per_symbol <= 2

    def needs_interleaver(self, n: int) -> bool:
        """Whether the logits of frames that are sent as they are show that."""
        if self.is_binary_awgn:
            return False
        logits = self.send(probe_bits(n, logit_checks.FRAMES), 0.1, 0, "logits")
        return logit_checks.shows_a_pattern(logits)

    def order_matters(self, n: int) -> bool:
        """Whether a search should choose an order of the bits."""
        return self.bits_differ

    def symbols(self, n: int) -> int:
        return math.ceil(n / self.bits_per_symbol)

    def padded(self, n: int) -> int:
        """The bits of that many whole symbols."""
        return self.symbols(n) * self.bits_per_symbol

    def noise_variance(self, k: int, n: int, ebno_db: float) -> float:
        """Sionna's `ebnodb2no`, with the energy of whole symbols charged to the k payload bits."""
        return self.symbols(n) / (k * 10 ** (ebno_db / 10))

    def esno_offset_db(self, k: int, n: int) -> float:
        """Es/N0 less Eb/N0: the payload bits in each symbol, in dB."""
        return 10 * math.log10(k / self.symbols(n))

    def _in_whole_symbols(self, words: Bits, seed: int) -> Bits:
        shape = len(words), -words.shape[1] % self.bits_per_symbol
        if not shape[1]:
            return words
        return np.hstack([words, np.random.default_rng([seed, 1]).integers(0, 2, shape, np.uint8)])


def probe_bits(n: int, fewest: int = 4) -> Bits:
    return np.random.default_rng(0).integers(0, 2, (max(8192 // n, fewest), n), np.uint8)


def batch_frames(n: int) -> int:
    """Frames that share one seed. Saved runs rely on this number."""
    return min(max(2**19 // n, 32), 4096)
