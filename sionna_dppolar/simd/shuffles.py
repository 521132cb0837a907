"""The vector tricks that move data between lanes, each written as LLVM IR."""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .memory import RUN
from .vectors import I32, call, constant, row_address, splat

MAX_REGISTER_GROUP = 32  # longer lists go through memory
_I8 = ir.IntType(8)


def _has(context: Any, feature: str) -> bool:
    return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")


@functools.cache
def register_bits() -> int:
    """Of the processor that Numba compiles for. Narrower registers are used in pairs."""
    return 512 if _has(cpu_target.target_context, "avx512bw") else 256


def _shuffled(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, constant(lanes))


def _partners(builder: Any, vector: Any, distance: int) -> Any:
    """Lane i gets lane i XOR distance, which for distance < group is in the same group."""
    return _shuffled(builder, vector, (lane ^ distance for lane in range(vector.type.count)))


def _pieces(builder: Any, vector: Any, lanes: int) -> list[Any]:
    starts = range(0, vector.type.count, lanes)
    return [_shuffled(builder, vector, range(i, i + lanes)) for i in starts]


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        both = constant(range(2 * parts[0].type.count))
        parts = [builder.shuffle_vector(*parts[i : i + 2], both) for i in range(0, len(parts), 2)]
    return parts[0]


def _permuted(builder: Any, sources: list[Any], index: Any) -> list[Any]:
    """Each source, or pair of them, in the order of the index's low bits."""
    kind, bits = index.type, index.type.element.width
    if kind.count * bits == 512:
        one, two = ("si", "d") if bits == 32 else ("hi", "hi")
        if len(sources) == 1:
            return [call(builder, f"llvm.x86.avx512.permvar.{one}.512", kind, *sources, index)]
        name = f"llvm.x86.avx512.vpermi2var.{two}.512"
        pairs = zip(sources[::2], sources[1::2], strict=True)
        return [call(builder, name, kind, low, index, high) for low, high in pairs]
    if bits == 32:
        return [call(builder, "llvm.x86.avx2.permd", kind, part, index) for part in sources]
    # AVX2 permutes only bytes, and only within halves of a register.
    index = builder.mul(builder.and_(index, _each(kind, 7)), _each(kind, 0x0202))
    index, *sources = (
        builder.bitcast(x, ir.VectorType(_I8, 32))
        for x in (builder.or_(index, _each(kind, 0x0100)), *sources)
    )
    name = "llvm.x86.avx2.pshuf.b"
    return [builder.bitcast(call(builder, name, x.type, x, index), kind) for x in sources]


def _each(kind: Any, number: int) -> Any:
    return constant([number] * kind.count, kind.element)


