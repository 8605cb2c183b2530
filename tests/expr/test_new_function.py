"""A new function is one row of the table of operators, which these tests add to a copy."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sbmlmicro

pytestmark = pytest.mark.slow

TABLE = "OPERATORS: dict[str, Operator] = {\n"
ROWS = """\
    "cloglog": _function(call("log", call("neg", call("log", call("-", 1, A))))),
    "expit_above": _function(call("if", call(">", A, B), call("expit", A), 0)),
"""
PRELUDE = """
import math, pathlib, pytest, sbmlmicro as sm

def model(text, name="model.yaml"):
    pathlib.Path(name).write_text(text)
    return name

def disease(value, more=""):
    return model(f'''
steps: 2
population: 3
states: [Well]
variables: {{X: 0, P: 0.25}}
before: ["X = {value}"]
{more}
''')

def last_x(file, **options):
    table = sm.run(file, **options)
    return [mean for name, mean in zip(table["measure"], table["mean"]) if name == "X"][-1]

def through_sbml(file, expected):
    sm.export(file, "model.xml")
    sm.import_("model.xml", "imported.yaml")
    found = [last_x(file, engine=engine) for engine in ("native", "sbml", "exact")]
    assert [*found, last_x("imported.yaml")] == pytest.approx([expected] * 4, rel=1e-14)
    return pathlib.Path("imported.yaml").read_text()

def plain_check(file):
    result = sm.crosscheck(file)
    assert result.ok, result
    (check,) = [check for check in result.checks if check.against == "plain evaluator"]
    assert check.verdict == "agrees"
    return check.detail

CLOGLOG = math.log(-math.log(0.75))
"""


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    root = tmp_path_factory.mktemp("extended")
    shutil.copytree(Path(sbmlmicro.__file__).parent, root / "sbmlmicro")
    table = root / "sbmlmicro" / "expr" / "operators.py"
    source = table.read_text(encoding="utf-8")
    assert source.count(TABLE) == 1
    table.write_text(source.replace(TABLE, TABLE + ROWS), encoding="utf-8")
    return root


def run_with(source, script, folder):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": str(source)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


def test_it_runs_exports_imports_and_crosschecks(extended, tmp_path):
    script = """
file = disease("cloglog(P)")
assert "cloglog(P)" in through_sbml(file, CLOGLOG)
assert "shares the engines' definition of `cloglog`" in plain_check(file)
assert "shares" not in plain_check(disease("logit(P)"))
assert "expit_above(P, 0)" in through_sbml(disease("expit_above(P, 0)"), 1 / (1 + math.exp(-0.25)))

for hidden in ("if(cloglog(P + 1) > 0, 1, 0)", "expit_above(log(-P), 0)"):
    for engine in ("native", "sbml"):
        with pytest.raises(sm.SimulationError, match="NaN"):
            sm.run(disease(hidden), engine=engine)
with pytest.raises(sm.InputError, match="`cloglog` takes 1 argument, not 2"):
    sm.run(disease("cloglog(P, P)"))
with pytest.raises(sm.InputError, match="did you mean `cloglog`"):
    sm.run(disease("cloglgo(P)"))
"""
    run_with(extended, script, tmp_path)


def test_it_works_in_flow_models_latex_and_sympy(extended, tmp_path):
    script = r"""
file = model('''
end: 1
parameters: {cloglog: 0.25}
species: {S: 1}
interactions:
  decay: {from: S, rate: -cloglog(cloglog)}
''')
sm.export(file, "model.xml")
for each in (file, "model.xml"):
    assert sm.simulate(each, end=1)["S"][-1] == pytest.approx(math.exp(CLOGLOG), rel=1e-5)
sm.simulate(file, report="report.html")

from sbmlmicro.expr.latex import latex
from sbmlmicro.expr.symbolic import to_sympy
from sbmlmicro.expr.tree import call
assert float(to_sympy(call("cloglog", 0.25), None)) == pytest.approx(CLOGLOG)
assert latex(call("expit_above", 1, 0), {}).startswith(r"\operatorname{expit\_above}")
"""
    run_with(extended, script, tmp_path)


def test_a_models_own_name_takes_precedence(extended, tmp_path):
    script = """
file = disease("cloglog(P)", "formulas: {cloglog(p): 2 * p}")
through_sbml(file, 0.5)
assert "shares" not in plain_check(file)
through_sbml(disease("cloglog + cloglog(P)", "parameters: {cloglog: 3}"), 3 + CLOGLOG)
through_sbml(disease("f(P)", "formulas: {f(cloglog): cloglog(cloglog)}"), CLOGLOG)
"""
    run_with(extended, script, tmp_path)


def test_exports_that_do_not_use_it_keep_their_bytes(extended, tmp_path):
    script = """
more = "formulas: {cloglog(p): expit(p)}\\nparameters: {expit_above: 1}"
sm.export(disease("cloglog(P) % expit_above", more), "model.xml")
"""
    exports = []
    for source in (Path(sbmlmicro.__file__).parent.parent, extended):
        run_with(source, script, tmp_path)
        exports.append((tmp_path / "model.xml").read_bytes())
    assert exports[0] == exports[1]
