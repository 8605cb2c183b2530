import math

import pytest

from sbmlmicro import SimulationError, crosscheck, run
from tests.models import ENGINES, exact_means


def leaving(steps=1, population=1, **rates):
    exits = {target: {"rate": rate} for target, rate in rates.items()}
    states = ["A", *rates]
    return {"steps": steps, "population": population, "states": states, "transitions": {"A": exits}}


@pytest.mark.parametrize("rate", [1e-300, 1e-17, 1e-12, 1e-8, 9.9e-6, 1.1e-5, 0.01, 5])
def test_a_tiny_rate_keeps_its_digits(rate):
    found = exact_means(leaving(steps=10, B=rate), 10)["B"]
    assert found == pytest.approx(-math.expm1(-10 * rate), rel=2e-11, abs=0)


def test_huge_rates_share_everyone_out():
    subject = leaving(population=1000, B=1e308, C=1e308)
    assert exact_means(subject, 1) == {"A": 0, "B": 500, "C": 500}
    assert crosscheck(subject, repetitions=1).ok


@pytest.mark.parametrize("engine", ENGINES)
def test_rates_that_overflow_during_a_run_stop_it(engine):
    subject = leaving(B="r", C="r") | {"parameters": {"r": 1e308}}
    with pytest.raises(SimulationError, match="rates of leaving"):
        run(subject, engine=engine)
