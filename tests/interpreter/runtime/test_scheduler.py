"""SBML's event semantics, each against the outcome that the specification describes."""

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import Document, SimulationError, simulate
from sbmlmicro.base import limits


def document(**values):
    doc = Document.new("m")
    for name, value in values.items():
        doc.add_parameter(name, value, constant=False)
    return doc


def course(doc, name, end=5, **options):
    return simulate(doc, end=end, points=end + 1, **options)[name].tolist()


def test_an_event_fires_on_the_rising_edge_only():
    doc = document(n=0)
    doc.add_event("e", "time >= 1 and time < 2.5 or time >= 4", {"n": "n + 1"})
    assert course(doc, "n") == [0, 1, 1, 1, 2, 2]


@pytest.mark.parametrize(("initial_value", "count"), [(True, 0), (False, 1)])
def test_initial_value_decides_whether_it_fires_at_the_start(initial_value, count):
    doc = document(n=0)
    doc.add_event("e", "true", {"n": "n + 1"}, initial_value=initial_value)
    assert course(doc, "n", end=1) == [count, count]


@pytest.mark.parametrize(("persistent", "expected"), [(True, 1), (False, 0)])
def test_a_trigger_that_falls_cancels_an_event_that_is_not_persistent(persistent, expected):
    doc = document(n=0)
    doc.add_event("e", "time >= 1 and time < 2", {"n": 1}, delay=2, persistent=persistent)
    assert course(doc, "n") == [0, 0, 0, expected, expected, expected]


@pytest.mark.parametrize(("early", "expected"), [(True, 1), (False, 3)])
def test_values_come_from_the_trigger_time_or_the_firing_time(early, expected):
    doc = document(x=0)
    doc.add_event("e", "time >= 1", {"x": "time"}, delay=2, use_values_from_trigger_time=early)
    assert course(doc, "x")[-1] == expected


@pytest.mark.parametrize(("early", "expected"), [(True, (2, 1)), (False, (2, 2))])
def test_simultaneous_events_swap_only_with_values_from_the_trigger_time(early, expected):
    doc = document(a=1, b=2)
    options = {"use_values_from_trigger_time": early}
    doc.add_event("second", "time >= 1", {"b": "a"}, priority=1, **options)
    doc.add_event("first", "time >= 1", {"a": "b"}, priority=2, **options)
    assert (course(doc, "a")[-1], course(doc, "b")[-1]) == expected


def test_the_assignments_of_one_event_take_effect_together():
    doc = document(a=1, b=2, seen=0)
    doc.add_event("swap", "time >= 1", {"a": "b", "b": "a"}, use_values_from_trigger_time=False)
    doc.add_event("halfway", "a == b", {"seen": 1})
    assert [course(doc, name)[-1] for name in ("a", "b", "seen")] == [2, 1, 0]


def add_digit(doc, trigger, digit, priority, **more):
    assignments = {"log": f"10 * log + {digit}", **more}
    doc.add_event(
        f"e{digit}", trigger, assignments, priority=priority, use_values_from_trigger_time=False
    )


def test_a_cascade_joins_the_queue_by_priority():
    doc = document(log=0, go=0)
    add_digit(doc, "time >= 1", 4, 1)
    add_digit(doc, "time >= 1", 1, 9, go=1)
    add_digit(doc, "time >= 1", 3, 3)
    add_digit(doc, "go == 1", 2, 5)
    assert course(doc, "log", end=1) == [0, 1234]


def test_priorities_are_evaluated_again_after_each_firing():
    doc = document(log=0, p=0)
    add_digit(doc, "time >= 1", 1, 9, p=8)
    add_digit(doc, "time >= 1", 3, 5)
    add_digit(doc, "time >= 1", 2, "p")
    assert course(doc, "log", end=1) == [0, 123]


def test_equals_fire_in_random_order_with_no_memory_of_earlier_ties():
    doc = document(log=0, go=0)
    add_digit(doc, "time >= 1", 1, 1, go=1)
    add_digit(doc, "time >= 1", 2, 1)
    add_digit(doc, "go == 1", 3, 1)
    runs = simulate(doc, start=1, end=1, repetitions=8000)
    orders, counts = np.unique(runs["log"], return_counts=True)
    assert orders.tolist() == [123, 132, 213]
    assert stats.chisquare(counts, [2000, 2000, 4000]).pvalue > 1e-6


