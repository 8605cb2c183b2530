"""Populations of rows, and populations that are drawn."""

import numpy as np
import pytest

from sbmlmicro import load
from sbmlmicro.base.errors import InputError, SbmlmicroWarning, SimulationError
from tests.importers.mist.projects import OPENS, SPLIT, assert_share, lives, macro, option


def test_each_row_is_repeated_and_a_constant_column_is_an_initial_value(mist):
    path = mist(
        people={"Alive": [1, 0], "Dead": [0, 1], "Age": [1, 2], "BP": [9, 9]}, repetitions=2
    )
    assert list(load(path).population.columns) == ["Age"]
    first, second = lives(path)
    assert [first[name].tolist() for name in ("Dead", "Age")] == [[0, 0, 1, 1], [1, 1, 2, 2]]
    assert second["BP"].tolist() == [9, 9]  # the dead have only their first record


def test_rows_may_start_in_inside_or_outside_a_splitter(mist):
    people = {"Well": [1, 0, 0], "Split": [0, 1, 0], "Scarred": [0, 0, 1], "Normal": [0, 0, 1]}
    first, second = lives(mist(states=SPLIT, transitions=OPENS, people=people))
    assert [first[name].tolist() for name in ("Split", "Sound")] == [[0, 0, 1], [0, 0, 0]]
    assert [second[name].tolist() for name in ("Split", "Sound")] == [[1, 1, 1], [1, 1, 0]]


@pytest.mark.parametrize(
    ("people", "message"),
    [
        ({"Well": [1, 0]}, "row 2: the person is in no state"),
        ({"Well": [1], "Dead": [1]}, "more than one state of `Main`"),
        ({"Well": [1], "Sound": [1], "Normal": [1]}, "more than one state of `Main`"),
        ({"Sound": [1]}, "only one of `Kidney` and `Heart`|only one of `Heart` and `Kidney`"),
        ({"Sound": [1], "Normal": [1], "Heart": [0]}, "`Heart` is not 1"),
        ({"Well": [1], "Heart": [1]}, "`Heart` is not 1"),
        ({"Well": [0.5]}, "neither 0 nor 1"),
        ({"Well": [1], "X": [None]}, "row 1: `X` is empty"),
        ({"Well": [1], "X": [float("nan")]}, "row 1: `X` is NaN"),
        ({"Well": [1], "X": ["1"]}, "row 1 does not have a number"),
        ({"Well": []}, "no people"),
        ({"Well": "1", "X": "Y", "Y": "X"}, "in a circle"),
        ({"Well": "1", "X": "Dead"}, "`Dead` has no value here"),
        ({"Well": "0"}, "in no state"),
        ({"Well": "0.9", "Dead": "0.1"}, "no person would pass"),
        ({"Sound": "1"}, "only some of the processes"),
    ],
)
def test_people_whom_mist_refuses_are_refused(mist, people, message):
    with pytest.raises(InputError, match=f"project 1, population 1.*({message})"):
        load(mist(states=SPLIT, transitions=OPENS, people=people))


def test_the_option_to_repair_a_population(mist):
    people = {"Alive": [1, 1, 1], "X": [1, None, 3]}
    path = mist(people=people, parameters={"RepairPopulation": option(10)})
    assert lives(path)[0]["X"].tolist() == [1, 3]
    with pytest.raises(InputError, match="`Main` is not 1"):
        load(mist(parameters={"RepairPopulation": option(0)}))


def test_drawn_columns_may_use_each_other_in_any_order(mist):
    people = {"Double": "2 * Age", "Age": "Uniform(0, 10)", "Alive": "Ls(Age, 7)"}
    people |= {"Dead": "1 - Alive", "Number": "IndividualID", "Noise": "Coin - Coin"}
    rules = [(0, "Age", "Age + 100 * Alive"), (0, "Row", "IndividualID + Repetition")]
    parameters = {"Coin": macro("Bernoulli(0.5)")}
    first = lives(mist(people=people, rules=rules, parameters=parameters, repetitions=20_000))[0]
    assert np.array_equal(first["Alive"], first["Double"] < 14)
    assert np.array_equal(first["Age"], first["Double"] / 2 + 100 * first["Alive"])
    assert np.array_equal(first["Number"], np.arange(20_000))
    assert np.array_equal(first["Row"], 1 + first["Number"])
    assert_share(first["Alive"], 0.7)
    assert_share(first["Noise"] == 0, 0.5)


