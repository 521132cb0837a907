"""The code of one block."""

import copy
import functools
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..stored import formats
from ..support import checks, storage
from ..support.arrays import Bits, Integers, Mask, mask_of
from ..support.storage import Document
from . import binary_matrices, precoding
from . import crc as crcs
from .binary_matrices import set_bits
from .code import FOREIGN_SUFFIXES, Change, Code
from .encoding import mother_steps, sending_steps
from .rate_matching import RateMatching, interleaver, scrambler, unmatched
from .steps import Steps
from .transform import row_orders
from .weights import count_lightest_words

NOT_STANDARD = "not the standard's"
EXTRAS = ("dynamic_frozen", "bit_order", "crc_mask", "crc_padding", "systematic")
_ARGUMENTS = ("n", "info_pos", "crc", "precoder", "rate_matching", *EXTRAS)
# The fields that no argument sets, with their names in a file.
_MARKS = {"is_scrambled": "scrambled", "keeps_order": "keeps_order", "list_size": "list_size"}
Kind = TypeVar("Kind", bound="PolarCode")
SHIPPED = Path(__file__).parent / "shipped"


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


def read_document(path: storage.PathLike) -> tuple[Document, storage.PathLike]:
    """The JSON of a file or a shipped code, and where it came from."""
    if path in shipped_names():
        path = SHIPPED / f"{path}.json"
    elif not storage.located(path).exists():
        raise FileNotFoundError(
            f"{path} is neither a file nor a shipped code ({', '.join(shipped_names())})."
        )
    if Path(path).suffix.lower() in FOREIGN_SUFFIXES:
        raise ValueError(f"{path} is in another tool's format; read it with import_code.")
    return storage.read_json(path), path


