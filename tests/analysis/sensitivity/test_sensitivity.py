"""Sensitivity of functions whose answers are known."""

import json
import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import InputError, SbmlmicroWarning, SimulationError, sensitivity
from tests.cli.program import program
from tests.manual import blocks
from tests.models import assert_same_table, model
from tests.report.html.test_pages import command, read

UNIT = {"value": 0.5, "bounds": [0, 1]}
NORMAL = {"value": 0, "distribution": "normal(0, 1)"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def function(measures, steps=1, **parameters):
    return model(steps=steps, parameters=parameters, report={"measures": measures})


def test_one_way_takes_ranges_from_the_option_then_the_distribution_then_the_bounds():
    subject = function({"y": "a + 10 * b - 100 * c"}, a=NORMAL, b=NORMAL, c=UNIT)
    result = sensitivity(subject, vary=["a", "b=1:3", "c"], set={"b": 2})
    assert result.ranges["from"].tolist() == ["distribution", "vary", "bounds"]
    assert result["base"].tolist() == [-30] * 3
    assert result["at_low"] == pytest.approx([-31.96, -40, 20], abs=0.02)
    assert result["at_high"] == pytest.approx([-28.04, -20, -80], abs=0.02)
    names = [label.get_text()[0] for label in result.plot().axes[0].get_yticklabels()]
    assert names == ["c", "b", "a"]


def test_by_default_what_has_a_distribution_varies_unless_it_is_set():
    subject = function({"y": "a + b + c"}, a=NORMAL, b=NORMAL, c=UNIT)
    assert list(sensitivity(subject, set={"a": 1}).sets.columns) == ["b"]


def test_sobol_indices_of_the_ishigami_function():
    angle = {"value": 0, "bounds": [-math.pi, math.pi]}
    ishigami = "sin(x) + 7 * sin(y) ^ 2 + 0.1 * z ^ 4 * sin(x)"
    result = sensitivity(
        function({"f": ishigami, "flat": "3"}, x=angle, y=angle, z=angle), method="sobol"
    )
    alone = np.array([(1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0])
    together = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    variance, found = alone.sum() + together, result.where(measure="f")
    assert found["first"] == pytest.approx(alone / variance, abs=0.05)
    assert found["total"] == pytest.approx(
        (alone + together * np.array([1, 0, 1])) / variance, abs=0.05
    )
    assert np.all((found["first_se"] > 0.01) & (found["first_se"] < 0.05))
    assert np.isnan(result.where(measure="flat")["total"]).all()


def test_prcc_over_time_of_a_sum_of_normals():
    subject = function({"y": "exp(a - time * b)"}, steps=2, a=NORMAL, b=NORMAL, c=NORMAL)
    result = sensitivity(subject, method="prcc", draws=2000)
    for time in (1, 2):
        pearson = np.eye(4)
        pearson[3, :2] = pearson[:2, 3] = np.array([1, -time]) / math.hypot(1, time)
        inverse = np.linalg.inv(6 / math.pi * np.arcsin(pearson / 2))  # Spearman's, for normals
        expected = -inverse[3, :3] / np.sqrt(inverse[3, 3] * np.diag(inverse)[:3])
        found = result.where(time=time)["prcc"]
        assert np.all(np.abs(found - expected) < [0.03, 0.03, 3.5 / math.sqrt(2000)])
    assert result.where(time=0)["prcc"] == pytest.approx([1, np.nan, np.nan], nan_ok=True)
    assert len(result.plot("y").axes[0].lines) == 1 + 3


def test_prcc_is_the_correlation_of_the_residuals_of_ranks():
    whole = {"value": 1, "type": "integer", "bounds": [0.5, 3]}
    subject = function({"y": "floor(k * sin(9 * a) + 2 * a)"}, a=UNIT, k=whole)
    result = sensitivity(subject, method="prcc", draws=30, time=1)
    a, k = result.sets["a"], result.sets["k"]
    assert sorted(np.floor(30 * a)) == list(range(30))
    assert sorted(k) == [1] * 10 + [2] * 10 + [3] * 10
    a, k, y = map(stats.rankdata, (a, k, np.floor(k * np.sin(9 * a) + 2 * a)))
    for row, (own, other) in enumerate([(a, k), (k, a)]):
        r = np.corrcoef([v - np.polyval(np.polyfit(other, v, 1), other) for v in (own, y)])[0, 1]
        assert result["prcc"][row] == pytest.approx(r)
        t = abs(r) * math.sqrt(27 / (1 - r * r))
        assert result["p_value"][row] == pytest.approx(2 * stats.t.sf(t, 27))


def test_rounding_is_not_an_effect():
    subject = function({"y": "(1 + a / 3) - a / 3 + (b + 0.1 - b)"}, a=UNIT, b=UNIT)
    assert np.isnan(sensitivity(subject, method="prcc", draws=20)["prcc"]).all()


def test_a_result_that_is_undefined_in_some_runs_is_not_ranked_from_the_rest():
    subject = function({"y": "log(a - 0.2)"}, a=UNIT, b=UNIT)
    with pytest.warns(SbmlmicroWarning, match="`y`: undefined or infinite in 4 runs"):
        assert np.isnan(sensitivity(subject, method="prcc", draws=20)["prcc"]).all()


def test_a_scenario_that_begins_after_the_end_is_warned_of():
    subject = function({"y": "a + c"}, a=NORMAL, c=1) | {"scenarios": {"s": {"c": 2, "from": 9}}}
    with pytest.warns(SbmlmicroWarning, match="`s` begins at step 9, but the run ends"):
        sensitivity(subject, scenario="s")


def test_strata_a_time_and_a_scenario():
    subject = model(
        parameters={"p": {"value": 0.1, "bounds": [0, 0.4]}},
        transitions={"Alive": {"Dead": "p * (1 + index % 2)"}},
        report={"by": {"low": {"even": "index % 2 == 0", "odd": "index % 2"}}},
        scenarios={"half": {"p": "p / 2"}, "fixed": {"p": 0.3}},
    )
    result = sensitivity(subject, engine="exact", time=1, select="Dead", scenario="half")
    assert result["low_"].tolist() == ["even", "odd"]
    assert result["at_high"] == pytest.approx([1, 2])
    with pytest.warns(SbmlmicroWarning, match="replaces the varied values of `p`"):
        sensitivity(subject, engine="exact", scenario="fixed")


def test_a_parameter_that_shapes_generated_people_gets_a_warning():
    subject = model(
        parameters={"a": UNIT},
        variables={"x": "normal(a, 1)"},
        population={"generate": 10, "where": "x > 0"},
    )
    with pytest.warns(SbmlmicroWarning, match="`a` will not change them"):
        sensitivity(subject)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": "free"}, "`free` has no finite range"),
        ({"vary": "a,b"}, "`b` depends on `a`"),
        ({"vary": "a", "draws": 10}, "takes no `draws`"),
        ({"vary": "a", "method": "sobol", "draws": 100}, "power of 2.*\n.*128"),
        ({"vary": "a", "method": "sobol", "draws": 2**22}, "more than 5,000,000 runs"),
        ({"vary": "a", "method": "prcc", "draws": 3}, "at least 4"),
        ({"vary": "a", "select": "yy"}, "did you mean `y`"),
        ({"vary": "a", "time": 0.5}, "nothing at time 0.5"),
        ({"set": {"b": 1}}, "no parameter to vary"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*`b` keeps its value")
def test_bad_options_are_refused(options, message):
    subject = function({"y": "a"}, a=UNIT, b={"value": 0, "distribution": "normal(a, 1)"}, free=1)
    with pytest.raises(InputError, match=message):
        sensitivity(subject, **options)


def test_a_run_that_fails_is_named_and_nothing_is_written():
    subject = model(parameters={"a": UNIT}, transitions={"Alive": {"Dead": "a + 0.1"}})
    with pytest.raises(SimulationError, match=r"set 2 \(a=1\)"):
        sensitivity(subject, output="s.csv")
    assert not list(Path().glob("*.csv*"))


def test_threads_give_the_same_bytes():
    subject = model(population=600, parameters={"a": UNIT}, transitions={"Alive": {"Dead": "a"}})
    one, three = (sensitivity(subject, method="sobol", draws=32, threads=n) for n in (1, 3))
    assert_same_table(one, three)


@pytest.mark.parametrize("line", range(3))
def test_the_manuals_commands_and_those_in_their_reports(capsys, line):
    Path("model.yaml").write_text(blocks("docs/sensitivity.md", "yaml")[0])
    words = shlex.split(blocks("docs/sensitivity.md", "sh")[0].splitlines()[line])[1:]
    code, out, _ = program(capsys, *words, "--report", "a.html")
    assert (code, "risk" in out) == (0, True)
    program(capsys, *command(read("a.html")), "--report", "b.html")
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()


def test_labels_stay_text_in_a_figure():
    hostile = "</svg><script>$x$"
    report = {"by": {"group": {hostile: "index >= 0"}}, "measures": {"y": "a"}}
    Path("m.yaml").write_text(json.dumps(model(parameters={"a": UNIT}, report=report)))
    sensitivity("m.yaml", report="s.html")
    page = Path("s.html").read_text()
    assert hostile not in page
    assert re.search(r"<text[^>]*>y \(&lt;/svg&gt;&lt;script&gt;\$x\$\)", page)
