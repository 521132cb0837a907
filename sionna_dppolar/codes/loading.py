"""Reading any kind of code."""

from ..stored import formats
from ..support import checks, storage
from ..support.storage import Document
from .code import Code, Rounds
from .harq import HarqCode
from .multilevel import MultilevelCode
from .polar_code import PolarCode, read_document
from .segmentation import BlockCode, TwoBlockCode
from .subcodes import SmallBlockCode
from .transport_block import TransportCode

_KINDS: dict[str, type[Code]] = {
    "multilevel": MultilevelCode,
    "two-block": TwoBlockCode,
    "blocks": BlockCode,
    "harq": HarqCode,
    "transport-block": TransportCode,
    "rounds": Rounds,
    "small-block": SmallBlockCode,
}


def from_document(document: Document, source: storage.PathLike) -> Code:
    with formats.opened(document, "code", source) as document:
        if "kind" in document:
            checks.one_of("its kind", document["kind"], list(_KINDS))
            parts = [from_document(x, "A block") for x in document.get("blocks", ())]
            code = _KINDS[document["kind"]].from_parts(document, parts)
            if (code.k, code.n) != (document["k"], document["n"]):
                raise ValueError(f"its k and n are not those of its parts, which give {code}.")
            return code
    return PolarCode.from_document(document, source)


def load_code(path: storage.PathLike) -> Code:
    """Read any code that `save` wrote, or a shipped code such as "n256_k128_L32_precoded".

    Parameters
    ----------
    path : file or str
        The file, or the shipped code's name.

    Examples
    --------
    >>> multilevel_code(64, 128, 4, "awgn").save("code.json")
    >>> load_code("code.json").num_bits_per_symbol
    4
    """
    return from_document(*read_document(path))
