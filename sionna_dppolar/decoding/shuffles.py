"""The vector tricks that move data between lanes, each written as LLVM IR."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .layout import BLOCK
from .vectors import I32, Vector, call, constant, row_address, splat

MAX_REGISTER_GROUP = 32  # longer lists go through memory
_I8 = ir.IntType(8)
_EIGHT_FLOATS = ir.VectorType(ir.FloatType(), 8)


def _shuffled(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, constant(lanes))


def _partners(builder: Any, vector: Any, distance: int) -> Any:
    """Lane i gets lane i XOR distance, which for distance < group is in the same group."""
    return _shuffled(builder, vector, (lane ^ distance for lane in range(vector.type.count)))


def _eighths(builder: Any, vector: Any) -> list[Any]:
    return [_shuffled(builder, vector, range(i, i + 8)) for i in range(0, vector.type.count, 8)]


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = constant(range(2 * parts[0].type.count))
        parts = [builder.shuffle_vector(*parts[i : i + 2], both) for i in range(0, len(parts), 2)]
    return parts[0]


def _take_avx2(builder: Any, row: Any, order: Any, group: int) -> Any:
    """Permute each source register, then choose among them by the upper bits of the index."""
    sources = _eighths(builder, builder.bitcast(row, order.type))
    span, results = max(group // 8, 1), []
    for number, index in enumerate(_eighths(builder, order)):
        own = sources[number - number % span :][:span]
        options = [call(builder, "llvm.x86.avx2.permd", index.type, part, index) for part in own]
        for shift in (28, 27)[: span.bit_length() - 1]:
            upper = builder.icmp_signed(
                "<", builder.shl(index, constant([shift] * 8)), constant([0] * 8)
            )
            pairs = zip(options[::2], options[1::2], strict=True)
            options = [builder.select(upper, high, low) for low, high in pairs]
        results += options
    return builder.bitcast(_joined(builder, results), row.type)


def _take_through_memory(builder: Any, row: Any, order: Any) -> Any:
    slots = [cgutils.alloca_once_value(builder, vector) for vector in (row, order)]
    source, indices = (builder.bitcast(slot, I32.as_pointer()) for slot in slots)
    with cgutils.for_range(builder, I32(row.type.count)) as loop:
        index = builder.gep(indices, [loop.index])
        builder.store(builder.load(builder.gep(source, [builder.load(index)])), index)
    return builder.bitcast(builder.load(slots[1]), row.type)


@intrinsic
def take(typing: Any, layout: Any, row: Any, order: Any) -> Any:
    """Lane i gets `row[order[i]]`. No lane reads outside its group."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        features = context.codegen().magic_tuple()[2].split(",")
        if layout.group == 1:
            return values[1]
        if layout.group <= MAX_REGISTER_GROUP and "+avx2" in features:
            return _take_avx2(builder, values[1], values[2], layout.group)
        return _take_through_memory(builder, values[1], values[2])

    return row(layout, row, order), emit


@intrinsic
def group_maximum(typing: Any, layout: Any, row: Any) -> Any:
    """Every lane gets the largest integer of its group."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        largest = values[1]
        for step in reversed(range(layout.group.bit_length() - 1)):
            other = _partners(builder, largest, 1 << step)
            largest = builder.select(builder.icmp_signed(">", largest, other), largest, other)
        return largest

    return row(layout, row), emit


def _spilled(builder: Any, vector: Any) -> Any:
    """The address of a copy that LLVM must really write and read, as it cannot see inside asm."""
    slot = cgutils.alloca_once_value(builder, vector)
    builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r,~{memory}", [slot], True)
    return slot


def _ranks(builder: Any, keys: Any, group: int) -> Any:
    """How many lanes of the group have a smaller key, or the same key and a lower number."""
    lanes = range(keys.type.count)
    is_wide = group == MAX_REGISTER_GROUP
    if is_wide:  # across four registers, a broadcast from memory is cheaper than a shuffle
        stored = builder.bitcast(_spilled(builder, keys), I32.as_pointer())
        scalars = [builder.load(builder.gep(stored, [I32(lane)])) for lane in lanes]
        rivals = [(splat(builder, scalars[i], group), [i] * group) for i in lanes]
    else:
        orders = [[lane ^ distance for lane in lanes] for distance in range(1, group)]
        rivals = [(_shuffled(builder, keys, order), order) for order in orders]
    ranks = constant(0 for _ in lanes)
    for rival, origins in rivals:
        bound = builder.add(keys, constant(int(origins[lane] < lane) for lane in lanes))
        ahead = builder.icmp_signed("<", rival, bound)
        ranks = builder.sub(ranks, builder.sext(ahead, keys.type))
    if is_wide:  # left to itself, LLVM narrows each comparison to bytes instead of their sum
        ranks = builder.load(_spilled(builder, ranks))
    return builder.trunc(ranks, ir.VectorType(_I8, len(lanes)))


@intrinsic
def match_by_rank(typing: Any, layout: Any, seekers: Any, offers: Any) -> Any:
    """The lane with the r-th smallest of `seekers` gets the lane of the r-th smallest offer."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wanted, offered = (_ranks(builder, keys, layout.group) for keys in values[1:])
        found = constant([0] * layout.width, _I8)
        for distance in range(1, layout.group):
            hit = builder.icmp_signed("==", wanted, _partners(builder, offered, distance))
            marks = constant([distance] * layout.width, _I8)
            found = builder.or_(found, builder.and_(builder.sext(hit, found.type), marks))
        return builder.xor(builder.zext(found, values[1].type), constant(range(layout.width)))

    return Vector(types.int32, layout.width)(layout, seekers, offers), emit


def _transposed_tile(builder: Any, rows: list[Any]) -> list[Any]:
    """An 8 x 8 transpose: swap halves between rows four apart, then interleave twice."""
    interleave = ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15])
    halves = ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15])
    for distance, patterns in ((4, halves), (2, interleave), (1, interleave)):
        rows = [
            builder.shuffle_vector(
                rows[i & ~distance], rows[i | distance], constant(patterns[bool(i & distance)])
            )
            for i in range(8)
        ]
    return rows


@intrinsic
def transpose_block(typing: Any, paths: Any, runs: Any) -> Any:
    """`paths[BLOCK + i, lane] = runs[width + lane, i]`: a block's LLRs change layout."""
    width = paths.row.width

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def address(base: Any, start: Any, stride: int, offset: int) -> Any:
            index = builder.add(builder.mul(start, I32(stride)), I32(offset // 8))
            return row_address(builder, base, _EIGHT_FLOATS, index)

        with cgutils.for_range(builder, I32(width // 8)) as tile:
            for first in range(0, BLOCK, 8):
                reads = [(width + lane) * BLOCK + first for lane in range(8)]
                rows = [
                    builder.load(address(values[1], tile.index, BLOCK, at), align=4) for at in reads
                ]
                for i, row in enumerate(_transposed_tile(builder, rows)):
                    target = address(values[0], tile.index, 1, (BLOCK + first + i) * width)
                    builder.store(row, target, align=4)
        return context.get_dummy_value()

    return types.none(paths, runs), emit


def _reduction(combine: Any) -> Any:
    @intrinsic
    def reduce(typing: Any, row: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            folded = values[0]
            for step in reversed(range(row.width.bit_length() - 1)):
                folded = combine(builder, folded, _partners(builder, folded, 1 << step))
            return builder.extract_element(folded, I32(0))

        return row.dtype(row), emit

    return reduce


total = _reduction(ir.IRBuilder.fadd)
smallest = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
