"""Outcomes in the exact solver, against the same totals kept in plain variables."""

import numpy as np
import pytest

from sbmlmicro import load, run
from sbmlmicro.engine.exact.expectation import solve

FLICKER = {
    "steps": 6,
    "population": 3,
    "states": ["Well", "Ill", "Dead"],
    "terminal": ["Dead"],
    "variables": {"Risk": "0.1 + index / 10"},
    "transitions": {"Well": {"Ill": "Risk"}, "Ill": {"Well": 0.4, "Dead": 0.2}},
}
OUTCOMES = {"outcomes": {"Cost": {"value": "7 * Ill", "discount": 0.25}, "Years": "Well"}}
BY_HAND = {
    "variables": FLICKER["variables"] | {"Cost": 0, "Years": 1},
    "after": ["Cost = Cost + 7 * Ill / 1.25 ^ time", "Years = Years + Well"],
}
LINEAR = {"a": "mean(Cost, alive)", "b": "5 - 2 * sum(Cost) + sum(Cost, Ill) + count(Ill)"}


@pytest.mark.parametrize(
    "keys",
    [
        {"report": {"measures": LINEAR, "by": {"now": {"well": "Well"}}}},
        {"report": {"measures": LINEAR, "by": {"spent": {"much": "Cost > 6"}}}},
        {"report": {"measures": {"a": "mean(Cost ^ 2)", "b": "sum(Years, Years > 3)"}}},
        {"report": {"measures": {"a": "count(ever(Cost > 6))", "b": "cumulative(Years)"}}},
        {"before": ["Risk = if(Cost > 6, 0.9, Risk)"]},
    ],
)
def test_means_and_spreads_are_those_of_following_every_total(keys):
    averaged, followed = (solve(load(FLICKER | way | keys)) for way in (OUTCOMES, BY_HAND))
    means = [each.summary.statistics["mean"] for each in (averaged, followed)]
    np.testing.assert_allclose(*means, rtol=1e-12)
    np.testing.assert_allclose(averaged.variance, followed.variance, rtol=1e-10, atol=1e-20)
    assert (averaged.reach >= followed.reach - 1e-9).all()


def test_a_long_model_is_solved_and_two_outcomes_together_have_no_sd():
    """Its histories have 2 ^ 60 different totals."""
    subject = FLICKER | OUTCOMES | {"steps": 60, "population": 1}
    subject["transitions"] = {"Well": {"Ill": 0.5}, "Ill": {"Well": 0.5}}
    subject["report"] = {"measures": {"one": "sum(Cost)", "both": "sum(Cost) + sum(Years)"}}
    last, amounts = run(subject, engine="exact").where(time=60), 7 / 1.25 ** np.arange(1, 61)
    np.testing.assert_allclose(last["mean"], amounts.sum() / 2 + np.array([0, 31]), rtol=1e-13)
    np.testing.assert_allclose(last["sd"], [np.sqrt((amounts**2).sum()) / 2, np.nan], rtol=1e-13)
