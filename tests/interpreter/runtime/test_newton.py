"""Algebraic rules and fast reactions."""

import math

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, SimulationError, UnsupportedError, simulate
from sbmlmicro.sbml.read.load import from_bytes
from tests.interpreter.networks import add_algebraic_rule, final, network, variables


def test_unknowns_that_need_each_other_are_solved_together_through_rules():
    doc = variables(t=0, a=None, b=None, product=None)
    doc.add_rate_rule("t", 1)
    doc.add_assignment_rule("product", "a * b")
    add_algebraic_rule(doc, "a - b - t")
    add_algebraic_rule(doc, "product - 4 + 0 * b")
    course = simulate(doc, end=3, points=4)
    np.testing.assert_allclose(course["a"], (course["t"] + np.sqrt(course["t"] ** 2 + 16)) / 2)


def test_an_event_sees_an_unknown_move_and_makes_it_jump():
    doc = variables(x=1, k=1, at=0)
    doc.add_event("e", "x > 2", {"k": 0, "at": "time"})
    add_algebraic_rule(doc, "x ^ 3 - 1 - k * time")
    assert final(doc, 10) == pytest.approx({"time": 10, "x": 1, "k": 0, "at": 7})


def test_a_rule_with_no_solution_stops_with_the_time():
    doc = variables(x=1)
    add_algebraic_rule(doc, "x ^ 2 - 1.5 + time")
    with pytest.raises(SimulationError, match="at time 2, no value of `x` was found"):
        simulate(doc, end=3, points=4)


def test_too_many_rules_are_refused_and_too_few_get_a_warning():
    doc = variables(x=1, y=2)
    add_algebraic_rule(doc, "x + y")
    with pytest.warns(SbmlmicroWarning, match="solved for `.`, but could be for"):
        simulate(doc)
    add_algebraic_rule(doc, "x - y")
    add_algebraic_rule(doc, "x - 1")
    with pytest.raises(InputError, match="no symbol left"):
        simulate(doc)


def with_fast(doc, *reactions):
    """Only Level 3 Version 1 and earlier have the flag."""
    text = (
        doc.to_bytes()
        .decode()
        .replace("version2/core", "version1/core")
        .replace('version="2"', 'version="1"')
    )
    for name in reactions:
        text = text.replace(f'<reaction id="{name}"', f'<reaction id="{name}" fast="true"')
    return from_bytes(text.encode(), "fast.xml")


def test_a_fast_pair_stays_in_balance_while_a_slow_reaction_drains_it():
    doc = network(A=4, B=0)
    doc.add_reaction("there", {"A": 1}, {"B": 1}, "3 * A")
    doc.add_reaction("back", {"B": 1}, {"A": 1}, "B")
    doc.add_reaction("drain", {"B": 1}, {}, "B")
    doc.add_event("dose", "time >= 1", {"A": "A + 8"})
    course = simulate(with_fast(doc, "there", "back"), end=2, points=3)
    decay = math.exp(-0.75)
    np.testing.assert_allclose(course["A"], [1, decay + 2, (decay + 2) * decay], rtol=1e-7)
    np.testing.assert_allclose(course["B"], 3 * course["A"])


def test_fast_reactions_that_compete_share_by_their_rates():
    doc = network(A=8, B=0, C=0)
    doc.add_reaction("b", {"A": 1}, {"B": 1}, "3 * A")
    doc.add_reaction("cc", {"A": 1}, {"C": 1}, "A")
    assert final(with_fast(doc, "b", "cc"), 1) == pytest.approx(
        {"time": 1, "A": 0, "B": 6, "C": 2}, abs=1e-6
    )


def test_a_fast_reaction_runs_to_its_stable_end_and_not_to_the_nearest():
    doc = network(S=99, I=1)
    doc.add_reaction("spread", {"S": 1}, {"I": 1}, "S * I")
    assert final(with_fast(doc, "spread"), 0)["I"] == pytest.approx(100)
    with pytest.raises(UnsupportedError, match="fast reaction `spread`"):
        simulate(with_fast(doc, "spread"), method="ssa")


def test_an_unknown_keeps_to_its_branch_between_distant_rows():
    doc = variables(x=0)
    add_algebraic_rule(doc, "sin(x - time)")
    assert final(doc, 20)["x"] == pytest.approx(20)


def test_a_balance_of_charges_is_not_solved_across_its_pole():
    doc = variables(H=1e-7)
    add_algebraic_rule(doc, "H - 1e-14 / H + 0.02")
    assert final(doc, 1)["H"] == pytest.approx(1e-14 / 0.02, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("law", "rest"),
    [("if(time < 1, A - (1 + time) * B, 0)", 4 / 3), ("if(abs(time - 1.5) < 1e-4, A - B, 0)", 1)],
)
def test_a_fast_reaction_that_is_switched_off_stays_where_it_was(law, rest):
    doc = network(A=2, B=0)
    doc.add_reaction("f", {"A": 1}, {"B": 1}, law)
    assert final(with_fast(doc, "f"), 4)["A"] == pytest.approx(rest)


def test_a_fast_titration_passes_its_end_point():
    doc = network(A=1, B=3)
    doc.add_reaction("bind", {"A": 1, "B": 1}, {}, "A * B")
    doc.add_reaction("drip", {}, {"A": 1}, 1)
    course = simulate(with_fast(doc, "bind"), end=4, points=5)
    np.testing.assert_allclose(course["A"] - course["B"], [-2, -1, 0, 1, 2], atol=1e-7)
    np.testing.assert_allclose(course["B"], [2, 1, 0, 0, 0], atol=1e-7)


def test_a_short_dose_in_a_rule_that_an_unknown_needs_is_not_stepped_over():
    doc = variables(u=None, v=None, total=0)
    doc.add_assignment_rule("v", "if(time > 50.3 and time < 50.31, 100, 0) - u")
    doc.add_rate_rule("total", "u")
    add_algebraic_rule(doc, "u - v")
    assert final(doc, 100)["total"] == pytest.approx(0.5)
