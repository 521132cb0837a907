"""The native decoder's modes on unchecked arrays of frames, for the fronts that check them."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code, block_runs, blocks
from ..codes.description import Description
from ..codes.harq import Rounds
from . import adaptive, confidence
from .attempts import Attempts
from .batches import Results, empty_results, layout_for, run_kernel
from .final_lists import FinalLists, mother_logits
from .kernel.layout import CERTAIN, Layout
from .kernel.plan import Plan, make_plan, without_free_nodes
from .kernel.watched import NO_GENIE, Genie
from .modes import PLAIN, Modes

Frames = NDArray[Any]  # [frames, n] logits, or for a multilevel code as symbols.py has them


@dataclass(frozen=True)
class Engine:
    code: Description
    list_size: int
    modes: Modes = PLAIN

    @functools.cached_property
    def _plan(self) -> Plan:
        return make_plan(self.code, self.list_size)

    def _decode_in_rungs(
        self, logits: Frames, width: int, threads: int, limits: Any = None
    ) -> tuple[Results, dict[int, Any]]:
        """The results, and the frames that each list size decided."""
        results, waiting, decided = empty_results(len(logits), width), np.arange(len(logits)), {}
        for size in adaptive.short_lists(self.code, self.list_size) if self.modes.adaptive else ():
            layout = layout_for(size, self.modes.exact, "slack", fast=self.modes.fast)
            plan = self._plan._replace(list_size=size)
            run_kernel(layout, plan, logits, results, threads, waiting)
            measured = results.slack.take(waiting, axis=0)
            stands = (results.passed & results.fits)[waiting] & adaptive.is_trusted(
                self.code, size, self.list_size, measured
            )
            decided[size], waiting = waiting[stands], waiting[~stands]
        layout = layout_for(
            self.list_size, self.modes.exact, levels=self._plan.levels > 1, fast=self.modes.fast
        )
        chosen = waiting if decided else None  # a slice of all frames needs no gathered copy
        genie = NO_GENIE if limits is None else Genie(limits)
        self._run_full_list(layout, logits, results, threads, chosen, genie)
        return results, decided | {self.list_size: waiting}

    def _run_full_list(
        self,
        layout: Layout,
        logits: Frames,
        results: Results,
        threads: int,
        chosen: Any,
        genie: Genie,
    ) -> None:
        run_kernel(layout, self._plan, logits, results, threads, chosen, genie)
        if layout.fast:  # without a genie, paths die out only if their metrics overflow
            again = np.flatnonzero(~(results.fits & (results.survived | (genie is not NO_GENIE))))
            in_floats = replace(layout, fast=False)
            run_kernel(in_floats, self._plan, logits, results, threads, again, genie)

    def loses_path(self, logits: Frames, genie: Genie) -> NDArray[np.bool_]:
        """Whether the path of each frame's sent word leaves the list."""
        results = empty_results(len(logits), 0)
        layout = layout_for(self.list_size, watch="sent", fast=self.modes.fast)
        self._run_full_list(layout, logits, results, 1, None, genie)
        return ~results.survived

    def decide(
        self, logits: Frames, width: int | None = None, threads: int = 1, limits: Any = None
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """The first `width` bits of payload and CRC, by default the payload; and the CRC status.

        The full list drops paths whose metric passes the frame's entry in `limits`.
        """
        return self._decode_in_rungs(
            logits, self.code.k if width is None else width, threads, limits
        )[0][:2]

    def _with_pruned_mass(
        self, logits: Frames, threads: int, lists: dict[int, Any], use: Callable[..., None]
    ) -> None:
        """Decode exactly and see what is pruned, as min-sum's metrics are no probabilities."""
        results, plan = empty_results(len(logits), 0), without_free_nodes(self._plan)
        for size, frames in lists.items():
            layout, sized = layout_for(size, True, "mass"), plan._replace(list_size=size)
            run_kernel(
                layout, sized, logits, results, threads, frames,
                on_lists=lambda part, rows: use(part, FinalLists(rows, plan)),
            )  # fmt: skip

    def decide_with_confidence(
        self, logits: Frames, width: int, threads: int
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_], NDArray[np.float32]]:
        """As `decide`, and the probability of each decision."""
        (bits, passed, *_), lists = self._decode_in_rungs(logits, width, threads)
        code, probabilities = self.code, np.empty(len(logits), np.float32)
        if confidence.is_plain(code):
            lists = {max(self.list_size, confidence.PLAIN_LIST_SIZE): None}

        def use(part: Any, final: FinalLists) -> None:
            payloads = bits[part, : code.k]
            probabilities[part] = confidence.of_decisions(code, payloads, logits[part], final)

        self._with_pruned_mass(logits, threads, lists, use)
        return bits, passed, probabilities

    def soft_bits(self, logits: Frames, width: int, threads: int) -> NDArray[np.float32]:
        """Logits of the first `width` bits of payload and CRC."""
        output = np.empty((len(logits), width), np.float32)

        def use(part: Any, final: FinalLists) -> None:
            output[part] = final.bit_logits(width)

        self._with_pruned_mass(logits, threads, {self.list_size: None}, use)
        return output

    def soft_codewords(self, logits: Frames, threads: int) -> NDArray[np.float32]:
        """Logits of the sent bits."""
        code, output = self.code, np.empty(logits.shape, np.float32)
        sent = code.rate_matching.indices if code.rate_matching else np.arange(code.n)
        columns = sent + len(self._plan.prior) - code.mother_n

        def use(part: Any, final: FinalLists) -> None:
            priors = mother_logits(code, logits[part])[:, sent]
            output[part] = final.codeword_logits(priors, columns)

        self._with_pruned_mass(logits, threads, {self.list_size: None}, use)
        return output

    def candidates(self, logits: Frames, threads: int) -> tuple[NDArray[np.uint8], NDArray[Any]]:
        shape, k = (len(logits), self.list_size), self.code.k
        bits, metrics = np.empty((*shape, k), np.uint8), np.empty(shape, np.float32)

        def use(part: Any, rows: Any) -> None:
            bits[part], metrics[part] = FinalLists(rows, self._plan).best_first(self.list_size, k)

        # Plain SC keeps no metric, and one that watches does.
        layout = layout_for(
            self.list_size, self.modes.exact, "slack" if self.list_size == 1 else None
        )
        run_kernel(layout, self._plan, logits, empty_results(len(logits), 0), threads, on_lists=use)
        return bits, metrics


