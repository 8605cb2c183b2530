"""Slow parts that are the same for everyone, which the native engine works out once."""

import pytest

from sbmlmicro import SimulationError, run
from tests.models import assert_same_table, model

MIXED = model(
    population=300,
    parameters={"p": 0.3},
    variables={"x": "log(p) + index", "y": 0},
    formulas={"own": "exp(-x)", "scaled(a)": "a ^ p"},
    before=["y = y + scaled(time) + scaled(index) + own + log(1 + count(Dead)) + exp(p) * x"],
    transitions={"Alive": {"Dead": "expit(p - time)"}},
    outcomes={"Cost": {"value": "y", "discount": "p / 10"}},
)


def test_lives_have_the_bits_that_the_interpreter_gives():
    runs = (run(MIXED, engine=e, repetitions=2, individuals=True) for e in ("native", "sbml"))
    assert_same_table(*(each.individuals for each in runs))


def test_a_nan_in_such_a_part_stops_only_the_branch_that_is_taken():
    subject = MIXED | {
        "before": ["y = if(index == 7 and time == 2, log(-p), 0)"],
        "transitions": {},
    }
    with pytest.raises(SimulationError, match=r"person 7, step 2: .*`y` is NaN, with p = 0.3"):
        run(subject)
    assert run(subject, population=7).where(measure="y")["mean"].tolist() == [0] * 4
