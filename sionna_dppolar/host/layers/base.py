"""What every layer has, whichever framework it is made for."""

import inspect
from collections.abc import Sequence
from typing import Any, ClassVar

from ...codes.code import check_rounds_fit
from ...support import checks
from ..sionna import generation
from .hints import hint_for


def checked_precision(precision: str | None) -> str:
    checks.one_of("precision", precision, (None, *generation.FLOAT_TYPES))
    return precision or generation.default_precision()


class LayerBase:
    """Comes before the framework's class, which takes a core and runs it."""

    _core: Any
    _core_type: ClassVar[Any]

    _options: ClassVar[tuple[str, ...]]  # the keywords that the framework's class takes
    precision: Any

    def __init__(self, core: Any, **kwargs: Any) -> None:
        for unknown in kwargs.keys() - set(self._options):
            known = [*inspect.signature(type(self).__init__).parameters, *self._options]
            refusal = f"{type(self).__name__} has no argument {unknown!r}"
            hint = hint_for(unknown, known)
            raise TypeError(f"{refusal}; {hint}" if hint else f"{refusal}.")
        super().__init__(core, **kwargs)  # type: ignore[call-arg]

    @classmethod
    def _from_core(cls, core: Any, **kwargs: Any) -> Any:
        layer = cls.__new__(cls)
        LayerBase.__init__(layer, core, **kwargs)
        return layer


def sole_input(layer: Any, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
    """The input, given by position, or taken out of `kwargs` under any name that Sionna uses."""
    names = ("inputs", *layer._core.keywords)
    given = [*args, *(kwargs.pop(name) for name in names if name in kwargs)]
    if len(given) != 1:
        raise TypeError(f"{type(layer).__name__} takes one input, {names[1]}, not {len(given)}.")
    return given[0]


def check_exact(core: Any, dtype: Any) -> None:
    """A count may already have been rounded, by a mixed-precision policy for example."""
    most = 256 if "bfloat16" in str(dtype) else 2048 if "float16" in str(dtype) else None
    if core.sizes[0] is None and most and core.sizes[1] > most:
        raise TypeError(
            f"k has a 16-bit float type, which rounds whole numbers above {most}; pass integers."
        )


def check_real(core: Any, is_complex: bool) -> None:
    if is_complex:
        raise TypeError(f"{core.input_name[0]} must be real numbers; demap symbols first.")


def split_shape(core: Any, shape: Any, rounds: tuple[int, ...]) -> tuple[Any, list[int]]:
    """The checked input's leading dimensions, and the output's last ones."""
    inner, outer = core.sizes_for(rounds)
    if len(inner) == 2:
        check_rounds_fit(shape, rounds, inner[1])
    elif inner:
        checks.last_dimension(core.input_name[0], shape, core.input_name[1], inner[0])
    users, leading = getattr(core, "users", 1), shape[: len(shape) - len(inner)]
    if users > 1 and (not len(leading) or leading[-1] not in (users, None)):
        last = f"len(rv), {core.input_name[1]}" if len(inner) == 2 else core.input_name[1]
        raise ValueError(
            f"{core.input_name[0]} must have the shape [..., num_tx, {last}], with "
            f"num_tx = {users}, not {tuple(shape)}."
        )
    return leading, outer
