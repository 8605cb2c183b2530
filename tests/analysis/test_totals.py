"""An outcome at an earlier time is the corrected total of a run that ends there."""

import numpy as np
import pytest

import sbmlmicro
from sbmlmicro import InputError

ENGINES = ["native", "exact"]
# What 100 a step comes to by time t.
TOTALS = {
    "half-cycle": lambda t: 100 * t,
    "start": lambda t: 100 * t,
    "end": lambda t: 100 * t,
    "none": lambda t: 100 * (t + 1),
    "simpson": lambda t: 100 * t,
    "if(time < steps, 1, share)": lambda t: 100 * t + 25,
    "1 / steps": lambda t: 100 * (t + 1) / t,
    "steps - elapsed": lambda t: 100 * t * (t + 1) / 2,
}


def flat_price(correction="half-cycle", **more):
    return {
        "steps": 10,
        "population": 1,
        "parameters": {"price": {"value": 100, "bounds": [50, 150]}, "share": 0.25},
        "outcomes": {"Cost": "price"},
        "correction": correction,
    } | more


def illness(correction, **report):
    return {
        "steps": 6,
        "population": 300,
        "states": ["Well", "Sick", "Dead"],
        "terminal": ["Dead"],
        "parameters": {"risk": {"value": 0.2, "bounds": [0.1, 0.3]}, "price": 100},
        "formulas": {"benefit": "1000 * QALYs - Cost"},
        "transitions": {"Well": {"Sick": "risk", "Dead": 0.05}, "Sick": {"Dead": 0.3}},
        "outcomes": {
            "Cost": {"value": "price * (1 + Sick)", "once": "70 * entered(Dead)", "discount": 0.03},
            "QALYs": "1 - 0.4 * Sick",
        },
        "correction": correction,
        "scenarios": {"dearer": {"from": 2, "price": 150}},
        "report": report,
    }


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("correction", TOTALS)
def test_sensitivity_at_a_time(correction, engine):
    result = sbmlmicro.sensitivity(flat_price(correction), time=4, engine=engine)
    total = TOTALS[correction](4)
    assert [*result["at_low"], *result["base"]] == pytest.approx([total / 2, total], rel=1e-14)


REPORTS = [
    {},
    {"measures": {"B": "mean(benefit)", "Dear": "count(Cost > 420)"}},
    {"measures": {"Ever": "count(ever(Cost > 420))", "Sum": "cumulative(Cost)"}, "intervals": 2},
    {"by": {"Dear": {"yes": "Cost > 420", "no": "Cost <= 420"}}, "measures": {"N": "count()"}},
    {
        "by": {"Dear": {"yes": "Cost > 250", "no": "Cost <= 250"}},
        "measures": {"N": "person_time()"},
        "intervals": 4,
    },
]


@pytest.mark.slow(but_for=4)
@pytest.mark.parametrize("correction", ["half-cycle", "start", "simpson", "time / (1 + steps)"])
@pytest.mark.parametrize("report", REPORTS)
@pytest.mark.parametrize("engine", ENGINES)
def test_every_measure_is_that_of_a_shorter_run(correction, report, engine):
    model, options = illness(correction, **report), {"engine": engine, "scenario": "dearer"}
    result = sbmlmicro.sensitivity(model, time=4, **options)
    for column, risk in ("base", 0.2), ("at_high", 0.3):
        run = sbmlmicro.run(model, steps=4, set={"risk": risk}, **options).where(time=4)
        np.testing.assert_allclose(result[column], run["mean"], 1e-12 * (engine == "exact"))


def test_the_exact_solver_still_averages_a_corrected_outcome():
    model = illness("half-cycle") | {"steps": 60}
    model["transitions"]["Sick"]["Well"] = 0.3  # 2^50 histories, each with its own cost
    result = sbmlmicro.sensitivity(model, time=50, engine="exact", select="Cost")
    run = sbmlmicro.run(model, steps=50, engine="exact").where(time=50, measure="Cost")
    assert result["base"] == pytest.approx(run["mean"], rel=1e-12)


