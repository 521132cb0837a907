"""SIMD vectors for Numba, on generic LLVM vector types, which compile for any CPU.

`Rows` points at consecutive vectors: `rows[i]` is a whole vector and `rows[i, lane]` one element.
Vectors take the usual operators, and a scalar operand stands for every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .functions import Row

I32 = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")

    @property
    def llvm(self) -> Any:
        bits = {types.boolean: ir.IntType(1), types.int32: I32, types.float32: ir.FloatType()}
        return ir.VectorType(bits[self.dtype], self.width)


class Rows(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.row = Vector(dtype, width)
        super().__init__(f"Rows({dtype}, {width})")


@register_model(Vector)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


@register_model(Rows)
class RowsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, rows: Rows) -> None:
        super().__init__(manager, rows, rows.row.llvm.element.as_pointer())


def constant(values: Any, element: Any = I32) -> Any:
    values = list(values)
    return ir.Constant(ir.VectorType(element, len(values)), values)


def splat(builder: Any, scalar: Any, width: int) -> Any:
    single = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, I32(0))
    return builder.shuffle_vector(single, single, ir.VectorType(I32, width)(None))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    return splat(builder, context.cast(builder, value, kind, vector.dtype), vector.width)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _register(operation: Any, on_ints: Any, on_floats: Any = None, compares: bool = False) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Callable[..., Any]:
        def typer(left: Any, right: Any) -> Any:
            if isinstance(left, Vector) and (left == right or isinstance(right, types.Number)):
                return Vector(types.boolean, left.width) if compares else left
            return None

        return typer

    @lower_builtin(operation, Vector, Vector)
    @lower_builtin(operation, Vector, types.Number)
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = signature.args[0]
        right = _as_vector(context, builder, values[1], signature.args[1], vector)
        return (on_floats if vector.dtype == types.float32 else on_ints)(builder, values[0], right)


def _register_comparison(operation: Any, symbol: str) -> None:
    _register(
        operation,
        lambda builder, a, b: builder.icmp_signed(symbol, a, b),
        lambda builder, a, b: builder.fcmp_ordered(symbol, a, b),
        compares=True,
    )


def _register_choice(operation: Any, symbol: str) -> None:
    _register(
        operation,
        lambda builder, a, b: builder.select(builder.icmp_signed(symbol, a, b), a, b),
        lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b),
    )


def minimum(a: Row, b: Row) -> Row:
    raise NotImplementedError("compiled code only")


def maximum(a: Row, b: Row) -> Row:
    raise NotImplementedError("compiled code only")


_register(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd)
_register(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub)
_register(operator.mul, ir.IRBuilder.mul, ir.IRBuilder.fmul)
_register(operator.truediv, None, ir.IRBuilder.fdiv)
_register(operator.and_, ir.IRBuilder.and_)
_register(operator.or_, ir.IRBuilder.or_)
_register(operator.xor, ir.IRBuilder.xor)
_register(operator.lshift, ir.IRBuilder.shl)
_register(operator.rshift, ir.IRBuilder.lshr)
_register_comparison(operator.lt, "<")
_register_comparison(operator.le, "<=")
_register_comparison(operator.eq, "==")
_register_choice(minimum, "<")
_register_choice(maximum, ">")


def row_address(builder: Any, rows: Any, vector: Any, index: Any) -> Any:
    offset = builder.mul(index, index.type(vector.count))
    return builder.bitcast(builder.gep(rows, [offset]), vector.as_pointer())


def _locate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of `rows[i]` or of `rows[i, lane]`."""
    rows, index = signature.args[:2]
    if isinstance(index, types.Integer):
        row = context.cast(builder, values[1], index, types.intp)
        return row_address(builder, values[0], rows.row.llvm, row)
    parts = zip(cgutils.unpack_tuple(builder, values[1]), index, strict=True)
    row, lane = (context.cast(builder, value, kind, types.intp) for value, kind in parts)
    return builder.gep(values[0], [builder.add(builder.mul(row, row.type(rows.row.width)), lane)])


@type_callable(operator.getitem)
def _type_load(context: Any) -> Callable[..., Any]:
    def typer(rows: Any, index: Any) -> Any:
        if isinstance(rows, Rows):
            return rows.row if isinstance(index, types.Integer) else rows.row.dtype
        return None

    return typer


@type_callable(operator.setitem)
def _type_store(context: Any) -> Callable[..., Any]:
    return lambda rows, index, value: types.none if isinstance(rows, Rows) else None


@lower_builtin(operator.getitem, Rows, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_locate(context, builder, signature, values), align=4)


@lower_builtin(operator.setitem, Rows, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, index, kind = signature.args
    if isinstance(index, types.Integer):
        value = _as_vector(context, builder, values[2], kind, rows.row)
    else:
        value = context.cast(builder, values[2], kind, rows.row.dtype)
    builder.store(value, _locate(context, builder, signature, values), align=4)
    return context.get_dummy_value()


def _reinterpretation(dtype: Any) -> Any:
    @intrinsic
    def reinterpret(typing: Any, value: Any) -> Any:
        """The same bits, in a vector or in rows, as another element type."""
        is_rows = isinstance(value, Rows)
        result = Rows(dtype, value.row.width) if is_rows else Vector(dtype, value.width)
        return result(value), lambda context, builder, _, values: builder.bitcast(
            values[0], context.get_value_type(result)
        )

    return reinterpret


as_ints = _reinterpretation(types.int32)
as_floats = _reinterpretation(types.float32)


@intrinsic
def filled(typing: Any, like: Any, scalar: Any) -> Any:
    """A vector as wide as `like` with `scalar` in every lane."""
    result = Vector(types.float32 if isinstance(scalar, types.Float) else types.int32, like.width)
    return result(like, scalar), lambda context, builder, _, values: _as_vector(
        context, builder, values[1], scalar, result
    )


@intrinsic
def lane_numbers(typing: Any, like: Any) -> Any:
    return Vector(types.int32, like.width)(like), lambda *_: constant(range(like.width))


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        other = _as_vector(context, builder, values[2], otherwise, chosen)
        return builder.select(values[0], values[1], other)

    return chosen(mask, chosen, otherwise), emit


@intrinsic
def any_lane(typing: Any, mask: Any) -> Any:
    return types.boolean(mask), lambda context, builder, _, values: call(
        builder, f"llvm.vector.reduce.or.v{mask.width}i1", ir.IntType(1), values[0]
    )


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, addend: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        terms = [_as_vector(context, builder, value, kind, a) for value, kind in pairs]
        return call(builder, f"llvm.fmuladd.v{a.width}f32", a.llvm, *terms)

    return a(a, b, addend), emit


@intrinsic
def packed(typing: Any, mask: Any) -> Any:
    """A mask of at most 64 lanes as an integer, with lane i in bit i."""
    return types.int64(mask), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(mask.width)), ir.IntType(64)
    )


@intrinsic
def count_lanes(typing: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = builder.ctpop(builder.bitcast(values[0], ir.IntType(mask.width)))
        return (builder.zext if mask.width < 64 else builder.trunc)(count, ir.IntType(64))

    return types.int64(mask), emit
