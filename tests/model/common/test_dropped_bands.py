"""A band that `missing: drop` leaves out is a gap, and no neighbour covers it."""

import pytest

import sbmlmicro
from sbmlmicro.engine.faults import PersonError

pytestmark = pytest.mark.filterwarnings("ignore:.*leaves out")

LONG = {"by": {"age": "bands"}, "value": "qx"}
CASES = {
    "edges": ("age,qx\n0,1\n50,.\n60,3\n70,NA\n", LONG),
    "labels": ("age,qx\n0,1\n50,.\n60,3\n70+,.\n", LONG),
    "renamed": ("x,qx\n0,1\n50,\n60,3\n70,\n", {**LONG, "columns": {"age": "x"}}),
    "where": ("age,y,qx\n0,1,1\n50,.,2\n60,1,3\n70,1,.\n65,2,.\n", {**LONG, "where": "y == 1"}),
    "wide": (
        "age,0,1\n0,1,1\n50,2,.\n60,3,3\n70,.,4\n",
        {"by": {"age": "bands", "sex": "categories"}, "wide": True},
    ),
}


def value_at(age, tmp_path, text, keys):
    (tmp_path / "q.csv").write_text(text)
    call = "q(Age, 0)" if "wide" in keys else "q(Age)"
    model = {
        "steps": 1,
        "population": 1,
        "variables": {"Age": age, "Q": call},
        "tables": {"q": {"file": str(tmp_path / "q.csv"), "missing": "drop", **keys}},
    }
    sbmlmicro.population(model, tmp_path / "people.csv")
    return float((tmp_path / "people.csv").read_text().split(",")[-1])


@pytest.mark.parametrize("case", CASES)
def test_a_dropped_band_is_a_gap(tmp_path, case):
    assert [value_at(age, tmp_path, *CASES[case]) for age in (49, 60, 69)] == [1, 3, 3]
    for age in (50, 59, 70, 200):
        with pytest.raises(PersonError, match="outside `q`"):
            value_at(age, tmp_path, *CASES[case])


def test_a_dropped_point_is_bridged(tmp_path):
    keys = {"by": {"age": "points"}, "value": "qx"}
    assert value_at(5, tmp_path, "age,qx\n0,1\n5,.\n10,3\n", keys) == 2
