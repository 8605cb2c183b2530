"""The design file, the command, and what they write."""

import html
import re
import shlex
from pathlib import Path

import numpy as np
import pandas
import pytest

from sbmlmicro import InputError, LimitError, survey
from tests.cli.program import program
from tests.models import model

MODEL = """\
steps: 2
population: 5
states: [Alive, Dead]
terminal: [Dead]
variables: {weight: 70 + index}
transitions: {Alive: {Dead: index == 2}}
"""
DESIGN = """\
name: <b>Ours</b>
sample: 5
follow_up: 2
eligible: index > 0
refusal: index == 1
dropout: index == 3
measurements:
  weight: {observed: weight - 0.5, missing: index == 4 and time == 0}
registers: [Dead]
"""
DATA = """\
repetition,individual,time,status,weight,weight_,Dead
0,2,0,seen,1,71.5,0
0,2,2,died,1,,1
0,3,0,seen,1,72.5,0
0,3,2,dropped out,1,,0
0,4,0,seen,1,,0
0,4,2,seen,1,73.5,0
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(MODEL)
    Path("d.yaml").write_text(DESIGN)


def test_the_data_go_to_standard_output_and_the_flow_beside_them(capsys):
    code, data, flow = program(capsys, "survey", "m.yaml", "d.yaml", "-o", "-")
    assert (code, data) == (0, DATA)
    assert re.findall(r"(\d) +([a-z ]+?) +(\d)\n", flow) == [
        *(("0", "alive", "5"), ("0", "invited", "5"), ("0", "excluded", "1")),
        *(("0", "refused", "1"), ("0", "took part", "3")),
        *(("2", "died", "1"), ("2", "dropped out", "1"), ("2", "seen", "1")),
    ]


def test_parquet_pandas_and_the_figure():
    result = survey("m.yaml", "d.yaml", output="a.parquet")
    pandas.testing.assert_frame_equal(pandas.read_parquet("a.parquet"), result.to_pandas())
    (panel,) = result.plot(["weight_"]).axes
    means = [line.get_ydata() for line in panel.get_lines()]
    np.testing.assert_allclose(means, [[72.5, (71 + 73 + 74) / 3], [72.5, 74], [72, 73.5]])


def test_a_report_keeps_text_as_text_and_can_be_repeated(capsys):
    design = {
        "name": "<b>x</b>",
        "description": "<i>",
        "sample": 3,
        "measurements": {"weight": None},
    }
    survey("m.yaml", design, seed=4, report="a.html", output="a.csv")
    page = Path("a.html").read_text()
    assert "<b>" not in page
    assert "<i>" not in page
    saved, command = (
        html.unescape(re.search(f'<pre class="{kind}">(.*?)</pre>', page, re.DOTALL)[1])
        for kind in ("design", "command")
    )
    Path("design.yaml").write_text(saved)
    assert program(capsys, *shlex.split(command)[1:], "-o", "-")[1] == Path("a.csv").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("sample: 5", "sample: 6", "d.yaml:2: the sample is 6, but the population 5"),
        ("sample: 5", "sample: 5\nbaseline: 1", "d.yaml:2: .* only 4 people alive"),
        ("sample: 5", "sample: 0.5", r"(?s)d.yaml:2: .*\{probability"),
        ("sample: 5", "sample: {}", "d.yaml:2: the `probability` of `sample` is missing"),
        ("sample: 5\n", "", "has no `sample`"),
        ("follow_up: 2", "follow_up: [1, 3]", "d.yaml:3: time 3 is beyond the run's 2 steps"),
        ("follow_up: 2", "follow_up: [2, 1]", "d.yaml:3: the follow-up at 1 does not come after 2"),
        ("follow_up: 2\n", "", "d.yaml:5: nobody can drop out"),
        ("refusal:", "refusals:", "(?s)d.yaml:5: unknown key.*did you mean `refusal`"),
        ("refusal: index == 1", "refusal:", "d.yaml:5: `refusal` has no value"),
        ("index > 0", "wieght > 0", "(?s)d.yaml:4: unknown name.*did you mean `weight`"),
        ("index > 0", "normal(mean(weight), 1) > 0", r"d.yaml:4: `mean\(...\)` stands only in"),
        ("[Dead]", "[weight]", "d.yaml:9: `weight` is declared twice"),
        ("[Dead]", "\n  X: normal(0, 1)", "d.yaml:10: the true value of `X` cannot hold a random"),
        ("index == 3", 'uniform(0, 1, "u") * uniform(0, 1, "u")', "d.yaml:6: another draw is"),
        (DESIGN, MODEL, "this is a model"),
    ],
)
def test_a_bad_design_is_refused_at_its_line(old, new, message):
    Path("d.yaml").write_text(DESIGN.replace(old, new))
    with pytest.raises(InputError, match=message):
        survey("m.yaml", "d.yaml", output="a.csv")
    assert not Path("a.csv").exists()


def test_too_much_data_and_a_bad_output_are_refused_before_the_run():
    endless, design = model(population=10**12), {"sample": 10, "registers": ["Dead"]}
    with pytest.raises(LimitError, match="more than 500,000,000 values"):
        survey(endless, design | {"sample": 10**9})
    with pytest.raises(InputError, match="cannot tell the table's format"):
        survey(endless, design, output="a.txt")
    with pytest.raises(InputError, match="cannot write the file"):
        survey(endless, design, output="nowhere/a.csv")
