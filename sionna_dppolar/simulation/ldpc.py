"""Sionna's 5G LDPC code as a baseline, with the redundancy versions of TS 38.212, 5.4.2.1.

Only Sionna 2 has those. So they are made here from the parity-check matrix, on every generation.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import RV_ORDER
from ..host.sionna import generation
from ..support.binary_matrices import inverse, product
from .blocks import BlockPair

ITERATIONS = 20
_STARTS = {66: (0, 17, 33, 56), 50: (0, 13, 25, 43)}  # of each version, by the buffer's columns
_KNOWN = 20.0  # the logit at which Sionna's decoder clips


class GrowingLdpc(BlockPair):
    """Its blocks are Sionna's encoder and decoder, whose `num_iter` holds for every round."""

    def fingerprint(self) -> str:
        return f"{super().fingerprint()}-rv"

    def _places(self, number: int) -> NDArray[np.int64]:
        """Each sent bit's column of the matrix."""
        encoder = self._held[0]
        z, bits_per_symbol = int(encoder.z), encoder.num_bits_per_symbol or 1
        buffer = np.arange(2 * z, encoder.n_ldpc)
        buffer = np.roll(buffer, -z * _STARTS[len(buffer) // z][RV_ORDER[number]])
        sent = np.resize(buffer[(buffer < self.k) | (buffer >= encoder.k_ldpc)], self.n)
        return sent.reshape(bits_per_symbol, -1).T.ravel()

    @functools.cached_property
    def _core_parities(self) -> NDArray[np.uint8]:
        """Of each payload bit. Every later parity bit is the sum of the rest of its row."""
        encoder = self._held[0]
        start, size = int(encoder.k_ldpc), 4 * int(encoder.z)
        checks = encoder.pcm[:size].toarray().astype(np.uint8)
        return product(checks[:, : self.k].T, inverse(checks[:, start : start + size]).T)

    def encode(self, bits: NDArray[np.uint8], number: int) -> NDArray[np.uint8]:
        encoder = self._held[0]
        filler = np.zeros((len(bits), encoder.k_ldpc - self.k), np.uint8)
        core = np.hstack([bits, filler, product(bits, self._core_parities)])
        rest = encoder.pcm[4 * int(encoder.z) :, : core.shape[1]] @ core.T % 2
        return np.hstack([core, rest.T.astype(np.uint8)])[:, self._places(number)]

    def _decoder(self, columns: int) -> Any:
        """Without the checks whose own parity bit was never sent, as Sionna prunes them."""
        encoder, first = self._held[:2]
        made = vars(self).setdefault("_decoders", {})
        if columns not in made:
            matrix = encoder.pcm[: columns - encoder.k_ldpc, :columns]
            decoder = generation.phy("fec.ldpc").LDPCBPDecoder(matrix, num_iter=int(first.num_iter))
            made[columns] = generation.traced(decoder, (None, columns))
        return made[columns]

    def decode(self, rounds: list[NDArray[Any]]) -> NDArray[np.uint8]:
        if len(rounds) == 1:
            return super().decode(rounds)
        encoder, places = self._held[0], np.concatenate([*map(self._places, range(len(rounds)))])
        logits = np.zeros((len(rounds[0]), max(places.max() + 1, encoder.k_ldpc + 4 * encoder.z)))
        np.add.at(logits.T, places, np.hstack(rounds).clip(-1e6, 1e6).T)
        logits[:, self.k : encoder.k_ldpc] = -_KNOWN
        with self.one_at_a_time(), generation.without_gradients():
            words = self._decoder(logits.shape[1])(generation.as_input(logits))
        return generation.to_numpy(words)[:, : self.k].astype(np.uint8)


def ldpc_pair(
    k: int, n: int, bits_per_symbol: int, grows: bool, iterations: int = ITERATIONS
) -> BlockPair:
    """With the standard's bit interleaver for QAM."""
    ldpc = generation.phy("fec.ldpc")
    interleaved = bits_per_symbol if bits_per_symbol > 2 and n % bits_per_symbol == 0 else None
    try:
        encoder = ldpc.LDPC5GEncoder(k, n, num_bits_per_symbol=interleaved)
        parts = encoder, ldpc.LDPC5GDecoder(encoder, num_iter=iterations), k, n
    except (ValueError, AssertionError) as error:
        raise ValueError(f"Sionna has no 5G LDPC code with {k = }, {n = }: {error}") from None
    return GrowingLdpc(parts) if grows else BlockPair(parts)
