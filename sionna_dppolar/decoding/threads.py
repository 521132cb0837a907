"""How many threads to use, and running them with a stack of known size."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ..support import checks

T = TypeVar("T")
Result = TypeVar("Result")
MAX_THREADS = 1024
_LIMITS = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE")
STACK_BYTES = 32 << 20  # reserved, and used only as far as needed
_STACK_SETTING = threading.Lock()  # it is one setting for the whole process
if hasattr(os, "register_at_fork"):  # a child would inherit it locked, with nobody to release it
    os.register_at_fork(
        before=_STACK_SETTING.acquire,
        after_in_parent=_STACK_SETTING.release,
        after_in_child=_STACK_SETTING.release,
    )


def thread_count(threads: int | None) -> int:
    """By default, the least that the system, the user or a batch system has allotted."""
    if threads is not None:
        return checks.integer("threads", threads, 1, MAX_THREADS)
    import joblib  # it takes a tenth of a second to load

    values = (os.environ.get(name, "").split(",")[0].strip() for name in _LIMITS)
    return min([joblib.cpu_count(), *(int(x) for x in values if x.isdecimal() and int(x))])


def for_each(
    work: Callable[[T], Result], items: Sequence[T], threads: int, fits_any_stack: bool = True
) -> list[Result]:
    if fits_any_stack and min(threads, len(items)) <= 1:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        with _STACK_SETTING:
            usual = threading.stack_size(STACK_BYTES)
            try:
                results = pool.map(work, items)  # which starts the threads
            finally:
                threading.stack_size(usual)
        return list(results)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
