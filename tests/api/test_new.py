import re
import shlex
from pathlib import Path

import pytest

from sbmlmicro import FlowModel, InputError, SbmlmicroWarning, load, new
from sbmlmicro.model.disease.write import model_hash
from sbmlmicro.model.flows import write as flows
from sbmlmicro.running import examples
from tests.cli.program import program


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")


@pytest.fixture
def example_with_data(tmp_path, monkeypatch):
    (tmp_path / "data").mkdir()
    (tmp_path / "people.csv").write_text("x\n0\n1\n")
    (tmp_path / "data/risk.csv").write_text("x,risk\n0,0.1\n")
    (tmp_path / "mine.yaml").write_text(
        "steps: 1\npopulation: people.csv\nvariables: {x: }\n"
        "tables: {risk: {file: data/risk.csv, by: {x: bands}}}\n"
    )
    monkeypatch.setattr(examples, "FOLDER", tmp_path)


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_the_starter_goes_through_the_commands_in_its_comments(capsys):
    assert program(capsys, "new", "m.yaml")[0] == 0
    text = Path("m.yaml").read_text()
    commands = re.findall(r"^#   sbmlmicro (.*)", text.replace("FILE", "m.yaml"), re.MULTILINE)
    assert [program(capsys, *shlex.split(line))[::2] for line in commands] == [(0, "")] * 5
    assert Path(re.match(r"# yaml-language-server: \$schema=(.*)", text)[1]).is_file()


@pytest.mark.slow
def test_every_listed_example_can_be_copied(capsys):
    listed = dict(line.split(None, 1) for line in program(capsys, "new", "--list")[1].splitlines())
    assert listed["MODEL1803120002"] == "Example 1: alive or dead"
    assert set(listed) == {path.stem for path in examples.FOLDER.glob("*.yaml")}
    for name, original in examples.all_examples().items():
        new(f"copies/{name}.yaml", example=name.lower())
        copy = load(f"copies/{name}.yaml")
        digest = flows.model_hash if isinstance(copy, FlowModel) else model_hash
        assert digest(copy) == digest(load(original))


def test_an_example_brings_its_data(example_with_data):
    written = new("a.yaml", example="mine")
    assert set(written) == {"a.yaml", "people.csv", "data/risk.csv", "sbmlmicro.schema.json"}
    assert load("a.yaml").population.size == 2
    assert list(new("b.yaml", example="mine")) == ["b.yaml"]


@pytest.mark.parametrize("taken", ["a.yaml", "people.csv"])
def test_nothing_is_written_if_anything_would_be_overwritten(example_with_data, taken):
    Path(taken).write_text("my work")
    with pytest.raises(InputError, match=f"{taken}: this file exists"):
        new("a.yaml", example="mine")
    assert contents() == {taken: b"my work"}


def test_another_schema_is_left_with_a_warning():
    Path("sbmlmicro.schema.json").write_text("{}")
    with pytest.warns(SbmlmicroWarning, match="left as it is"):
        new("a.yaml")
    assert contents()["sbmlmicro.schema.json"] == b"{}"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "name the file"),
        (["sir"], "new sir.yaml --example sir"),
        (["m.xml"], "end the name with .yaml"),
        (["m.yaml", "--example", "diabetis"], "did you mean `diabetes`"),
        (["m.yaml", "--list"], "takes no file"),
    ],
)
def test_a_slip_is_explained(capsys, arguments, message):
    code, _, err = program(capsys, "new", *arguments)
    assert (code, message in err, contents()) == (2, True, {})
