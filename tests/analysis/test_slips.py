"""Asking an analysis for something other than what was meant. Any other warning fails a test."""

import pytest

import sbmlmicro
from sbmlmicro import SbmlmicroWarning

MONTHLY = {
    "steps": 24,
    "step_length": "1/12",
    "population": 200,
    "states": ["Well", "Dead"],
    "terminal": ["Dead"],
    "parameters": {
        "risk": {"value": 0.02, "distribution": "beta(20, 980)", "bounds": [0, 1]},
        "price": 0,
        "drug_price": 500,
    },
    "transitions": {"Well": {"Dead": "risk"}},
    "outcomes": {"Cost": "price", "QALYs": 1},
    "correction": "half-cycle",
    "scenarios": {"usual": {}, "drug": {"risk": "risk / 2", "price": "drug_price"}},
}


def the_warning(function, *arguments, model=MONTHLY, **options):
    with pytest.warns(SbmlmicroWarning) as caught:
        function(model, *arguments, **options)
    (only,) = caught
    return only.message


def fit(model, time=24, dead=80, **options):
    targets = {"time": [time], "Dead": [dead]}
    return sbmlmicro.calibrate(model, targets, vary="risk", engine="exact", **options)


def survey(model, time=24, **items):
    design = {"sample": 5, "follow_up": [time], **(items or {"measurements": ["Well"]})}
    return sbmlmicro.survey(model, design)


@pytest.mark.parametrize("analysis", [fit, survey, sbmlmicro.sensitivity])
def test_years_where_steps_are_counted(analysis):
    warning = the_warning(analysis, time=2)
    assert (warning.code, warning.hint) == ("time-in-steps", "for year 2, write 24")
    analysis(MONTHLY, time=6)


def test_shares_as_targets_for_a_count():
    with pytest.warns(SbmlmicroWarning) as caught:
        fit(MONTHLY, dead=0.4)
    assert caught[0].message.code == "share-for-count"
    shares = MONTHLY | {"report": {"measures": {"Dead": "mean(Dead)"}}}
    for model in (shares, MONTHLY | {"population": 1}):
        assert fit(model, dead=0.4).values["risk"] == pytest.approx(1 - 0.6 ** (1 / 24), rel=1e-4)


def test_a_fitted_model_whose_distribution_ignores_the_fit(tmp_path):
    assert the_warning(fit, fitted=tmp_path / "a.yaml").code == "stale-distribution"
    risk = {"value": 0.02, "distribution": "beta(1000 * risk, 1000 * (1 - risk))"}
    fit(
        MONTHLY | {"parameters": MONTHLY["parameters"] | {"risk": risk}}, fitted=tmp_path / "b.yaml"
    )


def test_death_as_a_measurement():
    assert the_warning(survey, measurements=["Dead"]).code == "measured-death"
    survey(MONTHLY, registers=["Dead"])


@pytest.mark.parametrize("ends", [(0.8, 1.2), (-0.2, 0.2)])
def test_a_range_that_is_meant_as_relative(ends):
    warning = the_warning(sbmlmicro.sensitivity, vary={"drug_price": ends}, engine="exact")
    assert warning.code == "relative-range"
    assert warning.hint.endswith("drug_price=400:600")


def test_a_parameter_that_waits_for_its_scenario():
    options = {"vary": {"drug_price": (400, 600), "risk": None}, "engine": "exact"}
    assert "`drug_price`: no effect" in sbmlmicro.sensitivity(MONTHLY, **options).notes[1]
    assert len(sbmlmicro.sensitivity(MONTHLY, scenario="drug", **options).notes) == 1


@pytest.mark.parametrize(
    ("role", "name", "right"),
    [
        ("effect", "DALYs_total", "DALYs_averted"),
        ("effect", "QALYsLost", "QALYsGained"),
        ("effect", "Infections", "CasesPrevented"),
        ("harm", "QALYs", "QALYs_lost"),
    ],
)
def test_a_harm_as_the_effect_and_the_reverse(role, name, right):
    model = MONTHLY | {"outcomes": {"Cost": "price", name: 1, right: 1}}
    warning = the_warning(sbmlmicro.compare, model=model, engine="exact", **{role: name})
    assert warning.code == "harm-or-effect"
    sbmlmicro.compare(model, engine="exact", **{role: right})
