"""Running many simulations at once, on local threads or on Dask.

A task is a generator: it yields a list of jobs, receives their results in order, and so on until
it returns. What a task computes therefore depends on no timing and no number of workers.
"""

import concurrent.futures as futures
import contextlib
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from ..bridge import generation
from ..decoding.threads import thread_count

T = TypeVar("T")
Key = TypeVar("Key")
Job = Callable[[], Any]
Task = Generator[list[Job], list[Any], T]
_SECONDS_TO_CONNECT = 10


@dataclass
class _Running:
    key: object
    task: Task[Any]
    results: list[Any] = field(default_factory=list)
    waiting: int = 0


class Workers:
    def __init__(self, executor: futures.Executor, slots: Callable[[], int]) -> None:
        self._executor, self.slots = executor, slots

    def run(self, tasks: Iterable[tuple[Key, Task[T]]]) -> Iterator[tuple[Key, T]]:
        """Each task's key and result as it ends. Tasks start in order, as room allows."""
        unstarted, slots = iter(tasks), self.slots()
        ready: deque[tuple[_Running, Any]] = deque()
        queued: deque[tuple[_Running, int, Job]] = deque()
        flying: dict[futures.Future[Any], tuple[_Running, int]] = {}
        try:
            while True:
                while len(flying) < 2 * slots + 2:
                    if ready:
                        running, results = ready.popleft()
                        try:
                            jobs = running.task.send(results)
                        except StopIteration as end:
                            yield cast(Key, running.key), end.value
                            continue
                        running.results, running.waiting = [None] * len(jobs), len(jobs)
                        queued.extend((running, index, job) for index, job in enumerate(jobs))
                        if not jobs:
                            ready.append((running, []))
                    elif queued:
                        running, index, job = queued.popleft()
                        flying[self._executor.submit(job)] = running, index
                    elif (following := next(unstarted, None)) is not None:
                        ready.append((_Running(*following), None))
                    else:
                        break
                if not flying:
                    return
                done = futures.wait(flying, timeout=1, return_when=futures.FIRST_COMPLETED).done
                for future in done:
                    running, index = flying.pop(future)
                    running.results[index] = _result(future)
                    running.waiting -= 1
                    if not running.waiting:
                        ready.append((running, running.results))
                slots = self.slots()
        finally:
            for future in flying:
                future.cancel()

    def finish(self, task: Task[T]) -> T:
        return dict(self.run([(None, task)]))[None]


def _result(future: futures.Future[Any]) -> Any:
    try:
        return future.result()
    except futures.CancelledError:
        raise ConnectionError(
            "The Dask scheduler dropped the work; restart it and run again to resume."
        ) from None
    except Exception as error:
        if type(error).__name__ == "KilledWorker":  # by name, as Dask is optional
            raise ConnectionError(
                "Dask's workers keep dying; see their logs, then run again to resume."
            ) from error
        raise


@contextlib.contextmanager
def _connected(scheduler: Any) -> Iterator[Any]:
    if not isinstance(scheduler, str):
        if not hasattr(scheduler, "get_executor"):
            raise TypeError(f"scheduler must be an address or a Dask Client, not {scheduler!r}.")
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise ImportError(
            "A scheduler needs Dask; run `pip install 'dask[distributed]'`."
        ) from None
    try:
        client = Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {scheduler} ({error}); check the address."
        ) from None
    with client:
        yield client


def _cluster_slots(client: Any) -> Callable[[], int]:
    """Counts the cluster's threads now and then, as workers come and go."""
    calls = threads = 0

    def slots() -> int:
        nonlocal calls, threads
        if calls % 100 == 0 or not threads:
            threads = sum(client.nthreads().values())
            if not threads and not calls:
                print("The scheduler has no workers yet; waiting for them.", file=sys.stderr)
        calls += 1
        return 2 * max(threads, 1)  # twice, to hide the network's latency

    return slots


class _Threads(futures.ThreadPoolExecutor):
    """Each job runs on the device that was chosen where it was submitted."""

    def submit(self, job: Any, /, *_: object, **__: object) -> futures.Future[Any]:
        scope = generation.chosen_device()

        def run() -> object:
            with scope():
                return job()

        return super().submit(run)


@contextlib.contextmanager
def open_workers(threads: int | None, scheduler: object) -> Iterator[Workers]:
    count = thread_count(threads)
    if scheduler is None:
        with _Threads(count) as pool:
            yield Workers(pool, lambda: count)
    else:
        with _connected(scheduler) as client:
            yield Workers(client.get_executor(pure=False), _cluster_slots(client))
