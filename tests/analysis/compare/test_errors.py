"""Standard errors, against NumPy on the lives that `run` gives and against theory."""

import numpy as np
import pytest

from sbmlmicro import SbmlmicroWarning, compare, run
from sbmlmicro.analysis.compare import disease as simulation
from sbmlmicro.jit import machine
from tests.models import assert_same_table, model

TRIAL = model(
    steps=5,
    population=700,
    parameters={"risk": 0.2, "price": 0},
    variables={"Frailty": "uniform(0.5, 1.5)"},
    transitions={"Alive": {"Dead": "risk * Frailty"}},
    outcomes={
        "Years": 1,
        "Cost": {"value": "100 * Frailty + price", "once": "50 * entered(Dead)", "discount": 0.03},
        "QALYs": "1 / Frailty",
    },
    scenarios={
        "usual": {},
        "drug": {"risk": "risk / 2", "price": 300},
        "diet": {"from": 2, "price": 40, "after": ["Frailty = 0.8 * Frailty"]},
    },
)
FIXED = TRIAL | {"variables": {"Frailty": "0.5 + index % 10 / 5"}}
CATCHING = TRIAL | {"transitions": {"Alive": {"Dead": "risk * Frailty * (1 + mean(Dead))"}}}


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    """So that these few people take several."""
    monkeypatch.setattr(simulation, "_MOST_LIVES", 512)


def lives(subject, scenario, repetitions):
    """Each quantity as [repetition, person]."""
    rows = run(subject, scenario=scenario, repetitions=repetitions, individuals=True).individuals
    is_last = np.append(rows["time"][1:] == 0, True)
    found = {name: rows[name][is_last].reshape(repetitions, -1) for name in subject["outcomes"]}
    return found | {"net_benefit": 500 * found["QALYs"] - found["Cost"]}


def of_all_lives(values):
    return values.std(ddof=1) / np.sqrt(values.size)


def of_each_person(values):
    return np.sqrt(values.var(axis=0, ddof=1).mean() / values.size)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("subject", "repetitions", "error", "basis"),
    [
        (TRIAL, 3, of_all_lives, "people"),
        (FIXED, 1, of_all_lives, "fixed people, taken as a sample"),
        (FIXED, 4, of_each_person, "each person's repetitions"),
        (CATCHING, 5, lambda values: of_all_lives(values.mean(axis=1)), "repetitions"),
    ],
)
def test_means_and_errors_are_those_of_the_lives(subject, repetitions, error, basis):
    result = compare(subject, repetitions=repetitions, wtp=500)
    assert result.provenance["standard_errors"] == basis
    each = {name: lives(subject, name, repetitions) for name in subject["scenarios"]}
    for one, own in each.items():
        row = result.where(scenario=one)
        for title, values in own.items():
            assert row[title].item() == pytest.approx(values.mean(), rel=1e-12)
            assert row[f"{title}_se"].item() == pytest.approx(error(values), rel=1e-10)
            for other in each.keys() - {one}:
                pair = result.differences.where(scenario=one, versus=other)
                gaps = values - each[other][title]
                assert pair[f"{title}_diff"].item() == pytest.approx(gaps.mean(), rel=1e-10)
                assert pair[f"{title}_diff_se"].item() == pytest.approx(error(gaps), rel=1e-10)
    row = result.where(scenario="diet")
    cost, gain = (each["diet"][name] - each["usual"][name] for name in ("Cost", "QALYs"))
    icer = cost.mean() / gain.mean()
    assert row["icer"].item() == pytest.approx(icer, rel=1e-10)
    assert row["icer_se"].item() == pytest.approx(error(cost - icer * gain) / gain.mean(), rel=1e-9)


def test_many_repetitions_of_fixed_people_give_the_error_of_theory():
    """Each cost is a known constant plus a coin. 33 repetitions leave one in a task of its own."""
    subject = model(
        steps=0,
        population=600,
        variables={"Coin": "bernoulli(0.3)"},
        outcomes={"Cost": "1000 * index + Coin"},
        scenarios={"a": {}, "b": {"force": {"Coin": 0}}},
    )
    result = compare(subject, repetitions=33)
    # The estimate of this error has a relative sd of 0.35%.
    assert result["Cost_se"].tolist() == [pytest.approx((0.21 / 600 / 33) ** 0.5, rel=0.02), 0]


def test_one_repetition_of_people_who_interact_has_no_errors():
    with pytest.warns(SbmlmicroWarning, match="no standard errors, since people affect"):
        result = compare(CATCHING)
    assert np.isnan(result["Cost_se"]).all() and np.isnan(result["QALYs_diff_se"]).all()


def test_a_close_call_gets_a_warning():
    """The gain is each person's own noise, with a mean of 0.05 standard errors."""
    subject = TRIAL | {
        "variables": {"Frailty": "if(index % 2, 1, -1)"},
        "transitions": {},
        "outcomes": {"Cost": "price", "QALYs": "price * (Frailty + 0.002)"},
        "scenarios": {"usual": {}, "drug": {"price": 1}},
    }
    with pytest.warns(SbmlmicroWarning, match="within two standard errors in `QALYs`,"):
        compare(subject)


@pytest.mark.slow
@pytest.mark.parametrize("subject", [FIXED, CATCHING])
def test_any_threads_and_the_interpreter_give_the_same_bytes(subject):
    options = {"repetitions": 3, "scenario": ["diet", "usual"]}
    one = compare(subject, threads=1, **options)
    assert one["scenario"].tolist() == ["diet", "usual"]
    assert_same_table(compare(subject, threads=5, **options), one)
    assert_same_table(compare(subject, engine="sbml", **options), one)


def test_threads_that_share_a_step_give_the_same_bytes():
    options = {"population": 70_000, "repetitions": 2, "scenario": ["usual", "drug"]}
    assert_same_table(*(compare(CATCHING, threads=threads, **options) for threads in (1, 4)))


def test_scenarios_that_only_set_parameters_share_one_compilation(monkeypatch):
    compiled, original = [], machine._engine
    monkeypatch.setattr(machine, "_engine", lambda *job: compiled.append(job) or original(*job))
    compare(TRIAL)
    assert len(compiled) == 2
