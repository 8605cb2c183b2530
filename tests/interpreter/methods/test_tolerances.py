"""Results must not depend on the units that a model is written in."""

import math

import numpy as np
import pytest

from sbmlmicro import simulate
from tests.interpreter.networks import final, network, variables


def test_a_tiny_dose_into_an_empty_model_is_followed():
    doc = variables(x=0)
    doc.add_rate_rule("x", "-x")
    doc.add_event("dose", "time >= 1", {"x": 1e-15})
    np.testing.assert_allclose(simulate(doc, end=200)["x"][1:4], 1e-15 * np.exp([-1, -3, -5]), 1e-6)


def test_a_tiny_infusion_into_an_empty_model_is_followed():
    doc = variables(x=0)
    doc.add_rate_rule("x", "if(time > 1, 1e-15, 0) - x")
    expected = -1e-15 * np.expm1([-1, -3, -5])
    np.testing.assert_allclose(simulate(doc, end=200)["x"][1:4], expected, 1e-6)


@pytest.mark.parametrize("clock", ["time", "x"])
@pytest.mark.parametrize("power", [1, 3, 4.5])
def test_a_rate_may_set_in_smoothly(clock, power):
    doc = variables(x=0, z=0)
    doc.add_rate_rule("x", 1)
    doc.add_rate_rule("z", f"if({clock} > 5, ({clock} - 5) ^ {power}, 0)")
    assert final(doc, 6)["z"] == pytest.approx(1 / (power + 1), rel=1e-7)


@pytest.mark.parametrize(("rate", "start"), [(1e6, 1), (1e23, 1), (1, 1e6), (1e6, 1e6)])
@pytest.mark.parametrize("switch", ["x > 0", "sqrt(time / start) > 1"])
def test_a_large_or_late_jump_in_a_rate_is_passed(rate, start, switch):
    doc = variables(x=-start, z=0, start=start)
    doc.add_rate_rule("x", 1)
    doc.add_rate_rule("z", f"if({switch}, {rate}, 0)")
    assert final(doc, 2 * start)["z"] == pytest.approx(rate * start, rel=1e-8)


def test_a_hill_function_of_what_has_decayed_is_not_nan():
    doc = network(A=1, C=0)
    doc.add_reaction("decay", {"A": 1}, {}, "10 * A")
    doc.add_reaction("make", {}, {"C": 1}, "A ^ 2.5 / (1 + A ^ 2.5)")
    assert final(doc, 100)["C"] == pytest.approx(math.log(2) / 25, rel=1e-7)


def test_a_tank_drains_and_stays_empty():
    doc = variables(x=1)
    doc.add_rate_rule("x", "-sqrt(x)")
    assert simulate(doc, end=3, points=4)["x"] == pytest.approx([1, 0.25, 0, 0], abs=1e-8)


@pytest.mark.parametrize("size", [1e-9, 1, 1e6])
def test_a_trigger_on_a_wave_fires_at_each_crest(size):
    doc = variables(n=0, m=0, wave=0)
    doc.add_assignment_rule("wave", f"{size} * cos(time - 2)")
    doc.add_event("by_rule", f"wave > {0.9 * size}", {"n": "n + 1"})
    doc.add_event("direct", f"{size} * sin(time) > {0.9 * size}", {"m": "m + 1"})
    result = final(doc, 200 * math.pi)
    assert (result["n"], result["m"]) == (100, 100)


@pytest.mark.parametrize(("offset", "size"), [(0, 1e-9), (1000, 100), (0, 1e6)])
def test_the_past_of_a_wave_is_kept(offset, size):
    doc = variables(y=0)
    doc.add_assignment_rule("y", f"delay({offset} + {size} * sin(5 * time), 1)")
    course = simulate(doc, end=100)
    expected = np.sin(5 * (course["time"] - 1))
    np.testing.assert_allclose((course["y"] - offset) / size, expected, atol=1e-5)
