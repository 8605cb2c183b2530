"""Rate rules that only add something up, beside reactions that fire."""

import math

import numpy as np
import pytest

from sbmlmicro import SimulationError, simulate
from tests.interpreter.networks import final, reacting


def with_cost(rate, amount, loss="X"):
    doc = reacting({"X": amount}, ({"X": 1}, {}, loss))
    doc.add_parameter("cost", 0, constant=False)
    doc.add_rate_rule("cost", rate)
    return doc


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("X", lambda t: t),
        ("X * 1.03 ^ -time", lambda t: (1 - 1.03**-t) / math.log(1.03)),
        ("X * (1000 + sin(50 * time))", lambda t: 1000 * t + (1 - np.cos(50 * t)) / 50),
        ("X * time ^ 2", lambda t: t**3 / 3),
        ("X * floor(time)", lambda t: np.floor(t) * (t - (np.floor(t) + 1) / 2)),
    ],
)
def test_it_is_the_integral_over_the_lifetime(rate, integral):
    doc = with_cost(rate, 1, "X / 10")
    doc.add_parameter("death", 30, constant=False)
    doc.add_event("dies", "X < 1", {"death": "time"})
    course = simulate(doc, end=30, points=8, method="ssa", repetitions=10, select="cost,death")
    lived = np.minimum(course["time"], course["death"])
    np.testing.assert_allclose(course["cost"], integral(lived), rtol=1e-9)


def test_it_leaves_the_firings_alone_and_does_not_depend_on_points():
    options = {"end": 4, "method": "ssa", "repetitions": 5}
    doc = with_cost("X * 1.03 ^ -time", 50)
    few, many = (simulate(doc, points=n, select="X,cost", **options) for n in (2, 77))
    assert few.where(time=4)["cost"].tolist() == many.where(time=4)["cost"].tolist()
    plain = simulate(reacting({"X": 50}, ({"X": 1}, {}, "X")), points=77, **options)
    assert plain["X"].tolist() == many["X"].tolist()


@pytest.mark.parametrize("method", ["tau", "hybrid"])
def test_it_follows_leaps(method):
    course = simulate(with_cost("X * 2 ^ -time", 1e12), end=5, method=method, select="cost")
    speed = 1 + math.log(2)
    expected = 1e12 * (1 - np.exp(-speed * course["time"])) / speed
    np.testing.assert_allclose(course["cost"], expected, rtol=1e-3)


@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_an_event_may_read_it_and_start_it_again(method):
    doc = with_cost("X", 1e9, "0 * X")
    doc.add_parameter("first_year", 0, constant=False)
    doc.add_event("new_year", "time >= 1", {"first_year": "cost", "cost": 0})
    end = final(doc, 3, method=method, select="cost,first_year")
    assert (end["first_year"], end["cost"]) == (1e9, 2e9)


@pytest.mark.parametrize(
    ("rate", "problem"), [("sqrt(1 - time)", "NaN"), ("1 / (1.1 - time)", "solver failed|infinite")]
)
def test_a_rate_with_no_integral_stops_the_run(rate, problem):
    with pytest.raises(SimulationError, match=rf"at time 1.*({problem})"):
        final(with_cost(f"{rate} + X", 5), 3, method="ssa", select="cost")
