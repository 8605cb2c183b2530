"""Parameters that move together cannot be varied one by one."""

import numpy as np
import pytest

import sbmlmicro
from sbmlmicro import InputError, SbmlmicroWarning

TIES = {
    "one name": ('normal(0, 1, "z")', 'normal(0, 1, "z")'),
    "two distributions": ('uniform(0, 1, "z")', 'exponential(1, "z")'),
    "derived draws": ('beta(2, 3, "z")', 'beta(2, 3, "z")'),
    "a formula": ("shock", "2 * shock"),
    "a default name": ("normal(0, 1)", 'normal(0, 1, "initial.a.0")'),
    "a parameter": ("normal(0, 1)", "normal(a, 1)"),
    "a parameter in a formula": ("normal(0, 1)", "twice"),
}


def model(a, b, is_flow=False):
    given = {"a": a, "b": b, "c": "normal(0, 1)"}
    parameters = {name: {"value": 0, "distribution": text} for name, text in given.items()}
    if is_flow:
        flows = {"species": {"S": 1}, "outcomes": {"Y": "S * (a - b + c)"}}
        return {"end": 1, "parameters": parameters, **flows}
    return {
        "steps": 1,
        "population": 1,
        "parameters": parameters,
        "formulas": {"shock": 'normal(0, 1, "z")', "own": "normal(0, 1)", "twice": "2 * a"},
        "outcomes": {"Y": "a - b + c"},
        "correction": "end",
        "allow": ["unused"],
    }


@pytest.mark.parametrize("method", ["one-way", "prcc", "sobol"])
@pytest.mark.parametrize("tie", [*TIES, "a flow model"])
def test_they_are_refused_by_name(tie, method):
    tied = model(*TIES.get(tie, TIES["one name"]), is_flow=tie not in TIES)
    with pytest.raises(InputError, match=r"`a` and `b` share|`b` depends on `a`") as caught:
        sbmlmicro.sensitivity(tied, method=method)
    assert caught.value.code == "dependent-parameters"


@pytest.mark.parametrize("tie", ["one name", "a parameter"])
@pytest.mark.parametrize(("varied", "held"), ["ab", "ba"])
def test_holding_one_of_them_gets_a_warning_unless_it_is_set(tie, varied, held):
    with pytest.warns(SbmlmicroWarning, match=f"`{held}` keeps its value") as caught:
        sbmlmicro.sensitivity(model(*TIES[tie]), vary=[varied, "c"])
    assert [each.message.code for each in caught] == ["held-parameter"]
    sbmlmicro.sensitivity(model(*TIES[tie]), vary=[varied, "c"], set={held: 0})


def test_ranges_take_the_place_of_the_distributions():
    result = sbmlmicro.sensitivity(model(*TIES["one name"]), vary={"a": (0, 1), "b": (0, 2)})
    assert result["swing"].tolist() == [1, 2]


def test_a_formula_draws_anew_for_each_parameter_unless_its_draw_has_a_name():
    result = sbmlmicro.sensitivity(model("own", "own"))
    np.testing.assert_allclose(result["swing"], 2 * 1.96, rtol=0.01)


def test_calibration_says_that_only_their_difference_is_known():
    with pytest.warns(SbmlmicroWarning):
        fit = sbmlmicro.calibrate(model(*TIES["one name"]), {"time": [1], "Y": [2]}, vary="a,b")
    assert fit["status"].tolist() == ["not identified"] * 2
