import numpy as np
import pytest
from scipy import stats

from sbmlmicro.jit import samplers
from sbmlmicro.jit.machine import BASELINE
from tests.jit.elementwise import compute

N = 200_000
FALSE_ALARM = 1e-6

CONTINUOUS = {
    "uniform(2, 5)": stats.uniform(2, 3),
    "normal(3, 2)": stats.norm(3, 2),
    "normal(0, 1, -0.5, 2)": stats.truncnorm(-0.5, 2),
    "lognormal(1, 0.5)": stats.lognorm(0.5, scale=np.e),
    "exponential(4)": stats.expon(scale=0.25),
    "gamma(0.3, 2)": stats.gamma(0.3, scale=2),
    "gamma(177.8, 22.5)": stats.gamma(177.8, scale=22.5),
    "chisquare(3)": stats.chi2(3),
    "cauchy(1, 2)": stats.cauchy(1, 2),
    "laplace(1, 2)": stats.laplace(1, 2),
    "rayleigh(3)": stats.rayleigh(scale=3),
}
DISCRETE = {
    "bernoulli(0.3)": stats.bernoulli(0.3),
    "poisson(0.7)": stats.poisson(0.7),
    "poisson(9.9)": stats.poisson(9.9),
    "poisson(10)": stats.poisson(10),
    "poisson(5000)": stats.poisson(5000),
    "binomial(7, 0.8)": stats.binom(7, 0.8),
    "binomial(20, 0.5)": stats.binom(20, 0.5),
    "binomial(1000000, 0.000003)": stats.binom(10**6, 3e-6),
    "binomial(5000, 0.9)": stats.binom(5000, 0.9),
}


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("text", CONTINUOUS)
def test_continuous_draws_follow_their_distribution(text):
    assert stats.kstest(compute(text, size=N), CONTINUOUS[text].cdf).pvalue > FALSE_ALARM


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("text", DISCRETE)
def test_counts_follow_their_distribution(text):
    law = DISCRETE[text]
    low, high = law.ppf([0.0005, 0.9995])
    observed = np.bincount((np.clip(compute(text, size=N), low, high) - low).astype(int))
    expected = N * np.diff([0, *law.cdf(np.arange(low, high)), 1])
    assert stats.chisquare(observed, expected).pvalue > FALSE_ALARM


def test_a_truncated_count_includes_both_ends():
    assert set(compute("poisson(3, 2, 4)", size=1000)) == {2, 3, 4}


@pytest.mark.slow
@pytest.mark.parametrize("text", ["gamma(x, 1)", "poisson(x)", "binomial(60, x / 40)"])
def test_a_draw_does_not_depend_on_its_neighbouring_lanes(text):
    x = np.random.default_rng(0).uniform(-2, 42, 2000)
    alone = compute(text, x=x, width=1)
    np.testing.assert_array_equal(compute(text, x=x, width=8), alone)
    np.testing.assert_array_equal(compute(text, x=x, width=2, target=BASELINE), alone)


@pytest.mark.parametrize(
    "text",
    [
        "uniform(2, 1)",
        "normal(0, -1)",
        "normal(0, 1, 3, 2)",
        "bernoulli(1.2)",
        "exponential(-1)",
        "gamma(0, 1)",
        "gamma(nan(), 1)",
        "poisson(-1)",
        "poisson(1 / 0)",
        "binomial(2.5, 0.5)",
        "binomial(5, -0.1)",
    ],
)
def test_arguments_outside_the_domain_give_nan(text):
    assert np.isnan(compute(text, size=8)).all()


def test_certain_outcomes():
    assert set(compute("binomial(9, 1) + poisson(0) + bernoulli(0)", size=500)) == {9}


def far(law, low, high):
    """The CDF within a window, from whichever tail keeps its precision."""
    tail = law.sf if law.sf(low) < 0.5 else law.cdf
    return lambda x: (tail(x) - tail(low)) / (tail(high) - tail(low))