class PolarCode(Code):
    """A polar code: payload → CRC → information set of u → frozen set → u·G → rate matching.

    A frozen bit of u is zero, or a sum of earlier bits that `dynamic_frozen` or `precoder` gives.

    Parameters
    ----------
    n : int
        Number of sent bits: a power of two up to 32768, unless `rate_matching` is given.
    info_pos : list of int
        The information set: 0-based bit-channels for the payload and then the CRC, ascending.
    crc : str, int or None
        One of Sionna's names, such as "CRC11"; a length from 1 to 32; or a polynomial of such a
        degree, such as "x^8+x^2+x+1".
    precoder : list of 0 and 1, str or None
        Impulse response of a PAC convolution, of memory 31 at most. Text is octal, so "133" is
        1, 0, 1, 1, 0, 1, 1. Text of only zeros and ones needs "0o" or "0b" in front.
    dynamic_frozen : dict or None
        `{35: [27, 29]}` says that u[35] = u[27] ^ u[29]. A precoded code has none.
    bit_order : list of int or None
        Bit i of payload and CRC goes to `info_pos[bit_order[i]]`. A permutation of the first
        k alone leaves the CRC last.
    crc_mask : int
        Added to the CRC's bits, its lowest bit to the last, as 5G adds an RNTI.
    crc_padding : int
        Zeros after the payload that the CRC counts, and that take no bit-channel.
    systematic : bool
        Put payload and CRC in the mother codeword at `info_pos`. That leaves the BLER as it is, and
        lowers the BER. All frozen bits must be zero.
    rate_matching : RateMatching or None
        Puncturing, shortening, repetition and interleaving.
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
    >>> PolarCode(8, [3, 5, 6, 7], systematic=True).encode([0, 0, 0, 1])
    array([0, 1, 1, 0, 1, 0, 0, 1], dtype=uint8)
    """

    n: int
    """Sent bits."""
    crc: crcs.Crc
    """The CRC's name; its length or polynomial if it has no name; or None."""
    precoder: precoding.Precoder
    """The convolution's impulse response, or None for a plain code."""
    rate_matching: RateMatching | None
    """The mother bit behind each sent bit (`.sent`) and the method (`.kind`), or None."""
    bit_order: tuple[int, ...] | None
    """Where in `info_pos` each bit of payload and CRC goes, or None if they go in order."""
    crc_mask: int
    """What is added to the CRC's bits."""
    crc_padding: int
    """Zeros after the payload that the CRC counts."""
    systematic: bool
    """Whether payload and CRC stand in the mother codeword at `info_pos`, and not in u."""
    sums: precoding.Sums
    is_scrambled = False
    keeps_order = False  # whether its information set was searched for the order that it has
    list_size: int | None = None  # that it was made for
    fixed_list_size: int | None = None  # whatever a decoder is asked for
    to_bits: Bits | None = None  # the matrix from the information bits to payload and CRC, if any
    _info_pos: Integers
    _provenance: Document
    _FEWEST_PAYLOAD_BITS = 1

    def __init__(
        self,
        n: int,
        info_pos: ArrayLike,
        crc: crcs.Crc = None,
        *,
        precoder: Sequence[int] | str | None = None,
        dynamic_frozen: Mapping[int, Sequence[int]] | None = None,
        bit_order: ArrayLike | None = None,
        crc_mask: int = 0,
        crc_padding: int = 0,
        systematic: bool = False,
        rate_matching: RateMatching | None = None,
        provenance: Mapping[str, Any] | None = None,
    ) -> None:
        n = _checked_length(n, rate_matching)
        mother_n = rate_matching.mother_n if rate_matching else n
        rows = np.sort(checks.positions("info_pos", info_pos, mother_n))
        crc = crcs.checked(crc)
        crc_length = crcs.length(crc)
        if not self._FEWEST_PAYLOAD_BITS + crc_length <= len(rows) <= n:
            raise ValueError(
                f"info_pos has {len(rows)} positions, but needs {crc_length + 1} to {n}: at least "
                f"one payload bit, and {crc_length} for the CRC."
            )
        super().__init__(
            n=n,
            crc=crc,
            precoder=precoding.checked(precoder),
            rate_matching=rate_matching,
            bit_order=_checked_order(bit_order, len(rows) - crc_length, len(rows)),
            crc_mask=checks.integer("crc_mask", crc_mask, 0, 2**crc_length - 1),
            crc_padding=checks.integer("crc_padding", crc_padding, 0, checks.MAX_N if crc else 0),
            systematic=checks.flag("systematic", systematic),
            sums=precoding.checked_sums(dynamic_frozen, rows, mother_n),
            _info_pos=rows,
            _provenance=copy.deepcopy(dict(provenance or {})),
        )
        if self.sums and self.precoder:
            raise ValueError("A precoder sets every frozen bit; drop it, or dynamic_frozen.")
        if systematic and not self.has_zero_frozen_bits:
            raise ValueError(
                "Systematic encoding needs frozen bits that are zero, and this code has "
                f"{'a precoder' if self.precoder else 'dynamic frozen bits'}; drop systematic, or "
                "take a plain code such as dp_code."
            )
        for name, used in (("info_pos", rows), ("dynamic_frozen", [*dict(self.sums)])):
            if rate_matching and rate_matching.zero_rows[used].any():
                raise ValueError(f"{name} holds bit-channels that reach shortened bits; drop them.")

    @functools.cached_property
    def k(self) -> int:
        """Payload bits, without the CRC."""
        return len(self._info_pos) - self.crc_length

    @property
    def mother_n(self) -> int:
        """Length before rate matching: the one that `info_pos` and `frozen_pos` refer to."""
        return self.rate_matching.mother_n if self.rate_matching else self.n

    @property
    def info_pos(self) -> NDArray[np.int64]:
        """The bit-channels that carry payload and CRC, ascending."""
        return self._info_pos.copy()

    @property
    def frozen_pos(self) -> NDArray[np.int64]:
        """All others below `mother_n`, ascending."""
        return np.flatnonzero(~self.is_info)

    @property
    def crc_length(self) -> int:
        """Number of CRC bits."""
        return crcs.length(self.crc)

    @property
    def dynamic_frozen(self) -> dict[int, list[int]]:
        """For each frozen bit that is not always zero, the information bits that it sums."""
        return {row: set_bits(terms).tolist() for row, terms in self.sums}

    @property
    def provenance(self) -> Document:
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
        return count_lightest_words(self)

    def interleaved(self) -> "PolarCode":
        """The same code with its sent bits in a pseudo-random order, which QAM and OFDM need.

        The order depends on n alone, and is the same on every machine and in every release. A code
        that has an interleaver, such as 5G's uplink code, returns itself. A regular order, such as
        a block interleaver's, is none.

        >>> code = precoded_code(100, 200).interleaved()
        >>> code.interleaved() is code
        True
        """
        return with_interleaver(self, 0)

    def scrambled(self) -> "PolarCode":
        """The same code with a pseudo-random sequence added to its sent bits.

        Noise behind a QAM demapper leans towards one word, which may lie near a word of a linear
        code. Behind a scrambler it fits no word, as a CRC and `false_alarm` need. The sequence is
        the same on every machine and in every release, and our decoders undo it.

        >>> dp_code(40, 108, crc=11).interleaved().scrambled()
        PolarCode(k=40, n=108, crc='CRC11', shortening of 128, interleaved, scrambled)
        """
        return revised(self, is_scrambled=True, provenance=self.provenance)

    def generator_matrix(self) -> NDArray[np.uint8]:
        """G [k, n], for which `encode(bits)` is `bits @ G % 2`. n goes up to 8192.

        A `crc_mask` adds a constant word to that, which is left out with a warning.
        """
        binary_matrices.check_length(self.n)
        check_not_scrambled(self, "A matrix")
        words = self.encode(np.eye(self.k + 1, self.k, dtype=np.uint8))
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

    @staticmethod
    def load(path: storage.PathLike) -> "PolarCode":
        """Read a file written by `save`, or a shipped code such as "n256_k128_L32_precoded".

        Parameters
        ----------
        path : file or str
            The file, or the shipped code's name.
        """
        return PolarCode.from_document(*read_document(path))

    @property
    def blocks(self) -> tuple["PolarCode", ...]:
        return (self,)

    @property
    def matching(self) -> RateMatching:
        return self.rate_matching or unmatched(self.n)

    @property
    def levels(self) -> int:
        return self.matching.levels

    @property
    def level_n(self) -> int:
        return self.matching.level_n

    @property
    def is_info(self) -> Mask:
        return mask_of(self._info_pos, self.mother_n)

    @property
    def bit_rows(self) -> Integers:
        """The bit-channel that carries each bit of the payload, and then of the CRC."""
        return self._info_pos[list(self.bit_order)] if self.bit_order else self.info_pos

    @property
    def has_zero_frozen_bits(self) -> bool:
        return not (self.precoder or self.sums)

    @property
    def syndromes(self) -> NDArray[np.uint32]:
        """What each bit of payload and CRC adds to the CRC's remainder."""
        return crcs.syndromes(self.crc, self.k if self.crc else 0, self.crc_padding)

    @property
    def scrambling(self) -> Mask | None:
        return scrambler(self.n) if self.is_scrambled else None

    @property
    def unchecked(self) -> "PolarCode":
        """The code whose payload is those of the information bits that name a word."""
        return self

    def with_blocks(self, change: Change) -> "PolarCode":
        return change(self)

    def steps(self, number: int = 0) -> Steps:
        return mother_steps(self) + sending_steps(self)

    def _content(self) -> tuple[object, ...]:
        rows = self._info_pos.tobytes(), self.bit_order, self.systematic
        crc = self.crc, self.crc_mask, self.crc_padding
        return self.n, rows, crc, self.precoder, self.sums, self.rate_matching, self.is_scrambled

    def __repr__(self) -> str:
        kind = self.rate_matching.kind if self.rate_matching else ""
        facts = {
            f"crc={self.crc!r}": self.crc,
            "precoded": self.precoder,
            "systematic": self.systematic,
            f"{len(self.sums)} dynamic frozen": self.sums,
            f"{kind} of {self.mother_n}": kind,
            "interleaved": self.has_interleaver and kind != "interleaving",
            "scrambled": self.is_scrambled,
            NOT_STANDARD: self._provenance.get("changes"),
        }
        parts = [f"k={self.k}", f"n={self.n}", *filter(facts.get, facts)]
        return f"PolarCode({', '.join(parts)})"

    def to_document(self) -> Document:
        document = formats.header("code") | {"n": self.n, "k": self.k, "crc": self.crc}
        document["precoder"] = self.precoder and list(self.precoder)
        document["info_pos"] = self._info_pos.tolist()
        for field, name in (dict(zip(EXTRAS, EXTRAS, strict=True)) | _MARKS).items():
            if value := getattr(self, field):
                document[name] = value
        document["rate_matching"] = self.rate_matching and self.rate_matching.to_document()
        return document | {"provenance": self.provenance}

    @classmethod
    def from_document(cls: type[Kind], document: Document, source: storage.PathLike) -> Kind:
        with formats.opened(document, "code", source) as document:
            if "kind" not in document:
                return cls._from_fields(document)
        raise ValueError(f"{source} holds a {document['kind']} code; read it with load_code.")

    @classmethod
    def _from_fields(cls: type[Kind], document: Document) -> Kind:
        given = {
            name: document[name] for name in _ARGUMENTS if name in document or name not in EXTRAS
        }
        if given["rate_matching"] is not None:
            given["rate_matching"] = RateMatching(**given["rate_matching"])
        if "dynamic_frozen" in given:  # JSON's keys are strings
            given["dynamic_frozen"] = {int(row): x for row, x in given["dynamic_frozen"].items()}
        code = cls(**given, provenance=document["provenance"])
        if code.k != document["k"]:
            raise ValueError(f"k is {document['k']}, but info_pos and crc give {code.k}.")
        vars(code).update(
            is_scrambled=checks.flag("scrambled", document.get("scrambled", False)),
            keeps_order=checks.flag("keeps_order", document.get("keeps_order", False)),
            list_size=document.get("list_size") and checks.list_size(document["list_size"]),
        )
        return code


