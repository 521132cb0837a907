"""A `PolarCode` as our JSON document."""

from typing import Any

from ..support import storage
from . import crc as crcs
from .description import EXTRAS, Description, Kind, extras
from .rate_matching import RateMatching


def polar_document(code: Description) -> dict[str, Any]:
    matching, more = code.rate_matching, extras(code)
    has_own_crc = isinstance(code.crc, str) and code.crc not in crcs.NAMED
    return storage.header("code", 3 if code.systematic else 2 if more or has_own_crc else 1) | {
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


def from_document(kind: type[Kind], document: Any, source: storage.PathLike) -> Kind:
    if isinstance(document, dict) and "kind" in document:
        raise ValueError(f"{source} holds a {document['kind']} code; read it with load_code.")
    with storage.reading(document, "code", source):
        matching = document["rate_matching"]
        more = {name: document[name] for name in EXTRAS if name in document}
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
