"""The Sick-Sicker examples, against published figures and expectations worked out elsewhere."""

from pathlib import Path

import numpy as np
import pytest
from ruamel.yaml import YAML

from sbmlmicro import compare, crosscheck, validate

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).parents[3] / "biomodels_examples"
SIMPLE, EXTENDED, STRATEGIES = (
    FOLDER / f"sick_sicker{end}.yaml" for end in ("", "_extended", "_strategies")
)
EXPECTED = {"Cost": [62_706.618, 117_544.569], "QALYs": [15.297738, 15.805552]}  # of EXTENDED


def test_the_2018_cohort():
    result = compare(SIMPLE, engine="exact")
    assert result["Cost"].round(3).tolist() == [75_976.149, 141_623.028]
    assert result["QALYs"].round(6).tolist() == [15.838848, 16.400406]
    assert result["icer"][1].round(2) == 116_901.38


def test_the_four_strategies_of_2023():
    result = compare(STRATEGIES, engine="exact")
    assert result["Cost"].round(2).tolist() == [151_579.87, 284_804.51, 259_100.41, 378_875.20]
    assert result["QALYs"].round(5).tolist() == [20.71133, 21.49866, 22.18447, 23.13684]
    np.testing.assert_array_equal(result["icer"].round(), [np.nan, np.nan, 72_988, 125_764])
    assert result["status"].tolist() == ["efficient", "dominated", "efficient", "efficient"]


def test_the_extended_model_exactly_at_the_mean_response():
    """QALYs are linear in the response, which nothing else uses."""
    model = YAML(typ="safe").load(EXTENDED)
    model["variables"]["Response"] = 1
    result = compare(model, engine="exact")
    assert result["Cost"].round(3).tolist() == EXPECTED["Cost"]
    assert result["QALYs"].round(6).tolist() == EXPECTED["QALYs"]
    assert result["icer"][1].round(2) == 107_988.18


def test_the_extended_model_in_the_native_engine():
    """Four standard errors: a sound engine misses one of these five once in 3,000 seeds. With 16
    times the published number of people, that is one standard error of the published run."""
    result = compare(EXTENDED, population=1_600_000)
    for name, expected in EXPECTED.items():
        assert (np.abs(result[name] - expected) < 4 * result[f"{name}_se"]).all()
    assert abs(result["icer"][1] - 107_988.18) < 4 * result["icer_se"][1] < 270
    # Those published are for 100,000 people. Allow their rounding, and 1% for their own error.
    published = {"Cost_se": [120, 231], "QALYs_se": [0.017, 0.017]}
    published |= {"Cost_diff_se": [np.nan, 117], "QALYs_diff_se": [np.nan, 0.001]}
    for title, errors in published.items():
        rounding = 0.5 if title.startswith("Cost") else 0.0005
        np.testing.assert_allclose(result[title] * 4, errors, rtol=0.01, atol=rounding)


@pytest.mark.parametrize(
    ("path", "scenario", "exact"),
    [
        (SIMPLE, "treatment", "agrees"),
        (EXTENDED, "treatment", "not checked"),
        (STRATEGIES, "AB", "agrees"),
    ],
)
def test_the_crosscheck_passes_under_a_scenario(path, scenario, exact):
    assert validate(path).problems == ()
    result = crosscheck(path, scenario=scenario, population=10, repetitions=60)
    assert [check.verdict for check in result.checks] == ["identical", "identical", exact, "agrees"]


def cohort(p):
    """The 2023 tutorial by matrices: [cost or QALYs, draw, strategy]."""
    weights = np.where(np.arange(76) % 2, 2 / 3, 4 / 3)
    weights[[0, -1]] = 1 / 3
    totals = []
    for a, b in [(0, 0), (1, 0), (0, 1), (1, 1)]:
        live = np.exp(
            -p["r_death"] * np.array([1 + 0 * p["hr_sick"], p["hr_sick"], p["hr_sicker"]])
        )
        rates = p["r_onset"], p["r_recovery"], p["r_progression"] * p["hr_B"] ** b
        onset, back, worse = (1 - np.exp(-rate) for rate in rates)
        never = 0 * onset
        moves = [
            [1 - onset, onset, never],
            [back, 1 - back - worse, worse],
            [never, never, never + 1],
        ]
        price = a * p["cost_A"] + b * p["cost_B"]
        costs = [p["cost_healthy"], p["cost_sick"] + price, p["cost_sicker"] + price]
        utilities = [
            p["utility_healthy"],
            p["utility_A" if a else "utility_sick"],
            p["utility_sicker"],
        ]
        share, years = np.array([never + 1, never, never]), 0
        for time, weight in enumerate(weights):
            years = years + share * weight / 1.03**time
            share = np.einsum("id,ijd->jd", share * live, np.array(moves))
        totals.append((years * np.array([costs, utilities])).sum(axis=1))
    return np.stack(totals, axis=-1)


