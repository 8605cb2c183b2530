"""Many sets of values: each is the run with those values, and none is lost to an interruption."""

import numpy as np
import pytest

from sbmlmicro import InputError, SimulationError, load, run
from sbmlmicro.engine.native import engine as native
from sbmlmicro.engine.native import tasks
from sbmlmicro.model.common.scenarios import scenario_named
from sbmlmicro.running import options
from sbmlmicro.running.sweeps import checkpoints as journal
from sbmlmicro.running.sweeps.disease import DiseaseSolver
from sbmlmicro.running.sweeps.runner import running
from tests.models import model

PRICED = model(
    population=3000,
    parameters={"p": {"value": 0.2, "bounds": [0, 1]}, "price": 10, "d": 0.03},
    variables={"x": "price * bernoulli(0.5)"},
    transitions={"Alive": {"Dead": "p * if(price > 100, 9, 1)"}},
    outcomes={"Cost": {"value": "price", "discount": "d"}},
    report={"measures": {"cost": "price * count(Alive)", "level": "mean(x)", "c": "mean(Cost)"}},
    scenarios={"drug": {"p": "1.5 * p", "price": 4}, "late": {"from": 2, "p": "p / 2"}},
)
SETS = [{"p": 0.5}, {}, {"price": 3.0, "p": 0.1}, {"price": 7.0}]


@pytest.fixture
def journals(own_cache):
    return own_cache / "journals"


def swept(sets, engine="native", scenario=None, kept=(), repetitions=1, seed=5, source=PRICED):
    own, sampling = load(source), options.sampling(repetitions, seed, 2)
    solver = DiseaseSolver(own, engine, sampling, scenario and scenario_named(own, scenario), kept)
    with running(sampling, None) as runner:
        return runner.run(solver, sets)


@pytest.mark.parametrize(
    ("engine", "repetitions", "task"),
    [("native", 1, 21), ("native", 3, 21), ("native", 1, 12), ("native", 3, 12), ("exact", 1, 21)],
)
def test_each_set_is_the_run_with_those_values(monkeypatch, engine, repetitions, task):
    expected = [run(PRICED, engine=engine, repetitions=repetitions, seed=5, set=s) for s in SETS]
    compiled, real = [], native.compile_kernel
    monkeypatch.setattr(native, "compile_kernel", lambda *a: compiled.append(1) or real(*a))
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 2**task)
    for means, result in zip(swept(SETS, engine, repetitions=repetitions), expected, strict=True):
        assert means.tobytes() == result["mean"].tobytes()
    assert len(compiled) == (engine == "native")


@pytest.mark.parametrize("scenario", ["drug", "late"])
def test_a_scenario_applies_on_top_of_a_set(scenario):
    edited = PRICED | {"parameters": PRICED["parameters"] | {"p": 0.4}}
    expected = run(edited, seed=5, scenario=scenario, set={"price": 10})
    found = swept([{"p": 0.4}], scenario=scenario, kept=["price"])
    assert found.tobytes() == expected["mean"].tobytes()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"q": 1.0}, "unknown parameter `q`"),
        ({"p": 2.0}, "`p` is 2, outside its bounds"),
        ({"p": 0.9}, "in the scenario `drug`, `p` is 1.35"),
        ({"price": np.nan}, "`price` is NaN"),
        ({"d": 3.0}, "the discount of `Cost` is 3"),
    ],
)
def test_a_bad_set_is_named_before_any_runs(monkeypatch, values, message):
    monkeypatch.delattr(DiseaseSolver, "solve")
    with pytest.raises(InputError, match=f"with set 1 .*{message}"):
        swept([{}, values], scenario="drug")


@pytest.mark.parametrize("engine", ["native", "exact"])
def test_a_failed_run_names_its_set(engine):
    with pytest.raises(SimulationError, match=r"with set 4 \(price=101\): .* is 1.8"):
        swept([*SETS, {"price": 101.0}, {"price": 102.0}], engine)


def test_a_failure_takes_nothing_from_the_next_set(monkeypatch):
    monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", 2**12)
    sampling = options.sampling(1, 5, 2)
    failed, after = DiseaseSolver(load(PRICED), "native", sampling).solve(
        [{"price": 101.0}, {}], sampling
    )
    assert isinstance(failed, SimulationError)
    assert after.tobytes() == run(PRICED, seed=5)["mean"].tobytes()


@pytest.fixture
def solved(monkeypatch):
    """The sets that have been run since a first attempt was interrupted after three."""
    seen, real, patience = [], DiseaseSolver.solve, iter([3])

    def solve(self, sets, sampling):
        most = next(patience, None)
        for number, found in enumerate(real(self, sets, sampling)):
            if number == most:
                raise KeyboardInterrupt
            seen.append(sets[number])
            yield found

    monkeypatch.setattr(DiseaseSolver, "solve", solve)
    with pytest.raises(KeyboardInterrupt):
        swept(SETS)
    seen.clear()
    return seen


def test_an_interrupted_run_goes_on_to_the_same_bytes(solved, journals):
    resumed = swept(SETS)
    assert solved == SETS[3:]
    assert not list(journals.iterdir())
    assert resumed.tobytes() == swept(SETS).tobytes()


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 6},
        {"repetitions": 2},
        {"engine": "exact"},
        {"scenario": "late"},
        {"source": PRICED | {"population": 3001}},
    ],
)
def test_the_journal_of_another_setting_is_not_used(solved, change):
    swept(SETS, **change)
    assert solved == SETS


def test_the_journal_of_another_version_is_not_used(solved, monkeypatch):
    monkeypatch.setattr(journal, "VERSION", "99")
    swept(SETS)
    assert solved == SETS


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-8], lambda b: b[:70] + b"?" + b[71:], bytes.upper]
)
def test_a_damaged_journal_is_not_used(solved, journals, damage):
    [page] = journals.glob("*/*")
    page.write_bytes(damage(page.read_bytes()))
    swept(SETS)
    assert solved == SETS


def test_sets_are_saved_as_they_finish_in_case_the_process_is_killed(monkeypatch, journals):
    monkeypatch.setattr(journal, "_SECONDS_IN_A_PAGE", 0)
    sampling = options.sampling(1, 0, 1)
    with running(sampling, None) as runner:
        runner.run(DiseaseSolver(load(PRICED), "native", sampling), SETS)
        assert len(list(journals.glob("*/*.page"))) == len(SETS)
