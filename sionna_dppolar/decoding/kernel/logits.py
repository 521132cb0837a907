"""Decoding a frame of logits: undo rate matching, and run the tree once."""

from typing import Any

import numpy as np

from ...simd.memory import reference
from .layout import CERTAIN, width_of
from .steps import list_live_lanes
from .tree import Tree, decode_tree


def load_logits(layout: Any, logits: Any, plan: Any, memory: Any, lane: int) -> bool:
    """Write one frame's LLRs, undoing rate matching. Returns whether it holds a NaN."""
    start = (width_of(layout) + lane) * len(plan.prior)
    llrs, invalid = memory.soft[start : start + len(plan.prior)], False
    if len(plan.sent) == 0:
        for i in range(len(logits)):
            # Adding 0 drops the sign of -0.0, by which `logits * mask` would give erased bits away.
            llrs[i] = -(min(max(logits[i], -CERTAIN), CERTAIN) + np.float32(0))
            invalid |= logits[i] != logits[i]
        return invalid
    for i in range(len(llrs)):
        llrs[i] = plan.prior[i]
    for span in range(len(plan.sent)):
        first, bit, count = plan.sent[span, 0], plan.sent[span, 1], plan.sent[span, 2]
        if count == 1:
            llrs[bit] -= min(max(logits[first], -CERTAIN), CERTAIN)
            continue
        source, target = logits[first : first + count], llrs[bit : bit + count]
        for i in range(len(source)):
            target[i] -= min(max(source[i], -CERTAIN), CERTAIN)
    for i in range(len(logits)):
        invalid |= logits[i] != logits[i]
    return invalid


def decode_logits(layout: Any, tree: Tree, plan: Any, memory: Any) -> None:
    live, root = list_live_lanes(layout, tree.paths), np.intp(1)
    decode_tree(layout, reference(tree), root, root - 1, tree.root_size, live)
