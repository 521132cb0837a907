"""Encoding and Algorithm 1 on tensors, for any framework and for XLA."""

import numpy as np

from ..codes import loading
from ..codes.code import Code
from ..codes.steps import on_frames
from ..codes.transport_block import TransportBlock
from ..codes.versions import ALL_ROUNDS, check_not_weak
from ..construction import descent, minus_table
from ..construction.minus_table import MinusTable
from ..support import checks
from ..support.arrays import Array, Bits, Tensor
from ..support.storage import Document
from ..tensor.encoder import in_tensors
from ..tensor.ops import Tables
from .core import Core, LayerOps, block_in, tables_for


class EncoderCore(Core):
    keywords = ("bits",)
    size_name = "k"

    def __init__(self, code: Code, list_size: int, block: TransportBlock | None = None) -> None:
        self.code, self.list_size, self.block = code, list_size, block
        self.sizes = code.k, code.n
        self.has_rounds = code.has_rounds
        self.tables = tables_for(block)
        self._weak_pairs = code.weak_pairs
        numbers = ALL_ROUNDS if code.has_rounds else (0,)
        self._steps = [code.steps(number) for number in numbers]
        self._in_tensors = [in_tensors(steps, self.tables) for steps in self._steps]

    def shapes(self, rounds: tuple[int, ...]) -> tuple[list[int], list[int]]:
        k, n = self.sizes
        return [k], [len(rounds), n] if rounds else [n]

    def _of_values(self, bits: Array, rounds: tuple[int, ...]) -> Bits:
        """An eager framework takes longer over one operation than NumPy over the whole word."""
        ones = checks.binary(bits)
        words = [on_frames(self._steps[number], ones) for number in rounds or (0,)]
        return np.hstack(words) if rounds else words[0]

    def apply(self, ops: LayerOps, frames: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        check_not_weak(rounds, self._weak_pairs)
        values = ops.values(frames)
        if values is not None and not self.block:
            return [ops.from_values(self._of_values(values, rounds).astype(ops.float_type))]
        bits = ops.cast(frames, ops.float_type)
        is_one = ops.equal(bits, 1)
        if values is None:
            words = ops.concat([self._in_tensors[x](ops, is_one) for x in rounds or (0,)], 1)
        else:
            words = ops.from_values(self._of_values(values, rounds).view(bool))
        if self.block:
            words = ops.unequal(words, self.scrambling(ops, bits, rounds))
        is_binary = is_one | ops.equal(bits, 0)
        return [ops.checked(ops.cast(words, ops.float_type), is_binary, checks.NOT_BINARY)]

    def to_document(self) -> Document:
        return {"code": self.code.to_document(), "list_size": self.list_size}

    @classmethod
    def from_document(cls, document: Document, source: str) -> "EncoderCore":
        code = loading.from_document(document["code"], source)
        return cls(code, document["list_size"], block_in(document))


class ConstructionCore(Core):
    keywords = ("k",)

    def __init__(self, n: int, table: MinusTable, table_name: str) -> None:
        self.n, self.table, self.table_name = n, table, table_name
        self.sizes = 1, checks.next_power_of_two(n)
        self.tables = Tables()
        self.tables.add([x.astype(np.int64) for x in descent.lookups(table.contents, n)])

    def shapes(self, rounds: tuple[int, ...]) -> tuple[list[int], list[int]]:
        return [], [self.sizes[1]]

    def check_type(self, dtype: object) -> None:
        """A count may already have been rounded, by a mixed-precision policy for example."""
        super().check_type(dtype)
        most = 256 if "bfloat16" in str(dtype) else 2048
        if "float16" in str(dtype) and self.sizes[1] > most:
            raise TypeError(
                f"k has a 16-bit type, which rounds whole numbers above {most}; pass integers."
            )

    def apply(self, ops: LayerOps, frames: Tensor, rounds: tuple[int, ...]) -> list[Tensor]:
        """Split every part in two, level by level, until each is one bit."""
        values = ops.values(frames)
        if values is not None and np.isin(values, np.arange(1, self.n + 1)).all():
            states = values.astype(np.int64)
            for table in self.tables.arrays:
                states = table.take(states.ravel(), axis=0)
            return [ops.from_values(states.reshape(-1, self.sizes[1]).astype(ops.float_type))]
        k = ops.cast(frames, "float32")
        states = ops.minimum(ops.maximum(ops.cast(k, "int64"), 1), self.n)
        is_valid = ops.equal(ops.cast(states, "float32"), k)
        for table in ops.constants:
            states = ops.take(table, ops.reshape(states, [-1]))
        mask = ops.cast(ops.reshape(states, [ops.length(k, 0), self.sizes[1]]), ops.float_type)
        return [ops.checked(mask, is_valid, f"k must be a whole number in 1..{self.n}.")]

    def to_document(self) -> Document:
        table = minus_table.to_document(self.table)
        return {"n": self.n, "table": table, "table_name": self.table_name}

    @classmethod
    def from_document(cls, document: Document, source: str) -> "ConstructionCore":
        table = minus_table.from_document(document["table"], source)
        return cls(document["n"], table, document["table_name"])
