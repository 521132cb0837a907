"""The tensor decoder's outputs: bits, the CRC's status, confidence and soft output."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.description import Description
from ..codes.encoding import bit_rows, payloads_of_rows
from ..decoding import confidence
from ..decoding.final_lists import LEANING
from ..decoding.kernel.layout import CERTAIN
from . import encoder
from .leaves import FAR
from .ops import Tensor, TensorOps
from .plan import WORD, Plan, make_plan
from .tree import FinalList, best_metrics, final_list, mother_logits, winning_bits

# The most working memory for a part of a batch. A CPU is fastest while that fits in its caches.
MEMORY, CPU_MEMORY = 2**30, 2**27
_BYTES_PER_LLR = 32
_EXACT_WITH_MASS = True, True


def frames_at_once(plan: Plan, list_size: int, on_cpu: bool) -> int:
    words = plan.first_state.shape[0]
    per_frame = _BYTES_PER_LLR * list_size * (plan.prior.shape[0] + 8 * words + 8)
    return max((CPU_MEMORY if on_cpu else MEMORY) // per_frame, 1)


def packed_lists(ops: TensorOps, plan: Plan, logits: Tensor, list_size: int) -> list[Tensor]:
    """Min-sum decoding of logits [frames, n], as `FinalList.bits`.

    Returns the winner [frames, words], the list [frames, L, words], and which places pass.
    """
    x = mother_logits(ops, plan.prior, plan.copies, logits)
    final = final_list(ops, plan, x, list_size, False)
    shape = [ops.length(logits, 0), list_size, final.bits.shape[0]]
    listed = ops.reshape(ops.transpose(final.bits), shape)
    return [ops.transpose(winning_bits(ops, final)), listed, final.passes]


def unpacked_payloads(code: Description, words: NDArray[np.int32]) -> NDArray[np.int32]:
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


@dataclass(frozen=True)
class TensorDecoder:
    code: Description
    list_size: int
    exact: bool
    rows: tuple[int, ...]  # the positions whose bits are the output; or none for the sent bits
    gives_sent_bits: bool
    hard_out: bool
    with_status: bool
    with_confidence: bool
    with_word: bool = False  # the decided word's sent bits, as a last output

    @property
    def _encodes(self) -> bool:
        return self.with_confidence or self.gives_sent_bits or self.with_word

    @property
    def _weighing_size(self) -> int:
        is_plain = self.with_confidence and confidence.is_plain(self.code)
        return max(self.list_size, confidence.PLAIN_LIST_SIZE) if is_plain else self.list_size

    @cached_property
    def _plans(self) -> tuple[Plan, Plan]:
        """For deciding, and for the pass that sums the pruned paths."""
        first = make_plan(self.code, may_be_free=not self.exact)
        is_enough = self.exact or (self.hard_out and not self.with_confidence)
        return first, first if is_enough else make_plan(self.code, may_be_free=False)

    @cached_property
    def arrays(self) -> list[NDArray[Any]]:
        """`run` takes these as tensors."""
        code, places = self.code, []
        for rows in (np.array(self.rows, np.int64), bit_rows(code)[: code.k]):
            places += [rows // WORD, self._plans[0].bit_values[rows % WORD]]
        return [
            *self._plans[0],
            *self._plans[1],
            *places,
            *(encoder.tables(code) if self._encodes else ()),
        ]

    def frames_at_once(self, on_cpu: bool) -> int:
        return frames_at_once(self._plans[1], self._weighing_size, on_cpu)

    def _confidence(
        self, ops: TensorOps, own: Tensor, is_listed: Tensor, final: FinalList
    ) -> Tensor:
        """As `confidence.of_decisions`, for words of the metric `own`."""
        listed = -ops.logsumexp(ops.where(final.passes, -final.metrics, -FAR), 1)
        listed = ops.where(is_listed, listed, -_log_add(ops, -listed, -own))
        odds = listed - final.unlisted
        if confidence.is_plain(self.code):
            odds = ops.maximum(odds, confidence.PLAIN_EXPONENT * odds)
        found = ops.exp(ops.minimum(listed - own, 0.0) - ops.softplus(odds))
        return ops.where(own < confidence.BEYOND_PRECISION, found, 0.0)

    def _list(self, ops: TensorOps, plan: Plan, x: Tensor, *modes: Any) -> FinalList:
        """`final_list`, with the bits that hold the payload."""
        final = final_list(ops, plan, x, *modes)
        if not self.code.systematic:
            return final
        size, ones = min(WORD, x.shape[0]), ops.cast(final.codewords < 0, "int32")
        ones = ops.reshape(ones, [x.shape[0] // size, size, ops.length(ones, 1)])
        return final._replace(bits=ops.sum(ones * plan.bit_values[:size], 1))

    def _decided(
        self, ops: TensorOps, plan: Plan, logits: Tensor, more: Sequence[Tensor]
    ) -> FinalList:
        """The list that the decisions come from. `more` is what a subclass adds to `arrays`."""
        x = mother_logits(ops, plan.prior, plan.copies, logits)
        return self._list(ops, plan, x, self.list_size, self.exact)

    def run(self, ops: TensorOps, tensors: Sequence[Tensor], logits: Tensor) -> list[Tensor]:
        """From float32 logits [frames, n], the first output, and any status and confidence."""
        count, size = len(Plan._fields), self.list_size
        plan, weighing = Plan(*tensors[:count]), Plan(*tensors[count : 2 * count])
        if ops.is_eager:  # the host makes the choices
            plan, weighing = (
                x._replace(kinds=host.kinds)
                for x, host in zip((plan, weighing), self._plans, strict=True)
            )
        row_words, row_bits, payload_words, payload_bits, *encoding = tensors[2 * count :]
        notes = []
        if self.with_confidence or not self.hard_out:
            x = mother_logits(ops, plan.prior, plan.copies, logits)

        def output_of(words: Tensor) -> Tensor:
            return ops.unequal(ops.take(words, row_words) & row_bits, 0)

        def payload_of(words: Tensor) -> Tensor:
            return ops.unequal(ops.take(words, payload_words) & payload_bits, 0)

        if self.hard_out or self.with_status or self.with_confidence:
            final = self._decided(ops, plan, logits, encoding)
            words = winning_bits(ops, final)
            output = output_of(words)
            notes = [ops.any(final.passes, 1)] if self.with_status else []
            if self._encodes:
                payload = payload_of(words)
                word = encoder.mother_words(ops, encoding, payload)
                output = ops.take(word, encoding[-1]) if self.gives_sent_bits else output
        if self.with_confidence:
            final = self._list(ops, weighing, x, self._weighing_size, *_EXACT_WITH_MASS)
            shape = [self.code.k, ops.length(x, 1), self._weighing_size]
            differs = ops.any(
                ops.unequal(ops.reshape(payload_of(final.bits), shape), payload[..., None]), 0
            )
            own = ops.sum(ops.softplus(ops.where(word, -x, x)), 0)
            notes.append(self._confidence(ops, own, ops.any(final.passes & ~differs, 1), final))
        if not self.hard_out:
            if not self.with_confidence or self._weighing_size != size:
                final = self._list(ops, weighing, x, size, *_EXACT_WITH_MASS)
            if self.gives_sent_bits:
                output = ops.take(_soft_output(ops, final.codewords < 0, final, x), encoding[-1])
            else:
                output = _soft_output(ops, output_of(final.bits), final, None)
        if self.with_word:
            notes.append(ops.transpose(ops.take(word, encoding[-1])))
        return [ops.transpose(ops.cast(output, "float32")), *notes]
