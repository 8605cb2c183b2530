"""Populations that are fitted to summary statistics."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import SbmlmicroWarning, population, run
from sbmlmicro.engine.generation.statistics import Goal, GoalProgress, Swaps
from sbmlmicro.expr.tree import ONE
from sbmlmicro.model.disease.definition import Target

BY_NUMPY = {
    "mean": np.mean,
    "sd": partial(np.std, ddof=1),
    "median": np.median,
    "min": np.min,
    "max": np.max,
    "sum": np.sum,
    "p90": partial(np.percentile, q=90),
    "p12.5": partial(np.percentile, q=12.5),
}
X = {"x": "normal(50, 10)"}


def target(statistic, value, wanted, **options):
    return {statistic: value, "is": wanted, **options}


def subject(size, variables, targets=(), **recipe):
    recipe = {"generate": size, "targets": targets, **recipe}
    return {"steps": 1, "variables": variables, "population": recipe}


@pytest.mark.parametrize("statistic", BY_NUMPY)
def test_statistics_after_swaps_are_numpys(statistic):
    def expected(people):
        inside = values[people][covered[people] == 1]
        least = {"sum": 0, "sd": 2}.get(statistic, 1)
        return BY_NUMPY[statistic](inside) if len(inside) >= least else np.nan

    random = np.random.default_rng(0)
    for size in (2, 3, 4, 9) * 4:
        covered = random.integers(0, 2, 20).astype(float)
        values = random.integers(-3, 4, 20) * covered  # with many ties
        goal = Goal(Target(statistic, ONE, None, 0), values, covered)
        first = GoalProgress.of(goal, np.arange(size))
        standing, chosen = first.swapped(np.arange(2), size + np.arange(2)), np.arange(2, size + 2)
        leaving, joining = random.choice(chosen, 12), random.integers(size + 2, 20, 12)
        after = [np.where(chosen == a, b, chosen) for a, b in zip(leaving, joining, strict=True)]
        found = standing.after(Swaps.of(goal, leaving, joining))
        np.testing.assert_allclose(found, list(map(expected, after)), atol=1e-7)


@pytest.mark.slow
def test_the_statistics_of_a_hidden_choice_are_reached():
    """The targets are those of 1,000 of the very candidates, picked with a bias."""
    variables = X | {"Male": "bernoulli(0.5)", "y": "x + gamma(2, 10)"}
    pool = population(subject(10_000, variables))
    bias = pool["x"] / 20 + pool["Male"] / 2 + np.random.default_rng(0).gumbel(size=10_000)
    hidden = {name: pool[name][np.argsort(-bias)[:1000]] for name in variables}

    def measured(people):
        men = people["y"][people["Male"] == 1]
        return [f(values) for values in (people["x"], men) for f in BY_NUMPY.values()]

    subjects = [(name, *of) for of in (("x", "true"), ("y", "Male")) for name in BY_NUMPY]
    targets = [
        target(name, value, wanted, where=condition, weight=0.001 if name == "sum" else 1)
        for (name, value, condition), wanted in zip(subjects, measured(hidden), strict=True)
    ]
    people = population(subject(1000, variables, targets))
    assert len(set(people["x"]) & set(pool["x"])) == 1000
    np.testing.assert_allclose(people.fit["achieved"], measured(people), rtol=1e-12)
    np.testing.assert_allclose(measured(people), measured(hidden), rtol=0.002)


def test_a_small_problem_is_solved_as_by_trying_every_choice():
    def loss(x):
        return (np.mean(x) - 53) ** 2 + (2 * (np.std(x, ddof=1) - 6)) ** 2

    targets = [target("mean", "x", 53, within=9), target("sd", "x", 6, weight=2, within=9)]
    best = min(map(loss, combinations(population(subject(16, X))["x"], 4)))
    assert loss(population(subject(4, X, targets, candidates=4))["x"]) == pytest.approx(best)


def test_moving_a_mean_keeps_the_shape_and_gives_the_same_people_again():
    fitted = subject(2000, X, [target("mean", "x", 54)])
    x = population(fitted)["x"]
    assert x.mean() == pytest.approx(54, abs=1e-4)
    assert stats.kstest(x, stats.norm(54, 10).cdf).pvalue > 1e-3
    assert population(fitted)["x"].tolist() == x.tolist()


def test_tied_values_are_no_obstacle_and_a_target_that_holds_changes_nothing():
    variables = {"n": "poisson(5)", "b": "bernoulli(0.3)"}
    targets = [target("median", "n", 7), target("max", "n", 9), target("median", "b", 0)]
    people = population(subject(2000, variables, targets))
    assert (np.median(people["n"]), people["n"].max()) == (7, 9)
    assert people["b"].mean() == pytest.approx(0.3, abs=0.05)  # five standard errors


def test_weights_settle_a_conflict_by_least_squares_and_both_misses_are_told():
    targets = [target("mean", "x", 50), target("mean", "x", 55, weight=2)]
    with pytest.warns(SbmlmicroWarning, match="misses a target: `mean.x.` is 54") as caught:
        people = population(subject(500, X, targets))
    assert len(caught) == 2
    assert people["x"].mean() == pytest.approx((50 + 4 * 55) / 5, abs=1e-3)
    assert people.fit["fit"].tolist() == ["poor", "poor"]


def test_a_target_out_of_reach_takes_the_nearest_candidates():
    with pytest.warns(SbmlmicroWarning, match="misses a target"):
        x = population(subject(100, X, [target("mean", "x", 90)]))["x"]
    assert sorted(x) == sorted(population(subject(1000, X))["x"])[-100:]


def test_a_run_warns_of_a_statistic_of_nobody():
    with pytest.warns(SbmlmicroWarning, match=r"`mean\(x\) where x > 500` is undefined"):
        run(subject(10, X, [target("mean", "x", 1, where="x > 500")]))


def test_a_rare_group_is_brought_in_and_a_weight_of_0_only_reports():
    variables = X | {"Rare": "bernoulli(0.01)"}
    targets = [
        target("sd", "x", 8, where="Rare", within=1),
        target("mean", "x", 1000, weight=0),
    ]
    people = population(subject(20, variables, targets, candidates=100))
    assert np.std(people["x"][people["Rare"] == 1], ddof=1) == pytest.approx(8, abs=1)
    assert people.fit["gap"][1] == pytest.approx(people["x"].mean() - 1000)
