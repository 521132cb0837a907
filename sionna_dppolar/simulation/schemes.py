"""A scheme is a code with its receiver. It turns a batch into named counts."""

import json
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code, sent_words, to_document
from ..decoding import symbols
from ..decoding.kernel.layout import CERTAIN
from ..decoding.modes import PLAIN, Modes
from ..decoding.native import cached_decoder
from .batch import Batch
from .links import qam
from .links.channel import Channel, Form, batch_frames
from .statistics import Counts


class Errors(NamedTuple):
    """The frames of a batch that were decoded wrongly."""

    frames: NDArray[np.intp]
    wrong_bits: NDArray[np.bool_]  # [frames, k]
    is_likelier: NDArray[np.bool_]  # than the sent word, so that ML decoding fails too
    passed: NDArray[np.bool_] | None  # the CRC, if the decoder tells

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


@dataclass(frozen=True)
class Scheme:
    """One of our codes with the native decoder. Its fields are all that changes its counts."""

    code: Any
    list_size: int | None
    modes: Modes = PLAIN
    form: Form = "logits"

    @property
    def size(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    def _is_likelier(self, words: Any, others: Any, received: NDArray[Any]) -> NDArray[Any]:
        if self.form != "symbols":
            return is_likelier(words, others, received)
        real, imaginary, no = symbols.parts(received)
        sent = (qam.mapped(x, self.code.num_bits_per_symbol) for x in (words, others))
        own, other = (abs(real + 1j * imaginary - x.view(np.complex64)) ** 2 / no for x in sent)
        return (other - own).sum(axis=1) > 0

    def errors(self, batch: Batch) -> Errors:
        decoder = cached_decoder(self.code, self.list_size, self.modes)
        received = batch.received(self.code, self.form)
        return self._errors_in(batch, received, *batch.wrong_decisions(decoder, received))

    def _errors_in(
        self, batch: Batch, received: Any, frames: Any, decided: Any, passed: Any
    ) -> Errors:
        sent = batch.payloads(frames)
        if not len(frames):
            return Errors(frames, sent != decided, np.zeros(0, bool), passed)
        words = sent_words(self.code, decided | sent << 1, one=3)  # both in one pass
        likelier = self._is_likelier(words & 1, words >> 1, received[frames])
        return Errors(frames, sent != decided, likelier, passed)

    def count(self, channel: Channel, ebno_db: float, seed: int, part: range) -> Counts:
        """Among the frames `part` of one batch."""
        k, n = self.size
        return self.errors(Batch(channel, k, n, ebno_db, batch_frames(n), seed)).counts(part)


def is_likelier(words: NDArray[Any], others: NDArray[Any], logits: NDArray[Any]) -> NDArray[Any]:
    change = words.astype(np.float32) - others
    return np.einsum("ij,ij->i", change, logits.clip(-CERTAIN, CERTAIN)) > 0


def fingerprint(code: Code) -> str:
    """Of its content. Saved sweeps rely on it."""
    parts = [document := to_document(code)]
    for part in parts:
        parts += part.get("blocks", ())
        del part["written_by"]
        part.pop("provenance", None)
    return f"{zlib.crc32(json.dumps(document, sort_keys=True).encode()):08x}"
