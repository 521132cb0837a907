"""One batch of frames, from random payloads to block errors."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.polar_code import PolarCode
from ..decoding.list_decoder import run_plan
from ..decoding.plan import cached_plan
from .awgn import AwgnBatch
from .link import Link

Decode = Callable[[PolarCode, int, NDArray[Any]], NDArray[Any]]
MAX_FRAMES = 10**12


def batch_frames(n: int) -> int:
    """Frames that share one seed. Saved runs rely on this number."""
    return min(max(2**19 // n, 32), 4096)


def derive_seed(*keys: int) -> int:
    return int(np.random.SeedSequence([len(keys), *keys]).generate_state(1, np.uint64)[0]) >> 1


def decode_natively(code: PolarCode, list_size: int, logits: NDArray[Any]) -> NDArray[Any]:
    return run_plan(cached_plan(code, list_size), logits, code.k)[0]


class LinkBatch:
    """Random payloads for any link, as links need not be symmetric."""

    def __init__(self, link: Link, k: int, n: int, ebno_db: float, frames: int, seed: int) -> None:
        self._link, self._no, self._seed = link, link.noise_variance(k, n, ebno_db), seed
        self._payloads = np.random.default_rng(seed).integers(0, 2, (frames, k), np.uint8)

    def payloads(self, frames: NDArray[np.intp]) -> NDArray[np.uint8]:
        return self._payloads[frames]

    def logits(self, code: PolarCode) -> NDArray[Any]:
        return self._link.send(code.encode(self._payloads), self._no, self._seed)

    def failures(self, code: PolarCode, list_size: int, logits: NDArray[Any]) -> NDArray[np.bool_]:
        return (decode_natively(code, list_size, logits) != self._payloads).any(axis=1)


def draw(
    link: Link, code: PolarCode, ebno_db: float, frames: int, seed: int
) -> AwgnBatch | LinkBatch:
    if link.is_papers:
        return AwgnBatch(code.k, code.n, ebno_db, frames, seed)
    return LinkBatch(link, code.k, code.n, ebno_db, frames, seed)


def failures(
    link: Link,
    codes: Sequence[PolarCode],
    list_size: int,
    ebno_db: float,
    frames: int,
    seed: int,
    decode: Decode = decode_natively,
) -> NDArray[np.bool_]:
    """[codes, frames]: which frames each code loses, all on the same payloads and noise."""
    if len({(code.k, code.n) for code in codes}) != 1:
        raise ValueError("Codes that share noise must have the same k and n; pass them separately.")
    batch = draw(link, codes[0], ebno_db, frames, seed)
    if decode is decode_natively:
        return np.array([batch.failures(code, list_size, batch.logits(code)) for code in codes])
    payloads = batch.payloads(np.arange(frames))
    return np.array(
        [(decode(code, list_size, batch.logits(code)) != payloads).any(axis=1) for code in codes]
    )
