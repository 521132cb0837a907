"""Threads with a stack of known size, for work that may not fit in the caller's."""

import os
import threading
from collections.abc import Callable

from ..codes import checks

MAX_THREADS = 1024
STACK_BYTES = 32 << 20  # reserved, and used only as far as needed
_STACK_SETTING = threading.Lock()  # it is one setting for the whole process


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return checks.integer("threads", threads, 1, MAX_THREADS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_together(work: Callable[[threading.Event], None], count: int, here_too: bool) -> None:
    """Call `work` on `count` threads, this one among them if `here_too`.

    Its argument is set as soon as any of them has failed or this one is interrupted.
    """
    stop, errors = threading.Event(), list[BaseException]()

    def guarded() -> None:
        try:
            work(stop)
        except BaseException as error:
            errors.append(error)
            stop.set()

    helpers = [threading.Thread(target=guarded, daemon=True) for _ in range(count - here_too)]
    try:
        if helpers:
            with _STACK_SETTING:
                usual = threading.stack_size(STACK_BYTES)
                try:
                    for helper in helpers:
                        helper.start()
                finally:
                    threading.stack_size(usual)
        if here_too:
            work(stop)
        for helper in helpers:
            helper.join()
    finally:
        stop.set()
    if errors:
        raise errors[0]
