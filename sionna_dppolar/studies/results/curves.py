"""One curve of a study, and its label."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...codes import checks, loading, storage
from ...codes.code import Code
from ...codes.code import to_document as code_to_document
from .counts import Counts, counts_from_document, counts_to_document


@dataclass
class Curve:
    title: str  # its label, without the list size
    code: Code | str  # or the fingerprint of a pair of blocks
    list_size: int | None
    request: str | None = None  # the name that it was asked for by, if the answer is to be kept
    name: str = ""  # what it was last asked for by
    counts: Counts = field(default_factory=Counts)

    @property
    def polar_code(self) -> Code | None:
        return None if isinstance(self.code, str) else self.code


def label_of(title: str, list_size: int | None, settings: Mapping[str, Any]) -> str:
    is_told_apart = list_size and isinstance(settings["list_size"], list)
    return f"{title}, L = {list_size}" if is_told_apart else title


def with_a_code_for_each_list(lines: Iterable[Any]) -> list[str]:
    """The titles of the curves, or a sweep's tracks, whose code differs between list sizes."""
    codes: dict[str, list[Any]] = {}
    for line in lines:
        codes.setdefault(line.title, []).append(line.code)
    return [title for title, found in codes.items() if found.count(found[0]) < len(found)]


def to_document(label: str, curve: Curve) -> dict[str, Any]:
    code = curve.code if isinstance(curve.code, str) else code_to_document(curve.code)
    names = {"label": label, "name": curve.name, "request": curve.request}
    return (
        names | {"list_size": curve.list_size} | counts_to_document(curve.counts) | {"code": code}
    )


def from_document(entry: Any, settings: Mapping[str, Any], path: storage.PathLike) -> Curve:
    code, size = entry["code"], entry.get("list_size", settings["list_size"])
    return Curve(
        str(entry["label"]).removesuffix(label_of("", size, settings)),
        code if isinstance(code, str) else loading.from_document(code, path),
        size and checks.list_size(size),
        entry["request"],
        entry.get("name", ""),
        counts_from_document(entry),
    )
