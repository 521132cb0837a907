"""The native list decoder of one block, in all its modes, on unchecked arrays of frames."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..codes.binary_matrices import Product
from ..codes.polar_code import PolarCode
from ..support.arrays import Array, Bits, Integers, Mask, Singles
from . import adaptive, confidence
from .batches import Results, empty_results, layout_for, run_kernel
from .final_lists import FinalLists, descrambled, mother_logits
from .kernel.layout import Layout
from .kernel.plan import Plan, make_plan, without_free_nodes
from .kernel.watched import NO_GENIE, Genie
from .modes import PLAIN, Modes
from .stack.contract import Decoded, Outputs
from .warming import compile_together

Frames = Array  # [frames, n] logits, or for a multilevel code as symbols.py has them
_plan_for = functools.lru_cache(maxsize=32)(make_plan)


@dataclass(frozen=True)
class BlockDecoder:
    code: PolarCode
    list_size: int
    modes: Modes = PLAIN
    outputs: Outputs = Outputs()  # noqa: RUF009

    @functools.cached_property
    def _plan(self) -> Plan:
        return _plan_for(self.code, self.list_size)

    @functools.cached_property
    def _to_bits(self) -> Product | None:
        return None if self.code.to_bits is None else Product(self.code.to_bits)

    @property
    def _width(self) -> int:
        return len(self.code.info_pos) if self.outputs.with_crc else self.code.k

    @functools.cached_property
    def layouts(self) -> list[Layout]:
        """Of the short lists that come first, if any, and of the full one."""
        exact, fast = self.modes.exact, self.modes.fast
        short = adaptive.short_lists(self.code, self.list_size) if self.modes.adaptive else []
        watch = "slack" if self.outputs.sureness else None
        full = layout_for(self.list_size, exact, watch, levels=self._plan.levels > 1, fast=fast)
        return [*(layout_for(size, exact, "slack", fast=fast) for size in short), full]

    def _decode_in_rungs(
        self, logits: Frames, width: int, threads: int, limits: Singles | None = None
    ) -> tuple[Results, dict[int, Any]]:
        """The results, and the frames that each list size decided."""
        results = empty_results(len(logits), width)
        waiting = np.arange(len(logits))
        decided = {}
        *rungs, full = self.layouts
        if rungs:
            compile_together(self.layouts)
        for layout in rungs:
            plan = self._plan._replace(list_size=(size := layout.group))
            run_kernel(layout, plan, logits, results, threads, waiting)
            measured = results.slack.take(waiting, axis=0)
            stands = (results.passed & results.fits)[waiting] & adaptive.is_trusted(
                self.code, size, self.list_size, measured
            )
            decided[size], waiting = waiting[stands], waiting[~stands]
        chosen = waiting if decided else None  # a slice of all frames needs no gathered copy
        genie = NO_GENIE if limits is None else Genie(limits)
        self._run_full_list(full, logits, results, threads, chosen, genie)
        return results, decided | {self.list_size: waiting}

    def _run_full_list(
        self,
        layout: Layout,
        logits: Frames,
        results: Results,
        threads: int,
        chosen: Integers | None,
        genie: Genie,
    ) -> None:
        run_kernel(layout, self._plan, logits, results, threads, chosen, genie)
        if layout.fast:  # without a genie, paths die out only if their metrics overflow
            again = np.flatnonzero(~(results.fits & (results.survived | (genie is not NO_GENIE))))
            in_floats = replace(layout, fast=False)
            run_kernel(in_floats, self._plan, logits, results, threads, again, genie)

    def loses_path(self, logits: Frames, genie: Genie) -> Mask:
        """Whether the path of each frame's sent word leaves the list."""
        results = empty_results(len(logits), 0)
        layout = layout_for(self.list_size, watch="sent", fast=self.modes.fast)
        self._run_full_list(layout, logits, results, 1, None, genie)
        return ~results.survived

    def decode(self, ops: Any, frames: Frames) -> Decoded:
        """The full list drops paths whose metric passes the frame's entry in `ops.limits`."""
        found, threads, limits = dict[str, Any](), ops.threads, ops.limits
        if limits is not None:  # each holds for all the blocks of its frame
            limits = limits.repeat(len(frames) // max(len(limits), 1))
        if self.outputs.bits:
            results, lists = self._decode_in_rungs(frames, self._width, threads, limits)
            bits, passed = results.bits, results.passed
            found = {"bits": self._to_bits(bits) if self._to_bits else bits, "passed": passed}
            if self.outputs.sureness:
                found["is_sure"] = passed & adaptive.is_sure(self.code, results.slack)
            if self.outputs.confidence:
                found["log_confidence"] = self._log_confidence(frames, bits, lists, threads)
        if self.outputs.soft_bits:
            found["soft_bits"] = self._soft_bits(frames, threads)
        if self.outputs.soft_word:
            found["soft_word"] = self._soft_word(frames, threads)
        return Decoded(**found)

    def _with_pruned_mass(
        self, logits: Frames, threads: int, lists: dict[int, Any], use: Callable[..., None]
    ) -> None:
        """Decode exactly and see what is pruned, as min-sum's metrics are no probabilities."""
        results = empty_results(len(logits), 0)
        plan = without_free_nodes(self._plan)
        for size, frames in lists.items():
            layout = layout_for(size, True, "mass")
            sized = plan._replace(list_size=size)
            run_kernel(
                layout, sized, logits, results, threads, frames,
                on_lists=lambda part, rows: use(part, FinalLists(rows, plan)),
            )  # fmt: skip

    def _log_confidence(
        self, logits: Frames, bits: Bits, lists: dict[int, Any], threads: int
    ) -> Array:
        code, output = self.code, np.empty(len(logits))
        if confidence.is_plain(code):
            lists = {max(self.list_size, confidence.PLAIN_LIST_SIZE): None}

        def use(part: Integers, final: FinalLists) -> None:
            output[part] = confidence.of_decisions(code, bits[part], logits[part], final)

        self._with_pruned_mass(logits, threads, lists, use)
        return output

    def _soft_bits(self, logits: Frames, threads: int) -> Singles:
        output = np.empty((len(logits), self._width), np.float32)

        def use(part: Integers, final: FinalLists) -> None:
            final = final.multiplied(self._to_bits, self._width) if self._to_bits else final
            output[part] = final.bit_logits(self._width)

        self._with_pruned_mass(logits, threads, {self.list_size: None}, use)
        return output

    def _soft_word(self, logits: Frames, threads: int) -> Singles:
        code, output = self.code, np.empty(logits.shape, np.float32)

        def use(part: Integers, final: FinalLists) -> None:
            soft = final.codeword_logits(mother_logits(code, logits[part]))
            output[part] = descrambled(code, soft.take(code.matching.indices, axis=1))

        self._with_pruned_mass(logits, threads, {self.list_size: None}, use)
        return output

    def candidates(self, logits: Frames, threads: int) -> tuple[Bits, Array]:
        shape, k = (len(logits), self.list_size), self.code.k
        bits = np.empty((*shape, k), np.uint8)
        metrics = np.empty(shape, np.float32)

        def use(part: Integers, rows: Array) -> None:
            bits[part], metrics[part] = FinalLists(rows, self._plan).best_first(self.list_size, k)

        # Plain SC keeps no metric, and one that watches does.
        layout = layout_for(
            self.list_size, self.modes.exact, "slack" if self.list_size == 1 else None
        )
        run_kernel(layout, self._plan, logits, empty_results(len(logits), 0), threads, on_lists=use)
        return bits, metrics
