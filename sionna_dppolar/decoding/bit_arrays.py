"""Encoding and multiplying many frames of bits, with 32 in each integer."""

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..codes.steps import on_words
from ..simd.compiling import compiled
from ..support.arrays import Array, Bits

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
def _multiply(bits: Bits, columns: Words, sums: Words) -> None:
    for frame in range(len(bits)):
        for word in range(len(columns)):
            own, column, total = bits[frame], columns[word], np.uint32(0)
            for i in range(len(column)):
                total = np.uint32(total ^ (column[i] if own[i] else np.uint32(0)))
            sums[frame, word] = total


class Product:
    """bits @ matrix over GF(2)."""

    def __init__(self, matrix: Array) -> None:
        self._width, padded = matrix.shape[1], np.pad(matrix, [(0, 0), (0, -matrix.shape[1] % 32)])
        rows = np.ascontiguousarray(np.packbits(padded, axis=1))
        self._columns = np.ascontiguousarray(rows.view(np.uint32).T)

    def __call__(self, bits: Bits) -> Bits:
        sums = np.empty((len(bits), len(self._columns)), np.uint32)
        _multiply(np.ascontiguousarray(bits), self._columns, sums)
        return np.unpackbits(sums.view(np.uint8), axis=1, count=self._width)
