"""How Windows answers, simulated: for a file that is open in Excel, and for a closed pipe."""

import errno
import io
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, export
from sbmlmicro.archives.run import execute
from sbmlmicro.cli.main import main
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.results.writing import table_writer
from tests.cli.program import program
from tests.models import model

ROWS = {"x": np.array([1])}


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(json.dumps(model()))


@pytest.fixture
def in_use(monkeypatch):
    """The names of files that can be neither renamed nor replaced."""
    names, usual = set(), os.replace

    def rename(source, target):
        if names & {Path(source).name, Path(target).name}:
            error = PermissionError(errno.EACCES, "Access is denied")
            error.winerror = 32 if Path(source).name in names else 5
            raise error
        usual(source, target)

    monkeypatch.setattr(os, "rename", rename)
    monkeypatch.setattr(os, "replace", rename)
    return names


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("run m.yaml -o k.csv", "k.csv"),
        ("run m.yaml -o k.csv", "k.csv.json"),
        ("run m.yaml -o k.csv --individuals k.parquet", "k.parquet"),
        ("run m.yaml -o k.csv --report k.html", "k.html"),
        ("export m.yaml -o k.omex", "k.omex"),
    ],
)
def test_a_file_in_use_is_refused_before_the_run(capsys, monkeypatch, in_use, command, name):
    Path(name).write_text("old")
    before = files()
    in_use.add(name)
    monkeypatch.delattr(NativeEngine, "run")
    code, _, errors = program(capsys, *command.split())
    assert (code, files()) == (2, before)
    assert errors.startswith(f"error: {name}: cannot write") and "[file-in-use]" in errors


def test_so_is_one_among_the_results_of_an_archive(capsys, monkeypatch, in_use):
    export("m.yaml", "m.omex", repetitions=1)
    Path("out/simulation.sedml").mkdir(parents=True)
    Path("out/simulation.sedml/all_runs.csv").write_text("old")
    in_use.add("all_runs.csv")
    monkeypatch.delattr(execute, "perform")
    code, _, errors = program(capsys, "simulate", "m.omex", "-o", "out")
    assert code == 2 and "all_runs.csv: cannot write" in errors


@pytest.mark.parametrize("name", ["k.csv", "k.csv.json"])
def test_a_file_that_is_opened_during_the_run_keeps_the_old_table_and_record(in_use, name):
    for each in ("k.csv", "k.csv.json"):
        Path(each).write_text("old")
    before = files()
    with pytest.raises(InputError) as raised, table_writer("k.csv", {"seed": 1}) as write:
        write(ROWS)
        in_use.add(name)
    assert (raised.value.where.file, files()) == (name, before)


def test_at_no_moment_is_a_table_beside_the_record_of_another_run(monkeypatch):
    pair, usual, seen = [Path("k.csv"), Path("k.csv.json")], os.replace, []

    def replace(source, target):
        usual(source, target)
        seen.append([path.read_text() == "old" for path in pair if path.exists()])

    for path in pair:
        path.write_text("old")
    monkeypatch.setattr(os, "replace", replace)
    with table_writer("k.csv", {"seed": 1}) as write:
        write(ROWS)
    assert all(len(set(are_old)) == 1 for are_old in seen) and seen[-1] == [False, False]
    assert not list(Path().glob(".*"))


class Refusing(io.FileIO):
    refuses = True

    def write(self, data):
        if self.refuses:
            raise OSError(errno.EINVAL, "Invalid argument")
        return len(data)


@pytest.mark.parametrize("options", ["", "-o -", "-o k.csv --individuals -"])
@pytest.mark.parametrize("is_pipe", [True, False])
def test_einval_means_a_closed_pipe_only_for_a_pipe(monkeypatch, options, is_pipe):
    reader, writer = os.pipe()
    os.close(reader)
    with Refusing(writer, "w") as pipe, Refusing("file", "w") as file, monkeypatch.context() as on:
        on.setattr("sbmlmicro.base.files.sys", Windows())
        on.setattr(sys, "stdout", io.TextIOWrapper(pipe if is_pipe else file))
        with pytest.raises(SystemExit) as ended:
            main(["run", "m.yaml", *options.split()])
        pipe.refuses = file.refuses = False
    assert ended.value.code == (0 if is_pipe else 2)


class Windows:
    """In place of `sys`."""

    platform = "win32"

    def __getattr__(self, name):
        return getattr(sys, name)
