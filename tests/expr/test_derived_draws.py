"""The distributions that SBML lacks, which are made from those that it has."""

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import SimulationError, export, import_, run
from tests.models import assert_same_table

N = 200_000
FALSE_ALARM = 1e-6


def drawn(text, people=N):
    """The arguments are not constants, so that nothing can refuse them before the run."""
    model = {
        "steps": 0,
        "population": people,
        "variables": {"x": text.replace(")", " + 0 * index)")},
    }
    return run(model, individuals=True).individuals["x"]


CONTINUOUS = {
    "beta(2, 5)": stats.beta(2, 5),
    "beta(1, 1)": stats.uniform(),
    "beta(0.5, 0.5)": stats.beta(0.5, 0.5),
    "beta(0.05, 3)": stats.beta(0.05, 3),
    "beta(30, 1000000)": stats.beta(30, 10**6),
    "weibull(1.5, 4)": stats.weibull_min(1.5, scale=4),
    "weibull(1, 0.25)": stats.expon(scale=0.25),
    "weibull(0.05, 1)": stats.weibull_min(0.05),
    "weibull(200, 70)": stats.weibull_min(200, scale=70),
    # With so small a chance, the steps of the distribution are too fine to see.
    "geometric(1e-9)": stats.expon(scale=1e9),
    "geometric(3e-16)": stats.expon(scale=1 / 3e-16),
    "geometric(1e-20)": stats.expon(scale=1e20),
}


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("text", CONTINUOUS)
def test_draws_follow_their_distribution(text):
    assert stats.kstest(drawn(text), CONTINUOUS[text].cdf).pvalue > FALSE_ALARM


@pytest.mark.parametrize(
    ("values", "law", "edges"),
    [
        ("geometric(0.3)", stats.geom(0.3), range(1, 20)),
        ("geometric(0.99)", stats.geom(0.99), [1, 2]),
        ("geometric(0.002)", stats.geom(0.002), [1, 2, 10, 100, 500, 2000]),
        # Many of these lie nearer to 0 or 1 than a double can tell.
        ("beta(0.01, 0.01)", stats.beta(0.01, 0.01), [1e-100, 1e-10, 0.5, 1 - 1e-10]),
        # Here both gamma draws often round to 0.
        ("beta(0.005, 0.005)", stats.beta(0.005, 0.005), [1e-100, 1e-10, 0.5, 1 - 1e-10]),
        ("beta(0.0001, 0.0003)", stats.beta(0.0001, 0.0003), [1e-10, 0.5, 1 - 1e-10]),
    ],
)
def test_draws_fall_between_edges_as_often_as_they_should(values, law, edges):
    observed = np.bincount(np.searchsorted(edges, drawn(values)), minlength=len(edges) + 1)
    expected = N * np.diff([0, *law.cdf(edges), 1])
    assert stats.chisquare(observed, expected).pvalue > FALSE_ALARM


def test_geometric_counts_whole_trials_from_one():
    assert set(drawn("geometric(0.99)", 1000)) <= {1, 2, 3, 4}
    assert set(drawn("geometric(1)", 1000)) == {1}


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    "text",
    [
        *["beta(0, 1)", "beta(1, 0)", "beta(-1, 2)", "beta(inf, 1)"],
        *["weibull(0, 1)", "weibull(-2, 1)", "weibull(2, -1)"],
        *["geometric(-0.1)", "geometric(0)", "geometric(1.5)"],
    ],
)
def test_arguments_outside_the_domain_stop_the_run(text):
    with pytest.raises(SimulationError, match="person 0"):
        drawn(text, 8)


@pytest.mark.slow
def test_draws_at_extremes_go_through_sbml(tmp_path):
    variables = {
        "small": "beta(a, 0.0002)",
        "tail": "exponential(0.2, 600, inf)",
        "huge": "poisson(1e13)",
    }
    model = {"steps": 1, "population": 12, "parameters": {"a": 0.0001}, "variables": variables}
    export(model, output=(path := tmp_path / "model.xml"))
    native = run(model, individuals=True).individuals
    assert (native["tail"] >= 600).all()
    assert_same_table(run(path, engine="sbml", individuals=True).individuals, native)
    assert_same_table(run(import_(path), individuals=True).individuals, native)
