"""The phases of rules, validation rules and retries."""

import numpy as np
import pytest

from sbmlmicro import load
from sbmlmicro.base.errors import SbmlmicroWarning, SimulationError
from tests.importers.mist.projects import assert_share, lives, macro, option

TRIES = "NumberOfTriesToRecalculateSimulationStep"
REDRAWN = "is drawn again, the last step too"


def test_rules_run_in_order_and_also_in_the_step_of_death(mist):
    rules = [(1, "X", "X + 1"), (1, "X", "X * 10", ""), (3, "X", "X + Dead"), (3, "Y", "X")]
    records = lives(mist(rules=rules, transitions={"Alive": {"Dead": "Eq(X, 110)"}}, steps=5))
    assert [record["Y"].item() for record in records] == [0, 10, 111]


def test_a_probability_that_is_a_condition_becomes_when(mist):
    rules = [(1, "A", "1", p) for p in ("1", "", "Gr(Time, 1)", "Iif(Alive, 1, 0)", "0.3 * Alive")]
    kinds = [(bool(r.when), bool(r.probability)) for r in load(mist(rules=rules)).before]
    assert kinds == [(False, False)] * 2 + [(True, False)] * 2 + [(False, True)]
    assert_share(lives(mist(rules=rules[-1:], repetitions=20_000))[1]["A"], 0.3)


def test_a_probability_above_1_stops_the_run_unless_checks_are_off(mist):
    parts = {"people": {"Alive": [1, 1], "P": [2, -1]}, "rules": [(1, "X", "1", "P")]}
    with pytest.raises(SimulationError, match="rule 1"):
        lives(mist(**parts))
    unchecked = {"ValidateDataInRuntime": option(0), "X": ("Integer", "[5,6]")}
    assert lives(mist(**parts, parameters=unchecked))[1]["X"].tolist() == [1, 0]


def test_phase_0_runs_in_order_before_the_first_record(mist):
    rules = [
        (0, "Early", "Age + Late"),
        (0, "Age", "Twice"),
        (0, "Middle", "Twice"),
        (0, "Age", "Age + 1", "Gr(Age, 30)"),
        (0, "Late", "Age + Alive + Alive_Entered"),
        (0, "Same", "Same + 1"),
        (1, "Next", "Twice"),
    ]
    people = {"Alive": [1, 1], "Age": [10, 20], "Same": [5, 5]}
    first, second = lives(mist(people=people, rules=rules, parameters={"Twice": macro("2 * Age")}))
    found = {name: first[name].tolist() for name in ("Early", "Middle", "Age", "Late", "Same")}
    expected = {"Early": [10, 20], "Middle": [40, 80], "Age": [20, 41], "Late": [21, 42]}
    assert found == expected | {"Same": [6, 6]}
    assert second["Next"].tolist() == [40, 82]


def test_a_draw_of_phase_0_is_made_once_for_each_repetition(mist):
    rules = [(0, "X", "Uniform(1, 2)", "0.25"), (0, "Copy", "X"), (0, "X", "X - Copy")]
    first = lives(mist(rules=rules, repetitions=20_000))[0]
    assert not first["X"].any()
    assert_share(first["Copy"] > 0, 0.25)


def test_time_in_phase_0_gets_a_warning(mist):
    with pytest.warns(SbmlmicroWarning, match="rule 1: `Time` is 0 in phase 0"):
        assert lives(mist(rules=[(0, "X", "Time + 1")]))[0]["X"] == 1


def test_a_variable_with_entered_in_its_name_is_emptied_at_each_step(mist):
    rules = [(1, "Seen", "Age_Entered_Study"), (3, "After", "Age_Entered_Study")]
    records = lives(mist(people={"Alive": [1], "Age_Entered_Study": [50]}, rules=rules, steps=2))
    assert [(r["Seen"].item(), r["After"].item()) for r in records] == [(0, 0), (50, 0), (0, 0)]


def test_a_broken_bound_redraws_the_whole_step(mist):
    path = mist(
        transitions={"Alive": {"Dead": 0.5}},
        rules=[(0, TRIES, "60"), (3, "X", "Dead + Bernoulli(0.5)")],
        parameters={"X": ("Integer", "[0,1]"), TRIES: option(5)},
        repetitions=20_000,
    )
    with pytest.warns(SbmlmicroWarning, match=f"`X` {REDRAWN}"):
        assert load(path).redraws == 59
        assert_share(lives(path)[1]["Dead"], 1 / 3)


@pytest.mark.parametrize(
    ("rule", "can_break"),
    [
        ((1, "X", "X + 1"), False),  # another try would do the same
        ((1, "X", "X + 1", "Alive"), False),
        ((1, "X", "Min(X + Bernoulli(0.5), 9)"), False),
        ((1, "X", "Binomial(9, 0.5)"), False),
        ((1, "X", "X + 1", "0.5"), True),
        ((3, "X", "X + 1", "Alive"), True),
        ((1, "X", "Uniform(0, 9)"), True),
        ((3, "X", "Y"), True),
    ],
)
def test_steps_are_redrawn_only_if_chance_can_break_a_bound(mist, recwarn, rule, can_break):
    path = mist(rules=[(1, "Y", "Geometric(0.5)"), rule], parameters={"X": ("Integer", "[0,9]")})
    assert (load(path).redraws, len(recwarn)) == ((4, 1) if can_break else (0, 0))


def test_a_bound_that_no_retry_can_mend_stops_the_run(mist):
    path = mist(rules=[(1, "X", "X + 1")], parameters={"X": ("Number", "[0,2]")}, steps=3)
    with pytest.raises(SimulationError, match="rule 1: person 0, step 3"):
        lives(path)


def test_a_value_may_start_outside_its_bounds_but_not_be_given_one(mist):
    path = mist(
        rules=[(0, "Kept", "7"), (1, "X", "Bernoulli(0.5)", "0.5")],
        parameters={"Kept": ("Number", "[0,1]"), "X": ("Number", "[1,3]"), TRIES: option(60)},
        repetitions=20_000,
    )
    with pytest.warns(SbmlmicroWarning, match=REDRAWN):
        first, second = lives(path)
    assert np.all(first["Kept"] == 7) and not first["X"].any()
    assert_share(second["X"], 1 / 3)


def test_a_fault_in_a_transition_names_it(mist):
    path = mist(transitions={"Alive": {"Dead": "Time * 0.6"}}, steps=2, repetitions=100)
    with pytest.raises(
        SimulationError, match=r"(?s)transition from `Alive` to `Dead`.*Time \* 0.6"
    ):
        lives(path)
