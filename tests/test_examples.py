"""The two larger examples: diabetes, and an epidemic among individuals."""

import math
from pathlib import Path

import numpy as np
import pytest
from ruamel.yaml import YAML

from sbmlmicro import crosscheck, run, validate
from tests.verify.plain.compare import assert_as_plain

EXAMPLES = Path(__file__).parents[1] / "biomodels_examples"
DIABETES, SIR = EXAMPLES / "diabetes.yaml", EXAMPLES / "sir.yaml"


def content(path):
    return YAML(typ="safe").load(path)


@pytest.mark.parametrize("path", [DIABETES, SIR])
def test_validation_finds_nothing(path):
    assert validate(path).problems == ()


@pytest.mark.slow
@pytest.mark.parametrize(("path", "people"), [(DIABETES, 3), (SIR, 300)])
def test_the_crosscheck_passes(path, people):
    result = crosscheck(path, population=people, steps=10, repetitions=600 // people)
    assert [check.verdict for check in result.checks] == [
        "identical",
        "identical",
        "not checked",
        "agrees",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("path", "values"), [(DIABETES, {"diagnosed": 0.7}), (SIR, {})])
def test_the_plain_evaluator_gives_the_same_lives(path, values):
    model = content(path) | {"population": 300}
    model["parameters"] |= values
    assert_as_plain(run(path, population=300, set=values, individuals=True), model)


def test_diabetes_has_the_size_of_the_michigan_model():
    model = content(DIABETES)
    processes = [states for inner in model["processes"].values() for states in inner.values()]
    exits = [way for ways in model["transitions"].values() for way in ways.values()]
    on_transitions = sum(len(way.get("do", ())) for way in exits if isinstance(way, dict))
    assert len(processes) == 7
    assert len(model["states"]) + sum(map(len, processes)) >= 30
    assert len(exits) >= 50
    assert len(model["before"]) + on_transitions + len(model["after"]) > 100


@pytest.mark.slow
def test_diabetes_gives_totals_like_those_of_the_trial():
    """The invented coefficients aim at UKPDS 33, as given in table 2 of Barhak et al. (2010).

    The Michigan model itself is up to 16% off.
    """
    trial = {"Deaths": 213, "DiabetesDeaths": 129, "HadInfarction": 186, "HadStroke": 55}
    last = run(DIABETES, repetitions=100).where(time=10)
    for measure, seen in (trial | {"HadMicrovascular": 121}).items():
        assert last.where(measure=measure)["mean"].item() == pytest.approx(seen, rel=0.16), measure


def difference_equation(beta=0.5, gamma=0.2, seeded=0.01, steps=60):
    shares = [(1 - seeded, seeded)]
    for _ in range(steps):
        susceptible, infected = shares[-1]
        escaping = susceptible * math.exp(-beta * infected)
        shares.append((escaping, infected * math.exp(-gamma) + susceptible - escaping))
    return np.array(shares).T


@pytest.mark.slow
def test_the_mean_epidemic_approaches_its_difference_equation():
    """Chance delays or ends small epidemics, which biases the mean by about 1 / people."""
    errors = []
    for people, repetitions in [(100, 2000), (1000, 1000), (100_000, 40)]:
        result = run(SIR, population=people, repetitions=repetitions)
        means = [result.where(measure=name)["mean"] for name in ("Susceptible", "Infected")]
        errors.append(np.abs(np.array(means) / people - difference_equation()).max())
    assert errors[0] > 4 * errors[1] > 16 * errors[2]
    # About four standard errors: one run's share has an sd of up to 0.012.
    assert errors[2] < 0.05 / math.sqrt(40)
