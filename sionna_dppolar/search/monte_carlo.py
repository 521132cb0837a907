"""Which frames of one batch each of several codes loses, on the same noise."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import check_takes_logits
from ..codes.polar_code import PolarCode
from ..decoding.engine import cached_engine
from ..decoding.modes import Modes
from ..simulation.batch import Batch
from ..simulation.links.channel import Channel

Decode = Callable[[PolarCode, int, NDArray[Any]], NDArray[Any]]


def decode_natively(code: PolarCode, list_size: int, logits: NDArray[Any]) -> NDArray[Any]:
    return cached_engine(code, list_size).decide(logits)[0]


def failures(
    link: Channel,
    codes: Sequence[PolarCode],
    list_size: int,
    ebno_db: float,
    frames: int,
    seed: int,
    decode: Decode = decode_natively,
    **modes: bool,
) -> NDArray[np.bool_]:
    """[codes, frames]: which frames each code loses, all on the same payloads and noise."""
    if len({(code.k, code.n) for code in codes}) != 1:
        raise ValueError("Codes that share noise must have the same k and n; pass them separately.")
    for code in codes:
        check_takes_logits(code, "compare")
    batch = Batch(link, codes[0].k, codes[0].n, ebno_db, frames, seed)
    if decode is decode_natively:
        pairs = [(cached_engine(code, list_size, Modes(**modes)), code) for code in codes]
        return np.array([batch.failures(engine, batch.received(code)) for engine, code in pairs])
    payloads = batch.payloads(np.arange(frames))
    return np.array(
        [(decode(code, list_size, batch.received(code)) != payloads).any(axis=1) for code in codes]
    )
