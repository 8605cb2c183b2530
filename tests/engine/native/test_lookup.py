import bisect

import numpy as np
import pytest

from sbmlmicro import SimulationError, run
from tests.models import ENGINES

EDGES = {
    "few": [0, 2.5, 7, 50],
    "yearly": list(range(-3, 40)),
    "uneven": [n * n / 30 for n in range(40)],
}


def looked_up(table, x, engine="native"):
    subject = {
        "steps": 0,
        "population": {"x": x, "k": [5, 1, 3, 9, 7, 2] * (len(x) // 6)},
        "variables": {"x": None, "k": None, "y": "t(k, x)"},
        "tables": {"t": table},
    }
    return run(subject, engine=engine, individuals=engine != "exact")


def table_of(edges, closed):
    by = {"k": {"categories": [5, 1, 3, 9, 7, 2]}, "x": {"bands": edges, "closed": closed}}
    return {"by": by, "values": np.arange(6 * (len(edges) - 1)).reshape(6, -1).tolist()}


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("engine", ["native", "sbml"])
@pytest.mark.parametrize("closed", ["left", "right"])
@pytest.mark.parametrize("edges", EDGES.values(), ids=EDGES)
def test_each_edge_and_its_neighbours_fall_in_the_right_band(engine, closed, edges):
    find = bisect.bisect_right if closed == "left" else bisect.bisect_left
    near = [x for edge in edges for x in (edge - 1e-9, edge, edge + 1e-9)]
    x = [value for value in near if 0 < find(edges, value) < len(edges) for _ in range(6)]
    expected = [at % 6 * (len(edges) - 1) + find(edges, value) - 1 for at, value in enumerate(x)]
    assert looked_up(table_of(edges, closed), x, engine).individuals["y"].tolist() == expected


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("closed", "x"), [("left", 39), ("left", -3.5), ("right", -3), ("right", "inf")]
)
def test_an_argument_outside_the_table_stops_the_run(engine, closed, x):
    with pytest.raises(SimulationError, match=r"(?s)person 4.*NaN"):
        looked_up(table_of(EDGES["yearly"], closed), [1, 1, 1, 1, x, 1], engine)


def test_an_unknown_category_stops_the_run_and_names_the_table():
    table = table_of(EDGES["yearly"], "left")
    table["by"]["k"]["categories"][2] = 4
    with pytest.raises(SimulationError, match=r"(?s)person 2.*k = 3.*outside `t`"):
        looked_up(table, [1] * 6)
