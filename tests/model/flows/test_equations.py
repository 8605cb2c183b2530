import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from sbmlmicro import InputError, draw, simulate, validate
from sbmlmicro.running.examples import all_examples
from tests.flow_models import coloured, flows, random_flow_model

N, S, R, K, F, A, B, Delta = sympy.symbols("N S R K F A B Delta")
Inf = sympy.Symbol("I")
a, b, c, d, k = sympy.symbols("a b c d k")
alpha, beta, delta, kappa, rho, sigma, theta = sympy.symbols(
    "alpha beta delta kappa rho sigma theta"
)

# Ogbunugafor and Robinson (2016): the caption of Figure 1, and Equations 5 and 6.
PUBLISHED = {
    "offl_growth": {N: kappa * N},
    "offl_si": {S: -kappa * S * Inf, Inf: kappa * S * Inf},
    "offl_sir": {
        S: -a * c * S * Inf + sigma * R - d * S + theta,
        Inf: a * c * S * Inf - rho * Inf - delta * Inf,
        R: rho * Inf - sigma * R - d * R,
        K: -theta,
        Delta: d * S + delta * Inf + d * R,
    },
    "offl_predator_prey": {
        R: k * R - a * alpha * R * F,
        F: a * beta * R * F - delta * F,
        Delta: delta * F,
    },
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_examples_are_valid_and_have_the_papers_equations(name):
    assert validate(all_examples()[name]).problems == ()
    assert draw(all_examples()[name], equations=True).derivatives == PUBLISHED[name]


def test_a_source_counts_once_whatever_its_weight():
    """The paper's Equation 4."""
    model = flows(
        parameters=dict.fromkeys(["a", "b", "c", "kappa"], 2),
        species={"A": 1, "B": 1},
        interactions={"eating": {"from": "a A + b B", "to": "c B", "rate": "kappa"}},
    )
    wanted = {A: -a * kappa * A * B, B: (c - b) * kappa * A * B}
    assert draw(model, equations=True).derivatives == wanted


def slope(equations):
    sides = [side.xreplace(equations.parameters) for side in equations.written_out.values()]
    return sympy.lambdify([equations.time, list(equations.written_out)], sides, "math")


def test_a_coloured_models_equations_integrate_to_its_time_course():
    path = all_examples()["age_and_dose"]
    equations = draw(path, equations=True)
    course = simulate(path, end=6, points=7, by_colour=True, rtol=1e-11, atol=1e-9)
    wanted = np.array([course[symbol.name] for symbol in equations.derivatives])
    assert len(wanted) == len(course.columns) - 1
    times, accuracy = course["time"], {"rtol": 1e-11, "atol": 1e-9}
    found = solve_ivp(slope(equations), (0, 6), wanted[:, 0], "LSODA", times, **accuracy)
    assert found.y == pytest.approx(wanted, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_random_models_have_the_derivatives_of_plain_python(seed):
    content, start, derivative = random_flow_model(seed)
    ours = slope(draw(content, equations=True))
    for time in (0.2, 0.7):
        assert ours(time, start) == pytest.approx(derivative(time, start), rel=1e-12, abs=1e-14)


def test_time_is_never_taken_for_a_name_of_the_model():
    decay = {"from": "X", "rate": "t * time"}
    equations = draw(flows(parameters={"t": 2}, interactions={"d": decay}), equations=True)
    assert "dX/dtime = -t * time * X" in str(equations)
    table = {"by": {"t": {"bands": [0, "inf"]}}, "values": ["t + 10 * time"]}
    model = flows(tables={"f": table}, interactions={"d": {"to": "X", "flow": "f(Y)"}})
    equations = draw(model, equations=True)
    assert slope(equations)(3, [0, 4]) == [34, 0]
    assert "f(t) = if(t < 0, nan(), t < inf, t + 10 * time, nan())" in str(equations)


def test_what_is_yet_to_fill_in_keeps_its_arguments():
    moving = {"for": "a in Young", "from": "S[a]", "to": "S[next(a)]", "flow": "g(a, X)"}
    model = coloured(formulas={"g(a, x)": None}, interactions={"moving": moving})
    equations = draw(model, equations=True)
    assert "dS_a2/dt = g(0, X) - g(1, X)" in str(equations)
    assert "Yet to be filled in: `g`" in str(equations)
    with pytest.raises(InputError, match="must be filled in"):
        _ = equations.written_out
