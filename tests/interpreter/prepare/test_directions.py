"""A reversible reaction fires both ways. At rest, 100 molecules that flip are binomial."""

import numpy as np
import pytest

from sbmlmicro import Document, SbmlmicroWarning, simulate
from tests.flow_models import flows
from tests.interpreter.networks import final, network

RUNS = 2000


def isomers(law, total=100, reversible=True):
    doc = network(A=total, B=0)
    for name, value in {"f": 3, "b": 1, "K": 3}.items():
        doc.add_parameter(name, value)
    doc.add_function("net", ["k", "x", "l", "y"], "k * x - l * y")
    doc.add_parameter("v", constant=False)
    doc.add_assignment_rule("v", "f * A - b * B")
    doc.add_reaction("flip", {"A": 1}, {"B": 1}, law, reversible=reversible)
    return doc


def assert_moments(values, mean, variance):
    assert values.mean() == pytest.approx(mean, abs=4 * (variance / len(values)) ** 0.5)
    assert values.var() == pytest.approx(variance, rel=4 * (2 / len(values)) ** 0.5)


@pytest.mark.parametrize(
    "law",
    [
        "c * (f * A - b * B)",
        "f * (A - B / K)",
        "-b * B + f * A",
        "-1 * (b * B - f * A)",
        "net(f, A, b, B)",
        "c * v",
        "(f * A - b * B) / (1 + A / 100 + B / 100)",
        "f * A * (1 - B / (A * K))",
        "2 * (A - B / K) + (A - B / K)",
        "if(time >= 0, f * A - b * B, 0)",
        "f * A * (1 - 0.5 * b) - B / 2",
    ],
)
def test_a_net_rate_of_any_shape_has_the_noise_of_both_directions(law):
    assert_moments(final(isomers(law), 6, method="ssa", repetitions=RUNS)["A"], 25, 18.75)


@pytest.mark.parametrize("method", ["tau", "hybrid"])
def test_leaps_go_both_ways(method):
    found = final(isomers("f * A - b * B", 10**5), 4, method=method, repetitions=400)
    assert_moments(found["A"], 25_000, 18_750)


def test_the_reactions_id_is_still_its_net_rate():
    course = simulate(isomers("f * A - b * B"), end=3, method="ssa", select="A,B,flip")
    assert course["flip"].tolist() == (3 * course["A"] - course["B"]).tolist()
    assert course["flip"].min() < 0


def test_an_exchange_with_the_outside_is_poisson():
    doc = network(X=0)
    doc.add_reaction("r", {}, {"X": 1}, "c * (20 - X)", reversible=True)
    assert_moments(final(doc, 10, method="ssa", repetitions=RUNS)["X"], 20, 20)


def test_pairs_keep_their_bracket():
    """Two molecules bind at rate 1 and part at rate 3."""
    doc = network(A=2, B=0)
    doc.add_reaction("r", {"A": 2}, {"B": 1}, "A * (A - 1) / 2 - 3 * B", reversible=True)
    bound = final(doc, 5, method="ssa", repetitions=RUNS)["B"]
    assert bound.mean() == pytest.approx(0.25, abs=4 * (0.1875 / RUNS) ** 0.5)


def test_each_cell_of_an_array_is_split():
    doc = Document.new("m")
    doc.add_parameter("n", 2)
    doc.add_compartment("c")
    for name, amount in (("A", 100), ("B", 0)):
        doc.add_species(name, "c", amount=amount, over={"i": "n"})
    law = "3 * A[i] - B[i]"
    doc.add_reaction("r", {"A[i]": 1}, {"B[i]": 1}, law, reversible=True, over={"i": "n"})
    assert_moments(final(doc, 6, method="ssa", repetitions=RUNS)["A_1"], 25, 18.75)


@pytest.mark.parametrize("law", ["f * A", "f * A * (A - 1)", "f * (1 - b / K) * A", "A * exp(-B)"])
def test_a_law_with_one_direction_keeps_its_draws(law):
    first, second = (
        simulate(isomers(law, reversible=flag), end=1, method="ssa")["A"] for flag in (True, False)
    )
    assert np.array_equal(first, second)


@pytest.mark.parametrize("law", ["tanh(A - 3 * B)", "(A - 3 * B)^3", "A * (K * 25 - B)"])
def test_a_net_rate_that_cannot_be_split_gets_a_warning(law):
    with pytest.warns(SbmlmicroWarning, match=r"`flip` is reversible, but .*\[net-rate\]"):
        final(isomers(law), 1, method="ssa")


def test_a_net_flow_that_is_not_called_reversible_gets_a_warning():
    model = flows(interactions={"move": {"from": "X", "to": "Y", "flow": "k * (X - Y)"}})
    with pytest.warns(SbmlmicroWarning, match=r"net rate of two directions.*\[net-rate\]"):
        simulate(model, method="ssa")


def test_a_net_rate_between_boundary_species_may_be_negative():
    doc = network(X=5)
    for name, amount in (("A", 1), ("B", 2)):
        doc.add_species(name, "c", amount=amount, boundary=True)
    doc.add_reaction("r", {"A": 1}, {"B": 1}, "A - B", reversible=True)
    assert final(doc, 1, method="ssa", select="r,X") == {"time": 1, "r": -1, "X": 5}
