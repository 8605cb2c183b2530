"""A cluster on this machine, for the length of one command."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dask.config
from distributed import LocalCluster

from sbmlmicro.base import progress
from sbmlmicro.base.errors import ClusterError
from sbmlmicro.running.cluster.connection import client_of, silenced
from sbmlmicro.running.cluster.dispatch import DaskWorkers

_HOST = "127.0.0.1"
_SECONDS_TO_START = 120


@contextmanager
def started(processes: int) -> Iterator[DaskWorkers]:
    with ExitStack() as stack:
        stack.enter_context(silenced())
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="sbmlmicro-")))
        with progress.stage("starting workers"):
            with dask.config.set({"temporary-directory": str(folder)}):
                address = stack.enter_context(_scheduler()).scheduler_address
            client = stack.enter_context(client_of(address, _SECONDS_TO_START))
            workers = [stack.enter_context(_worker(address, folder)) for _ in range(processes)]
            deadline = time.monotonic() + _SECONDS_TO_START
            while len(client.nthreads()) < processes:
                if time.monotonic() > deadline or any(w.poll() is not None for w in workers):
                    last_line = (folder / "log").read_text(errors="replace").splitlines()[-1:]
                    raise ClusterError("a local worker did not start", hint="".join(last_line))
                time.sleep(0.05)
        # These workers run this same installation, and no others will join.
        yield DaskWorkers(client, address, release=None, patience=0)


def _scheduler() -> LocalCluster:
    return LocalCluster(
        n_workers=0,
        host=_HOST,
        protocol="tcp://",
        silence_logs=False,
        dashboard_address=f"{_HOST}:0",
        scheduler_kwargs={"dashboard": False},
    )


@contextmanager
def _worker(address: str, folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Start a worker. `LocalCluster` would rerun the user's script, and pass Ctrl-C on to it."""
    command = [
        *(sys.executable, "-m", "distributed.cli.dask_worker", address),
        *("--host", _HOST, "--no-dashboard", "--dashboard-address", f"{_HOST}:0"),
        *("--no-nanny", "--nthreads", "1", "--memory-limit", "0"),
        *("--death-timeout", "30", "--local-directory", str(folder)),
    ]
    search_path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
    with (folder / "log").open("ab") as log:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=folder,
            env={**os.environ, "PYTHONPATH": search_path},
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.kill()  # it holds nothing worth saving
        process.wait()
