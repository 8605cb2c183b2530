"""A row with a weight stands for that many people, in every engine and analysis."""

import math
import re

import numpy as np
import pytest
import yaml

import sbmlmicro
from sbmlmicro.analysis.compare.disease import Arm, _simulated_scenarios
from sbmlmicro.base.errors import InputError
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.engine.native.kernel import Histories
from sbmlmicro.engine.native.tasks import Task
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import Sampling
from sbmlmicro.verify.crosscheck.exact import compare_with_exact
from sbmlmicro.verify.peers.compare import _in_distribution

ROWS = {"Age": [60, 80, 70], "w": [0.9, 0.1, 2.5]}
MEASURES = {
    "sick": "count(Sick)",
    "ages": "sum(Age, alive)",
    "age": "mean(Age, Sick)",
    "cost": "mean(Cost)",
    "time": "person_time(Well)",
    "cases": "incidence(Sick)",
    "ill": "affected(Sick)",
}


def content(population=None, **keys):
    return {
        "steps": 3,
        "population": population or {"rows": ROWS, "weight": "w"},
        "states": ["Well", "Sick", "Dead"],
        "terminal": ["Dead"],
        "variables": {"Age": 0},
        "transitions": {"Well": {"Sick": 0.3, "Dead": 0.1}, "Sick": {"Dead": "Age / 200"}},
        "outcomes": {"Cost": {"value": "Age * Sick", "discount": 0.03}, "QALYs": "alive"},
        "correction": "end",
        "report": {"measures": MEASURES},
    } | keys


def model(population=None, **keys):
    return sbmlmicro.load(content(population, **keys))


def interacting():
    rule = "Seen = mean(Age * Age, alive or Dead) + count(Sick) + count() + sum(entered(Sick))"
    return model(variables={"Age": 0, "Seen": 0}, after=[rule])


def ages(**keys):
    people = {"rows": {"Age": [60, 80], "w": [0.9, 0.1]}, "weight": "w"}
    return sbmlmicro.load(
        {
            "steps": 1,
            "population": people,
            "variables": {"Age": 0},
            "outcomes": {"Cost": "Age", "QALYs": 1},
            "correction": "half-cycle",
            "scenarios": {"a": {}, "b": {}},
        }
        | keys
    )


@pytest.mark.parametrize(
    ("engine", "repetitions"), [("native", 1), ("native", 3), ("sbml", 1), ("exact", None)]
)
def test_outcomes_are_weighted_means(engine, repetitions):
    options = {"repetitions": repetitions} if repetitions else {}
    found = sbmlmicro.compare(ages(), engine=engine, **options)
    assert found["Cost"] == pytest.approx([62, 62])
    assert list(found["QALYs_se"]) == [0, 0]


@pytest.mark.parametrize("engine", ["native", "sbml"])
def test_aggregates_in_rules_are_weighted(engine):
    variables = {"Age": 0, "People": 0, "Mean": 0}
    weighted = ages(variables=variables, after=["People = count(Age > 70)", "Mean = mean(Age)"])
    people = sbmlmicro.run(weighted, engine=engine, individuals=True).individuals
    assert people["People"][people["time"] == 1] == pytest.approx([0.1, 0.1])
    assert people["Mean"][people["time"] == 1] == pytest.approx([62, 62])
    assert list(people["weight"]) == [0.9, 0.9, 0.1, 0.1]


def test_whole_weights_give_the_means_of_repeated_rows_and_the_sd_of_fewer_lives():
    weighted = model({"rows": {"Age": [60, 80], "w": [2, 2]}, "weight": "w"})
    ours = sbmlmicro.run(weighted, engine="exact")
    repeated = sbmlmicro.run(model({"Age": [60, 60, 80, 80]}), engine="exact")
    assert ours["mean"] == pytest.approx(repeated["mean"], nan_ok=True)
    assert ours["sd"] == pytest.approx(math.sqrt(2) * repeated["sd"], nan_ok=True)
    first = (ours["measure"] == "sick") & (ours["time"] == 1)
    assert ours["sd"][first] == pytest.approx(math.sqrt(2 * 2**2 * 0.3 * 0.7))


def test_the_exact_variance_of_a_weighted_mean_has_squared_weights():
    exact = solve(model(report={"measures": {"share": "mean(Sick)", "cost": "mean(Cost)"}}))
    squares, costs = np.square(ROWS["w"]), np.array(ROWS["Age"]) / 1.03
    expected = [0.21 * squares.sum(), 0.21 * (squares * costs**2).sum()]
    assert exact.variance[1, 0] == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize(("make", "agreeing"), [(model, 4), (interacting, 3)])
def test_the_engines_agree(make, agreeing):
    checks = sbmlmicro.crosscheck(make(), repetitions=300).checks
    assert sum(check.verdict in ("identical", "agrees") for check in checks) == agreeing


def test_the_test_against_the_exact_solver_tells_other_weights_apart():
    report = {"measures": {"dead": "mean(Dead)"}}
    ours = model(report=report)
    other = model({"rows": ROWS | {"w": [0.1, 2.5, 0.9]}, "weight": "w"}, report=report)
    runs = 100_000
    simulated = summarise(NativeEngine(ours, 0), Sampling(runs, 0, 1))
    assert compare_with_exact(simulated, solve(ours), runs).ok
    assert not compare_with_exact(simulated, solve(other), runs).ok


