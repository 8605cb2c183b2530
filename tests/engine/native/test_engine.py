import numpy as np
import pytest

from sbmlmicro import SimulationError, load, run
from sbmlmicro.engine.native import tasks
from tests.jit.elementwise import compute
from tests.models import EXAMPLE_PATHS, assert_same_table, model

NOISY = model(
    variables={"x": "normal(0, 1)", "y": 0},
    before=["x = x * 1.1 + exp(normal(0, 1)) ^ 0.7", {"do": "y = y + x", "probability": 0.5}],
    transitions={"Alive": {"Dead": "expit(x) / 3"}},
    report={"by": {"sign": {"up": "x > 1"}}},
)


def individuals(subject, **options):
    return run(subject, individuals=True, **options).individuals


def example_5_by_hand(person, draw):
    male, age, bp, cost, state = person % 100 >= 50, person % 50 + 1, 120, 0, "Healthy"
    for step in range(1, 11):
        age += 1
        bp += age / 10
        excess = (bp - 120) / 100
        exits = {
            "Healthy": {
                "Dead": age / 1000,
                "Sick": min(0.8, 0.1 * (1 + male) + 0.01 * age + excess * excess),
            },
            "Sick": {"Healthy": 0.1, "Dead": min(0.9, 0.01 * age + 0.2 * male)},
        }[state]
        totals = zip(exits, np.cumsum(list(exits.values())), strict=True)
        state = next((target for target, total in totals if total > draw[step]), state)
        treated = bp > 140
        bp -= treated * 10
        cost += age + treated * 10
        yield [person, step, state == "Sick", state == "Dead", age, bp, cost]
        if state == "Dead":
            return


def test_every_life_in_example_5_matches_plain_python():
    person, step = np.indices((300, 11)).reshape(2, -1)
    draws = compute("uniform(0, 1, 'transition')", seed=7, person=person, step=step).reshape(-1, 11)
    expected = [row for person in range(300) for row in example_5_by_hand(person, draws[person])]
    found = individuals(EXAMPLE_PATHS[4], population=300, seed=7)
    columns = [found[name] for name in ("individual", "time", "Sick", "Dead", "Age", "BP", "Cost")]
    assert np.array(columns).T[found["time"] > 0].tolist() == expected


@pytest.mark.parametrize(("people", "repetitions"), [(3001, 2), (37, 150)])
def test_results_are_the_same_bytes_however_the_work_is_split(monkeypatch, people, repetitions):
    size = {"population": people, "repetitions": repetitions}
    whole = run(NOISY, threads=1, individuals=True, **size)
    for person_steps, threads in [(1, 3), (5000, 2)]:
        monkeypatch.setattr(tasks, "_PERSON_STEPS_IN_A_TASK", person_steps)
        split = run(NOISY, threads=threads, individuals=True, **size)
        assert_same_table(split, whole)
        assert_same_table(split.individuals, whole.individuals)
        assert_same_table(run(NOISY, threads=threads, **size), whole)


def test_a_baseline_processor_gives_the_same_bytes(monkeypatch):
    host = run(NOISY, population=1000, individuals=True)
    monkeypatch.setenv("SBMLMICRO_CPU", "baseline")
    baseline = run(NOISY, population=1000, individuals=True)
    assert_same_table(baseline, host)
    assert_same_table(baseline.individuals, host.individuals)


def test_the_first_people_of_a_large_run_are_the_small_run():
    small, large = individuals(NOISY, population=100), individuals(NOISY, population=20_000)
    for name in small.columns:
        np.testing.assert_array_equal(large[name][large["individual"] < 100], small[name])


def test_seeds_and_repetitions_differ():
    runs = individuals(NOISY, repetitions=2).where(time=0)
    other = individuals(NOISY, seed=1).where(time=0)
    assert len({*runs["x"], *other["x"]}) == 30


def test_adding_a_rule_that_draws_leaves_every_other_draw_alone():
    more = NOISY | {
        "variables": {"z": "uniform(0, 1)", **NOISY["variables"]},
        "before": ["z = normal(z, 1)", *NOISY["before"]],
    }
    before, after = individuals(NOISY, population=200), individuals(more, population=200)
    for name in before.columns:
        np.testing.assert_array_equal(after[name], before[name])


def test_a_higher_probability_takes_the_same_people_and_more():
    subject = model(steps=1, parameters={"p": 0.2}, transitions={"Alive": {"Dead": "p"}})
    low, high = (individuals(subject, population=500, set={"p": p})["Dead"] for p in (0.2, 0.4))
    assert (high >= low).all()
    assert high.sum() > low.sum()


def test_after_rules_run_in_the_step_of_death_and_never_again():
    subject = model(
        population=1,
        step_length=0.5,
        variables={"n": 0, "lived": 0, "clock": "time"},
        transitions={"Alive": {"Dead": "time == 2"}},
        after=["n = n + 1", "lived = lived + alive", "clock = elapsed"],
    )
    result = run(subject, individuals=True)
    assert result.individuals["time"].tolist() == [0, 1, 2]
    assert result.where(time=3)["mean"].tolist() == [0, 1, 2, 1, 1]


def test_a_users_name_wins_over_a_built_in():
    subject = model(variables={"time": 5, "x": "time + index()"}, population=2, steps=0)
    found = individuals(subject)
    assert (found["time_"].tolist(), found["x"].tolist()) == ([5, 5], [5, 6])


@pytest.mark.parametrize("engine", ["native", "exact"])
@pytest.mark.parametrize(
    ("exits", "message"),
    [
        ({"Dead": "x / 100"}, r"Alive\.Dead: person 300, step 2: .* is 1.5, outside .*x = 150"),
        ({"Dead": "-x"}, "person 300, step 2: .* is -150, outside"),
        ({"Dead": 0.5, "Ill": "x / 200"}, r"Ill: person 30\d, step 2: .*0.5 \+ 0.75 = 1.25"),
    ],
)
def test_a_bad_probability_names_the_person_step_line_and_values(engine, exits, message):
    subject = model(
        population=600,
        states=["Alive", "Ill", "Dead"],
        variables={"x": 0},
        before=["x = if(index >= 300 and time == 2, 150, 0)"],
        transitions={"Alive": exits},
    )
    with pytest.raises(SimulationError, match=message):
        run(subject, engine=engine)


@pytest.mark.parametrize("engine", ["native", "sbml", "exact"])
def test_an_empty_state_and_rounding_raise_nothing(engine):
    subject = model(
        states=["A", "B", "C", "Dead"],
        parameters={"p": 0.1, "huge": 7},
        transitions={
            "A": {"B": "0.34 + p", "Dead": "0.56", "C": "1 - 0.9 - p"},
            "C": {"A": "huge"},
        },
    )
    assert run(subject, engine=engine).where(time=1, measure="A")["mean"] == 0


def test_lanes_beyond_the_last_person_raise_nothing():
    subject = model(population=3, transitions={"Alive": {"Dead": "index / 2"}})
    assert run(load(subject)).where(time=0, measure="Alive")["mean"] == 3
