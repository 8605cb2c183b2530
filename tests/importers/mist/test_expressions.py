"""Each of MIST's operators and functions, and the quirks of its expressions."""

import math

import numpy as np
import pytest

from sbmlmicro import load
from sbmlmicro.base.errors import InputError, SbmlmicroWarning, SimulationError
from tests.importers.mist.projects import assert_share, lives, macro, members, option, write

TABLE = "Table([[{}, [NaN, 0, 1]], [{}, [0, 30, 120]]], [[1, 2], [3, Two + 2]])"
FLAT = "Table(2, 2, 2, 1, 2, 3, Two + 2, {}, NaN, 0, 1, {}, 0, 30, 120)"
VALUES = {
    # operators and numerals
    "1 + 2 * 3 - 4 - 5": -2,
    "1 / 2": 0.5,
    "8 / 4 / 2 * 3": 3,
    "-2**2": -4,
    "2**3**2": 512,
    "2**-1 * 4": 2,
    "(-2)**2 - -Two + +1": 7,
    "010 + 010.5 + 0 + .5 + 1e1 + 2.": 31,
    "Max(1,\n Two,)": 2,
    "Min(Inf, inf)": math.inf,
    # tests
    "Eq(Two, 2) + 2 * Eq(Two, 3)": 1,
    "Ne(Two, 2) + 2 * Ne(Two, 3)": 2,
    "Gr(Two, 1) + 2 * Gr(Two, 2)": 1,
    "Ge(Two, 2) + 2 * Ge(Two, 3)": 1,
    "Ls(Two, 3) + 2 * Ls(Two, 2)": 1,
    "Le(Two, 2) + 2 * Le(Two, 1)": 1,
    "Ls(Ls(3, Two), 1)": 1,
    "And(Two, Minus, 0.5) + 2 * And(Two, Zero)": 1,
    "Or(Zero, 0, Two) + 2 * Or(Zero, 0)": 1,
    "Not(Two) + 2 * Not(Zero)": 2,
    "IsTrue(Minus) + 2 * IsTrue(Zero)": 1,
    "IsInvalidNumber(Two) + 2 * IsInvalidNumber(Inf) + 4 * IsInvalidNumber(NaN)": 4,
    "IsInfiniteNumber(Two) + 2 * IsInfiniteNumber(-Inf) + 4 * IsInfiniteNumber(nan)": 2,
    "IsFiniteNumber(Two) + 2 * IsFiniteNumber(Inf) + 4 * IsFiniteNumber(NaN)": 1,
    "Iif(Two, 5, 6) + Iif(Zero, 10, Iif(Minus, 20, 30))": 25,
    "Iif(Two, 1, 0)": 1,
    # mathematics
    "Exp(Two)": math.exp(2),
    "Ln(Two)": math.log(2),
    "Log10(50 * Two)": 2,
    "Log(8, Two) + Log(9, 3)": 5,
    "Sqrt(8 * Two)": 4,
    "Abs(Minus)": 7,
    "Floor(Minus / 2) + 10 * Ceil(Minus / 2)": -34,
    "Pi()": math.pi,
    "Pow(Two, Minus) + Pow(Minus, 2)": 49 + 2**-7,
    "Mod(Minus, 3)": -1,
    "Mod(7, -3) + 10 * Mod(7, 4) + Mod(7.5, Two)": 32.5,
    "Min(3, Two, 4) + Max(Minus, -8)": -5,
    "CostWizard(0, 3, [Two, 1], [1, -1])": 30,
    "CostWizard(1, 3, [Two, Minus], [0.5, 1])": -3,
    "CostWizard(0, 3, [], [])": 3,
    # NaN is a value
    "Eq(NaN, NaN) + Gr(Sqrt(Minus), 0) + Le(Sqrt(Minus), 0) + Ge(1, Ln(Minus))": 0,
    "Ne(Sqrt(Minus), 1)": 1,
    "Ls(Ln(Zero), 1) + Ls(Log10(Zero), 1) + Ls(Log(Zero, 2), 1)": 0,
    "Gr(Exp(500 * Two), 1) + Gr(Pow(10, 500 * Two), 1) + Gr(Pow(Zero, Minus), 1)": 0,
    "Gr(Exp(Two), 1) + Gr(Exp(Inf), 1) + Gr(Sqrt(Two), 1) + Gr(Pow(Two, Two), 1)": 4,
    "And(Sqrt(Minus), 1) + Or(Sqrt(Minus), 0) + IsTrue(Sqrt(Minus))": 0,
    "Not(Sqrt(Minus)) + Or(NaN, Two)": 2,
    "Iif(Sqrt(Minus), 5, 6) + Iif(NaN, 10, 20) + Iif(Sqrt(Zero), 100, 200)": 215,
    "IsInvalidNumber(Max(1, Ln(Zero))) + IsInvalidNumber(Min(NaN, 1) + 1)": 2,
    "IsInvalidNumber(Mod(1, Zero)) + IsInvalidNumber(Pow(Minus, 0.5))": 2,
    "IsInvalidNumber(Log(2, Two - 1)) + IsInvalidNumber(Root)": 2,
    "IsInvalidNumber(Bernoulli(Two)) + IsInvalidNumber(Gaussian(0, Minus))": 2,
    "IsInvalidNumber(Geometric(Zero)) + IsInvalidNumber(Binomial(3, Two))": 2,
    "IsInvalidNumber(Iif(Zero, Root, 1)) + 2 * IsInvalidNumber(Iif(Two, Root, 1))": 2,
    "IsInvalidNumber(Root**Zero) + 2 * IsInvalidNumber(Root**Two)": 2,
    # tables: a band holds its upper cut, and the last band takes the lowest cut and NaN
    **{
        form.format(*keys): value
        for form in (TABLE, FLAT)
        for keys, value in {
            ("Zero", "30"): 1,
            ("Zero", "30.5"): 2,
            ("1", "Two"): 3,
            ("1", "120"): 4,
            ("Zero", "Zero"): 2,
            ("1", "Root"): 4,
        }.items()
    },
    # MIST would abort on these, as it evaluates every branch
    "Iif(Zero, 1 / Zero, 3)": 3,
}
KNOWN = {"Alive": [1], "Zero": [0], "Two": [2], "Minus": [-7]}


