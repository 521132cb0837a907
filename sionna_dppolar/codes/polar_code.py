"""The immutable description of one code."""

import copy
import functools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import binary_matrices, checks, dynamic, precoding, storage
from . import crc as crcs
from .interleaver import interleaver
from .rate_matching import RateMatching
from .transform import polar_transform, row_orders

SHIPPED = Path(__file__).parent / "shipped"
FOREIGN_SUFFIXES = (".pc", ".npy", ".mat", ".txt", ".csv", ".tsv", ".spec", ".mpec", ".alist")
_EXTRAS = ("dynamic_frozen", "bit_order", "crc_mask", "crc_padding")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


def check_json_name(path: storage.PathLike) -> None:
    if Path(path).suffix.lower() in FOREIGN_SUFFIXES:
        raise ValueError(
            f"A whole code is saved as JSON, not as {path}; use a .json name. "
            "export_code writes other formats."
        )


class PolarCode:
    """A polar code: payload → CRC → information rows of u → frozen rows → u·G → rate matching.

    A frozen bit of u is zero, or a sum of earlier bits that `dynamic_frozen` or `precoder` gives.

    Parameters
    ----------
    n : int
        Number of sent bits: a power of two up to 32768, unless `rate_matching` is given.
    info_pos : list of int
        0-based rows of G that carry the payload and then the CRC, in ascending order.
    crc : str, int or None
        One of Sionna's names, such as "CRC11"; a length from 1 to 32; or a polynomial of such a
        degree, such as "x^8+x^2+x+1".
    precoder : list of 0 and 1, or None
        Impulse response of a PAC convolution, of memory 31 at most.
    dynamic_frozen : dict or None
        `{35: [27, 29]}` says that u[35] = u[27] ^ u[29]. A precoded code has none.
    bit_order : list of int or None
        Bit i of payload and CRC goes to row `info_pos[bit_order[i]]`. A permutation of the first
        k alone leaves the CRC last.
    crc_mask : int
        Added to the CRC's bits, its lowest bit to the last, as 5G adds an RNTI.
    crc_padding : int
        Zeros after the payload that the CRC counts, and that take no row.
    rate_matching : RateMatching or None
        As found on the codes of `dp_code` and `design_code`.
    provenance : dict or None
        How the code was made. It is saved with the code, and ignored by `==`.

    Examples
    --------
    >>> code = PolarCode(8, [3, 5, 6, 7])
    >>> code.k, code.frozen_pos
    (4, array([0, 1, 2, 4]))
    >>> code.encode([1, 0, 0, 0])
    array([1, 1, 1, 1, 0, 0, 0, 0], dtype=uint8)
    >>> PolarCode(8, [3, 5, 6, 7], dynamic_frozen={4: [3]}).encode([1, 0, 0, 0])
    array([0, 1, 1, 1, 1, 0, 0, 0], dtype=uint8)
    """

    _FEWEST_PAYLOAD_BITS = 1
    # Codes inside models that were pickled with version 0.1 lack these.
    _sums: dynamic.Sums = ()
    _bit_order: tuple[int, ...] | None = None
    _crc_mask = _crc_padding = 0

    def __init__(
        self,
        n: int,
        info_pos: ArrayLike,
        crc: crcs.Crc = None,
        *,
        precoder: Sequence[int] | None = None,
        dynamic_frozen: Mapping[int, Sequence[int]] | None = None,
        bit_order: ArrayLike | None = None,
        crc_mask: int = 0,
        crc_padding: int = 0,
        rate_matching: RateMatching | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        if rate_matching is None:
            self._n = checks.power_of_two("n", n)
        elif n == len(rate_matching.sent):
            self._n = int(n)
        else:
            raise ValueError(f"n = {n}, but rate_matching sends {len(rate_matching.sent)} bits.")
        self._rate_matching = rate_matching
        self._info_pos = np.sort(checks.positions("info_pos", info_pos, self.mother_n))
        self._crc = crcs.checked(crc)
        self._precoder = precoding.checked(precoder)
        self._provenance = copy.deepcopy(dict(provenance or {}))
        if not self._FEWEST_PAYLOAD_BITS <= self.k <= self.n - self.crc_length:
            raise ValueError(
                f"info_pos has {len(self._info_pos)} positions, but needs {self.crc_length + 1} "
                f"to {self.n}: at least one payload bit, and {self.crc_length} for the CRC."
            )
        self._sums = dynamic.checked(dynamic_frozen, self._info_pos, self.mother_n)
        self._bit_order = _checked_order(bit_order, self.k, len(self._info_pos))
        self._crc_mask = checks.integer("crc_mask", crc_mask, 0, 2**self.crc_length - 1)
        self._crc_padding = checks.integer(
            "crc_padding", crc_padding, 0, checks.MAX_N if crc else 0
        )
        if self._sums and self._precoder:
            raise ValueError("A precoder sets every frozen bit; drop it, or dynamic_frozen.")
        for name, rows in (("info_pos", self._info_pos), ("dynamic_frozen", [*dict(self._sums)])):
            if rate_matching and rate_matching.zero_rows[rows].any():
                raise ValueError(f"{name} holds rows that reach shortened bits; freeze those rows.")

    @property
    def k(self) -> int:
        """Payload bits, without the CRC."""
        return len(self._info_pos) - self.crc_length

    @property
    def n(self) -> int:
        """Sent bits."""
        return self._n

    @property
    def mother_n(self) -> int:
        """Length before rate matching: the one that `info_pos` and `frozen_pos` refer to."""
        return self._rate_matching.mother_n if self._rate_matching else self._n

    @property
    def info_pos(self) -> NDArray[np.int64]:
        """The rows that carry payload and CRC, ascending."""
        return self._info_pos.copy()

    @property
    def frozen_pos(self) -> NDArray[np.int64]:
        """All other rows below `mother_n`, ascending."""
        return np.delete(np.arange(self.mother_n), self._info_pos)

    @property
    def crc(self) -> crcs.Crc:
        """The CRC's name; its length or polynomial if it has no name; or None."""
        return self._crc

    @property
    def crc_length(self) -> int:
        """Number of CRC bits."""
        return crcs.length(self._crc)

    @property
    def precoder(self) -> precoding.Precoder:
        """The convolution's impulse response, or None for a plain code."""
        return self._precoder

    @property
    def dynamic_frozen(self) -> dict[int, list[int]]:
        """For each frozen row that is not always zero, the information rows that it sums."""
        return {row: dynamic.set_bits(terms).tolist() for row, terms in self._sums}

    @property
    def bit_order(self) -> tuple[int, ...] | None:
        """Where in `info_pos` each bit of payload and CRC goes, or None if they go in order."""
        return self._bit_order

    @property
    def crc_mask(self) -> int:
        """What is added to the CRC's bits."""
        return self._crc_mask

    @property
    def crc_padding(self) -> int:
        """Zeros after the payload that the CRC counts."""
        return self._crc_padding

    @property
    def rate_matching(self) -> RateMatching | None:
        """The mother bit behind each sent bit (`.sent`) and the method (`.kind`), or None."""
        return self._rate_matching

    @property
    def provenance(self) -> dict[str, Any]:
        """How the code was made."""
        return copy.deepcopy(self._provenance)

    @property
    def min_row_weight(self) -> int:
        """Weight of the lightest information row.

        It is the minimum distance of a plain mother code without CRC, and a lower bound with a
        CRC, a precoder or dynamic frozen bits.
        """
        return 1 << int(row_orders(self.mother_n)[self._info_pos].min())

    def count_lightest_words(self) -> int:
        """The exact number of codewords of weight `min_row_weight`, before rate matching.

        At high Eb/N0 they set the BLER of a long list. Zero means that the minimum distance is
        higher. A count that would take over a minute or so is refused.

        >>> rm_code(64, 128).count_lightest_words()
        94488
        """
        from .weights import count_lightest_words  # which builds on this module

        return count_lightest_words(self)

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Payload bits [..., k] → code bits [..., n]."""
        payload = np.asarray(bits)
        checks.last_dimension("bits", payload.shape, "k", self.k)
        if not ((payload == 0) | (payload == 1)).all():
            raise ValueError(checks.NOT_BINARY)
        return encode_words(self, payload.astype(np.uint8))

    def interleaved(self) -> "PolarCode":
        """The same code with its sent bits in a pseudo-random order, which QAM and OFDM need.

        The order depends on n alone, and is the same on every machine and in every release. A code
        that has an interleaver, such as 5G's uplink code, returns itself.

        >>> code = precoded_code(100, 200).interleaved()
        >>> code.interleaved() is code
        True
        """
        matching = self.rate_matching or RateMatching(self.n, tuple(range(self.n)))
        if matching.has_interleaver or self.n <= 2:
            return self
        matching = replace(matching, sent=tuple(matching.indices[interleaver(self.n)]))
        return revised(self, rate_matching=matching, provenance=self.provenance)

    def generator_matrix(self) -> NDArray[np.uint8]:
        """G [k, n], for which `encode(bits)` is `bits @ G % 2`. n goes up to 8192.

        A `crc_mask` adds a constant word to that, which is left out with a warning.
        """
        binary_matrices.check_length(self.n)
        words = encode_words(self, np.eye(self.k + 1, self.k, dtype=np.uint8))
        if self.crc_mask:
            warnings.warn(
                "A matrix cannot hold the CRC's mask: each sent word also has the encoding of the "
                "all-zero payload added.",
                stacklevel=2,
            )
        return words[:-1] ^ words[-1]

    def parity_check_matrix(self) -> NDArray[np.uint8]:
        """H [n - k, n], for which `H @ word % 2` is zero for just the words of G."""
        return binary_matrices.null_space(self.generator_matrix())

    def save(self, path: storage.PathLike) -> None:
        """Write the whole code as JSON. `export_code` writes other tools' formats."""
        check_json_name(path)
        storage.write_json(path, to_document(self))

    @staticmethod
    def load(path: storage.PathLike) -> "PolarCode":
        """Read a file written by `save`, or a shipped code such as "n256_k128_L32_precoded"."""
        if path in shipped_names():
            path = SHIPPED / f"{path}.json"
        elif not storage.located(path).exists():
            raise FileNotFoundError(
                f"{path} is neither a file nor a shipped code ({', '.join(shipped_names())})."
            )
        if Path(path).suffix.lower() in FOREIGN_SUFFIXES:
            raise ValueError(f"{path} is in another tool's format; read it with import_code.")
        return from_document(storage.read_json(path), path)

    def _identity(self) -> tuple[Any, ...]:
        crc, frozen = (self._crc, self._crc_mask, self._crc_padding), (self._precoder, self._sums)
        return self._n, self._info_pos.tobytes(), self._bit_order, crc, frozen, self._rate_matching

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PolarCode) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        parts = [f"k={self.k}", f"n={self.n}"]
        parts += [f"crc={self.crc!r}"] if self.crc else []
        parts += ["precoded"] if self.precoder else []
        parts += [f"{len(self._sums)} dynamic frozen"] if self._sums else []
        parts += [f"{self.rate_matching.kind} of {self.mother_n}"] if self.rate_matching else []
        is_unsaid = has_interleaver(self) and "interleaving" not in parts[-1] and not is_5g(self)
        parts += ["interleaved"] * is_unsaid
        return f"PolarCode({', '.join(parts)})"