INF = np.inf
WINDOWS = [
    ("exponential(0.2", stats.expon(scale=5), 60, INF),
    ("exponential(0.2", stats.expon(scale=5), 600, 604),
    ("normal(0, 1", stats.norm(), 5, INF),
    ("normal(3, 2", stats.norm(3, 2), -INF, -50),
    ("normal(0, 1", stats.norm(), -1e-9, 3e-9),
    ("normal(0, 1", stats.norm(), -1, 3),
    ("lognormal(1, 0.5", stats.lognorm(0.5, scale=np.e), 200, INF),
    ("lognormal(1, 4", stats.lognorm(4, scale=np.e), 0, 1e-12),
    ("gamma(0.3, 2", stats.gamma(0.3, scale=2), 80, INF),
    ("gamma(0.3, 2", stats.gamma(0.3, scale=2), -1, 1e-40),
    ("gamma(177.8, 22.5", stats.gamma(177.8, scale=22.5), 0, 1500),
    ("chisquare(3", stats.chi2(3), 100, 103),
    ("cauchy(1, 2", stats.cauchy(1, 2), 1e9, INF),
    ("cauchy(1, 2", stats.cauchy(1, 2), -1e201, -1e200),
    ("laplace(1, 2", stats.laplace(1, 2), -INF, -90),
    ("laplace(1, 2", stats.laplace(1, 2), -1, 7),
    ("rayleigh(3", stats.rayleigh(scale=3), 30, INF),
    ("rayleigh(3", stats.rayleigh(scale=3), 0, 1e-6),
]
COUNT_WINDOWS = [
    ("poisson(3", stats.poisson(3), 29.5, INF),
    ("poisson(30", stats.poisson(30), 24, 39),
    ("poisson(500", stats.poisson(500), -INF, 300),
    ("poisson(1e7", stats.poisson(1e7), 10_050_000, INF),
    ("binomial(100, 0.5", stats.binom(100, 0.5), 85, INF),
    ("binomial(5000, 0.9", stats.binom(5000, 0.9), 4000, 4003),
]


@pytest.fixture
def few_proposals(monkeypatch):
    """So that a large sample does not wait for a million rejections each."""
    monkeypatch.setattr(samplers, "MOST_PROPOSALS", 1)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(("start", "law", "low", "high"), WINDOWS)
def test_a_window_that_proposals_miss(start, law, low, high, few_proposals):
    x = compute(f"{start}, low, high)", low=low, high=high, size=10_000)
    assert ((low <= x) & (x < high)).all()
    assert stats.kstest(x, far(law, low, high)).pvalue > FALSE_ALARM


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(("start", "law", "low", "high"), COUNT_WINDOWS)
def test_a_window_of_counts_that_proposals_miss(start, law, low, high, few_proposals):
    x = compute(f"{start}, low, high)", low=low, high=high, size=N)
    assert ((low <= x) & (x <= high) & (x % 1 == 0)).all()
    assert_counts_follow(x, far(law, np.ceil(low) - 1, high))


def assert_counts_follow(x, cdf):
    edges = np.unique(np.quantile(x, np.linspace(0.001, 0.999, 50), method="lower"))
    edges = edges[edges < x.max()]
    observed = np.bincount(np.searchsorted(edges, x))
    assert stats.chisquare(observed, len(x) * np.diff([0, *cdf(edges), 1])).pvalue > FALSE_ALARM


HUGE = {
    "poisson(1e13)": stats.poisson(1e13).cdf,
    "poisson(6e23)": stats.norm(6e23, 6e23**0.5).cdf,
    "binomial(1e13, 0.3)": stats.binom(10**13, 0.3).cdf,
    "binomial(1e20, 0.7)": stats.norm(0.7e20, 0.21e20**0.5).cdf,
    "binomial(1e20, 3e-20)": stats.poisson(3).cdf,
    "2^44 - binomial(2^44, 1 - 2^-43)": stats.poisson(2).cdf,
}


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("text", HUGE)
def test_huge_counts(text):
    assert_counts_follow(compute(text, size=N), HUGE[text])


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("normal(0, 1, 2, 2)", 2),
        ("normal(0, 1, 1e200, 1 / 0)", 1e200),
        ("poisson(1e300)", 1e300),
        ("binomial(1e300, 0.3)", 1e300 * 0.3),
        ("binomial(1e13, 1) + binomial(1e13, 0)", 1e13),
        ("poisson(3, 900, 900)", 900),
        ("poisson(3, 2.2, 2.8)", np.nan),
        ("poisson(0, 1, 5)", np.nan),
        ("binomial(5, 0.5, 6, 9)", np.nan),
        ("gamma(2, 1, -3, -1)", np.nan),
        ("exponential(1, -1, 0)", np.nan),
        ("normal(5, 0, 0, 1)", np.nan),
        ("normal(0, 1, nan(), 1)", np.nan),
    ],
)
def test_windows_with_one_value_or_none(text, value, few_proposals):
    np.testing.assert_array_equal(compute(text, size=8), value)


@pytest.mark.slow
@pytest.mark.parametrize("text", ["gamma(2, 1, x, x + 1)", "poisson(10^x)"])
def test_a_draw_by_blocks_does_not_depend_on_its_neighbouring_lanes(text, few_proposals):
    x = np.random.default_rng(0).uniform(-2, 22, 200)
    np.testing.assert_array_equal(
        compute(text, x=x, width=8), compute(text, x=x, width=1, target=BASELINE)
    )
