"""Sima's stroke and diabetes model, against the formulas and findings of its paper."""

import math

import numpy as np
import pytest
from ruamel.yaml import YAML
from scipy.special import expit

from sbmlmicro import crosscheck, new, population, run, survey, validate
from sbmlmicro.running.examples import FOLDER

pytestmark = pytest.mark.slow

MODEL, DESIGN = FOLDER / "sima.yaml", FOLDER / "surveys/sima.yaml"
SMOKER = {"Woman": 0, "Age": 60, "Smoker": 1, "SBP": 140, "HDL": 1.3, "BMI": 24, "Waist": 70}
SMOKER |= {"Diabetes": 0, "ParentStroke": 0, "HighGlucose": 0}
# Columns: constant, age, smoker, pressure, HDL, diabetes, parent. Rows: men, women.
FINRISK = np.array(
    [
        [-11.699, 0.1153, 0.4981, 0.0149, -0.4406, 0.879, 0.2933],
        [-7.966, 0.0633, 0.4163, 0.00893, -0.7636, 1.2383, 0.5470],
    ]
)


def content(path=MODEL):
    return YAML(typ="safe").load(path)


def values(expressions, *people):
    """Of the model's formulas, for people who differ from `SMOKER` as is given."""
    table = {name: [(SMOKER | each)[name] for each in people] for name in SMOKER}
    design = {"sample": len(people), "registers": expressions}
    return survey(content() | {"population": table}, design)


def stroke_survival(day):
    late = expit(8.17473693 - 2.47553590 * np.exp(-0.01651868 * (day - 27)))
    return np.where(day < 28, 0.988336, late)


def test_validation_finds_nothing():
    assert validate(MODEL).problems == ()


def test_the_formulas_give_the_recomputed_values():
    asked = {"stroke": "stroke_in_ten_years", "death": "other_death", "day": "daily(0.5)"}
    asked |= {"diabetes": "diabetes_in_ten_years", "refuses": content(DESIGN)["refusal"]}
    asked["survival"] = "1 - stroke_death(index)"
    ill = {"Diabetes": 1, "ParentStroke": 1, "HighGlucose": 1}
    found = values(
        asked,
        *({}, {"Woman": 1}, {"Age": 65, "BMI": 25, "Waist": 94}, {"Age": 80, "BMI": 30}),
        ill | {"Age": 45, "BMI": 31, "Waist": 102},
        ill | {"Woman": 1, "Age": 54, "Waist": 80},
        *[{"Woman": 1, "Age": 53, "Waist": 88}] * 5470,
    )
    assert found["stroke"][:2] == pytest.approx([0.0589848, 0.0294783], abs=5e-8)
    factors = [[1, age, 1, 140, 1.3, 1, 1] for age in (45, 54)]
    assert found["stroke"][4:6] == pytest.approx(expit((FINRISK * factors).sum(axis=1)))
    assert found["death"][2] == pytest.approx(8.5907e-6, abs=5e-11)
    assert found["death"][3] == pytest.approx(1.04562e-4, abs=5e-10)
    assert (1 - found["day"][0]) ** 3650 == pytest.approx(0.5)
    terms = [0.892, 0.892, 0.892 + 0.857, 0.892 + 0.165, 0.628 + 1.096 + 1.350 + 2.139]
    terms += [0.892 + 0.857 + 2.139, 0.628 + 1.350]
    assert found["diabetes"][:7] == pytest.approx(expit(np.array(terms) - 5.514))
    man = -9.484330 + 0.113614 * 60 - 0.090696 * 24 + 0.036383 * 70 + 0.689770
    assert found["refuses"][:2] == pytest.approx(expit([man, man - 0.311690]))
    dead = 100 * (1 - np.cumprod(found["survival"]))[[27, 365, 1825, 3650, 5475]]
    assert dead == pytest.approx([28, 40.3, 60.4, 76.3, 85.8], abs=0.05)


