"""How many threads to use, and running them with a stack of known size."""

import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable
from pathlib import Path

from ..support import checks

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


def _quota_in(folder: Path) -> float:
    """The CPUs that one control group allows, in version 2 or 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with contextlib.suppress(OSError, ValueError, ZeroDivisionError):  # no limit reads "max"
            quota, period = map(int, " ".join((folder / n).read_text() for n in names).split())
            return quota / period if quota > 0 else math.inf
    return math.inf


@functools.cache
def container_quota(groups: str = "/proc/self/cgroup", mount: str = "/sys/fs/cgroup") -> float:
    """The least quota of the process's control group and of those above it."""
    folders = [Path(mount), Path(mount, "cpu")]
    with contextlib.suppress(OSError, ValueError):
        for line in Path(groups).read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(name.lstrip("/"))
                # The mount's name may list the controllers in another order.
                for top in (
                    (controllers, "cpu", "cpu,cpuacct", "cpuacct,cpu") if controllers else [""]
                ):
                    folders += [Path(mount, top, part) for part in (own, *own.parents)]
    return min(map(_quota_in, folders))


def thread_count(threads: int | None) -> int:
    """By default, the least that the system, the user or a batch system has allotted."""
    if threads is not None:
        return checks.integer("threads", threads, 1, MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    values = (os.environ.get(name, "").split(",")[0].strip() for name in _LIMITS)
    limits = [int(value) for value in values if value.isdecimal() and int(value)]
    return math.ceil(min(cores or 1, container_quota(), *limits))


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
