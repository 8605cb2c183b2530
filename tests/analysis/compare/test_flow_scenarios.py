"""Comparing the scenarios of flow models, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, SimulationError, compare, sensitivity
from sbmlmicro.running.sweeps.courses import CompiledCourse
from tests.cli.program import program
from tests.flow_models import flows

FORCE = math.log(1.05)  # of the discount


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def ward(scenarios, **keys):
    """100 patients leave at the rate k. Each costs `price` a year, and lives that year."""
    usual = {
        "parameters": {"k": {"value": 0.5, "distribution": "uniform(0.2, 0.8)"}, "price": 10},
        "outcomes": {"cost": {"value": "price * X", "discount": 0.05}, "qalys": "X"},
    }
    return flows(**usual | keys, scenarios=scenarios)


def stay(rate, start=0, end=4):
    return (np.exp(-rate * start) - np.exp(-rate * end)) / rate


def test_each_kind_of_scenario_has_its_integral():
    cull = {"at": 1, "do": "X = X / 2", "once": {"cost": 70}}
    scenarios = {
        "drug": {"k": "k / 2", "price": 30},
        "usual": {},
        "late": {"from": 2, "set": {"k": 0}},
        "cull": {"changes": {"cull": cull}},
    }
    found, rate = compare(ward(scenarios), wtp=100), 0.5 + FORCE
    costs = [
        3000 * stay(0.25 + FORCE),
        1000 * stay(rate),
        1000 * (stay(rate, 0, 2) + math.exp(-1) * stay(FORCE, 2)),
        1000 * stay(rate, 0, 1) + 500 * stay(rate, 1) + 70 / 1.05,
    ]
    qalys = [
        stay(0.25),
        stay(0.5),
        stay(0.5, 0, 2) + 2 / math.e,
        stay(0.5, 0, 1) + stay(0.5, 1) / 2,
    ]
    assert found["cost"] == pytest.approx(costs, rel=1e-7)
    assert found["qalys"] / 100 == pytest.approx(qalys, rel=1e-7)
    assert found["icer"][0] == pytest.approx((costs[0] - costs[2]) / (qalys[0] - qalys[2]) / 100)
    assert not found["cost_se"].any()
    assert "totals for the whole population, not for one person, up to time 4" in repr(found)


def test_the_solvers_error_makes_no_icer():
    """The effects are the same, but the cost has a say in the solver's steps."""
    outcomes = {"cost": "exp(price * Y / 100)", "qalys": "X"}
    scenarios = {"usual": {}, "dear": {"price": 14}, "dearer": {"price": 19}}
    with pytest.warns(SbmlmicroWarning, match="`qalys` by about the solver's error"):
        found = compare(ward(scenarios, outcomes=outcomes))
    assert found["status"].tolist() == ["efficient", "dominated", "dominated"]


def test_scenarios_apply_on_top_of_each_draw_and_the_report_says_whose_evpi_it_is():
    model = ward({"usual": {}, "drug": {"k": "k / 2", "price": 30}})
    found = compare(model, draws=20, wtp=80, report="r.html")
    usual, drug = (found.per_draw.where(scenario=name) for name in ("usual", "drug"))
    assert 0.2 < usual["k"].min() < 0.4 < 0.6 < usual["k"].max() < 0.8
    assert usual["qalys"] == pytest.approx(100 * stay(usual["k"]), rel=1e-7)
    assert drug["cost"] == pytest.approx(3000 * stay(usual["k"] / 2 + FORCE), rel=1e-7)
    page = Path("r.html").read_text()
    assert "for the population" in page and "each person" not in page


