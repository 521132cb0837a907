"""Judging codes: which frames each of several loses, on the same noise."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..codes import crc
from ..codes.code import check_takes_logits
from ..codes.polar_code import PolarCode, revised
from ..decoding.block_decoder import BlockDecoder
from ..decoding.modes import PLAIN, Modes
from ..decoding.native import cached_decoder
from ..simulation.batch import Batch, derive_seed
from ..simulation.links.channel import Channel, batch_frames
from ..simulation.links.draws import is_stored
from ..simulation.schemes import Errors, PolarScheme
from ..support.arrays import Integers, Mask, Singles

Codes = Sequence[PolarCode]


@dataclass(frozen=True)
class Receiver:
    """Tells which frames of a batch the native decoder fails on. Other engines override it."""

    modes: Modes = PLAIN

    def wrong(self, code: PolarCode, list_size: int, batch: Batch) -> Mask:
        return batch.failures(cached_decoder(code, list_size, self.modes), batch.received(code))

    def lost(self, code: PolarCode, list_size: int, batch: Batch) -> Mask:
        """Where the sent path leaves the list."""
        return batch.lost_paths(BlockDecoder(code, list_size, self.modes), batch.received(code))


class _Frames(NamedTuple):
    numbers: Integers
    agreement: Singles


def short_lists(list_size: int) -> tuple[int, int]:
    return max(list_size // 8, min(list_size // 2, 2), 1), list_size // 4


def inner_share(code: PolarCode) -> float:
    """Of an inner part's block errors, this share counts.

    Later bits must still refute a likelier word, and at a high rate few of them are frozen.
    """
    return (code.k / code.n) ** 4 / 2


def _kin(code: PolarCode) -> object:
    """Codes that share this differ only in their information sets."""
    return code.precoder, code.rate_matching


def _unions(codes: Codes) -> dict[object, PolarCode]:
    families: dict[object, list[PolarCode]] = {}
    for code in codes:
        families.setdefault(_kin(code), []).append(code)
    return {
        kin: revised(family[0], info_pos=np.unique(np.concatenate([c.info_pos for c in family])))
        for kin, family in families.items()
    }


@dataclass(frozen=True)
class Judge:
    """A `DecodingError` that sends codes as they are.

    With `screens`, a short list runs once for all codes, on the code that has all their information
    bits, and only the frames that fail there go on. That needs a symmetric link. About a tenth of
    the likelier words then go unseen, so it guides searches and reports nothing.
    """

    link: Channel
    receiver: Receiver = Receiver()
    screens: bool = False
    lost_share: float = 1.0  # of the frames whose sent path leaves the list, this share counts

    def batches(
        self, k: int, n: int, ebno_db: float, frames: int, seed: int
    ) -> Iterator[tuple[Integers, Batch]]:
        """Each with the numbers of its frames. A store is read in order, so that none repeats."""
        for index, start in enumerate(range(0, frames, batch_frames(n))):
            numbers = np.arange(start, min(start + batch_frames(n), frames))
            own_seed = seed + index if is_stored(self.link) else derive_seed(seed, start)
            yield numbers, Batch(self.link, k, n, ebno_db, len(numbers), own_seed)

    def _failing(self, code: PolarCode, list_size: int, frames: _Frames, seed: int) -> _Frames:
        if not len(frames.numbers):
            return frames
        batch = Batch.replayed(frames.agreement, code.k, seed)
        failed = self.receiver.wrong(code, list_size, batch)
        return _Frames(frames.numbers[failed], frames.agreement[failed])

    def _trials(
        self, codes: Codes, list_size: int, ebno_db: float, frames: int, seed: int
    ) -> Iterator[tuple[int, Integers, Batch]]:
        """The number of a code, and frames that its full list must decode."""
        if len({(code.k, code.n) for code in codes}) != 1:
            raise ValueError(
                "Codes that share noise must have the same k and n; pass them separately."
            )
        for code in codes:
            check_takes_logits(code, "compare")
        batches = self.batches(codes[0].k, codes[0].n, ebno_db, frames, seed)
        if not self.screens:
            for numbers, batch in batches:
                for index in range(len(codes)):
                    yield index, numbers, batch
            return
        unions, (shortest, short) = _unions(codes), short_lists(list_size)
        hard: dict[object, list[_Frames]] = {kin: [] for kin in unions}
        for numbers, batch in batches:
            every = _Frames(numbers, batch.agreement())
            for kin, union in unions.items():
                hard[kin].append(self._failing(union, shortest, every, seed + int(numbers[0])))
        for index, code in enumerate(codes):
            left = _Frames(*map(np.concatenate, zip(*hard[_kin(code)], strict=True)))
            if short > 1 and not (short == shortest and code in unions.values()):
                left = self._failing(code, short, left, seed)
            if len(left.numbers):
                yield index, left.numbers, Batch.replayed(left.agreement, code.k, seed)

    def _counted_errors(
        self, code: PolarCode, list_size: int, numbers: Integers, batch: Batch, seed: int
    ) -> Errors:
        errors = PolarScheme(code, list_size, self.receiver.modes).errors(batch)
        wrong = numbers[errors.frames]
        # The same frames are spared for every code, which keeps their counts paired.
        is_spared = (wrong * 0.6180339887 + seed % 1000 / 1000) % 1 >= self.lost_share
        kept = errors.is_likelier | ~is_spared
        return Errors(wrong[kept], errors.wrong_bits[kept], errors.is_likelier[kept], None)

    def _marked(
        self, mark: Callable[[PolarCode, int, Batch], Mask], codes: Codes, size: int, *noise: Any
    ) -> Mask:
        marked = np.zeros((len(codes), noise[1]), bool)
        for index, numbers, batch in self._trials(codes, size, *noise):
            marked[index, numbers] = mark(codes[index], size, batch)
        return marked

    def __call__(
        self, codes: Codes, list_size: int, ebno_db: float, frames: int, seed: int
    ) -> Mask:
        if self.lost_share == 1:
            return self._marked(self.receiver.wrong, codes, list_size, ebno_db, frames, seed)
        failed = np.zeros((len(codes), frames), bool)
        for index, numbers, batch in self._trials(codes, list_size, ebno_db, frames, seed):
            errors = self._counted_errors(codes[index], list_size, numbers, batch, seed)
            failed[index, errors.frames] = True
        return failed

    def lost_paths(
        self, codes: Codes, list_size: int, ebno_db: float, frames: int, seed: int
    ) -> Mask:
        return self._marked(self.receiver.lost, codes, list_size, ebno_db, frames, seed)

    def error_rows(
        self, code: PolarCode, list_size: int, ebno_db: float, frames: int, seed: int
    ) -> Mask:
        """[errors, information bits]: the bit-channels whose freezing would prevent each error.

        If the sent path left the list, that is the unreliable one where the winner branched off.
        If a likelier codeword won, it is any row of the light word between the two.
        """
        found = [np.zeros((0, len(code.info_pos)), bool)]
        for _, numbers, batch in self._trials([code], list_size, ebno_db, frames, seed):
            errors = self._counted_errors(code, list_size, numbers, batch, seed)
            differences = crc.append(errors.wrong_bits.astype(np.uint8), code.crc).astype(bool)
            first = np.arange(differences.shape[1]) == differences.argmax(axis=1)[:, None]
            found.append(np.where(errors.is_likelier[:, None], differences, first))
        return np.concatenate(found)
