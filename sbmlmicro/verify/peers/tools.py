"""Run another simulator for its time courses, and report if it refuses, hangs or crashes."""

import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from sbmlmicro.base.errors import OptionError, did_you_mean, listed
from sbmlmicro.base.numbers import shortest
from sbmlmicro.base.parallel import SECONDS_IN_A_WAIT
from sbmlmicro.expr.evaluate import Floats
from sbmlmicro.verify.peers import worker

Failure: TypeAlias = Literal["refuses", "not installed", "hangs", "crashes"]
_PLACEHOLDERS = ("sbml", "output", "end", "points", "seed")
_LONGEST_QUOTE = 300


class NoAnswer(Exception):
    def __init__(self, verdict: Failure, detail: str) -> None:
        super().__init__(verdict, detail)
        self.verdict: Failure = verdict
        self.detail = detail


@dataclass(frozen=True)
class PeerJob:
    sbml: Path  # its folder is free for the tool's other files
    end: int
    symbols: Sequence[str]
    seeds: Sequence[int]  # one for each run
    timeout: float


@dataclass(frozen=True)
class PythonSimulator:
    name: str
    module: str
    package: str
    most_events: int  # in a file that it loads within seconds
    runs: int = 100

    def require(self) -> None:
        if not find_spec(self.module):
            raise NoAnswer("not installed", f"pip install {self.package}")

    def time_courses(self, job: PeerJob) -> Floats:
        """[run, time, symbol]"""
        folder = job.sbml.parent
        order = {"tool": self.name, "sbml": str(job.sbml), "output": str(folder / "runs.npy")}
        details = {"end": job.end, "symbols": list(job.symbols), "seeds": list(job.seeds)}
        (folder / "job.json").write_text(json.dumps(order | details))
        # -P keeps a user's own `roadrunner.py` in the current folder from being imported.
        command = [sys.executable, "-P", worker.__file__, str(folder / "job.json")]
        code, last_line = _run(command, folder / "log.txt", job.timeout)
        if code:
            raise NoAnswer("refuses" if code == worker.REFUSED else "crashes", last_line)
        courses: Floats = np.load(order["output"])
        if courses.shape != (len(job.seeds), job.end + 1, len(job.symbols)):
            raise NoAnswer("refuses", f"it gave {courses.shape[1]} times, not {job.end + 1}")
        return courses


@dataclass(frozen=True)
class Command:
    """A user's own command line. It is split into words as a shell would, but no shell runs it."""

    words: tuple[str, ...]
    most_events: int = 500
    runs: int = 20

    @property
    def name(self) -> str:
        return Path(self.words[0]).name

    def require(self) -> None:
        if not shutil.which(self.words[0]):
            raise NoAnswer("not installed", f"there is no program `{self.words[0]}`")

    def time_courses(self, job: PeerJob) -> Floats:
        return np.array([self._time_course(job, seed) for seed in job.seeds])

    def _time_course(self, job: PeerJob, seed: int) -> Floats:
        output = job.sbml.with_name("course.csv")
        output.unlink(missing_ok=True)
        values = (job.sbml, output, job.end, job.end + 1, seed)
        filled = dict(zip(_PLACEHOLDERS, map(str, values), strict=True))
        command = [re.sub(r"\{(\w+)\}", lambda m: filled.get(m[1], m[0]), w) for w in self.words]
        code, last_line = _run(command, output.with_name("log.txt"), job.timeout)
        if code:
            raise NoAnswer("refuses" if code > 0 else "crashes", last_line)
        if not output.is_file():
            raise NoAnswer("refuses", f"it wrote no table; {last_line}")
        return _read_course(output, job)


Tool: TypeAlias = PythonSimulator | Command

LIBRARIES = {
    "roadrunner": PythonSimulator("roadrunner", "roadrunner", "libroadrunner", 800),
    "copasi": PythonSimulator("copasi", "COPASI", "python-copasi", 200),
}


def tools_named(names: Sequence[str], commands: str | Sequence[str]) -> list[Tool]:
    found: list[Tool] = []
    for name in map(str.lower, names):
        if name not in LIBRARIES:
            raise OptionError(f"unknown simulator `{name}`", hint=did_you_mean(name, LIBRARIES))
        found.append(LIBRARIES[name])
    found += map(_command, [commands] if isinstance(commands, str) else commands)
    return list(dict.fromkeys(found))


def _command(text: str) -> Command:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":  # where a path has backslashes, and only " quotes
        lexer.escape, lexer.quotes = "", '"'
    try:
        words = list(lexer)
    except ValueError as error:
        raise OptionError(f"cannot read the command `{text}`: {error}") from None
    if "{sbml}" not in text or "{output}" not in text:
        hint = f"it can use {listed('{' + name + '}' for name in _PLACEHOLDERS)}"
        raise OptionError(f"the command `{text}` needs `{{sbml}}` and `{{output}}`", hint=hint)
    return Command(tuple(words))


def _run(command: Sequence[str], log: Path, timeout: float) -> tuple[int, str]:
    """Return the exit code and the last line of output. Any child processes are ended too."""
    with log.open("wb") as stream:
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )
        except OSError as error:
            raise NoAnswer(
                "not installed", f"cannot start `{command[0]}`: {error.strerror}"
            ) from None
        try:
            code = _exit_code(process, timeout)
        finally:
            with suppress(AttributeError, OSError):  # no groups on Windows; or all have ended
                os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()
    with log.open("rb") as stream:
        stream.seek(max(0, log.stat().st_size - 2**16))
        last = ["", *stream.read().decode(errors="replace").strip().splitlines()][-1]
    said = "".join(filter(str.isprintable, last))[:_LONGEST_QUOTE]
    ending = f"signal {-code}" if code < 0 else f"exit code {code}"
    return code, said if said and code > 0 else f"it ended with {ending}" + f": {said}" * bool(said)


def _exit_code(process: subprocess.Popen[bytes], timeout: float) -> int:
    deadline = time.monotonic() + timeout
    while time.monotonic() < deadline:
        with suppress(subprocess.TimeoutExpired):
            return process.wait(SECONDS_IN_A_WAIT)
    raise NoAnswer("hangs", f"it was stopped after {shortest(timeout)} s")


def _read_course(path: Path, job: PeerJob) -> Floats:
    try:
        with path.open(newline="", encoding="utf-8-sig") as stream:
            header, *rows = [row for row in csv.reader(stream) if row]
        titles = [title.strip(" #[]") for title in header]
        if missing := [symbol for symbol in job.symbols if symbol not in titles]:
            raise NoAnswer("refuses", f"its table has no column `{missing[0]}`")
        columns = [0, *map(titles.index, job.symbols)]
        table = np.array([[float(row[at]) for at in columns] for row in rows], ndmin=2)
    except (ValueError, IndexError, OSError, csv.Error) as error:
        raise NoAnswer("refuses", f"its table cannot be read: {error}") from None
    if table.shape[0] != job.end + 1 or not np.allclose(table[:, :1].ravel(), range(job.end + 1)):
        raise NoAnswer("refuses", f"its table's first column is not the times 0 to {job.end}")
    return table[:, 1:]
