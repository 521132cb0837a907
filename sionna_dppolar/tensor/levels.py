"""Multilevel decoding in tensor operations, by the method of decoding/kernel/levels.py."""

from typing import Any, NamedTuple

import numpy as np

from ..codes.multilevel import half_spacing, label_mask
from ..codes.polar_code import PolarCode
from ..decoding import symbols
from ..decoding.kernel.levels import FARTHEST, HEAVIEST, TWIN_GAIN, least_capacity
from ..decoding.stack.contract import Outputs
from ..support.arrays import Tensor
from .decoder import TensorDecoder
from .leaves import FAR
from .ops import Tables, TensorOps
from .plan import WORD, Plan
from .tree import FinalList, Tree


class _Level(NamedTuple):
    last: Any  # the number of the last amplitude but one, among those that are left
    weight: Any
    has_twins: Any  # 1 if each value of its bit has more than one amplitude
    sign: Any  # -1 if its bit is inverted in the amplitude's number


def _demapped(
    ops: TensorOps, x: Tensor, weights: Tensor, gains: Tensor, level: _Level
) -> tuple[Tensor, Tensor]:
    """The LLRs of an even amplitude, and the lesser cost."""
    number = ops.cast(ops.minimum(ops.maximum(x, 0.0), level.last), "int32")
    below, weights = ops.cast(number, "float32"), weights * level.weight
    rising = weights * (u := x - below)
    falling = weights - rising
    first = ops.minimum(ops.where(below < level.last, falling, rising + weights), gains)
    second = ops.minimum(ops.where(below < 0.5, falling + weights, rising), gains)
    first = rising * u + first * level.has_twins
    second = falling - falling * u + second * level.has_twins
    llrs = ops.where(ops.equal(number & 1, 0), second - first, first - second)
    return llrs, ops.minimum(first, second)


class SymbolDecoder(TensorDecoder):
    def __init__(
        self,
        code: PolarCode,
        list_size: int,
        exact: bool,
        outputs: Outputs,
        tables: Tables,
        is_padded: bool,
    ) -> None:
        super().__init__(code, list_size, exact, outputs, tables, is_padded)
        matching: Any = self.code.rate_matching
        count, levels = len(matching.positions), matching.levels
        samples = np.full(matching.level_n, count)  # the real parts, the others, and then none
        samples[matching.positions] = np.arange(count).reshape(2, -1).T.ravel()
        signs = [1 - 2 * (label_mask(levels) >> j & 1) for j in range(levels)]
        facts = [
            _Level(2 ** (levels - j) - 2, 4**j, j < levels - 1, sign)
            for j, sign in enumerate(signs)
        ]
        self._of_levels = tables.add([samples, np.array(facts, np.float32)])

    def _samples(self, ops: TensorOps, places: Tensor, frames: Tensor) -> list[Tensor]:
        """Their values and weights [level_n, frames]."""
        real, imaginary, no = symbols.parts(frames)
        middle = (2**self.code.levels - 1) / 2
        scale = 0.5 / half_spacing(self.code.levels)
        x = middle - scale * ops.concat([real, imaginary], 1)
        weights = ops.minimum(1 / (scale * scale * no), HEAVIEST)
        both = ops.maximum(ops.minimum(x, FARTHEST), -FARTHEST), ops.concat([weights, weights], 1)
        return [ops.take(ops.pad_row(ops.transpose(each)), places) for each in both]

    def _twin_gains(self, ops: TensorOps, frames: Tensor) -> Tensor:
        """[1, frames]."""
        no = symbols.parts(frames)[2]
        capacity = ops.sum(ops.log1p(ops.minimum(1 / no, HEAVIEST)), 1) / no.shape[1]
        is_plausible = capacity >= least_capacity(len(self.code.info_pos), no.shape[1])
        return ops.cast(is_plausible, "float32")[None] * TWIN_GAIN

    def _decided(self, ops: TensorOps, plan: Plan, frames: Tensor) -> FinalList:
        places, facts = self._of_levels.of(ops)
        size = self.code.level_n
        levels = self.code.levels
        samples = self._samples(ops, places, frames)
        tree = Tree(ops, plan, samples[0], self.list_size, exact=False, mass=False)
        x, weights = map(tree.for_each_path, samples)
        gains = tree.for_each_path(self._twin_gains(ops, frames))

        def decode_level(number: Any, state: Any) -> Any:
            x, paths, earlier = state
            level = _Level(*(ops.rows(facts, number, 1)[:, i] for i in range(len(_Level._fields))))
            llrs, costs = _demapped(ops, x, weights, gains, level)
            metrics = ops.where(paths.metrics < FAR / 2, tree.by_frame(ops.sum(costs, 0)), FAR)
            llrs = llrs * level.sign - ops.rows(plan.prior, number * size, size)
            (codeword, order, paths), (bits,) = tree.decode(
                llrs, number * size, paths._replace(metrics=metrics)
            )
            x = (tree.moved(x, order) - (0.5 - 0.5 * level.sign * codeword)) * 0.5
            return x, paths, ops.concat([tree.moved(earlier[size // WORD :], order), bits], 0)

        first = x, (paths := tree.first_paths()), *tree.no_bits(paths, levels * size)
        _, paths, bits = ops.loop(levels, decode_level, first)
        return tree.finished(paths, None, bits)
