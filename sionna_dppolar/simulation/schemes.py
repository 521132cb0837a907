"""A scheme is a code with its receiver. It finds the errors of a batch."""

import math
from typing import NamedTuple

import numpy as np

from ..codes import crc as crcs
from ..codes.code import Code, Rounds
from ..codes.multilevel import MultilevelCode
from ..codes.steps import on_frames
from ..codes.versions import ALL_ROUNDS
from ..decoding import symbols
from ..decoding.kernel.layout import CERTAIN
from ..decoding.modes import PLAIN, Modes
from ..decoding.native import cached_decoder
from ..stored import fingerprints
from ..support.arrays import Array, Bits, Integers, Mask, Singles
from .batch import Batch
from .links import qam
from .links.channel import Form
from .statistics import Counts


class Errors(NamedTuple):
    """The frames of a batch that were decoded wrongly."""

    frames: Integers
    wrong_bits: Mask  # [frames, k]
    is_likelier: Mask  # than the sent word, so that ML decoding fails too
    passed: Mask | None  # the CRC, if the decoder tells

    def counts(self, part: range) -> Counts:
        counted = (self.frames >= part.start) & (self.frames < part.stop)
        counts = {
            "frames": len(part),
            "block_errors": int(counted.sum()),
            "bit_errors": int(np.count_nonzero(self.wrong_bits[counted])),
            "ml_errors": int(self.is_likelier[counted].sum()),
        }
        if self.passed is not None:
            counts["undetected_errors"] = int(self.passed[counted].sum())
        return counts


class Scheme:
    """What a study needs of any code and its decoder."""

    k: int
    n: int
    code: Code | None = None  # if it is ours
    list_size: int | None = None  # if our list decoder decodes it
    crc_bits: int | None = None  # of each code block, if that is known
    form: Form = "logits"
    is_descrambled = False  # whether a scrambler outside the code belongs to it

    def fingerprint(self) -> str:
        """What a saved run knows it by."""
        raise NotImplementedError

    def encode(self, bits: Bits, number: int) -> Bits:
        """The words of this transmission."""
        raise NotImplementedError

    def decode(self, transmissions: list[Array]) -> tuple[Bits, Mask | None]:
        """The payloads, and their status if it has one."""
        raise NotImplementedError

    @property
    def crc_passes(self) -> float | None:
        """The share of empty frames that get a true status, if a CRC alone sets that."""
        return None

    def received(self, batch: Batch, number: int) -> Singles:
        return batch.send(self.encode(batch.payloads(), number))

    def are_likelier(self, decided: Bits, sent: Bits, received: Array) -> Mask:
        return _fits_better(self.encode(decided, 0), self.encode(sent, 0), received)

    def errors_among(
        self,
        batch: Batch,
        received: Array,
        frames: Integers,
        decided: Bits,
        passed: Mask | None,
    ) -> Errors:
        sent, likelier = batch.payloads(frames), np.zeros(0, bool)
        if len(frames):
            likelier = self.are_likelier(decided, sent, received[frames])
        return Errors(frames, sent != decided, likelier, passed)

    def errors(self, batch: Batch) -> Errors:
        received = self.received(batch, 0)
        decided, passed = self.decode([received])
        frames = np.flatnonzero((decided != batch.payloads()).any(axis=1))
        status = None if passed is None else passed[frames]
        return self.errors_among(batch, received, frames, decided[frames], status)


class PolarScheme(Scheme):
    """One of our codes with the native decoder. Without redundancy versions, it is repeated."""

    code: Code
    list_size: int

    def __init__(self, code: Code, list_size: int, modes: Modes = PLAIN) -> None:
        self.code, self.list_size, self.modes = code, list_size, modes
        self.k, self.n, self.crc_bits = code.k, code.n, crcs.length(code.crc)
        self.form = "symbols" if code.takes_symbols else "logits"

    def fingerprint(self) -> str:
        return fingerprints.fingerprint(self.code.to_document())

    @property
    def crc_passes(self) -> float | None:
        """Some path of each block must pass by chance."""
        if self.modes.false_alarm:
            return None
        missed = (1 - 2.0**-block.crc_length for block in self.code.blocks)
        return math.prod(1 - share**self.list_size for share in missed)

    def _transmission(self, number: int) -> Code:
        return Rounds(self.code, (number,)) if self.code.has_rounds else self.code

    def encode(self, bits: Bits, number: int) -> Bits:
        return on_frames(self.code.steps(number if self.code.has_rounds else 0), bits)

    def decode(self, transmissions: list[Array]) -> tuple[Bits, Mask]:
        code, count = self.code, len(transmissions)
        if count > 1:
            code = Rounds(code, ALL_ROUNDS[:count] if code.has_rounds else (0,) * count)
        decoded = cached_decoder(code, self.list_size, self.modes)(np.hstack(transmissions))
        return decoded.bits, decoded.passed

    def received(self, batch: Batch, number: int) -> Singles:
        return batch.received(self._transmission(number))

    def are_likelier(self, decided: Bits, sent: Bits, received: Array) -> Mask:
        both = self.encode(decided, 0), self.encode(sent, 0)
        if not isinstance(self.code, MultilevelCode):
            return _fits_better(*both, received)
        real, imaginary, no = symbols.parts(received)
        mapped = (qam.mapped(x, self.code.num_bits_per_symbol) for x in both)
        own, other = (abs(real + 1j * imaginary - x.view(np.complex64)) ** 2 / no for x in mapped)
        return (other - own).sum(axis=1) > 0

    def errors(self, batch: Batch) -> Errors:
        decoder = cached_decoder(self.code, self.list_size, self.modes)
        received = batch.received(self.code)
        return self.errors_among(batch, received, *batch.wrong_decisions(decoder, received))


def _fits_better(words: Bits, others: Bits, logits: Array) -> Mask:
    change = words.astype(np.float32) - others
    return np.einsum("ij,ij->i", change, logits.clip(-CERTAIN, CERTAIN)) > 0
