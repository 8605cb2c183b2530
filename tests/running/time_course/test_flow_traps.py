"""Flow models that look right, and would give a wrong number in silence."""

import numpy as np
import pytest

from sbmlmicro import (
    InputError,
    SbmlmicroWarning,
    SimulationError,
    compare,
    draw,
    import_,
    load,
    simulate,
)
from sbmlmicro.model.flows.counts import non_integer_counts
from sbmlmicro.running.time_course.prepared import evenly_spaced
from tests.flow_models import coloured, flows
from tests.importers.pnpro.nets import gives, net, place, takes, transition


def test_rows_are_at_the_decimals_that_were_meant():
    assert evenly_spaced(0, 0.7, 8).tolist() == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert evenly_spaced(0.1, 0.5, 5).tolist() == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert evenly_spaced(0, 1e300, 3).tolist() == [0, 5e299, 1e300]


@pytest.mark.parametrize("method", ["ode", "ssa"])
def test_rounding_moves_no_change_past_a_row_another_change_or_the_end(method):
    changes = {
        "tick": {"at": 0, "every": "step", "do": "N = N + 1"},
        "late": {"at": "step + 0.2", "do": "M = 10 * N"},
        "look": {"at": 0.3, "do": "M = M + 1"},
    }
    species, parameters = {"X": 9, "Y": 0, "N": 0, "M": 0}, {"k": 1, "step": 0.1}
    model = flows(end=0.7, points=8, species=species, parameters=parameters, changes=changes)
    course = simulate(model, method=method)
    assert course["N"].tolist() == [1, 2, 3, 4, 5, 6, 7, 8]
    assert course["M"].tolist() == [0, 0, 0, 41, 41, 41, 41, 41]


@pytest.mark.parametrize("parts", [12, 52, 365])
def test_each_month_week_or_day_of_a_year_has_its_change(parts):
    tick = {"at": 0, "every": f"1 / {parts}", "do": "Y = Y + 1"}
    model = flows(end=3, points=3 * parts + 1, interactions={}, changes={"tick": tick})
    assert simulate(model)["Y"].tolist() == list(range(1, 3 * parts + 2))


def moving(**keys):
    return {"interactions": {"move": {"from": "X", "to": "Y", "rate": "k", **keys}}}


def doing(*rules):
    return {"changes": {"c": {"at": 1, "do": list(rules)}}}


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        (moving(to="k Y"), "the weight `k` of `move`"),
        (moving(to="(X / 3) Y"), "the weight `X / 3`"),
        (moving(to="(4 * k) Y"), ""),
        (moving(to="(if(X > 3, 2, 1)) Y"), ""),
        ({"species": {"X": "k * 101", "Y": 0}}, "the initial amount of `X`"),
        ({"species": {"X": "0.29 * 100", "Y": "poisson(k) + X"}}, ""),
        ({"species": {"X": "uniform(0, 9)", "Y": 0}}, "the initial amount of `X`"),
        (doing("X = k * X"), "what `c` makes of `X`"),
        (doing("X = floor(k * X)"), ""),
        (doing("k = binomial(X, 0.5)", "X = X - k", "Y = Y + k"), ""),
        (doing("k = X / 2", "X = X - k"), "what `c` makes of `X`"),
        (moving(**{"from": "2 X"}), "takes 2 of `X`"),
        (moving(**{"from": "2 X", "rate": "k * (X - 1) / 2"}), ""),
        (moving(**{"from": "2 X", "when": "X >= 2"}), ""),
        (moving(**{"from": "3 X", "rate": "X - 1"}), "takes 3 of `X`"),
    ],
)
def test_what_does_not_count_individuals_is_found(keys, doubt):
    found = [message for message, _, _ in non_integer_counts(load(flows(**keys)))]
    assert [doubt in message for message in found] == [True] * bool(doubt)


def test_a_share_as_a_weight_is_not_silent_in_a_stochastic_run():
    """It gives each half of every individual, and so none of the binomial's variance."""
    model = flows(**moving(to="k Y"), outcomes={"o": "Y"}, scenarios={"a": {}, "b": {"k": 0.25}})
    simulate(model)
    with pytest.warns(SbmlmicroWarning, match="may not be whole"):
        simulate(model, method="ssa")
    with pytest.warns(SbmlmicroWarning, match="may not be whole"):
        compare(model, method="ssa", repetitions=2)


