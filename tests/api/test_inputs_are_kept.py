"""No command writes over a table that its model reads."""

import pytest

import sbmlmicro
from sbmlmicro.base.errors import FileError

TABLES = {
    "sheet.csv": "name,value\na,0.1\nb,0.1\nc,0.1\n",
    "vcov.csv": "a,b\n0.0001,0\n0,0.0001\n",
    "draws.csv": "c\n0.1\n0.2\n",
    "cost.csv": "age,cost\n0,5\n",
    "matrix.csv": ",Well,Dead\nWell,0.9,0.1\nDead,0,1\n",
}
MODEL = """
steps: 2
population: 2
states: [Well, Dead]
terminal: [Dead]
parameters: sheet.csv
joint: [{normal: [a, b], covariance: vcov.csv}, {file: draws.csv}]
tables: {cost: {file: cost.csv, by: {age: bands}}}
transitions: matrix.csv
outcomes: {Cost: a * cost(time), QALYs: b + c}
correction: end
scenarios: {usual: {}, other: {a: 0.2}}
"""
COMMANDS = {
    "run": lambda model, to: sbmlmicro.run(model, output=to),
    "individuals": lambda model, to: sbmlmicro.run(model, individuals=to),
    "population": sbmlmicro.population,
    "compare": lambda model, to: sbmlmicro.compare(model, engine="exact", draws=2, output=to),
    "export": sbmlmicro.export,
}


@pytest.fixture
def model(tmp_path):
    for name, text in {**TABLES, "model.yaml": MODEL}.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "model.yaml"


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("name", TABLES)
def test_an_output_cannot_be_a_table_of_the_model(model, name, command):
    with pytest.raises(FileError, match="would be overwritten"):
        COMMANDS[command](model, model.with_name(name))
    assert model.with_name(name).read_text() == TABLES[name]


def test_a_later_call_may_replace_a_table_that_it_does_not_read(model):
    sbmlmicro.run(model)
    model.write_text(MODEL.replace("{file: draws.csv}", "{draws: {c: [0.1, 0.2]}}"))
    sbmlmicro.run(model, output=model.with_name("draws.csv"))
    assert model.with_name("draws.csv").read_text().startswith("time,")
