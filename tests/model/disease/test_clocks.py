import math
from fractions import Fraction

import numpy as np
import pytest

from sbmlmicro import InputError, crosscheck, export, import_, load, run
from sbmlmicro.model.disease.write import model_content
from tests.models import ENGINES, exact_means, model

MONTHLY = model(
    steps=36,
    step_length="1/12",
    population=1,
    variables={"Age": {"initial": 63, "clock": True}, "Invited": 0},
    tables={"yearly": {"by": {"age": {"bands": [0, 64, 65, "inf"]}}, "values": [0.1, 0.5, 1.0]}},
    transitions={"Alive": {"Dead": {"rate": "yearly(Age)"}}},
    after=[{"do": "Invited = 1", "when": "Age == 65"}],
)
RELAPSING = {
    "steps": 8,
    "step_length": 0.1,
    "population": {"Age": [40, 40.5, 71.25]},
    "states": ["Well", "Ill"],
    "variables": {"Age": {"clock": True}, "Since": {"initial": 5, "clock": True}},
    "transitions": {
        "Well": {"Ill": {"probability": "time == 3", "do": "Since = 0"}},
        "Ill": {"Well": 0.5},
    },
}


def history(subject, name, **options):
    return run(subject, individuals=True, **options).individuals.where(individual=0)[name].tolist()


def test_monthly_ageing_meets_each_birthday():
    means = exact_means(MONTHLY, 36)
    assert means["Alive"] == pytest.approx(math.exp(-0.1 - 0.5 - 1.0), rel=1e-12)
    # Those who begin the 24th month are invited at its end, even if they die in it.
    assert means["Invited"] == pytest.approx(math.exp(-0.1 - 0.5 * 11 / 12), rel=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
def test_ten_years_of_months_hold_ten_birthdays(engine):
    birthdays = {
        "steps": 120,
        "step_length": "1/12",
        "population": 1,
        "variables": {"Age": {"initial": 40, "clock": True}, "Screens": 0},
        "after": [{"do": "Screens = Screens + 1", "when": "Age % 1 == 0"}],
    }
    assert run(birthdays, engine=engine).where(time=120)["mean"].tolist() == [50, 10]


@pytest.mark.parametrize("length", ["1/52", "1/365.25", "0.1", "0.3", "7/365", "1", "5"])
def test_a_clock_is_rounded_once_and_never_drifts(length):
    top, _, bottom = length.partition("/")
    step = Fraction(top) / Fraction(bottom or 1)
    subject = {"steps": 400, "step_length": length, "population": 1}
    subject["variables"] = {"T": {"initial": 0, "clock": True}}
    assert history(subject, "T") == [float(n * step) for n in range(401)]


@pytest.mark.parametrize("engine", ["native", "sbml"])
def test_a_clock_that_a_transition_resets_shows_one_step(engine):
    expected = [5, 5.1, 5.2, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert history(RELAPSING, "Since", engine=engine) == expected


def test_a_clock_counts_on_from_what_a_rule_assigns():
    subject = {"steps": 4, "population": 1, "variables": {"T": {"initial": 0, "clock": True}}}
    rule = [{"do": "T = 10", "when": "time == 2"}]
    assert history(subject | {"before": rule}, "T") == [0, 1, 11, 12, 13]
    assert history(subject | {"after": rule}, "T") == [0, 1, 10, 11, 12]
    later = {"scenarios": {"reset": {"after": rule}}}
    assert history(subject | later, "T", scenario="reset") == [0, 1, 10, 11, 12]


def test_a_clock_advances_in_the_step_of_death_and_then_stops():
    subject = model(
        variables={"Age": {"initial": 60, "clock": True}},
        transitions={"Alive": {"Dead": "Age == 61"}},
    )
    assert exact_means(subject, 3)["Age"] == 62


def test_a_redrawn_step_advances_a_clock_once():
    subject = {
        "steps": 5,
        "population": 50,
        "redraws": 60,
        "variables": {"T": {"initial": 0, "clock": True}, "x": {"initial": 0, "bounds": [0, 0]}},
        "after": ["x = bernoulli(0.5)", {"do": "T = 0", "when": "time == 2"}],
    }
    for engine in ENGINES:
        assert run(subject, engine=engine).where(time=5, measure="T")["mean"].tolist() == [3]


def test_generated_people_have_clocks():
    subject = model(
        population={"generate": 20, "where": "Age > 50"},
        variables={"Age": {"initial": "uniform(20, 80)", "clock": True}},
        transitions={},
    )
    ages = run(subject, individuals=True).individuals
    np.testing.assert_array_equal(ages.where(time=3)["Age"], ages.where(time=0)["Age"] + 3)


@pytest.mark.parametrize("subject", [MONTHLY, RELAPSING])
def test_clocks_go_through_sbml(subject, tmp_path):
    assert crosscheck(subject, repetitions=20).ok
    export(subject, tmp_path / "m.xml")
    import_(tmp_path / "m.xml", tmp_path / "m.yaml")
    again, first = (model_content(load(each)) for each in (tmp_path / "m.yaml", subject))
    assert again["variables"] == first["variables"]
    assert again.get("after") == first.get("after")


def test_an_export_whose_clock_was_edited_is_refused_by_name(tmp_path):
    export(MONTHLY, path := tmp_path / "m.xml")
    text = path.read_text()
    assert text.count("> 12 </cn>") == 1
    path.write_text(text.replace("> 12 </cn>", "> 6 </cn>"))
    with pytest.raises(InputError, match="the clocks, `Age`, do not advance as in an export"):
        load(path)
    assert history(path, "Age", engine="sbml", steps=1) == [63, 63 + 1 / 6]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"variables": {"T": {"initial": 0, "clock": "yearly"}}}, "`true` or `false`"),
        ({"variables": {"T": {"categories": ["a", "b"], "clock": True}}}, "takes no `clock`"),
        ({"scenarios": {"old": {"force": {"Age": 70}}}}, r"`force` cannot hold.*\[forced-clock\]"),
    ],
)
def test_what_a_clock_cannot_be(keys, message):
    with pytest.raises(InputError, match=message):
        load(MONTHLY | keys)


@pytest.mark.parametrize("engine", ENGINES)
def test_step_length_is_built_in(engine):
    subject = model(
        steps=4,
        step_length=0.25,
        formulas={"per_step(p)": "1 - (1 - p) ^ step_length"},
        transitions={},
        variables={"Left": 1},
        after=["Left = Left * (1 - per_step(0.19))"],
    )
    found = run(subject, engine=engine).where(time=4, measure="Left")["mean"]
    assert found.tolist() == pytest.approx([0.81])
    assert "step_length" in model_content(load(subject))["formulas"]["per_step(p)"]


@pytest.mark.parametrize(
    "own", [{"parameters": {"step_length": 7}}, {"formulas": {"step_length": 7}}]
)
def test_a_users_own_step_length_wins(own):
    assert exact_means(model(variables={"x": "step_length"}, **own), 0)["x"] == 7
