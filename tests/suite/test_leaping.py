"""Tau-leaping and the hybrid method, against the suite's exact means and variances."""

import numpy as np
import pytest

from tests.interpreter.methods.leaping.agreement import LEAPING, disagreement
from tests.suite.cases import cases

RUNS = 1000
NETWORKS = {case.number: case for case in cases("stochastic") if "TimeCourse" in case.kind}


def worst(case, method, runs=RUNS, **options):
    course = case.run(case.files[-1], method=method, repetitions=runs, **options)
    expected = dict(case.expected)
    return max(
        disagreement(
            course[name].reshape(runs, -1), expected[f"{name}-mean"], expected[f"{name}-sd"] ** 2
        )
        for name in list(course.columns)[2:]
    )


@pytest.mark.parametrize("method", LEAPING)
@pytest.mark.parametrize("number", NETWORKS)
def test_a_case_agrees(number, method):
    assert worst(NETWORKS[number], method) <= 1


@pytest.mark.parametrize("number", ["00001", "00005", "00021"])
def test_leaps_are_really_taken(shared, number):
    """A run that never leaps makes the same draws as the exact method."""
    case = NETWORKS[number]
    exact, tau = (case.run(case.files[-1], method=m, repetitions=20) for m in ("ssa", "tau"))
    name = list(exact.columns)[-1]
    assert (exact[name] != tau[name]).any()


def test_reactions_really_flow(shared):
    case = NETWORKS["00005"]
    *_, amounts = case.run(case.files[-1], method="hybrid", repetitions=20).columns.values()
    assert (amounts != np.round(amounts)).any()


def test_a_rate_that_is_one_per_cent_out_would_not_agree(shared):
    assert len(NETWORKS) == 31
    assert worst(NETWORKS["00005"], "tau", set={"Mu": 0.1111}) > 1
