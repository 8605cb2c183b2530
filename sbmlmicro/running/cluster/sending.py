"""Calls of `bootstrap`, in a form that any version of Python can unpickle."""

import inspect
from collections.abc import Callable
from typing import Any

from distributed import WorkerPlugin

from sbmlmicro.running.cluster import bootstrap

_SOURCE = inspect.getsource(bootstrap)


def as_source(function: Callable[..., Any], *arguments: object) -> tuple[Any, ...]:
    """A built-in function and its arguments, which together make the call on a worker."""
    call = f"exec(source, globals()) or {function.__name__}(*arguments)"
    return (
        eval,
        call,
        {"__name__": "sbmlmicro_bootstrap", "source": _SOURCE, "arguments": arguments},
    )


class SentParcel(WorkerPlugin):
    """Unpickles on a worker as a `bootstrap.Parcel`."""

    def __init__(self, work: bytes) -> None:
        self._work = work

    def __reduce__(self) -> tuple[Any, ...]:
        function, *arguments = as_source(bootstrap.Parcel, self._work)
        return function, tuple(arguments)
