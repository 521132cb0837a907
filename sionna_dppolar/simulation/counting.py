"""Turning a batch into named counts, on a link that may refuse a frame and may send it again."""

from dataclasses import dataclass

import numpy as np

from ..codes.binary_matrices import product
from ..codes.code import Code
from ..codes.polar_code import revised
from ..support.arrays import Array, Bits, Mask
from .batch import Batch
from .links.channel import Channel, batch_frames
from .schemes import Scheme
from .statistics import STRANGERS, Counts

FRAMES_FOR_EACH_EMPTY_ONE, _RNTI_BITS = 4, 16


def _status(scheme: Scheme, logits: Array) -> Mask:
    status = scheme.decode([logits])[1]
    assert status is not None
    return status


@dataclass(frozen=True)
class Procedure:
    """A frame is sent until its status is true if the link `detects`, or else until it is right."""

    channel: Channel
    rounds: int = 1
    detects: bool = False
    sends_empty_frames: bool = True

    def count(self, scheme: Scheme, ebno_db: float, seed: int, part: range) -> Counts:
        """Among the frames `part` of one batch."""
        batch = Batch(self.channel, scheme.k, scheme.n, ebno_db, batch_frames(scheme.n), seed)
        if self.rounds == 1 and not self.detects:
            return scheme.errors(batch).counts(part)
        counts = self._count_whole_link(scheme, batch, part)
        if self.detects and self.sends_empty_frames:
            counts |= self._false_alarms(scheme, batch, part)
        return counts

    def _false_alarms(self, scheme: Scheme, batch: Batch, part: range) -> Counts:
        """An empty place is tried once, as nobody would send it again."""
        start, stop, size = (
            -(-x // FRAMES_FOR_EACH_EMPTY_ONE) for x in (part.start, part.stop, len(batch))
        )
        status = _status(scheme, batch.empty(size, scheme.is_descrambled)[start:stop])
        return {"empty_frames": stop - start, "false_alarms": int(status.sum())}

    def _count_whole_link(self, scheme: Scheme, batch: Batch, part: range) -> Counts:
        sent, waiting = batch.payloads(), np.array(part)
        decided, received = sent.copy(), list[Array]()
        by_round = {"transmissions": 0}
        for number in range(self.rounds):
            if len(waiting):
                by_round["transmissions"] += len(waiting)
                received.append(scheme.received(batch.again(number) if number else batch, number))
                decided[waiting], status = scheme.decode([logits[waiting] for logits in received])
                if status is None or not self.detects:
                    status = (decided == sent)[waiting].all(axis=1)
                waiting = waiting[~status]
            is_lost = (decided != sent).any(axis=1)
            is_lost[waiting] = True
            by_round[f"lost_after_{number + 1}"] = int(is_lost.sum())
        lost = np.flatnonzero(is_lost)
        counts = {"frames": len(part), "block_errors": len(lost)}
        counts["bit_errors"] = int(np.count_nonzero(decided != sent))
        if self.rounds > 1:
            counts |= by_round
        else:
            errors = scheme.errors_among(batch, received[0], lost, decided[lost], None)
            counts["ml_errors"] = int(errors.is_likelier.sum())
        if self.detects:
            counts |= {"rejected": len(waiting), "undetected_errors": len(lost) - len(waiting)}
        return counts

    def count_strangers(
        self, scheme: Scheme, name: str, ebno_db: float, seed: int, frames: int
    ) -> Counts:
        """Empty frames, or words with the same scrambling and another RNTI. Each is sent once."""
        batch = Batch(self.channel, scheme.k, scheme.n, ebno_db, frames, seed)
        if name == "empty_frames":
            logits = batch.empty(frames, scheme.is_descrambled)
        else:
            assert scheme.code is not None
            words = scheme.encode(batch.payloads(), 0)
            if len(masks := _mask_words(scheme.code)):
                others = np.random.default_rng([seed, 6]).integers(1, 2 ** len(masks), (frames, 1))
                words ^= product((others >> np.arange(len(masks)) & 1).astype(np.uint8), masks)
            logits = batch.send(words)
        return {name: frames, STRANGERS[name]: int(_status(scheme, logits).sum())}


def _mask_words(code: Code) -> Bits:
    """What each bit of an RNTI adds to the sent word."""
    found = np.zeros((min(code.blocks[0].crc_length, _RNTI_BITS), code.n), np.uint8)
    for bit, row in enumerate(found):
        masked = (revised(block, crc_mask=1 << bit, is_scrambled=False) for block in code.blocks)
        word = np.concatenate([x.encode(np.zeros(x.k)) for x in masked])
        row[: len(word)] = word
    return found