def _checked_length(n: int, rate_matching: RateMatching | None) -> int:
    if rate_matching is None:
        return checks.power_of_two("n", n)
    if not isinstance(rate_matching, RateMatching):
        raise TypeError(
            f"rate_matching must be a RateMatching, not a {type(rate_matching).__name__}; pass "
            "RateMatching(mother_n, sent), with shortened=True if the other bits are zeros."
        )
    if checks.integer("n", n, 1) != len(rate_matching.sent):
        raise ValueError(f"n = {n}, but rate_matching sends {len(rate_matching.sent)} bits.")
    return int(n)


def _checked_order(bit_order: ArrayLike | None, k: int, rows: int) -> tuple[int, ...] | None:
    if bit_order is None:
        return None
    order = checks.positions("bit_order", bit_order, rows).tolist()
    if len(order) == k:
        order += range(k, rows)
    if sorted(order) != list(range(rows)):
        raise ValueError(f"bit_order must be a permutation of 0..{k - 1} or of 0..{rows - 1}.")
    return None if order == sorted(order) else tuple(order)


def revised(code: Kind, **changes: Any) -> Kind:
    """A copy of `code` with some fields changed, and no provenance unless one is given."""
    marks = {name: changes.pop(name, getattr(code, name)) for name in _MARKS}
    other = type(code)(**{name: getattr(code, name) for name in _ARGUMENTS} | changes)
    vars(other).update(marks)
    return other


