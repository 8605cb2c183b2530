"""What a leap must not break: amounts, events, rules and the keys of the draws."""

import math

import numpy as np
import pytest

from sbmlmicro import SimulationError, UnsupportedError, flatten, simulate
from tests.interpreter.methods.leaping.agreement import LEAPING
from tests.interpreter.networks import add_algebraic_rule, final, network, reacting
from tests.models import assert_same_table

pytestmark = pytest.mark.parametrize("method", LEAPING)

DECAY = ({"X": 1}, {"Y": 1}, "X")


def decay(amount=1e9, **variables):
    doc = reacting({"X": amount, "Y": 0}, DECAY)
    for name, value in variables.items():
        doc.add_parameter(name, value, constant=False)
    return doc


@pytest.mark.parametrize("start", [9, 1_000_001])
def test_a_count_never_goes_negative(method, start):
    doc = reacting({"X": start, "Y": 0}, ({"X": 2}, {"Y": 1}, "X ^ 2"))
    with pytest.raises(SimulationError, match=r"reaction `r0` takes `X` below zero"):
        simulate(doc, method=method)
    doc.set_math("r0", "X * (X - 1)")
    assert (final(doc, 1000, method=method, repetitions=50)["X"] == 1).all()


@pytest.mark.parametrize("epsilon", [0.03, 0.9])
@pytest.mark.parametrize("start", [1e4, 1e14])
def test_a_chain_keeps_its_sum_and_runs_out_to_the_last_one(method, epsilon, start):
    doc = reacting({"X": start, "Y": 0, "Z": 0}, DECAY, ({"Y": 1}, {"Z": 1}, "5 * Y"))
    course = simulate(doc, end=70, points=281, method=method, epsilon=epsilon, repetitions=40)
    assert min(course[name].min() for name in "XYZ") == 0
    np.testing.assert_allclose(course["X"] + course["Y"] + course["Z"], start, rtol=1e-15)
    assert (course.where(time=70)["Z"] == start).all()
    assert (np.diff(course["Z"].reshape(40, -1)) >= 0).all()


def test_a_steady_drain_stops_where_its_law_does(method):
    doc = reacting({"X": 1e6}, ({"X": 1}, {}, "if(X > 5000, 1e6, 0)"))
    assert (final(doc, 3, method=method, repetitions=50)["X"] == 5000).all()


def test_only_large_amounts_are_ever_fractions(method):
    amounts = simulate(decay(1e5), end=15, points=301, method=method, repetitions=20)["X"]
    is_fraction = amounts != np.round(amounts)
    assert is_fraction.any() == (method == "hybrid")
    assert not is_fraction[amounts < 50].any()


@pytest.mark.parametrize("switches", [10, 1000])
def test_nothing_flows_that_every_switch_would_round_and_so_add_noise_to(method, switches):
    ticking = ({}, {"B": 1}, f"1e6 + 0 * (X + floor({switches} * time))")
    doc = reacting({"X": 1000, "B": 1e6}, ({}, {"X": 1}, 1000), ticking)
    amounts = simulate(doc, end=1, points=38, method=method)["X"]
    assert (amounts != np.round(amounts)).any() == (method == "hybrid" and switches == 10)


@pytest.mark.parametrize("trigger", ["X <= 5e8", "X == 5e8", "4.99999998e8 < X < 5.00000001e8"])
def test_an_event_meets_the_very_firing_that_triggers_it(method, trigger):
    doc = decay(seen=0, when=0)
    doc.add_event("half", trigger, {"seen": "X", "when": "time"})
    end = final(doc, 2, method=method, select="seen,when")
    assert end["seen"] == 5e8
    assert end["when"] == pytest.approx(math.log(2), rel=1e-3)


def test_an_event_that_empties_a_species_leaves_it_empty(method):
    doc = decay()
    doc.add_event("cull", "time >= 1", {"X": 0})
    course = simulate(doc, end=2, points=5, method=method)
    assert course["X"][2:].tolist() == [0, 0, 0]
    assert course["Y"][2] == course["Y"][4] == pytest.approx(1e9 * (1 - math.exp(-1)), rel=1e-3)


def test_a_time_that_an_amount_sets_is_kept(method):
    doc = reacting({"X": 0}, ({}, {"X": 1}, 1000))
    doc.add_parameter("gap", 1, constant=False)
    doc.add_event("meet", "time >= 2 - X / 1000", {"gap": "time - (2 - X / 1000)"})
    assert 0 <= final(doc, 3, method=method, select="gap")["gap"] <= 1e-3


def test_a_trigger_on_a_wave_fires_each_time(method):
    doc = reacting({"X": 0}, ({}, {"X": 1}, 1e9))
    doc.add_parameter("peaks", 0, constant=False)
    doc.add_event("peak", "sin(40 * time) > 0.9 + 0 * X", {"peaks": "peaks + 1"})
    assert final(doc, 10 * math.pi, method=method, select="peaks")["peaks"] == 200


