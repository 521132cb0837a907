"""The compiled entry point: load frames, run the tree, and read out the winning path."""

import functools
import types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from .block import advance_precoder
from .layout import (
    BLOCK,
    DEAD,
    LIMIT,
    METRIC,
    SCRATCH,
    STATE,
    VACANCY,
    Layout,
    as_path_rows,
    as_runs,
    group_of,
    width_of,
)
from .llr import transform_word
from .tree import INFO, decode_tree, list_live_lanes
from .vectors import RowArray, as_ints, filled, inlined

CERTAIN = np.float32(1e20)  # stands for an infinite LLR; sums of n of them stay finite


@inlined
def _load_frame(logits: Any, plan: Any, soft: Any, start: int) -> bool:
    """Write one frame's LLRs, undoing rate matching. Returns whether it holds a NaN."""
    llrs, invalid = soft[start : start + len(plan.prior)], False
    if len(plan.sent) == 0:
        for i in range(len(logits)):
            llrs[i] = -min(max(logits[i], -CERTAIN), CERTAIN)
    else:
        for i in range(len(llrs)):
            llrs[i] = plan.prior[i]
        for i in range(len(logits)):
            llrs[plan.sent[i]] -= min(max(logits[i], -CERTAIN), CERTAIN)
    for i in range(len(logits)):
        invalid |= logits[i] != logits[i]
    return invalid


@inlined
def _undo_encoding(words: RowArray, plan: Any) -> None:
    """Turn every path's codeword into the bits that entered the precoder."""
    blocks, half = len(plan.nodes) >> 1, 1
    while half < blocks:
        for start in range(0, blocks, 2 * half):
            for i in range(start, start + half):
                words[i] = words[i] ^ words[i + half]
        half *= 2
    state = filled(words[0], 0)
    for i in range(blocks):
        word = transform_word(words[i])
        if plan.taps:
            state, word = advance_precoder(
                state, word, BLOCK, plan.nodes[blocks + i, INFO], plan.taps
            )
        words[i] = word


@inlined
def _check_crc(paths: RowArray, words: RowArray, plan: Any) -> None:
    """Leave each path's syndrome in the scratch row."""
    syndrome = zero = filled(words[0], 0)
    for i in range(len(plan.syndromes)):
        position = plan.positions[i]
        bit = (words[position // BLOCK] >> (position % BLOCK)) & 1
        syndrome = syndrome ^ ((zero - bit) & plan.syndromes[i])
    as_ints(paths)[SCRATCH] = syndrome


@inlined
def _winner(layout: Any, paths: RowArray, first: int) -> tuple[int, bool]:
    """The frame's best path that passes the CRC, or else its best path."""
    best, best_metric, best_passes = first, DEAD, False
    for lane in range(first, first + group_of(layout)):
        metric = paths[METRIC, lane]
        passes = as_ints(paths)[SCRATCH, lane] == 0 and metric < DEAD
        if passes > best_passes or (passes == best_passes and metric < best_metric):
            best, best_metric, best_passes = lane, metric, passes
    return best, best_passes


def _decode_frames(
    layout: Any, plan: Any, memory: Any, logits: Any, limits: Any, bits: Any, passed: Any
) -> bool:
    """Fill `bits` and `passed` for each frame. Returns False at the first NaN."""
    width, group, n = width_of(layout), group_of(layout), len(plan.prior)
    paths, words = as_path_rows(memory.paths, layout), as_path_rows(memory.words, layout)
    for lane in range(width):
        paths[VACANCY, lane] = DEAD if lane % group < plan.list_size else 0
    for first in range(0, len(logits), width // group):
        frames = min(width // group, len(logits) - first)
        paths[METRIC], paths[STATE] = DEAD, 0.0
        for frame in range(frames):
            lane = frame * group
            if _load_frame(logits[first + frame], plan, memory.soft, (width + lane) * n):
                return False
            paths[METRIC, lane] = 0
            for member in range(lane, lane + group):
                paths[LIMIT, member] = limits[first + frame]

        live, root = list_live_lanes(layout, paths), np.intp(1)
        runs = as_runs(memory.soft)
        decode_tree(
            layout, paths, runs, words, plan.nodes, plan.taps, root, root - 1, n // BLOCK, live
        )

        _undo_encoding(words, plan)
        _check_crc(paths, words, plan)
        for frame in range(frames):
            lane, passed[first + frame] = _winner(layout, paths, frame * group)
            payload = bits[first + frame]
            for i in range(len(payload)):
                position = plan.positions[i]
                payload[i] = words[position // BLOCK, lane] >> (position % BLOCK) & 1
    return True


def _refuse(*_: Any) -> Any:
    raise RuntimeError(
        "The native decoder exists only as compiled code; unset NUMBA_DISABLE_JIT, or set it to 0."
    )


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """`function` compiled without the GIL, and cached on disk if any place is writable."""
    if numba.config.DISABLE_JIT:
        return _refuse
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


@functools.cache
def kernel_for(layout: Layout) -> Any:
    if numba.config.DISABLE_JIT:
        _refuse()
    # A cache file for each layout: Numba numbers the variants of one function in the order
    # compiled, so two processes that compile different ones at once could swap them.
    function = types.FunctionType(_decode_frames.__code__, globals())
    function.__qualname__ = f"decode_frames_{layout.group}"
    return compiled(function)
