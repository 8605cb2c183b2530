"""Event states, splitters and joiners, and what expressions see of them."""

import numpy as np
import pytest

from sbmlmicro import crosscheck, load
from sbmlmicro.base.errors import InputError, SbmlmicroWarning
from tests.importers.mist.projects import OPENS, SPLIT, assert_share, lives, macro

LINGERS = "may be lower than MIST's"
INSIDE = {"Sound": [1], "Normal": [1]}


def seen(path, *names):
    """What one person's records hold."""
    records = lives(path)
    return [[record[name].item() for record in records] for name in names]


def watching(*names):
    return [(phase, f"Saw{phase}{at}", name) for phase in (1, 3) for at, name in enumerate(names)]


def test_the_structure_of_the_model(mist):
    states = SPLIT | {"Main": ["Starter", *SPLIT["Main"]], "Starter": "event"}
    exits = {"Starter": {"Well": 1}, "Over": {"Dead": 0.1, "Well": 0.2}}
    model = load(mist(states=states, transitions=OPENS | exits, people={"Well": [1]}))
    assert [(p.name, p.splitter, p.states) for p in model.subprocesses] == [
        ("Heart", "Split", ("Sound", "Scarred")),
        ("Kidney", "Split", ("Normal", "Failing")),
    ]
    assert (model.events, model.terminal) == (("Join",), ("Dead",))
    assert [transition.target for transition in model.exits("Over")] == ["Well", "Dead"]
    assert "Starter" not in model.states
    assert (
        "Starter"
        in load(mist(states=states, transitions=OPENS | exits, people={"Starter": [1]})).states
    )


def test_a_splitter_takes_no_time_and_its_processes_last(mist):
    rules = watching("Split", "Split_Entered", "Heart", "Heart_Entered", "Main", "Main_Entered")
    path = mist(states=SPLIT, transitions=OPENS, people={"Well": [1]}, rules=rules, steps=2)
    after = seen(path, *(f"Saw3{at}" for at in range(6)))
    assert [values[1:] for values in after] == [[0, 0], [1, 0], [1, 1], [1, 0], [1, 1], [0, 0]]


def test_nobody_has_entered_anything_at_the_start(mist):
    path = mist(
        states=SPLIT,
        transitions=OPENS,
        people={"Well": [1]},
        rules=watching("Flags"),
        parameters={"Flags": macro("Well_Entered + 2 * Sound_Entered")},
        steps=3,
    )
    assert seen(path, "Saw10", "Saw30") == [[0, 0, 2, 0], [0, 2, 0, 0]]


def test_the_population_may_give_a_flag(mist):
    path = mist(
        people={"Alive": [1], "Alive_Entered": [1]}, rules=watching("Alive_Entered"), steps=2
    )
    assert seen(path, "Saw10", "Saw30") == [[0, 1, 0], [0, 0, 0]]


def test_a_transition_sees_the_entries_of_its_own_step_so_far(mist):
    exits = {"Sound": {"Scarred": 1}, "Normal": {"Failing": "Scarred_Entered"}}
    path = mist(states=SPLIT, transitions=OPENS | exits, people=INSIDE, steps=2, repetitions=20_000)
    _, first, second = lives(path)
    assert_share(first["Failing"], 0.5)  # where the heart moved first
    assert np.array_equal(second["Failing"], first["Failing"])


def test_whoever_starts_in_a_splitter_passes_it_in_step_1(mist):
    path = mist(
        states=SPLIT,
        transitions=OPENS | {"Sound": {"Scarred": 1}},
        people={"Split": [1]},
        rules=watching("Split", "Split_Entered", "Sound_Entered", "Heart"),
        steps=2,
    )
    assert seen(path, "Sound", "Scarred") == [[0, 1, 0], [0, 0, 1]]
    assert seen(path, "Saw10", "Saw13") == [[0, 1, 0], [0, 0, 1]]
    assert seen(path, "Saw31", "Saw32") == [[0, 0, 0], [0, 1, 0]]


def test_a_state_that_is_cut_off_lingers_until_the_next_transitions(mist):
    exits = {"Sound": {"Join": 1}, "Join": {"Over": "Normal * Kidney", "Dead": "Not(Normal)"}}
    exits["Over"] = {"Dead": "Normal"}
    rules = watching("Normal", "Sound", "Kidney")
    path = mist(states=SPLIT, transitions=OPENS | exits, people=INSIDE, rules=rules, steps=3)
    with pytest.warns(SbmlmicroWarning, match=f"`Normal`, `Failing` {LINGERS}"):
        assert seen(path, "Over", "Normal") == [[0, 1, 1, 1], [1, 0, 0, 0]]
        assert seen(path, "Saw10", "Saw30") == [[0, 1, 1, 0], [0, 1, 0, 0]]
        assert seen(path, "Saw31", "Saw32") == [[0] * 4] * 2
        assert crosscheck(path, repetitions=20).ok


def test_entering_a_splitter_again_at_once_gets_a_warning(mist):
    exits = {"Sound": {"Join": 0.5}, "Normal": {"Failing": 0.5}, "Join": {"Split": 1}}
    with pytest.warns(SbmlmicroWarning) as caught:
        load(mist(states=SPLIT, transitions=OPENS | exits, people=INSIDE))
    assert "MIST leaves such a person in `Failing` as well" in str(caught[-1].message)


def test_starting_in_instant_states_of_different_kinds_gets_a_warning(mist):
    states = SPLIT | {"Kidney": ["Normal", "Failing", "Inner"], "Failing": "splitter"}
    states |= {"Scarred": "event", "Inner": ["Deep"], "Deep": ""}
    exits = OPENS | {"Scarred": {"Sound": 1}, "Failing": {"Deep": 1}}
    with pytest.warns(SbmlmicroWarning, match="leave them in random order"):
        load(mist(states=states, transitions=exits, people={"Scarred": [1], "Failing": [1]}))


@pytest.mark.parametrize(
    ("states", "exits", "message"),
    [
        ({"Heart": ["Sound", "Scarred", "Main"]}, {}, "`Main` is inside itself"),
        ({"Kidney": ["Normal", "Failing", "Sound"]}, {}, "in the model twice"),
        ({"Scarred": "terminal"}, {}, "`Scarred` is not in the main process"),
        ({"Join": "joins Well"}, {}, "has no splitter in its own process"),
        ({"Over": "event"}, {}, "has no exits"),
        ({"Over": "event"}, {"Over": {"Join": 1}}, "cycle"),
        ({}, {"Split": {"Sound": 1}}, "`Kidney` has no splitter"),
        ({}, {"Split": {"Sound": 1, "Scarred": 1, "Normal": 1}}, "more than one way in"),
        ({}, {"Split": {"Over": 1}}, "leads into the processes beside it"),
        ({}, {"Sound": {"Dead": 0.1}}, "leaves its process only"),
        ({}, {"Sound": {"Failing": 0.1}}, "leaves its process only"),
        ({}, {"Well": {"Heart": 0.1}}, "a process has no transitions"),
        ({}, {"Well": {"Over": 0.7, "Dead": 0.7}}, "from `Well` to `Dead`.*more than 1"),
        ({"Main": [*SPLIT["Main"], "Not Entered"], "Not Entered": ""}, {}, "MIST empties"),
    ],
)
def test_a_diagram_that_mist_cannot_run_is_refused(mist, states, exits, message):
    path = mist(states=SPLIT | states, transitions=OPENS | exits, people={"Well": [1]})
    with pytest.raises(InputError, match=f"trial.zip, project 1.*{message}"):
        load(path)
