"""Layered belief propagation with the exact check-node rule, which stops at a codeword.

Beliefs and messages are likelihood ratios p(0)/p(1), so that no step needs a logarithm.
"""

import zlib
from dataclasses import astuple
from typing import Any

import numpy as np

from ...codes import crc as crcs
from ...decoding.bit_arrays import Product, packed, unpacked
from ...simd.compiling import compiled
from ...simd.functions import kernel_function
from ...support.arrays import Array, Bits, Mask
from ..schemes import Scheme
from .code import CORE_ROWS, LdpcCode

MAX_LOGIT = 20.0  # where Sionna's decoder clips
_SUREST, _LARGEST = np.float32(1 - 2**-23), np.float32(1e30)  # of a tanh, and of a belief
_ONE, _WIDEST_ROW = np.float32(1), 19


@kernel_function
def _copy(source: Any, target: Any) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel_function
def _read(column: Any, shift: int, target: Any) -> None:
    _copy(column[shift:], target)
    _copy(column[:shift], target[len(column) - shift :])


@kernel_function
def _update(beliefs: Any, columns: Any, shifts: Any, messages: Any, work: Any) -> None:
    """One layer. A message has the product of all other tanh(LLR/2), from both sides."""
    inputs, tanhs, before, after = work[0], work[1], work[2], work[3, 0]
    z = len(after)
    before[0], after[:] = _ONE, _ONE
    for edge in range(len(columns)):
        ratio, tanh, message = inputs[edge], tanhs[edge], messages[edge]
        earlier, product = before[edge], before[edge + 1]
        _read(beliefs[columns[edge]], shifts[edge], ratio)
        for i in range(z):
            ratio[i] /= message[i]
        for i in range(z):
            tanh[i] = (ratio[i] - _ONE) / (ratio[i] + _ONE)
            product[i] = earlier[i] * tanh[i]
    for edge in range(len(columns) - 1, -1, -1):
        ratio, tanh, message, earlier = inputs[edge], tanhs[edge], messages[edge], before[edge]
        for i in range(z):
            others = min(max(earlier[i] * after[i], -_SUREST), _SUREST)
            message[i] = (_ONE + others) / (_ONE - others)
        for i in range(z):
            after[i] *= tanh[i]
            ratio[i] = min(max(ratio[i] * message[i], _ONE / _LARGEST), _LARGEST)
        _read(ratio, z - shifts[edge], beliefs[columns[edge]])


@kernel_function
def _holds(beliefs: Any, columns: Any, shifts: Any, work: Any) -> bool:
    ratio, signs = work[0, 0], work[1, 0]
    signs[:], failed = _ONE, 0
    for edge in range(len(columns)):
        _read(beliefs[columns[edge]], shifts[edge], ratio)
        for i in range(len(signs)):
            signs[i] = -signs[i] if ratio[i] < _ONE else signs[i]
    for i in range(len(signs)):
        failed += signs[i] < 0
    return failed == 0


@compiled
def _add(logits: Any, places: Any, sums: Any) -> None:
    for frame in range(len(logits)):
        for i in range(len(places)):
            sums[frame, places[i]] += min(max(logits[frame, i], -_LARGEST), _LARGEST)


@compiled
def _decode(ratios: Any, layers: Any, messages: Any, work: Any, iterations: int) -> None:
    """In place, on [words, columns, z]. A layer is a span of the columns and their shifts."""
    spans, columns, shifts = layers
    for word in range(len(ratios)):
        beliefs = ratios[word]
        messages[:] = _ONE
        for _ in range(iterations):
            for layer in range(len(spans)):
                start, stop = spans[layer, 0], spans[layer, 1]
                _update(
                    beliefs, columns[start:stop], shifts[start:stop], messages[start:stop], work
                )
            for layer in range(len(spans)):
                start, stop = spans[layer, 0], spans[layer, 1]
                if not _holds(beliefs, columns[start:stop], shifts[start:stop], work):
                    break
            else:
                break


class LayeredLdpc(Scheme):
    """Unless it `grows`, each transmission repeats the first."""

    is_descrambled = True

    def __init__(self, code: LdpcCode, iterations: int, grows: bool = True) -> None:
        self.k, self.n, self._ldpc, self._iterations = code.k, code.n, code, iterations
        self._places = [code.places(number if grows else 0) for number in range(4)]
        self._grows, self.crc_bits = grows, crcs.length(code.crc)
        self._parities = Product(crcs.parity_matrix(code.crc, code.k))

    @property
    def crc_passes(self) -> float | None:
        return 2.0**-self.crc_bits if self.crc_bits else None

    def fingerprint(self) -> str:
        facts = astuple(self._ldpc), self._iterations, self._grows
        return f"{zlib.crc32(repr(facts).encode()):08x}"

    def encode(self, bits: Bits, number: int) -> Bits:
        return unpacked(self._ldpc.words(packed(bits), number if self._grows else 0), len(bits))

    def _information_bits(self, transmissions: list[Array]) -> Mask:
        """Only the layers count whose own parity bits were sent."""
        block, count = self._ldpc.block, self._ldpc.block_count
        own, sent = np.divmod(np.concatenate(self._places[: len(transmissions)]), block.n)
        layers = np.union1d(sent // block.z - block.info_columns, range(CORE_ROWS))
        layers = layers[layers >= 0]
        width = (block.info_columns + layers[-1] + 1) * block.z
        logits = np.zeros((len(transmissions[0]), count * width), np.float32)
        _add(np.hstack(transmissions).astype(np.float32, copy=False), own * width + sent, logits)
        logits = logits.reshape(-1, width)
        logits[:, block.k : block.info_columns * block.z] = -MAX_LOGIT
        ratios = np.exp(-logits.clip(-MAX_LOGIT, MAX_LOGIT)).reshape(
            len(logits), width // block.z, block.z
        )
        spans = np.stack([block.starts[layers], block.starts[layers + 1]], axis=1)
        messages = np.empty((len(block.columns), block.z), np.float32)
        work = np.empty((4, _WIDEST_ROW + 1, block.z), np.float32)
        _decode(ratios, (spans, block.columns, block.shifts), messages, work, self._iterations)
        bits = ratios.reshape(logits.shape)[:, : self._ldpc.share] < 1
        return bits.reshape(len(transmissions[0]), count * self._ldpc.share)

    def decode(self, transmissions: list[Array]) -> tuple[Bits, Mask]:
        bits = self._information_bits(transmissions).view(np.uint8)
        payloads, checks = bits[:, : self.k], bits[:, self.k :][:, : crcs.length(self._ldpc.crc)]
        return payloads, (self._parities(payloads) == checks).all(axis=1)
