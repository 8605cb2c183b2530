"""Random orders, bounds and redraws."""

import numpy as np
import pytest

from sbmlmicro import InputError, SimulationError, crosscheck, run
from tests.models import ENGINES, exact_means


def stateless(**keys):
    return {"steps": 1, "population": 1} | keys


@pytest.mark.slow
def test_every_order_of_the_groups_is_as_likely():
    groups = [[f"x = 10 * x + {digit}", "n = n + 1"] for digit in (1, 2, 3)]
    orders = {str(order): f"count(x == {order})" for order in (123, 132, 213, 231, 312, 321)}
    subject = stateless(
        variables={"x": 0, "n": 0}, before=[{"random_order": groups}], report={"measures": orders}
    )
    assert exact_means(subject, time=1) == pytest.approx(dict.fromkeys(orders, 1 / 6))
    assert [check.verdict for check in crosscheck(subject, population=100).checks] == [
        *["identical"] * 2,
        *["agrees"] * 2,
    ]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ({"initial": 0, "bounds": [0, 1]}, r"step 3.*\[0, 1\]"),
        ({"initial": 0, "type": "integer"}, "step 1.*whole number"),
        ({"initial": 1.5, "type": "boolean"}, r"step 0.*\[0, 1\]"),
    ],
)
def test_a_broken_bound_stops_the_run_even_if_a_later_rule_mends_it(engine, variable, message):
    subject = stateless(steps=3, variables={"x": variable}, after=["x = time / 2", "x = 0"])
    with pytest.raises(SimulationError, match=f"(?s)person 0, {message}"):
        run(subject, engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_table_of_people_is_held_to_the_bounds(engine):
    subject = stateless(variables={"x": {"bounds": [0, ".inf"]}}, population={"x": [1, -2]})
    with pytest.raises(SimulationError, match=r"(?s)person 1, step 0.*-2"):
        run(subject, engine=engine)


def test_a_parameter_is_held_to_its_bounds_when_it_is_set():
    with pytest.raises(InputError, match=r"`p` is 2, outside its bounds \[0, 1\]"):
        run(stateless(parameters={"p": {"value": 1, "bounds": [0, 1]}}), set={"p": 2})


REDRAWN = stateless(
    states=["A", "B"],
    redraws=60,
    variables={"x": {"initial": 0, "bounds": [0, 1]}, "y": 0, "steps_taken": 0},
    before=["steps_taken = steps_taken + 1", "x = bernoulli(0.5)"],
    transitions={"A": {"B": 0.5}},
    after=["x = x + B", "y = sqrt(1 - x)"],  # NaN only in an attempt that is already lost
)


@pytest.mark.slow
def test_a_redraw_is_rejection_sampling_of_the_whole_step():
    expected = {"A": 2 / 3, "B": 1 / 3, "x": 2 / 3, "y": 1 / 3, "steps_taken": 1}
    assert exact_means(REDRAWN, time=1) == pytest.approx(expected)
    assert crosscheck(REDRAWN, population=100).ok


def test_a_redraw_leaves_the_people_who_need_none_alone():
    free = REDRAWN | {"variables": {"x": 0, "steps_taken": 0}, "after": ["x = x + B"]}
    bounded, unbounded = (
        run(each, population=200, individuals=True).individuals.where(time=1)["x"]
        for each in (REDRAWN, free)
    )
    assert (unbounded == 2).any()
    np.testing.assert_array_equal(bounded[unbounded < 2], unbounded[unbounded < 2])


@pytest.mark.parametrize("engine", ENGINES)
def test_the_last_redraw_stops_the_run(engine):
    with pytest.raises(SimulationError, match=r"(?s)person 0, step 1.*\[0, 1\]"):
        run(REDRAWN | {"after": ["x = 2"]}, engine=engine)
