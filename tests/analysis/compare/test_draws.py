"""The probabilistic analysis, on models whose answers are known in closed form."""

import math
import re

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, SimulationError, compare
from sbmlmicro.analysis.compare.disease import SimulatedScenarios
from tests.models import assert_same_table, model

# At a price of 100, the net benefit of treating one person is normal(0, 10) + normal(0, 100).
NORMAL = {
    "steps": 0,
    "population": 100,
    "parameters": {"gain": {"value": 1, "distribution": "normal(1, 0.1)"}, "treated": 0},
    "variables": {"Luck": "normal(0, 1)"},
    "outcomes": {"Cost": "100 * treated", "QALYs": "treated * (gain + Luck)"},
    "scenarios": {"none": {}, "treat": {"treated": 1}},
}
TRUE_EVPI = 10 / math.sqrt(2 * math.pi)
RISKY = model(
    parameters={"risk": {"value": 0.2, "bounds": [0, 1], "distribution": "uniform(0.1, 0.4)"}},
    transitions={"Alive": {"Dead": "risk"}},
    outcomes={"Years": 1},
    scenarios={"usual": {}, "now": {"risk": "risk / 2"}, "later": {"risk": "risk / 2", "from": 3}},
)


@pytest.mark.slow
def test_too_few_people_inflate_evpi_and_the_warning_says_how_far():
    """Luck doubles the variance. The three estimates have sds of about 0.15, 0.08 and 0.02."""
    with pytest.warns(SbmlmicroWarning, match=r"too few people.* about (2[6-9]|3[0-3])% of EVPI"):
        result = compare(NORMAL, draws=3000, wtp=100)
    row = result.curves.where(wtp=100, optimal=1)
    assert row["evpi"].item() == pytest.approx(math.sqrt(2) * TRUE_EVPI, abs=0.6)
    assert row["evpi_noise"].item() == pytest.approx((math.sqrt(2) - 1) * TRUE_EVPI, abs=0.3)
    # Had the draws shared their random numbers, the mean would keep an error of 0.1.
    assert result["QALYs_se"][1] == pytest.approx(math.sqrt(0.02 / 3000), rel=0.06)
    assert abs(result["QALYs"][1] - 1) < 4 * result["QALYs_se"][1]


def test_the_warning_also_looks_away_from_the_willingness_to_pay():
    """At 60 the choice is all but certain, and the curves reach 120."""
    with pytest.warns(SbmlmicroWarning, match="too few people"):
        result = compare(NORMAL, draws=100, wtp=60)
    assert result.curves.where(wtp=60, optimal=1)["evpi"].item() == 0


@pytest.mark.slow
def test_enough_people_give_the_true_evpi_and_no_warning():
    row = compare(NORMAL, population=10_000, draws=1000, wtp=100).curves.where(wtp=100, optimal=1)
    assert row["evpi_se"].item() == pytest.approx(math.sqrt((50 - TRUE_EVPI**2) / 1000), rel=0.2)
    assert abs(row["evpi"].item() - TRUE_EVPI) < 4 * row["evpi_se"].item()


def test_equal_scenarios_share_their_wins():
    twins = NORMAL | {"variables": {"Luck": 0}}
    twins["scenarios"] = NORMAL["scenarios"] | {"same": {"treated": 1}}
    result = compare(twins, draws=20, wtp=1000)
    assert result["probability"].tolist() == [0, 0.5, 0.5]
    assert result["status"].tolist() == ["efficient", "efficient", "tied"]


@pytest.mark.parametrize("people", [{}, {"variables": {"Number": "index"}}], ids=["alike", "fixed"])
def test_scenarios_apply_on_top_of_one_draw(people):
    per_draw = compare(RISKY | people, engine="exact", draws=4).per_draw
    risk, years = per_draw["risk"].reshape(4, 3), per_draw["Years"].reshape(4, 3)
    assert (risk == risk[:, :1]).all() and len(set(risk[:, 0])) == 4
    full, half = 1 - risk[:, 0], 1 - risk[:, 0] / 2
    expected = [
        1 + q + q * q + q * q * last for q, last in [(full, full), (half, half), (full, half)]
    ]
    np.testing.assert_allclose(years.T, expected, rtol=1e-14)
    simulated = compare(RISKY | people, draws=4, population=100_000).per_draw
    np.testing.assert_array_equal(simulated["risk"], per_draw["risk"])
    # Years lie from 1 to 4, so their sd is at most 1.5.
    np.testing.assert_allclose(simulated["Years"], per_draw["Years"], atol=4 * 1.5 / 100_000**0.5)


def test_a_parameter_that_is_set_is_not_drawn():
    subject = NORMAL | {"variables": {"Luck": 0}}
    subject["parameters"] = NORMAL["parameters"] | {
        "x": {"value": 0, "distribution": "normal(0, 1)"}
    }
    result = compare(subject, draws=3, set={"gain": 2})
    assert result.per_draw["QALYs"].tolist() == [0, 2] * 3
    assert "not drawn: `gain`" in str(result)


@pytest.mark.parametrize(
    ("keys", "kind", "message"),
    [
        ({"scenarios": {"a": {}, "b": {"risk": "4 * risk"}}}, InputError, "`b`, draw .*`risk`"),
        ({"outcomes": {"Years": {"value": 1, "discount": "4 * risk"}}}, InputError, "discount"),
        ({"transitions": {"Alive": {"Dead": "4 * risk"}}}, SimulationError, "step 1"),
        ({"start": {"Alive": "1 - 4 * risk", "Dead": "4 * risk"}}, SimulationError, "step 0"),
    ],
)
@pytest.mark.parametrize("engine", ["native", "exact"])
def test_an_impossible_draw_is_named_with_its_values(keys, kind, message, engine):
    with pytest.raises(kind, match=message) as caught:
        compare(RISKY | {"scenarios": {"a": {}, "b": {}}} | keys, engine=engine, draws=30)
    assert float(re.search(r"draw \d+ \(risk=(.*?)\)", caught.value.message)[1]) > 0.25


def test_an_interrupted_analysis_goes_on_where_it_stopped(monkeypatch):
    whole, original, asked = compare(RISKY, draws=9), SimulatedScenarios.estimates, []

    def interrupted_once(self, draws, sampling):
        asked.append(list(draws))
        yield from original(self, draws[:5], sampling)
        raise KeyboardInterrupt

    monkeypatch.setattr(SimulatedScenarios, "estimates", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        compare(RISKY, draws=9)
    with pytest.raises(KeyboardInterrupt):
        compare(RISKY, draws=9, seed=1)
    assert_same_table(compare(RISKY, draws=9).per_draw, whole.per_draw)
    assert asked == [list(range(9)), list(range(9)), [5, 6, 7, 8]]


def test_a_cluster_gives_the_same_bytes():
    options = {"draws": 3, "population": 40_000, "threads": 1, "scenario": ["usual", "later"]}
    here, there = compare(RISKY, **options), compare(RISKY, cluster="local", **options)
    assert_same_table(there, here)
    assert_same_table(there.per_draw, here.per_draw)
