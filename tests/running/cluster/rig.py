"""A real Dask scheduler and workers, each a process of its own on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

from distributed import Client

import sbmlmicro

QUIET = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
KINDS = ("same", "older", "none", "python")
ANOTHER_PYTHON = """
from distributed import versions
true = versions.get_system_info()
versions.get_system_info = lambda: true | {"python": "3.1.4.final.0"}
"""


def until(condition):
    deadline = time.monotonic() + 90  # so that a failure does not hang the tests
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def installation(folder, kind):
    """A folder for `PYTHONPATH`, with the `same` sbmlmicro, an `older` one, or `none`.

    With `python`, it has none either, and makes Dask report another version of Python.
    """
    package = folder / kind / "sbmlmicro"
    if kind == "same":
        shutil.copytree(Path(sbmlmicro.__file__).parent, package)
    elif kind == "older":
        (package / "base").mkdir(parents=True)
        (package / "__init__.py").touch()
        (package / "base/version.py").write_text('VERSION = "0.0.0.1"')
    else:
        package.mkdir(parents=True)
        (package / "__init__.py").write_text("raise ModuleNotFoundError(name='sbmlmicro')")
    if kind == "python":
        (package.parent / "sitecustomize.py").write_text(ANOTHER_PYTHON)
    return package.parent


class Rig:
    """The scheduler has no sbmlmicro, and nobody is in the folder that has the tests' files."""

    def __init__(self, folder):
        self.folder, self.workers, self._started = folder, {}, 0
        self.paths = {kind: installation(folder, kind) for kind in KINDS}
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "none", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False, timeout=60)

    def _start(self, program, kind, *options):
        with (self.folder / "log").open("a") as log:
            return subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{program}", *QUIET, *options],
                cwd=self.folder,
                env=os.environ
                | {"PYTHONPATH": str(self.paths[kind]), "DASK_TEMPORARY_DIRECTORY": "."},
                stdout=log,
                stderr=log,
            )

    def addresses(self):
        workers = self.client.scheduler_info(n_workers=-1)["workers"]
        return {details["name"]: address for address, details in workers.items()}

    def add(self, *kinds):
        """Gives the names of the new workers, once they have joined."""
        names = [f"{kind}-{self._started + at}" for at, kind in enumerate(kinds)]
        self._started += len(kinds)
        for name, kind in zip(names, kinds, strict=True):
            options = ["--name", name, "--nthreads", "1", "--no-nanny", self.address]
            self.workers[name] = self._start("worker", kind, *options)
        until(lambda: set(names) <= self.addresses().keys())
        return names

    def kill(self, name, how=signal.SIGKILL):
        process = self.workers.pop(name)
        process.send_signal(how)
        process.wait()
        until(lambda: name not in self.addresses())

    def busy(self):
        return [address for address, keys in self.client.processing().items() if keys]

    def close(self):
        self.client.close()
        for process in [*self.workers.values(), self.scheduler]:
            process.kill()
            process.wait()
