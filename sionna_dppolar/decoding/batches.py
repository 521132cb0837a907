"""Running the kernel over a batch of frames: in chunks, on several threads."""

import functools
import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..simd.shuffles import MAX_REGISTER_GROUP
from ..support import checks
from ..support.arrays import Array, Bits, Integers, Mask, Singles
from .bit_arrays import read_only_singles
from .kernel.frames import kernel_for
from .kernel.layout import BLOCK, Layout
from .kernel.plan import Memory, Plan, make_memory
from .kernel.watched import NO_GENIE, Genie
from .threads import for_each

# Path LLRs in one call of the kernel: enough to pay for a thread, and few enough to share out.
_FEWEST_LLRS, _MOST_LLRS = 1 << 20, 1 << 22
_NO_LISTS = np.empty((0, 0, 0), np.int32)


class Results(NamedTuple):
    """What the kernel writes for each frame."""

    bits: Bits
    passed: Mask
    slack: Singles  # [frames, 4], if the layout watches it
    fits: Mask  # whether the frame suits the layout's lanes
    survived: Mask  # whether any path did
    lists: NDArray[np.int32]  # [frames, rows, group] as `FinalLists` reads it, or none


def empty_results(frames: int, width: int) -> Results:
    bits = np.empty((frames, width), np.uint8)
    passed, *flags = np.empty((3, frames), bool)
    return Results(bits, passed, np.empty((frames, 4), np.float32), flags[0], flags[1], _NO_LISTS)


@functools.cache
def layout_for(
    list_size: int, exact: bool = False, watch: str | None = None, **more: bool
) -> Layout:
    return Layout(checks.next_power_of_two(list_size), exact, watch, **more)


def _chunk_frames(layout: Layout, n: int, frames: int, threads: int) -> int:
    llrs = frames * n * layout.group
    busy = max(min(threads, llrs // _FEWEST_LLRS), 1)
    chunks = busy * max(math.ceil(llrs / (busy * _MOST_LLRS)), 1)
    side_by_side = layout.width // layout.group
    return side_by_side * max(math.ceil(frames / (chunks * side_by_side)), 1)


def run_kernel(
    layout: Layout,
    plan: Plan,
    logits: Array,
    results: Results,
    threads: int,
    chosen: Integers | None = None,
    genie: Genie = NO_GENIE,
    on_lists: Callable[[Any, NDArray[np.int32]], None] | None = None,
) -> None:
    """Decode the `chosen` frames of `logits` [frames, n], or all, into those of `results`.

    `on_lists` is given each chunk's frames and final lists, which would be large for a whole batch.
    """
    kernel = kernel_for(layout)
    count = len(logits if chosen is None else chosen)
    if not count:
        return
    step = _chunk_frames(layout, len(plan.prior), count, threads)
    per_thread = threading.local()
    list_rows = 3 + len(plan.prior) // BLOCK + -(-len(plan.positions) // 32)

    numbers = np.arange(count) if chosen is None else chosen
    # Other arrays are converted chunk by chunk, so that memory does not grow with the batch.
    is_ready = logits.dtype == np.float32 and logits.flags.c_contiguous and logits.flags.aligned

    def run(memory: Memory, frames: Singles, *rest: Any) -> None:
        if not kernel(layout, plan, memory, read_only_singles(frames), *rest):
            raise ValueError(checks.BAD_SYMBOLS if layout.levels else checks.NAN_LOGITS)

    def run_on_copy(memory: Memory, span: slice) -> None:
        part = numbers[span]
        lists = np.empty((len(part) if on_lists else 0, list_rows, layout.group), np.int32)
        own = empty_results(len(part), results.bits.shape[1])._replace(lists=lists)
        chunk = logits[span if chosen is None else part]
        known = Genie._make(x[part] if len(x) else x for x in genie)
        run(memory, chunk, np.arange(len(part)), known, own)
        for name in Results._fields[:-1]:
            getattr(results, name)[part] = getattr(own, name)
        if on_lists:
            on_lists(part, lists)

    def work(start: int) -> None:
        if not hasattr(per_thread, "memory"):
            per_thread.memory = make_memory(layout, plan)
        if is_ready and not on_lists:
            run(per_thread.memory, logits, numbers[start : start + step], genie, results)
        else:
            run_on_copy(per_thread.memory, slice(start, start + step))

    # Long lists keep whole rows on the stack, and the compiler recurses deeply.
    fits_any_stack = layout.group <= MAX_REGISTER_GROUP and bool(kernel.overloads)
    for_each(work, range(0, count, step), threads, fits_any_stack)
