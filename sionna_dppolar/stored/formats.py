"""The header of each of our JSON documents, and opening one of any version."""

import contextlib
import functools
import json
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from ..support.storage import Document, PathLike
from ..version import __version__
from . import models, runs


class Format(NamedTuple):
    version: int
    upgraded: Callable[[Document], Document] = dict  # from any earlier version


FORMATS = {
    "code": Format(6, models.upgraded_code),
    "table": Format(3, models.upgraded_table),
    "layer": Format(6, models.upgraded_layer),
    "checkpoint": Format(2, runs.upgraded_checkpoint),
    "study": Format(5, runs.upgraded_study),
    "sweep": Format(3, runs.upgraded_sweep),
}


def header(kind: str) -> Document:
    version = FORMATS[kind].version
    return {"format": f"sionna-dppolar/{kind}", "version": version, "written_by": __version__}


@contextlib.contextmanager
def opened(document: Document, kind: str, source: PathLike) -> Iterator[Document]:
    """The document in today's version. Any error met while taking it apart names `source`."""
    found = document.get("format") if isinstance(document, Mapping) else None
    if found != header(kind)["format"]:
        actual = f" (its format is {found})" if found else ""
        raise ValueError(f"{source} is not a sionna-dppolar {kind} file{actual}.")
    newest, upgraded = FORMATS[kind]
    if document.get("version") not in range(1, newest + 1):
        raise ValueError(
            f"{source} has format version {document.get('version')!r}, and this release reads "
            f"up to version {newest}; upgrade sionna-dppolar."
        )
    try:
        yield document if document["version"] == newest else upgraded(document)
    except KeyError as error:
        raise ValueError(f"{source} is damaged: the entry {error} is missing.") from None
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise ValueError(f"{source} is damaged: {error}") from None


@functools.lru_cache(maxsize=64)
def is_newest_layer(text: str) -> bool:
    return bool(json.loads(text)["version"] == FORMATS["layer"].version)
