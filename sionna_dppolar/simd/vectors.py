"""SIMD vectors for Numba, on generic LLVM vector types, which compile for any CPU.

`Rows` points at consecutive vectors: `rows[i]` is a whole vector and `rows[i, lane]` one element.
Vectors take the usual operators, and a scalar operand stands for every lane.

A lane has 32 or 16 bits, and holds a value or an integer. Values are float32, or int16 whose sums
saturate. Integers wrap around and compare as signed; those of 16 bits have the type uint16.
"""

import operator
from collections.abc import Callable
from typing import Any, ClassVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from .functions import Row

I32 = ir.IntType(32)
INFINITE_16 = 2**15 - 2  # what an infinite scalar becomes in 16 bits; adding 1 does not wrap
VALUES, INTS = {32: types.float32, 16: types.int16}, {32: types.int32, 16: types.uint16}


class Vector(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Vector({dtype}, {width})")

    @property
    def bits(self) -> int:
        return getattr(self.dtype, "bitwidth", 1)

    @property
    def llvm(self) -> Any:
        element = ir.FloatType() if self.dtype == types.float32 else ir.IntType(self.bits)
        return ir.VectorType(element, self.width)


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


def _as_element(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    if dtype == types.int16 and isinstance(kind, types.Float):
        most = value.type(INFINITE_16)
        value = builder.select(builder.fcmp_ordered("<", value, most), value, most)
    return context.cast(builder, value, kind, dtype)


def as_vector(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    if isinstance(kind, Vector):
        return value
    return splat(builder, _as_element(context, builder, value, kind, vector.dtype), vector.width)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _typed_by(operation: Any) -> Callable[..., Any]:
    """Registers a function from the arguments' types to the result's, or None.

    As the CPU's own, Numba asks it before its many rules for arrays, which saves compile time.
    """

    def register(typer: Callable[..., Any]) -> None:
        @infer_global(operation)
        class Template(AbstractTemplate):
            metadata: ClassVar = {"target": "cpu"}

            def generic(self, arguments: Any, keywords: Any) -> Any:
                is_ours = arguments and isinstance(arguments[0], Vector | Rows)
                return result(*arguments) if is_ours and (result := typer(*arguments)) else None

    return register


def saturating(name: str) -> Any:
    return lambda builder, a, b: call(builder, f"llvm.s{name}.sat.v{a.type.count}i16", a.type, a, b)


def _register(
    operation: Any,
    on_ints: Any,
    on_floats: Any = None,
    on_int16: Any = None,
    compares: bool = False,
) -> None:
    emitters = {types.float32: on_floats, types.int16: on_int16 or on_ints}

    @_typed_by(operation)
    def typer(left: Any, right: Any) -> Any:
        if left == right or isinstance(right, types.Number):
            return Vector(types.boolean, left.width) if compares else left
        return None

    @lower_builtin(operation, Vector, Vector)
    @lower_builtin(operation, Vector, types.Number)
    def lowering(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = signature.args[0]
        right = as_vector(context, builder, values[1], signature.args[1], vector)
        return emitters.get(vector.dtype, on_ints)(builder, values[0], right)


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


_register(operator.add, ir.IRBuilder.add, ir.IRBuilder.fadd, saturating("add"))
_register(operator.sub, ir.IRBuilder.sub, ir.IRBuilder.fsub, saturating("sub"))
_register(operator.mul, ir.IRBuilder.mul, ir.IRBuilder.fmul)
_register(operator.truediv, None, ir.IRBuilder.fdiv)
_register(operator.and_, ir.IRBuilder.and_)
_register(operator.or_, ir.IRBuilder.or_)
_register(operator.xor, ir.IRBuilder.xor)
_register(operator.lshift, ir.IRBuilder.shl)
_register(operator.rshift, ir.IRBuilder.lshr)
_register_comparison(operator.lt, "<")
_register_comparison(operator.le, "<=")
_register_comparison(operator.ge, ">=")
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


_typed_by(operator.getitem)(
    lambda rows, index: rows.row if isinstance(index, types.Integer) else rows.row.dtype
)
_typed_by(operator.setitem)(lambda rows, index, value: types.none)


@lower_builtin(operator.getitem, Rows, types.Any)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_locate(context, builder, signature, values), align=2)


@lower_builtin(operator.setitem, Rows, types.Any, types.Any)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    rows, index, kind = signature.args
    if isinstance(index, types.Integer):
        value = as_vector(context, builder, values[2], kind, rows.row)
    else:
        value = _as_element(context, builder, values[2], kind, rows.row.dtype)
    builder.store(value, _locate(context, builder, signature, values), align=2)
    return context.get_dummy_value()


def _reinterpretation(dtypes: dict[int, Any]) -> Any:
    @intrinsic
    def reinterpret(typing: Any, value: Any) -> Any:
        """The same bits, in a vector or in rows, as another element type."""
        row = getattr(value, "row", value)
        result = type(value)(dtypes[row.bits], row.width)
        return result(value), lambda context, builder, _, values: builder.bitcast(
            values[0], context.get_value_type(result)
        )

    return reinterpret


as_ints, as_values = _reinterpretation(INTS), _reinterpretation(VALUES)
as_wide = _reinterpretation({32: types.int32, 16: types.int32})  # only for rows


@intrinsic
def widened(typing: Any, row: Any) -> Any:
    """The same numbers in lanes of 32 bits. Values of 16 bits become integers."""
    result = row if row.bits == 32 else Vector(types.int32, row.width)
    extend = ir.IRBuilder.sext if row.dtype == types.int16 else ir.IRBuilder.zext
    return result(row), lambda context, builder, _, values: extend(builder, values[0], result.llvm)


@intrinsic
def converted(typing: Any, row: Any, like: Any) -> Any:
    """The numbers, which must fit, in the type of `like`. Floats are rounded towards zero."""
    result = Vector(like.dtype, row.width)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if row == result:
            return values[0]
        if like.dtype == types.float32:
            return builder.sitofp(values[0], result.llvm)
        if row.dtype == types.float32:
            values = [builder.fptosi(values[0], ir.VectorType(I32, row.width))]
        return builder.trunc(values[0], result.llvm) if like.bits == 16 else values[0]

    return result(row, like), emit


@intrinsic
def top_bit(typing: Any, like: Any) -> Any:
    """The position of a lane's sign."""
    return types.intp(like), lambda context, *_: context.get_constant(types.intp, like.bits - 1)


@intrinsic
def filled(typing: Any, like: Any, scalar: Any) -> Any:
    """A vector of the size of `like` with `scalar` in every lane: values if that is a float."""
    result = Vector((VALUES if isinstance(scalar, types.Float) else INTS)[like.bits], like.width)
    return result(like, scalar), lambda context, builder, _, values: as_vector(
        context, builder, values[1], scalar, result
    )


@intrinsic
def lane_numbers(typing: Any, like: Any) -> Any:
    result = Vector(INTS[like.bits], like.width)
    return result(like), lambda *_: constant(range(like.width), result.llvm.element)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        other = as_vector(context, builder, values[2], otherwise, chosen)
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
        terms = [as_vector(context, builder, value, kind, a) for value, kind in pairs]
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
