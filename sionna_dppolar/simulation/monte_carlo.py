"""One batch of frames, from random payloads to block errors."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import check_takes_logits
from ..codes.polar_code import PolarCode
from ..decoding.engine import cached_engine
from .batch import Batch
from .links.link import Link

Decode = Callable[[PolarCode, int, NDArray[Any]], NDArray[Any]]
MAX_FRAMES = 10**12

# Once it has freed so large a block, glibc keeps smaller ones. Otherwise each batch's arrays come
# as fresh pages, which can take longer than decoding them.
np.empty(31 << 20, np.uint8)


def derive_seed(*keys: int) -> int:
    return int(np.random.SeedSequence([len(keys), *keys]).generate_state(1, np.uint64)[0]) >> 1


def decode_natively(code: PolarCode, list_size: int, logits: NDArray[Any]) -> NDArray[Any]:
    return cached_engine(code, list_size).decide(logits)[0]


def failures(
    link: Link,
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
    batch = Batch.drawn(link, codes[0].k, codes[0].n, ebno_db, frames, seed)
    if decode is decode_natively:
        pairs = [(cached_engine(code, list_size, **modes), code) for code in codes]
        return np.array([batch.failures(engine, batch.logits(code)) for engine, code in pairs])
    payloads = batch.payloads(np.arange(frames))
    return np.array(
        [(decode(code, list_size, batch.logits(code)) != payloads).any(axis=1) for code in codes]
    )
