"""Sending tasks to a cluster in bundles, and taking the results back in order."""

import asyncio
import itertools
import math
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Future, KilledWorker

from sbmlmicro.base import progress
from sbmlmicro.base.errors import ClusterError
from sbmlmicro.base.parallel import R, T, Work
from sbmlmicro.running.cluster.bootstrap import perform
from sbmlmicro.running.cluster.sending import SentParcel, as_source
from sbmlmicro.running.cluster.versions import PYTHON, Release, check_python, check_release
from sbmlmicro.running.cluster.worker import Answer

# Dask spends as long on a call as a thread does on a task, so each call takes several.
_SECONDS_IN_A_BUNDLE = 0.5
_BYTES_IN_A_BUNDLE = 2**23
_GROWTH = 8
_SECONDS_BETWEEN_COUNTS = 1.0
_SECONDS_TO_WITHDRAW = 0.3


class DaskWorkers:
    """Each worker must have `release`. A run waits `patience` seconds if all of them are gone."""

    def __init__(
        self, client: Client, address: str, release: Release | None, patience: float
    ) -> None:
        self._client, self._address = client, address
        self._release, self._patience = release, patience
        self.slots: int = max(1, sum(client.nthreads().values()))
        self._counted, self._empty_since = time.monotonic(), math.inf

    def spread(
        self, work: Work[T, R], tasks: Iterable[T], label: str, share: Callable[[T], float]
    ) -> Generator[R, None, None]:
        name, waiting, size = f"sbmlmicro-{uuid.uuid4().hex}", iter(tasks), 1
        numbers = itertools.count()
        sent: deque[tuple[list[T], Future[Any]]] = deque()

        def send_more() -> None:
            while len(sent) <= 2 * self.slots and (bundle := [*itertools.islice(waiting, size)]):
                number = next(numbers)
                order = as_source(perform, name, PYTHON, self._release, pickle.dumps(bundle))
                with as_cluster_errors(self._client, self._address):
                    call = self._client.submit(*order, key=(name, number), priority=-number)
                sent.append((bundle, call))

        with progress.stage(label) as stage:
            try:
                with as_cluster_errors(self._client, self._address):
                    self._client.register_plugin(SentParcel(pickle.dumps(work)), name=name)
                send_more()
                while sent:
                    bundle, call = sent[0]
                    pickled = self._reply(call, meanwhile=send_more)
                    sent.popleft()
                    answer: Answer = pickle.loads(pickled)
                    size = bundle_size(len(bundle), answer.seconds, len(pickled))
                    stage.advance(sum(map(share, bundle)))
                    yield from answer.results
                    if answer.error:
                        raise answer.error
                    send_more()
            finally:
                self._withdraw(name, [call for _, call in sent])

    def _reply(self, call: "Future[Any]", meanwhile: Callable[[], None]) -> bytes:
        """Wait for a bundle's pickled answer.

        Dask's own wait would last for ever without workers, and its timeout aborts a transfer.
        """
        with as_cluster_errors(self._client, self._address):
            fetch = self._client.gather(call, asynchronous=True)
            loop: Any = self._client.loop
            reply = asyncio.run_coroutine_threadsafe(fetch, loop.asyncio_loop)
            self._count_workers()
            while not wait([reply], _SECONDS_BETWEEN_COUNTS).done and not reply.cancelled():
                self._count_workers()
                meanwhile()
            worker, python, release, pickled = reply.result()
        check_python(worker, python)
        if self._release:
            check_release(worker, tuple(release), self._release)
        return bytes(pickled)

    def _count_workers(self) -> None:
        if (now := time.monotonic()) - self._counted < _SECONDS_BETWEEN_COUNTS:
            return
        try:
            threads = self._client.nthreads(callback_timeout=_SECONDS_BETWEEN_COUNTS)
        except Exception:  # the scheduler is busy, or else gone, which the next reply will show
            return
        self._counted = now
        self.slots = max(1, sum(threads.values()))
        self._empty_since = math.inf if threads else min(self._empty_since, now)
        if now - self._empty_since >= self._patience:
            message = f"the cluster at {self._address} has lost all its workers"
            raise ClusterError(message, hint="their logs may say why")

    def _withdraw(self, name: str, calls: "list[Future[Any]]") -> None:
        """Drop the waiting tasks, and stop those under way. The scheduler finishes this itself."""
        for call in calls:
            call.release()
        with suppress(Exception):
            scheduler: Any = self._client.scheduler  # the client's own method has no timeout
            self._client.sync(
                scheduler.unregister_worker_plugin, name=name, callback_timeout=_SECONDS_TO_WITHDRAW
            )


def bundle_size(tasks: int, seconds: float, size_of_results: int) -> int:
    """The number of tasks for the next bundle, from the time and the bytes of the last."""
    room = min(_SECONDS_IN_A_BUNDLE / max(seconds, 1e-9), _BYTES_IN_A_BUNDLE / size_of_results)
    return max(1, int(tasks * min(room, _GROWTH)))


@contextmanager
def as_cluster_errors(client: Client, address: str) -> Iterator[None]:
    try:
        yield
    except KilledWorker:
        message = "several workers died, one after another, with the same task"
        raise ClusterError(message, hint="they may have too little memory for it") from None
    except ImportError as error:
        message = f"a worker's installation of sbmlmicro is not complete: {error}"
        raise ClusterError(message) from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | OSError):
            raise
        raise ClusterError(f"the connection to the cluster at {address} was lost") from None
