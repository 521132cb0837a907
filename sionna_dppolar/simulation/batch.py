"""A batch of random frames on a link, with shortcuts that leave every count as it is."""

import functools

import numpy as np

from ..codes.code import Code
from ..codes.encoding import mother_steps
from ..codes.steps import Steps, on_words
from ..decoding.bit_arrays import Words, unpacked
from ..decoding.block_decoder import BlockDecoder
from ..decoding.kernel.layout import BLOCK, DEAD
from ..decoding.kernel.watched import Genie
from ..decoding.native import NativeDecoder
from ..simd.compiling import compiled
from ..support.arrays import Array, Bits, Integers, Mask, Singles
from .links.channel import Channel, Form
from .links.draws import Draws
from .links.normal import normal

MAX_FRAMES = 10**12

# Once it has freed so large a block, glibc keeps smaller ones. Otherwise each batch's arrays come
# as fresh pages, which can take longer than decoding them.
np.empty(31 << 20, np.uint8)


def derive_seed(*keys: int) -> int:
    return int(np.random.SeedSequence([len(keys), *keys]).generate_state(1, np.uint64)[0]) >> 1


@compiled
def _pack_blocks(words: Words, blocks: Array) -> None:
    for frame in range(len(blocks)):
        source, shift, target = words[frame >> 5], np.uint32(frame & 31), blocks[frame]
        for i in range(len(target)):
            block = np.uint32(0)
            for j in range(BLOCK):
                block |= (np.uint32(source[BLOCK * i + j] >> shift) & np.uint32(1)) << np.uint32(j)
            target[i] = block


@compiled
def _flip_zeros(codewords: Words, values: Singles, flipped: Singles) -> None:
    """Turns agreement with the sent bits into logits, and back."""
    for frame in range(len(flipped)):
        words, shift = codewords[frame >> 5], np.uint32(frame & 31)
        source, target = values[frame], flipped[frame]
        for i in range(len(target)):
            target[i] = source[i] if np.uint32(words[i] >> shift) & np.uint32(1) else -source[i]


@functools.partial(compiled, fastmath={"reassoc"})
def _find_limits(agreement: Singles, limits: Singles) -> None:
    """The sent word's final metric, and a margin for float32 rounding.

    Metrics only grow, so a path beyond it can neither win nor push the sent path out of the list.
    """
    for frame in range(len(agreement)):
        llrs, total = agreement[frame], np.float32(0)
        for i in range(len(llrs)):
            total -= llrs[i] if llrs[i] < 0 else np.float32(0)
        limits[frame] = total * 1.002 + 0.01


@compiled
def _mark_wrong(payloads: Words, decided: Bits, wrong: Mask) -> None:
    for frame in range(len(decided)):
        words, shift, bits = payloads[frame >> 5], np.uint32(frame & 31), decided[frame]
        differences = np.uint32(0)
        for i in range(len(bits)):
            differences = np.uint32(differences | np.uint32(np.uint32(words[i] >> shift) ^ bits[i]))
        wrong[frame] |= differences & 1 == 1


