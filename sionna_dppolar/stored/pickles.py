"""The classes that models of earlier releases name, where they were pickled whole.

A layer is made again from the text that it keeps, so its working parts are read and dropped.
"""

import pkgutil
import sys
from types import ModuleType

from ..support.storage import Document
from . import models

_PACKAGE = __name__.partition(".")[0]
_CORES = {
    "host.decoder_core": ["DecoderCore"],
    "host.encoder_core": ["EncoderCore", "ConstructionCore"],
    "host.modes": ["Modes"],
    "host.transport_cores": ["TransportEncoderCore", "TransportDecoderCore"],
}
# The modules that are gone: each class that they had, and its place and name today.
_MOVED = {
    "host": {},
    "host.sionna": {},
    "host.sionna.pusch": {x: ("bridge.pusch", x) for x in ("InstalledEncoder", "ReplacedEncoder")},
    "host.decoder_core": {"MayBeEmpty": ("layers.decoder_core", "MayBeEmpty")},
    "codes.description": {"Description": ("codes.polar_code", "PolarCode")},
    "codes.two_blocks": {x: ("codes.segmentation", x) for x in ("BlockCode", "TwoBlockCode")},
    "decoding.engine": {"Engine": ("decoding.block_decoder", "BlockDecoder")},
}
_FIELDS = {
    "_halves": "parts",
    "_stack": "block",
    "_list_size": "fixed_list_size",
    "_info_pos": "_info_pos",
    "_provenance": "_provenance",
    "_packed": "_packed",
}
_OF_VERSION_1 = {
    "sums": (),
    "bit_order": None,
    "crc_mask": 0,
    "crc_padding": 0,
    "systematic": False,
}


class _Dropped:
    def __init__(self, *_: object) -> None:
        """It takes the arguments of any core."""


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        own = self.__name__.removeprefix(f"{_PACKAGE}.")
        if name in _CORES.get(own, ()):
            return _Dropped
        if name not in _MOVED.get(own, ()):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, today = _MOVED[own][name]
        return pkgutil.resolve_name(f"{_PACKAGE}.{module}:{today}")


def install() -> None:
    for name in _CORES | _MOVED:
        sys.modules[f"{_PACKAGE}.{name}"] = _OldModule(f"{_PACKAGE}.{name}")


def fields_of_code(state: Document) -> Document:
    """They were all private, and provenance held some."""
    fields = {_FIELDS.get(name, name.lstrip("_")): value for name, value in state.items()}
    if "_n" in state and "_info_pos" in state:
        marks = models.marks_of(state["_provenance"])
        return _OF_VERSION_1 | marks | fields
    return fields
