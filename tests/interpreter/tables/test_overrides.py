"""A run with other first values is the run of a model that was written with them."""

import numpy as np
import pytest

from sbmlmicro import InputError, load, simulate
from sbmlmicro.interpreter.request import Request
from sbmlmicro.interpreter.simulator import Simulator
from sbmlmicro.running.time_course.flows import Translated

# Each parameter has one role, and some begin at the values that invite a short cut: 0 and 1.
ROLES = {
    "end": 6,
    "points": 7,
    "colours": {"Age": ["young", "old"]},
    "parameters": {
        "rate[Age]": [0.3, 0],
        **{"amount": 40, "weight": 1, "entry": 0.2, "day": 2.5, "gap": 2, "changed": 0.1},
        **{"switch": 1.5, "discount": 0, "power": 2},
    },
    "species": {"X[Age]": ["amount", "2 * amount"], "Y": "sum(X)", "Z": 0},
    "formulas": {"half": "entry / 2"},
    "tables": {"season": {"by": {"t": {"bands": [0, 3, "inf"]}}, "values": [0.1, "half"]}},
    "interactions": {
        "leave": {"for": "a in Age", "from": "X[a]", "to": "(weight) Y", "rate": "rate[a]"},
        "fade": {"from": "Y", "to": "Z", "rate": "season(time) + changed"},
        "late": {"when": "time > switch", "from": "Z + Y", "to": "(weight) Z", "rate": "0.1^power"},
    },
    "changes": {"round": {"at": "day", "every": "gap", "do": ["changed = 2 * changed", "Z = 0"]}},
    "outcomes": {"cost": {"value": "Y", "discount": "discount"}},
}
OTHERS = {
    **{"rate_young": 0, "rate_old": 0.4, "amount": 3, "weight": 2, "entry": 1, "day": 0},
    **{"gap": 0.75, "changed": 1e-3, "switch": 4.25, "discount": 0.2, "power": 3},
}
STOP = np.zeros(1, np.int64)


def simulator_of(method):
    request = Request(("X", "Y", "Z", "cost"), tuple(map(float, range(7))), method=method)
    return Simulator(Translated(load(ROLES)).sbml, request)


@pytest.mark.parametrize("method", ["ode", "ssa"])
def test_an_overridden_run_has_the_bytes_of_a_fresh_one(method):
    simulator = simulator_of(method)
    own = simulator.run(3, range(1), range(1), STOP)
    for values in [*({name: value} for name, value in OTHERS.items()), OTHERS]:
        found = simulator.run(3, range(1), range(1), STOP, values)
        _, *fresh = simulate(ROLES, method=method, seed=3, set=values).columns.values()
        assert found[0, 0].T.tolist() == [column.tolist() for column in fresh], values
        assert (found != own).any()
    assert (simulator.run(3, range(1), range(1), STOP) == own).all()


@pytest.mark.parametrize("name", ["Age", "half", "X", "Z", "nothing"])
def test_what_the_set_up_has_used_or_a_rule_gives_is_refused(name):
    with pytest.raises(InputError, match="without setting the model up again"):
        simulator_of("ode").run(0, range(1), range(1), STOP, {name: 1.0})
