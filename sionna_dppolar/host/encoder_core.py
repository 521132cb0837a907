"""Encoding and Algorithm 1 as tensor operations, for any framework and for XLA."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..codes import loading
from ..codes.code import ALL_ROUNDS, Code, block_runs, to_document
from ..codes.harq import HarqCode
from ..construction import minus_table
from ..construction.minus_table import MinusTable
from ..support import checks
from ..tensor import encoder
from ..tensor import rounds as tensor_rounds
from ..tensor.ops import Tensor
from .layer_ops import LayerOps


@dataclass(frozen=True)
class EncoderCore:
    code: Code
    list_size: int
    # Plain data, for torch.compile.
    sizes: tuple[int, int] = field(init=False)
    runs: tuple[tuple[int, int, int], ...] = field(init=False)  # each one's count, k and tables
    has_rounds: bool = field(init=False, default=False)
    input_name: ClassVar = ("bits", "k")
    keywords: ClassVar = ("bits",)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sizes", (self.code.k, self.code.n))
        runs = tuple(
            (x.count, x.block.k, len(encoder.tables(x.block))) for x in block_runs(self.code)
        )
        object.__setattr__(self, "runs", runs)
        object.__setattr__(self, "has_rounds", isinstance(self.code, HarqCode))

    def sizes_for(self, rounds: tuple[int, ...]) -> tuple[list[int], list[int]]:
        """The last dimensions of the input and the output."""
        return [self.sizes[0]], [len(rounds), self.sizes[1]] if rounds else [self.sizes[1]]

    def arrays(self) -> list[NDArray[Any]]:
        if self.has_rounds:
            return tensor_rounds.encoding_tables(self.code._in_rounds(ALL_ROUNDS), of_payload=True)
        return [table for run in block_runs(self.code) for table in encoder.tables(run.block)]

    def words(self, ops: LayerOps, payload: Tensor, rounds: tuple[int, ...]) -> Tensor:
        if self.has_rounds:
            return tensor_rounds.words(ops, ops.constants, payload, rounds or (0,), len(ALL_ROUNDS))
        tensors, frames, parts = ops.constants, ops.length(payload, 1), []
        for count, k, size in self.runs:
            tables, own = tensors[:size], payload[: count * k]
            tensors, payload = tensors[size:], payload[count * k :]
            if count > 1:  # a column for each block of each frame
                own = ops.transpose(ops.reshape(ops.transpose(own), [frames * count, k]))
            words = ops.take(encoder.mother_words(ops, tables, own), tables[-1])
            if count > 1:
                words = ops.transpose(
                    ops.reshape(ops.transpose(words), [frames, count * words.shape[0]])
                )
            parts.append(words)
        words = ops.concat(parts, 0) if parts[1:] else parts[0]
        return ops.pad_row(words) if words.shape[0] < self.sizes[1] else words

    def apply(self, ops: LayerOps, bits: Tensor, rounds: tuple[int, ...] = ()) -> list[Tensor]:
        bits = ops.cast(bits, ops.float_type)
        is_one = ops.equal(bits, 1)
        sent = ops.cast(
            ops.transpose(self.words(ops, ops.transpose(is_one), rounds)), ops.float_type
        )
        return [ops.checked(sent, is_one | ops.equal(bits, 0), checks.NOT_BINARY)]

    def to_document(self) -> dict[str, Any]:
        code = to_document(self.code)
        return {"version": code["version"], "code": code, "list_size": self.list_size}

    @staticmethod
    def from_document(document: Any, source: str) -> "EncoderCore":
        return EncoderCore(loading.from_document(document["code"], source), document["list_size"])


@dataclass(frozen=True)
class ConstructionCore:
    n: int
    table: MinusTable
    table_name: str
    input_name: ClassVar = ("k", "")
    keywords: ClassVar = ("k",)
    has_rounds: ClassVar = False

    @property
    def sizes(self) -> tuple[int | None, int]:
        return None, self.n

    def sizes_for(self, rounds: tuple[int, ...]) -> tuple[list[int], list[int]]:
        return [], [self.n]

    def arrays(self) -> list[NDArray[Any]]:
        splits, arrays = minus_table.splits_of(self.table), []
        for level in range(self.n.bit_length() - 1):
            order = np.arange(2 << level, dtype=np.int64).reshape(2, -1).T.ravel()
            arrays += [np.array(splits[self.n >> level], np.int64), order]
        return arrays

    def apply(self, ops: LayerOps, k: Tensor, rounds: tuple[int, ...] = ()) -> list[Tensor]:
        """Split every sub-code's count in two, level by level, until each is one bit."""
        k = ops.cast(k, "float32")
        counts = ops.minimum(ops.maximum(ops.cast(k, "int64"), 1), self.n)
        is_valid, counts = ops.equal(ops.cast(counts, "float32"), k), ops.transpose(counts)
        for row, order in zip(ops.constants[::2], ops.constants[1::2], strict=True):
            minus = ops.reshape(
                ops.take(row, ops.reshape(counts, [-1])), [counts.shape[0], ops.length(k, 0)]
            )
            counts = ops.take(ops.concat([minus, counts - minus], 0), order)
        mask = ops.cast(ops.transpose(counts), ops.float_type)
        return [ops.checked(mask, is_valid, f"k must be a whole number in 1..{self.n}.")]

    def to_document(self) -> dict[str, Any]:
        table = minus_table.to_document(self.table)
        return {"n": self.n, "table": table, "table_name": self.table_name}

    @staticmethod
    def from_document(document: Any, source: str) -> "ConstructionCore":
        table = minus_table.from_document(document["table"], source)
        return ConstructionCore(document["n"], table, document["table_name"])
