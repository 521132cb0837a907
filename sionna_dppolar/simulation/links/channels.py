"""The built-in channels. Their names, the command line's choices and errors follow from here."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...support import checks
from ...support.arrays import Array, Bits, Singles
from ...support.storage import Settings
from . import qam
from .channel import Channel, Form
from .seeded_link import SeededLink
from .user_channel import UserChannel

LinkLike = str | Callable[[Any, Any], Any] | None
Shape = tuple[int, int]  # frames and symbols


class Fading(NamedTuple):
    title: str
    powers: Callable[[np.random.Generator, Shape], Singles] | None  # |h|²
    varies_in_a_frame: bool
    stretch: int


OWN_LINK = "link: "  # comes before the name of a user's function
MODULATIONS = {"bpsk": 1, "qpsk": 2, "qam16": 4, "qam64": 6, "qam256": 8, "qam1024": 10}
FADINGS = {
    "awgn": Fading("AWGN", None, False, 1),
    "rayleigh": Fading(
        "Rayleigh fading", lambda rng, shape: rng.standard_exponential(shape, np.float32), True, 2
    ),
    "block-fading": Fading(
        "block fading", lambda rng, shape: rng.standard_exponential((shape[0], 1), "f4"), False, 8
    ),
}


@dataclass(frozen=True)
class BuiltIn(Channel):
    """5G's QAM, a gain that the receiver knows, white noise, and an exact demapper."""

    fading: str = "awgn"

    def send(self, words: Bits, no: float, seed: int, form: Form) -> Array:
        rng = np.random.Generator(np.random.SFC64([seed, 3]))
        bits = self._in_whole_symbols(words, seed)
        shape = len(bits), bits.shape[1] // self.bits_per_symbol
        if powers := FADINGS[self.fading].powers:
            gains = np.sqrt(np.broadcast_to(powers(rng, shape), shape) * np.float32(1 / no))
        else:
            gains = np.full(shape, no**-0.5, np.float32)
        if form == "symbols":
            return qam.receive(bits, gains, rng)
        return qam.transmit(bits, gains, form, rng)[:, : words.shape[1]]


def _built_in(modulation: str, name: str) -> BuiltIn:
    bits, fading = MODULATIONS[modulation], FADINGS[name]
    design = "rayleigh" if fading.varies_in_a_frame else "awgn"
    return BuiltIn(
        name=f"{modulation}-{name}",
        title=f"{f'{2**bits}-QAM' if bits > 2 else modulation.upper()}, {fading.title}",
        bits_per_symbol=bits,
        is_awgn=fading.powers is None,
        bits_differ=bits > 2 or (bits == 2 and fading.varies_in_a_frame),
        multilevel_design=design if bits > 2 else None,
        stretch=fading.stretch,
        fading=name,
    )


LINKS = {f"{m}-{fading}": _built_in(m, fading) for m in MODULATIONS for fading in FADINGS}


def make_channel(link: LinkLike | Channel, num_bits_per_symbol: int | None = None) -> Channel:
    if isinstance(link, Channel):
        return link
    if callable(link):
        bits = num_bits_per_symbol
        if bits is None and (bits := getattr(link, "num_bits_per_symbol", None)) is None:
            raise ValueError(
                "Eb/N0 depends on the link's modulation; pass num_bits_per_symbol "
                "(1 for BPSK, 4 for 16-QAM)."
            )
        name = getattr(link, "__name__", type(link).__name__)
        bits = checks.integer("num_bits_per_symbol", bits, 1, 64)
        return UserChannel(
            name, OWN_LINK + name, bits, least_step_db=1.0, function=SeededLink(link)
        )
    name = "bpsk-awgn" if link is None else link
    checks.one_of("link", name, list(LINKS))
    if num_bits_per_symbol not in (None, bits := LINKS[name].bits_per_symbol):
        raise ValueError(f"The link {name} has {bits} bits per symbol; drop num_bits_per_symbol.")
    return LINKS[name]


def channel_of(settings: Settings) -> Channel:
    """Of a saved run. A user's link is not saved, so that one has only its facts."""
    if "num_bits_per_symbol" in settings:
        name = settings["link"]
        return Channel(name, OWN_LINK + name, settings["num_bits_per_symbol"])
    return make_channel(str(settings["link"]))