def test_a_saved_net_that_takes_pairs_warns_in_a_stochastic_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = place("P", 10), place("Q"), transition("T", "0.5"), takes("T", "P", 2), gives("T", "Q")
    with pytest.warns(SbmlmicroWarning):
        import_(net(*parts), output="net.yaml")
    with pytest.warns(SbmlmicroWarning, match="`T` takes 2 of `P` at once"):
        simulate("net.yaml", method="ssa")


def test_an_amount_below_zero_is_not_silent_where_it_is_not_shown():
    model = flows(interactions={"tap": {"from": "X", "flow": 40}}, outcomes={"o": "X"})
    with pytest.warns(SbmlmicroWarning, match="`X` is -20 at time 3"):
        course = simulate(model, select="o")
    assert [*course.columns] == ["time", "o"]
    assert course["o"] == pytest.approx(100 * course["time"] - 20 * course["time"] ** 2)


def test_growing_back_from_the_solvers_noise_is_not_silent():
    """X falls by e^-40 and then rises by e^40."""
    spread = {"from": "X", "to": "2 X", "rate": 2, "when": "time > 40"}
    model = flows(end=80, interactions={"cure": {"from": "X", "rate": 1}, "spread": spread})
    with pytest.warns(SbmlmicroWarning, match="solver's noise"):
        simulate(model)
    assert simulate(model, atol=1e-30)["X"][-1] == pytest.approx(100, rel=1e-4)


def coming_back(interaction):
    """X falls as 100 e^-t, and has the interaction too from time 40."""
    return flows(
        end=80,
        points=9,
        parameters={"k": 2},
        interactions={
            "cure": {"from": "X", "rate": 1},
            "back": interaction | {"when": "time > 40"},
        },
        outcomes={"o": "X"},
        scenarios={"a": {}, "b": {"k": 1.9}},
    )


def test_an_analysis_refuses_what_grows_back_from_the_solvers_noise():
    model = coming_back({"from": "X", "to": "2 X", "rate": "k"})
    with pytest.raises(SimulationError, match=r"(?s)`X` is all but 0 at time .*--atol 1e-32"):
        compare(model)
    assert compare(model, atol=1e-32)["o"] == pytest.approx([200, 100 + 100 * np.exp(-4) / 0.9])


def test_an_analysis_takes_what_an_inflow_brings_back():
    found = compare(coming_back({"to": "X", "flow": "k"}))
    assert found["o"] == pytest.approx([100 + 39 * 2, 100 + 39 * 1.9])


def test_a_draw_that_is_written_twice_to_move_people_is_refused():
    with pytest.raises(InputError, match="drawn anew"):
        load(flows(**doing("Y = Y + binomial(X, k)", "X = X - binomial(X, k)")))
    once = doing("Y = Y + X", "X = binomial(X, 1 - k)", "Y = Y - X")
    course = simulate(flows(interactions={}, **once))
    assert (course["X"] + course["Y"] == 100).all()
    assert 0 < course["Y"][-1] < 100


@pytest.mark.parametrize("body", ["S[a1]", "sum(S[Age])"])
def test_an_argument_is_not_taken_for_the_array_of_its_name(body):
    with pytest.raises(InputError, match="`S` is an argument here"):
        load(coloured(formulas={"h(S)": body, "g": "h(X)"}))


def test_a_change_that_just_misses_its_scenario_is_not_silent():
    scenarios = {"s": {"from": 1, "k": 0.9}}
    model = flows(interactions={}, **doing("Y = k * X"), scenarios=scenarios)
    with pytest.warns(SbmlmicroWarning, match="`c` at 1 comes before `k`"):
        assert simulate(model, scenario="s")["Y"][-1] == 50


def test_a_change_sets_an_array_of_parameters():
    """The rates 1, 2, 4 become 1, 1, 2 at time 1, when S is 2, 4, 8. Then a3's alone is 0."""
    changes = {
        "shift": {"at": 1, "for": "a in Age", "when": "a != a1", "do": "w[a] = w[previous(a)]"},
        "stop": {"at": 2, "for": "a in Age", "when": "a != a1 and S[a] > 6", "do": "w[a] = 0"},
    }
    birth = {"for": "a in Age", "to": "S[a]", "flow": "w[a]"}
    model = coloured(parameters={"w[Age]": [1, 2, 4]}, interactions={"b": birth}, changes=changes)
    course = simulate(model)
    np.testing.assert_allclose([course[f"S_{at}"][-1] for at in range(3)], [5, 7, 10])
    assert draw(model, equations=True).derivatives
    changes["shift"]["at"] = "w[a2]"
    with pytest.raises(InputError, match="cannot change midway"):
        load(model)
