"""Continuous runs, against closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import poisson

from sbmlmicro import SbmlmicroWarning, SimulationError, flatten, simulate
from tests.interpreter.networks import final, network, variables
from tests.models import assert_same_table


@pytest.mark.slow
def test_a_stiff_network_matches_radau():
    doc = network(A=1, B=0, C=0)
    doc.add_reaction("r1", {"A": 1}, {"B": 1}, "0.04 * A")
    doc.add_reaction("r2", {"B": 2}, {"B": 1, "C": 1}, "3e7 * B ^ 2")
    doc.add_reaction("r3", {"B": 1, "C": 1}, {"A": 1, "C": 1}, "1e4 * B * C")

    def robertson(time, y):
        r1, r2, r3 = 0.04 * y[0], 3e7 * y[1] ** 2, 1e4 * y[1] * y[2]
        return r3 - r1, r1 - r2 - r3, r2

    expected = solve_ivp(robertson, (0, 1e5), [1, 0, 0], "Radau", rtol=1e-10, atol=1e-16).y[:, -1]
    found = final(doc, 1e5)
    assert [found[name] for name in "ABC"] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("scale", [1e-24, 1, 1e20])
def test_accuracy_does_not_depend_on_the_unit_of_amount(scale):
    doc = network(A=0, B=0)
    doc.add_reaction("make", {}, {"A": 1}, f"{scale} * (1 + cos(40 * time))")
    doc.add_reaction("turn", {"A": 1}, {"B": 1}, "A")
    exact = 1 - math.exp(-5) + (math.cos(200) + 40 * math.sin(200) - math.exp(-5)) / 1601
    assert final(doc, 5)["A"] == pytest.approx(scale * exact, rel=1e-6, abs=0)


def test_a_brief_trigger_is_found_and_the_result_is_the_same_for_any_points():
    doc = variables(x=0, at=0)
    doc.add_rate_rule("x", 0.4)
    doc.add_event("e", "0.18 < x < 0.19", {"at": "time"})
    ends = {
        tuple(simulate(doc, end=1, points=n).where(time=1)[v][0] for v in ("x", "at"))
        for n in (2, 11, 101)
    }
    assert len(ends) == 1
    assert ends.pop() == pytest.approx((0.4, 0.45))


@pytest.mark.parametrize(
    ("trigger", "count"),
    [
        ("sin(time) > 0.999", 160),
        ("exp(-(time - 500) ^ 2 / 20) > 0.5", 1),
        ("floor(time) % 100 == 99", 10),
        ("time % 24 == 0", 41),
    ],
)
def test_a_trigger_that_curves_in_time_is_never_missed(trigger, count):
    doc = variables(n=0)
    doc.add_event("e", trigger, {"n": "n + 1"})
    assert final(doc, 1001)["n"] == count


@pytest.mark.parametrize("clock", ["time", "t"])
@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("if(500 < {0} and {0} < 500.001, 1000, 0)", 1),
        ("if({} % 24 < 0.1, 10, 0)", 42),
        ("if(rem({}, 24) < 0.1, 10, 0)", 42),
        ("if(floor({}) == 777, 1, 0)", 1),
        ("if(ceil({} / 3) == 100, 1, 0) + quotient(time, 100)", 3 + 4500),
        ("if(sin({}) > 0.999, 1, 0)", 159 * 2 * math.acos(0.999)),
        ("max(0, 100 - 10000 * abs(time - 500.3)) + 0 * {}", 1),
    ],
)
def test_a_short_dose_in_a_rate_is_not_stepped_over(rate, total, clock):
    doc = variables(x=0, t=0)
    doc.add_rate_rule("t", 1)
    doc.add_rate_rule("x", rate.format(clock))
    assert final(doc, 1000)["x"] == pytest.approx(total, rel=1e-6)


def test_a_ball_bounces_at_the_times_of_free_fall():
    doc = variables(h=5, v=0, at=0)
    doc.add_rate_rule("h", "v")
    doc.add_rate_rule("v", -10)
    doc.add_event("bounce", "h < 0", {"v": "-v / 2", "at": "time"})
    assert final(doc, 2.6)["at"] == pytest.approx(1 + 1 + 0.5, rel=1e-7)


def test_a_growing_compartment_dilutes_and_keeps_amounts():
    doc = network(size=2)
    doc.add_species("S", "c", concentration=3)
    doc.add_parameter("speed", constant=False)
    doc.add_rate_rule("c", 1)
    doc.add_assignment_rule("speed", "rateOf(S)")
    assert final(doc, 4, select="S,speed") == pytest.approx({"time": 4, "S": 1, "speed": -1 / 6})
    assert final(doc, 4, amount="S")["S"] == 6


def test_an_amount_can_be_given_as_a_concentration():
    assert final(network(size=4, S=2), 1, concentration="S")["S"] == 0.5


@pytest.mark.parametrize("size", [6, 1600])
def test_arrayed_reactions_round_a_ring(size):
    doc, cells = variables(), {"i": "n"}
    doc.add_parameter("n", size)
    doc.add_compartment("c", 2, over=cells)
    doc.add_species("S", "c[i]", concentration=0, over=cells)
    doc.add_initial_assignment("S[0]", 1)
    doc.add_reaction("hop", {"S[i]": 1}, {"S[(i + 1) % n]": 1}, "c[i] * S[i]", over=cells)
    hops = np.arange(size * 10)
    expected = np.bincount(hops % size, poisson.pmf(hops, 7))
    np.testing.assert_allclose(list(final(doc, 7).values())[1:], expected, atol=1e-7)
    if size < 10:
        assert_same_table(simulate(flatten(doc), end=7), simulate(doc, end=7))


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        ("x ^ 2", r"at time 0\.99\d+, the rate rule makes `x \(rate\)` infinite"),
        ("sqrt(2 - time)", r"at time (2|1\.9999\d+), .*`x \(rate\)` NaN"),
        ("if(x > 0.5, -1, 1)", r"at time 0\.5\d*, the solver failed.*`x`"),
    ],
)
def test_a_failure_gives_the_time_and_the_element(rate, message):
    doc = variables(x=1)
    doc.add_rate_rule("x", rate)
    with pytest.raises(SimulationError, match=message):
        simulate(doc, end=5)


def test_a_nan_in_a_rule_stops_the_run_only_if_it_is_needed():
    doc = variables(x=1, y=0, z=0)
    doc.add_rate_rule("x", -1)
    doc.add_assignment_rule("y", "log(x)")
    doc.add_assignment_rule("z", "y + 1")
    with pytest.raises(SimulationError, match=r"at time 1\.5, the rule makes `y` NaN, with x = -0"):
        simulate(doc, end=3, points=3, select="z")
    assert final(doc, 3, select="x")["x"] == pytest.approx(-2)


def test_equality_with_what_changes_continuously_gets_a_warning():
    doc = variables(x=0, n=0)
    doc.add_rate_rule("x", "1 + x")
    doc.add_event("e", "x == 2", {"n": 1})
    with pytest.warns(SbmlmicroWarning, match="`x == 2` compares what changes continuously"):
        simulate(doc, end=3)


@pytest.mark.parametrize("ramp", ["if(sin(time) > 0, time, 0)", "gate * time"])
def test_a_ramp_in_time_is_seen_inside_a_window_that_the_solver_finds(ramp):
    doc = variables(gate=0, at=0)
    doc.add_assignment_rule("gate", "if(sin(time) > 0, 1, 0)")
    doc.add_event("e", f"{ramp} > 2", {"at": "time"})
    assert final(doc, 5)["at"] == pytest.approx(2, rel=1e-12)


def test_a_narrow_bell_in_a_rate_is_not_stepped_over():
    doc = variables(x=0)
    doc.add_rate_rule("x", "exp(-((time - 50.3) / 0.02) ^ 2)")
    assert final(doc, 100)["x"] == pytest.approx(0.02 * math.sqrt(math.pi))
