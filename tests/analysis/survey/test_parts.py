"""Each part of a design against its closed form. Bounds are five standard errors."""

import math

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import SbmlmicroWarning, SimulationError, survey
from tests.models import model

N = 40_000
PEOPLE = model(population=N, variables={"X": "index % 2", "Y": "normal(10, 2)"})
EVERYONE = {"sample": {"probability": 1}, "measurements": ["X"]}


def assert_binomial(count, trials, p):
    assert abs(count - trials * p) < 5 * math.sqrt(trials * p * (1 - p))


def flow(result):
    rows = zip(*(result.flow[name].tolist() for name in ("time", "stage", "people")), strict=True)
    return {(time, stage): people for time, stage, people in rows}


def test_every_pair_of_four_people_is_as_likely_a_sample():
    found = survey(PEOPLE, EVERYONE | {"sample": 2}, population=4, repetitions=600)
    pairs, counts = np.unique(found["individual"].reshape(600, 2), axis=0, return_counts=True)
    assert pairs.tolist() == [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]
    assert stats.chisquare(counts).pvalue > 1e-6
    assert set(found["weight"]) == {2}


def test_a_later_sample_is_drawn_from_the_living():
    found = survey(PEOPLE, {"sample": 5000, "baseline": 2, "registers": ["Dead"]})
    alive = flow(found)[2, "alive"]
    assert_binomial(alive, N, 0.8**2)
    assert len(set(found["individual"])) == 5000
    assert not found["Dead"].any()
    assert set(found["weight"]) == {alive / 5000}
    assert stats.kstest(found["individual"] / N, "uniform").pvalue > 1e-6


def test_weights_undo_unequal_probabilities():
    found = survey(PEOPLE, EVERYONE | {"sample": {"probability": "if(X, 0.5, 0.125)"}})
    for x, p in ((0, 0.125), (1, 0.5)):
        assert_binomial(len(found.where(X=x)), N / 2, p)
        assert set(found.where(X=x)["weight"]) == {1 / p}
    odd, even = 2 * len(found.where(X=1)), 8 * len(found.where(X=0))
    share = odd / (odd + even)
    assert found.comparison["observed_mean"] == pytest.approx([share])
    assert found.comparison["observed_sd"] == pytest.approx([math.sqrt(share * (1 - share))])


def test_the_flow():
    design = {"eligible": "index % 4 > 0", "refusal": "0.6 * X", "dropout": 0.25}
    design |= {"follow_up": [1, 3], "registers": ["Dead"]}
    found = survey(PEOPLE, EVERYONE | design)
    counts = flow(found)
    took_part = counts[0, "took part"]
    assert [counts[0, stage] for stage in ("alive", "invited", "excluded")] == [N, N, N / 4]
    assert_binomial(counts[0, "refused"], N / 2, 0.6)
    assert took_part == N * 3 / 4 - counts[0, "refused"] == len(found) / 3
    expected = {(1, "died"): 0.2, (1, "dropped out"): 0.2, (1, "seen"): 0.6}
    expected |= {(3, "died"): 0.2 + 0.6 * 0.36, (3, "dropped out"): 0.2 + 0.6 * 0.64 * 0.25}
    for (time, status), p in (expected | {(3, "seen"): 0.6 * 0.64 * 0.75}).items():
        assert_binomial(counts[time, status], took_part, p)
        assert counts[time, status] == len(found.where(time=time, status=status))
    # A visit needs the person, and a register does not.
    np.testing.assert_array_equal(np.isnan(found["X"]), found["status"] != "seen")
    assert_binomial(found.where(time=3)["Dead"].sum(), took_part, 1 - 0.8**3)
    # Of 2 odd people for each even one, 0.4 take part.
    first = found.comparison.where(measurement="X", time=0)
    assert first["eligible_mean"] == pytest.approx([2 / 3])
    assert_binomial(first["observed_mean"].item() * took_part, took_part, 0.8 / 1.8)


