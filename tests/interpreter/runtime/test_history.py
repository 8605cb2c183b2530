import math

import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

from sbmlmicro import SbmlmicroWarning, SimulationError, simulate
from tests.interpreter.networks import add_algebraic_rule, final, variables


def delayed_decay(lag):
    doc = variables(x=1)
    doc.add_rate_rule("x", f"-delay(x, {lag})")
    return doc


def test_a_delay_equation_follows_the_method_of_steps():
    exact = sum((-1) ** k * (5.5 - k + 1) ** k / math.factorial(k) for k in range(7))
    assert final(delayed_decay(1), 5.5)["x"] == pytest.approx(exact, abs=1e-7)


def test_a_lag_far_shorter_than_a_step_decays_at_its_characteristic_root():
    course = simulate(delayed_decay(1e-4), start=4, end=8, points=2)
    assert math.log(course["x"][1] / course["x"][0]) / 4 == pytest.approx(
        lambertw(-1e-4).real / 1e-4, rel=1e-6
    )


def test_before_the_start_rules_hold_and_other_values_stand_still():
    doc = variables(x=0, k=2, y=0)
    doc.add_assignment_rule("x", "k * sin(time)")
    doc.add_assignment_rule("y", "delay(x, 3)")
    doc.add_event("e", "time >= 1", {"k": 5})
    expected = [(2 if t < 4 else 5) * math.sin(t - 3) for t in range(7)]
    assert simulate(doc, end=6, points=7)["y"] == pytest.approx(expected, abs=1e-6)


def test_a_jump_comes_through_at_exactly_its_lag():
    doc = variables(x=0, at=0)
    doc.add_event("jump", "time >= 0.7", {"x": 1})
    doc.add_event("echo", "delay(x, 1.5) > 0", {"at": "time"})
    assert final(doc, 3)["at"] == pytest.approx(2.2, rel=1e-14)


def test_a_long_past_is_kept():
    doc = variables(y=0)
    doc.add_assignment_rule("y", "delay(sin(50 * time), 99)")
    assert final(doc, 100)["y"] == pytest.approx(math.sin(50), abs=1e-4)


def test_a_negative_lag_stops_the_run():
    with pytest.raises(SimulationError, match="NaN"):
        final(delayed_decay("1 - time"), 2)


@pytest.mark.parametrize("lag", ["1 + 50 * exp(-time / 10)", "2 + time ^ 2 / 100"])
def test_a_short_pulse_comes_through_a_moving_lag(lag):
    doc = variables(x=0, z=0)
    doc.add_event("on", "time >= 1", {"x": 1})
    doc.add_event("off", "time >= 1.01", {"x": 0})
    doc.add_rate_rule("z", f"delay(x, {lag})")
    if "exp" in lag:
        on, off = (
            brentq(lambda t, at=at: t - 1 - 50 * math.exp(-t / 10) - at, 0, 100) for at in (1, 1.01)
        )
        expected = off - on
    else:  # the lag comes to grow faster than time, so the pulse passes again backwards
        expected = math.sqrt(100**2 - 400 * 3) - math.sqrt(100**2 - 400 * 3.01)
    assert final(doc, 100)["z"] == pytest.approx(expected, rel=1e-6)


def test_an_unknown_has_no_past_of_its_own_before_the_start():
    doc = variables(x=None, y=0)
    doc.add_assignment_rule("y", "delay(x, 1)")
    add_algebraic_rule(doc, "x - time")
    with pytest.warns(SbmlmicroWarning, match="before time 0 an algebraic rule is not solved"):
        assert final(doc, 3)["y"] == pytest.approx(2)


def test_an_infinite_value_has_a_past():
    doc = variables(x=math.inf, y=0)
    doc.add_assignment_rule("y", "delay(x, 1)")
    assert final(doc, 4)["y"] == math.inf
