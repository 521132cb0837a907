"""The designer's view of errors: a quick estimate of which frames fail, and the rows to blame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..codes import crc
from ..codes.polar_code import PolarCode
from ..decoding.engine import cached_engine
from ..simulation.batch import Batch
from ..simulation.link import Link
from ..simulation.monte_carlo import decode_natively, failures
from ..simulation.schemes import is_likelier

SHORT_LIST_RATIO = 8


@dataclass(frozen=True)
class ScreenedError:
    """A `DecodingError` that decodes in full only what a much shorter list gets wrong.

    It is several times faster and misses a few errors, so it guides searches and reports nothing.
    """

    link: Link

    @staticmethod
    def saves_time(list_size: int) -> bool:
        return list_size >= 2 * SHORT_LIST_RATIO

    def _wrong_frames(
        self, codes: Sequence[PolarCode], list_size: int, ebno_db: float, frames: int, seed: int
    ) -> list[tuple[NDArray[np.intp], NDArray[np.uint8], NDArray[np.float32], NDArray[np.uint8]]]:
        """For each code: the frames, and their sent payloads, logits and decided payloads."""
        short = list_size // SHORT_LIST_RATIO if self.saves_time(list_size) else list_size
        batch, found = Batch(self.link, codes[0].k, codes[0].n, ebno_db, frames, seed), []
        for code in codes:
            logits = batch.logits(code)
            suspects = np.flatnonzero(batch.failures(cached_engine(code, short), logits))
            sent, logits = batch.payloads(suspects), logits[suspects]
            decided = decode_natively(code, list_size, logits)
            wrong = (decided != sent).any(axis=1)
            found.append((suspects[wrong], sent[wrong], logits[wrong], decided[wrong]))
        return found

    def __call__(
        self, codes: Sequence[PolarCode], list_size: int, ebno_db: float, frames: int, seed: int
    ) -> NDArray[np.bool_]:
        if not self.saves_time(list_size):
            return failures(self.link, codes, list_size, ebno_db, frames, seed)
        failed = np.zeros((len(codes), frames), bool)
        for row, found in zip(
            failed, self._wrong_frames(codes, list_size, ebno_db, frames, seed), strict=True
        ):
            row[found[0]] = True
        return failed

    def blame(
        self, code: PolarCode, list_size: int, ebno_db: float, frames: int, seed: int
    ) -> NDArray[np.bool_]:
        """[errors, information rows]: the rows whose freezing would have prevented each error.

        If the sent path left the list, that is the unreliable row where the winner branched off.
        If a likelier codeword won, it is any row of the light word between the two.
        """
        ((_, sent, logits, decided),) = self._wrong_frames([code], list_size, ebno_db, frames, seed)
        differences = crc.append(sent ^ decided, code.crc).astype(bool)
        was_lost = is_likelier(code.encode(sent), code.encode(decided), logits)
        first = np.arange(differences.shape[1]) == differences.argmax(axis=1)[:, None]
        return np.where(was_lost[:, None], first, differences)
