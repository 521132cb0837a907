"""Compiling kernels before they are needed, several at a time."""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from ..codes.polar_code import PolarCode
from .batches import empty_results
from .kernel.frames import kernel_for, when_compiling
from .kernel.layout import Layout
from .kernel.plan import make_memory, make_plan
from .kernel.watched import NO_GENIE
from .threads import for_each, thread_count

_ONE_AT_A_TIME = threading.Lock()


def compile_here(layout: Layout) -> None:
    """Or load it from the cache. All codes share one kernel."""
    plan = make_plan(PolarCode(2, [1]), 1)
    frames = np.empty((0, 2), np.float32)
    frames.flags.writeable = False
    arguments = make_memory(layout, plan), frames, np.arange(0), NO_GENIE, empty_results(0, 0)
    for_each(lambda kernel: kernel(layout, plan, *arguments), [kernel_for(layout)], 1, False)


def _compile_elsewhere(layout: Layout) -> None:
    """Into the cache on disk. If that fails, the kernel is compiled here after all."""
    program = f"from {__name__} import Layout, compile_here; compile_here({layout!r})"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with contextlib.suppress(OSError):
        subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True)


def compile_together(layouts: Sequence[Layout]) -> None:
    """Numba compiles on one core. So once a kernel is missing, other processes take the rest."""
    waiting = [layout for layout in layouts if not kernel_for(layout).overloads]
    cores, started = thread_count(None), dict[Layout, Future[None]]()
    if not waiting:
        return

    def hand_out() -> None:
        if not started and cores > 1 and Path(sys.executable).name.startswith("python"):
            started.update({x: pool.submit(_compile_elsewhere, x) for x in waiting})

    with _ONE_AT_A_TIME, ThreadPoolExecutor(cores) as pool:
        while waiting:
            if (layout := waiting.pop()) in started:
                started[layout].result()
            with when_compiling(layout, hand_out):
                compile_here(layout)