@pytest.mark.parametrize("correction", ["start", "(time < steps) * steps"])
def test_prcc_over_time(correction):
    """The total at time 1 holds time 0 alone, and so owes nothing to `share`."""
    model = flat_price(correction, steps=2, outcomes={"Cost": "if(time == 0, price, 1e6 * share)"})
    vary = {"price": None, "share": (0, 1)}
    result = sbmlmicro.sensitivity(model, method="prcc", vary=vary, draws=20)
    assert result.where(time=1, parameter="price")["prcc"] == pytest.approx([1])
    assert result.where(time=2, parameter="share")["prcc"] == pytest.approx([1])


def test_simpson_has_no_total_at_an_odd_time(tmp_path):
    model = illness("simpson")
    with pytest.raises(InputError, match="`Cost` needs a total at time 3") as caught:
        sbmlmicro.sensitivity(model, time=3)
    assert caught.value.code == "no-total-at-time"
    assert len(sbmlmicro.sensitivity(model, time=3, select="Dead")) == 1
    result = sbmlmicro.sensitivity(model, method="prcc", draws=9, report=tmp_path / "r.html")
    assert np.isnan(result.where(measure="QALYs")["prcc"]).tolist() == [1, 1, 0, 1, 0, 1, 0]
    assert np.isfinite(result.where(measure="Sick", time=3)["prcc"]).all()
    assert result.plot(["QALYs"]).axes[0].lines[1].get_xdata().tolist() == [0, 2, 4, 6]
    with pytest.raises(InputError, match=r"row 2.*`Cost` needs a total at time 3") as caught:
        sbmlmicro.calibrate(model, {"time": [2, 3], "Cost": [200, 300]}, vary="risk")
    assert caught.value.code == "no-total-at-time"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("correction", ["half-cycle", "simpson", "1 / steps"])
def test_calibration(correction, engine):
    targets = {"time": [2, 6], "Cost": [1.2 * TOTALS[correction](t) for t in (2, 6)]}
    fit = sbmlmicro.calibrate(flat_price(correction), targets, vary="price", engine=engine)
    assert fit.values["price"] == pytest.approx(120, rel=1e-4)
    (line,) = fit.series
    drawn = {t: y for t, y in zip(line.times, line.fitted, strict=True) if t}
    assert {2, 6, 10} <= drawn.keys()
    assert drawn == pytest.approx({t: 1.2 * TOTALS[correction](t) for t in drawn}, rel=1e-4)


@pytest.mark.parametrize("correction", TOTALS)
def test_survey(correction):
    design = {"sample": 1, "baseline": 2, "follow_up": [6, 10], "measurements": ["Cost"]}
    design["eligible"] = f"abs(Cost - {TOTALS[correction](2)}) < 1e-9"
    result = sbmlmicro.survey(flat_price(correction), design)
    assert result["Cost"] == pytest.approx([TOTALS[correction](t) for t in (2, 6, 10)], rel=1e-14)


@pytest.mark.parametrize("correction", ["half-cycle", "time / (1 + steps)"])
def test_a_survey_of_people_who_die_and_affect_each_other(correction):
    model = illness(correction)
    model["transitions"]["Well"]["Sick"] = "risk + count(Sick) / 1000"
    result = sbmlmicro.survey(model, {"sample": 300, "follow_up": [3], "registers": ["Cost"]})
    people = sbmlmicro.run(model, steps=3, individuals=True).individuals
    last = dict(zip(people["individual"], people["Cost"], strict=True))
    assert result.where(time=3)["Cost"].tolist() == list(last.values())


def test_a_survey_under_simpson():
    design = {"sample": 1, "follow_up": [3, 4], "measurements": {"Cost": {"when": "time == 4"}}}
    result = sbmlmicro.survey(flat_price("simpson"), design)
    assert result.where(time=4)["Cost"] == pytest.approx([400])
    with pytest.raises(InputError, match="`Cost` needs a total at time 3"):
        sbmlmicro.survey(flat_price("simpson"), design | {"measurements": ["Cost"]})
