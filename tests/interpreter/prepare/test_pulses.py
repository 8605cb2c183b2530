"""A campaign of a few days in a run of 100 years."""

import math

import numpy as np
import pytest
from scipy.special import ive

from sbmlmicro import simulate
from sbmlmicro.interpreter.prepare.pulses import Pulses

DAY = 1 / 365
BELL = "exp(-((time - 50.3) * 365)^2)"
AREA = math.sqrt(math.pi) * DAY
FORMULAS = {"days": "(time - 50.3) * 365", "square": "days^2", "bell(x)": "exp(-x * x)"}
FORMULAS |= {"on": "1 / (1 + exp(-20 * days))", "off": "1 / (1 + exp(-20 * (days - 2)))"}


def campaign(rate, **keys):
    interactions = {"vaccination": {"from": "S", "to": "V", "rate": rate}}
    species = {"S": 1000, "V": 0}
    return {"end": 100, "points": 2, "species": species, "interactions": interactions, **keys}


@pytest.mark.filterwarnings("ignore:.*is never used")
@pytest.mark.parametrize(
    ("rate", "hazard"),
    [
        (f"200 * {BELL}", 200 * AREA),
        (f"0.001 + 200 * {BELL}", 0.1 + 200 * AREA),
        ("200 * exp(-(time - 50.3)^2 / (2 * w^2))", 200 * 2**0.5 * AREA),
        ("200 * exp(-(time - 50.3) / w * (time - 50.3) / w)", 200 * AREA),
        ("200 * exp(-abs(time - 50.3) / w)", 400 * DAY),
        ("200 * exp(-square)", 200 * AREA),
        ("200 * bell(days)", 200 * AREA),
        ("200 / (1 + days^2)^4", 200 * DAY * math.pi * 5 / 16),
        (f"100 * ({BELL} + bell((time - 20) / w))", 200 * AREA),
        ("2e5 * bell(1000 * days)", 200 * AREA),
        ("2 * bell((time - floor(time) - 0.3) / w)", 200 * AREA),
        ("2 * exp(1e4 * (cos(2 * pi * (time - 0.3)) - 1))", 200 * ive(0, 1e4)),
        ("200 / (1 + exp(-20 * days)) / (1 + exp(20 * (days - 2)))", 400 * DAY),
        ("200 * (on - off)", 400 * DAY),
        ("100 * (tanh(days) - tanh(days - 2))", 400 * DAY),
    ],
)
def test_a_short_pulse_is_not_stepped_over(rate, hazard):
    model = campaign(rate, parameters={"w": DAY}, formulas=FORMULAS)
    assert simulate(model)["V"][-1] == pytest.approx(-1000 * math.expm1(-hazard), rel=1e-5)


@pytest.mark.parametrize("method", ["ssa", "tau", "hybrid"])
def test_nor_by_a_stochastic_method(method):
    """With a second interaction that keeps the leaps going."""
    model = campaign(f"200 * {BELL}")
    model["species"]["X"] = 0
    model["interactions"]["busy"] = {"to": "X", "flow": f"{10 if method == 'ssa' else 1e5} + 0 * V"}
    found = simulate(model, method=method, repetitions=20, stats=True)["V-mean"][-1]
    assert found == pytest.approx(621.4, abs=4 * (621.4 * 0.3786 / 20) ** 0.5)


@pytest.mark.parametrize("method", ["ode", "ssa"])
def test_nor_in_an_outcome(method):
    model = campaign(0.01, outcomes={"cost": f"(S + V) * {BELL}"})
    assert simulate(model, method=method)["cost"][-1] == pytest.approx(1000 * AREA, rel=1e-5)


@pytest.mark.parametrize("method", ["ode", "ssa", "tau"])
@pytest.mark.parametrize(
    "rate",
    [
        "0.1 * exp(-((time - 50) / 5)^2)",
        "0.01 * exp(cos(time))",
        "0.01 / (time + 0.1)",
        "0.1 / (1 + exp(100 * (time - 9)))",
        "0.1 / (1 + exp(100 * (9 - time))) / (1 + exp(100 * (time - 40)))",
    ],
)
def test_a_wide_pulse_or_a_step_runs_as_it_would_without_the_stops(rate, method, monkeypatch):
    model = campaign(rate, points=11)
    found = simulate(model, method=method)["V"]
    monkeypatch.setattr(Pulses, "stops", lambda *_: ())
    assert np.array_equal(found, simulate(model, method=method)["V"])
