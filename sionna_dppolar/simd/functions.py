"""The kinds of function that only compiled code calls."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import overload

from .pipelines import for_helpers

Row = Any  # annotations for the values that exist only inside compiled code
RowArray = Any

# They never count references.
_KERNEL = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "pipeline_class": for_helpers,
}
kernel_function = numba.njit(error_model="numpy", **_KERNEL)
inlined = numba.njit(error_model="numpy", forceinline=True, **_KERNEL)


def by_layout(choose: Callable[[Any], Any]) -> Any:
    """A function of (layout, ...) whose body `choose` picks when a layout is compiled."""

    def function(layout: Any, *arguments: Any) -> Any:
        raise NotImplementedError("compiled code only")

    options = {"error_model": "numpy", "forceinline": True, **_KERNEL}
    overload(function, options, strict=False)(lambda layout, *arguments: choose(layout))
    return function