@pytest.mark.parametrize("method", ["ssa", "tau", "hybrid"])
def test_repetitions_give_the_binomial_error_and_are_paired(method):
    """Each patient leaves by the end with the probability p, and `Y` is counted then."""
    count = {"at": 4, "once": {"gone": "Y", "fees": "price * Y"}}
    keys = {"outcomes": {"gone": 0, "fees": 0}, "changes": {"count": count}}
    model = ward({"usual": {}, "dear": {"price": 11}}, **keys)
    with pytest.warns(SbmlmicroWarning, match="no ICERs"):
        found, alone = (compare(model, method=method, repetitions=400, threads=n) for n in (3, 1))
    p = 1 - math.exp(-2)
    error = math.sqrt(100 * p * (1 - p) / 400)
    assert found["gone"][0] == pytest.approx(100 * p, abs=4 * error)
    assert found["gone_se"][0] == pytest.approx(error, rel=4 / math.sqrt(2 * 400))
    assert (found["gone_diff"][1], found["gone_diff_se"][1]) == (0, 0)
    assert found["fees_diff_se"][1] == pytest.approx(found["gone_se"][0])
    assert found["fees_se"].tolist() == alone["fees_se"].tolist()


def test_each_draw_has_new_random_numbers_and_an_interrupted_analysis_goes_on(monkeypatch):
    parameters = {"k": 0.5, "price": {"value": 10, "distribution": "uniform(9, 11)"}}
    model, seen, real = (
        ward({"usual": {}, "drug": {"k": 0.1}}, parameters=parameters),
        [],
        CompiledCourse.run,
    )
    options = {"method": "ssa", "repetitions": 3, "draws": 8, "threads": 1, "wtp": 1000}
    whole = compare(model, **options)
    assert len(set(whole.per_draw["qalys"])) == 16

    def run(self, values, seed, repetitions, stop):
        seen.append(repetitions.start // 3)
        if seen[-1] == last:
            raise KeyboardInterrupt
        return real(self, values, seed, repetitions, stop)

    monkeypatch.setattr(CompiledCourse, "run", run)
    last = 5
    with pytest.raises(KeyboardInterrupt):
        compare(model, **options)
    last, seen[:] = None, []
    assert compare(model, **options).per_draw["cost"].tolist() == whole.per_draw["cost"].tolist()
    assert set(seen) == {5, 6, 7}


def test_one_repetition_has_no_errors_and_an_ode_needs_no_more():
    model = ward({"usual": {}, "drug": {"k": 0.1}})
    with pytest.warns(SbmlmicroWarning, match="no standard errors, since there is one repetition"):
        assert np.isnan(compare(model, method="ssa")["cost_se"]).all()
    with pytest.warns(SbmlmicroWarning, match="an ODE has one solution"):
        assert compare(model, repetitions=10**6).provenance["repetitions"] is None


def test_a_change_that_draws_gives_an_ode_errors():
    draw = {"changes": {"half": {"at": 0, "do": "X = binomial(X, 0.5)"}}}
    found = compare(ward({"usual": {}, "half": draw}), repetitions=100)
    assert found["qalys_se"] == pytest.approx([0, 5 * stay(0.5) / 10], rel=4 / math.sqrt(200))


def test_a_draw_that_fails_is_named_with_its_scenario():
    with pytest.raises(
        InputError, match=r"`less`, draw \d+ \(k=0.[23]\d+\): the rate of `decay` is -"
    ):
        compare(ward({"usual": {}, "less": {"k": "k - 0.4"}}), draws=20)
    taking = {"changes": {"take": {"at": 2, "do": "X = X - 30"}}}
    with pytest.raises(
        SimulationError, match=r"`take`, draw \d+ \(k=0.[67]\d+\): `X` is -.* time 2"
    ):
        compare(ward({"usual": {}, "take": taking}), draws=20)


@pytest.mark.parametrize(("name", "value"), [("engine", "native"), ("population", 9), ("steps", 0)])
def test_a_disease_models_options_are_refused(name, value):
    with pytest.raises(InputError, match=f"`{name}` has no meaning for a flow model"):
        compare(ward({"usual": {}}), **{name: value})


def test_a_flow_models_options_are_refused(capsys):
    model = "{steps: 1, population: 1, states: [A], parameters: {p: 1}}"
    Path("m.yaml").write_text(model)
    code, _, err = program(capsys, "compare", "m.yaml", "--method", "ode")
    assert code == 2 and "the method `ode` has no meaning for a disease model" in err
    with pytest.raises(InputError, match="`rtol` has no meaning for a disease model"):
        sensitivity("m.yaml", vary="p=0:1", rtol=1e-6)
