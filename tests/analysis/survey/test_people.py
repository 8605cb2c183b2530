"""A survey finds the very people of the run, however the work is divided."""

import json
import tracemalloc

import numpy as np
import pytest

from sbmlmicro import SimulationError, export, run, survey
from sbmlmicro.engine.native import tasks
from sbmlmicro.running.examples import all_examples
from tests.models import assert_same_table, model

BUSY = model(
    steps=6,
    population={"Age": list(range(30, 730))},
    states=["Alive", "Sick", "Dead"],
    parameters={"drift": 1, "price": 10},
    variables={"Age": None, "BP": {"initial": "normal(120, 5)", "bounds": [90, 150]}},
    redraws=30,
    before=["Age = Age + 1", "BP = BP + normal(drift, 6)"],
    transitions={"Alive": {"Sick": "BP / 600", "Dead": 0.05}, "Sick": {"Dead": 0.2}},
    outcomes={"Cost": "price * (1 + Sick)"},
    correction="half-cycle",
    scenarios={"late": {"from": 3, "price": 70, "after": ["BP = BP - uniform(0, 1)"]}},
)
CASES = {
    "plain": (BUSY, ["Age", "BP", "Sick", "Dead", "Cost"], {"set": {"drift": -1}}),
    "scenario": (BUSY, ["BP", "Cost"], {"scenario": "late"}),
    "generated": (BUSY | {"population": {"generate": 400}, "variables": {"Age": "uniform(0, 9)",
                  "BP": 120}}, ["Age", "BP"], {"population": 600}),
    "interacting": (all_examples()["sir"], ["Infected", "Recovered"], {"steps": 6}),
}  # fmt: skip
NOISY = {
    "sample": 300,
    "baseline": 1,
    "follow_up": [3, 5],
    "refusal": 0.2,
    "dropout": 0.1,
    "measurements": {"BP": {"observed": "BP + normal(0, 3)", "missing": 0.1}},
}


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 2**9)


def latest(lives, rows, name):
    """What the run's individuals say of each row. The dead keep their last values."""

    def keys(table):
        return (table["repetition"] * 10**6 + table["individual"]) * 100 + table["time"]

    return lives[name][np.searchsorted(keys(lives), keys(rows), side="right") - 1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*begins at step 3, but the run ends with step 1")
@pytest.mark.parametrize("case", CASES)
def test_the_people_are_those_of_the_run(case):
    subject, names, options = CASES[case]
    options = options | {"seed": 5, "repetitions": 2}
    design = NOISY | {"measurements": {"Noise": {"value": 0, "observed": "normal(0, 1)"}}}
    found = survey(subject, design | {"registers": names}, **options)
    whole = run(subject, individuals=True, **options)
    shorter = {t: run(subject, individuals=True, **options | {"steps": t}) for t in (1, 3, 5)}
    assert len(found.truth) == 300 * 3 * 2
    assert found.provenance["model_hash"] == whole.provenance["model_hash"]
    for name in names:
        for rows in (found, found.truth):
            for time in (1, 3, 5):  # a corrected total is that of a run that ends there
                ending = shorter[time] if name == "Cost" else whole
                visit = rows.where(time=time)
                np.testing.assert_array_equal(visit[name], latest(ending.individuals, visit, name))


def test_a_model_in_sbml_gives_the_same_data(tmp_path):
    export(BUSY, tmp_path / "model.xml")
    assert_same_table(survey(tmp_path / "model.xml", NOISY), survey(BUSY, NOISY))


def test_a_later_scenario_reaches_the_parameters_of_the_design():
    design = {"sample": 1, "follow_up": [2, 3], "registers": ["price"]}
    assert survey(BUSY, design, scenario="late")["price"].tolist() == [10, 10, 70]


def test_the_past_of_a_person_is_that_of_the_run():
    items = {"First": "at_start(BP)", "High": "ever(BP > 130)", "New": "entered(Sick)"}
    found = survey(BUSY, {"sample": 200, "follow_up": [4], "registers": items}).where(time=4)
    lives = run(BUSY, individuals=True).individuals
    for row, person in enumerate(found["individual"]):
        life = lives.where(individual=person)
        fell_ill = life["Sick"][3:5].tolist() == [0, 1]
        expected = [life["BP"][0], life["BP"][:5].max() > 130, fell_ill]
        assert [found[name][row] for name in items] == expected


@pytest.mark.slow
@pytest.mark.parametrize("sample", [300, {"probability": "Age / 1000"}])
def test_the_bytes_do_not_depend_on_threads_or_tasks(sample, tmp_path, monkeypatch):
    design = NOISY | {"sample": sample}
    survey(BUSY, design, repetitions=2, threads=3, output=tmp_path / "a.csv")
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 2**21)
    survey(BUSY, design, repetitions=2, threads=1, output=tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    other = survey(BUSY, design | {"refusal": 0.3}).provenance["survey_hash"]
    assert json.loads((tmp_path / "a.csv.json").read_text())["survey_hash"] != other


def test_changing_one_part_of_a_design_leaves_the_other_draws_alone():
    first = survey(BUSY, NOISY)
    extra = {"Age": {"observed": "Age + normal(0, 1)", "missing": 0.5}}
    larger = NOISY | {"sample": 400, "refusal": 0, "measurements": extra | NOISY["measurements"]}
    second = survey(BUSY, larger)
    kept = np.isin(second["individual"], first["individual"])
    for name in ("individual", "status", "BP"):
        np.testing.assert_array_equal(second[name][kept], first[name])


def test_a_fault_in_a_life_is_the_one_that_the_run_reports():
    subject = model(transitions={"Alive": {"Dead": "(index == 7) * (time == 2) * 3"}})
    with pytest.raises(SimulationError) as expected:
        run(subject)
    with pytest.raises(SimulationError, match="person 7, step 2") as found:
        survey(subject, {"sample": 10, "follow_up": [3], "registers": ["Dead"]})
    assert str(found.value) == str(expected.value)


def test_memory_follows_the_sample_and_not_the_population_or_the_steps(monkeypatch):
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 2**14)
    subject = model(steps=3650, transitions={"Alive": {"Dead": 1e-4}})
    design = {"sample": 1000, "follow_up": [3650], "registers": ["Dead"]}
    survey(subject, design, population=1000)  # for the imports
    tracemalloc.start()
    try:
        survey(subject, design, population=2_000_000, threads=1)
        assert tracemalloc.get_traced_memory()[1] < 4_000_000  # 2 bytes a person
    finally:
        tracemalloc.stop()
