"""Distributions by mean and sd or by a 95% interval, held to SciPy's moments and quantiles."""

import math

import pytest
from scipy import stats

from sbmlmicro import InputError
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Name

SCIPY = {
    "normal": stats.norm,
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "beta": stats.beta,
    "exponential": lambda rate: stats.expon(scale=1 / rate),
}


def frozen(text):
    draw = parse(show(parse(text)))
    return SCIPY[draw.distribution](*(float(evaluate(a, {Name("m"): 0.3}.get)) for a in draw.args))


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "beta"])
def test_the_mean_and_sd_are_those_of_the_value(family):
    found = frozen(f"{family}(sd = m / 3, mean = m)")
    assert (found.mean(), found.std()) == pytest.approx((0.3, 0.1))


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "beta"])
@pytest.mark.parametrize("ends", [(0.45, 0.8), (1e-6, 3e-6), (0.001, 0.999), (0.98, 0.99)])
def test_low_and_high_are_the_central_95_percent(family, ends):
    found = frozen(f"{family}(low = {ends[0]}, high = {ends[1]})")
    assert found.cdf(ends) == pytest.approx([0.025, 0.975], abs=1e-6)


def test_a_distribution_takes_its_own_arguments_by_name_and_keeps_its_label():
    assert parse("gamma(scale = 2, shape = 3, 'u')") == parse("gamma(3, 2, 'u')")
    assert frozen("exponential(mean = 4)").mean() == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gamma(mean = 9)", "not given by `mean`"),
        ("uniform(low = 0, high = 1)", "min = "),
        ("gamma(mean = 1,000, sd = 9)", "name all"),
        ("gamma(mean = 1, mean = 2)", "twice"),
        ("gamma(mean = -1, sd = 2)", "above 0"),
        ("gamma(mean = 1, sd = -2)", "above 0"),
        ("beta(mean = 0.5, sd = 0.5)", "below 0.5"),
        ("beta(low = 5, high = 20)", "below 1"),
        ("normal(low = 2, high = 1)", "below `high`"),
        ("gamma(low = a, high = 1)", "must be numbers"),
        ("gamma(mean = uniform(1, 2), sd = 1)", "made twice"),
    ],
)
def test_what_names_no_distribution_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
