"""Two probabilistic analyses of the R package hesim, held to its published results.

Those are means over its own draws, so each is allowed three standard errors of the difference.
"""

import math

import numpy as np
import pytest
from ruamel.yaml import YAML

from sbmlmicro import compare
from sbmlmicro.running.examples import all_examples

DRAWS = 1_000
HIP_REPLACEMENT = """
steps: 60
population: 1
states: [Primary, SuccessP, Revision, SuccessR, Dead]
terminal: [Dead]
parameters:
  omrP: {value: 0.02, distribution: "beta(2, 98)"}
  omrR: {value: 0.02, distribution: "beta(2, 98)"}
  rrr: {value: 0.04, distribution: "beta(4, 96)"}
  lngamma: 0.3740968
  cons: -5.490935
  b_age: -0.0367022
  b_male: 0.768536
  b_np1: -1.344474
  cRev: {value: 5294, distribution: "gamma(mean = 5294, sd = 1487)"}
  uP: {value: 0.85, distribution: "beta(mean = 0.85, sd = 0.03)"}
  uRev: {value: 0.3, distribution: "beta(mean = 0.3, sd = 0.03)"}
  uR: {value: 0.75, distribution: "beta(mean = 0.75, sd = 0.04)"}
  np1: 0
  cProsthesis: 394
variables: {Age0: 60, Male: 0, Age: {initial: Age0, clock: true}}
formulas:
  mr: mort(Male, Age + 1)  # the source takes the age at the end of the year
  g: exp(lngamma)
  scale: exp(cons + b_age * Age0 + b_male * Male + b_np1 * np1)
transitions:
  Primary: {Dead: omrP, SuccessP: 1 - omrP}
  SuccessP: {Revision: 1 - exp(scale * ((time - 1) ^ g - time ^ g)), Dead: mr}
  Revision: {Dead: omrR + mr, SuccessR: 1 - omrR - mr}
  SuccessR: {Revision: rrr, Dead: mr}
outcomes:
  Cost: {value: cRev * Revision, once: cProsthesis * (time == 0), discount: 0.06}
  QALYs: {value: uP * SuccessP + uRev * Revision + uR * SuccessR, discount: 0.015}
correction: none
scenarios: {standard: {}, NP1: {np1: 1, cProsthesis: 579}}
"""


@pytest.fixture
def hips(shared):
    folder, yaml = shared / "models", YAML(typ="safe", pure=True)
    names = ["lngamma", "cons", "b_age", "b_male", "b_np1"]
    return yaml.load(HIP_REPLACEMENT) | {
        "tables": yaml.load(folder / "thr.yaml")["tables"],
        "joint": [{"normal": names, "covariance": folder / "thr_covariance.csv"}],
    }


def differences(model, effect, draws=DRAWS):
    result = compare(model, engine="exact", effect=effect, draws=draws)
    first, second = (result.per_draw.where(scenario=name) for name in result["scenario"])
    return second["Cost"] - first["Cost"], second[effect] - first[effect]


def margin(values, theirs):
    return 3 * math.sqrt(1 / theirs + 1 / len(values))


def assert_published(values, theirs, mean, interval, rounding):
    assert abs(values.mean() - mean) < values.std() * margin(values, theirs) + rounding
    slack = math.sqrt(0.025 * 0.975) * margin(values, theirs)
    for end, share in zip(interval, (0.025, 0.975), strict=True):
        assert np.mean(values < end - rounding) - slack < share
        assert share < np.mean(values < end + rounding) + slack


def assert_icer(costs, effects, theirs, icer):
    error = np.std(costs - icer * effects) / effects.mean() * margin(costs, theirs)
    assert costs.mean() / effects.mean() == pytest.approx(icer, abs=error)


@pytest.mark.slow
def test_combination_therapy_for_hiv():
    costs, years = differences(all_examples()["hiv"], "LYs")
    assert_published(years, 1000, 0.93, (0.56, 1.22), 0.005)
    assert_published(costs, 1000, 5814, (2618, 10205), 0.5)
    assert_icer(costs, years, 1000, 6280)


@pytest.mark.slow
def test_hip_replacement_in_a_woman_of_60(hips):
    costs, qalys = differences(hips, "QALYs")
    assert_published(costs, 500, 98, (18, 149), 0.5)
    assert_icer(costs, qalys, 500, 2197)


@pytest.mark.slow
def test_hip_replacement_in_each_group(hips):
    published = [884, 2197, 4684, 9439, 18444, None, 422, 1935, 4947, 10828]
    groups = [(male, age) for male in (0, 1) for age in range(55, 80, 5)]
    for (male, age), icer in zip(groups, published, strict=True):
        person = {"variables": hips["variables"] | {"Age0": age, "Male": male}}
        costs, qalys = differences(hips | person, "QALYs", draws=100)
        if icer is None:
            assert costs.mean() < 0 < qalys.mean()
        else:
            assert_icer(costs, qalys, 500, icer)


@pytest.mark.slow
def test_hip_replacement_in_the_weighted_population(hips, shared):
    people = {"file": shared / "models" / "thr_groups.csv", "weight": "weight"}
    model = hips | {"population": people}
    assert_icer(*differences(model, "QALYs", draws=100), 500, 4030)
    # The mean of ten separate runs at the parameters' values, which has no sampling error.
    result = compare(model, engine="exact")
    cost, qalys = (np.diff(result[name])[0] for name in ("Cost", "QALYs"))
    assert cost / qalys == pytest.approx(4051, abs=0.5)
