"""Every engine and file format gives what the manual says, on random models."""

import itertools
import math
import re

import numpy as np
import pytest

from sbmlmicro import SimulationError, export, import_, load, run, validate
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.model.disease.weights import head_count
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import sampling
from sbmlmicro.verify.crosscheck.exact import compare_with_exact
from sbmlmicro.verify.plain.bits import person_key
from sbmlmicro.verify.plain.people import Crowd, Stop
from sbmlmicro.verify.plain.report import PlainReport
from tests.models import assert_same_table
from tests.random_models import random_model
from tests.random_models.layout import Layout
from tests.verify.plain.compare import assert_as_plain, plain_simulation
from tests.verify.plain.features import FEATURES, counting_features, implies_a_splitter

# SBML takes longer, so it gets a few of the smaller models that still show every feature.
SBML_SEEDS = [1, 5, 8, 19, 24, 29, 30, 31, 35, 37]
SEEDS = sorted({*range(20), *SBML_SEEDS})
REPETITIONS = 2


def result_of(source, seed, **options):
    return run(source, seed=seed, repetitions=REPETITIONS, individuals=True, **options)


def assert_same_result(found, expected):
    assert_same_table(found.individuals, expected.individuals)
    assert_same_table(found, expected)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_native_engine_does_what_the_manual_says(seed):
    model = random_model(seed, large=True)
    assert_as_plain(result_of(model, seed), model, seed, REPETITIONS)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("scenario", ["at once", "later"])
@pytest.mark.parametrize("seed", range(1, 11))
def test_a_scenario_does_what_the_manual_says(seed, scenario):
    model = random_model(seed, large=True)
    values = {next(iter(model["parameters"])): 0.7}
    result = result_of(model, seed, scenario=scenario, set=values)
    assert_as_plain(result, model, seed, REPETITIONS, scenario=scenario, values=values)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("seed", SBML_SEEDS)
def test_arrayed_flattened_and_imported_models_give_the_native_values(tmp_path, seed):
    model = random_model(seed, large=True)
    for flat, people in [(False, None), (True, 3)]:  # flat files grow quickly
        file, native = tmp_path / f"flat_{flat}.xml", result_of(model, seed, population=people)
        export(model, file, flat=flat, population=people)
        assert_same_result(result_of(file, seed, engine="sbml"), native)
        import_(file, tmp_path / "again.yaml")
        assert_same_result(result_of(tmp_path / "again.yaml", seed), native)
        assert validate(file).problems == ()


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("seed", range(8))
def test_the_exact_solver_agrees_with_many_native_runs(seed):
    runs, content = 10_000, random_model(seed, finite=True, large=True)
    model = load(content)
    simulated, exact = summarise(NativeEngine(model, 0), sampling(runs, 0, None)), solve(model)
    agreement = compare_with_exact(simulated, exact, runs)
    assert agreement.ok, agreement
    # Totals over steps have no exact variance. A person's step adds between -1 and 1 to them, so
    # the empirical Bernstein bound (Maurer and Pontil, 2009) holds: false alarms are below 1e-5.
    found, expected = simulated.columns(), exact.summary.columns()
    over_steps = [
        name
        for name, text in content["report"].get("measures", {}).items()
        if text.startswith(("incidence", "person_time", "cumulative"))
    ]
    rows = np.isin(found["measure"], over_steps)
    level, span = math.log(4e9), 2 * model.steps * head_count(model.population)
    bound = found["sd"][rows] * math.sqrt(2 * level / runs) + 7 * span * level / (3 * (runs - 1))
    assert (np.abs(found["mean"][rows] - expected["mean"][rows]) <= bound).all()


@pytest.mark.slow
def test_every_feature_really_happens_in_the_models_that_go_through_sbml(monkeypatch):
    seen = counting_features(monkeypatch)
    for seed in SBML_SEEDS:
        simulation = plain_simulation(content := random_model(seed, large=True))
        for repetition in range(REPETITIONS):
            PlainReport(simulation.compiler).rows(list(simulation.history(seed, repetition)))
        is_implied = implies_a_splitter(content, Layout(content))
        seen["a start in a splitter that is only implied"] += is_implied
    assert set(+seen) == FEATURES


def faults_in(model):
    """Where each person would stop the run, if nobody had stopped it before."""
    simulation = plain_simulation(model)
    for index in range(simulation.model.population.size):
        person = simulation.begin(index, person_key(0, 0, index))
        try:
            for _ in range(model["steps"]):
                person = simulation.step(person, Crowd())
        except Stop as stop:
            yield str(stop).partition(":")[0]


@pytest.mark.slow
@pytest.mark.parametrize("position", range(2))
def test_a_run_stops_where_its_redraws_run_out(position):
    models = (random_model(seed) | {"redraws": 1} for seed in itertools.count())
    failing = (m for m in models if "pooled" not in m["variables"] and any(faults_in(m)))
    model = next(itertools.islice(failing, position, None))
    faults = set(faults_in(model))
    for engine in ("native", "sbml"):
        with pytest.raises(SimulationError, match="guarded") as caught:
            run(model, engine=engine)
        assert re.search(r"person \d+, step \d+", str(caught.value))[0] in faults


def test_a_table_from_a_file_is_the_table_written_inline(tmp_path):
    rows = ["age,male,q", "40,1,0.4", "0,0,0.1", "40,0,0.3", "0,1,0.2"]
    (tmp_path / "life.csv").write_text("\n".join(rows))
    model = {
        "steps": 4,
        "population": 80,
        "states": ["Alive", "Dead"],
        "variables": {"Age": "index", "Male": "bernoulli(0.5)"},
        "before": ["Age = Age + 1"],
        "transitions": {"Alive": {"Dead": "life(Age, Male)"}},
    }
    from_file = {"file": str(tmp_path / "life.csv"), "by": {"age": "bands", "male": "categories"}}
    inline = {
        "by": {"age": {"bands": [0, 40, "inf"]}, "male": {"categories": [0, 1]}},
        "values": [[0.1, 0.2], [0.3, 0.4]],
    }
    for engine in ("native", "sbml"):
        result = result_of(model | {"tables": {"life": from_file}}, 0, engine=engine)
        assert_as_plain(result, model | {"tables": {"life": inline}}, 0, REPETITIONS)
