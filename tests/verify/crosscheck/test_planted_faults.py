"""A fault in code that all the engines share must fail the cross-check."""

from dataclasses import replace

import pytest
from ruamel.yaml import YAML

from sbmlmicro.engine.summary import measures
from sbmlmicro.engine.summary import table as summary
from sbmlmicro.expr import evaluate, expansions
from sbmlmicro.expr.tree import ONE, TIME, Call, Name, call, rewrite, substitute
from sbmlmicro.jit import lower, maths, samplers
from sbmlmicro.model.common import lookup
from sbmlmicro.model.disease import clocks, multivariate, outcomes, scenarios, semantics, tracking
from sbmlmicro.running import options
from tests.cli.program import program

MODEL = {
    "steps": 4,
    "step_length": 0.5,
    "population": 40,
    "states": ["Well", "Ill", "Dead"],
    "terminal": ["Dead"],
    "parameters": {"price": 10, "dose": 1},
    "multivariate_normal": {
        "variables": ["Height", "Weight"],
        "mean": [170, 70],
        "sd": [10, 8],
        "correlation": [[1, 0.5], [0.5, 1]],
    },
    "variables": {
        "Age": {"initial": "59 + index % 3", "clock": True},
        "Frailty": "exp(normal(0, 0.1))",
        "Visits": "poisson(2)",
        "Smokes": "bernoulli(0.5)",
        "Shift": "(index - 20) % 7",
        "Band": 0,
        "Share": 0,
    },
    "tables": {"band": {"by": {"age": {"bands": [0, 60, "inf"]}}, "values": [1, 2]}},
    "before": [
        "Band = band(Age)",
        {"do": "Smokes = 1", "probability": 0.3},
        "Share = mean(Frailty, alive) + time_in_state(Ill)",
    ],
    "transitions": {"Well": {"Ill": {"rate": 0.6}, "Dead": {"rate": 1e-6}}, "Ill": {"Dead": 0.2}},
    "outcomes": {"Cost": {"value": "price * dose", "once": "5 * entered(Dead)", "discount": 0.03}},
    "correction": "half-cycle",
    "scenarios": {"ban": {"from": 2, "price": 20, "dose": 3, "force": {"Smokes": 0}}},
    "report": {"measures": {"Cost": "mean(Cost)", "Years": "log(1 + person_time(Ill))"}},
}


def in_expansion(name, change):
    def plant(patch):
        old = expansions.EXPANSIONS[name]
        for table in (expansions.EXPANSIONS, expansions.MODEL_EXPANSIONS):
            patch.setitem(table, name, old._replace(body=change(old.body)))

    return plant


def entry(table, key, value):
    return lambda patch: patch.setitem(table, key, value)


def wrapped(owner, name, faulty):
    """`faulty` is given the right function, and then its arguments."""
    right = getattr(owner, name)
    return lambda patch: patch.setattr(owner, name, lambda *args: faulty(right, *args))


def without_minus(body):
    return rewrite(body, lambda n: n.args[0] if isinstance(n, Call) and n.op == "neg" else n)


def doubled(*names):
    return lambda body: substitute(body, {name: call("*", 2, Name(name)) for name in names})


def rare_rates_doubled(body):
    return call("*", call("if", call("<", Name("a"), 1e-3), 2, 1), body)


def forced_among_rules(right, model, scenario):
    forced = right(model, scenario)
    return replace(forced, before=(forced.before[0], *model.before))