def _checked_order(bit_order: ArrayLike | None, k: int, rows: int) -> tuple[int, ...] | None:
    if bit_order is None:
        return None
    order = checks.positions("bit_order", bit_order, rows).tolist()
    order += list(range(k, rows)) if len(order) == k else []
    if sorted(order) != list(range(rows)):
        raise ValueError(f"bit_order must be a permutation of 0..{k - 1} or of 0..{rows - 1}.")
    return None if order == sorted(order) else tuple(order)


def bit_rows(code: PolarCode) -> NDArray[np.int64]:
    """The row that carries each bit of the payload, and then of the CRC."""
    return code.info_pos[list(code.bit_order)] if code.bit_order else code.info_pos


@functools.lru_cache(maxsize=16)
def frozen_sums(code: PolarCode) -> list[tuple[int, NDArray[np.int64]]]:
    return [(row, dynamic.set_bits(terms)) for row, terms in code._sums]


def has_zero_frozen_bits(code: PolarCode) -> bool:
    return not (code.precoder or code._sums)


def has_interleaver(code: PolarCode) -> bool:
    return bool(code.rate_matching and code.rate_matching.has_interleaver)


def is_5g(code: PolarCode) -> bool:
    return code._provenance.get("construction") in ("nr", "5g")


def keeps_its_order(code: PolarCode) -> bool:
    """Whether it is meant to reach the mapper as it is. 5G's downlink has no interleaver."""
    return has_interleaver(code) or is_5g(code)