@pytest.fixture(scope="module")
def values(tmp_path_factory):
    rules = [(1, f"X{at}", text) for at, text in enumerate(VALUES)]
    content = members(people=KNOWN, rules=rules, parameters={"Root": macro("Sqrt(Minus)")})
    last = lives(write(tmp_path_factory.mktemp("mist") / "values.zip", content))[1]
    return {text: last[f"X{at}"].item() for at, text in enumerate(VALUES)}


@pytest.mark.parametrize("text", VALUES)
def test_value(values, text):
    assert values[text] == pytest.approx(VALUES[text], rel=1e-14)


def test_draws(mist):
    shares = {
        "Bernoulli(0.3)": 0.3,
        "Eq(Binomial(3, 0.2), 1)": 3 * 0.2 * 0.8**2,
        "Eq(Geometric(0.25), 1)": 0.25,
        "Le(Geometric(0.25), 3)": 1 - 0.75**3,
        "Ls(Uniform(2, 6), 3)": 0.25,
        "Ls(Uniform(6, Two), 3)": 0.25,
        "Ls(Gaussian(10, 4), 14)": 0.841345,
        "Eq(Coin, Coin)": 0.5,  # a macro draws at each mention
        "Eq(Table([[Binomial(2, 0.5), [0, 1, 2]]], [5, 6]), 6)": 0.5,  # the key is drawn once
    }
    rules = [(1, f"X{at}", text) for at, text in enumerate(shares)]
    parameters = {"Coin": macro("Bernoulli(0.5)")}
    last = lives(mist(people=KNOWN, rules=rules, parameters=parameters, repetitions=40_000))[1]
    for at, share in enumerate(shares.values()):
        assert_share(last[f"X{at}"], share)


@pytest.mark.parametrize(
    "text",
    [
        "Ln(Zero)",
        "Max(1, Log10(Zero))",
        "Ls(Sqrt(Uniform(-2, -1)), 1)",
        "IsInvalidNumber(Inf - Two * Inf)",
        TABLE.format("Two", "10"),
        TABLE.format("1", "121"),
        TABLE.format("1", "Minus"),
    ],
)
def test_a_nan_that_is_not_followed_stops_the_run_at_its_rule(mist, text):
    with pytest.raises(SimulationError, match=r"trial.zip, project 1, rule 2: person 0, step 1"):
        lives(mist(people=KNOWN, rules=[(1, "X", "1"), (1, "X", text)]))


