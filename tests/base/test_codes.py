"""Every error and warning has a code, and the manual explains each."""

import ast
import pickle
import re
from contextlib import suppress
from pathlib import Path

import pytest

import sbmlmicro
from sbmlmicro import InputError, SbmlmicroError, SbmlmicroWarning, load, run, validate
from sbmlmicro.base import errors
from sbmlmicro.base.codes import WARNING_CODES
from sbmlmicro.sbml.problems import RuleError
from tests.cli.program import program
from tests.models import model

PACKAGE = Path(sbmlmicro.__file__).parent
PAGE = (Path(__file__).parents[2] / "docs" / "codes.md").read_text()
SLIP = model(outcomes={"Cost": {"once": 394}})


def explained(heading):
    sections = [part for part in PAGE.split("\n## ") if part.startswith(heading)]
    return [code for part in sections for code in re.findall(r"^\| `([\w-]+)`", part, re.MULTILINE)]


@pytest.fixture(scope="module")
def source():
    return [ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")]


def calls(source, pattern):
    """Each call of a function with such a name, and the value of its `code`."""
    for node in (node for tree in source for node in ast.walk(tree)):
        if isinstance(node, ast.Call) and re.fullmatch(pattern, ast.unparse(node.func)):
            yield node, next((each.value for each in node.keywords if each.arg == "code"), None)


def test_every_warning_has_a_code_that_a_model_can_allow(source):
    found = list(calls(source, r"warn|SbmlmicroWarning|(table|self)\.warn"))
    assert [ast.unparse(node) for node, code in found if code is None] == []
    used = {code.value for _, code in found if isinstance(code, ast.Constant)}
    assert used == WARNING_CODES
    assert sorted(explained("Warnings")) == sorted(WARNING_CODES)


def test_every_error_has_a_code_that_the_manual_explains(source):
    found = list(calls(source, r"\w+Error|.*\.(fail|error)"))
    used = {code.value for _, code in found if isinstance(code, ast.Constant)}
    kinds = [each for each in vars(errors).values() if isinstance(each, type)]
    used |= {each.code for each in kinds if issubclass(each, SbmlmicroError) and each.code}
    assert used <= {*explained("Errors"), *WARNING_CODES}
    assert all(code for _, code in calls(source, "SbmlmicroError"))
    nodes = (node for tree in source for node in ast.walk(tree))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
    assert set(explained("Errors")) <= texts


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"stepz": 1}, "unknown-key"),
        ({"steps": None}, "missing"),
        ({"steps": "many"}, "bad-value"),
        ({"variables": {"x": "1 +"}}, "syntax"),
        ({"variables": {"x": "y"}}, "unknown-name"),
        ({"variables": {"x": "y", "y": "x"}}, "cycle"),
        ({"variables": {"x": "exp(1, 2)"}}, "argument-count"),
        ({"variables": {"x": "log(index - 1)"}}, "not-a-number"),
        ({"variables": {"x": {"initial": "index", "bounds": [0, 1]}}}, "out-of-bounds"),
        ({"transitions": {"Alive": {"Dead": "index"}}}, "probability"),
        ({"scenarios": {"a": {"before": ["Alive = 1"]}}}, "not-allowed-here"),
        ({"population": "nowhere.csv"}, "file"),
        ({"allow": ["once-evry-step"]}, "unknown-name"),
    ],
)
def test_an_error_shows_its_code(keys, code):
    with pytest.raises(SbmlmicroError) as caught:
        run(model(**keys))
    assert caught.value.code == code
    assert str(caught.value).split("\n")[0].endswith(f" [{code}]")


def test_a_code_survives_rewording_and_pickling():
    for error in (InputError("a", code="cycle"), RuleError("sbml-10215", "a")):
        again = pickle.loads(pickle.dumps(error.reworded("b")))
        assert (type(again), str(again)) == (type(error), f"b [{error.code}]")


def test_a_warning_is_given_once_with_its_code():
    with pytest.warns(SbmlmicroWarning, match=r"\[once-every-step\]") as caught:
        run(load(SLIP), engine="sbml")
    assert [each.message.code for each in caught] == ["once-every-step"]


def test_what_one_model_allows_does_not_silence_the_next():
    run(load(SLIP | {"allow": "once-every-step"}))
    with pytest.warns(SbmlmicroWarning, match="once-every-step"):
        run(SLIP)


def test_strict_turns_a_warning_into_an_error():
    with pytest.raises(InputError) as caught:
        run(SLIP, strict=True)
    assert caught.value.code == "once-every-step"
    assert validate(SLIP).ok and not validate(SLIP, strict=True).ok
    allowed = SLIP | {"allow": ["once-every-step"]}
    assert validate(allowed, strict=True).ok and len(run(allowed, strict=True))


def test_strict_holds_even_where_the_error_is_caught_on_its_way():
    strictly = errors.keeping_warnings(strict=True)
    with pytest.raises(InputError, match="careful"), strictly, suppress(InputError):
        errors.warn("careful", code="unused")


@pytest.mark.parametrize("command", ["run", "export", "crosscheck", "population", "validate"])
def test_a_strict_command_fails_and_writes_nothing(command, tmp_path, capsys):
    sbmlmicro.import_(SLIP, path := tmp_path / "m.yaml")
    output = {"run": "out.csv", "population": "out.csv", "export": "out.xml"}.get(command)
    words = ["-o", tmp_path / output] if output else []
    code, out, err = program(capsys, command, path, "--strict", *words)
    assert code == (1 if command == "validate" else 2)
    assert "error" in out + err and "once-every-step" in out + err
    assert not list(tmp_path.glob("out.*"))