def is_made_for_own_link(code: PolarCode) -> bool:
    """Then its rows suit the order in which that link's weak bits come."""
    return "num_bits_per_symbol" in code._provenance and "interleaved" not in code._provenance


def extras(code: PolarCode) -> dict[str, Any]:
    """The arguments beyond those of format version 1 that the code uses."""
    return {name: value for name in _EXTRAS if (value := getattr(code, name))}


def mother_words(code: PolarCode, payload: NDArray[Any], one: int = 1) -> NDArray[Any]:
    """The codewords before rate matching."""
    u = np.zeros((*payload.shape[:-1], code.mother_n), payload.dtype)
    bits = crcs.append(payload, code.crc, code.crc_padding)
    if code.crc_mask:
        bits[..., code.k :] ^= (crcs.as_bits(code.crc, code.crc_mask) * one).astype(bits.dtype)
    u[..., bit_rows(code)] = bits
    for row, terms in frozen_sums(code) if code._sums else ():
        u[..., row] = np.bitwise_xor.reduce(u.take(terms, axis=-1), axis=-1)
    u = precoding.convolve(u, code.precoder)
    if code.rate_matching:
        u[..., code.rate_matching.zero_rows] = 0
    return polar_transform(u)


def encode_words(code: PolarCode, payload: NDArray[Any], one: int = 1) -> NDArray[Any]:
    """`PolarCode.encode` by XOR alone, so that each bit of `one` is a frame."""
    words = mother_words(code, payload, one)
    return words.take(code.rate_matching.indices, axis=-1) if code.rate_matching else words


