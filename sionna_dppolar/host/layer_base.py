"""What every layer has, whichever framework it is made for."""

import json
from collections.abc import Sequence
from typing import Any, ClassVar

from ..codes import checks, storage
from . import generation


def checked_precision(precision: str | None) -> str:
    checks.one_of("precision", precision, (None, *generation.FLOAT_TYPES))
    return precision or generation.default_precision()


class LayerBase:
    """Comes before the framework's class, which takes a core and runs it."""

    _core: Any
    _core_type: ClassVar[Any]

    def __init__(self, core: Any, **kwargs: Any) -> None:
        super().__init__(core, **kwargs)  # type: ignore[call-arg]

    @classmethod
    def _from_core(cls, core: Any, **kwargs: Any) -> Any:
        layer = cls.__new__(cls)
        LayerBase.__init__(layer, core, **kwargs)
        return layer


def check_real(core: Any, is_complex: bool) -> None:
    if is_complex:
        raise TypeError(f"{core.input_name[0]} must be real numbers; demap symbols first.")


def check_shape(core: Any, shape: Sequence[int | None]) -> None:
    if core.sizes[0] is not None:
        checks.last_dimension(core.input_name[0], shape, core.input_name[1], core.sizes[0])


def dump_core(core: Any) -> str:
    """A layer's whole state, so that a saved model needs no other file."""
    return json.dumps(storage.header("layer") | core.to_document())


def load_core(core_type: Any, text: str) -> Any:
    document, source = json.loads(text), "The saved layer"
    with storage.reading(document, "layer", source):
        return core_type.from_document(document, source)
