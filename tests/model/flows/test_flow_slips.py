"""Flow models as a user of deSolve, Berkeley Madonna or a spreadsheet might write them."""

import re

import pytest

from sbmlmicro import SbmlmicroWarning, import_, load, simulate
from sbmlmicro.model.flows.advice import advice
from tests.flow_models import coloured


def sir(**keys):
    """The keys that are no keys of a model are interactions."""
    model = {
        "end": 100,
        "parameters": {"b": 0.3, "g": 0.1, "infectious_period": 10},
        "species": {"S": 990, "E": 0, "I": 10, "R": 0},
        "formulas": {"N": "S + E + I + R", "incidence": "b * S * I / N", "pulse": "time % 7 == 0"},
        "interactions": {"recovery": {"from": "I", "to": "R", "rate": "g"}},
    }
    model["interactions"] |= {"it": keys.pop("it")} if "it" in keys else {}
    return model | keys


def moving(source="S", target="I", **keys):
    return {"it": {**({"from": source} if source else {}), "to": target, **keys}}


def change(**keys):
    return {"changes": {"c": {"at": 5, "do": "b = 0", **keys}}}


def uncertain(distribution):
    return {"parameters": {"g": {"value": 0.1, "distribution": distribution}}, "formulas": {}}


def warnings_of(model):
    return [each for each in advice(load(model)) if each.code != "unused"]


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        (moving(rate="b * S * I / N"), "source-in-rate"),
        (moving(rate="incidence"), "source-in-rate"),
        (moving("S + I", "2 I", rate="b * I / N"), "source-in-rate"),
        (moving("2 S", rate="b"), "mass-action"),
        (moving("S + I", "E", rate="b / N"), "lost-individual"),
        (moving("S + I", "I", rate="b / N"), "lost-individual"),
        (moving("E", rate="infectious_period"), "duration-as-rate"),
        (moving("", "S", rate="g"), "rate-without-source"),
        (moving(rate="if(time == 50, 1, 0)"), "instant-in-rate"),
        (moving(rate="b", when="time in {10, 20}"), "instant-in-rate"),
        (moving(rate="b * pulse"), "instant-in-rate"),
        ({"outcomes": {"cost": "100 * (time == 0)"}}, "instant-in-rate"),
        (moving(rate="b", when="floor(time) == 1 or 2"), "constant-condition"),
        ({"outcomes": {"cases": "R"}}, "integrated-count"),
        (
            {"time_unit": "day", "outcomes": {"c": {"value": "I", "discount": 0.035}}},
            "discount-unit",
        ),
        (uncertain("gamma(0.1, 0.02)"), "distribution"),
        (change(every=1e-9), "too-many-firings"),
        (change(do=["S = S - b * S", "R = R + b * S"]), "rule-order"),
        (change(do=["S = 0", "R = R + S"]), "rule-order"),
        (change(at=0, when="I > 100"), "tested-once"),
    ],
)
def test_a_slip_gets_its_warning(keys, code):
    assert [each.code for each in warnings_of(sir(**keys))] == [code]


@pytest.mark.parametrize(
    "keys",
    [
        moving(flow="b * S * I / N"),
        moving(rate="b * I / N"),
        moving(rate="b / S"),
        moving("2 S", rate="b * (S - 1) / 2"),
        moving("10 S + I", "2 I", rate="b"),
        moving("S + I", "E + I", rate="b / N"),
        moving("S + E", "R", rate="b"),
        moving("E", rate="1 / infectious_period"),
        moving("", "S", flow="g * N"),
        moving("", "S", rate="g") | {"species": {"S": 0.99, "E": 0, "I": 0.01, "R": 0}},
        moving(rate="if(floor(time) == 50, 1, 0)"),
        {"outcomes": {"cases": "recovery", "sick_days": "I"}},
        {"time_unit": "year", "outcomes": {"c": {"value": "I", "discount": 0.035}}},
        uncertain("gamma(25, 0.004)"),
        change(every=0.01, when="pulse or time == 50"),
        change(do=["R = R + b * S", "S = S - b * S"]),
        change(at=0, every=1, when="I > 100"),
    ],
)
def test_its_right_neighbour_gets_none(keys):
    assert warnings_of(sir(**keys)) == []


def test_the_flow_that_is_suggested_for_mass_action_gives_its_equilibrium():
    """0.02 A B = 0.02 A^2, with A + B = 400."""
    grow = {"from": "A + B", "to": "2 A", "rate": 0.02}
    back = {"from": "2 A", "to": "A + B"}
    model = {"end": 30, "species": {"A": 5, "B": 395}}
    with pytest.warns(SbmlmicroWarning, match=r"\[mass-action\]") as caught:
        simulate(model | {"interactions": {"grow": grow, "back": back | {"rate": 0.02}}})
    suggested, kept = re.findall(r"`flow: (.*?)`", caught[0].message.hint)
    for flow, rest in ((suggested, 200), (kept, 399)):
        found = simulate(model | {"interactions": {"grow": grow, "back": back | {"flow": flow}}})
        assert found["A"][-1] == pytest.approx(rest)


def test_the_list_that_is_suggested_for_a_bare_or_can_be_run_and_saved(tmp_path):
    dose = {"for": "a in Age", "when": "a in {a1, a3} and floor(time) in {1, 3}"}
    model = coloured(interactions={"dose": dose | {"to": "S[a]", "flow": 1}})
    import_(model, tmp_path / "m.yaml")
    found = simulate(tmp_path / "m.yaml", report=tmp_path / "m.html")
    assert [found[f"S_{at}"][-1] for at in range(3)] == pytest.approx([3, 2, 6])