def test_many_firings_of_one_event_can_be_pending_with_their_own_values():
    doc = document(tick=0, total=0)
    doc.add_event("clock", "time >= tick + 1", {"tick": "tick + 1"})
    doc.add_event("late", "tick % 2 == 1", {"total": "tick"}, delay=1000)
    assert course(doc, "total", end=1400)[1000:] == [0, *np.repeat(range(1, 400, 2), 2)]


@pytest.mark.parametrize("points", [2, 11, 101])
def test_a_brief_trigger_is_found_between_output_points(points):
    doc = document(x=0, at=0)
    doc.add_assignment_rule("x", "0.4 * time")
    doc.add_event("e", "0.18 < x < 0.19", {"at": "time"})
    assert simulate(doc, end=1, points=points)["at"][-1] == pytest.approx(0.45, rel=1e-15)


def test_strict_and_exact_comparisons_with_time():
    doc = document(after=0, at=0)
    doc.add_event("strict", "time > 2", {"after": 1})
    doc.add_event("exact", "time == 2.5", {"at": "time"})
    assert (course(doc, "after", end=3), course(doc, "at")[-1]) == ([0, 0, 0, 1], 2.5)


@pytest.mark.parametrize(("start", "delay"), [(0.5, 2.5), (2, 1), (0, 3)])
def test_a_delay_after_a_strict_comparison_ends_just_after_the_round_time(start, delay):
    doc = document(x=0)
    doc.add_event("e", f"time > {start}", {"x": 1}, delay=delay)
    assert course(doc, "x", end=4) == [0, 0, 0, 0, 1]


def test_rules_follow_events_whatever_their_order_in_the_file():
    doc = document(a=1, b=0, c=0, seen=0)
    doc.add_assignment_rule("c", "a + b")
    doc.add_assignment_rule("b", "2 * a")
    doc.add_event("raise", "time >= 1", {"a": 2})
    doc.add_event("notice", "c == 6", {"seen": "time"})
    assert (course(doc, "c", end=1), course(doc, "seen", end=1)) == ([3, 6], [0, 1])


def test_each_firing_draws_anew_and_a_seed_repeats():
    doc = document(tick=0, u=0)
    doc.add_event("e", "time >= tick + 1", {"tick": "tick + 1", "u": "uniform(0, 1)"})
    draws = course(doc, "u", end=3000)[1:]
    assert stats.kstest(draws, "uniform").pvalue > 1e-6
    assert course(doc, "u", end=3000)[1:] == draws != course(doc, "u", end=3000, seed=1)[1:]


def test_an_endless_cascade_stops_with_the_time_and_the_event():
    doc = document(x=0)
    doc.add_event("on", "x == 0 and time >= 2", {"x": 1})
    doc.add_event("off", "x == 1", {"x": 0})
    with pytest.raises(SimulationError, match="at time 2, event `on` fired over"):
        course(doc, "x")


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"assignments": {"x": 1}, "delay": "x - 1"}, "delay that is negative or NaN, with x = 0"),
        ({"assignments": {"x": 1}, "priority": "x / x"}, "priority that is NaN"),
        ({"assignments": {"x": "x / x"}}, "assigns NaN to `x`"),
    ],
)
def test_an_impossible_value_stops_the_run(event, message):
    doc = document(x=0)
    doc.add_event("e", "time >= 1", **event)
    with pytest.raises(SimulationError, match=f"at time 1, event `e` .*{message}"):
        course(doc, "x")


def test_a_broken_constraint_stops_the_run_when_it_breaks():
    doc = document(x=0)
    doc.add_assignment_rule("x", "2 * time")
    doc.add_constraint("x < 5", id="small", message="Keep x small.")
    with pytest.raises(SimulationError, match=r"(?s)time 2.5, constraint `small`.*Keep x small"):
        course(doc, "x")


def test_pending_firings_are_limited(monkeypatch):
    monkeypatch.setattr(limits, "PENDING_EVENTS", 100)
    doc = document(tick=0, x=0)
    doc.add_event("clock", "time >= tick + 1", {"tick": "tick + 1"})
    doc.add_event("late", "tick % 2 == 1", {"x": 1}, delay=1e9)
    with pytest.raises(SimulationError, match="pending firings"):
        course(doc, "x", end=1000)