class Blockwise:
    """`Engine` for a code of several blocks, each of which is decoded alone."""

    def __init__(self, code: Code, list_size: int, modes: Modes) -> None:
        self.code, self.list_size, self.modes, self._runs = code, list_size, modes, block_runs(code)
        self._engines = [Engine(run.block, list_size, modes) for run in self._runs]

    def _joined(self, logits: Frames, decode: Callable[[Engine, Frames, int], Any]) -> list[Any]:
        """Each output of `decode`, with the blocks side by side in its second dimension."""
        found = []
        for engine, run in zip(self._engines, self._runs, strict=True):
            outputs = decode(engine, logits[:, run.sent].reshape(-1, run.block.n), run.count)
            widths = (run.count * math.prod(x.shape[1:]) for x in outputs)
            found.append([x.reshape(len(logits), w) for x, w in zip(outputs, widths, strict=True)])
        return [np.hstack(parts) for parts in zip(*found, strict=True)]

    def decide(
        self, logits: Frames, width: Any = None, threads: int = 1, limits: Any = None
    ) -> Any:
        def decode(engine: Engine, frames: Frames, count: int) -> Any:
            return engine.decide(
                frames, None, threads, None if limits is None else limits.repeat(count)
            )

        bits, passed = self._joined(logits, decode)
        return bits, passed.all(axis=1)

    def decide_with_confidence(self, logits: Frames, width: int, threads: int) -> Any:
        bits, passed, probabilities = self._joined(
            logits, lambda e, x, _: e.decide_with_confidence(x, e.code.k, threads)
        )
        return bits, passed.all(axis=1), probabilities.prod(axis=1)

    def soft_bits(self, logits: Frames, width: int, threads: int) -> NDArray[np.float32]:
        return self._joined(logits, lambda e, x, _: [e.soft_bits(x, e.code.k, threads)])[0]

    def soft_codewords(self, logits: Frames, threads: int) -> NDArray[np.float32]:
        zeros = np.full((len(logits), self.code.n - self._runs[-1].sent.stop), -CERTAIN, np.float32)
        return np.hstack(
            [*self._joined(logits, lambda e, x, _: [e.soft_codewords(x, threads)]), zeros]
        )

    def candidates(self, logits: Frames, threads: int) -> Any:
        raise ValueError("A code of two blocks has a list for each, and so no list of candidates.")


def engine_for(code: Code, list_size: int, modes: Modes = PLAIN) -> Any:
    """An `Engine`, or what stands for one around several."""
    if isinstance(code, Rounds):
        engines = {x: Engine(joint, list_size, modes) for x, joint in code.attempts.items()}
        return Attempts(code, engines)
    first, *others = blocks(code)
    return Blockwise(code, list_size, modes) if others else Engine(first, list_size, modes)


cached_engine = functools.lru_cache(maxsize=256)(engine_for)
