"""The recursion of list decoding, in tensor operations.

A node is a loop over its two children, so a graph grows as log n, and the code's rows are data.
No branch depends on the logits, so in eager mode nothing is read back from the device.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..decoding.kernel.layout import CERTAIN
from ..support.arrays import Tensor
from .leaves import FAR, Decision, Leaves, Paths
from .ops import TensorOps
from .plan import FREE, FROZEN, REPETITION, SYNDROME, WORD, Plan, leaf_kinds


class FinalList(NamedTuple):
    metrics: Tensor  # [frames, L]
    passes: Tensor  # [frames, L]: whether the place holds a path that passes the CRC
    codewords: Tensor  # [n, frames·L], as ±1
    bits: Tensor  # [n / WORD, frames·L]: payload and CRC in the rows of u, packed
    unlisted: Tensor  # [frames]


def mother_logits(ops: TensorOps, dematching: Sequence[Tensor], logits: Tensor) -> Tensor:
    """From [frames, n] to [mother_n, frames]: finite, descrambled, and without rate matching."""
    prior, copies, signs = dematching
    finite = ops.maximum(ops.minimum(logits, float(CERTAIN)), -float(CERTAIN))
    terms = ops.take(ops.pad_row(ops.transpose(finite) * signs), copies)
    shape = [copies.shape[0] // prior.shape[0], prior.shape[0], ops.length(logits, 0)]
    return ops.sum(ops.reshape(terms, shape), 0) + prior


class Tree(Leaves):
    def _f(self, a: Tensor, b: Tensor) -> Tensor:
        """Min-sum's sign(a)·sign(b)·min(|a|, |b|), or 2·atanh(tanh(a/2)·tanh(b/2))."""
        ops = self.ops
        if not self.exact:
            return ops.maximum(ops.minimum(a, b), -ops.maximum(a, b))
        low, high = ops.minimum(abs(a), abs(b)), ops.maximum(abs(a), abs(b))
        size = low + ops.softplus(-high - low) - ops.softplus(low - high)
        size = ops.maximum(size, ops.minimum(low, 1e-20))  # rounding must not lose the sign
        return ops.where(ops.unequal(a < 0, b < 0), -size, size)

    def _g(self, llrs: Tensor, left: Decision) -> Tensor:
        half = llrs.shape[0] // 2
        is_root = llrs.shape[0] == self.plan.prior.shape[0]
        llrs = llrs if is_root else self.moved(llrs, left.order)  # all paths share the root's
        return self.ops.multiply_add(llrs[:half], left.codeword, llrs[half:])

    def _split(self, llrs: Tensor, at: Any, paths: Paths) -> tuple[Decision, Any]:
        ops, half = self.ops, llrs.shape[0] // 2

        def child(side: Any, children: Any) -> Any:
            _, (last, _) = children
            own = ops.switch(
                side, [lambda: self._f(llrs[:half], llrs[half:]), lambda: self._g(llrs, last)]
            )
            return children[1], self.decode(own, at + side * half, last.paths)

        # A graph's loop needs something in the places of the children that are yet to come.
        none = Decision(llrs[:half], self.unmoved, paths), self.no_bits(paths, half)
        (left, left_bits), (right, right_bits) = ops.loop(2, child, (none, none))
        first = self.moved(left.codeword, right.order) * right.codeword
        order = right.order if left.order is None else self.moved(left.order, right.order)
        bits = []
        if left_bits:
            bits.append(ops.concat([self.moved(left_bits[0], right.order), *right_bits], 0))
        return Decision(ops.concat([first, right.codeword], 0), order, right.paths), bits

    def no_bits(self, paths: Paths, size: int) -> list[Tensor]:
        if size < WORD:
            return []
        return [
            self.ops.broadcast(
                self.bits_of(paths) * 0, [size // WORD, self.frames * self.list_size]
            )
        ]

    def decode(self, llrs: Tensor, at: Any, paths: Paths) -> tuple[Decision, list[Tensor]]:
        """The node of these LLRs at bit `at`; and its packed bits, if they fill a word."""
        size, n = llrs.shape[0], self.plan.prior.shape[0]
        kinds = {FROZEN: self.frozen, REPETITION: self.repetition, FREE: self.free}
        leaves = [kinds[kind] for kind in leaf_kinds(size, may_be_free=not self.exact)]

        def leaf(kind: Any) -> Any:
            return lambda: (kind(llrs, at, paths), self.no_bits(paths, size if size > WORD else 0))

        branches = list(map(leaf, leaves))
        if size > 1:
            branches.append(lambda: self._split(llrs, at, paths))
        decision, bits = self.ops.switch(self.plan.kinds[(n + at) // size], branches)
        return decision, [self.bits_of(decision.paths)] if size == min(WORD, n) else bits

    def for_each_path(self, x: Tensor) -> Tensor:
        """From a column for each frame."""
        copies = self.ops.broadcast(x[..., None], [x.shape[0], self.frames, self.list_size])
        return self.ops.reshape(copies, [x.shape[0], self.frames * self.list_size])

    def first_paths(self) -> Paths:
        ops, first = self.ops, self.plan.first_state
        metrics = ops.cast(self.by_frame(self.columns) > self.firsts, "float32") * FAR
        state = ops.broadcast(first, [first.shape[0], self.frames * self.list_size])
        return Paths(metrics, state, metrics[:, 0] + FAR)

    def finished(self, paths: Paths, codewords: Tensor, bits: Tensor) -> FinalList:
        passes = self.by_frame(self.ops.equal(paths.state[SYNDROME], 0)) & (paths.metrics < FAR / 2)
        return FinalList(paths.metrics, passes, codewords, bits, paths.unlisted)


def final_list(
    ops: TensorOps, plan: Plan, logits: Tensor, list_size: int, exact: bool, mass: bool = False
) -> FinalList:
    """Decode mother logits [n, frames]. With `mass`, sum the pruned paths as in soft-output SCL."""
    tree = Tree(ops, plan, logits, list_size, exact, mass)
    (codewords, _, paths), (bits,) = tree.decode(tree.for_each_path(-logits), 0, tree.first_paths())
    return tree.finished(paths, codewords, bits)


def best_metrics(ops: TensorOps, final: FinalList) -> Tensor:
    """Those of the paths that pass the CRC, or of all in a frame where none does."""
    return ops.where(final.passes | ~ops.any(final.passes, 1)[:, None], final.metrics, 2 * FAR)


def winning_bits(ops: TensorOps, final: FinalList) -> Tensor:
    """[n / WORD, frames]."""
    firsts = ops.arange(ops.length(final.metrics, 0), final.metrics) * final.metrics.shape[1]
    return ops.take(final.bits, ops.smallest(best_metrics(ops, final), 1)[1][:, 0] + firsts, 1)
