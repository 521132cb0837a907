"""Studies, sweeps and checkpoints of earlier versions.

On a built-in link whose bits differ, studies and sweeps gave each frame a random order: of every
code at first, and later of those without an order of their own, unless `interleave` was given.
"""

import json
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..support.storage import Document

_DETAILS = ("bit_errors", "undetected_errors", "ml_errors")
_OF_5G = ("5g", "nr", "nr-downlink")
_WITH_OWN_ORDER = (*_OF_5G, "ldpc", "ldpc-layered", "multilevel")
_WITHOUT_CRC = (
    "precoded",
    "dp",
    "standard",
    "tal-vardy",
    "reed-muller",
    "design",
    "multilevel",
    "precoded design",
    "ldpc",
    "ldpc-layered",
)


def _kept_its_order(curve: Document) -> bool | None:
    """Any scattered order counted as an interleaver. None if the file cannot tell."""
    code = curve["code"]
    if code is None:
        family = (curve["kind"] or curve["name"]).lower().partition("+")[0]
        return True if family in _WITH_OWN_ORDER else None
    block = code.get("blocks", [code])[0]
    if "kind" in block or block["provenance"].get("construction") in _OF_5G:
        return True
    sent = block["rate_matching"]["sent"] if block["rate_matching"] else [0]
    steps = np.diff(np.unique(sent, return_inverse=True)[1])
    return bool(2 * np.count_nonzero(abs(steps) != 1) >= max(len(steps), 1))


def _sent(curve: Document, settings: Document) -> str | None:
    """Before cells held this. None is as the code is."""
    link = str(settings["link"])
    bits_differ = link.startswith("qam") or link == "qpsk-rayleigh"
    is_multilevel = "multilevel" in (
        curve["kind"].partition("+")[0],
        (curve["code"] or {}).get("kind"),
    )
    if "num_bits_per_symbol" in settings or not bits_differ or is_multilevel:
        return None
    if "interleave" not in settings:
        return "shuffled"
    if settings["interleave"] != "auto":
        return None
    return {True: None, False: "shuffled", None: "perhaps shuffled"}[_kept_its_order(curve)]


def _counts(entry: Document) -> list[Document]:
    counts, points = [], entry["points"]
    details = entry.get("details", [[None] * 3] * len(points))
    for (ebno_db, frames, errors), more in zip(points, details, strict=True):
        known = {name: x for name, x in zip(_DETAILS, more, strict=True) if x is not None}
        counts.append({"ebno_db": ebno_db, "frames": frames, "block_errors": errors} | known)
    return counts


def _cell(entry: Document, size: Document, fingerprint: str) -> Document:
    facts = {"fingerprint": fingerprint, "sent": None, "start_db": entry["start_db"]}
    return {"k": size["k"], "n": size["n"], "counts": _counts(entry)} | facts


def _curve_of_study(entry: Document, settings: Document) -> Document:
    """Up to version 3. An encoder of the user's own had its fingerprint in place of a code."""
    size = entry.get("list_size", settings["list_size"])
    title = str(entry["label"])
    if isinstance(settings["list_size"], list):
        title = title.removesuffix(f", L = {size}")
    name = entry.get("name") or entry["request"] or ""
    is_pair = isinstance(entry["code"], str)
    return {
        "title": title,
        "name": name,
        "kind": "ldpc" if name.lower() == "ldpc" else "",
        "list_size": size,
        "cells": [_cell(entry, settings, entry["code"] if is_pair else "")],
        "code": None if is_pair else entry["code"],
    }


def _curve_of_sweep(entry: Document) -> Document:
    """Of version 1."""
    cells = [
        _cell(cell, cell, cell["code"]) if cell["code"] else {"k": cell["k"], "n": cell["n"]}
        for cell in entry["cells"]
    ]
    return entry | {"cells": cells, "code": None}


def _crc_bits(kind: str, k: int) -> int | None:
    """As far as a curve's kind tells."""
    if kind == "nr-downlink":
        return 24
    if kind in _OF_5G:
        return 11 if k > 19 else 6 if k > 11 else 0
    return 0 if kind in _WITHOUT_CRC else None


def _with_terms(curve: Document, settings: Document) -> Document:
    """A sweep's terms of comparison were not saved. A study's follow from its codes."""
    kind, cells = curve["kind"], []
    is_5g = kind.removesuffix("+crc") in _OF_5G
    for cell in curve["cells"]:
        if "fingerprint" in cell:
            bits = _crc_bits(kind.removesuffix("+crc") if is_5g else kind, cell["k"])
            passes = curve.get("crc_passes")
            if is_5g and "false_alarm" in settings:
                passes = 1 - (1 - 2.0 ** -(bits or 0)) ** curve["list_size"]
            terms = {"sent": cell["sent"] or _sent(curve, settings), "crc_bits": bits}
            terms |= {"is_5g": is_5g, "crc_passes": passes}
            cell = cell | {"terms": terms}
        cells.append(cell)
    notes = []
    if any("shuffled" in (cell["terms"]["sent"] or "") for cell in cells if "terms" in cell):
        notes.append(
            "A shuffled curve had a new random order of the bits in each frame, which no Sionna "
            "model has. Run it again to get the curve of a model."
        )
    return curve | {"cells": cells, "notes": notes, "target_bler": None, "is_superseded": False}


def _upgraded(document: Document, curves: list[Document]) -> Document:
    settings = dict(document["settings"])
    curves = [_with_terms(curve, settings) for curve in curves]
    settings.pop("interleave", None)
    notes = [note for note in document["notes"] if not str(note).startswith("Interrupted")]
    curves = [curve | {"is_unfinished": notes != document["notes"]} for curve in curves]
    return {"view": {}} | document | {"settings": settings, "notes": notes, "curves": curves}


def upgraded_study(document: Document) -> Document:
    curves = document["curves"]
    if document["version"] < 4:
        curves = [_curve_of_study(entry, document["settings"]) for entry in curves]
    return _upgraded(document, curves)


def upgraded_sweep(document: Document) -> Document:
    curves = document["curves"]
    if document["version"] < 2:
        curves = [_curve_of_sweep(entry) for entry in curves]
    return _upgraded(document, curves)


def checksum(steps: Document) -> int:
    """Of a checkpoint's steps."""
    return zlib.crc32(json.dumps(steps, sort_keys=True).encode())


def upgraded_checkpoint(document: Document) -> Document:
    """A table's search on a user's link sent the natural order, unless it was told otherwise."""
    settings, steps = dict(document["settings"]), dict(document["steps"])
    if "method" in settings and "num_bits_per_symbol" in settings:
        settings.setdefault("interleave", False)
        settings["link_n"] = 64  # of the frames behind its fingerprint
    if "state" in steps and checksum(steps) == document["checksum"]:
        number, state = steps["state"]
        steps["state"] = [number, {"anchor": state["codes"][0], "is_stalled": False} | state]
        document = document | {"steps": steps, "checksum": checksum(steps)}
    return document | {"settings": settings}


def with_fingerprint(saved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The first release kept no fingerprint of a link that has a generator of its own."""
    is_same_link = saved.get("link") == given.get("link")
    if "link_fingerprint" in saved or "link_fingerprint" not in given or not is_same_link:
        return dict(saved)
    warnings.warn(
        "The saved run could not seed its link. If it ran on Dask or was resumed, its counts may "
        "hold the same noise several times; then start again under another name.",
        stacklevel=2,
    )
    return {**saved, "link_fingerprint": given["link_fingerprint"]}
