"""The stack of decoders for a code. No other part of decoding asks for a code's kind."""

import numpy as np

from ...codes.code import Code, Rounds, in_rounds
from ...codes.harq import HarqCode
from ...codes.segmentation import BlockCode, sources
from .attempts import Attempts
from .contract import Decoder, Outputs, Parts
from .wrappers import Checked, Combined, InRowOrder, Reencoded, Reordered, Segments, Tested


def _in_blocks(parts: Parts, code: BlockCode, rounds: tuple[int, ...], outputs: Outputs) -> Decoder:
    """Each block's rounds are brought together."""
    count = len(rounds) or 1
    runs = [(_of_kind(parts, x, rounds, outputs), many, count * x.n) for x, many in code.runs]
    ends = np.cumsum([x.n for x in code.blocks])
    starts = code.n * np.arange(count)[:, None]
    places = np.concatenate([(starts + x).ravel() for x in np.split(code.places, ends[:-1])])
    decoder: Decoder = Segments(runs)
    if not np.array_equal(places, np.arange(count * code.n)):
        back = sources(places, count * code.n)
        decoder = Reordered(decoder, parts.columns(places), parts.columns(back))
    parities = code.parities
    return Checked(decoder, code.k, parts.product(parities)) if parities.size else decoder


def _of_kind(parts: Parts, code: Code, rounds: tuple[int, ...], outputs: Outputs) -> Decoder:
    """For distinct rounds in order, or none."""
    if isinstance(code, BlockCode):
        return _in_blocks(parts, code, rounds, outputs)
    if isinstance(code, HarqCode) and rounds:
        return Attempts(parts, code, rounds, outputs)
    return parts.list_decoder(code.blocks[0], outputs)


def stack(parts: Parts, code: Code, outputs: Outputs, false_alarm: float | None) -> Decoder:
    code, rounds = (code.code, code.rounds) if isinstance(code, Rounds) else (code, ())
    distinct = tuple(sorted(set(rounds)))
    decides = outputs.bits or outputs.confidence or outputs.word or bool(false_alarm)
    decoder = _of_kind(parts, code, distinct, outputs._replace(bits=decides))
    if false_alarm:
        decoder = Tested(decoder, parts, in_rounds(code, distinct), false_alarm)
    if outputs.word:
        decoder = Reencoded(decoder, code.k, parts.encoder(in_rounds(code, distinct)))
    if outputs.in_row_order and (order := code.blocks[0].bit_order):
        decoder = InRowOrder(decoder, parts.columns(np.argsort(order)))
    if rounds != distinct:
        decoder = Combined(decoder, [*map(distinct.index, rounds)], code.n)
    return decoder
