"""Layered or flooding belief propagation with the exact check-node rule. It stops at a codeword.

Beliefs and messages are likelihood ratios p(0)/p(1), so that no step needs a logarithm. Each vector
lane has a word of its own, and takes the next one as soon as that is decided.
"""

import functools
import zlib
from dataclasses import astuple
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...codes import crc as crcs
from ...codes.binary_matrices import Product
from ...codes.steps import Steps, on_frames
from ...decoding.bit_arrays import added_up
from ...simd.compiling import compiled
from ...simd.functions import RowArray, inlined
from ...simd.memory import RUN, aligned_zeros, as_runs
from ...simd.vectors import filled, maximum, minimum, packed, where
from ...support.arrays import Array, Bits, Integers, Mask, Singles
from ..batch import Batch
from ..schemes import Scheme
from .code import CORE_ROWS, LdpcCode, Lifted

ITERATIONS = 20
MAX_LOGIT = 20.0  # where Sionna's decoder clips
_SUREST, _LARGEST = np.float32(1 - 2**-23), np.float32(1e30)  # of a tanh, and of a belief
_WIDEST_CHECK = 19


class _Graph(NamedTuple):
    ends: Integers  # of each check's edges
    bits: NDArray[np.uint32]  # of each edge
    iterations: int
    floods: bool


class _Memory(NamedTuple):
    """All but the last two have a row of lanes for each entry."""

    channel: Singles
    beliefs: Singles
    updated: Singles  # the next beliefs, in a flooding schedule
    messages: Singles
    work: Singles
    rounds: Singles  # that each lane has run
    words: Integers  # the one in each lane, or -1


