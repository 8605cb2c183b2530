import json

import numpy as np
import pytest

from sbmlmicro import Document, InputError, LimitError, SbmlmicroWarning, export, simulate
from sbmlmicro.sbml.read.load import from_bytes
from tests.models import EXAMPLE_PATHS, assert_same_table

UNIFORM = """<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"
  xmlns:distrib="http://www.sbml.org/sbml/level3/version1/distrib/version1" distrib:required="true">
<model><listOfFunctionDefinitions><functionDefinition id="f">{annotation}
  <math xmlns="http://www.w3.org/1998/Math/MathML"><lambda>
    <bvar><ci>a</ci></bvar><bvar><ci>b</ci></bvar>{body}</lambda></math>{draft}
</functionDefinition></listOfFunctionDefinitions>
<listOfParameters><parameter id="x" constant="false"/></listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="x">
  <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><ci>f</ci><cn>2</cn><cn>4</cn></apply></math>
</initialAssignment></listOfInitialAssignments></model></sbml>"""
FORMS = {
    "annotation": """<annotation><distribution xmlns="http://sbml.org/annotations/distribution"
      definition="http://en.wikipedia.org/wiki/Uniform_distribution_(continuous)"/></annotation>""",
    "draft": """<distrib:drawFromDistribution><distrib:listOfDistribInputs>
      <distrib:distribInput distrib:id="high" distrib:index="1"/>
      <distrib:distribInput distrib:id="low" distrib:index="0"/></distrib:listOfDistribInputs>
      <UncertML xmlns="http://www.uncertml.org/3.0"><UniformDistribution>
      <maximum><var varId="high"/></maximum><minimum><var varId="low"/></minimum>
      </UniformDistribution></UncertML></distrib:drawFromDistribution>""",
    "body": """<apply><csymbol definitionURL="http://www.sbml.org/sbml/symbols/distrib/uniform"
      encoding="text">uniform</csymbol><ci>a</ci><ci>b</ci></apply>""",
}


def noisy():
    doc = Document.new("m")
    doc.add_parameter("n", 2)
    doc.add_parameter("k", 1)
    doc.add_parameter("x", constant=False, over={"i": "n"})
    doc.add_initial_assignment("x[i]", "k * normal(i, 1)", over={"i": "n"})
    return doc


@pytest.mark.filterwarnings("ignore:.*mended on reading")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_draw_really_draws(form):
    parts = {"annotation": "", "draft": "", "body": "<ci>a</ci>", form: FORMS[form]}
    x = simulate(from_bytes(UNIFORM.format(**parts).encode(), "f"), end=0, repetitions=2000)["x"]
    np.testing.assert_allclose(np.quantile(x, [0, 0.25, 0.75, 1]), [2, 2.5, 3.5, 4], atol=0.1)


def test_columns_with_repetitions_and_with_statistics():
    runs = simulate(noisy(), start=0.1, end=0.5, points=5, repetitions=30, threads=1)
    assert list(runs.columns) == ["repetition", "time", "x_0", "x_1"]
    assert runs["time"][:5] == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5])
    assert_same_table(
        simulate(noisy(), start=0.1, end=0.5, points=5, repetitions=30, threads=3), runs
    )
    summary = simulate(noisy(), end=0, repetitions=30, stats=True, select="x_1,k")
    assert list(summary.columns) == ["time", "x_1-mean", "x_1-sd", "k-mean", "k-sd"]
    each = runs["x_1"][::5]
    assert [*summary["x_1-mean"], *summary["x_1-sd"]] == pytest.approx(
        [each.mean(), each.std(ddof=1)]
    )
    assert len(runs.plot().axes[0].lines) == 60


def test_a_seed_gives_one_result_whatever_else_has_run():
    first, second = noisy(), noisy()
    before = simulate(first, end=0, seed=5)
    other = simulate(second, end=0, seed=6)
    assert_same_table(simulate(second, end=0, seed=5), before)
    assert other["x_0"] != before["x_0"]


def test_set_changes_values_and_sizes():
    course = simulate(noisy(), end=0, set={"n": 3, "k": 2})
    assert list(course.columns) == ["time", "x_0", "x_1", "x_2"]
    assert course["x_1"] == 2 * simulate(noisy(), end=0)["x_1"]


def test_a_disease_model_takes_set_and_scenario_as_run_does():
    model = {
        "steps": 1,
        "population": {"generate": 2},
        "parameters": {"age": 50, "SimulationSize": 1, "rate": 0},
        "variables": {"x": "age"},
        "after": ["x = x + SimulationSize"],
        "outcomes": {"Cost": {"value": 1, "discount": "rate"}},
        "scenarios": {"fast": {"SimulationSize": 10}},
    }
    course = simulate(model, select="x", set={"age": 70, "SimulationSize": 3})
    assert [course[title].tolist() for title in course.columns] == [[0, 1], [70, 73], [70, 73]]
    assert simulate(model, select="x", scenario="fast")["x_1"].tolist() == [50, 60]
    with pytest.raises(InputError, match="the discount of `Cost` is 3"):
        simulate(model, set={"rate": 3})


def test_the_record_of_an_infinite_value_is_still_json(tmp_path):
    simulate(noisy(), end=0, set={"n": 3, "k": np.inf}, output=tmp_path / "x.csv")
    record = json.loads((tmp_path / "x.csv.json").read_text(), parse_constant=pytest.fail)
    assert (record["set"]["n"], float(record["set"]["k"])) == (3, np.inf)


def test_a_value_that_is_not_a_number_gets_a_warning(tmp_path):
    doc = Document.new("m")
    doc.add_parameter("x")
    with pytest.warns(SbmlmicroWarning, match="`x` is not a number at time 0"):
        simulate(doc, end=0, output=tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text() == "time,x\n0,NaN\n"


@pytest.mark.parametrize(
    "options",
    [
        {"method": "euler"},
        {"method": "tau", "epsilon": 1},
        {"method": "ssa", "epsilon": 0.01},
        {"rtol": 0},
        {"amount": "x", "concentration": "x"},
        {"select": "y"},
        {"select": 5},
        {"scenario": "fast"},
        {"select": "x_2"},
        {"start": 2, "end": 1},
        {"points": 1},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        simulate(noisy(), **options)


def test_a_time_course_too_large_to_hold_is_refused_at_once():
    with pytest.raises(LimitError, match="too large"):
        simulate(export(EXAMPLE_PATHS[0], population=10**9))
