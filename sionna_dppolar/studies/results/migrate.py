"""All that the runs of earlier releases need, to open and to go on as they began."""

import contextlib
from collections.abc import Mapping
from typing import Any

from ...codes import loading
from ...codes.code import Code, blocks, has_an_interleaver, takes_symbols
from ...codes.multilevel import MultilevelCode
from ...codes.polar_code import PolarCode
from ...construction import dp, multilevel, precoded
from ...construction.nr import is_5g, nr_code
from ...search.checkpoint import with_fingerprint
from ...simulation.blocks import Baseline
from ...simulation.ldpc.flooding import SionnaLdpc
from ...simulation.links.channels import channel_of
from ...simulation.schemes import fingerprint
from ...support import storage
from ..figures.styles import KINDS_OF_5G, kind_of
from .detection import crc_passes
from .record import AS_IT_IS, INTERLEAVED, SHUFFLED, Record

_DETAILS = ("bit_errors", "undetected_errors", "ml_errors")


def shuffles_every_code(settings: Mapping[str, Any]) -> bool:
    """As runs did before they had this setting."""
    return "interleave" not in settings and channel_of(settings).shuffles


def _kept_its_order(code: Code | Baseline) -> bool:
    """Any scattered order counted as an interleaver, and 5G's codes were told by provenance."""
    if isinstance(code, Baseline):
        return _kept_its_order(code.code) if code.code else code.keeps_order
    matching = blocks(code)[0].rate_matching
    is_5g = code.provenance.get("construction") in ("nr", "5g")
    return is_5g or bool(matching and matching.is_scattered)


def sent_as_begun(code: Code | Baseline, settings: Mapping[str, Any]) -> str:
    if isinstance(code, Code) and takes_symbols(code):
        return AS_IT_IS
    if shuffles_every_code(settings):
        return SHUFFLED
    if settings.get("interleave") == "auto" and not _kept_its_order(code):
        return SHUFFLED
    return INTERLEAVED if isinstance(code, Code) and has_an_interleaver(code) else AS_IT_IS


def _cell(entry: Mapping[str, Any], **facts: Any) -> dict[str, Any]:
    counts, points = [], entry["points"]
    details = entry.get("details", [[None] * 3] * len(points))
    for (ebno_db, frames, errors), more in zip(points, details, strict=True):
        known = {name: x for name, x in zip(_DETAILS, more, strict=True) if x is not None}
        counts.append({"ebno_db": ebno_db, "frames": frames, "block_errors": errors} | known)
    return facts | {"start_db": entry["start_db"], "counts": counts}


def _curve_of_study(entry: Any, settings: Mapping[str, Any], path: storage.PathLike) -> Any:
    size, name = entry.get("list_size", settings["list_size"]), entry.get("name", "")
    title = str(entry["label"])
    if isinstance(settings["list_size"], list):
        title = title.removesuffix(f", L = {size}")
    code, facts = None, {"fingerprint": entry["code"], "sent": None}
    if not isinstance(entry["code"], str):
        code = loading.from_document(entry["code"], path)
        facts = {"fingerprint": fingerprint(code), "sent": sent_as_begun(code, settings)}
    cells = [_cell(entry, k=settings["k"], n=settings["n"], **facts)]
    names = {"title": title, "name": name or entry["request"] or "", "kind": kind_of(code, name)}
    return names | {"list_size": size, "cells": cells, "code": code and entry["code"]}


def _curve_of_sweep(entry: Any) -> Any:
    cells = []
    for cell in entry["cells"]:
        size = {"k": cell["k"], "n": cell["n"]}
        cells.append(
            _cell(cell, **size, fingerprint=cell["code"], sent=None) if cell["code"] else size
        )
    return entry | {"cells": cells, "code": None}


def upgraded(document: Any, kind: str, path: storage.PathLike) -> Any:
    """A study or a sweep in today's format."""
    if document["version"] == storage.NEWEST_VERSIONS[kind]:
        return document
    if kind == "sweep":
        curves = [_curve_of_sweep(entry) for entry in document["curves"]]
    else:
        curves = [_curve_of_study(x, document["settings"], path) for x in document["curves"]]
    return {"view": {}} | document | {"curves": curves}


def add_crc_passes(record: Record) -> None:
    """Runs did not always save which curves detect by their CRC alone. Those are 5G's."""
    if "false_alarm" not in record.settings:
        return
    for curve in record.curves:
        if curve.crc_passes is not None or not curve.list_size:
            continue
        codes = [curve.code] if curve.code and is_5g(curve.code) else []
        kind = curve.kind.removesuffix("+crc")
        if not curve.code and kind in KINDS_OF_5G:
            channel = "downlink" if kind == "nr-downlink" else "uplink"
            for size in (size for size, cell in curve.cells.items() if cell):
                with contextlib.suppress(ValueError):  # Sionna has a few more sizes
                    codes.append(nr_code(*size, channel))
        curve.crc_passes = max((crc_passes(x, curve.list_size) for x in codes), default=None)


def agree_on_settings(record: Record, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given settings, without those that the saved run began without."""
    record.settings = with_fingerprint(record.settings, given)
    if "interleave" not in record.settings and given.get("interleave") == "auto":
        return {**given, "interleave": None}
    return dict(given)


def before_mending(code: Any) -> Any:
    """The code that its construction gave before a fault was found in it."""
    if isinstance(code, PolarCode) and code.provenance.get("construction") == "precoded":
        return precoded.before_mending(code)
    if isinstance(code, MultilevelCode):
        return multilevel.before_mending(code)
    return dp.before_mending(code) if isinstance(code, PolarCode) else code


def earlier_forms(code: Code | Baseline, interleave: bool | None) -> list[Any]:
    """What a saved run may hold for this code. Releases differed on which ones to interleave."""
    if isinstance(code, Baseline):
        return [code.before_mending()] if isinstance(code, SionnaLdpc) else []
    if isinstance(code, MultilevelCode):
        return [multilevel.before_mending(code, mends) for mends in (0, 1)]
    if interleave and isinstance(code, PolarCode):
        return [before_mending(code), code.interleaved(), before_mending(code).interleaved()]
    return [before_mending(code)]


def note_on(code: Code | Baseline) -> str | None:
    start = f"At k = {code.k}, n = {code.n}, the saved"
    if isinstance(code, MultilevelCode) and multilevel.is_spoiled(code):
        fault = "multilevel code is kept, though it has an error floor or too weak bits"
    elif isinstance(code, PolarCode) and precoded.is_spoiled(code):
        fault = "precoded code is kept, though the code for a shorter list makes fewer errors"
    elif isinstance(code, PolarCode) and not code.systematic and dp.is_spoiled(code):
        fault = "DP-polar code is kept, though puncturing leaves one of its rows few ones"
    elif isinstance(code, SionnaLdpc) and code.lacks_interleaver:
        fault = "LDPC code is kept, though it lacks its bit interleaver, which costs about 0.4 dB"
    else:
        return None
    return f"{start} {fault}. A new study gets a mended code."


def notes_on(record: Record) -> list[str]:
    return [
        f"{curve.title} meets a shuffle in each frame, as this run began with one. That undoes "
        "its own interleaver, so it may make more errors than in a Sionna model; to avoid "
        "that, start again in another folder."
        for curve in record.curves
        if curve.list_size is None and shuffles_every_code(record.settings)
    ]
