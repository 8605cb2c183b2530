"""`simulate` and `export` with a flow model: options, columns and archives."""

import zipfile

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, export, load, simulate
from sbmlmicro.running.examples import all_examples
from tests.archives.write.test_disease import outside
from tests.flow_models import EVERY_KEY, coloured, flows
from tests.manual import blocks

SCENARIOS = {
    "half": {"k": "k / 2"},
    "late": {"from": 2, "set": {"j": "k", "k": "2 * k"}},
    "swap": {"j": "k", "k": "j"},
}


@pytest.mark.parametrize(
    ("scenario", "values", "exponent", "j"),
    [
        (None, {"k": 1}, 4, 0),
        ("half", {}, 1, 0),
        ("half", {"k": 1}, 4, 0),
        ("late", {}, 3, 0.5),
        ("late", {"k": 1}, 4, 1),
        ("swap", {}, 0, 0.5),
    ],
)
def test_scenarios_and_set(scenario, values, exponent, j):
    model = flows(parameters={"j": 0, "k": 0.5}, scenarios=SCENARIOS)
    course = simulate(model, scenario=scenario, set=values | {"X": 10}, select="X,j")
    assert (course["X"][-1], course["j"][-1]) == pytest.approx((10 * np.exp(-exponent), j))
    assert course.provenance.get("scenario") == scenario


def test_cells_are_set_and_selected_by_colour_or_position():
    leave = {"for": "a in Age, s in Sex", "when": "a != a1", "from": "S[a]", "rate": "w[s]"}
    model = coloured(parameters={"w[Sex]": [1, 3]}, interactions={"leave": leave})
    course = simulate(model, set={"S_a2": 9, "w_m": 5}, select="S_a2,S_2,w,leave", by_colour=True)
    assert {title: column[0] for title, column in course.columns.items()} == {
        **{"time": 0, "S_a2": 9, "S_2": 4, "w_f": 1, "w_m": 5},
        **{"leave_a2_f": 9, "leave_a2_m": 45, "leave_a3_f": 4, "leave_a3_m": 20},
    }
    assert [*simulate(model).columns] == ["time", "S_0", "S_1", "S_2", "X"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set": {"S": 1}}, "neither a parameter nor a single species"),
        ({"set": {"S_a1": -1}}, "initial amount of `S_a1` is -1"),
        ({"select": "S_a4"}, "cannot select"),
        ({"select": "S,S_0"}, "selected twice"),
        ({"scenario": "x"}, "unknown scenario"),
        ({"concentration": "X"}, "all amounts"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        simulate(coloured(), **options)


def test_a_parameter_that_is_set_too_late_is_not_silent():
    model = flows(
        parameters={"k": 0.5, "n": 100},
        formulas={"start": "2 * n"},
        species={"X": "start", "Y": "k"},
        scenarios={"more": {"from": 1, "set": {"n": 200, "k": 1}}},
    )
    with pytest.warns(SbmlmicroWarning, match="`n` only decides initial amounts") as caught:
        simulate(model, scenario="more")
    assert len(caught) == 1


def test_an_amount_below_zero_is_not_silent():
    with pytest.warns(SbmlmicroWarning, match="`X` is -20 at time 3"):
        simulate(flows(interactions={"tap": {"from": "X", "flow": 40}}))


def test_the_exact_method_gives_the_binomial():
    course = simulate(flows(), method="ssa", repetitions=4000, stats=True)
    p = np.exp(-0.5 * course["time"])
    np.testing.assert_allclose(course["X-mean"], 100 * p, atol=0.4)  # five standard errors
    np.testing.assert_allclose(course["X-sd"], np.sqrt(100 * p * (1 - p)), rtol=0.06)


@pytest.mark.parametrize("text", blocks("docs/flow-models.md", "yaml"))
def test_the_models_of_the_manual_keep_their_people(tmp_path, text):
    (path := tmp_path / "model.yaml").write_text(text)
    model = load(path)
    for scenario in (None, *(each.name for each in model.scenarios)):
        course = simulate(path, scenario=scenario, select=list(model.species))
        total = sum(column for title, column in course.columns.items() if title != "time")
        np.testing.assert_allclose(total, total[0])


def test_vaccines_avert_cases_in_the_example_and_their_failure_brings_them_back():
    def cases(scenario):
        return simulate(all_examples()["age_and_dose"], scenario=scenario)["Cases_0"][-1]

    assert cases("campaign") < cases("routine") < cases("vaccine_failure")


@pytest.mark.parametrize(
    "text", [EVERY_KEY, blocks("docs/flow-models.md", "yaml")[0]], ids=["coloured", "plain"]
)
def test_an_archive_is_valid_and_gives_what_it_expects(tmp_path, text):
    (model := tmp_path / "model.yaml").write_text(f"# kept\n{text}", "utf-8")
    export(model, archive := tmp_path / "a.omex")
    export(model, tmp_path / "b.omex")
    assert archive.read_bytes() == (tmp_path / "b.omex").read_bytes()
    result = simulate(archive)
    assert [each.verdict for each in result.comparisons] == ["agrees"]
    zipfile.ZipFile(archive).extractall(folder := tmp_path / "unzipped")
    assert (folder / "source/model.yaml").read_bytes() == model.read_bytes()
    assert outside("libcombine", archive)["errors"] == []
    assert outside("libsedml", folder / "simulation.sedml")["errors"] == []


def test_an_archive_under_a_scenario_holds_that_model(tmp_path):
    export(flows(scenarios={"late": {"from": 2, "k": 1}}), tmp_path / "a.omex", scenario="late")
    zipfile.ZipFile(tmp_path / "a.omex").extractall(tmp_path)
    assert simulate(tmp_path / "source/model.yaml")["X"][-1] == pytest.approx(100 * np.exp(-3))
