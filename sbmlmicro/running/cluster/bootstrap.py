"""The minimal code that is sent to the workers, which may have no sbmlmicro or another Python.

This file travels as source text, since a pickled function is byte code, on which another version
of Python can crash. It imports nothing of ours at the top, and passes only plain data.
"""

import threading
from typing import Any

from distributed import Worker, WorkerPlugin, get_worker
from distributed.versions import get_system_info


def identify() -> tuple[str, str]:
    """The worker's `Release`."""
    try:
        from sbmlmicro.base.version import VERSION
    except ImportError:
        return "", ""
    try:
        from sbmlmicro.running.cluster.versions import own_release
    except ImportError:
        return VERSION, ""
    return own_release()


class Parcel(WorkerPlugin):
    """Holds a run's pickled work function and its stop flag.

    It is a plugin, since the scheduler sends those once to every worker, even one that joins later.
    """

    def __init__(self, work: bytes) -> None:
        self.pickled = work
        self.work: Any = None
        self.stop = bytearray(8)

    def setup(self, worker: Worker) -> None:
        self.lock = threading.Lock()

    def teardown(self, worker: Worker) -> None:
        self.stop[0] = 1


def perform(
    name: str, python: str, expected: tuple[str, str] | None, tasks: bytes
) -> tuple[str, str, tuple[str, str] | None, bytes]:
    """Run tasks for the parcel of this name, if the worker has the expected Python and release.

    Returns the worker's address, its Python, its release and its answer.
    """
    worker, own_python = get_worker(), get_system_info()["python"]
    if not own_python.startswith(f"{python}."):
        return worker.address, own_python, None, b""
    if expected and (release := identify()) != tuple(expected):
        return worker.address, own_python, release, b""
    from sbmlmicro.running.cluster.worker import answer

    return worker.address, own_python, expected, answer(worker.plugins.get(name), tasks)
