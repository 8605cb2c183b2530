"""Tables that are linear between points."""

import itertools

import pytest

from sbmlmicro import (
    InputError,
    SimulationError,
    crosscheck,
    export,
    import_,
    load,
    population,
    run,
    simulate,
)
from tests.models import ENGINES

WEIGHT = {"by": {"age": {"points": [0, 10, 20]}}, "values": [3, 32, 70]}


def model(table, call, **columns):
    return {
        "steps": 1,
        "population": columns,
        "variables": dict.fromkeys([*columns, "Y"], 0),
        "tables": {"f": table},
        "after": [f"Y = {call}"],
    }


def results(model):
    people = run(model, individuals=True).individuals
    return [y for y, time in zip(people["Y"], people["time"], strict=True) if time == 1]


@pytest.mark.parametrize("engine", ENGINES)
def test_between_and_at_the_points(engine):
    for x, y in [(0, 3), (5, 17.5), (10, 32), (20, 70)]:
        summary = run(model(WEIGHT, "f(X)", X=[x]), engine=engine)
        assert dict(zip(summary["measure"], summary["mean"], strict=True))["Y"] == y


@pytest.mark.parametrize("x", [-0.1, 20.1])
def test_outside_the_points_the_run_stops(x):
    with pytest.raises(SimulationError, match=r"(?s)outside `f`.*points from 0 to 20"):
        results(model(WEIGHT, "f(X)", X=[x]))


def test_several_dimensions_in_every_engine_and_through_sbml(tmp_path):
    def bilinear(x, s, z):
        return 1 + 2 * x - 3 * z + 0.1 * x * z + 100 * s

    xs, zs = [-2, 0.3, 1, 7], [0, 1, 4]
    table = {
        "by": {"x": {"points": xs}, "s": {"categories": [1, 0]}, "z": {"points": zs}},
        "values": [[[bilinear(x, s, z) for z in zs] for s in (1, 0)] for x in xs],
    }
    people = list(itertools.product([-2, -0.7, 1, 6.1, 7], [0, 1], [0, 2.2, 4]))
    given = model(table, "f(X, S, Z)", **dict(zip("XSZ", zip(*people, strict=True), strict=True)))
    assert results(given) == pytest.approx([bilinear(*each) for each in people], rel=1e-12)
    assert crosscheck(given, repetitions=2).ok
    export(given, tmp_path / "m.xml")
    import_(tmp_path / "m.xml", tmp_path / "m.yaml")
    assert load(tmp_path / "m.yaml").formulas["f"] == load(given).formulas["f"]


def test_values_may_be_expressions(tmp_path):
    given = model(WEIGHT | {"values": ["k + 1", "2 * k", "-k"]}, "f(X)", X=[5, 15])
    given["parameters"] = {"k": 3}
    assert results(given) == [5, 1.5]
    export(given, tmp_path / "m.xml")
    assert import_(tmp_path / "m.xml").formulas["f"] == load(given).formulas["f"]


def test_many_points_from_a_file(tmp_path):
    (path := tmp_path / "t.csv").write_text("x,y\n" + "".join(f"{x},{x * x}\n" for x in range(30)))
    given = model({"file": path, "by": {"x": "points"}}, "f(X)", X=[0, 2.5, 28.5, 29])
    assert results(given) == [0, 6.5, 812.5, 841]
    given["variables"]["Y"] = "f(X)"
    assert population(given)["Y"].tolist() == [0, 6.5, 812.5, 841]


def test_a_flow_is_the_area_under_the_lines():
    flows = {
        "end": 20,
        "species": {"X": 0},
        "tables": {"f": WEIGHT},
        "interactions": {"grow": {"to": "X", "flow": "f(time)"}},
    }
    assert simulate(flows)["X"][-1] == pytest.approx(175 + 510, rel=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"by": {"age": {"points": [0, 10, "inf"]}}}, "finite numbers"),
        ({"by": {"age": {"points": [0, 20, 10]}}}, "rising order"),
        ({"values": [1, 2]}, "has 3 points"),
        ({"values": [1, 2, "normal(0, 1)"]}, "cannot be draws"),
        ({"wide": True}, "for a table in a `file`"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(InputError, match=message):
        load(model(WEIGHT | change, "f(X)", X=[1]))
