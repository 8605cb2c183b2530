"""Expected flows are those of Epimod's solver: x^k / k! for k tokens from a place."""

from pathlib import Path

import numpy as np
import pytest

from sbmlmicro import InputError, SbmlmicroWarning, UnsupportedError, import_, load, simulate
from tests.importers.pnpro.nets import AGE, SIR, flows, gives, moves, net, place, takes, transition

PEOPLE = (AGE, place("P", "2<a1> + 3<a2> + 5<a3>", "Age"), place("Q"))


def taking(mult, **rest):
    return net(*PEOPLE, transition("T", "0.5", **rest), takes("T", "P", mult), gives("T", "Q"))


def one_transition(delay, type="GEN", **rest):
    return net(place("P", 8), transition("T", delay, type, **rest), takes("T", "P"))


def test_a_rate_is_multiplied_by_the_input_places_and_can_be_set():
    model = load(net(*SIR))
    assert flows(model) == pytest.approx({"Infect": 9.9, "Cure": 2.5})
    assert moves(model) == {"Infect": {"S": -1, "I": 1}, "Cure": {"I": -1, "R": 1}}
    course = simulate(model, end=4, points=2, set={"Infect_rate": 0})
    assert course["I"][-1] == pytest.approx(10 / np.e, rel=1e-5)


@pytest.mark.parametrize(
    ("mult", "binding", "expected"),
    [
        ("2<a>", "a3", 5**2 / 2),
        ("<a> + <a> + <a>", "a3", 5**3 / 6),
        ("<a> + <b>", "a2_a3", 3 * 5),
        ("<a> + <b>", "a3_a3", 5**2 / 2),
        ("2<a> + <b>", "a2_a3", 3**2 / 2 * 5),
        ("<a> + 2<b>", "a3_a3", 5**3 / 6),
        ("<a> + <b> + <a3>", "a3_a3", 5**3 / 6),
        ("<All> + <a>", "a2", 2 * 3**2 / 2 * 5),
    ],
)
def test_several_tokens_from_one_cell(mult, binding, expected):
    with pytest.warns(SbmlmicroWarning, match="not for a stochastic run"):
        model = load(taking(mult))
    assert flows(model)[f"T_{binding}"] == pytest.approx(0.5 * expected)
    assert "stochastic" in model.notes["T"]


@pytest.mark.parametrize(
    ("mult", "guard", "binding", "expected"),
    [
        ("<a> + <b>", "a != b", "a2_a3", 3 * 5),
        ("<a> + <b>", "a < b", "a2_a3", 3 * 5),
        ("<a> + <a++>", None, "a3", 5 * 2),
        ("<All> - <a>", None, "a2", 2 * 5),
        ("[a in Young]<a2> + <a>", None, "a1", 3 * 2),
        ("[a in Young]<a2> + <a>", None, "a3", 5),
    ],
)
def test_single_tokens_need_no_warning(mult, guard, binding, expected):
    assert flows(load(taking(mult, guard=guard)))[f"T_{binding}"] == pytest.approx(0.5 * expected)


def test_pairs_of_any_colours_follow_the_closed_form():
    """Only a3 is there, so x' = -2 (0.5 x^2 / 2), and Q counts the pairs."""
    parts = (place("P", "5<a3>", "Age"), place("Q"), transition("T", "0.5"))
    with pytest.warns(SbmlmicroWarning):
        model = load(net(AGE, *parts, takes("T", "P", "<a> + <b>"), gives("T", "Q")))
    course = simulate(model, end=2, points=3, by_colour=True)
    left = 1 / (1 / 5 + 0.5 * course["time"])
    assert course["P_a3"] == pytest.approx(left, rel=1e-5)
    assert course["Q"] == pytest.approx((5 - left) / 2, rel=1e-5)


@pytest.mark.parametrize("delay", ["FN:D(0.25)", "FN:Discrete:0.25"])
def test_a_discrete_constant_is_mass_action(delay):
    assert flows(load(one_transition(delay))) == {"T": 2}


@pytest.mark.parametrize(
    ("delay", "type", "origin"),
    [
        ("FN:Death", "GEN", "C++ function Death"),
        ("FN:D:lambda", "GEN", "C++ function lambda"),
        ('2 * Call["f", #P]', "GEN", '2 * Call["f", #P]'),
        ('FromList["rates", 0]', "EXP", 'FromList["rates", 0]'),
    ],
)
def test_a_rate_in_code_must_be_filled_in_and_is_the_whole_flow(delay, type, origin):
    with pytest.warns(SbmlmicroWarning, match="1 formula must be filled in.*`T_flow`"):
        model = import_(one_transition(delay, type), "m.yaml")
    assert origin in model.notes["T_flow"]
    with pytest.raises(InputError, match="must be filled in"):
        simulate("m.yaml")
    Path("m.yaml").write_text(Path("m.yaml").read_text().replace("T_flow:\n", "T_flow: 3\n"))
    assert flows(load("m.yaml")) == {"T": 3}


def test_a_coloured_rate_to_fill_in_takes_the_variables():
    with pytest.warns(SbmlmicroWarning, match="filled in"):
        model = load(net(*PEOPLE, transition("T", "FN:f", "GEN"), takes("T", "P", "<b> + 2<a>")))
    assert model.functions["T_flow"].parameters == ("b", "a")


@pytest.mark.parametrize(
    ("delay", "type", "rest", "message"),
    [
        (None, "IMM", {}, r"immediate transition \(IMM\)"),
        (None, "CONT", {}, r"continuous transition \(CONT\)"),
        ("1.0", "EXP", {"nservers": 1}, "`nservers`"),
        ("Erlang[2, 3]", "GEN", {}, "waiting-time distribution `Erlang`"),
        ("I[1.0]", "GEN", {}, "waiting-time distribution `I`"),
        ("0.5", "GEN", {}, "general transition `T`"),
        ("FN:D", "GEN", {}, "general transition `T`"),
        ('FBA["f.txt", "r"]', "GEN", {}, "flux balance"),
    ],
)
def test_other_kinds_of_transition_are_refused_by_name(delay, type, rest, message):
    with pytest.raises(UnsupportedError, match=f"net.PNPRO:3: .*{message}"):
        load(one_transition(delay, type, **rest))


def test_mass_action_on_a_part_of_a_token_is_refused():
    parts = (place("P", 8, type="CONTINUOUS"), transition("T"), takes("T", "P", "0.5"))
    with pytest.raises(UnsupportedError, match=r"0\.5 tokens"):
        load(net(*parts))


def test_a_transition_that_is_switched_off_is_left_out_with_a_warning():
    with pytest.warns(SbmlmicroWarning, match="`T` is left out"):
        assert not load(one_transition("1.0", "EXP", guard="False")).interactions