def drawn_by_numpy(count):
    rng = np.random.default_rng(0)
    gammas = {"r_death": (20, 1e-4), "r_onset": (30, 1 / 200), "r_recovery": (60, 1 / 120)}
    gammas |= {
        "r_progression": (84, 1 / 800),
        "cost_healthy": (100, 20),
        "cost_sick": (177.8, 22.5),
    }
    gammas |= {"cost_sicker": (225, 66.7), "cost_A": (73.5, 163.3), "cost_B": (86.2, 150.8)}
    ratios = {"hr_sick": (3, 0.01), "hr_sicker": (10, 0.02), "hr_B": (0.6, 0.02)}
    betas = {"healthy": (200, 3), "sick": (130, 45), "sicker": (230, 230), "A": (300, 15)}
    return (
        {name: rng.gamma(*each, count) for name, each in gammas.items()}
        | {name: rng.lognormal(np.log(m), s, count) for name, (m, s) in ratios.items()}
        | {f"utility_{name}": rng.beta(*each, count) for name, each in betas.items()}
    )


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:  # it is set up before `own_cache`
        patch.setenv("SBMLMICRO_CACHE", str(tmp_path_factory.mktemp("cache")))
        return compare(STRATEGIES, engine="exact", draws=1000, wtp=100_000)


def test_each_draw_and_the_curves_match_a_calculation_by_matrices(analysis):
    costs, qalys = cohort(analysis.per_draw.where(scenario="A").columns)
    np.testing.assert_allclose(analysis.per_draw["Cost"], costs.ravel(), rtol=1e-12)
    np.testing.assert_allclose(analysis.per_draw["QALYs"], qalys.ravel(), rtol=1e-12)
    benefit = np.linspace(0, 200_000, 101)[:, None, None] * qalys - costs
    expected = benefit.mean(axis=1)
    wins = (benefit.argmax(axis=2)[..., None] == np.arange(4)).mean(axis=1)
    evpi = benefit.max(axis=2).mean(axis=1) - expected.max(axis=1)
    curves = {name: cells.reshape(101, 4) for name, cells in analysis.curves.columns.items()}
    np.testing.assert_allclose(curves["net_benefit"], expected, rtol=1e-9)
    np.testing.assert_allclose(curves["probability"], wins)
    np.testing.assert_allclose(curves["evpi"][:, 0], evpi, atol=1e-6)
    np.testing.assert_array_equal(curves["optimal"].argmax(axis=1), expected.argmax(axis=1))
    np.testing.assert_allclose(analysis["probability"], wins[50])
    paired = (qalys[:, 3] - qalys[:, 2]).std(ddof=1) / 1000**0.5
    assert analysis["QALYs_diff_se"][3] == pytest.approx(paired, rel=1e-9)
    assert not curves["evpi_noise"].any()


def test_the_analysis_agrees_with_numpys_own_draws(analysis):
    """Within four standard errors of the difference: NumPy's has a tenth of our variance."""
    costs, qalys = cohort(drawn_by_numpy(10_000))
    benefit, allowed = 100_000 * qalys - costs, 4 * 1.1**0.5
    for name, values in {"Cost": costs, "QALYs": qalys, "net_benefit": benefit}.items():
        assert (abs(analysis[name] - values.mean(axis=0)) < allowed * analysis[f"{name}_se"]).all()
    regret = benefit.max(axis=1) - benefit[:, benefit.mean(axis=0).argmax()]
    ours = analysis.curves.where(wtp=100_000, optimal=1)
    assert abs(ours["evpi"].item() - regret.mean()) < allowed * regret.std() / 1000**0.5


def test_the_published_thresholds(analysis):
    """The tutorial's 80,000 and 120,000 are round figures: its own ICERs are 7,012 and 5,764 away.
    So the choice must be the published one wherever they are more than 10,000 away."""
    chosen = analysis.curves.where(optimal=1)
    for low, high, name in [(0, 70, "standard of care"), (90, 110, "B"), (130, 200, "AB")]:
        inside = (chosen["wtp"] >= 1000 * low) & (chosen["wtp"] <= 1000 * high)
        assert set(chosen["scenario"][inside]) == {name}
