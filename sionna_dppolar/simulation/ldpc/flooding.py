"""Sionna's own LDPC blocks. Only Sionna 2 has redundancy versions, so those come from code.py."""

import functools
from typing import Any

import numpy as np

from ...bridge import generation
from ...support.arrays import Array, Bits, Integers
from ..blocks import BlockPair
from .code import Lifted, bit_interleaver
from .layered import MAX_LOGIT

ITERATIONS = 20


class SionnaLdpc(BlockPair):
    """Sionna's encoder and decoder, k and n; and the bits of a symbol, which we interleave for."""

    _must_decode_one_transmission = False  # at some sizes it cannot, and a study leaves it out

    def __init__(self, parts: tuple[Any, ...]) -> None:
        super().__init__(parts[:4])
        self._held, self._order = parts, bit_interleaver(*parts[3:])
        self.crc_bits = 0

    def _run(self, stage: int, inputs: Array, block: Any = None) -> Bits:
        if stage == 0:
            return super()._run(0, inputs, block).take(self._order, axis=1)
        return super()._run(1, inputs.take(np.argsort(self._order), axis=1), block)


class GrowingLdpc(SionnaLdpc):
    """The decoder's `num_iter` holds for every transmission."""

    def fingerprint(self) -> str:
        return f"{super().fingerprint()}-rv"

    @functools.cached_property
    def _block(self) -> Lifted:
        encoder = self._held[0]
        graph = 1 if encoder.k_ldpc == 22 * encoder.z else 2
        return Lifted(graph, self.k, int(encoder.z))

    def _places(self, number: int) -> Integers:
        return self._block.places(number, self.n, self._held[4])

    def encode(self, bits: Bits, number: int) -> Bits:
        return self._block.encode(bits)[:, self._places(number)]

    def _decoder(self, columns: int) -> Any:
        """Without the checks whose own parity bit was never sent, as Sionna prunes them."""
        encoder, first = self._held[:2]
        made = vars(self).setdefault("_decoders", {})
        if columns not in made:
            matrix = encoder.pcm[: columns - encoder.k_ldpc, :columns]
            decoder = generation.phy("fec.ldpc").LDPCBPDecoder(matrix, num_iter=int(first.num_iter))
            made[columns] = generation.traced(decoder, (None, columns))
        return made[columns]

    def decode(self, transmissions: list[Array]) -> tuple[Bits, None]:
        if len(transmissions) == 1:
            return super().decode(transmissions)
        encoder = self._held[0]
        places = np.concatenate([*map(self._places, range(len(transmissions)))])
        logits = np.zeros(
            (len(transmissions[0]), max(places.max() + 1, encoder.k_ldpc + 4 * encoder.z))
        )
        np.add.at(logits.T, places, np.hstack(transmissions).clip(-1e6, 1e6).T)
        logits[:, self.k : encoder.k_ldpc] = -MAX_LOGIT
        with self.one_at_a_time(), generation.without_gradients():
            words = self._decoder(logits.shape[1])(generation.as_input(logits))
        return generation.to_numpy(words)[:, : self.k].astype(np.uint8), None


def ldpc_pair(
    k: int, n: int, bits_per_symbol: int, grows: bool, iterations: int = ITERATIONS, **options: Any
) -> BlockPair:
    """With the standard's bit interleaver."""
    ldpc = generation.phy("fec.ldpc")
    try:
        encoder = ldpc.LDPC5GEncoder(k, n, **options)
        decoder = ldpc.LDPC5GDecoder(encoder, num_iter=iterations)
    except (ValueError, AssertionError) as error:
        raise ValueError(f"Sionna has no 5G LDPC code with {k = }, {n = }: {error}") from None
    parts = encoder, decoder, k, n, bits_per_symbol
    return GrowingLdpc(parts) if grows else SionnaLdpc(parts)
