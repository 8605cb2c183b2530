import csv
import math

import numpy as np
import pytest

from sbmlmicro import LimitError, SbmlmicroWarning, UnsupportedError, load, run
from sbmlmicro.base import limits
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import sampling
from sbmlmicro.verify.crosscheck.exact import compare_with_exact
from tests.models import EXAMPLE_PATHS, model
from tests.random_models import random_model


@pytest.mark.parametrize("number", range(1, 6))
def test_the_examples_match_the_exact_table(shared, number):
    with (shared / "published/exact.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["example"] == str(number)]
    result = run(EXAMPLE_PATHS[number - 1], engine="exact")
    assert len(result) == len(rows)
    for row in rows:
        labels = {by: row[by] for by in ("sex", "age_group") if row[by] != "all"}
        found = result.where(time=int(row["time"]), measure=row["measure"], **labels)
        for statistic in ("mean", "sd"):
            expected = pytest.approx(float(row[statistic] or "nan"), abs=1e-9, nan_ok=True)
            assert found[statistic].item() == expected, row


def test_a_cohort_of_any_size_follows_the_markov_trace():
    matrix = np.array([[0.79, 0.2, 0.01], [0.1, 0.6, 0.3], [0, 0, 1]])
    p = np.linalg.matrix_power(matrix, 10)[0]
    last = run(EXAMPLE_PATHS[1], engine="exact", population=10**12).where(time=10)
    np.testing.assert_allclose(last["mean"], 1e12 * p, rtol=1e-13)
    np.testing.assert_allclose(last["sd"], np.sqrt(1e12 * p * (1 - p)), rtol=1e-13)


def test_rules_with_a_probability_give_a_binomial():
    subject = model(
        steps=8,
        transitions={},
        variables={"n": "bernoulli(0.25)"},
        before=[{"do": "n = n + 1", "probability": 0.25}],
        report={"measures": {"total": "sum(n)", "scaled": "1 - 2 * sum(n)"}},
    )
    last = run(subject, engine="exact").where(time=8)
    sd = math.sqrt(90 * 0.25 * 0.75)
    assert [*last["mean"], *last["sd"]] == pytest.approx([22.5, -44, sd, 2 * sd])


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("seed", range(20))
def test_the_native_engine_agrees_on_random_models(seed):
    subject = load(random_model(seed, finite=True))
    summary = summarise(NativeEngine(subject, 0), sampling(20_000, 0, None))
    agreement = compare_with_exact(summary, solve(subject), 20_000)
    assert agreement.ok, agreement
    assert agreement.cells == summary.weight.size


def test_a_continuous_draw_is_refused_by_name():
    with pytest.raises(UnsupportedError, match=r"variables\.x: .*`normal` draw"):
        run(model(variables={"x": "normal(0, 1)"}), engine="exact")


def test_too_many_histories_are_refused_with_the_variable_to_blame(monkeypatch):
    monkeypatch.setattr(limits, "EXACT_STATES", 1000)
    subject = model(steps=20, variables={"x": 0, "y": 0}, after=["x = 2 * x + bernoulli(0.5)"])
    with pytest.raises(LimitError, match="`x` alone takes"):
        run(subject, engine="exact")


def test_a_nonlinear_measure_comes_with_a_warning_and_no_sd():
    with pytest.warns(SbmlmicroWarning, match="`odds` is not linear"):
        result = run(
            model(report={"measures": {"odds": "count(Dead) / count(Alive)"}}), engine="exact"
        )
    assert result["mean"][1] == pytest.approx(0.25)
    assert np.isnan(result["sd"]).all()
