"""The tensor decoder's outputs: bits, the CRC's status, confidence and soft output."""

import functools

import numpy as np
from numpy.typing import NDArray

from ..codes.encoding import mother_steps, payloads_of_rows
from ..codes.polar_code import PolarCode
from ..codes.steps import Multiply
from ..decoding import confidence
from ..decoding.final_lists import LEANING
from ..decoding.kernel.layout import CERTAIN
from ..decoding.stack.contract import Decoded, Outputs
from ..support.arrays import Tensor
from .encoder import in_tensors
from .leaves import FAR
from .ops import Tables, TensorOps
from .plan import WORD, Plan, make_plan
from .tree import FinalList, best_metrics, final_list, mother_logits, winning_bits

# The most working memory for a part of a batch. A CPU is fastest while that fits in its caches.
MEMORY, CPU_MEMORY = 2**30, 2**27
_BYTES_PER_LLR = 32


def frames_at_once(plan: Plan, list_size: int, on_cpu: bool) -> int:
    words = plan.first_state.shape[0]
    per_frame = _BYTES_PER_LLR * list_size * (plan.prior.shape[0] + 8 * words + 8)
    return max((CPU_MEMORY if on_cpu else MEMORY) // per_frame, 1)


def packed_lists(ops: TensorOps, plan: Plan, logits: Tensor, list_size: int) -> list[Tensor]:
    """Min-sum decoding of logits [frames, n], as `FinalList.bits`.

    Returns the winner [frames, words], the list [frames, L, words], and which places pass.
    """
    x = mother_logits(ops, plan.dematching, logits)
    final = final_list(ops, plan, x, list_size, False)
    shape = [ops.length(logits, 0), list_size, final.bits.shape[0]]
    listed = ops.reshape(ops.transpose(final.bits), shape)
    return [ops.transpose(winning_bits(ops, final)), listed, final.passes]


def unpacked_payloads(code: PolarCode, words: NDArray[np.int32]) -> NDArray[np.int32]:
    rows = np.arange(code.mother_n, dtype=np.int32)
    return payloads_of_rows(code, words[:, rows // WORD] >> rows % WORD & 1)


def _log_add(ops: TensorOps, a: Tensor, b: Tensor) -> Tensor:
    return ops.maximum(a, b) + ops.softplus(-abs(a - b))


def _log_sums(ops: TensorOps, is_one: Tensor, metrics: Tensor) -> list[Tensor]:
    """The log-likelihood [bits, frames] of the paths with a one there, and of those with a zero."""
    is_one = ops.reshape(is_one, [is_one.shape[0], ops.length(metrics, 0), metrics.shape[1]])
    return [ops.logsumexp(ops.where(side, -metrics, -4 * FAR), 2) for side in (is_one, ~is_one)]


def _soft_output(ops: TensorOps, is_one: Tensor, final: FinalList, priors: Tensor) -> Tensor:
    """As `FinalLists` has it. Without `priors`, the unlisted words lean towards the list."""
    own = best_metrics(ops, final)
    least = ops.smallest(own, 1)[0]
    sums = _log_sums(ops, is_one, ops.where(own < FAR / 2, own - least, 4 * FAR))
    if priors is None:
        priors = LEANING * (2 * ops.exp(-ops.softplus(sums[1] - sums[0])) - 1)
    has_word = ops.any(final.passes, 1)
    outside = ops.where(final.unlisted < FAR / 2, least[:, 0] - final.unlisted, -4 * FAR)
    lead = ops.where(has_word, ops.maximum(outside, 0.0), 4 * FAR)  # kept out of the rounding
    outside = ops.where(has_word, ops.minimum(outside, 0.0), 0.0)
    one, zero = (
        ops.maximum(_log_add(ops, listed - lead, outside - ops.softplus(x)), -float(CERTAIN))
        for listed, x in zip(sums, (-priors, priors), strict=True)
    )
    return one - zero


class TensorDecoder:
    """The list decoder of one block."""

    def __init__(
        self,
        code: PolarCode,
        list_size: int,
        exact: bool,
        outputs: Outputs,
        tables: Tables,
        is_padded: bool,
    ) -> None:
        self.code, self.list_size, self._exact, self._outputs = code, list_size, exact, outputs
        self._is_soft = outputs.soft_bits or outputs.soft_word
        is_plain = outputs.confidence and confidence.is_plain(code)
        self._weighing_size = max(list_size, confidence.PLAIN_LIST_SIZE) if is_plain else list_size
        # One plan is for deciding, and one for the pass that sums the pruned paths.
        first = make_plan(code, not exact, is_padded)
        is_enough = exact or not (self._is_soft or outputs.confidence)
        self._plans = first, first if is_enough else make_plan(code, may_be_free=False)
        self._of_plans = [tables.add(plan) for plan in self._plans]
        rows = code.bit_rows[: None if outputs.with_crc else code.k]
        self._rows = tables.add([rows // WORD, first.bit_values[rows % WORD]])
        self._sent = tables.add([code.matching.indices.copy()] if outputs.soft_word else [])
        self._encode = in_tensors(
            mother_steps(code.unchecked) if outputs.confidence else [], tables
        )
        self._to_bits = (
            None if code.to_bits is None else in_tensors([Multiply(code.to_bits)], tables)
        )

    def frames_at_once(self, on_cpu: bool) -> int:
        return frames_at_once(self._plans[1], self._weighing_size, on_cpu)

    def _list(self, ops: TensorOps, plan: Plan, x: Tensor, size: int, *modes: bool) -> FinalList:
        """`final_list`, with the bits that hold the payload."""
        final = final_list(ops, plan, x, size, *modes)
        if not self.code.systematic:
            return final
        size = min(WORD, x.shape[0])
        ones = ops.cast(final.codewords < 0, "int32")
        ones = ops.reshape(ones, [x.shape[0] // size, size, ops.length(ones, 1)])
        return final._replace(bits=ops.sum(ones * plan.bit_values[:size], 1))

    def _decided(self, ops: TensorOps, plan: Plan, frames: Tensor) -> FinalList:
        """The list that the decisions come from."""
        x = mother_logits(ops, plan.dematching, frames)
        return self._list(ops, plan, x, self.list_size, self._exact)

    def _plan(self, ops: TensorOps, number: int) -> Plan:
        plan = Plan(*self._of_plans[number].of(ops))
        return plan._replace(kinds=self._plans[number].kinds) if ops.is_eager else plan

    def _unpacked(self, ops: TensorOps, words: Tensor) -> Tensor:
        """The information bits [bits, paths] of `FinalList.bits`."""
        places, values = self._rows.of(ops)
        return ops.unequal(ops.take(words, places) & values, 0)

    def _output(self, ops: TensorOps, bits: Tensor) -> Tensor:
        """From the information bits [bits, paths] to payload and CRC [paths, bits]."""
        bits = ops.transpose(bits)
        return self._to_bits(ops, bits) if self._to_bits else bits

    def _log_confidence(self, ops: TensorOps, x: Tensor, bits: Tensor, final: FinalList) -> Tensor:
        """As `confidence.of_decisions`, for mother logits and decided information bits."""
        k = self.code.unchecked.k
        word = ops.transpose(self._encode(ops, ops.transpose(bits[:k])))
        own = ops.sum(ops.softplus(ops.where(word, -x, x)), 0)
        shape = [k, ops.length(x, 1), self._weighing_size]
        others = ops.reshape(self._unpacked(ops, final.bits)[:k], shape)
        is_listed = ops.any(final.passes & ~ops.any(ops.unequal(others, bits[:k, :, None]), 0), 1)
        listed = -ops.logsumexp(ops.where(final.passes, -final.metrics, -FAR), 1)
        listed = ops.where(is_listed, listed, -_log_add(ops, -listed, -own))
        odds = listed - final.unlisted
        if confidence.is_plain(self.code):
            odds = ops.maximum(odds, confidence.PLAIN_EXPONENT * odds)
        found = ops.minimum(listed - own, 0.0) - ops.softplus(odds)
        return ops.where(own < confidence.BEYOND_PRECISION, found, -FAR)

    def decode(self, ops: TensorOps, frames: Tensor) -> Decoded:
        wanted, found = self._outputs, {}
        if wanted.bits:
            final = self._decided(ops, self._plan(ops, 0), frames)
            bits = self._unpacked(ops, winning_bits(ops, final))
            found = {"bits": self._output(ops, bits), "passed": ops.any(final.passes, 1)}
        if wanted.confidence or self._is_soft:
            plan = self._plan(ops, 1)
            x = mother_logits(ops, plan.dematching, frames)
            weighed = functools.cache(lambda size: self._list(ops, plan, x, size, True, True))
        if wanted.confidence:
            found["log_confidence"] = self._log_confidence(
                ops, x, bits, weighed(self._weighing_size)
            )
        if wanted.soft_bits:
            final = weighed(self.list_size)
            is_one = ops.transpose(self._output(ops, self._unpacked(ops, final.bits)))
            found["soft_bits"] = ops.transpose(_soft_output(ops, is_one, final, None))
        if wanted.soft_word:
            final = weighed(self.list_size)
            soft = _soft_output(ops, final.codewords < 0, final, x)
            found["soft_word"] = ops.transpose(ops.take(soft, self._sent.of(ops)[0]) * plan.signs)
        return Decoded(**found)
