"""Codes, tables and layers of earlier versions."""

import json
from collections.abc import Sequence

from ..support.storage import Document


def _is_for_own_link(provenance: Document | None) -> bool:
    return "num_bits_per_symbol" in (provenance or {})


def marks_of(provenance: Document | None) -> Document:
    """Up to version 5, provenance held what a code's user had to keep to."""
    made = provenance or {}
    return {
        "list_size": made.get("table_list_size") or made.get("list_size"),
        "keeps_order": _is_for_own_link(made) and "interleaved" not in made,
    }


def upgraded_code(document: Document) -> Document:
    if "provenance" not in document and "kind" in document:  # its blocks are documents too
        return document
    return document | marks_of(document["provenance"])


def upgraded_table(document: Document) -> Document:
    """A search on a user's link sent the bits as they were, and any other shuffled them."""
    if document["version"] == 1:
        chain = {"precoder": None, "crc": None, "interleave": False}
        document = document | chain | {"patterns": {}, "orders": {}}
    made = document["provenance"] or {}
    return document | {
        "keeps_order": _is_for_own_link(made) and not document["interleave"],
        "is_for_awgn": made.get("link", "bpsk-awgn") in ("bpsk-awgn", "qpsk-awgn"),
    }


def splits_of_table(state: Document) -> dict[int, tuple[int, ...]] | None:
    """Of a table that was pickled in version 1."""
    return state.pop("_splits", None)


def upgraded_layer(document: Document) -> Document:
    document = {"dec_type": None} | document
    if document.get("order"):  # version 1 kept a decoder's interleaver outside its code
        document["code"] = document["code"] | {"bit_order": document["order"]}
    if "transport_block" in document and document["version"] < 5:  # it held only the code blocks
        block, inner = document["transport_block"], document["code"]
        sizes = {name: block[name] for name in ("k", "n", "tb_size", "bits_per_element")}
        header = {"format": inner["format"], "version": 5, "kind": "transport-block"}
        document["code"] = header | sizes | {"blocks": [inner]}
        document["return_crc_status"] = True
    return document


def layer_in_program(text: str) -> str:
    """An exported program of version 4 has a transport block's own steps in its graph."""
    document = json.loads(text)
    document.pop("transport_block", None)
    return json.dumps(document)


def rounds_in_program(mask: int, listed: Sequence[int] | None) -> tuple[int, ...]:
    """One of version 4 gives a mask, and has added up any repeats."""
    if listed is None:
        return tuple(number for number in range(4) if mask >> number & 1)
    return tuple(listed)
