import random

import numpy as np
import pytest
import sympy

from sbmlmicro import draw, simulate
from tests.flow_models import coloured, flows

A, B, C, D, p, q = sympy.symbols("A B C D p q")


def network(*arrows, **keys):
    sides = [dict(zip(("from", "to"), arrow.split("->"), strict=True)) for arrow in arrows]
    interactions = {
        f"r{at}": {"rate": 0.1, **{key: side for key, side in each.items() if side.strip()}}
        for at, each in enumerate(sides)
    }
    usual = {"species": dict.fromkeys("ABCD", 8), "parameters": {"p": 0.25, "q": 0.75}}
    return flows(**usual | {"interactions": interactions} | keys)


def conserved(model):
    return draw(model, equations=True).conserved


@pytest.mark.parametrize(
    ("arrows", "wanted"),
    [
        (["A + B -> C", "C -> A + B", "C -> A + D"], {A + C, B + C + D}),  # an enzyme
        (["2 A -> 3 B", "B -> 0.1 C", "-> D"], {3 * A + 2 * B + 20 * C}),
        (["-> A + B", "C -> D"], {A - B, C + D}),
        (["A -> 0.1 B + 0.2 B + 0.7 C", "B -> C", "C -> A", "D ->"], {A + B + C}),
        (["A -> p B + (1 - p) C", "B -> A", "C -> D", "D -> A"], {A + B + C + D}),
        (["A -> p B + q C", "B -> A", "C -> D", "D -> A"], set()),  # p + q is 1 only at present
        (["p A + B -> (1 + q) B", "C ->", "D ->"], {q * A + p * B}),
        (["A -> (exp(p)) B", "C ->", "D ->"], {sympy.exp(p) * A + B}),
        (["A -> (time) B", "C -> (1 + A) D"], set()),
        (["A -> (A / (A + D)) B + (D / (A + D)) C"], {A + B + C, D}),
        (["A -> (sin(time)) B + (1 - sin(time)) C", "D ->"], {A + B + C}),
        (["A -> (if(time > 1, 1, 2)) B", "C -> D"], {C + D}),
    ],
)
def test_sums_that_can_be_seen_by_eye(arrows, wanted):
    assert {each.total for each in conserved(network(*arrows))} == wanted


def test_formulas_and_tables_are_looked_into():
    keys = {
        "formulas": {"rest": "1 - share(time)", "two": "2 * p / p", "later": None},
        "tables": {"share": {"by": {"t": {"bands": [0, 1, 9]}}, "values": [0.2, 0.4]}},
    }
    model = network("A -> (share(time)) B + rest C", "C -> two D", **keys)
    assert [each.total for each in conserved(model)] == [2 * A + 2 * B + 2 * C + D]
    assert conserved(network("A -> later B", "C ->", "D ->", **keys)) == []


@pytest.mark.parametrize("seed", range(12))
def test_random_networks_have_a_basis_of_the_left_null_space(seed):
    pick, names = random.Random(seed), [f"X{at}" for at in range(9)]
    matrix, arrows = np.zeros((9, 6)), []
    for column in matrix.T:
        ends = pick.sample(range(9), 4)
        column[ends] = [sign * pick.randint(1, 3) for sign in (-1, -1, 1, 1)]
        arrows.append("{} + {} -> {} + {}".format(*(f"{abs(column[e])} X{e}" for e in ends)))
    sums = conserved(network(*arrows, species=dict.fromkeys(names, 1)))
    found = np.array([[s.weights.get(sympy.Symbol(n), 0) for n in names] for s in sums], float)
    assert not (found @ matrix).any()
    assert len(found) == np.linalg.matrix_rank(found) == 9 - np.linalg.matrix_rank(matrix)


def test_sums_have_no_negative_weight_where_that_can_be():
    arrows = ["A + B -> C + D", "C -> E", "E + F -> A + G"]
    sums = conserved(network(*arrows, species=dict.fromkeys("ABCDEFG", 1)))
    assert len(sums) == 4
    assert all(weight > 0 for each in sums for weight in each.weights.values())


@pytest.mark.parametrize(
    ("rules", "alters"),
    [
        (["B = B + p * floor(A / 3)", "A = A - floor(A / 3)"], False),
        (["A = A - floor(A / 3)", "B = B + p * floor(A / 3)"], True),  # the second reads the new A
        (["B = B + p * half", "A = A - half"], False),
        (["A = A - half", "B = B + p * half"], True),
        (["B = B + p * binomial(500, 0.5) / 100", "A = A - binomial(500, 0.5) / 100"], True),
        (["q = binomial(5, 0.5)", "B = B + p * q", "A = A - q"], False),
        (["p = 2"], True),
        (["C = 0", "q = 1"], False),
    ],
)
@pytest.mark.filterwarnings("ignore:.*rule-order")
def test_a_change_is_named_if_a_run_shows_that_it_alters_the_sum(rules, alters):
    changes = {"move": {"at": 1, "do": rules}}
    model = network("A -> p B", "C ->", "D ->", formulas={"half": "A / 2"}, changes=changes)
    model["interactions"]["r0"]["rate"] = 0.2
    (found,) = conserved(model)
    assert (found.total, found.altered_by) == (p * A + B, (("move", ""),) * alters)
    course = simulate(model, select="A,B,p")
    assert (np.ptp(course["p"] * course["A"] + course["B"]) > 1e-4) == alters


def test_changes_of_colours_and_of_scenarios():
    turn = {"at": 1, "for": "a in Age", "do": "S[a] = S[next(a)]"}
    model = coloured(
        colours={"Age": {"members": ["a1..a3"], "circular": True}},
        interactions={"on": {"for": "a in Age", "from": "S[a]", "to": "S[next(a)]", "rate": 1}},
        changes={"turn": turn},
        scenarios={"some": {"changes": {"partly": turn | {"when": "S[a] > 2"}}}},
    )
    assert [each.altered_by for each in conserved(model)] == [(("partly", "some"),), ()]
    later = network("A -> p B", "C ->", "D ->", scenarios={"s": {"p": 1, "from": 2}, "u": {"p": 1}})
    assert conserved(later)[0].altered_by == (("from", "s"),)


def test_weights_of_too_many_parameters_are_given_up_aloud():
    names = [f"X{at}" for at in range(6)]
    arrows = ["-> " + " + ".join(f"w{row}{name} {name}" for name in names) for row in range(5)]
    parameters = {f"w{row}{name}": 1 for row in range(5) for name in names}
    model = network(*arrows, species=dict.fromkeys(names, 1), parameters=parameters)
    assert "sums were not worked out" in str(draw(model, equations=True))


def test_a_weight_that_doubles_without_end_is_given_up_aloud():
    formulas = {"f0": "A", **{f"f{n + 1}": f"f{n} * (1 + f{n})" for n in range(40)}}
    model = network("A -> f40 B", formulas=formulas)
    assert "sums were not worked out" in str(draw(model, equations=True))
