"""A slow rule is skipped where its `when` holds for nobody, and that changes nothing."""

import pytest

from sbmlmicro import SimulationError, run
from tests.models import model
from tests.verify.plain.compare import assert_as_plain


def test_the_lives_are_those_of_the_plain_evaluator():
    subject = model(
        steps=8,
        population=100,
        variables={"X": {"initial": 0, "bounds": [-2, 2]}, "Y": 0},
        redraws=20,
        before=[
            "Y = Y + 1",
            {"do": "X = X + normal(0, 1)", "when": "bernoulli(0.1)"},
            {"do": "Y = Y + exp(X)", "when": "index % 13 == time", "probability": 0.5},
        ],
    )
    assert_as_plain(run(subject, individuals=True), subject)


def test_a_condition_that_is_nan_still_stops_the_run():
    rule = {"do": "X = exp(X)", "when": "(index - 5) / (index - 5) > 1"}
    with pytest.raises(SimulationError, match="person 5, step 1: the value for `X` is NaN"):
        run(model(variables={"X": 0}, before=[rule]))
