"""The sensitivity of flow models, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.special import lambertw

from sbmlmicro import InputError, SimulationError, import_, sensitivity, simulate
from tests.cli.program import program
from tests.flow_models import EVERY_KEY, coloured, flows, from_text

SIR = {
    "end": 2000,
    "points": 3,
    "parameters": {"b": 0.002, "g": 0.1, "price": 3},
    "species": {"S": 100, "I": 1, "R": 0},
    "formulas": {"N": "S + I + R"},
    "interactions": {
        "infection": {"from": "S + I", "to": "2 I", "rate": "b"},
        "recovery": {"from": "I", "to": "R", "rate": "g"},
    },
    "outcomes": {"cost": "price * I"},
}
RANGES = "b=0.0015:0.004,g=0.05:0.12"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def escaping(b, g):
    """The final size of an SIR: S = 100 exp(-(101 - S) b / g)."""
    return -lambertw(-100 * b / g * math.exp(-101 * b / g)).real * g / b


def test_the_tornado_has_the_final_sizes():
    found = sensitivity(SIR, vary=RANGES, select="S")
    assert found["base"] == pytest.approx([escaping(0.002, 0.1)] * 2, rel=1e-6)
    assert found["at_low"] == pytest.approx(
        [escaping(0.0015, 0.1), escaping(0.002, 0.05)], rel=1e-6
    )
    assert found["at_high"] == pytest.approx(
        [escaping(0.004, 0.1), escaping(0.002, 0.12)], rel=1e-6
    )


def test_prcc_has_the_signs_and_does_not_rank_the_solvers_error():
    """`N` is conserved, and `I` has died out."""
    found = sensitivity(SIR, method="prcc", vary=RANGES, draws=30, select="R,N,I").at_the_end
    by_b, by_g = found.where(measure="R")["prcc"]
    assert by_b > 0.9 and by_g < -0.9
    assert np.isnan(found["prcc"][2:]).all()


def test_sobol_indices_of_a_sum_of_initial_amounts():
    """The variances of the two uniform amounts are as 1 to 4."""
    model = coloured(parameters={"u": 1, "v": 1}, species={"S[Age]": ["u", "v", 7]})
    found = sensitivity(model, method="sobol", vary="u=0:1,v=0:2", draws=128)
    assert found["measure"].tolist() == ["S", "S"]
    assert (np.abs(found["total"] - [0.2, 0.8]) < 4 * found["total_se"]).all()


def test_cells_totals_formulas_and_flows_at_any_time():
    model = coloured(
        parameters={"k[Age]": {"value": [1, 0.5, 0], "distribution": "uniform(0, twice(1))"}},
        formulas={"twice(x)": "2 * x", "more[a in Age]": "S[a] + 1"},
        interactions={"leave": {"for": "a in Age", "from": "S[a]", "to": "X", "rate": "k[a]"}},
    )
    found = sensitivity(model, vary="k_a2", select="S_a2,S,more_a2,leave", time=0.3)
    high = found["high"][0]
    first, second = math.exp(-0.3), 2 * math.exp(-0.3 * high)
    assert high == pytest.approx(1.95, abs=0.005)
    expected = [second, first + second + 4, second + 1, first + high * second]
    assert found["at_high"] == pytest.approx(expected, rel=1e-7)
    with pytest.raises(InputError, match=r"unknown measure `more` .option.\n.*`more_a"):
        sensitivity(model, select="more")


def test_a_stochastic_run_is_that_of_simulate_under_the_scenario(capsys):
    import_(flows(scenarios={"half": {"k": "k / 2"}}), "m.yaml")
    options = (
        "--vary k=0.2:1 --method one-way --method ssa --repetitions 7 --seed 4 --scenario half"
    )
    code, _, err = program(
        capsys, "sensitivity", "m.yaml", *options.split(), "-o", "s.csv", "--report", "r.html"
    )
    assert (code, err) == (0, "")
    fresh = simulate("m.yaml", method="ssa", repetitions=7, seed=4, set={"k": 0.1}, stats=True)
    row = dict(
        zip(*(line.split(",") for line in Path("s.csv").read_text().split()[:2]), strict=True)
    )
    assert float(row["at_low"]) == pytest.approx(fresh["X-mean"][-1], rel=1e-14)
    assert "--method one-way,ssa" in Path("r.html").read_text()


def test_a_model_with_every_key_gives_what_simulate_does():
    model = from_text(EVERY_KEY)
    del model["scenarios"]
    found = sensitivity(model, vary="w_south=1:3", select="cost")
    assert found["at_high"][0] == simulate(model, set={"w_south": 3})["cost"][-1]


DEMANDS = coloured(
    parameters={
        "k[Age]": 1,
        "seeded": 1,
        "births": 1,
        "day": 1,
        "gap": 1,
        "rate": 0,
        "take": 0,
        "s": 1,
    },
    species={"S[Age]": ["seeded", 0, 0], "X": 0, "Y": "10 - sum(S)"},
    formulas={"net[a in Age]": "k[a] - 0.5"},
    interactions={
        "leave": {"for": "a in Age", "from": "S[a]", "to": "(births) X", "rate": "net[a]"},
        "drain": {"from": "X", "flow": "take"},
        "guarded": {"when": "s > 0", "from": "X", "rate": "s"},
    },
    changes={"wipe": {"at": "day", "every": "gap", "do": "S[a3] = 0"}},
    outcomes={"cost": {"value": "X", "discount": "rate"}},
)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("k_a3=0.25:1", r"set 1 \(k_a3=0.25\): the rate of `leave` is -0.25"),
        ("seeded=-1:1", "the initial amount of `S_a1` is -1"),
        ("seeded=1:11", r"set 2 \(seeded=11\): the initial amount of `Y` is -1"),
        ("births=-1:1", "a weight of `leave` is -1"),
        ("k=0:1", "`k` is not a single parameter"),
        ("day=-1:1", "`at` is -1"),
        ("gap=0:1", "`every` is 0"),
        ("rate=-1:1", "the `discount` of `cost` is -1"),
    ],
)
def test_a_set_that_the_model_does_not_allow_fails_before_any_run(vary, message):
    with pytest.raises(InputError, match=message):
        sensitivity(DEMANDS, vary=vary)


def test_simulate_refuses_such_values_too():
    with pytest.raises(InputError, match=r"the rate of `leave` is -0\.5"):
        simulate(DEMANDS, set={"k_a2": 0})


def test_an_amount_that_goes_negative_fails_though_it_is_not_selected():
    sensitivity(DEMANDS, vary="s=-1:1")  # its guard keeps the rate from being negative
    with pytest.raises(SimulationError, match=r"set 2 \(take=9\): `X` is -.* at time 1"):
        sensitivity(DEMANDS, vary="take=0:9", select="S_a1")
