"""Spread tasks over threads or a cluster, with results in the order of the tasks."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from sbmlmicro.base import progress

T = TypeVar("T")
R = TypeVar("R")

# One number that compiled code polls: once it is not 0, the code stops early.
StopFlag: TypeAlias = NDArray[np.int64]

Work: TypeAlias = Callable[[T, StopFlag], R]

# On Windows Ctrl-C does not end a wait for a lock or a process, so long waits are cut into these.
SECONDS_IN_A_WAIT = 0.1


class Workers(Protocol):
    @property
    def slots(self) -> int:
        """How many tasks can run at once."""

    def spread(
        self, work: Work[T, R], tasks: Iterable[T], label: str, share: Callable[[T], float]
    ) -> Generator[R, None, None]:
        """The results in order, with progress under `label`, to which each task adds its `share`.

        The first error in that order is raised. Closing the generator stops the tasks under way.
        A cluster pickles `work` once, and each task and result. It may run a task twice.
        """


class Threads(NamedTuple):
    slots: int

    def spread(
        self, work: Work[T, R], tasks: Iterable[T], label: str, share: Callable[[T], float]
    ) -> Generator[R, None, None]:
        def watched(task: T, stop: StopFlag) -> R:
            with stage.part(share(task)):
                return work(task, stop)

        with progress.stage(label) as stage:
            yield from in_order(watched, tasks, self.slots)


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(work: Work[T, R], tasks: Iterable[T], threads: int) -> Generator[R, None, None]:
    """Run the tasks on threads, and yield their results in order, holding only a few at once.

    An error or Ctrl-C stops the tasks under way. Even with one thread the work runs in a worker,
    so that the main thread stays free to notice Ctrl-C.
    """
    stop = np.zeros(1, np.int64)
    pool = ThreadPoolExecutor(threads)
    started: deque[Future[R]] = deque()
    try:
        for task in tasks:
            started.append(pool.submit(work, task, stop))
            if len(started) > 2 * threads:
                yield _result(started.popleft())
        while started:
            yield _result(started.popleft())
    finally:
        stop[0] = 1
        pool.shutdown(cancel_futures=True)


def _result(future: Future[R]) -> R:
    while not future.done():
        wait([future], SECONDS_IN_A_WAIT)
    return future.result()
