"""Populations too large to simulate exactly, against the moments that theory gives."""

import numpy as np
import pytest
from numpy import cos, exp

from sbmlmicro import simulate
from tests.interpreter.methods.leaping.agreement import LEAPING, disagreement
from tests.interpreter.networks import final, reacting

pytestmark = pytest.mark.parametrize("method", LEAPING)

N, RUNS, TIMES = 1e6, 2000, np.linspace(0, 5, 8)
GAIN, LOSS = ({}, {"X": 1}), ({"X": 1}, {})


def poisson(mean):
    return mean, mean


def binomial(count, p):
    return count * p, count * p * (1 - p)


def agrees(doc, method, mean, variance, runs=RUNS):
    course = simulate(doc, end=TIMES[-1], points=len(TIMES), method=method, repetitions=runs)
    return disagreement(course["X"].reshape(runs, -1), mean, variance) <= 1


CASES = {
    "births": (0, [(*GAIN, N)], poisson(N * TIMES)),
    "decay": (N, [(*LOSS, "X")], binomial(N, exp(-TIMES))),
    "balance": (0, [(*GAIN, N), (*LOSS, "X")], poisson(N * (1 - exp(-TIMES)))),
    "growth from ten": (
        10,
        [(*GAIN, "2 * X")],
        (10 * exp(2 * TIMES), 10 * exp(2 * TIMES) * (exp(2 * TIMES) - 1)),
    ),
    "bursts": (0, [({}, {"X": 50}, N)], (50 * N * TIMES, 2500 * N * TIMES)),
    "a hidden reactant": (0, [(*GAIN, f"{N} - X")], binomial(N, 1 - exp(-TIMES))),
    # It relaxes 21 times as fast as it turns over. The variance is that of the linearised law.
    "steep feedback": (
        N,
        [(*GAIN, f"2 * {N} / (1 + (X / {N}) ^ 40)"), (*LOSS, "X")],
        (N + 0 * TIMES, N / 21 * (1 - exp(-42 * TIMES))),
    ),
    "a table by year": (
        0,
        [(*GAIN, f"if(floor(time) == 1, 0, {N})")],
        poisson(N * (TIMES - np.clip(TIMES - 1, 0, 1))),
    ),
    "a short pulse": (0, [(*GAIN, f"if(3 < time < 3.001, {N}, 0)")], poisson(1e3 * (TIMES > 3))),
}


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("name", CASES)
def test_the_mean_and_the_variance(name, method):
    start, reactions, moments = CASES[name]
    assert agrees(reacting({"X": start}, *reactions), method, *moments)


def test_a_seasonal_rate(method):
    doc = reacting({"X": 0}, (*GAIN, f"{N} * (2 + sin(3 * time))"))
    assert agrees(doc, method, *poisson(N * (2 * TIMES + (1 - cos(3 * TIMES)) / 3)), runs=300)


def test_a_propensity_that_follows_a_rate_rule(method):
    doc = reacting({"X": 0}, (*GAIN, "y"))
    doc.add_parameter("y", N, constant=False)
    doc.add_rate_rule("y", "-y")
    assert agrees(doc, method, *poisson(N * (1 - exp(-TIMES))), runs=300)


def test_a_rare_switch_that_drives_a_frequent_reaction(method):
    """X is N times the switch's lifetime so far, which is exponential."""
    doc = reacting({"On": 1, "X": 0}, ({"On": 1}, {}, "On"), (*GAIN, f"{N} * On"))
    mean, square = 1 - exp(-TIMES), 2 * (1 - (1 + TIMES) * exp(-TIMES))
    assert agrees(doc, method, N * mean, N * mean + N**2 * (square - mean**2))


def test_one_case_among_millions_dies_out_as_often_as_it_should(method):
    births = ({}, {"B": 1}, f"{N} + 0 * X")
    doc = reacting({"X": 1, "B": N}, (*GAIN, "2 * X"), (*LOSS, "X"), births)
    p = (exp(5) - 1) / (2 * exp(5) - 1)
    share = np.mean(final(doc, 5, method=method, repetitions=RUNS)["X"] == 0)
    assert share == pytest.approx(p, abs=4 * (p * (1 - p) / RUNS) ** 0.5)


def test_the_error_falls_with_the_square_of_epsilon(method):
    doc = reacting({"X": 1e22}, (*LOSS, "X"))
    rough, fine = (
        abs(final(doc, 10, method=method, epsilon=epsilon)["X"] / 1e22 / exp(-10) - 1)
        for epsilon in (0.03, 0.003)
    )
    assert fine < rough / 50 and rough < 0.005