def test_drawn_people_may_start_inside_a_splitter(mist):
    people = {"Well": "Bernoulli(0.4)", "Normal": "1 - Well"}
    people |= {"Sound": "Normal * Bernoulli(0.5)", "Scarred": "Normal - Sound"}
    first = lives(mist(states=SPLIT, transitions=OPENS, people=people, repetitions=20_000))[0]
    for name, share in {"Well": 0.4, "Normal": 0.6, "Sound": 0.3, "Scarred": 0.3}.items():
        assert_share(first[name], share)


@pytest.mark.parametrize(
    "people",
    [
        {"Well": "Bernoulli(0.5)", "Dead": "Bernoulli(0.5)"},
        {"Well": "Bernoulli(0.5)", "Sound": "1 - Well", "Normal": "1"},
    ],
)
def test_drawn_people_in_two_states_stop_the_run(mist, people):
    with pytest.raises(SimulationError, match="population 1"):
        lives(mist(states=SPLIT, transitions=OPENS, people=people, repetitions=100))


def test_a_seed_that_serves_both_the_people_and_their_lives_gets_a_warning(mist):
    parameters = {"RandomSeed": option(1)}
    load(mist(parameters=parameters))
    with pytest.warns(SbmlmicroWarning, match="same random numbers"):
        load(mist(people={"Alive": "1", "X": "Uniform(0, 1)"}, parameters=parameters))


@pytest.mark.parametrize("rules", [[], [(0, "X", "X - 10")]])
def test_a_person_who_breaks_a_bound_is_drawn_again_whole(mist, rules):
    people = {
        "Alive": "1",
        "Coin": "Bernoulli(0.5)",
        "X": "Coin - Bernoulli(0.5)",
        "Root": "Sqrt(X)",
    }
    parameters = {"X": ("Number", "[0,1]")}
    first = lives(mist(people=people, rules=rules, parameters=parameters, repetitions=20_000))[0]
    assert set(first["X"] + 10 * len(rules)) == {0, 1}
    assert_share(first["Coin"], 2 / 3)


def test_a_generated_population_warns_of_numbers_that_skip(mist):
    people, parameters = {"Alive": "1", "X": "Uniform(0, 2)"}, {"X": ("Number", "[0,1]")}
    with pytest.warns(SbmlmicroWarning, match="rule 1: `IndividualID` here counts all"):
        load(mist(people=people, parameters=parameters, rules=[(0, "Y", "IndividualID")]))


def test_objectives_become_targets_on_the_values_before_phase_0(mist):
    objectives = [
        ("1", "Age", "MEAN", 40, 1),
        ("Male", "Age", "STD", 15, 1),
        ("Male", "Age", "COUNT", 60, 0.1),
        ("Gr(Age, 50)", "Age - 50", "PERCENT05", 2, 1),
    ]
    people = {"Alive": "1", "Age": "Uniform(0, 100)", "Male": "Bernoulli(0.5)"}
    rules = [(0, "Age", "Age + 100")]
    path = mist(people=people, objectives=objectives, rules=rules, repetitions=200)
    first = lives(path)[0]
    age, male = first["Age"] - 100, first["Male"] == 1
    found = [age.mean(), age[male].std(ddof=1), male.sum(), np.percentile(age[age > 50] - 50, 5)]
    assert found == pytest.approx([40, 15, 60, 2], abs=1)
    with pytest.raises(InputError, match="objective 1: unknown statistic `MODE`"):
        load(mist(people=people, objectives=[("1", "Age", "MODE", 1, 1)]))
