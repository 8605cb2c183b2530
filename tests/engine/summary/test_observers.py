"""Reports over intervals, on lives that are known in advance and on a closed form."""

import pytest

from sbmlmicro import crosscheck, run
from tests.models import ENGINES, exact_means, model

# Person i is ill at the times i + 1 and i + 3, and person 0 dies in step 4.
KNOWN = model(
    steps=5,
    step_length=0.5,
    population=3,
    states=["Well", "Ill", "Dead"],
    variables={"age": "index"},
    before=["age = age + 1"],
    allow=["ageing"],
    transitions={
        "Well": {"Ill": "time == index + 1 or time == index + 3"},
        "Ill": {"Dead": "time == 4 and index == 0", "Well": "time != 4 or index != 0"},
    },
)


def rows(engine, measure, **report):
    result = run(KNOWN | {"report": {"measures": {"m": measure}, **report}}, engine=engine)
    return result["mean"].tolist()


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("incidence(Ill)", [0, 4, 2]),
        ("incidence(Well)", [0, 2, 2]),
        ("affected(Ill)", [0, 3, 2]),
        ("affected(Dead)", [0, 0, 1]),
        ("count(ever(Ill))", [0, 3, 3]),
        ("person_time()", [0, 4.5, 2.5]),
        ("person_time(Well)", [0, 3.5, 1]),
        ("cumulative(age, index == 0)", [0, 6, 4]),
        ("sum(age - at_start(age))", [0, 9, 14]),
    ],
)
def test_measures_over_intervals(engine, measure, expected):
    assert rows(engine, measure, intervals=3) == expected


@pytest.mark.parametrize("engine", ENGINES)
def test_strata_follow_starting_or_current_values(engine):
    def young(age):
        return rows(engine, "person_time()", intervals=[5], by={"g": {"young": f"{age} < 2"}})

    assert young("at_start(age)") == [0, 0, 4.5, 2.5]
    assert young("age") == [0, 0, 0.5, 6.5]


@pytest.mark.parametrize(
    ("intervals", "times"),
    [(2, [0, 2, 4, 5]), ([1, 4, 9], [0, 1, 4, 5]), ([0, 5], [0, 5]), (9, [0, 5])],
)
def test_the_last_step_always_has_a_row(intervals, times):
    result = run(KNOWN | {"report": {"intervals": intervals}})
    assert result.where(measure="Dead")["time"].tolist() == times


def test_incidence_over_time_at_risk_is_the_probability():
    measures = {"cases": "incidence(Dead)", "years": "person_time(Alive)"}
    subject = model(steps=6, report={"intervals": 3, "measures": measures})
    found = exact_means(subject, time=6)
    assert found["cases"] == pytest.approx(10 * (0.8**3 - 0.8**6))
    assert found["cases"] / found["years"] == pytest.approx(0.2)
    assert crosscheck(subject, steps=4).checks[2].verdict == "agrees"