def test_people_are_numbered_by_row_and_then_by_repetition(mist):
    rules = [(0, "Row", "IndividualID"), (1, "Copy", "Repetition"), (3, "When", "Time")]
    people = {"Alive": [1, 1], "index": [7, 8], "time": [5, 5]}
    last = lives(mist(people=people, rules=rules, repetitions=3, steps=2))[2]
    assert last["Row"].tolist() == [1, 1, 1, 2, 2, 2]
    assert last["Copy"].tolist() == [0, 1, 2, 0, 1, 2]
    assert last["index"].tolist() == [7, 7, 7, 8, 8, 8]
    assert set(last["When"]) == {2}


def test_an_option_is_a_parameter_that_no_rule_changes(mist):
    parameters = {"Rate": option("1 / 4"), "Unused": option(3)}
    path = mist(parameters=parameters, rules=[(0, "Rate", "9"), (1, "X", "Rate")])
    assert load(path).parameters == {"Rate": 0.25}
    assert lives(path)[1]["X"] == 0.25
    assert lives(path, set={"Rate": 2})[1]["X"] == 2


def test_a_macro_outside_its_bounds_stops_the_run(mist):
    parameters = {"Risk": macro("Age / 100", "[0,1]")}
    parts = {"rules": [(1, "X", "Risk")], "parameters": parameters}
    assert lives(mist(people={"Alive": [1], "Age": [100]}, **parts))[1]["X"] == 1
    with pytest.raises(SimulationError, match="rule 1"):
        lives(mist(people={"Alive": [1], "Age": [101]}, **parts))
    parameters["ValidateDataInRuntime"] = option(1)
    assert lives(mist(people={"Alive": [1], "Age": [200]}, **parts))[1]["X"] == 2


def test_a_macro_that_can_draw_outside_its_bounds_gets_a_warning(mist):
    rules = [(1, "X", "Noise"), (3, "X", "Noise")]
    load(mist(rules=rules, parameters={"Noise": macro("Gaussian(100, 5)", "[0,Inf]")}))
    with pytest.warns(SbmlmicroWarning, match="takes `Noise` out of its bounds") as caught:
        load(mist(rules=rules, parameters={"Noise": macro("Gaussian(1, 5)", "[0,Inf]")}))
    assert len(caught) == 1


def test_names_that_we_cannot_take_are_changed(mist):
    states = {"Main": ["1st line", "true"], "1st line": "", "true": "terminal"}
    path = mist(
        states=states,
        transitions={"1st line": {"true": "within"}},
        people={"1st_line": [1], "true_2": [4], "x": [1], "Age": [3], "age": [1]},
        parameters={"within": macro("Table([[Age, [0, 5]]], [age * x])", "[0,1]")},
        rules=[(3, "X", "true + true_2")],
    )
    assert load(path).states == ("_1st_line", "true_3")
    assert np.all(lives(path)[1]["X"] == 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Two > 1", "found `>` at character 5.*compares with Eq"),
        ("Two ^ 2", "a power is written"),
        ("Two // 2", "expected a value"),
        ("Two.real", "expected an operator"),
        ("'text'", "expected a value"),
        ("open(Two)", "unknown function `open`"),
        ("exp(1)", "did you mean `Exp`"),
        ("two", "did you mean `Two`"),
        ("Other", "`Other` has no value here"),
        ("", "ends where a value"),
        ("(1", "ends where `\\)`"),
        ("09", "octal"),
        ("Max(1)", "at least 2 arguments"),
        ("Max([1, 2], 3)", "expected a number, but found a list"),
        ("Table([[Two, [0, 1, 2]]], [1])", "shape"),
        ("Table([[Two, [0, 1]]], [[1]])", "expected a number, but found a list"),
        ("Table([[Two, [1, 0]]], [1])", "must be in increasing order"),
        ("Table([[Two, [NaN, 1, 1]]], [1, 2])", "category twice"),
        ("Table([[Two, [0, Two]]], [1])", "plain number"),
        ("Table([Two], [1])", "a table is written"),
        ("Table([], 1)", "dimensions"),
        ("Table(1, 2, 5, Two, 0, 1)", "do not fit"),
        ("CostWizard(2, 1, [1], [1])", "0 or 1"),
        ("CostWizard(0, 1, [1], [1, 2])", "one coefficient"),
    ],
)
def test_a_bad_expression_is_refused_at_its_rule(mist, text, message):
    path = mist(people=KNOWN, rules=[(1, "X", text)], parameters={"Other": "Number"})
    with pytest.raises(InputError, match=f"(?s)project 1, rule 1: .*{message}"):
        load(path)
