"""Which frames of one batch each of several codes loses, on the same noise."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import check_takes_logits
from ..codes.polar_code import PolarCode
from ..decoding.engine import Engine
from ..decoding.modes import Modes
from ..decoding.native import cached_decoder
from ..simulation.batch import Batch
from ..simulation.links.channel import Channel

# From a code, a list size, a batch and its logits, which frames fail.
Judge = Callable[[PolarCode, int, Batch, NDArray[Any]], NDArray[np.bool_]]


def wrong_natively(code: PolarCode, size: int, batch: Batch, logits: Any, **modes: bool) -> Any:
    return batch.failures(cached_decoder(code, size, Modes(**modes)), logits)


def lost_natively(code: PolarCode, size: int, batch: Batch, logits: Any, **modes: bool) -> Any:
    return batch.lost_paths(Engine(code, size, Modes(**modes)), logits)


def wrong_by(decode: Any, code: PolarCode, size: int, batch: Batch, logits: Any) -> Any:
    return (decode(code, size, logits) != batch.payloads(np.arange(len(batch)))).any(axis=1)


def failures(
    link: Channel,
    codes: Sequence[PolarCode],
    list_size: int,
    ebno_db: float,
    frames: int,
    seed: int,
    judge: Judge = wrong_natively,
    **modes: bool,
) -> NDArray[np.bool_]:
    """[codes, frames]: which frames each code loses, all on the same payloads and noise."""
    if len({(code.k, code.n) for code in codes}) != 1:
        raise ValueError("Codes that share noise must have the same k and n; pass them separately.")
    for code in codes:
        check_takes_logits(code, "compare")
    batch = Batch(link, codes[0].k, codes[0].n, ebno_db, frames, seed)
    return np.array(
        [judge(code, list_size, batch, batch.received(code), **modes) for code in codes]
    )
