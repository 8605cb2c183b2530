"""How far a long run has come, shown on standard error where that is a terminal.

The work only updates a few numbers. A separate thread reads them and draws the bars.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

MOMENT = 1.0  # seconds that a stage lasts before it is shown


class _Part:
    def __init__(self, share: float) -> None:
        self.share, self.reached = share, 0.0
        self.gauge: Callable[[], float] = lambda: 0.0

    def done(self) -> float:
        # A gauge may read a solver's trial time, from which it then steps back.
        self.reached = max(self.reached, min(self.gauge(), 1.0))
        return self.share * self.reached


_PART: ContextVar[_Part | None] = ContextVar("part of a stage", default=None)
_HIDDEN: ContextVar[bool] = ContextVar("progress is hidden", default=False)


class Stage:
    """A labelled piece of work. The shares of its parts add up to 1."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.begun = time.monotonic()
        self._done = 0.0
        self._under_way: set[_Part] = set()
        self._lock = threading.Lock()

    def advance(self, share: float) -> None:
        with self._lock:
            self._done += share

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """A share of the stage that this thread works on. It may report progress by `tell`."""
        token = _PART.set(part := _Part(share))
        with self._lock:
            self._under_way.add(part)
        try:
            yield
        finally:
            _PART.reset(token)
            with self._lock:
                self._under_way.remove(part)
                self._done += share

    def done(self) -> float:
        with self._lock:
            return min(1.0, self._done + sum(part.done() for part in self._under_way))


def tell(gauge: Callable[[], float]) -> None:
    """Register a function that another thread calls for the fraction done of this thread's part."""
    if part := _PART.get():
        part.gauge, part.reached = gauge, 0


@contextmanager
def hidden(hide: bool = True) -> Iterator[None]:
    token = _HIDDEN.set(hide or _HIDDEN.get())
    try:
        yield
    finally:
        _HIDDEN.reset(token)


class _Terminal:
    """The process's one display of progress, which the stages of all its threads share."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Reset, as after a fork: the child lacks the threads that had stages or the lock."""
        self._stages: list[Stage] = []
        self._lock = threading.Lock()

    def add(self, stage: Stage) -> None:
        with self._lock:
            if not self._stages:
                self._ended = threading.Event()
                self._painter = threading.Thread(target=self._paint, daemon=True)
                self._painter.start()
            self._stages.append(stage)

    def remove(self, stage: Stage) -> None:
        with self._lock:
            if stage not in self._stages:  # it was begun before a fork
                return
            self._stages.remove(stage)
            if not self._stages:
                self._ended.set()
                self._painter.join()  # so that nothing is printed before the bars are gone

    def _paint(self) -> None:
        if not self._ended.wait(MOMENT):
            from sbmlmicro.base.bars import show_bars

            show_bars(self._bars, self._ended)

    def _bars(self) -> list[tuple[str, float, float]]:
        ages = [(each, time.monotonic() - each.begun) for each in self._stages[:]]
        return [(each.label, each.done(), age) for each, age in ages if age >= MOMENT]


_TERMINAL = _Terminal()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_TERMINAL.clear)


@contextmanager
def stage(label: str) -> Iterator[Stage]:
    """Show progress for the length of the block. Nested stages each get a line."""
    current = Stage(label)
    if _HIDDEN.get() or not (sys.stderr and sys.stderr.isatty()):
        yield current
        return
    _TERMINAL.add(current)
    try:
        yield current
    finally:
        _TERMINAL.remove(current)


def mapped(label: str, work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Apply `work` to each item in turn, as a stage of equal parts."""
    results = []
    with stage(label) as current:
        for item in items:
            results.append(work(item))
            current.advance(1 / len(items))
    return results