def test_a_constraint_stops_the_run_where_it_breaks(method):
    doc = decay()
    doc.add_constraint("Y < 5e8")
    with pytest.raises(SimulationError, match=r"at time 0\.69.*Y = 500000000"):
        simulate(doc, method=method)


@pytest.mark.parametrize(
    ("law", "problem"), [("1e6 * (1 - time)", "negative propensity"), ("1e6 * sqrt(1 - time)", "")]
)
def test_a_propensity_that_goes_wrong_stops_the_run(method, law, problem):
    with pytest.raises(SimulationError, match=rf"at time (1|0\.99).*{problem}"):
        simulate(reacting({"X": 0}, ({}, {"X": 1}, law)), end=2, method=method)


def test_rules_of_every_kind_follow_the_amounts(method):
    doc = decay(exposure=0, root=1, when=0)
    doc.add_rate_rule("exposure", "X / 1e9")
    add_algebraic_rule(doc, "root * root - X")
    doc.add_event("enough", "exposure >= 0.5", {"when": "time"})
    end = final(doc, 2, method=method, select="X,exposure,root,when")
    assert end["exposure"] == pytest.approx(1 - math.exp(-2), rel=1e-3)
    assert end["root"] == pytest.approx(end["X"] ** 0.5)
    assert end["when"] == pytest.approx(math.log(2), rel=1e-3)


def test_a_concentration_is_diluted_by_a_growing_compartment(method):
    doc = network()
    doc.add_species("X", "c", concentration=1e9)
    doc.add_rate_rule("c", "c")
    doc.add_reaction("loss", {"X": 1}, {}, "X")
    amount = final(doc, 2, method=method, amount="X")["X"]
    assert amount == pytest.approx(1e9 * math.exp(math.exp(-2) - 1), rel=1e-3)


def with_stoichiometry(rate):
    doc = reacting({"X": 0}, ({}, {"X": 1}, rate))
    doc.root.find(".//{*}speciesReference").attrib.update({"id": "s", "constant": "false"})
    return doc


def test_a_stoichiometry_may_jump_or_move(method):
    jumping, moving = with_stoichiometry(1e9), with_stoichiometry(500)
    jumping.add_event("more", "time >= 1", {"s": 3})
    assert final(jumping, 2, method=method)["X"] == pytest.approx(4e9, abs=4 * 1e10**0.5)
    moving.add_assignment_rule("s", "time")
    assert final(moving, 2, method=method)["X"] == pytest.approx(1000, abs=4 * (4000 / 3) ** 0.5)


def test_a_run_does_not_depend_on_points_threads_or_selection(method):
    doc = decay(1e6, cost=0)
    doc.add_rate_rule("cost", "X * 1.03 ^ -time")
    doc.add_event("more", "X < 1000", {"X": "X + 1e5"})
    options = {"end": 16, "method": method, "repetitions": 9}
    few = simulate(doc, points=5, threads=1, select="Y,cost", **options)
    many = simulate(doc, points=257, threads=3, select="X,Y,cost", **options)
    for name in ("Y", "cost"):
        assert few[name].tolist() == many[name].reshape(9, -1)[:, ::64].ravel().tolist()
    assert len(set(few.where(time=4)["Y"])) == 9


@pytest.mark.parametrize("law", ["x[i]", "x[i] * x[2 - i] / 1e6"], ids=["copies", "coupled"])
def test_an_array_runs_as_its_flat_file_does(method, law):
    doc, cells = network(), {"i": "n"}
    doc.add_parameter("n", 3)
    doc.add_species("x", "c", amount=1e6, over=cells)
    doc.add_reaction("loss", {"x[i]": 1}, {}, law, over=cells)
    course = simulate(doc, end=2, method=method)
    assert_same_table(simulate(flatten(doc), end=2, method=method), course)
    assert (course["x_0"] != course["x_2"]).any()


def test_small_counts_run_exactly(method):
    assert_same_table(simulate(decay(30), method=method), simulate(decay(30), method="ssa"))


def test_the_method_and_its_epsilon_are_recorded(method):
    record = simulate(decay(), method=method, epsilon=0.1).provenance
    assert (record["method"], record["epsilon"]) == (method, 0.1)


def test_delay_is_refused_by_name(method):
    doc = reacting({"X": 10}, ({}, {"X": 1}, "delay(X, 1)"))
    with pytest.raises(UnsupportedError, match=f"`{method}` cannot follow `delay`"):
        simulate(doc, method=method)


def test_growth_beyond_the_largest_number_stops_the_run(method):
    doc = reacting({"X": 10}, ({"X": 1}, {"X": 2}, "X"))
    with pytest.raises(SimulationError, match=r"at time 68\d.*`r0` fires .*\[overflow\]"):
        simulate(doc, end=1000, method=method)
