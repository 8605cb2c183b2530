"""Stochastic runs, against the distributions that theory gives."""

import math

import numpy as np
import pytest
from scipy import stats

from sbmlmicro import SbmlmicroWarning, SimulationError, flatten, simulate
from tests.interpreter.networks import METHODS, final, network, variables
from tests.models import assert_same_table

FALSE_ALARM = 1e-6


def assert_follows(counts, law):
    low, high = law.ppf([0.005, 0.995])
    observed = np.bincount(
        (np.clip(counts, low, high) - low).astype(int), minlength=int(high - low) + 1
    )
    expected = len(counts) * np.diff([0, *law.cdf(np.arange(low, high)), 1])
    assert stats.chisquare(observed, expected).pvalue > FALSE_ALARM


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rate", "mean"),
    [
        ("2 * time", 100),
        ("1 + sin(3 * time)", 10 + (1 - math.cos(30)) / 3),
        ("if(4 < time < 4.01, 500, 0)", 5),
    ],
)
def test_births_at_a_rate_that_depends_on_time_with_one_output_step(rate, mean):
    doc = network(X=0)
    doc.add_parameter("k", constant=False)
    doc.add_assignment_rule("k", rate)
    doc.add_reaction("birth", {}, {"X": 1}, "k")
    assert_follows(final(doc, 10, method="ssa", repetitions=1500)["X"], stats.poisson(mean))


def test_a_propensity_may_follow_a_rate_rule_and_a_growing_compartment():
    doc = network()
    doc.add_species("X", "c", concentration=30)
    doc.add_rate_rule("c", "c")
    doc.add_reaction("loss", {"X": 1}, {}, "X")
    survival = math.exp(math.exp(-2) - 1)
    assert_follows(
        final(doc, 2, method="ssa", amount="X", repetitions=1500)["X"], stats.binom(30, survival)
    )


def test_a_network_of_several_blocks_picks_each_reaction_by_its_propensity():
    doc, cells = network(A=2000), {"i": "n"}
    doc.add_parameter("n", 100)
    doc.add_species("B", "c", amount=0, over=cells)
    doc.add_reaction("turn", {"A": 1}, {"B[i]": 1}, "A * (i % 3)", over=cells)
    ends = final(doc, 1, method="ssa", repetitions=20)
    counts = np.array([ends[f"B_{i}"].sum() for i in range(100)])
    weights = np.arange(100) % 3
    assert not counts[weights == 0].any()
    assert (
        stats.chisquare(counts[weights > 0], 40_000 * weights[weights > 0] / weights.sum()).pvalue
        > FALSE_ALARM
    )


def test_propensities_that_all_read_one_total_follow_each_firing():
    doc, cells = network(), {"i": "n"}
    doc.add_parameter("n", 300)
    doc.add_species("A", "c", amount=40)
    doc.add_species("B", "c", amount=0, over=cells)
    doc.add_parameter("share", constant=False)
    doc.add_assignment_rule("share", "A / n")
    doc.add_reaction("turn", {"A": 1}, {"B[i]": 1}, "share", over=cells)
    left = final(doc, 1, method="ssa", select="A", repetitions=1000)["A"]
    assert_follows(left, stats.binom(40, math.exp(-1)))


def test_a_count_never_goes_negative():
    doc = network(X=9, Y=0)
    doc.add_reaction("pair", {"X": 2}, {"Y": 1}, "X ^ 2")
    with pytest.raises(SimulationError, match=r"reaction `pair` takes `X` below zero"):
        simulate(doc, method="ssa")
    doc.set_math("pair", "X * (X - 1)")
    assert final(doc, 1000, method="ssa")["X"] == 1


@pytest.mark.filterwarnings("ignore:(?s).*net-rate")
def test_a_negative_propensity_stops_the_run():
    doc = network(A=1, B=5)
    doc.add_reaction("both", {"A": 1}, {"B": 1}, "A - B")
    with pytest.raises(
        SimulationError, match=r"at time 0, reaction `both` has the negative propensity -4"
    ):
        simulate(doc, method="ssa")