def _random_words(rng: np.random.Generator, frames: int, k: int) -> Words:
    return rng.integers(0, 2**32, (-(-frames // 32), k), np.uint32)


class Batch:
    """Random payloads, and a channel that any code of one (k, n) can be sent through.

    A symmetric channel is drawn at once, as the `agreement` of each logit with its bit. That acts
    on any word as if through a scrambler, so codes that are alike fail on the same frames.
    """

    def __init__(
        self, channel: Channel, k: int, n: int, ebno_db: float, frames: int, seed: int
    ) -> None:
        rng = np.random.Generator(np.random.SFC64(seed))
        self._payloads = _random_words(rng, frames, k)
        self._shape = (frames, n)
        self._seed = seed
        self._channel, self._no = channel, channel.noise_variance(k, n, ebno_db)
        self._recipe = (channel, k, n, ebno_db, frames)
        self._limits = np.empty(frames, np.float32)
        self._agreement: Singles | None = None
        if channel.is_binary_awgn:
            mean = 4 * k / channel.padded(n) * 10 ** (ebno_db / 10)
            self._agreement = normal(rng, mean, (2 * mean) ** 0.5, frames * n).reshape(frames, n)
        elif isinstance(channel, Draws):
            self._agreement = channel.agreement(frames, n, self._no, seed)
        if self._agreement is not None:
            _find_limits(self._agreement, self._limits)

    @classmethod
    def replayed(cls, agreement: Singles, k: int, seed: int) -> "Batch":
        """Other payloads, of any k, on the agreement of earlier frames."""
        batch = cls.__new__(cls)
        batch._payloads = _random_words(np.random.default_rng(seed), len(agreement), k)
        batch._shape, batch._agreement = (len(agreement), agreement.shape[1]), agreement
        batch._limits = np.empty(len(agreement), np.float32)
        _find_limits(agreement, batch._limits)
        return batch

    def again(self, number: int) -> "Batch":
        """The same payloads, on a channel that is drawn anew."""
        other = Batch(*self._recipe, derive_seed(self._seed, 5, number))
        other._payloads = self._payloads
        return other

    def __len__(self) -> int:
        return self._shape[0]

    def payloads(self, frames: Integers | None = None) -> Bits:
        if frames is None:
            return unpacked(self._payloads, len(self))
        return (self._payloads[frames >> 5] >> (frames[:, None] & 31) & 1).astype(np.uint8)

    def send(self, bits: Bits, form: Form = "logits") -> Singles:
        if self._agreement is not None:
            return np.where(bits, self._agreement, -self._agreement)
        with np.errstate(over="ignore"):  # beyond float32 is as good as infinite
            received = self._channel.send(bits, self._no, self._seed, form)
            return np.require(received, np.float32, ["C", "A", "W"])

    def received(self, code: Code) -> Singles:
        return self.received_by(code.steps(), "symbols" if code.takes_symbols else "logits")

    def received_by(self, steps: Steps, form: Form = "logits") -> Singles:
        """As `send` for the payloads' words, but quicker."""
        words = on_words(steps, self._payloads)
        other = np.empty(self._shape, np.float32)
        if self._agreement is not None:
            _flip_zeros(words, self._agreement, other)
            return other
        received = self.send(unpacked(words, len(self)), form)
        if form == "symbols":
            self._limits[:] = DEAD  # they hold only for logits
        else:
            _flip_zeros(words, received, other)
            _find_limits(other, self._limits)
        return received

    def empty(self, frames: int, descrambled: bool = False) -> Singles:
        """Noise alone. A user's link gives another receiver's frames instead."""
        rng = np.random.default_rng([self._seed, 4])
        bits, scrambling = rng.integers(0, 2, (2, frames, self._shape[1]), np.uint8)
        logits = self._channel.send(bits, self._no, derive_seed(self._seed, 4), "noise")
        return np.where(scrambling, -logits, logits) if descrambled else logits

    def agreement(self) -> Singles:
        """LLRs in favour of the sent bits, on a symmetric channel."""
        assert self._agreement is not None
        return self._agreement

    def wrong_decisions(self, decoder: NativeDecoder, logits: Array) -> tuple[Integers, Bits, Mask]:
        """The frames that `failures` marks, with their decided payloads and CRC status."""
        limits = None if decoder.modes.exact else self._limits
        decided, passed, *_ = decoder(logits, limits=limits)
        again = np.flatnonzero(~passed)
        if limits is not None and len(again):
            decided[again], passed[again], *_ = decoder(logits[again])
        wrong = np.zeros(len(self), bool)
        _mark_wrong(self._payloads, decided, wrong)
        return np.flatnonzero(wrong), decided[wrong], passed[wrong]

    def lost_paths(self, engine: BlockDecoder, logits: Array) -> Mask:
        """Where the sent path leaves the native decoder's list, given the latest `logits`."""
        words = on_words(mother_steps(engine.code), self._payloads)
        words = np.tile(words, max(BLOCK // engine.code.mother_n, 1))  # as the end of a block
        blocks = np.empty((len(self), words.shape[1] // BLOCK), np.uint16)
        _pack_blocks(words, blocks)
        return engine.loses_path(logits, Genie(self._limits, blocks))

    def failures(self, decoder: NativeDecoder, logits: Array) -> Mask:
        """Where the native decoder gets the payload wrong, given the latest `logits`."""
        if decoder.code.crc:  # a path that fails it may still have the payload
            return np.bincount(self.wrong_decisions(decoder, logits)[0], minlength=len(self)) > 0
        decided, passed, *_ = decoder(logits, limits=None if decoder.modes.exact else self._limits)
        wrong = ~passed
        _mark_wrong(self._payloads, decided, wrong)
        return wrong
