"""An array's memory as rows of vectors, and other ways in which compiled code reaches memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from .vectors import I32, Rows, call

RUN = 16  # consecutive values that are handled as one vector


def aligned_zeros(*wanted: tuple[int, Any]) -> Iterator[NDArray[Any]]:
    """Arrays of these sizes and types, each of which starts on a cache line."""
    lines = [size * np.dtype(kind).itemsize // 64 + 1 for size, kind in wanted]
    data = np.zeros(64 * (sum(lines) + 1), np.uint8)
    start = -data.ctypes.data % 64
    for (size, kind), count in zip(wanted, lines, strict=True):
        yield np.ndarray(size, kind, data, start)
        start += 64 * count


def _data(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return context.make_array(signature.args[0])(context, builder, values[0]).data


@intrinsic
def as_rows(typing: Any, array: Any, layout: Any) -> Any:
    """The array's memory as rows of the layout's width."""
    return Rows(array.dtype, layout.width)(array, layout), _data


def rows_of(width: int) -> Any:
    """Makes the function that views an array's memory as rows of this width."""

    @intrinsic
    def view(typing: Any, array: Any) -> Any:
        return Rows(array.dtype, width)(array), _data

    return view


as_runs = rows_of(RUN)


def _regrouped(width: int) -> Any:
    @intrinsic
    def view(typing: Any, rows: Any) -> Any:
        return Rows(rows.row.dtype, width)(rows), lambda context, builder, _, values: values[0]

    return view


# Wide rows in pieces, whose comparisons fit in an integer.
in_runs, in_pieces = _regrouped(RUN), _regrouped(64)


@intrinsic
def gather_run(typing: Any, target: Any, source: Any, indices: Any, start: Any) -> Any:
    """`target[i] = source[indices[i]]` for RUN elements from `start` on, with no loop."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        to, places = (builder.gep(rows, values[3:]) for rows in (values[0], values[2]))
        for i in map(I32, range(RUN)):
            place = builder.zext(builder.load(builder.gep(places, [i])), ir.IntType(64))
            builder.store(builder.load(builder.gep(values[1], [place])), builder.gep(to, [i]))
        return context.get_dummy_value()

    return types.none(target, source, indices, types.intp), emit


@intrinsic
def unpack_word(typing: Any, word: Any, array: Any, start: Any) -> Any:
    """Write the word's 32 bits, the lowest first, to as many bytes of `array`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.VectorType(ir.IntType(1), 32))
        as_bytes = builder.zext(bits, ir.VectorType(ir.IntType(8), 32))
        first = builder.gep(context.make_array(array)(context, builder, values[1]).data, values[2:])
        builder.store(as_bytes, builder.bitcast(first, as_bytes.type.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(types.int32, array, types.intp), emit


@intrinsic
def prefetch(typing: Any, address: Any) -> Any:
    """Ask for a cache line early. No address is an error."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.inttoptr(values[0], cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, I32(0), I32(2), I32(1))
        return context.get_dummy_value()

    return types.none(types.intp), emit


@intrinsic
def reference(typing: Any, value: Any) -> Any:
    """The address of a copy on the stack, as Numba would pass each member of a tuple."""
    return types.CPointer(value)(
        value
    ), lambda context, builder, _, values: cgutils.alloca_once_value(builder, values[0])


@intrinsic
def dereferenced(typing: Any, pointer: Any) -> Any:
    return pointer.dtype(pointer), lambda context, builder, _, values: builder.load(values[0])