@inlined
def _iterate(graph: _Graph, memory: _Memory) -> None:
    """A check's message to a bit has the product of tanh(LLR/2) over its other bits."""
    beliefs, messages, work = (
        as_runs(memory.beliefs),
        as_runs(memory.messages),
        as_runs(memory.work),
    )
    updated = as_runs(memory.updated if graph.floods else memory.beliefs)
    one = filled(beliefs[0], 1.0)
    is_new = as_runs(memory.rounds)[0] == 0.0
    start = 0
    for end in graph.ends:
        product = one
        for edge in range(start, end):
            ratio = beliefs[graph.bits[edge]] / where(is_new, one, messages[edge])
            tanh = (ratio - 1.0) / (ratio + 1.0)
            at = 3 * (edge - start)
            work[at], work[at + 1], work[at + 2] = ratio, tanh, product
            product = product * tanh
        product = one
        for edge in range(end - 1, start - 1, -1):
            at, bit = 3 * (edge - start), graph.bits[edge]
            others = minimum(maximum(work[at + 2] * product, -_SUREST), _SUREST)
            messages[edge] = message = (one + others) / (one - others)
            product = product * work[at + 1]
            belief = (updated[bit] if graph.floods else work[at]) * message
            updated[bit] = minimum(maximum(belief, np.float32(1) / _LARGEST), _LARGEST)
        start = end
    if graph.floods:
        for bit in range(len(memory.beliefs) // RUN):
            beliefs[bit], updated[bit] = updated[bit], as_runs(memory.channel)[bit]


@inlined
def _failing_lanes(graph: _Graph, beliefs: RowArray) -> int:
    failing, start = 0, 0
    for end in graph.ends:
        parities = 0
        for edge in range(start, end):
            parities ^= packed(beliefs[graph.bits[edge]] < 1.0)
        failing, start = failing | parities, end
    return failing


@compiled
def _decode(ratios: Singles, graph: _Graph, memory: _Memory, decided: Bits) -> None:
    beliefs, words, rounds = as_runs(memory.beliefs), memory.words, memory.rounds
    started = finished = failing = 0
    while finished < len(ratios):
        for lane in range(RUN):
            if words[lane] >= 0:
                rounds[lane] += 1
                if failing >> lane & 1 and rounds[lane] < graph.iterations:
                    continue
                for bit in range(decided.shape[1]):
                    decided[words[lane], bit] = beliefs[bit, lane] < 1
                words[lane], finished = -1, finished + 1
            if started < len(ratios):
                for bit in range(ratios.shape[1]):
                    beliefs[bit, lane] = ratios[started, bit]
                    if graph.floods:
                        memory.channel[RUN * bit + lane] = ratios[started, bit]
                        memory.updated[RUN * bit + lane] = ratios[started, bit]
                words[lane], rounds[lane], started = started, 0, started + 1
        if finished < len(ratios):
            _iterate(graph, memory)
            failing = _failing_lanes(graph, beliefs)


@functools.lru_cache(maxsize=16)
def _edges(block: Lifted, layers: tuple[int, ...]) -> tuple[Integers, NDArray[np.uint32]]:
    checks = [block.bits_of(block.entries(layer)).T for layer in layers]
    ends = np.cumsum(np.repeat([x.shape[1] for x in checks], block.z))
    return ends, np.concatenate([x.ravel() for x in checks]).astype(np.uint32)


class LdpcScheme(Scheme):
    """Unless it `grows`, each transmission repeats the first."""

    is_descrambled = True

    def __init__(
        self, code: LdpcCode, iterations: int, grows: bool = True, floods: bool = False
    ) -> None:
        self.k, self.n, self._ldpc, self._iterations = code.k, code.n, code, iterations
        self._places = [code.places(number if grows else 0) for number in range(4)]
        self._grows, self._floods = grows, floods
        self.crc_bits = crcs.length(code.crc)
        self._parities = Product(crcs.parity_matrix(code.crc, code.k))

    @property
    def crc_passes(self) -> float | None:
        return 2.0**-self.crc_bits if self.crc_bits else None

    def fingerprint(self) -> str:
        facts = astuple(self._ldpc), self._iterations, self._grows
        return f"{zlib.crc32(repr(facts).encode()):08x}{'-flooding' if self._floods else ''}"

    def _steps(self, number: int) -> Steps:
        return self._ldpc.steps(number if self._grows else 0)

    def encode(self, bits: Bits, number: int) -> Bits:
        return on_frames(self._steps(number), bits)

    def received(self, batch: Batch, number: int) -> Singles:
        return batch.received_by(self._steps(number))

    def _information_bits(self, transmissions: list[Array]) -> Bits:
        """Only the layers count whose own parity bits were sent."""
        block, count = self._ldpc.block, self._ldpc.block_count
        own, sent = np.divmod(np.concatenate(self._places[: len(transmissions)]), block.n)
        layers = np.union1d(sent // block.z - block.info_columns, range(CORE_ROWS))
        layers = layers[layers >= 0]
        width = (block.info_columns + layers[-1] + 1) * block.z
        logits = added_up(np.hstack(transmissions), own * width + sent, count * width)
        logits = logits.reshape(-1, width)
        logits[:, block.k : block.info_columns * block.z] = -MAX_LOGIT
        ratios = np.exp(-logits.clip(-MAX_LOGIT, MAX_LOGIT))
        graph = _Graph(*_edges(block, tuple(layers)), self._iterations, self._floods)
        rows = width, width, width, len(graph.bits), 3 * _WIDEST_CHECK, 1
        vectors = list(aligned_zeros(*((RUN * size, np.float32) for size in rows)))
        for vector in vectors[:3]:
            vector.fill(1)  # in idle lanes
        memory = _Memory(*vectors, np.full(RUN, -1))  # type: ignore[call-arg]
        bits = np.empty((len(ratios), self._ldpc.share), np.uint8)
        _decode(ratios, graph, memory, bits)
        return bits.reshape(len(transmissions[0]), count * self._ldpc.share)

    def decode(self, transmissions: list[Array]) -> tuple[Bits, Mask]:
        bits = self._information_bits(transmissions)
        payloads, checks = bits[:, : self.k], bits[:, self.k :][:, : crcs.length(self._ldpc.crc)]
        return payloads, (self._parities(payloads) == checks).all(axis=1)
