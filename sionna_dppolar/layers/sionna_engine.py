"""Sionna's own list decoder as an engine, with our rate matching and scrambling around it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..bridge import sionna_decoder
from ..codes.encoding import mother_steps
from ..codes.polar_code import PolarCode, revised
from ..codes.steps import Gather, Steps
from ..support.arrays import Tensor
from ..tensor.encoder import in_tensors
from ..tensor.ops import Tables
from ..tensor.plan import dematching
from ..tensor.tree import mother_logits
from .core import LayerOps


class SionnaEngine:
    def __init__(
        self, code: PolarCode, list_size: int, has_status: bool, tables: Tables, returns_rows: bool
    ) -> None:
        self._arguments = code, list_size
        self._has_status = has_status
        self._dematching = tables.add(dematching(code))
        # Sionna gives the information bits of u, in their order.
        wanted = np.arange(len(code.info_pos))
        steps: Steps = []
        if code.systematic:
            steps = mother_steps(revised(code, systematic=False, bit_order=None))
            wanted = code.bit_rows
        elif not returns_rows:
            wanted = np.array(code.bit_order or wanted)[: code.k]
        self._to_output = in_tensors([*steps, Gather(wanted[None])], tables)

    def build(self, float_type: str, **options: Any) -> Callable[[Tensor], Tensor]:
        sionna_decoder.warn_if_inexact()
        precision = "double" if float_type == "float64" else "single"
        return sionna_decoder.build(
            *self._arguments, precision, return_crc_status=self._has_status, **options
        )

    def decode(self, ops: LayerOps, logits: Tensor) -> list[Tensor]:
        prior, copies, signs = self._dematching.of(ops)
        undoing = ops.cast(prior, ops.float_type), copies, ops.cast(signs, ops.float_type)
        x = ops.transpose(mother_logits(ops, undoing, logits))
        outputs = ops.sionna_decoder(self)(ops.pad_row(x))  # Sionna fails on an empty batch
        bits, *status = (y[:-1] for y in (outputs if self._has_status else [outputs]))
        return [ops.cast(self._to_output(ops, bits > 0), ops.float_type), *status]
