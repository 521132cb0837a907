"""A scheme for a whole link: its receiver may refuse a frame, and may get it again."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import ALL_ROUNDS, Code, Rounds, blocks
from ..codes.description import revised
from ..codes.encoding import encode_words
from ..decoding.native import cached_decoder
from ..support.binary_matrices import product
from .batch import Batch
from .blocks import Baseline
from .links.channel import Channel, batch_frames
from .schemes import Scheme
from .statistics import STRANGERS, Counts

FRAMES_FOR_EACH_EMPTY_ONE, _RNTI_BITS = 4, 16


@dataclass(frozen=True)
class WholeLink(Scheme):
    """A frame is sent until its status is true if the link `detects`, and else until it is right.

    A code without redundancy versions is repeated, and its logits are added.
    """

    rounds: int = 1
    detects: bool = False
    sends_empty_frames: bool = True

    def _sent(self, batch: Batch, number: int) -> NDArray[np.float32]:
        batch, code = batch.again(number) if number else batch, self.code
        if isinstance(code, Baseline):
            return batch.send(code.encode(batch.payloads(np.arange(len(batch))), number), self.form)
        return batch.received(Rounds(code, (number,)) if code._has_rounds else code, self.form)

    def _decide(self, rounds: list[NDArray[Any]]) -> tuple[NDArray[np.uint8], Any]:
        code = self.code
        if isinstance(code, Baseline):
            return code.decode(rounds)
        if len(rounds) > 1:
            code = Rounds(
                code, ALL_ROUNDS[: len(rounds)] if code._has_rounds else (0,) * len(rounds)
            )
        return cached_decoder(code, self.list_size, self.modes)(np.hstack(rounds))[:2]

    def _false_alarms(self, batch: Batch, part: range) -> Counts:
        """An empty place is tried once, as nobody would send it again."""
        start, stop, size = (
            -(-x // FRAMES_FOR_EACH_EMPTY_ONE) for x in (part.start, part.stop, len(batch))
        )
        status = self._decide([batch.empty(size)[start:stop]])[1]
        return {"empty_frames": stop - start, "false_alarms": int(status.sum())}

    def count(self, channel: Channel, ebno_db: float, seed: int, part: range) -> Counts:
        k, n = self.size
        batch, waiting = Batch(channel, k, n, ebno_db, batch_frames(n), seed), np.array(part)
        sent, received = batch.payloads(np.arange(len(batch))), list[NDArray[Any]]()
        decided, by_round = sent.copy(), {"transmissions": 0}
        for number in range(self.rounds):
            if len(waiting):
                by_round["transmissions"] += len(waiting)
                received.append(self._sent(batch, number))
                decided[waiting], status = self._decide([logits[waiting] for logits in received])
                waiting = waiting[
                    ~status if self.detects else (decided != sent)[waiting].any(axis=1)
                ]
            is_lost = (decided != sent).any(axis=1)
            is_lost[waiting] = True
            by_round[f"lost_after_{number + 1}"] = int(is_lost.sum())
        counts = {"frames": len(part), "block_errors": int(is_lost.sum())}
        counts["bit_errors"] = int(np.count_nonzero(decided != sent))
        if self.rounds > 1:
            counts |= by_round
        else:
            lost = np.flatnonzero(is_lost)
            errors = self._errors_in(batch, received[0], lost, decided[lost], None)
            counts["ml_errors"] = int(errors.is_likelier.sum())
        if self.detects:
            counts |= {
                "rejected": len(waiting),
                "undetected_errors": int(is_lost.sum()) - len(waiting),
            }
            counts |= self._false_alarms(batch, part) if self.sends_empty_frames else {}
        return counts


def _mask_words(code: Code) -> NDArray[np.uint8]:
    """What each bit of an RNTI adds to the sent word."""
    found = np.zeros((min(blocks(code)[0].crc_length, _RNTI_BITS), code.n), np.uint8)
    for bit, row in enumerate(found):
        masked = (revised(block, crc_mask=1 << bit) for block in blocks(code))
        word = np.concatenate([encode_words(x, np.zeros(x.k, np.uint8)) for x in masked])
        row[: len(word)] = word
    return found


def count_strangers(
    scheme: Scheme, name: str, channel: Channel, ebno_db: float, seed: int, frames: int
) -> Counts:
    """Empty frames, or words with the same scrambling and another RNTI. Each is sent once."""
    code, batch = scheme.code, Batch(channel, *scheme.size, ebno_db, frames, seed)
    if name == "empty_frames":
        logits = batch.empty(frames)
    else:
        words = code.encode(batch.payloads(np.arange(frames)))
        if len(masks := _mask_words(code)):
            others = np.random.default_rng([seed, 6]).integers(1, 2 ** len(masks), (frames, 1))
            words ^= product((others >> np.arange(len(masks)) & 1).astype(np.uint8), masks)
        logits = batch.send(words, scheme.form)
    passed = cached_decoder(code, scheme.list_size, scheme.modes)(logits).passed
    return {name: frames, STRANGERS[name]: int(passed.sum())}
