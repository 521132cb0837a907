"""A code with its decoder, and the kinds of error that it makes in one batch."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code, keeps_its_order, sent_words
from ..decoding import symbols
from ..decoding.engine import cached_engine
from ..decoding.kernel.layout import CERTAIN
from .batch import Batch
from .links import qam
from .links.link import Link, batch_frames
from .statistics import Tally


class Errors(NamedTuple):
    """The frames of a batch that were decoded wrongly."""

    frames: NDArray[np.intp]
    wrong_bits: NDArray[np.bool_]  # [frames, k]
    is_likelier: NDArray[np.bool_]  # than the sent word, so that ML decoding fails too
    passed: NDArray[np.bool_] | None  # the CRC, if the decoder tells


class Scheme(Protocol):
    size: tuple[int, int]
    code: Any  # None if the encoder is not ours
    keeps_order: bool

    def errors(self, batch: Batch) -> Errors: ...


def is_likelier(words: NDArray[Any], others: NDArray[Any], logits: NDArray[Any]) -> NDArray[Any]:
    change = words.astype(np.float32) - others
    return np.einsum("ij,ij->i", change, logits.clip(-CERTAIN, CERTAIN)) > 0


class Native:
    def __init__(self, code: Code, list_size: int, **modes: bool) -> None:
        self.code, self.size, self.keeps_order = code, (code.k, code.n), keeps_its_order(code)
        self._list_size, self._modes = list_size, modes

    def _received(self, batch: Batch) -> NDArray[Any]:
        return batch.logits(self.code)

    def _is_likelier(self, words: Any, others: Any, received: NDArray[Any]) -> NDArray[Any]:
        return is_likelier(words, others, received)

    def errors(self, batch: Batch) -> Errors:
        engine = cached_engine(self.code, self._list_size, **self._modes)
        frames, decided, passed = batch.wrong_decisions(engine, received := self._received(batch))
        sent = batch.payloads(frames)
        if not len(frames):
            return Errors(frames, sent != decided, passed, passed)
        words = sent_words(self.code, decided | sent << 1, one=3)  # both in one pass
        likelier = self._is_likelier(words & 1, words >> 1, received[frames])
        return Errors(frames, sent != decided, likelier, passed)


class Multilevel(Native):
    code: Any

    def _received(self, batch: Batch) -> NDArray[Any]:
        return batch.symbols(self.code)

    def _is_likelier(self, words: Any, others: Any, received: NDArray[Any]) -> NDArray[Any]:
        real, imaginary, no = symbols.parts(received)
        sent = (qam.mapped(x, self.code.num_bits_per_symbol) for x in (words, others))
        own, other = (abs(real + 1j * imaginary - x.view(np.complex64)) ** 2 / no for x in sent)
        return (other - own).sum(axis=1) > 0


def tally(link: Link, scheme: Scheme, ebno_db: float, seed: int, part: range) -> Tally:
    """The errors among the frames `part` of one batch."""
    k, n = scheme.size
    errors = scheme.errors(Batch.drawn(link, k, n, ebno_db, batch_frames(n), seed))
    counted = (errors.frames >= part.start) & (errors.frames < part.stop)
    return Tally(
        len(part),
        int(counted.sum()),
        int(np.count_nonzero(errors.wrong_bits[counted])),
        None if errors.passed is None else int(errors.passed[counted].sum()),
        int(errors.is_likelier[counted].sum()),
    )
