"""The immutable description of one code."""

import copy
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks, precoding, storage
from . import crc as crcs
from .rate_matching import RateMatching
from .transform import polar_transform, row_orders

SHIPPED = Path(__file__).parent / "shipped"
FOREIGN_SUFFIXES = (".pc", ".npy", ".mat", ".txt", ".csv", ".tsv")


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


def check_json_name(path: storage.PathLike) -> None:
    if Path(path).suffix.lower() in FOREIGN_SUFFIXES:
        raise ValueError(
            f"A whole code is saved as JSON, not as {path}; use a .json name. "
            "export_code writes other formats."
        )


class PolarCode:
    """A polar code: payload → CRC → information positions → precoder → u·G → rate matching.

    Parameters
    ----------
    n : int
        Number of sent bits: a power of two up to 32768, unless `rate_matching` is given.
    info_pos : list of int
        0-based rows of G that carry the payload and then the CRC, in ascending order.
    crc : str, int or None
        One of Sionna's names, such as "CRC11", or a length from 1 to 32.
    precoder : list of 0 and 1, or None
        Impulse response of a PAC convolution, of memory 31 at most.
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
    """

    _FEWEST_PAYLOAD_BITS = 1

    def __init__(
        self,
        n: int,
        info_pos: ArrayLike,
        crc: crcs.Crc = None,
        *,
        precoder: Sequence[int] | None = None,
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
        if rate_matching and rate_matching.zero_rows[self._info_pos].any():
            raise ValueError("info_pos holds rows that reach shortened bits; freeze those rows.")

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
        """The CRC's name, its length if it has no name, or None."""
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
        CRC or a precoder.
        """
        return 1 << int(row_orders(self.mother_n)[self._info_pos].min())

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Payload bits [..., k] → code bits [..., n]."""
        payload = np.asarray(bits)
        checks.last_dimension("bits", payload.shape, "k", self.k)
        if not ((payload == 0) | (payload == 1)).all():
            raise ValueError(checks.NOT_BINARY)
        return encode_words(self, payload.astype(np.uint8))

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
        return self._n, self._info_pos.tobytes(), self._crc, self._precoder, self._rate_matching

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PolarCode) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        parts = [f"k={self.k}", f"n={self.n}"]
        parts += [f"crc={self.crc!r}"] if self.crc else []
        parts += ["precoded"] if self.precoder else []
        parts += [f"{self.rate_matching.kind} of {self.mother_n}"] if self.rate_matching else []
        return f"PolarCode({', '.join(parts)})"


def encode_words(code: PolarCode, payload: NDArray[Any]) -> NDArray[Any]:
    """`PolarCode.encode` by XOR alone, so that each bit of a wide integer is a frame."""
    u = np.zeros((*payload.shape[:-1], code.mother_n), payload.dtype)
    u[..., code.info_pos] = crcs.append(payload, code.crc)
    u = precoding.convolve(u, code.precoder)
    if code.rate_matching is None:
        return polar_transform(u)
    u[..., code.rate_matching.zero_rows] = 0
    return polar_transform(u).take(code.rate_matching.indices, axis=-1)


def revised(code: PolarCode, **changes: Any) -> PolarCode:
    """A copy of `code` with some arguments changed, and no provenance unless one is given."""
    kept = {name: getattr(code, name) for name in ("info_pos", "crc", "precoder", "rate_matching")}
    return PolarCode(code.n, **kept | changes)


def to_document(code: PolarCode) -> dict[str, Any]:
    matching = code.rate_matching
    return storage.header("code") | {
        "n": code.n,
        "k": code.k,
        "crc": code.crc,
        "precoder": code.precoder and list(code.precoder),
        "info_pos": code.info_pos.tolist(),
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
        code = kind(
            document["n"],
            document["info_pos"],
            document["crc"],
            precoder=document["precoder"],
            rate_matching=None if matching is None else RateMatching(**matching),
            provenance=document["provenance"],
        )
        if code.k != document["k"]:
            raise ValueError(f"k is {document['k']}, but info_pos and crc give {code.k}.")
    return code