def with_interleaver(code: PolarCode, choice: int) -> PolarCode:
    if code.has_interleaver or code.n <= 2:
        return code
    matching = replace(
        code.matching, sent=code.matching.indices[interleaver(code.n, choice)].tolist()
    )
    return revised(code, rate_matching=matching, provenance=code.provenance)


def as_systematic(code: Kind) -> Kind:
    return revised(code, systematic=True, provenance=code.provenance)


def with_rnti(code: Kind, rnti: int) -> Kind:
    """Added to the last bits of the CRC, as on 5G's downlink."""
    if not (rnti := checks.integer("rnti", rnti, 0, 0xFFFF)):
        return code
    if rnti.bit_length() > code.crc_length:
        raise ValueError(
            f"rnti = {rnti} needs a CRC of {rnti.bit_length()} bits to mask, and the code has "
            f"{code.crc_length}; take a longer CRC, or a smaller rnti."
        )
    return revised(code, crc_mask=code.crc_mask ^ rnti, provenance=code.provenance | {"rnti": rnti})


def check_not_scrambled(code: PolarCode, holder: str) -> None:
    if code.is_scrambled:
        raise ValueError(
            f"{holder} cannot hold this code's scrambler; pass scramble=False to its encoder, or "
            "save the code as .json."
        )


def check_one_block(code: object, user: str) -> None:
    if not isinstance(code, PolarCode):
        hint = " Its `save` writes JSON." if isinstance(code, Code) else ""
        raise TypeError(f"{user} takes only a PolarCode, not {code!r}.{hint}")
