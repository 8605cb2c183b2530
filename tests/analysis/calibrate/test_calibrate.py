"""Fits whose answers are known, and fits that must not be trusted."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, SimulationError, calibrate, run
from sbmlmicro.running.sweeps.disease import DiseaseSolver
from tests.cli.program import program
from tests.manual import blocks
from tests.models import assert_same_table, model
from tests.report.html.test_pages import command, read

SHARE = {"value": 0.1, "bounds": [0, 1]}


def dying(risk="p", **keys):
    """One step, so that the share who die is the risk itself."""
    parts = {
        "steps": 1,
        "parameters": {"p": SHARE, "q": SHARE},
        "transitions": {"Alive": {"Dead": risk}},
        "report": {"measures": {"Died": "mean(Dead)"}},
    }
    return model(**parts | keys)


def died(*values, **columns):
    return {
        "time": [1] * len(values),
        "measure": ["Died"] * len(values),
        "value": values,
        **columns,
    }


def fit(subject, targets, vary="p", **options):
    return calibrate(subject, targets, vary=vary, **{"engine": "exact"} | options)


def test_a_target_whose_scenario_begins_after_the_end_is_warned_of():
    subject = dying("p * q", scenarios={"drug": {"q": 1, "from": 9}})
    with pytest.warns(SbmlmicroWarning, match="`drug` begins at step 9, but the run ends"):
        fit(subject, died(0.05, scenario=["drug"]))


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("loss", "targets", "estimate", "se"),
    [
        ("squares", died(0.2, 0.6, weight=[3, 1]), 0.3, math.nan),
        ("log", died(0.1, 0.4), 0.2, math.nan),
        ("normal", died(0.2, 0.45, sd=[0.1, 0.2]), 0.25, 125**-0.5),
        ("binomial", died(25, 65, n=[100, 200]), 0.3, math.sqrt(0.3 * 0.7 / 300)),
        ("poisson", died(25, 65, n=[100, 200]), 0.3, math.sqrt(90) / 300),
        ("binomial", died(20, 60, n=[100, 200], weight=[2, 1]), 0.25, math.nan),
    ],
)
def test_each_loss_gives_the_textbook_estimate(loss, targets, estimate, se):
    result = fit(dying(), targets, loss=loss)
    assert result.values == {"p": pytest.approx(estimate, rel=1e-5)}
    assert result["se"].item() == pytest.approx(se, rel=1e-4, nan_ok=True)
    assert result["status"].item() == "fitted"


def test_studies_from_different_states_give_the_transition_probabilities():
    truth = np.array([[0.94, 0.05, 0.01], [0, 0.8, 0.2], [0, 0, 1]])
    studies = [("Well", 2, 10**6), ("Sick", 2, 10**6 + 1), ("Well", 4, 10**6 + 2)]
    shares = [np.linalg.matrix_power(truth, t)[int(s == "Sick"), 2] for s, t, _ in studies]
    starts, times, sizes = zip(*studies, strict=True)
    counts = np.random.default_rng(0).binomial(sizes, shares)
    subject = dying(
        steps=4,
        population=20_000,
        states=["Well", "Sick", "Dead"],
        transitions={"Well": {"Sick": "p", "Dead": 0.01}, "Sick": {"Dead": "q"}},
    )
    targets = died(*counts, n=sizes, start=starts) | {"time": times}
    result = fit(subject, targets, "p,q", loss="binomial", engine="native")
    assert np.all(np.abs(result["estimate"] - [0.05, 0.2]) < 3.5 * result["se"])
    assert np.all(result["se"] < [0.003, 0.005])
    again = run(result.model).where(time=4, measure="Died")["mean"].item()
    assert again == result.fit["fitted"][2]


def test_the_simulations_own_chance_widens_the_interval():
    targets = died(300_000, n=[10**6])
    result = fit(dying(population=4000), targets, loss="binomial", engine="native")
    # Twelve seeds tell a standard deviation to about a fifth.
    assert result["se"].item() == pytest.approx(math.sqrt(0.3 * 0.7 / 4000), rel=0.6)


def test_a_fit_that_is_only_near_the_models_limit_has_an_interval():
    subject = dying("if(p > 0.32, 2, p)", population=50_000)
    result = fit(subject, died(30, n=[100]), loss="binomial", engine="native")
    assert result["se"].item() == pytest.approx(math.sqrt(0.3 * 0.7 / 100), rel=0.05)


@pytest.mark.slow
def test_targets_may_belong_to_strata_and_scenarios():
    subject = dying(
        "if(Old, q, p)",
        variables={"Old": "index % 2"},
        report={
            "by": {"age": {"young": "not Old", "old": "Old"}},
            "measures": {"Died": "mean(Dead)"},
        },
        scenarios={"drug": {"q": "q / 2"}},
    )
    result = fit(subject, died(0.15, 0.2, age=["young", "old"], scenario=["", "drug"]), ["p", "q"])
    assert result["estimate"] == pytest.approx([0.15, 0.4], rel=1e-5)
    assert [len(panel.lines) for panel in result.plot().axes] == [4]


def test_targets_that_contradict_each_other_get_a_warning():
    with pytest.warns(SbmlmicroWarning, match="poorer than chance .* 1 degree of freedom"):
        fit(dying(), died(10, 100, n=[100, 200]), loss="binomial")


def test_annealing_leaves_the_nearest_valley():
    # The risk is 0.9 only at p = 0.8, and has a lower peak at the start.
    subject = dying("max(0.5 - abs(p - 0.1), 0.9 - 3 * abs(p - 0.8))")
    with pytest.warns(SbmlmicroWarning, match="do not identify"):  # it has no slope at its peak
        assert fit(subject, died(0.85)).values["p"] == pytest.approx(0.1, abs=1e-4)
    found = fit(subject, died(0.85), method="annealing", evaluations=200).values["p"]
    assert abs(found - 0.8) == pytest.approx(0.05 / 3, rel=1e-3)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    ("subject", "options", "statuses", "warning"),
    [
        (dying(), {"evaluations": 5}, ["not converged"], "ran out of evaluations"),
        (dying(), {"vary": "p=0:0.25"}, ["at upper bound"], "upper bound of `p`"),
        (dying("p + 0.35"), {}, ["at lower bound"], "lower bound of `p`"),
        (dying(), {"vary": "p,q"}, ["fitted", "not identified"], "identify `q`"),
        (dying("if(p > 0.29, 2, p)"), {}, ["at the model's limit"], "cannot be run"),
    ],
)
def test_a_doubtful_fit_says_so_and_has_no_interval(subject, options, statuses, warning):
    with pytest.warns(SbmlmicroWarning, match=warning):
        result = fit(subject, died(30, n=[100]), loss="binomial", **options)
    assert result["status"].tolist() == statuses
    assert np.isnan(result["low"]).tolist() == [status != "fitted" for status in statuses]


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["exact", "native"])
def test_a_product_of_two_parameters_identifies_neither(engine):
    targets = died(4, 11, n=[100, 200]) | {"time": [1, 2]}
    with pytest.warns(SbmlmicroWarning, match="identify `p`, `q`"):
        fit(
            dying("p * q", steps=2, population=5000), targets, "p,q", loss="binomial", engine=engine
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": None}, "no parameter to fit"),
        ({"vary": "pp"}, "unknown parameter `pp`"),
        ({"vary": "p,p"}, "varied twice"),
        ({"vary": "p=1"}, "needs two ends"),
        ({"vary": {"p": (0.5, 0.2)}}, "from a lower to a higher"),
        ({"vary": "p=0:2"}, "at an end of its range, `p` is 2"),
        ({"vary": "p=0.2:0.5"}, "cannot start where `p` is 0.1"),
        ({"vary": "k"}, "whole number"),
        ({"vary": "free", "method": "annealing"}, "finite range"),
        ({"method": "anealing"}, "did you mean `annealing`"),
        ({"engine": "sbml"}, "does not run many sets"),
        ({"loss": "log", "set": {"p": 0}}, "row 1: at the starting values the measure is 0"),
        ({"fitted": "fit.xml"}, "end the name with .yaml"),
        ({"fitted": "nowhere/fit.yaml"}, "folder is missing"),
        ({"output": "nowhere/fit.csv"}, "cannot write"),
    ],
)
def test_bad_options_are_refused(options, message):
    subject = dying(parameters={"p": SHARE, "free": 1, "k": {"value": 1, "type": "integer"}})
    with pytest.raises(InputError, match=message):
        fit(subject, died(0.3), **options)


def test_a_count_of_people_is_not_taken_for_a_probability():
    subject = dying(population=1000, report={"measures": {"Died": "count(Dead)"}})
    with pytest.raises(InputError, match=r"is 100, but .* a share of the people"):
        fit(subject, died(30, n=[100]), loss="binomial")


def test_a_start_at_which_the_model_fails_is_named():
    with pytest.raises(SimulationError, match=r"\(p=0.1\): .* is 2"):
        fit(dying("20 * p"), died(0.3), engine="native")


def test_an_interrupted_search_goes_on_to_the_same_result(monkeypatch):
    solved, real = [], DiseaseSolver.solve

    def solve(self, sets, sampling):
        solved.extend(sets)
        if len(solved) == stop_at:
            raise KeyboardInterrupt
        return real(self, sets, sampling)

    monkeypatch.setattr(DiseaseSolver, "solve", solve)
    stop_at = None
    whole, needed = fit(dying(), died(0.3)), len(solved)
    stop_at = needed + 21
    with pytest.raises(KeyboardInterrupt):
        fit(dying(), died(0.3))
    stop_at = None
    solved.clear()
    assert_same_table(fit(dying(), died(0.3)), whole)
    assert len(solved) <= needed - 20


def test_the_command_exits_with_1_unless_it_converged(capsys):
    Path("m.yaml").write_text(json.dumps(dying()))
    Path("t.csv").write_text("time,measure,value\n1,Died,0.3\n")
    code, out, err = program(capsys, "calibrate", "m.yaml", "t.csv", "--vary=p", "--evaluations=4")
    assert (code, "DID NOT CONVERGE" in out, "ran out" in err) == (1, True, True)


@pytest.mark.slow
def test_the_manuals_example_and_the_command_in_its_report(capsys):
    Path("model.yaml").write_text(blocks("docs/calibration.md", "yaml")[0])
    Path("studies.csv").write_text(blocks("docs/calibration.md", "csv")[0])
    words = shlex.split(blocks("docs/calibration.md", "sh")[0])[1:]
    assert program(capsys, *words, "--population=3000", "--report=fit.html", "-o", "a.csv")[0] == 0
    assert program(capsys, *command(read("fit.html")), "--threads", 1, "-o", "b.csv")[0] == 0
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    assert "# a first guess" in Path("fitted.yaml").read_text()
