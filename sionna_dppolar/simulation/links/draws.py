"""Draws of a link that serve any code, and a store of them for links that are slow to call.

A draw is the *agreement* of each logit with a random sent bit. Any word meets it as if through a
scrambler, so codes that are alike fail on the same frames.
"""

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...simd.compiling import compiled
from ...support.arrays import Array, Integers, Mask, Singles
from .channel import Channel

BLOCK_VALUES = 2**19  # of one call of the link, which take 1 MB
MOST_BLOCKS = 512  # in memory; others are drawn again when they are needed


def _drawn(link: Channel, frames: int, n: int, no: float, seed: int) -> Singles:
    bits = np.random.default_rng([seed, 2]).integers(0, 2, (frames, n), np.uint8)
    with np.errstate(over="ignore"):  # beyond float32 is as good as infinite
        logits = link.send(bits, no, seed, "logits").astype(np.float32, copy=False)
    return logits * (2 * bits.astype(np.float32) - 1)


@dataclass(frozen=True)
class Store:
    """Calls the link at its full length alone, on a ladder of SNRs.

    A block follows from these fields, its rung and its number, so every worker has the same ones.
    Equal numbers share their seed, so a frame differs between two rungs only by the noise's scale.
    """

    link: Channel
    n: int
    seed: int
    blocks: int  # on each rung
    step_db: float
    interpolates: bool  # between two rungs; if not, the nearest one serves

    @property
    def block_frames(self) -> int:
        return BLOCK_VALUES // self.link.padded(self.n)

    @functools.lru_cache(maxsize=MOST_BLOCKS)  # noqa: B019  (`stored_draws` empties it)
    def block(self, rung: int, number: int) -> NDArray[np.uint16]:
        """Its frames end to end, in bfloat16."""
        seed = int(np.random.default_rng([self.seed, number]).integers(2**62))
        no = 10 ** (-rung * self.step_db / 10)
        values = _drawn(self.link, self.block_frames, self.link.padded(self.n), no, seed)
        return (values.ravel().view(np.uint32) >> 16).astype(np.uint16)

    def frames(self, count: int, n: int, no: float, seed: int) -> Singles:
        """Shorter frames are cut from the stored ones. Seeds in a row meet different blocks."""
        place = -10 * math.log10(no) / self.step_db
        number = seed % self.blocks
        rung = math.floor(place) if self.interpolates else round(place)
        lower = self.block(rung, number)
        upper = self.block(rung + 1, number) if self.interpolates else lower
        rng, width = np.random.default_rng(seed), self.link.padded(n)
        windows = len(lower) // width
        starts = (rng.integers(windows) + np.arange(count)) % windows * width
        is_upper = rng.random(n + count) < place - rung
        found = np.empty((count, n), np.uint32)
        _gather(lower, upper, starts, is_upper, found)
        return found.view(np.float32)


@contextlib.contextmanager
def stored_draws() -> Iterator[None]:
    """Frees their memory when a search ends."""
    try:
        yield
    finally:
        Store.block.cache_clear()


@compiled
def _gather(lower: Array, upper: Array, starts: Integers, is_upper: Mask, found: Array) -> None:
    for frame in range(len(found)):
        low, high = lower[starts[frame] :], upper[starts[frame] :]
        choices, target = is_upper[frame:], found[frame]
        for i in range(len(target)):
            target[i] = np.uint32(high[i] if choices[i] else low[i]) << np.uint32(16)


@compiled
def _mix(values: Singles, orders: Array, turns: Integers, twice: Singles) -> None:
    """Each frame gets one of the orders, after a cyclic shift of its own."""
    n = values.shape[1]
    for frame in range(len(values)):
        own, order = values[frame], orders[frame % len(orders)]
        for i in range(n):
            twice[i] = twice[n + i] = own[i]
        shifted = twice[turns[frame] :]
        for i in range(n):
            own[i] = shifted[order[i]]


@dataclass(frozen=True, kw_only=True)
class Draws(Channel):
    link: Channel
    store: Store | None  # None draws fresh frames
    mixes: bool  # each frame, which is how a part of an interleaved code meets the link

    def agreement(self, frames: int, n: int, no: float, seed: int) -> Singles:
        if self.store:
            values = self.store.frames(frames, n, no, seed)
        else:
            values = np.ascontiguousarray(_drawn(self.link, frames, n, no, seed))
        if self.mixes:
            rng = np.random.default_rng([seed, 6])
            orders = rng.permuted(np.tile(np.arange(n, dtype=np.uint16), (61, 1)), axis=1)
            _mix(values, orders, rng.integers(n, size=frames), np.empty(2 * n, np.float32))
        return values


def draws_of(link: Channel, store: Store | None = None, mixes: bool = False) -> Channel:
    """The paper's channel is symmetric as it is."""
    if link.is_binary_awgn:
        return link
    facts = link.name, link.title, link.bits_per_symbol
    return Draws(*facts, stretch=link.stretch, link=link, store=store, mixes=mixes)


def is_stored(link: Channel) -> bool:
    return isinstance(link, Draws) and link.store is not None
