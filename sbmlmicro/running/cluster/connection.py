"""Connecting to a scheduler, and checking its workers' versions."""

import logging
import math
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Security, rpc
from distributed.utils import LoopRunner

from sbmlmicro.base import progress
from sbmlmicro.base.errors import ClusterError, OptionError
from sbmlmicro.running.cluster.bootstrap import identify
from sbmlmicro.running.cluster.dispatch import DaskWorkers, as_cluster_errors
from sbmlmicro.running.cluster.sending import as_source
from sbmlmicro.running.cluster.versions import check_python, check_release, own_release

_WAIT = "SBMLMICRO_CLUSTER_WAIT"
_SECONDS_AT_THE_START = 5.0
_SECONDS_FOR_A_REPLY = 30.0
_SECONDS_TO_CLOSE = 0.3


@contextmanager
def connected(address: str) -> Iterator[DaskWorkers]:
    wait = _seconds_to_wait()
    with silenced(), client_of(address, wait) as client:
        with progress.stage("waiting for workers"), as_cluster_errors(client, address):
            deadline = time.monotonic() + wait
            while not client.nthreads():
                if time.monotonic() > deadline:
                    hint = f"start some, or set {_WAIT} to the seconds that they may take to come"
                    raise ClusterError(f"the cluster at {address} has no workers", hint=hint)
                time.sleep(0.1)
            _check_workers(client)
            workers = DaskWorkers(client, address, own_release(), _patience(wait))
        yield workers


def _check_workers(client: Client) -> None:
    """Compare versions of Python first, which Dask reports without our sending any code."""
    versions: Any = client.get_versions()
    for worker, found in versions["workers"].items():
        check_python(worker, found["host"]["python"])
    for worker, release in client.run(*as_source(identify), on_error="ignore").items():
        check_release(worker, release, own_release())


def _patience(wait: float) -> float:
    """Seconds to wait if all workers are lost: longer than at the start, as work is at stake."""
    return max(wait, 60.0)


def _seconds_to_wait() -> float:
    text = os.environ.get(_WAIT) or _SECONDS_AT_THE_START
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise OptionError(f"{_WAIT} must be a number of seconds above 0, not `{text}`")


@contextmanager
def client_of(address: str, seconds: float) -> Iterator[Client]:
    try:
        with progress.stage("reaching the scheduler"):
            LoopRunner().run_sync(_probe, address, seconds, callback_timeout=seconds + 0.5)
            client = Client(
                address, timeout=max(seconds, _SECONDS_FOR_A_REPLY), set_as_default=False
            )
    except Exception as error:  # Dask has no one class for a bad scheme, name, port or answer
        hint = "check the address, and that `dask scheduler` is running there"
        message = f"cannot reach a Dask scheduler at {address}: {_first_cause(error)}"
        raise ClusterError(message, hint=hint) from None
    try:
        yield client
    finally:
        with suppress(OSError):  # a scheduler that is gone or slow must not hold up the end
            client.close(timeout=_SECONDS_TO_CLOSE)


async def _probe(address: str, seconds: float) -> None:
    """Check that a scheduler answers. A client would hang at a silent port, as of a dead tunnel."""
    arguments = Security().get_connection_args("client")
    async with rpc(address, timeout=seconds, connection_args=arguments) as server:
        if (await server.identity())["type"] != "Scheduler":
            raise OSError("another part of Dask is there")


def _first_cause(error: BaseException) -> str:
    while error.__cause__:
        error = error.__cause__
    if isinstance(error, TimeoutError):
        return "there was no answer"
    reason = error.strerror if isinstance(error, OSError) else None
    return (reason or str(error) or type(error).__name__).splitlines()[0]


@contextmanager
def silenced() -> Iterator[None]:
    """Mute Dask's log, which has a traceback for each fault that it recovers from or we report."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
