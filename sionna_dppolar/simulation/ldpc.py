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


def bit_interleaver(n: int, bits_per_symbol: int) -> NDArray[np.int64]:
    """TS 38.212, 5.4.2.2. The standard sends only whole symbols, so any bits beyond them stay last.

    >>> bit_interleaver(7, 2)
    array([0, 3, 1, 4, 2, 5, 6])
    """
    whole = n - n % bits_per_symbol
    return np.append(np.arange(whole).reshape(bits_per_symbol, -1).T, np.arange(whole, n))


def base_graph(payload: int, n: int) -> int:
    """TS 38.212, 7.2.2, which counts no CRC.

    >>> base_graph(768, 1152), base_graph(768 + 16, 1152)
    (2, 1)
    """
    rate = payload / n
    return 2 if payload <= 292 or (payload <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


class SionnaLdpc(BlockPair):
    """Sionna's encoder and decoder, k and n; and the bits of a symbol, which we interleave for."""

    def __init__(self, parts: tuple[Any, ...]) -> None:
        super().__init__(parts[:4])
        self._held, self._order = parts, bit_interleaver(*parts[3:])
        self.lacks_interleaver = False

    def _run(self, stage: int, inputs: NDArray[Any], block: Any = None) -> NDArray[np.uint8]:
        if stage == 0:
            return super()._run(0, inputs, block).take(self._order, axis=1)
        return super()._run(1, inputs.take(np.argsort(self._order), axis=1), block)

    def before_mending(self) -> "SionnaLdpc":
        """Saved runs may hold it without the interleaver, if n is no whole number of symbols."""
        if self.n % self._held[4] == 0:
            return self
        plain = type(self)((*self._held[:2], self.k, self.n, 1))
        plain.lacks_interleaver = True
        return plain


class GrowingLdpc(SionnaLdpc):
    """The decoder's `num_iter` holds for every transmission."""

    def fingerprint(self) -> str:
        return f"{super().fingerprint()}-rv"

    def _places(self, number: int) -> NDArray[np.int64]:
        """Each sent bit's column of the matrix."""
        encoder = self._held[0]
        z = int(encoder.z)
        buffer = np.arange(2 * z, encoder.n_ldpc)
        buffer = np.roll(buffer, -z * _STARTS[len(buffer) // z][RV_ORDER[number]])
        sent = np.resize(buffer[(buffer < self.k) | (buffer >= encoder.k_ldpc)], self.n)
        return sent[self._order]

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
    k: int, n: int, bits_per_symbol: int, grows: bool, iterations: int = ITERATIONS, **options: Any
) -> BlockPair:
    """With the standard's bit interleaver for QAM."""
    ldpc = generation.phy("fec.ldpc")
    try:
        encoder = ldpc.LDPC5GEncoder(k, n, **options)
        decoder = ldpc.LDPC5GDecoder(encoder, num_iter=iterations)
    except (ValueError, AssertionError) as error:
        raise ValueError(f"Sionna has no 5G LDPC code with {k = }, {n = }: {error}") from None
    parts = encoder, decoder, k, n, bits_per_symbol if bits_per_symbol > 2 else 1
    return GrowingLdpc(parts) if grows else SionnaLdpc(parts)
