"""People who affect each other."""

import math

import numpy as np
import pytest

from sbmlmicro import (
    InputError,
    SimulationError,
    UnsupportedError,
    crosscheck,
    export,
    import_,
    run,
    validate,
)
from tests.models import assert_same_table, model
from tests.translate.from_sbml.test_disease import edited

# Terms of very different sizes, so that any other order of adding shows in the last bits.
UNEVEN = {
    "steps": 2,
    "population": 5,
    "variables": {"x": "normal(0, 1) * 10 ^ (index % 9)", "total": 0},
    "after": ["total = sum(x)", "x = x + 1"],
    "report": {"measures": {"reported": "sum(x)", "used": "sum(total, index == 0)"}},
}


@pytest.mark.parametrize("people", [1, 7, 15, 256, 257, 520, 1300])
def test_both_engines_add_in_the_order_of_the_report(people):
    native, sbml = (
        run(UNEVEN, population=people, engine=e, individuals=True) for e in ("native", "sbml")
    )
    assert_same_table(sbml.individuals, native.individuals)
    reported, used = (native.where(measure=name)["mean"] for name in ("reported", "used"))
    assert used[1:].tolist() == reported[:-1].tolist()
    assert used[1] == pytest.approx(math.fsum(native.individuals.where(time=0)["x"]), rel=1e-9)


@pytest.mark.parametrize("engine", ["native", "sbml"])
def test_an_aggregate_sees_the_end_of_the_previous_step(engine):
    subject = model(
        steps=4,
        population=4,
        variables={"dead": 0, "active_": 0, "died": 0, "clock": 0},
        transitions={"Alive": {"Dead": "time == index"}},
        after=[
            "dead = count(Dead)",
            "active_ = count(active)",
            "died = count(entered(Dead))",
            "clock = mean(time)",
        ],
    )
    last = run(subject, engine=engine, individuals=True).individuals.where(individual=0)
    assert [last[name][1:].tolist() for name in subject["variables"]] == [
        [0, 1, 2, 3],
        [4, 4, 3, 2],
        [0, 1, 1, 1],
        [0, 1, 2, 3],
    ]


def test_repetitions_do_not_meet_and_threads_change_nothing():
    alone = run(UNEVEN, population=300, individuals=True).individuals
    many = [
        run(UNEVEN, population=300, repetitions=400, threads=n, individuals=True) for n in (1, 3)
    ]
    assert_same_table(many[0].individuals.where(repetition=0), alone)
    assert_same_table(*many)


def test_raising_the_size_in_the_file_gives_the_larger_run(tmp_path):
    document = export(UNEVEN)
    document.set_value("SimulationSize", 600)
    document.write(tmp_path / "m.xml")
    assert validate(tmp_path / "m.xml").problems == ()
    found = run(document, engine="sbml", individuals=True).individuals
    assert_same_table(found, run(UNEVEN, population=600, individuals=True).individuals)


@pytest.mark.slow
def test_the_rules_are_linear_in_people():
    counts = [
        len(export(UNEVEN, population=n, flat=True).model().assignment_rules) for n in (300, 1100)
    ]
    assert (np.array(counts) < 1.2 * np.array([300, 1100])).all()


def test_a_flat_file_cannot_be_run_for_only_some_of_its_people():
    with pytest.raises(InputError, match="fixed number of people"):
        run(export(UNEVEN, flat=True), engine="sbml", population=3)


@pytest.mark.parametrize("engine", ["native", "sbml"])
@pytest.mark.parametrize(
    "value", ["mean(x, false)", "sum(log(x - 1e12))", "sum(inf * (index - 0.5))"]
)
def test_an_aggregate_that_is_no_number_stops_the_run(engine, value):
    with pytest.raises(SimulationError, match=r"NaN|infinities"):
        run(UNEVEN | {"after": [f"total = {value} > 0"]}, engine=engine)


def test_the_exact_solver_refuses_by_name():
    with pytest.raises(UnsupportedError, match=r"cannot use `sum\(x\)`"):
        run(UNEVEN, engine="exact")


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r'(variable="Sum1Tree".*?)<plus/>(\s*<apply>\s*<selector/>)', r"\1<minus/>\2"),
        (r'(id="Sum1Lanes" value=)"0"', r'\1"1"'),
    ],
)
def test_an_edit_to_the_adding_is_found_and_not_imported(pattern, replacement):
    document = edited(UNEVEN, pattern, replacement)
    assert not crosscheck(UNEVEN, sbml=document, repetitions=1).ok
    with pytest.raises(UnsupportedError, match="not added up as in an export"):
        import_(document)
