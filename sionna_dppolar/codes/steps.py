"""The steps of which every encoder is made. NumPy runs them here, and a framework in tensor/.

A step takes words [bits, count] and uses only XOR, so each bit of a word is a frame of its own.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, Bits, Integers, Mask
from .binary_matrices import sum_chosen
from .transform import halves


class Gather(NamedTuple):
    """Each output is the sum of a few inputs. The place after the last input holds a zero."""

    sources: Integers  # [terms, outputs]

    def __call__(self, words: Array) -> Array:
        padded = np.concatenate([words, np.zeros((1, words.shape[1]), words.dtype)])
        sums = padded.take(self.sources[0], axis=0)
        for term in self.sources[1:]:
            sums ^= padded.take(term, axis=0)
        return sums


class Multiply(NamedTuple):
    matrix: Array  # [inputs, outputs], of bits

    def __call__(self, words: Array) -> Array:
        data = np.zeros((len(words), -(-words[0].nbytes // 4) * 4), np.uint8)
        data.view(words.dtype)[:, : words.shape[1]] = words
        sums = np.empty((self.matrix.shape[1], data.shape[1] // 4), np.uint32)
        chosen = np.array(self.matrix.T, np.uint8, order="C")
        sum_chosen(chosen, data.view(np.uint32).T.copy(), sums)
        return sums.view(words.dtype)[:, : words.shape[1]]


class Transform(NamedTuple):
    """The polar transform of each n bits."""

    n: int

    def __call__(self, words: Array) -> Array:
        result = words.copy()
        for first, second in itertools.islice(halves(result), self.n.bit_length() - 1):
            first ^= second
        return result


class Flip(NamedTuple):
    bits: Mask

    def __call__(self, words: Array) -> Array:
        return words ^ self.bits[:, None] * ~words.dtype.type(0)


class Branch(NamedTuple):
    """Steps for each of `copies` stretches of k bits, from the bit `start` on."""

    steps: "Steps"
    k: int
    start: int = 0
    copies: int = 1

    def __call__(self, words: Array) -> Array:
        copies, count = self.copies, words.shape[1]
        own = words[self.start :][: copies * self.k].reshape(copies, self.k, count)
        found = run(self.steps, own.swapaxes(0, 1).reshape(self.k, copies * count))
        found = found.reshape(len(found), copies, count).swapaxes(0, 1)
        return found.reshape(copies * found.shape[1], count)


class Join(NamedTuple):
    """The outputs of the branches, one after another."""

    branches: list[Branch]

    def __call__(self, words: Array) -> Array:
        return np.concatenate([branch(words) for branch in self.branches])


Steps = list[Gather | Multiply | Transform | Flip | Join]


def append_sums(matrix: Array) -> Steps:
    """The inputs stay, and their product with the matrix follows them."""
    if not matrix.shape[1]:
        return []
    return [Join([Branch([], len(matrix)), Branch([Multiply(matrix)], len(matrix))])]


def run(steps: Steps, words: Array) -> Array:
    for step in steps:
        words = step(words)
    return words


def on_words(steps: Steps, words: Array) -> Array:
    """From [count, k] to [count, n]."""
    return np.ascontiguousarray(run(steps, np.ascontiguousarray(words.T)).T)


def on_frames(steps: Steps, bits: Bits) -> Bits:
    """From [frames, k] to [frames, n], with eight frames in each byte on the way."""
    count = -(-len(bits) // 8)
    places = np.arange(min(len(bits), 8), dtype=np.uint8)
    words = np.zeros((count, bits.shape[1]), np.uint8)
    for place in places.tolist():
        part = bits[place * count :][:count]
        words[: len(part)] |= part * np.uint8(1 << place)
    found = on_words(steps, words) >> places[:, None, None]
    found &= 1
    return found.reshape(-1, found.shape[2])[: len(bits)]