@pytest.mark.parametrize("method", METHODS)
def test_an_event_on_a_species_fires_again_and_again(method):
    doc = network(A=100)
    doc.add_parameter("resets", 0, constant=False)
    doc.add_reaction("decay", {"A": 1}, {}, "A")
    doc.add_event("reset", "A <= 10", {"A": 50, "resets": "resets + 1"})
    course = simulate(doc, end=100, points=1001, method=method, select="A,resets")
    assert course["A"].min() > 10
    assert course["resets"][-1] == pytest.approx(
        1 + (100 - math.log(10)) // math.log(5), abs=0 if method == "ode" else 12
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_rule_between_cells_gives_one_answer_flattened_or_not(method):
    doc, cells = network(), {"i": "n"}
    doc.add_parameter("n", 3)
    doc.add_species("x", "c", amount=0, over=cells)
    doc.add_parameter("y", constant=False, over=cells)
    doc.add_reaction("make", {}, {"x[i]": 1}, "10 * (i + 1)", over=cells)
    doc.add_assignment_rule("y[i]", "x[2 - i]", over=cells)
    course = simulate(doc, end=5, method=method, select="x,y")
    assert course["y_0"].tolist() == course["x_2"].tolist()
    assert course["y_0"][-1] == pytest.approx(150, abs=1e-6 if method == "ode" else 62)
    flat = simulate(flatten(doc), end=5, method=method, select=list(course.columns))
    assert_same_table(flat, course)


@pytest.mark.parametrize("method", METHODS)
def test_independent_copies_run_as_their_flat_file_does(method):
    doc, cells = variables(), {"i": "n"}
    doc.add_parameter("n", 4)
    doc.add_compartment("c", 2)
    doc.add_species("x", "c", concentration=20, over=cells)
    doc.add_reaction("loss", {"x[i]": 1}, {}, "{1, 1, 2, 3}[i] * x[i]", over=cells)
    course = simulate(doc, end=2, method=method)
    assert_same_table(simulate(flatten(doc), end=2, method=method), course)
    assert (course["x_0"] == course["x_1"]).all() == (method == "ode")


def test_a_run_does_not_depend_on_points_threads_or_selection():
    doc = network(A=50, B=0)
    doc.add_reaction("turn", {"A": 1}, {"B": 1}, "A")
    doc.add_event("more", "time >= 0.5", {"A": "A + 20"})
    options = {"end": 1, "method": "ssa", "repetitions": 9}
    few = simulate(doc, points=2, threads=1, select="B", **options).where(time=1)
    many = simulate(doc, points=101, threads=3, **options).where(time=1)
    assert few["B"].tolist() == many["B"].tolist()
    assert len(set(few["B"])) > 1


def test_the_method_is_named_and_repeating_an_ode_gets_a_warning():
    doc = network(A=5)
    assert simulate(doc).provenance["method"] == "events"
    doc.add_reaction("decay", {"A": 1}, {}, "A")
    assert [simulate(doc, method=m).provenance["method"] for m in ("auto", "ssa")] == ["ode", "ssa"]
    with pytest.warns(SbmlmicroWarning, match="one solution"):
        simulate(doc, repetitions=2)


def test_a_propensity_that_is_negative_only_between_firings_stops_the_run():
    doc = network(X=0)
    doc.add_reaction("r", {}, {"X": 1}, "1e-6 * sin(time)")
    with pytest.raises(SimulationError, match=r"at time 3\.\d+, reaction `r` has the negative"):
        final(doc, 7, method="ssa")


def test_a_whole_amount_that_rounding_has_lowered_runs_out():
    doc = network(100)
    doc.add_species("X", "c", concentration=0.29)
    doc.add_reaction("r", {"X": 1}, {}, "X * c")
    assert final(doc, 70, method="ssa")["X"] == 0


def test_a_stoichiometry_is_taken_at_the_time_of_the_firing():
    doc = network(X=0)
    doc.add_reaction("r", {}, {"X": 1}, 10)
    doc.root.find(".//{*}speciesReference").attrib.update({"id": "s", "constant": "false"})
    doc.add_assignment_rule("s", "time")
    mean = final(doc, 2, method="ssa", repetitions=400, stats=True)["X-mean"]
    assert mean == pytest.approx(20, abs=4 * (80 / 3 / 400) ** 0.5)
