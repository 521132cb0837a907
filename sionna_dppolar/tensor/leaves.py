"""The tree's leaves, which keep exactly the paths that bit-by-bit SCL would keep.

Tensors have a column for each path of each frame, and positions in their rows. LLRs are positive
for a zero, and a codeword holds +1 for a zero and -1 for a one.
"""

from typing import Any, NamedTuple

from ..support.arrays import Tensor
from .ops import TensorOps, xor_of_rows
from .plan import BITS, Plan

FAR = 1e30  # the metric of an empty place in the list


class Paths(NamedTuple):
    metrics: Tensor  # [frames, L]
    state: Tensor  # [words, frames·L], as the plan describes
    unlisted: Tensor  # [frames]: the metric of all pruned paths together, if that is wanted


class Decision(NamedTuple):
    codeword: Tensor
    order: Tensor  # the column that each path had on entry; in eager mode, None if none moved
    paths: Paths


class Leaves:
    def __init__(
        self, ops: TensorOps, plan: Plan, llrs: Tensor, list_size: int, exact: bool, mass: bool
    ) -> None:
        self.ops, self.plan, self.list_size = ops, plan, list_size
        self.exact, self.mass = exact, mass
        self.frames = ops.length(llrs, 1)
        self.columns = ops.arange(self.frames * list_size, llrs)
        self.unmoved = None if ops.is_eager else self.columns
        self.firsts = ops.reshape(self.columns, [self.frames, list_size])[:, :1]
        self.ones = ops.cast(self.columns[None], "float32") * 0 + 1
        self.has_ring = plan.first_state.shape[0] > 2

    def moved(self, x: Tensor, order: Tensor) -> Tensor:
        return (
            x if order is None or self.list_size == 1 else self.ops.take(x, order, len(x.shape) - 1)
        )

    def by_frame(self, row: Tensor) -> Tensor:
        return self.ops.reshape(row, [self.frames, self.list_size])

    def _cost_of_ones(self, llrs: Tensor) -> Tensor:
        """Σ log(1 + exp(llr)), or min-sum's Σ max(llr, 0) (Balatsoukas-Stimming and others)."""
        costs = self.ops.softplus(llrs) if self.exact else self.ops.maximum(llrs, 0.0)
        return self.by_frame(costs[0] if llrs.shape[0] == 1 else self.ops.sum(costs, 0))

    def _without_offset(self, llrs: Tensor, at: Any, state: Tensor) -> tuple[Tensor, Tensor]:
        """Cancel what earlier bits add to the leaf's codeword, which leaves a plain node."""
        if not self.has_ring:
            return llrs, None
        ops, size, words = self.ops, llrs.shape[0], state[:1]
        if state.shape[0] > 3:
            words = ops.take(state, ops.rows(self.plan.ring_words, at, size))
        words = ops.shift_right(words, ops.rows(self.plan.places, at, size))
        offset = 1 - 2 * ops.cast(words & ops.rows(self.plan.is_reached, at, size), "float32")
        return llrs * offset, offset

    def _select(self, first: Tensor, second: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The best L of two metrics for each path: those, their columns, and 1 for each second."""
        ops, size = self.ops, self.list_size
        if size == 1:  # in a tie, Sionna's SC decoder decides for a one
            is_second = second <= first if self.exact else second < first
            return ops.minimum(first, second), self.unmoved, ops.cast(is_second[:, 0], "int32")
        metrics, chosen = ops.smallest(ops.concat([first, second], 1), size)
        is_second = chosen >= size
        parents = ops.reshape(ops.where(is_second, chosen - size, chosen) + self.firsts, [-1])
        return metrics, parents, ops.cast(ops.reshape(is_second, [-1]), "int32")

    def _decided(
        self, at: Any, signs: Tensor, offset: Tensor, order: Tensor, effect: Tensor, paths: Paths
    ) -> Decision:
        state = (self.moved(paths.state, order) & self.plan.kept[at]) ^ effect
        codeword = signs if offset is None else signs * self.moved(offset, order)
        return Decision(codeword, order, paths._replace(state=state))

    def frozen(self, llrs: Tensor, at: Any, paths: Paths) -> Decision:
        llrs, offset = self._without_offset(llrs, at, paths.state)
        metrics = paths.metrics + self._cost_of_ones(-llrs)
        state = paths.state & self.plan.kept[at]
        codeword = self._filled(self.ones, llrs) if offset is None else offset
        return Decision(codeword, self.unmoved, paths._replace(metrics=metrics, state=state))

    def _filled(self, row: Tensor, like: Tensor) -> Tensor:
        return self.ops.broadcast(row, [like.shape[0], self.frames * self.list_size])

    def repetition(self, llrs: Tensor, at: Any, paths: Paths) -> Decision:
        """Only the last bit is free: the plain codeword is all zeros or all ones."""
        ops = self.ops
        llrs, offset = self._without_offset(llrs, at, paths.state)
        zeros, ones = self._cost_of_ones(-llrs), self._cost_of_ones(llrs)
        if self.list_size > 1 or self.mass:  # plain SC needs no metric, which would only round
            zeros, ones = zeros + paths.metrics, ones + paths.metrics
        metrics, order, bit = self._select(zeros, ones)
        if self.mass:
            pruned = ops.smallest(-ops.concat([zeros, ones], 1), self.list_size)[0]
            both = [pruned - self.plan.discounts[at], -paths.unlisted[:, None]]
            paths = paths._replace(unlisted=-ops.logsumexp(ops.concat(both, 1), 1))
        signs = self._filled(ops.cast(1 - 2 * bit, "float32"), llrs)
        effect = bit * self.plan.effects[at]
        paths = paths._replace(metrics=metrics)
        return self._decided(at, signs, offset, order, effect, paths)

    def free(self, llrs: Tensor, at: Any, paths: Paths) -> Decision:
        """Take hard decisions, and then try a flip at each position.

        Only a path's L - 1 least reliable positions can matter (Hashemi, Condo and Gross).
        """
        ops, size, order = self.ops, llrs.shape[0], self.unmoved
        llrs, offset = self._without_offset(llrs, at, paths.state)
        bits = self.plan.bit_values[:size]
        word = ops.sum(ops.cast(llrs < 0, "int32") * bits, 0)
        costs = abs(llrs)
        flips = bits
        if 1 < self.list_size <= size // 2:
            costs, places = map(
                ops.transpose, ops.smallest(ops.transpose(costs), self.list_size - 1)
            )
            flips = ops.reshape(ops.take(bits, ops.reshape(places, [-1])), [self.list_size - 1, -1])

        def try_flip(i: Any, state: Any) -> Any:
            metrics, order, word = state
            cost = self.by_frame(self.moved(costs[i], order))
            metrics, parents, is_flipped = self._select(metrics, metrics + cost)
            order = parents if order is None else self.moved(order, parents)
            flip = flips[i] if flips is bits else self.moved(flips[i], order)
            return metrics, order, self.moved(word, parents) ^ is_flipped * flip

        if self.list_size > 1:
            metrics, order, word = ops.loop(costs.shape[0], try_flip, (paths.metrics, order, word))
            paths = paths._replace(metrics=metrics)
        ones = ops.shift_right(word, self.plan.places[:size]) & 1
        effect = xor_of_rows(ones[:, None] * ops.rows(self.plan.effects, at, size))
        return self._decided(at, ops.cast(1 - 2 * ones, "float32"), offset, order, effect, paths)

    def bits_of(self, paths: Paths) -> Tensor:
        return paths.state[BITS:]
