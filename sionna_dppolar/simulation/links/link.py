"""What lies between the encoder and the decoder."""

import math
import warnings
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...codes import checks
from ...decoding import logit_checks
from . import qam
from .user_link import UserLink, are_same_logits

LinkLike = str | Callable[[Any, Any], Any] | None
MODULATIONS = {"bpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8, "qam1024": 10}
CHANNELS = ("awgn", "rayleigh")
PAPER = "bpsk-awgn"
_BINARY_AWGN = (PAPER, "qpsk-awgn")
_HOW_TO_DRAW = (
    "Draw noise from Sionna's blocks, its config.np_rng or config.tf_rng, or a generator that the "
    "link keeps"
)


@dataclass(frozen=True)
class Link:
    name: str
    bits_per_symbol: int
    function: UserLink | None = None  # None for the built-in links
    shuffling: str = "auto"  # "all", "none", or "auto" for the codes that have no order to keep

    @property
    def is_binary_awgn(self) -> bool:
        """Whether each bit meets the paper's channel. QPSK is two BPSK symbols."""
        return self.function is None and self.name in _BINARY_AWGN

    @property
    def fades(self) -> bool:
        return self.name.endswith("-rayleigh")

    def shuffles(self, keeps_order: bool) -> bool:
        """Whether each frame gets a random order. Only built-in links whose bits differ do that."""
        is_wanted = self.shuffling == "all" or (self.shuffling == "auto" and not keeps_order)
        is_plain = self.bits_per_symbol == 1 or self.is_binary_awgn
        return is_wanted and self.function is None and not is_plain

    def needs_interleaver(self, n: int) -> bool:
        """Whether the logits of frames that are sent as they are show that."""
        return not self.is_binary_awgn and logit_checks.shows_a_pattern(
            self.send(_probe_bits(n, logit_checks.FRAMES), 0.1, 0, keeps_order=True)
        )

    def send(
        self, words: NDArray[np.uint8], no: float, seed: int, keeps_order: bool = False
    ) -> NDArray[Any]:
        """Logits of `words` [frames, n]. The same seed gives the same noise."""
        rng, (frames, n) = np.random.default_rng([seed, 1]), words.shape
        filler = rng.integers(0, 2, (frames, -n % self.bits_per_symbol), np.uint8)
        bits = np.concatenate([words, filler], axis=1) if filler.size else words
        if self.function is None:
            kind = self.bits_per_symbol, self.fades, self.shuffles(keeps_order)
            return qam.transmit(bits, no, *kind, _noise_generator(seed))[:, :n]
        logits = self.function(bits, no, seed, frames == batch_frames(n))
        if logits.shape != bits.shape or logits.dtype.kind != "f":
            raise ValueError(
                f"The link must return real logits of the bits' shape {bits.shape}, "
                f"but returned {logits.dtype} of shape {logits.shape}."
            )
        if np.isnan(logits).any():
            raise ValueError(f"The link's {checks.NAN_LOGITS}")
        return logits[:, :n]

    def receive(self, words: NDArray[np.uint8], no: float, seed: int) -> NDArray[np.float32]:
        """Frames of equalised symbols, on a built-in QAM link, with the noise that `send` has."""
        return qam.receive(words, no, self.bits_per_symbol, self.fades, _noise_generator(seed))

    def noise_variance(self, k: int, n: int, ebno_db: float) -> float:
        """Sionna's `ebnodb2no`, with the energy of whole symbols charged to the k payload bits."""
        return math.ceil(n / self.bits_per_symbol) / (k * 10 ** (ebno_db / 10))

    def _probe(self, n: int, seed: int = 0) -> NDArray[Any]:
        return self.send(_probe_bits(n), 0.1, seed)

    def _check_fresh_noise(self, n: int) -> None:
        bits = _probe_bits(n + -n % self.bits_per_symbol)  # no filler, which follows the seed
        twins = np.tile(bits[0], (len(bits), 1))
        first, second = (self.send(twins, 0.1, seed) for seed in (0, 1))
        if are_same_logits(first, second) and not are_same_logits(first, first[:1]):
            raise ValueError(
                "The link draws the same noise in every call, so a study would count the same "
                f"frames again and again. {_HOW_TO_DRAW}, and set no seed inside the link."
            )

    def settings(self, n: int) -> dict[str, Any]:
        """What identifies the link in a saved run. A user's link is known by what it does."""
        if self.function is None:
            return {"link": self.name}
        _check_sign(_probe_bits(n), self._probe(n))  # this call may make the link's generators
        self._check_fresh_noise(n)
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
        signs, scale = zlib.crc32(np.packbits(first > 0).tobytes()), np.median(abs(first))
        return settings | {"link_fingerprint": f"{signs:08x}-{scale:.3g}"}

    def check_for(self, scheduler: Any, n: int) -> None:
        """Workers get copies of the link, which must draw from the seed just as it does."""
        if scheduler is None or self.function is None:
            return
        expected = self._probe(n)
        twin = replace(self, function=self.function.as_on_a_worker("The link"))
        if not all(are_same_logits(expected, link._probe(n)) for link in (self, twin, twin)):
            raise ValueError(
                "The link draws random numbers that cannot be seeded for each batch, so Dask's "
                f"workers could replay the same noise. {_HOW_TO_DRAW}, or drop the scheduler."
            )


def _noise_generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64([seed, 3]))


