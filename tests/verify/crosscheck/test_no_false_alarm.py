"""Right models on which two correct implementations could part, and the bounds on the cost."""

import pytest

from sbmlmicro import load
from sbmlmicro.base import limits
from sbmlmicro.expr.operators import TRIGONOMETRY
from sbmlmicro.running.options import ModelChanges, sampling
from sbmlmicro.verify.crosscheck import plain as plain_check
from sbmlmicro.verify.crosscheck.plain import both_readings, compare_with_plain
from tests.models import model


def check(content, repetitions=1, scenario=None):
    subject, written = both_readings(load(content), ModelChanges(scenario=scenario))
    found = compare_with_plain(written, subject, sampling(repetitions, 0, 1))
    return f"{found.verdict}: {found.detail.removeprefix('every state, variable and measure of ')}"


def of_values(values, people=300):
    variables = {f"x{at}": value for at, value in enumerate(values)}
    return check({"steps": 0, "population": people, "variables": variables})


def test_values_that_hinge_on_the_last_bit():
    hinging = [
        "floor(exp(log(index + 1)))",
        "exp(log(index + 1)) == index + 1",
        "ceil(log(10 ^ (index % 20), 10))",
        "(exp(index * 1e-12) - 1) * 1e12",
        "sin(exp(index))",
        "factorial(index / 7) % 1",
    ]
    assert of_values(hinging) == "agrees: 300 people x 0 steps x 1 repetition"


def test_chaotic_growth():
    subject = model(
        steps=200, variables={"x": "uniform(0.1, 2)"}, after=["x = x * exp(3 * (1 - x))"]
    )
    assert check(subject | {"transitions": {}}).startswith("agrees")


def test_functions_at_their_limits():
    limiting = ["exp(800)", "exp(-index * 3)", "log(0 * index)", "0 ^ -index", "(-2) ^ index"]
    limiting += ["log(-index) ^ 0", "1 ^ sqrt(-index)", "1 / ceil(-0.5)", "logit(index % 2)"]
    limiting += ["factorial(index)", "rem(-index, 7)", "index > 0 and log(index - 1) > 1"]
    assert of_values([f"max(-1e300, {each})" for each in limiting]).startswith("agrees")


@pytest.mark.slow
def test_every_trigonometric_function():
    beyond_one = ("arccosh", "arcsec", "arccsc", "arccoth")
    calls = [f"{f}({int(f in beyond_one)} + uniform(0, 1))" for f in sorted(TRIGONOMETRY)]
    assert of_values(calls).startswith("agrees")


@pytest.mark.slow
@pytest.mark.parametrize(
    "draws",
    [
        [
            "poisson(index / 10)",
            "poisson(1e4)",
            "poisson(4, 2, 5)",
            "geometric(10 ^ -(index % 18))",
        ],
        ["binomial(index, 0.9)", "binomial(1e4, 0.3)", "binomial(1e11, 1e-11)", "binomial(5, 1)"],
        ["gamma(0.001, 1e9)", "gamma(1e6, 1)", "chisquare(0.5)", "weibull(0.01, 3)", "rayleigh(2)"],
        ["normal(1e9, 1e-3)", "normal(0, 1, 1.5, inf)", "cauchy(3, 2)", "laplace(-1, 1)"],
        ["lognormal(5, 200)", "exponential(index)", "beta(0.5, 0.5)", "beta(1e-7, 1e-7)"],
    ],
)
def test_awkward_draws_are_all_followed(draws):
    assert of_values(draws, 1000) == "agrees: 1,000 people x 0 steps x 1 repetition"


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw", ["normal(0, 1, 9, inf)", "poisson(1e15)", "poisson(9e11)", "beta(0.001, 0.001)"]
)
def test_draws_that_cannot_be_followed_are_counted(draw):
    verdict = of_values([draw], 4 if draw.startswith("normal") else 300)
    assert verdict.startswith("agrees")
    assert verdict.endswith("draws checked only for range")


@pytest.mark.parametrize("rate", [0, 1e-17, 0.99e-5, 1.01e-5, 50, 1e308])
def test_tiny_and_huge_rates(rate):
    exits = {"B": {"rate": rate}, "C": {"rate": rate}}
    subject = {"steps": 1, "population": 50, "states": ["A", "B", "C"], "transitions": {"A": exits}}
    assert check(subject).startswith("agrees")


def test_sums_over_steps_that_cancel_or_meet_a_threshold():
    measures = {
        "cancels": "cumulative((index - 4.5) * 0.1 * time)",
        "whole": "floor(person_time())",
        "inverse": "1 / cumulative((index - 4.5) * 0.1)",
    }
    report = {"intervals": 12, "measures": measures}
    subject = model(steps=36, step_length=1 / 12, transitions={}, report=report)
    assert check(subject, 3).startswith("agrees")


def test_arguments_stand_where_a_formula_that_draws_or_looks_back_uses_them():
    subject = model(
        formulas={
            "less(a)": "uniform(0, 1) - a",
            "was(a)": "at_start(a)",
            "share(a)": "mean(a)",
            "later(a)": "count(time >= a)",
        },
        variables={"x": "less(normal(0, 1))", "y": "entered(Alive)"},
        after=["x = x + later(time)"],
        report={"measures": {"start": "mean(was(x), alive)", "alive": "share(alive * x)"}},
    )
    assert check(subject, 5).startswith("agrees")


@pytest.mark.parametrize("given", [{}, {"c": [1, 2, 30]}])
def test_a_multivariate_normal_that_is_singular_or_partly_given(given):
    block = {
        "variables": ["a", "b", "c", "d"],
        "mean": [1, "2 + index", 3, 1e6],
        "covariance": [[4, 1, 5, 0.3], [1, 9, 10, 0.2], [5, 10, 15, 0.5], [0.3, 0.2, 0.5, 1]],
    }
    assert check(model(population=given or 50, multivariate_normal=block)).startswith("agrees")


def test_generated_people_under_a_scenario():
    block = {"variables": ["a", "b", "c"], "mean": [1, 2, 3], "sd": [1, 2, 3]}
    subject = model(
        population={"generate": 30, "where": "b > 2"},
        multivariate_normal=block | {"correlation": [[1, 0.5, 0.2], [0.5, 1, 0], [0.2, 0, 1]]},
        scenarios={"level": {"force": {"a": 0}}},
    )
    for scenario in (None, "level"):
        assert check(subject, scenario=scenario).startswith("agrees")


def test_the_deepest_expression():
    nested = "abs(" * (limits.EXPRESSION_DEPTH - 5) + "index" + ")" * (limits.EXPRESSION_DEPTH - 5)
    assert of_values([nested], 2).startswith("agrees")


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ({"population": 10**6}, "agrees: the first 2"),
        ({"population": 10**6, "after": ["x = count(alive)"]}, "agrees: a population cut to 2"),
        ({"steps": 10**4}, "agrees: 10 people x 1"),
        (
            {"population": 1000, "after": ["x = mean(x, index > 900)"]},
            "not checked: a run of a population cut to ",
        ),
    ],
)
def test_the_verdict_says_how_much_was_covered(monkeypatch, keys, verdict):
    monkeypatch.setattr(plain_check, "_WORK", 20_000)
    found = check(model(variables={"x": 0}, **keys), 100)
    assert found.startswith(verdict)
    assert ("of 10,000 steps" in found) == ("steps" in keys)
    assert "x 1 repetition" in found
