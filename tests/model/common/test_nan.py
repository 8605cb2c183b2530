import pytest

from sbmlmicro import LimitError, SimulationError, export, import_, load, run
from tests.models import model

ENGINES = ["native", "sbml", "exact"]


def final_x(value, engine):
    subject = model(steps=1, population=1, variables={"x": 0, "n": -1}, after=[f"x = {value}"])
    return run(subject, engine=engine).where(measure="x", time=1)["mean"][0]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "value",
    ["log(n)", "log(n) > 0", "if(0 / x, 1, 2)", "min(1, sqrt(n))", "not sqrt(n)", "n and log(n)"],
)
def test_a_nan_cannot_hide(engine, value):
    with pytest.raises(SimulationError, match=r"(?s)after\[0\]: person 0, step 1: .*NaN"):
        final_x(value, engine)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("if(n > 0, log(n) > 1, 7)", 7),
        ("n > 0 and log(n) > 1", 0),
        ("n < 0 or log(n) > 1", 1),
        ("if(n < 0, 3, sqrt(n) > 1, 4, 5)", 3),
        ("xor(sqrt(-n), 0, 2 / n)", 0),
    ],
)
def test_only_the_branch_taken_can_fail(engine, value, expected):
    assert final_x(value, engine) == pytest.approx(expected)


def life_table(test, rows):
    return f"if({', '.join(f'{test} < {age + 1}, {age}' for age in range(rows))}, -1)"


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
def test_long_chains_of_conditions_run_and_hide_no_nan(engine):
    assert final_x(life_table("x - 256 * n", 400), engine) == 256
    assert final_x(" or ".join(f"x - n == {30 - k}" for k in range(30)), engine) == 1
    assert final_x(" and ".join(["x - n"] * 30 + ["x * n", "log(n)"]), engine) == 0
    for value in (life_table("log(n)", 20), " or ".join(["x * n"] * 9 + ["log(n)", "1"])):
        with pytest.raises(SimulationError, match="NaN"):
            final_x(value, engine)


def test_long_chains_of_conditions_import_as_they_were_written():
    chain = " or ".join(f"n * n == {k}" for k in range(9))
    subject = load(model(variables={"n": 1, "x": life_table("n * n", 20), "y": chain}))
    assert import_(export(subject)).initial == subject.initial


def test_too_many_branches_that_draw_are_refused():
    with pytest.raises(LimitError, match=r"after\[0\]: .*too many branches"):
        final_x(life_table("normal(n, 1)", 500), "native")
