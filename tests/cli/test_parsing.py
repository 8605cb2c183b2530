import argparse
import subprocess
import sys
from inspect import Parameter, signature

import pytest

import sbmlmicro
from sbmlmicro.cli.main import COMMANDS
from sbmlmicro.cli.parsing import add_parameters
from sbmlmicro.running.option_table import OPTIONS, OVERRIDES, number_or_path
from tests.cli.program import program


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(capsys, name):
    code, out, _ = program(capsys, name, "--help")
    assert (code, out.split()[:3]) == (0, ["usage:", "sbmlmicro", name])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "commands:"),
        (["rn"], "did you mean `run`"),
        (["run"], "required: MODEL"),
        (["run", "m.yaml", "--repetition", "3"], "did you mean `--repetitions`"),
        (["run", "m.yaml", "other.yaml"], "unexpected `other.yaml`"),
        (["run", "m.yaml", "--seed", "1", "--seed", "2"], "`--seed` is given twice"),
        (["run", "m.yaml", "--steps", "1.5"], "--steps"),
    ],
)
def test_bad_usage_exits_with_2(capsys, words, message):
    code, out, error = program(capsys, *words)
    assert (code, out) == (2, "")
    assert message in error


@pytest.mark.parametrize("name", sorted({*COMMANDS} - {"biosimulators"}))
def test_a_command_and_its_function_have_the_same_options_and_defaults(name):
    function = getattr(sbmlmicro, "import_" if name == "import" else name)
    add_parameters(parser := argparse.ArgumentParser(add_help=False), COMMANDS[name])
    ours = {}
    for action in parser._actions:
        long = [flag[2:].replace("-", "_") for flag in action.option_strings if flag[1] == "-"]
        ours[long[0] if long else action.dest] = (
            Parameter.empty if action.required else action.default
        )
    theirs = {p.name.rstrip("_"): p.default for p in signature(function).parameters.values()}
    assert ours.keys() == theirs.keys()
    differing = {(key, ours[key], theirs[key]) for key in ours if ours[key] != theirs[key]}
    assert differing <= {
        ("output", "-", None),  # what a command prints, a function returns
        ("individuals", None, False),
        ("method", None, "nelder-mead"),  # an option that may be repeated starts empty
        ("method", None, "one-way"),
    }


@pytest.mark.parametrize(
    ("text", "number"),
    [("1e3", 1000), ("1e+05", 100_000), ("2.5E1", 25), ("10.0", 10), ("1_000", 1000)],
)
def test_a_whole_number_may_be_in_any_notation(text, number):
    parser = argparse.ArgumentParser()
    add_parameters(parser, COMMANDS["run"])
    flags = "repetitions", "steps", "seed", "threads"
    given = parser.parse_args(["m.yaml", *(f"--{flag}={text}" for flag in flags)])
    assert [repr(getattr(given, flag)) for flag in flags] == [repr(number)] * 4
    assert number_or_path(text) == number


@pytest.mark.parametrize("text", ["1.000", "1,000", "1.25e1", "1e-1", "inf", "1e99999999"])
def test_what_may_not_be_a_whole_number_is_refused(capsys, text):
    code, _, error = program(capsys, "run", "m.yaml", "--repetitions", text)
    assert code == 2
    assert f"`{text}` is not a whole number" in error


def test_every_row_of_the_table_is_used():
    functions = [command.load() for command in COMMANDS.values()]
    names = {each.__name__: {*signature(each).parameters} for each in functions}
    assert [(f, name) for f, rows in OVERRIDES.items() for name in rows.keys() - names[f]] == []
    shared = {name for f, own in names.items() for name in own - OVERRIDES.get(f, {}).keys()}
    assert shared == OPTIONS.keys()


def imported_by(*words):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr));"
        "from sbmlmicro.cli.main import main; main()"
    )
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, check=True)
    return set(done.stderr.decode().split())


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_import_neither_numpy_nor_the_functions(flag):
    watched = {"numpy", "sbmlmicro.api", "sbmlmicro.cli.main"}
    assert imported_by(flag) & watched == {"sbmlmicro.cli.main"}


def test_a_command_imports_only_its_own_function():
    functions = {f"sbmlmicro.api.{name}" for name in sbmlmicro.__all__}
    assert imported_by("download", "--help") & functions == {"sbmlmicro.api.download"}