def _take_in_registers(builder: Any, row: Any, order: Any, group: int, register_bits: int) -> Any:
    """Permute each source register, and choose among those by the upper bits of the index."""
    bits = order.type.element.width
    lanes, results = register_bits // bits, []
    sources = _pieces(builder, builder.bitcast(row, order.type), lanes)
    span = max(group // lanes, 1)
    for number, index in enumerate(_pieces(builder, order, lanes)):
        own, kind = sources[number - number % span :][:span], index.type
        if (register_bits, bits) == (256, 16) and group > 8:
            own = [_shuffled(builder, x, [*range(i, i + 8)] * 2) for x in own for i in (0, 8)]
        options = _permuted(builder, own, index)
        while len(options) > 1:
            shift = bits - (group // len(options)).bit_length()
            upper = builder.icmp_signed("<", builder.shl(index, _each(kind, shift)), kind(None))
            pairs = zip(options[::2], options[1::2], strict=True)
            options = [builder.select(upper, high, low) for low, high in pairs]
        results += options
    return builder.bitcast(_joined(builder, results), row.type)


def _take_through_memory(builder: Any, row: Any, order: Any) -> Any:
    slots = [cgutils.alloca_once_value(builder, vector) for vector in (row, order)]
    source, indices = (builder.bitcast(slot, order.type.element.as_pointer()) for slot in slots)
    with cgutils.for_range(builder, I32(row.type.count)) as loop:
        index = builder.gep(indices, [loop.index])
        builder.store(builder.load(builder.gep(source, [builder.load(index)])), index)
    return builder.bitcast(builder.load(slots[1]), row.type)


@intrinsic
def take(typing: Any, layout: Any, row: Any, order: Any) -> Any:
    """Lane i gets `row[order[i]]`. No lane reads outside its group."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if layout.group == 1:
            return values[1]
        indices = builder.zext(values[2], ir.VectorType(ir.IntType(row.bits), row.width))
        for feature, bits, most in (("avx512bw", 512, 256), ("avx2", 256, MAX_REGISTER_GROUP)):
            if _has(context, feature) and layout.group <= most:
                return _take_in_registers(builder, values[1], indices, layout.group, bits)
        return _take_through_memory(builder, values[1], indices)

    return row(layout, row, order), emit


def _group_extreme(comparison: str) -> Any:
    @intrinsic
    def extreme(typing: Any, layout: Any, row: Any) -> Any:
        """Every lane gets the largest, or smallest, integer of its group."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            best = values[1]
            for step in reversed(range(layout.group.bit_length() - 1)):
                other = _partners(builder, best, 1 << step)
                best = builder.select(builder.icmp_signed(comparison, best, other), best, other)
            return best

        return row(layout, row), emit

    return extreme


group_maximum, group_minimum = _group_extreme(">"), _group_extreme("<")


@intrinsic
def group_sorted(typing: Any, layout: Any, row: Any) -> Any:
    """Each group's integers in ascending order, by Batcher's bitonic network."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        keys, width = values[1], row.width
        for stage in range(layout.group.bit_length() - 1):
            for step in reversed(range(stage + 1)):
                other = _partners(builder, keys, (2 << step) - 1 if step == stage else 1 << step)
                low, high = (
                    builder.select(builder.icmp_signed(x, keys, other), keys, other) for x in "<>"
                )
                choice = constant(lane + width * (lane >> step & 1) for lane in range(width))
                keys = builder.shuffle_vector(low, high, choice)
        return keys

    return row(layout, row), emit


@intrinsic
def group_first(typing: Any, layout: Any, row: Any) -> Any:
    """Every lane gets the first of its group."""
    lanes = [lane & -layout.group for lane in range(row.width)]
    return row(layout, row), lambda context, builder, _, values: _shuffled(
        builder, values[1], lanes
    )


def _spilled(builder: Any, vector: Any) -> Any:
    """The address of a copy that LLVM must really write and read, as it cannot see inside asm."""
    slot = cgutils.alloca_once_value(builder, vector)
    builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r,~{memory}", [slot], True)
    return slot


def _ranks(builder: Any, keys: Any, group: int) -> Any:
    """How many lanes of the group have a smaller key, or the same key and a lower number."""
    lanes, element = range(keys.type.count), keys.type.element
    is_wide = group == MAX_REGISTER_GROUP
    if is_wide:  # across four registers, a broadcast from memory is cheaper than a shuffle
        stored = builder.bitcast(_spilled(builder, keys), element.as_pointer())
        scalars = [builder.load(builder.gep(stored, [I32(lane)])) for lane in lanes]
        rivals = [(splat(builder, scalars[i], group), [i] * group) for i in lanes]
    else:
        orders = [[lane ^ distance for lane in lanes] for distance in range(1, group)]
        rivals = [(_shuffled(builder, keys, order), order) for order in orders]
    ranks = keys.type(None)
    for rival, origins in rivals:
        bound = builder.add(keys, constant((int(origins[lane] < lane) for lane in lanes), element))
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
        return builder.xor(
            builder.zext(found, values[1].type), constant(range(layout.width), offers.llvm.element)
        )

    return offers(layout, seekers, offers), emit


def _transposed_tile(builder: Any, rows: list[Any], quantum: int) -> list[Any]:
    """Swap whole pieces of 128 bits, which hold `quantum` lanes, between rows; then interleave."""
    size = len(rows)
    for distance in (8, 4, 2, 1)[size < 16 :]:
        if distance >= quantum:
            low = [lane + size - distance if lane & distance else lane for lane in range(size)]
        else:
            low = [(i & -quantum) + i % quantum // 2 + size * (i & 1) for i in range(size)]
        patterns = constant(low), constant(lane + max(distance, quantum // 2) for lane in low)
        rows = [
            builder.shuffle_vector(
                rows[i & ~distance], rows[i | distance], patterns[i & distance > 0]
            )
            for i in range(size)
        ]
    return rows


@intrinsic
def transpose_block(typing: Any, paths: Any, runs: Any, size: Any, block: Any) -> Any:
    """One run of each lane's own values becomes RUN rows that have a value of every lane.

    `paths[RUN·(size + block) + i, lane] = runs[(width + lane)·size + block, i]`.
    """
    width, bits, element = paths.row.width, paths.row.bits, paths.row.llvm.element

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        paths, runs, size, block = values
        add, number = builder.add, size.type
        side = 16 if bits == 16 or _has(context, "avx512f") else 8
        piece = ir.VectorType(element, side)

        def address(base: Any, row: Any, stride: int, offset: Any) -> Any:
            index = add(builder.mul(row, number(stride // side)), offset)
            return row_address(builder, base, piece, index)

        with cgutils.for_range(builder, number(width // side)) as tile:
            start = builder.mul(tile.index, number(side))
            reads = [
                add(builder.mul(add(start, number(width + i)), size), block) for i in range(side)
            ]
            for first in range(0, RUN, side):
                sources = [address(runs, at, RUN, number(first // side)) for at in reads]
                rows = _transposed_tile(
                    builder, [builder.load(at, align=4) for at in sources], 128 // bits
                )
                for i, row in enumerate(rows):
                    at = add(builder.mul(add(size, block), number(RUN)), number(first + i))
                    builder.store(row, address(paths, at, width, tile.index), align=4)
        return context.get_dummy_value()

    return types.none(paths, runs, types.intp, types.intp), emit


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


def _sum(builder: Any, a: Any, b: Any) -> Any:
    return (builder.add if isinstance(a.type.element, ir.IntType) else builder.fadd)(a, b)


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    compare = (
        builder.icmp_signed if isinstance(a.type.element, ir.IntType) else builder.fcmp_ordered
    )
    return builder.select(compare("<", a, b), a, b)


total, smallest = _reduction(_sum), _reduction(_lesser)
