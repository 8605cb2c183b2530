"""The fitted model's file."""

from pathlib import Path

import pytest

from sbmlmicro import SbmlmicroWarning, load, run
from sbmlmicro.analysis.calibrate.fitted import fitted_writer
from tests.models import assert_same_table

TEXT = """\
# yaml-language-server: $schema={here}schema.json
# Für später: 0.1
steps: 2
population: {here}people.csv   # who
states: [Alive, Dead]
variables: {{Age: 0}}

parameters:
    p:   {p}  # a guess
    q: {{bounds: [0, 1],   value: {q}}}
    same: 0.1
tables:
  risk: {{by: {{Age: categories}}, file: {here}data/risk.csv}}
transitions:
  Alive:
    Dead: (p + q + same) * risk(Age)
"""
VALUES = {"p": 1e-7, "q": 0.25}


def written(text, path):
    Path("own/data").mkdir(parents=True)
    Path("own/people.csv").write_text("Age\n1\n2\n")
    Path("own/data/risk.csv").write_text("Age,risk\n1,0.5\n2,1\n")
    Path("own/m.yaml").write_bytes(text.encode())
    fitted_writer(path, load("own/m.yaml"), "own/m.yaml")(VALUES)
    assert_same_table(run(path, engine="exact"), run("own/m.yaml", engine="exact", set=VALUES))
    return Path(path).read_bytes().decode()


@pytest.mark.parametrize(
    ("path", "here", "end"), [("own/f.yaml", "", "\n"), ("f.yaml", "own/", "\r\n")]
)
def test_only_the_values_and_the_paths_change(path, here, end):
    found = written(TEXT.format(here="", p=0.1, q="'0.1'").replace("\n", end), path)
    assert found == TEXT.format(here=here, p="1e-07", q=0.25).replace("\n", end)


def test_a_value_that_an_alias_shares_is_not_changed_for_both():
    with pytest.warns(SbmlmicroWarning, match="without your comments"):
        written(TEXT.format(here="", p="&guess 0.1", q="*guess"), "f.yaml")