@pytest.mark.slow
@pytest.mark.parametrize("repetitions", [1, 4])
def test_standard_errors_cover_at_their_stated_rate(repetitions):
    weights = np.random.default_rng(1).lognormal(0, 0.8, 600)
    coin = sbmlmicro.load(
        {
            "steps": 1,
            "population": {"rows": {"w": weights.tolist()}, "weight": "w"},
            "variables": {"x": "normal(5, 2)"},
            "outcomes": {"Cost": "x"},
            "correction": "end",
        }
    )
    sampling = Sampling(seed=0, repetitions=repetitions, threads=1)
    runs = _simulated_scenarios([Arm("a", coin, {}, True)], "native", {}, None, sampling)
    found = list(runs.estimates(range(1000), sampling))
    means = np.array([each.means[0, 0] for each in found])
    errors = np.sqrt([each.variances[0, 0, 0] for each in found])
    true = 2 * math.sqrt(np.square(weights).sum() / repetitions) / weights.sum()
    assert errors.mean() == pytest.approx(true, rel=0.02)
    assert 0.925 < np.mean(np.abs(means - 5) < 1.96 * errors) < 0.975


@pytest.mark.parametrize("weights", [ROWS["w"], [2, 2, 2]])
@pytest.mark.parametrize("flat", [False, True])
def test_import_recovers_the_weights(tmp_path, weights, flat):
    people = {"rows": ROWS | {"w": weights}, "weight": "w"}
    written = sbmlmicro.load(
        content(people, variables={"Age": 0, "Seen": 0}, after=["Seen = mean(Age) + count(Sick)"])
    )
    sbmlmicro.export(written, output=tmp_path / "a.xml", flat=flat)
    sbmlmicro.import_(tmp_path / "a.xml", output=tmp_path / "b.yaml")
    again = sbmlmicro.load(tmp_path / "b.yaml")
    assert list(again.population.weights) == weights
    assert [rule.value for rule in again.after] == [rule.value for rule in written.after]
    expected = sbmlmicro.run(written)["mean"]
    np.testing.assert_array_equal(sbmlmicro.run(again)["mean"], expected)


def test_import_refuses_a_sum_that_has_lost_its_weight(tmp_path):
    written = model(variables={"Age": 0, "Seen": 0}, after=["Seen = count()"])
    sbmlmicro.export(written, output=(path := tmp_path / "a.xml"))
    start, _, end = re.split(r"(<ci>\s*_weight\s*</ci>)", path.read_text())
    path.write_text(f"{start}<ci>Age</ci>{end}")
    with pytest.raises(InputError, match="not weighted as in an export"):
        sbmlmicro.import_(path, output=tmp_path / "b.yaml")


@pytest.mark.parametrize("flat", [False, True])
def test_weights_outlast_the_annotation(tmp_path, flat):
    sbmlmicro.export(model(), output=(path := tmp_path / "a.xml"), flat=flat)
    ours = r"<sbmlmicro:diseaseModel.*</sbmlmicro:diseaseModel>"
    path.write_text(re.sub(ours, "", path.read_text(), flags=re.DOTALL))
    with pytest.warns(sbmlmicro.SbmlmicroWarning, match="lost its sbmlmicro annotation"):
        found = sbmlmicro.run(path, engine="sbml")
    assert found["mean"][found["measure"] == "Well"][0] == 3.5


@pytest.mark.slow
def test_an_archive_gives_weighted_totals(tmp_path):
    weighted = model({"rows": ROWS | {"w": [0, 0.1, 2.5]}, "weight": "w"})
    sbmlmicro.export(weighted, output=(path := tmp_path / "a.omex"), repetitions=3)
    assert sbmlmicro.simulate(path).ok
    assert list(sbmlmicro.load(path).population.weights) == [0, 0.1, 2.5]


def test_another_simulators_people_are_weighted_as_ours_are():
    weighted = ages()
    engine = NativeEngine(weighted, 0, Histories.WRITE)
    lives = engine.run(Task(range(2), range(2)), np.zeros(1, np.int64)).histories
    check = _in_distribution("a tool", weighted, Sampling(1, 0, 1), lives[..., :3])
    assert check.verdict == "agrees"


def test_the_first_people_keep_their_weights():
    found = sbmlmicro.run(model(report={"measures": {"n": "count()"}}), population=2)
    assert found["mean"] == pytest.approx([1] * 4)


def test_the_starting_people_are_listed_with_their_weights():
    assert list(sbmlmicro.population(model())["weight"]) == ROWS["w"]


def test_a_variable_keeps_the_title_weight():
    people = sbmlmicro.population(model(variables={"Age": 0, "Weight": 70}))
    assert list(people["row_weight"]) == ROWS["w"]


@pytest.mark.slow
def test_hip_replacement_over_ten_groups(shared):
    keys = yaml.safe_load((shared / "models/thr.yaml").read_text())
    keys["population"] = {"file": str(shared / "models/thr_groups.csv"), "weight": "weight"}
    found = sbmlmicro.compare(sbmlmicro.load(keys), engine="exact")
    assert round(found["icer"][1]) == 4051