def _probe_bits(n: int, fewest: int = 4) -> NDArray[np.uint8]:
    return np.random.default_rng(0).integers(0, 2, (max(8192 // n, fewest), n), np.uint8)


def batch_frames(n: int) -> int:
    """Frames that share one seed. Saved runs rely on this number."""
    return min(max(2**19 // n, 32), 4096)


def bits_per_symbol(settings: Mapping[str, Any]) -> int:
    return settings.get("num_bits_per_symbol") or MODULATIONS[settings["link"].split("-")[0]]


def is_binary_awgn(settings: Mapping[str, Any]) -> bool:
    return "num_bits_per_symbol" not in settings and settings["link"] in _BINARY_AWGN


def is_awgn(settings: Mapping[str, Any]) -> bool:
    return "num_bits_per_symbol" not in settings and settings["link"].endswith("-awgn")


def esno_offset_db(k: int, n: int, settings: Mapping[str, Any]) -> float:
    """Es/N0 less Eb/N0: the payload bits in each symbol, in dB."""
    return 10 * math.log10(k / math.ceil(n / bits_per_symbol(settings)))


def with_fingerprint(saved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A saved run may lack the fingerprint of a link that has a generator of its own."""
    is_same_link = saved.get("link") == given.get("link")
    if "link_fingerprint" in saved or "link_fingerprint" not in given or not is_same_link:
        return dict(saved)
    warnings.warn(
        "The saved run could not seed its link. If it ran on Dask or was resumed, its counts may "
        "hold the same noise several times; then start again under another name.",
        stacklevel=2,
    )
    return {**saved, "link_fingerprint": given["link_fingerprint"]}


def _check_sign(bits: NDArray[np.uint8], logits: NDArray[Any]) -> None:
    if np.mean(np.sign(logits) * (2.0 * bits - 1)) < -0.1:
        raise ValueError("The link's logits have the wrong sign; return log p(1)/p(0).")


def make_link(link: LinkLike | Link, num_bits_per_symbol: int | None) -> Link:
    if isinstance(link, Link):
        return link
    if callable(link):
        bits = num_bits_per_symbol
        if bits is None and (bits := getattr(link, "num_bits_per_symbol", None)) is None:
            raise ValueError(
                "Eb/N0 depends on the link's modulation; pass num_bits_per_symbol "
                "(1 for BPSK, 4 for 16-QAM)."
            )
        name = getattr(link, "__name__", type(link).__name__)
        return Link(name, checks.integer("num_bits_per_symbol", bits, 1, 64), UserLink(link))
    name = PAPER if link is None else link
    checks.one_of("link", name, [f"{m}-{channel}" for m in MODULATIONS for channel in CHANNELS])
    bits = MODULATIONS[name.split("-")[0]]
    if num_bits_per_symbol not in (None, bits):
        raise ValueError(f"The link {name} has {bits} bits per symbol; drop num_bits_per_symbol.")
    return Link(name, bits)