def test_values_that_are_missing_not_at_random():
    items = {"Y": {"missing": "Y > 10"}, "A": {"value": 1, "missing": 0.3}}
    items["B"] = {"value": 1, "missing": 0.5, "when": "X"}
    found = survey(PEOPLE, EVERYONE | {"measurements": items})
    row = found.comparison.where(measurement="Y")
    half_normal_sd = 2 * math.sqrt(1 - 2 / math.pi)
    assert row["eligible_mean"] == pytest.approx([10], abs=5 * 2 / N**0.5)
    assert row["true_mean"] == row["observed_mean"]
    assert row["true_mean"] == pytest.approx(
        [10 - 2 * math.sqrt(2 / math.pi)], abs=5 * half_normal_sd / (N / 2) ** 0.5
    )
    assert_binomial(np.sum(found["A"] + found["B"] == 2), N / 2, 0.7 * 0.5)
    assert np.isnan(found["B"][::2]).all()
    assert found.comparison["eligible"].tolist() == [N, N, N / 2]


def test_errors_of_measurement():
    items = {
        "Y": {"observed": "Y + normal(1, 3) + at_start(normal(0, 4))"},
        "X": {"observed": "bernoulli(if(X, 0.9, 0.2))"},
    }
    immortal = PEOPLE | {"transitions": {}}
    found = survey(immortal, EVERYONE | {"follow_up": [2], "measurements": items})
    first, second = (found["Y"] - found.truth["Y"]).reshape(N, 2).T
    assert stats.kstest(first, stats.norm(1, 5).cdf).pvalue > 1e-6
    # Only the error that was drawn at the start stays with the person.
    assert stats.kstest(first - second, stats.norm(0, 18**0.5).cdf).pvalue > 1e-6
    assert abs(np.corrcoef(first, found.truth["Y"][::2])[0, 1]) < 5 / N**0.5
    for x, p in ((1, 0.9), (0, 0.2)):
        assert_binomial(found["X"][found.truth["X"] == x].sum(), N, p)
    row = found.comparison.where(measurement="Y", time=0)
    for kind, mean, sd in (("true", 10, 2), ("observed", 11, 29**0.5)):
        assert row[f"{kind}_mean"] == pytest.approx([mean], abs=5 * sd / N**0.5)
        assert row[f"{kind}_sd"] == pytest.approx([sd], abs=5 * sd / (2 * N) ** 0.5)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sample": {"probability": "index / 4"}}, "person 5, step 0: `sample` is 1.25, not a p"),
        ({"refusal": "-X"}, "person 1, step 0: `refusal` is -1, not a probability"),
        ({"dropout": "log(-1)", "follow_up": [1]}, "step 1: `dropout` is NaN"),
        ({"eligible": 0.5}, "`eligible` is 0.5, not 0 or 1"),
        ({"eligible": "log(X - 1) > 0"}, "person 0, step 0: `eligible` is NaN"),
        ({"measurements": {"X": {"observed": "normal(0, -X)"}}}, "person 1.*`observed` of `X`"),
        ({"measurements": {"Z": "X / X"}}, "person 0, step 0: `value` of `Z` is NaN"),
    ],
)
def test_an_impossible_value_stops_the_survey(keys, message):
    with pytest.raises(SimulationError, match=message):
        survey(PEOPLE, EVERYONE | keys, population=9)


def test_an_expression_cannot_fail_for_those_whom_it_does_not_concern():
    items = {"Z": {"value": "X / X", "when": "X"}}
    design = {"eligible": "index < 4", "refusal": "3 * (index >= 4)", "measurements": items}
    found = survey(PEOPLE, EVERYONE | design, population=9)
    np.testing.assert_array_equal(found["Z"], [np.nan, 1, np.nan, 1])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sample": {"probability": 0}}, "nobody took part"),
        ({"refusal": 1}, "nobody took part"),
        ({"measurements": {"X": {"when": "time == 1"}}}, "`X` was never recorded"),
    ],
)
def test_empty_data_get_a_warning(keys, message, tmp_path):
    files = {"output": tmp_path / "a.parquet", "report": tmp_path / "a.html"}
    with pytest.warns(SbmlmicroWarning, match=message):
        survey(PEOPLE, EVERYONE | keys, population=9, **files)
    assert message.replace("`X` ", "") in files["report"].read_text()