def revised(code: PolarCode, **changes: Any) -> PolarCode:
    """A copy of `code` with some arguments changed, and no provenance unless one is given."""
    kept: dict[str, Any] = {
        name: getattr(code, name) for name in ("n", "info_pos", "crc", "precoder")
    }
    kept["rate_matching"] = code.rate_matching
    return type(code)(**kept | extras(code) | changes)


def to_document(code: PolarCode) -> dict[str, Any]:
    matching, more = code.rate_matching, extras(code)
    has_own_crc = isinstance(code.crc, str) and code.crc not in crcs.NAMED
    return storage.header("code", 2 if more or has_own_crc else 1) | {
        "n": code.n,
        "k": code.k,
        "crc": code.crc,
        "precoder": code.precoder and list(code.precoder),
        "info_pos": code.info_pos.tolist(),
        **more,
        "rate_matching": matching
        and {
            "mother_n": matching.mother_n,
            "shortened": matching.shortened,
            "sent": list(matching.sent),
        },
        "provenance": code.provenance,
    }


def from_document(
    document: Any, source: storage.PathLike, kind: type[PolarCode] = PolarCode
) -> PolarCode:
    with storage.reading(document, "code", source):
        matching = document["rate_matching"]
        more = {name: document[name] for name in _EXTRAS if name in document}
        if "dynamic_frozen" in more:  # JSON's keys are strings
            more["dynamic_frozen"] = {int(row): s for row, s in more["dynamic_frozen"].items()}
        code = kind(
            document["n"],
            document["info_pos"],
            document["crc"],
            precoder=document["precoder"],
            rate_matching=None if matching is None else RateMatching(**matching),
            provenance=document["provenance"],
            **more,
        )
        if code.k != document["k"]:
            raise ValueError(f"k is {document['k']}, but info_pos and crc give {code.k}.")
    return code
