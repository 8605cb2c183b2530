import argparse
from inspect import signature
from typing import get_args, get_type_hints

import pytest

import sbmlmicro
from sbmlmicro.cli.main import COMMANDS
from sbmlmicro.cli.parsing import add_parameters
from sbmlmicro.cli.shared import people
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
    command = COMMANDS[name]
    function = getattr(sbmlmicro, "import_" if name == "import" else name)
    hints, ours = get_type_hints(command, include_extras=True), {}
    for parameter in signature(command).parameters.values():
        flags = getattr(get_args(hints[parameter.name])[1], "flags", ())
        ours[flags[-1][2:].replace("-", "_") if flags else parameter.name] = parameter.default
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
    assert people(text) == number


@pytest.mark.parametrize("text", ["1.000", "1,000", "1.25e1", "1e-1", "inf", "1e99999999"])
def test_what_may_not_be_a_whole_number_is_refused(capsys, text):
    code, _, error = program(capsys, "run", "m.yaml", "--repetitions", text)
    assert code == 2
    assert f"`{text}` is not a whole number" in error