def test_trying_risks_on_few_days_gives_the_daily_chain():
    """At 97 the risks are large, so that any fault of that short cut would show."""
    people, days, person = 60_000, 120, SMOKER | {"Age": 97, "HighGlucose": 1, "BMI": 31}
    subject = content()
    subject["variables"] |= person
    subject["report"] = {
        "measures": {
            "well": "count(NoStroke and not Diabetes)",
            "diabetes": "count(NoStroke and Diabetes)",
            "stroke": "count(AfterStroke)",
            "stroke death": "count(StrokeDeath)",
            "other death": "count(OtherDeath)",
        }
    }
    found = run(subject | {"start": "NoStroke"}, population=people, steps=days).where(time=days)

    free, since, other = np.array([1.0, 0]), np.zeros(days), 0
    onset = 1 - (1 - expit(-5.514 + 0.892 + 1.096 + 2.139)) ** (1 / 3650)
    for day in range(1, days + 1):
        age = 97 + day / 365
        risk = expit([FINRISK[0] @ [1, age, 1, 140, 1.3, ill, 0] for ill in (0, 1)])
        stroke, death = 1 - (1 - risk) ** (1 / 3650), -math.expm1(-((age / 171.32261) ** 12.036))
        since = np.roll(since * stroke_survival(np.arange(days)), 1)
        since[0] = free @ stroke * (1 - death / 2)
        other += free @ (1 - stroke / 2) * death
        free *= (1 - stroke) * (1 - death)
        free += free[0] * onset * np.array([-1, 1])
    shares = np.array([*free, since.sum(), 1 - free.sum() - since.sum() - other, other])
    errors = np.sqrt(people * shares * (1 - shares))
    assert (np.abs(found["mean"] - people * shares) < 5 * errors).all()


def test_the_stand_in_has_the_published_prevalences_of_diabetes():
    people = population(MODEL, population=200_000)
    for woman, share in enumerate((0.15, 0.10)):  # five standard errors
        assert people.where(Woman=woman)["Diabetes"].mean() == pytest.approx(share, abs=0.005)


def test_the_salt_scenarios_lower_the_pressure():
    design = {"sample": 20_000, "registers": ["SBP", "Pressure"]}
    usual, industry, advice = (
        survey(MODEL, design, scenario=name) for name in (None, "industry", "advice")
    )
    assert usual["Pressure"] - industry["Pressure"] == pytest.approx(0.97)
    fall, high = np.round(usual["Pressure"] - advice["Pressure"], 9), usual["SBP"] >= 140
    assert (set(fall[high]), set(fall[~high])) == ({0, 2}, {0})
    assert fall[high].mean() == pytest.approx(1, abs=5 / high.sum() ** 0.5)


def test_refusal_biases_the_incidence_of_stroke_downwards(tmp_path):
    """The paper finds 543 strokes in 100,000 years among participants, and 728 among all."""
    new(tmp_path / "copy.yaml", example="sima")
    result = survey(tmp_path / "copy.yaml", tmp_path / "surveys/sima.yaml")
    everyone, took_part = result.truth.where(time=3650), result.where(time=3650)
    rate, observed = (t["Stroke"].sum() / t["YearsAtRisk"].sum() for t in (everyone, took_part))
    # The standard error of the log of their ratio, from each person's influence on it.
    strokes, years, inside = everyone["Stroke"], everyone["YearsAtRisk"], everyone["status"]
    influence = (inside != "refused") * (strokes - observed * years) / took_part["Stroke"].sum()
    influence -= (strokes - rate * years) / strokes.sum()
    assert math.log(observed / rate) < -5 * math.sqrt(np.sum(influence**2))
    # The people are a stand-in, so only the size is like the paper's.
    assert [1e5 * rate, 1e5 * observed] == pytest.approx([728, 543], rel=0.25)


@pytest.mark.parametrize("scenario", [None, "advice"])
def test_the_crosscheck_passes(scenario):
    """With risks so large that a few people take every transition in a short time."""
    harsh = {"death_scale": 105, "industry_effect": -1800, "early_survival": 0.9, "spacing": 2}
    options = {"population": 20, "steps": 60, "repetitions": 1, "set": harsh, "scenario": scenario}
    assert run(MODEL, **options).where(time=60)["mean"][:4].all()
    verdicts = [check.verdict for check in crosscheck(MODEL, **options).checks]
    assert verdicts == ["identical", "identical", "not checked", "agrees"]
