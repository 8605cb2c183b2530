"""Each slip gets its warning, and the model as it should be written gets none."""

import warnings

import pytest

from sbmlmicro import SbmlmicroWarning, compare, crosscheck, export, run, sensitivity, validate
from tests.models import EXAMPLE_PATHS, model


def codes(subject):
    return sorted({problem.code for problem in validate(subject).problems})


def plain(steps=10, **keys):
    return {"steps": steps, "population": 4} | keys


def measuring(text, **keys):
    people = {"Age": [30, 40, 50, 60], "w": [1.5, 1.5, 1.5, 1500], "Male": [0, 0, 1, 1]}
    used = {name: cells for name, cells in people.items() if name in text}
    return plain(
        population=used, variables=dict.fromkeys(used, 0), report={"measures": {"m": text}}, **keys
    )


def ruled(*rules, steps=120, **keys):
    variables = {"n": 0} | keys.pop("variables", {})
    return plain(steps, variables=variables, after=list(rules), **keys)


def counting(condition):
    return {"do": "n = n + 1", "when": condition}


def costing(outcome, **keys):
    states = {"states": ["Alive", "Sick", "Dead"]}
    moves = {"transitions": {"Alive": {"Sick": 0.1, "Dead": 0.1}}}
    return model(outcomes={"Cost": outcome}, correction="half-cycle") | states | moves | keys


def uncertain(value, distribution):
    return plain(parameters={"c": {"value": value, "distribution": distribution}}, variables=USE_C)


def with_rates(rate, **keys):
    moves = {"S": {"I": {"rate": 0.1}}, "I": {"R": {"rate": rate}}}
    return plain(states=["S", "I", "R"], transitions=moves, **keys)


def dying(age, **keys):
    table = {"by": {"age": {"bands": [0, 64, 65, "inf"]}}, "values": [0.1, 0.5, 1.0]}
    moves = {"Alive": {"Dead": {"rate": "yearly(Age)"}}}
    return model(variables={"Age": age}, tables={"yearly": table}, transitions=moves) | keys


SHIPPED = sorted(EXAMPLE_PATHS[0].parent.glob("*.yaml"))
USE_C = {"x": "c"}
MONTHS = {"step_length": "1/12"}
CLOCK = {"initial": 40, "clock": True}
EVENT = {
    "states": ["Alive", "Stroke", "Dead"],
    "events": ["Stroke"],
    "transitions": {"Alive": {"Stroke": 0.1}, "Stroke": {"Dead": 0.5, "Alive": 0.5}},
    "variables": {"n": 0},
}

# The code, the slip, and the same model without it.
CASES = [
    (
        "rounding",
        ruled("Age = Age + 1/12", counting("Age % 1 == 0"), variables={"Age": 40}, **MONTHS),
        ruled(counting("Age % 1 == 0"), variables={"Age": CLOCK}, **MONTHS),
    ),
    (
        "rounding",
        dying(63, steps=36, after=["Age = Age + step_length"], **MONTHS),
        dying({"initial": 63, "clock": True}, steps=36, **MONTHS),
    ),
    (
        "rounding",
        ruled(counting("elapsed == 0.3"), step_length=0.1),
        ruled(counting("time == 3"), step_length=0.1),
    ),
    (
        "rounding",
        ruled("n = floor(x)", "x = x + dt", variables={"x": 0}, parameters={"dt": 0.1}),
        ruled("n = floor(x)", "x = x + dt", variables={"x": 0}, parameters={"dt": 0.125}),
    ),
    (
        "never-true",
        ruled(counting("Age == 65"), variables={"Age": CLOCK | {"initial": "uniform(40, 60)"}}),
        ruled(counting("Age == 65"), variables={"Age": CLOCK | {"initial": "40 + index"}}),
    ),
    ("never-true", ruled(counting("time == 0")), ruled(counting("time == 1"))),
    (
        "constant-condition",
        measuring("count(Age == 30 or 40)"),
        measuring("count(Age in {30, 40})"),
    ),
    ("constant-condition", measuring("count(Age != 30 and 40)"), measuring("count(Age != 30)")),
    ("number-as-condition", measuring("mean(Age, w)"), measuring("sum(Age * w) / sum(w)")),
    ("number-as-condition", measuring("sum(Male, Age)"), measuring("sum(Age, Male)")),
    ("number-as-condition", measuring("count(w)"), measuring("count(Male)")),
    (
        "number-as-condition",
        ruled(counting("p"), parameters={"p": 0.3}),
        ruled({"do": "n = n + 1", "probability": "p"}, parameters={"p": 0.3}),
    ),
    ("number-as-condition", ruled("n = if(0.3, 1, 0)"), ruled("n = if(bernoulli(0.3), 1, 0)")),
    ("self-comparison", ruled("n = count(n == n)"), ruled("n = count(n == 0)")),
    ("extreme-of-one", ruled("n = max(n)"), ruled("n = max(n, 1)")),
    (
        "event-state-is-empty",
        model(**EVENT, after=[counting("Stroke")]),
        model(**EVENT, after=[counting("entered(Stroke)")]),
    ),
    ("no-correction", costing(1, correction=None), costing(1, correction="none")),
    ("value-at-death", costing("5000 * entered(Dead)"), costing({"once": "5000 * entered(Dead)"})),
    ("value-at-death", costing("10 + if(Dead, 5, 0)"), costing("10 * (1 - Dead)")),
    (
        "one-off-in-value",
        costing("900 * entered(Sick)", **MONTHS),
        costing({"once": "900 * entered(Sick)"}, **MONTHS),
    ),
    ("once-every-step", costing({"once": 394}), costing({"once": "394 * (time == 0)"})),
    ("once-every-step", costing({"once": "900 * Sick"}), costing({"once": "900 * Dead"})),
    (
        "discount-unit",
        costing({"value": 1, "discount": 0.035}, time_unit="months"),
        costing({"value": 1, "discount": "1.035 ^ (1 / 12) - 1"}, time_unit="months"),
    ),
    ("not-terminal", costing(1, terminal=[]), costing("Alive + Sick", terminal=[])),
    ("scaled-twice", costing("1200 / 12", **MONTHS), costing(1200, **MONTHS)),
    ("scaled-twice", with_rates("step_length * 2", **MONTHS), with_rates("1 / 12", **MONTHS)),
    ("distribution", uncertain(900, "gamma(900, 90)"), uncertain(900, "gamma(100, 9)")),
    ("distribution", uncertain(900, "gamma(100, 1 / 9)"), uncertain(900, "gamma(900, 1)")),
    (
        "distribution",
        uncertain(0.6, "lognormal(0.6, 0.5)"),
        uncertain(0.6, "lognormal(log(0.6), 0.5)"),
    ),
    ("distribution", uncertain(0.2, "beta(0.2, 0.05)"), uncertain(0.2, "beta(20, 80)")),
    ("distribution", uncertain(5, "exponential(5)"), uncertain(0, "uniform(0, 1)")),
    (
        "drawn-probability",
        model(transitions={"Alive": {"Dead": "beta(2, 8)"}}),
        model(transitions={"Alive": {"Dead": "c"}}) | uncertain(0.2, "beta(2, 8)"),
    ),
    ("coarse-steps", with_rates("1 / 3"), with_rates("1 / 3", step_length=0.1)),
    (
        "ageing",
        ruled("Age = Age + 1", variables={"Age": 40}, **MONTHS),
        ruled("Age = Age + 1", variables={"Age": 40}),
    ),
    (
        "ageing",
        ruled("Age = Age + 1", variables={"Age": 40}, time_unit="month"),
        ruled("Age = Age + 1", variables={"Age": 0}, time_unit="month"),
    ),
    ("ageing", ruled("Age = Age + 1", variables={"Age": CLOCK}), ruled(variables={"Age": CLOCK})),
    ("ageing", dying(40, steps=30), dying(CLOCK, steps=30)),
    ("unused", plain(parameters={"c": 1}), plain(parameters={"c": 1}, variables=USE_C)),
    ("unreachable", model(transitions={}), model()),
]
IDS = [f"{code}-{at}" for at, (code, _, _) in enumerate(CASES)]


