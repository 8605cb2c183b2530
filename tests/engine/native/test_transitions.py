"""Event states and processes, against probabilities that are worked out by hand."""

import math

import pytest

from sbmlmicro import SimulationError, UnsupportedError, crosscheck, run
from tests.models import ENGINES, exact_means, model


def parallel(**keys):
    processes = {"Ill": {"P": ["P0", "P1"], "Q": ["Q0", "Q1"]}}
    base = {"steps": 1, "population": 1, "states": ["Ill", "Dead"], "terminal": ["Dead"]}
    return base | {"processes": processes} | keys


@pytest.mark.slow
def test_an_event_state_is_left_in_the_step_that_enters_it():
    subject = model(
        population=1,
        states=["Well", "Fit", "Coma", "Ill", "Dead"],
        events=["Coma", "Fit"],
        transitions={
            "Well": {"Fit": 0.5},
            "Fit": {"Coma": 0.4, "Ill": 0.6},
            "Coma": {"Dead": 0.25, "Ill": 0.75},
            "Ill": {"Dead": 1},
        },
    )
    found = exact_means(subject, time=1)
    assert found == pytest.approx(
        {"Well": 0.5, "Fit": 0, "Coma": 0, "Ill": 0.45, "Dead": 0.05}
        | {"incidence(Fit)": 0.5, "incidence(Coma)": 0.2}
    )
    assert crosscheck(subject, population=50).ok


def test_processes_take_their_turns_in_random_order():
    """Whichever goes first blocks the other."""
    subject = parallel(transitions={"P0": {"P1": "not Q1"}, "Q0": {"Q1": "not P1"}})
    found = exact_means(subject, time=1)
    assert (found["P1"], found["Q1"]) == (0.5, 0.5)
    assert crosscheck(subject, population=50).ok


@pytest.mark.slow
def test_a_joiner_ends_every_process_of_its_splitter():
    measures = {name: f"count({name})" for name in ("Ill", "Q0", "Q1", "Dead")}
    measures |= {f"cut_{name}": f"count(interrupted({name}))" for name in ("P0", "Q0", "Q1")}
    subject = parallel(
        transitions={"P0": {"Dead": 0.4}, "Q0": {"Q1": 1}}, report={"measures": measures}, steps=2
    )
    expected = {"Ill": 0.6, "Q0": 0, "Q1": 0.6, "Dead": 0.4, "cut_P0": 0, "cut_Q0": 0.2}
    assert exact_means(subject, time=1) == pytest.approx(expected | {"cut_Q1": 0.2})
    assert exact_means(subject, time=2)["cut_Q1"] == pytest.approx(0.6 * 0.4)
    assert crosscheck(subject, population=50).ok


def test_the_exit_of_a_splitter_competes_with_its_processes():
    subject = parallel(
        states=["Ill", "Well", "Dead"], transitions={"Ill": {"Well": 0.5}, "P0": {"Dead": 0.2}}
    )
    found = exact_means(subject, time=1)
    assert (found["Well"], found["Dead"]) == pytest.approx((0.5 * 0.9, 0.2 * 0.75))
    assert crosscheck(subject, population=50).ok


def test_a_process_that_has_just_begun_waits_unless_it_begins_in_an_event():
    subject = parallel(
        states=["Well", "Ill", "Dead"],
        events=["Q0"],
        transitions={"Well": {"Ill": 1}, "P0": {"P1": 1}, "Q0": {"Q1": 1}},
    )
    found = exact_means(subject, time=1)
    assert (found["P0"], found["Q1"]) == (1, 1)
    assert crosscheck(subject, repetitions=2).ok


@pytest.mark.parametrize("engine", ENGINES)
def test_entered_and_time_in_state_change_after_the_transitions(engine):
    subject = model(
        steps=5,
        population=1,
        states=["A", "Relapse", "Dead"],
        events=["Relapse"],
        variables={"early": 0, "late": 0, "lasted": 0},
        before=["early = 10 * entered(A) + time_in_state(A)"],
        transitions={
            "A": {
                "Relapse": {
                    "probability": "time_in_state(A) == 2",
                    "do": "lasted = time_in_state(A)",
                },
                "Dead": "time == 4",
            },
            "Relapse": {"A": 1},
        },
        after=["late = 10 * entered(A) + time_in_state(A)"],
        report={
            "measures": {name: f"sum({name})" for name in ("early", "late", "lasted")}
            | {"died": "count(entered(Dead))"}
        },
    )
    result = run(subject, engine=engine)
    assert {
        name: result.where(measure=name)["mean"].tolist() for name in subject["report"]["measures"]
    } == {
        "early": [0, 10, 1, 2, 10, 10],
        "late": [0, 1, 2, 10, 0, 0],
        "lasted": [0, 0, 0, 2, 2, 2],
        "died": [0, 0, 0, 0, 1, 0],
    }


def test_rates_compete():
    subject = model(
        population=1,
        step_length=0.5,
        states=["Alive", "Ill", "Dead"],
        transitions={
            "Alive": {"Ill": {"rate": 3}, "Dead": {"rate": 1}},
            "Ill": {"Dead": {"rate": 0}},
        },
    )
    gone = 1 - math.exp(-4 * 0.5)
    expected = {"Alive": 1 - gone, "Ill": 0.75 * gone, "Dead": 0.25 * gone}
    assert exact_means(subject, time=1) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"transitions": {"Alive": {"Dead": {"rate": "2 - time"}}}}, "step 3.*rates? of"),
        ({"transitions": {"Alive": {"Dead": {"rate": "1 / (2 - time)"}}}}, "step 2.*rates? of"),
        (
            {"events": ["Alive"], "transitions": {"Alive": {"Dead": "time / 2"}}},
            "step 1.*(less than 1|total 1)",
        ),
        ({"start": {"Alive": "index / 10", "Dead": 0.9}}, "step 0.*probabilities of starting"),
    ],
)
def test_an_impossible_rate_or_total_stops_every_engine(engine, keys, message):
    with pytest.raises(SimulationError, match=f"(?s){message}"):
        run(model(**keys, population=100), engine=engine)


def test_starting_states_follow_variables_and_their_splitter():
    subject = parallel(
        variables={"old": "bernoulli(0.5)", "scarred": "P1"},
        start={"Ill": "0.2 + 0.4 * old", "Dead": "0.8 - 0.4 * old", "P1": "old", "P0": "1 - old"},
    )
    found = exact_means(subject, time=0)
    assert [found[name] for name in ("Ill", "P1", "Q0", "scarred")] == pytest.approx(
        [0.4, 0.3, 0.4, 0.3]
    )
    assert crosscheck(subject, population=50).ok


def test_the_exact_solver_refuses_an_order_that_it_cannot_weigh():
    subject = parallel(
        states=["Well", "Ill", "Dead"],
        events=["P0", "Q0", "R0"],
        transitions={"Well": {"Ill": 1}, "P0": {"P1": 1}, "Q0": {"Q1": 1}, "R0": {"R1": 1}},
    )
    subject["processes"]["P1"] = {"R": ["R0", "R1"]}
    with pytest.raises(UnsupportedError, match="cannot order processes"):
        run(subject, engine="exact")
    assert run(subject).where(time=1, measure="R1")["mean"] == 1
