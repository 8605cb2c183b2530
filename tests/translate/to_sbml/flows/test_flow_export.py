"""A flow model's SBML is valid, and computes what the model says."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from sbmlmicro import SimulationError, export, load, simulate, validate
from sbmlmicro.model.flows.unfold import unfolded
from sbmlmicro.running.examples import all_examples
from tests.flow_models import EVERY_KEY, coloured, flows, from_text, random_flow_model
from tests.peers import roadrunner_time_courses
from tests.translate.to_sbml.test_disease import libsbml_errors

TIMES = np.arange(5.0)


def amounts(course):
    return np.array([column for title, column in course.columns.items() if title != "time"])


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("seed", range(8))
def test_random_models_follow_their_derivatives_arrayed_flattened_and_unfolded(seed):
    content, start, derivative = random_flow_model(seed)
    expected = [start]
    for span in ((0, 0.5 - 1e-15), (0.5, 1)):  # a table switches between the two
        expected.append(
            solve_ivp(derivative, span, expected[-1], "DOP853", rtol=1e-9, atol=1e-12).y[:, -1]
        )
    model = load(content)
    for form in (model, export(model, flat=True), unfolded(model)):
        found = amounts(simulate(form, end=1, points=3))
        np.testing.assert_allclose(found.T, expected, rtol=1e-6, atol=1e-8)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize(
    "source",
    [
        from_text(EVERY_KEY),
        all_examples()["age_and_dose"],
        *(random_flow_model(s)[0] for s in range(3)),
    ],
)
def test_exports_are_valid(tmp_path, source):
    export(source, tmp_path / "arrayed.xml")
    export(source, tmp_path / "flat.xml", flat=True)
    assert libsbml_errors(tmp_path / "flat.xml") == []
    assert validate(tmp_path / "arrayed.xml").problems == ()


def test_a_model_without_colours_is_core_sbml(tmp_path):
    export(flows(), path := tmp_path / "model.xml")
    assert libsbml_errors(path) == []
    found = roadrunner_time_courses(path, 4, 1, ["X"])[0, :, 0]
    np.testing.assert_allclose(found, 100 * np.exp(-0.5 * TIMES), rtol=1e-4)


def test_roadrunner_agrees_on_the_example_with_its_campaign(tmp_path):
    path, example = tmp_path / "flat.xml", all_examples()["age_and_dose"]
    export(example, path, flat=True, scenario="campaign")
    ours = simulate(example, scenario="campaign", end=19, points=20)
    titles = [title for title in ours.columns if title != "time"]
    theirs = roadrunner_time_courses(path, 19, 1, titles)[0].T
    np.testing.assert_allclose(amounts(ours), theirs, rtol=2e-3, atol=0.1)


def test_a_guard_leaves_no_idle_reaction():
    mix = {
        "for": "a in Age, b in Age, s in Sex",
        "when": "a < b",
        "from": "S[a]",
        "to": "S[b]",
        "rate": "position(s)",
    }
    document = export(coloured(interactions={"mix": mix}), flat=True)
    assert len(document.model().reactions) == 3 * 2


def test_a_source_counts_once_whatever_its_weight():
    pair = {"from": "3 X", "to": "1e+1 Y", "rate": 0.1}
    course = simulate(flows(interactions={"pair": pair}, allow=["mass-action"]))
    np.testing.assert_allclose(course["X"], 100 * np.exp(-0.3 * TIMES), rtol=1e-6)
    np.testing.assert_allclose(course["Y"], (100 - course["X"]) * 10 / 3, rtol=1e-6)


def test_a_flow_is_not_multiplied_and_stops_with_its_guard():
    course = simulate(flows(interactions={"tap": {"from": "X", "flow": 30, "when": "X > 25"}}))
    np.testing.assert_allclose(course["X"], [100, 70, 40, 25, 25], rtol=1e-6)


def test_outcomes_are_discounted_integrals_with_one_off_amounts():
    outcomes = {"cost": {"value": "3 * decay + X", "discount": 0.1}, "fees": 0}
    changes = {"fee": {"at": 2, "once": {"cost": "X", "fees": 7}}}
    course, fading = simulate(flows(outcomes=outcomes, changes=changes)), 0.5 + np.log(1.1)
    integral = 250 * (1 - np.exp(-fading * TIMES)) / fading
    np.testing.assert_allclose(
        course["cost"], integral + (TIMES >= 2) * 100 / np.e / 1.21, rtol=1e-6
    )
    assert course["fees"].tolist() == [0, 0, 7, 7, 7]


@pytest.mark.parametrize("method", ["ode", "ssa"])
def test_changes_and_their_rules_go_in_order(method):
    changes = {
        "first": {"at": [0, 3], "do": ["X = X + 1", "Y = 10 * X"]},
        "then": {
            "at": 1,
            "every": "2 * k + 1",
            "when": "X < 150",
            "do": ["X = 2 * X", "Y = Y + 1"],
        },
    }
    course = simulate(flows(interactions={}, changes=changes), end=5, points=6, method=method)
    assert course["X"].tolist() == [101, 202, 202, 203, 203, 203]
    assert course["Y"].tolist() == [1010, 1011, 1011, 2030, 2030, 2030]


def test_a_rule_moves_all_colours_at_once():
    birthday = {
        "at": 1,
        "every": 1,
        "for": "a in Young",
        "when": "S[a] < 2 or time > 1",
        "do": "S[next(a)] = S[a]",
    }
    birthday["once"] = {"moved": "S[a]"}
    model = coloured(
        species={"S[Age]": [1, 2, 4]}, changes={"birthday": birthday}, outcomes={"moved": 0}
    )
    course = simulate(model, end=2, points=3)
    assert amounts(course).T.tolist() == [[1, 2, 4, 0], [1, 1, 4, 1], [1, 1, 1, 3]]


def test_what_follows_from_a_parameter_follows_its_changes():
    model = flows(
        formulas={"fast": "2 * k"},
        interactions={"decay": {"from": "X", "to": "fast Y", "rate": "fast"}},
        changes={"slow": {"at": 2, "do": "k = k / 2"}},
    )
    course = simulate(model)
    np.testing.assert_allclose(course["X"], 100 * np.exp(-np.array([0, 1, 2, 2.5, 3])), rtol=1e-6)
    assert course["Y"][-1] == pytest.approx(100 - 50 * np.exp(-2) - 50 * np.exp(-3))


def test_a_change_may_not_break_a_bound():
    model = flows(
        parameters={"k": {"value": 0.5, "bounds": [0, 1]}},
        changes={"up": {"at": 1, "every": 1, "do": "k = 2 * k"}},
    )
    with pytest.raises(
        SimulationError, match=r"(?s)time 2.*k must lie in \[0, 1\]|k must lie.*time 2"
    ):
        simulate(model)


def test_each_cell_draws_for_itself():
    thin = {"at": 1, "for": "a in Age", "do": "S[a] = binomial(S[a], 0.5)"}
    model = coloured(species={"S[Age]": "poisson(40)"}, changes={"thin": thin})
    last = amounts(simulate(model, end=1, points=2, repetitions=2000))[1:, 1::2]
    np.testing.assert_allclose(last.mean(axis=1), 20, atol=0.5)  # five standard errors
    np.testing.assert_allclose(np.cov(last), 20 * np.eye(3), atol=3.2)


def test_a_table_is_not_looked_up_in_a_branch_that_is_not_taken():
    tables = {"early": {"by": {"t": {"bands": [0, 2]}}, "values": [5]}}
    inflow = {"to": "Y", "flow": "if(time < 2, early(time), 1)"}
    course = simulate(flows(tables=tables, interactions={"inflow": inflow}))
    np.testing.assert_allclose(course["Y"], [0, 5, 10, 11, 12], atol=1e-7)
    with pytest.raises(SimulationError, match="early"):
        simulate(flows(tables=tables, interactions={"inflow": {"to": "Y", "flow": "early(time)"}}))


def test_awkward_names_keep_their_columns():
    model = coloured(
        parameters={"time": 2, "d0": 3, "i0": 5, "population": 7},
        species={"Δ[Age]": "time * d0", "Δ_1x": "i0", "Time": "population % 4", "pi": "expit(0)"},
    )
    first = {title: column[0] for title, column in simulate(model).columns.items()}
    assert first == {"time": 0, "Δ_0": 6, "Δ_1": 6, "Δ_2": 6, "Δ_1x": 5, "Time": 3, "pi": 0.5}