@pytest.mark.parametrize(("code", "slip", "right"), CASES, ids=IDS)
def test_a_slip_is_told_from_a_right_model(code, slip, right):
    assert codes(slip) == [code]
    assert codes(right) == []
    assert codes(slip | {"allow": [code]}) == []


def test_a_slip_in_a_formula_or_a_scenario_is_found():
    assert codes(measuring("sum(Age, young)", formulas={"young": "index == 1 or 2"})) == [
        "constant-condition"
    ]
    assert codes(ruled(scenarios={"a": {"after": [counting("time == 0")]}})) == ["never-true"]


def given(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return sorted(w.message.code for w in caught if isinstance(w.message, SbmlmicroWarning))


@pytest.mark.slow
def test_every_command_gives_the_warnings_that_validate_lists(tmp_path):
    subject = costing({"value": "c", "once": 394}, correction=None)
    subject["outcomes"]["QALYs"] = 1
    subject["parameters"] = {"c": {"value": 1, "bounds": [0, 2]}, "spare": 1}
    subject["scenarios"] = {"a": {}, "b": {"c": 2}}
    expected = ["no-correction", "once-every-step", "unused"]
    assert codes(subject) == expected
    sbml = tmp_path / "m.xml"
    calls = [
        lambda: export(subject, sbml),
        lambda: export(
            subject, tmp_path / "m.omex", scenario="a", repetitions=2, flat_population=2
        ),
        lambda: run(subject, scenario="b"),
        lambda: run(subject, engine="exact"),
        lambda: run(sbml),
        lambda: run(sbml, engine="sbml"),
        lambda: crosscheck(subject, repetitions=2),
        lambda: compare(subject, engine="exact"),
        lambda: sensitivity(subject, vary="c", select="Cost", engine="exact"),
    ]
    assert [given(call) for call in calls] == [expected] * len(calls)
    assert codes(sbml) == expected


def test_an_export_keeps_what_its_model_allows(tmp_path):
    export(costing({"once": 394}, allow=["once-every-step"]), tmp_path / "m.xml")
    assert codes(tmp_path / "m.xml") == given(lambda: run(tmp_path / "m.xml")) == []


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_no_shipped_example_has_a_warning(path):
    assert codes(path) == []


def test_the_published_models_have_only_true_warnings(shared):
    found = {path.stem: codes(path) for path in (shared / "models").glob("*.yaml")}
    assert len(found) >= 8
    # The one counts 61 times in 60 cycles, and the other's yearly steps move its ICER by a quarter.
    true = {"thr": ["no-correction"], "sick_sicker_rates": ["coarse-steps"]}
    assert {name: each for name, each in found.items() if each} == true


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("monthly_age", ["rounding"]),
        ("birthdays", ["rounding"]),
        ("or", ["constant-condition"]),
        ("weight_as_condition", ["number-as-condition"]),
        ("death_cost", ["no-correction", "value-at-death"]),
        ("outcomes", ["no-correction", "once-every-step"]),
        ("monthly_discount", ["discount-unit"]),
        ("mean_and_sd", ["distribution"]),
        ("coarse_steps", ["coarse-steps"]),
    ],
)
def test_the_slips_that_were_reported(shared, file, expected):
    path = shared / "cases" / "slips" / f"{file}.yaml"
    assert codes(path) == sorted(set(given(lambda: run(path)))) == expected
