"""Compiled loops over many frames: packing and encoding bits, and adding logits."""

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..codes.steps import on_words
from ..simd.compiling import compiled
from ..support.arrays import Array, Bits, Integers, Singles
from .kernel.layout import CERTAIN

Words = NDArray[np.uint32]  # [frames / 32, bits], with frame f in bit f % 32 of row f // 32


@compiled
def _pack(bits: Bits, words: Words) -> None:
    for frame in range(len(bits)):
        source, shift, target = bits[frame], np.uint32(frame & 31), words[frame >> 5]
        for i in range(len(target)):
            target[i] |= np.uint32(np.uint32(source[i]) << shift)


@compiled
def _unpack(words: Words, bits: Bits) -> None:
    for frame in range(len(bits)):
        source, shift, target = words[frame >> 5], np.uint32(frame & 31), bits[frame]
        for i in range(len(target)):
            target[i] = np.uint32(source[i] >> shift) & np.uint32(1)


def unpacked(words: Words, frames: int) -> Bits:
    _unpack(words, bits := np.empty((frames, words.shape[1]), np.uint8))
    return bits


def packed(bits: Bits) -> Words:
    words = np.zeros((-(-len(bits) // 32), bits.shape[1]), np.uint32)
    _pack(np.ascontiguousarray(bits), words)
    return words


def packed_words(code: Code, payloads: Bits) -> Words:
    return on_words(code.steps(), packed(payloads))


@compiled
def _add(logits: Singles, places: Integers, sums: Singles) -> None:
    for frame in range(len(logits)):
        own, total = logits[frame], sums[frame]
        for i in range(len(places)):
            total[np.uint64(places[i])] += min(max(own[i], -CERTAIN), CERTAIN)


def added_up(logits: Array, places: Integers, width: int) -> Singles:
    """The finite sum of the logits that belong to each of so many bits."""
    sums = np.zeros((len(logits), width), np.float32)
    _add(read_only_singles(logits), places.copy(), sums)
    return sums


def read_only_singles(logits: Array) -> Singles:
    """TensorFlow's arrays are read-only, and each kind of array would be compiled."""
    with np.errstate(over="ignore"):  # beyond float32 is as good as infinite
        frames = np.require(logits, np.float32, ["C", "A"]).view()
    frames.flags.writeable = False
    return frames