# Each fault, and a part of the message that must point to it.
FAULTS = {
    "the sign of the discount": (in_expansion("accrued", without_minus), "`Cost`"),
    "the dead accrue": (in_expansion("accrued", lambda b: substitute(b, {"alive": ONE})), "`Cost`"),
    "one-off amounts doubled": (in_expansion("accrued", doubled("once")), "`Cost`"),
    "rates doubled": (in_expansion("probability_from_rate", doubled("a", "b")), "from_rate"),
    "rare rates doubled": (in_expansion("probability_from_rate", rare_rates_doubled), "from_rate"),
    "half-cycle at one end": (
        entry(outcomes.CORRECTIONS, "half-cycle", call("if", call("==", TIME, 0), 0.5, 1)),
        "step 4, variable `Cost`",
    ),
    "exp wrong in the 13th digit": (
        entry(lower._FUNCTIONS, "exp", lambda x: maths.exp(x) * (1 + 1e-13)),
        "exp(",
    ),
    "a measure's logarithm": (entry(evaluate._OPERATORS, "log", evaluate.np.log2), "log("),
    "a normal's spread": (
        wrapped(samplers, "_standard_normal", lambda right, bits: right(bits) * 1.001),
        "a draw of normal",
    ),
    "a Poisson's mean": (
        entry(samplers._SAMPLERS, "poisson", lambda bits, m: samplers._poisson(bits, m * 1.1)),
        "a draw of poisson",
    ),
    "the sign of a remainder": (
        in_expansion("modulo", lambda _: call("rem", Name("a"), Name("b"))),
        "`Shift`",
    ),
    "the edge of a band": (entry(lookup._BELOW, "left", "<="), "`Band`"),
    "a scenario that starts late": (
        wrapped(scenarios, "_switching", lambda right, m, values, t: right(m, values, t + 1)),
        "step 2, variable `Cost`",
    ),
    "rules beat `force`": (wrapped(scenarios, "_with_forced", forced_among_rules), "`Smokes`"),
    "a scenario beats --set": (
        wrapped(options, "with_scenario", lambda right, model, scenario, _: right(model, scenario)),
        "`Cost`",
    ),
    "a clock counts steps": (wrapped(clocks, "duration", lambda _, steps, length: steps), "`Age`"),
    "a lost correlation": (
        wrapped(
            multivariate, "_conditional_mean", lambda right, block, at, _: right(block, at, {})
        ),
        "`Weight`, of a multivariate normal",
    ),
    "an aggregate drops its condition": (
        wrapped(semantics, "person_term", lambda _, a: a.args[0] if a.op == "sum" else ONE),
        "`Share`",
    ),
    "time in state from 1": (
        wrapped(
            tracking,
            "_query_value",
            lambda right, kind, *rest: call("+", right(kind, *rest), kind == "time_in_state"),
        ),
        "`Share`",
    ),
    "a measure's terms": (
        wrapped(measures, "person_term", lambda right, a: call("+", right(a), 1)),
        "of `Cost` at step 0",
    ),
    "a measure's formula": (
        wrapped(summary, "measured", lambda right, *args: right(*args) + 1e-6),
        "of `Cost` at step 0",
    ),
}


def crosscheck(capsys, folder, **keys):
    YAML().dump(MODEL | keys, path := folder / "model.yaml")
    flags = "--scenario ban --set dose=2 --repetitions 2"
    code, output, _ = program(capsys, "crosscheck", path, *flags.split())
    return code, output.splitlines()[-1]


@pytest.mark.slow
def test_without_a_fault_the_crosscheck_passes(capsys, tmp_path):
    code, line = crosscheck(capsys, tmp_path)
    assert code == 0
    assert line.endswith("measure of 40 people x 4 steps x 2 repetitions")


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("fault", FAULTS)
def test_the_plain_evaluator_finds_the_fault(capsys, tmp_path, monkeypatch, fault):
    plant, clue = FAULTS[fault]
    plant(monkeypatch)  # machine code is kept by its assembly text, so none is stale
    code, line = crosscheck(capsys, tmp_path)
    assert code == 1
    assert line.startswith("native against plain evaluator: differs")
    assert clue in line


@pytest.mark.slow
def test_a_nan_that_the_engines_hide_is_found(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(semantics, "exposing_nan", lambda node, *_: node)
    code, line = crosscheck(capsys, tmp_path, after=["Band = log(Shift - 1) > 0"])
    assert code == 1
    assert "person 6, step 1: only the plain evaluator stops, since `Band` is NaN" in line
