"""Calibrating flow models, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, calibrate, load, simulate
from tests.cli.program import program
from tests.flow_models import flows

AGES = """\
# Decay, by age
end: 4
points: 2
allow: [unused]
colours:
  Age: [child, adult, old]
parameters:
  {}
  spare: 1  # stays
species:
  X[a in Age]: 100 * (1 + position(a))
formulas:
  left: X[adult] / 200
interactions:
  decay: {{for: a in Age, from: "X[a]", rate: "k[a]"}}
"""


def long_table(times, measure, values, **more):
    return {"time": times, "measure": [measure] * len(times), "value": values, **more}


@pytest.mark.slow
def test_targets_between_the_points_and_a_hair_beside_one():
    times = [0.37, math.nextafter(1, 2), 1, 3.99]
    fit = calibrate(
        flows(), long_table(times, "X", [100 * math.exp(-0.3 * t) for t in times]), vary="k"
    )
    assert fit.values["k"] == pytest.approx(0.3, rel=1e-5)
    assert fit.fit["time"].tolist() == times
    assert fit.model.parameters["k"] == fit.values["k"]


@pytest.mark.slow
def test_a_wide_table_with_gaps_from_the_command_line(capsys):
    Path("m.yaml").write_text(AGES.format("k[Age]: [0.5, 0.5, 0.4]"))
    child, adult = (np.exp(-rate * np.array([1, 2.5])).tolist() for rate in (0.1, 0.2))
    total = 100 * child[1] + 200 * adult[1] + 300 * math.exp(-1)
    rows = f"1,{100 * child[0]},NA,{adult[0]}\n2.5,,{total},\n"
    Path("t.csv").write_text(f"Time,X_child,X,left\n{rows}")
    options = ["--vary", "k_child,k_adult", "--fitted", "f.yaml", "--report", "r.html"]
    code, out, err = program(capsys, "calibrate", "m.yaml", "t.csv", *options)
    assert (code, err) == (0, "")
    assert "method ode" in out and "over 3 targets" in out
    expected = {"k_child": 0.1, "k_adult": 0.2, "k_old": 0.4, "spare": 1}
    assert load("f.yaml").parameters == pytest.approx(expected, rel=1e-5)
    assert "Interactions" in Path("r.html").read_text()


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("k[Age]: [0.5, 0.5, 0.5]", "k[Age]: [0.5, @, 0.5]"),
        ("k[Age]: 0.5  # all", "k[Age]: [0.5, @, 0.5]  # all"),
        ("k[Age]: {value: 0.5, bounds: [0, 1]}", "k[Age]: {value: [0.5, @, 0.5], bounds: [0, 1]}"),
        ("k[Age]: {adult: {value: 0.5}, other: 1}", "k[Age]: {adult: {value: @}, other: 1}"),
        ("k[Age]:\n    old: 1\n    other: 0.5", "k[Age]:\n    {old: 1, other: 0.5, adult: @}"),
    ],
)
def test_the_fitted_file_changes_one_cell_and_has_the_amounts_that_were_set(before, after):
    Path("m.yaml").write_text(AGES.format(before))
    targets = long_table([2], "X_adult", [50 * math.exp(-0.5)])
    fit = calibrate("m.yaml", targets, vary="k_adult", set={"X_adult": 50}, fitted="f.yaml")
    assert fit.values["k_adult"] == pytest.approx(0.25, rel=1e-5)
    own = "100 * (1 + position(a))"
    expected = AGES.format(after.replace("@", repr(fit.values["k_adult"])))
    assert Path("f.yaml").read_text() == expected.replace(own, f'["{own}", 50, "{own}"]')
    assert simulate("f.yaml")["X_1"][-1] == pytest.approx(50 * math.exp(-1), rel=1e-5)


def test_a_poisson_error_is_that_of_the_information():
    """The mean is m = 100 exp(-2 k), so the information is (2 m)^2 / m."""
    fit = calibrate(flows(), long_table([2], "X", [25]), vary="k", loss="poisson")
    assert fit["estimate"][0] == pytest.approx(math.log(2), rel=1e-5)
    assert fit["se"][0] == pytest.approx(0.1, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("vary", "free"), [("k,c", [True, True]), ("k,price", [False, True])])
def test_the_solvers_error_does_not_identify_a_parameter(vary, free):
    model = flows(
        parameters={"k": 0.5, "c": 1.3, "price": 7},
        interactions={"decay": {"from": "X", "to": "Y", "rate": "k * c"}},
        outcomes={"cost": "exp(price * Y / 100)"},
    )
    with pytest.warns(SbmlmicroWarning, match="do not identify"):
        fit = calibrate(model, {"time": [1, 2, 3], "X": [70, 52, 33]}, vary=vary)
    assert (fit["status"] == "not identified").tolist() == free


def test_the_search_steps_back_from_a_negative_rate():
    with pytest.warns(SbmlmicroWarning, match="cannot be run"):
        fit = calibrate(flows(), {"time": [1], "X": [120]}, vary="k")
    assert 0 <= fit.values["k"] < 1e-6


@pytest.mark.slow
def test_a_stochastic_fit_knows_its_own_chance():
    """Of 100, half are left at time 2. The mean of 200 runs has an error of 5 / sqrt(200), and it
    falls by 100 for a unit of k."""
    fit = calibrate(flows(), {"time": [2], "X": [50]}, vary="k", method="ssa", repetitions=200)
    error = 5 / math.sqrt(200) / 100
    assert fit.values["k"] == pytest.approx(math.log(2) / 2, abs=4 * error)
    assert error / 2 < fit["simulation_se"][0] < 2 * error
    assert (fit.provenance["method"], fit.provenance["simulation"]) == ("nelder-mead", "ssa")


@pytest.mark.slow
def test_a_targets_scenario_applies_on_top_of_the_fitted_value():
    model = flows(scenarios={"half": {"k": "k / 2"}, "later": {"from": 1, "set": {"k": "3 * k"}}})
    left = [100 * math.exp(-0.2 * span) for span in (1, 4)]
    fit = calibrate(model, {"time": [2, 2], "scenario": ["half", "later"], "X": left}, vary="k")
    assert fit.fit["fitted"] == pytest.approx(left, rel=1e-5)


@pytest.mark.parametrize(
    ("targets", "options", "message"),
    [
        ({"time": [4.5], "X": [1]}, {}, "row 1: .*nothing at time 4.5 .option.\n.*its `end`, 4"),
        ({"time": [-1], "X": [1]}, {}, "nothing at time -1"),
        ({"time": [1], "X": [1], "Z": [1]}, {}, "unknown column `Z`"),
        ({"time": [1], "X": [1], "n": [9]}, {"loss": "poisson"}, "unknown column `n`"),
        ({"time": [1], "X": [1]}, {"loss": "normal"}, "needs each target's `sd`"),
        ({"time": [1], "X": [0]}, {"loss": "log"}, "column `X`, row 1: 0 has no logarithm"),
        ({"time": [1], "X": [None]}, {}, "there are no targets"),
        ({"time": [1], "X": [1]}, {"vary": "X"}, "`X` is not a parameter"),
        ({"time": [1], "X": [1]}, {"method": "ssa,tau"}, "one of the methods `ssa`, `tau`"),
    ],
)
def test_refusals(targets, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(flows(), targets, **{"vary": "k", **options})
