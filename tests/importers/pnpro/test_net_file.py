from pathlib import Path

import pytest

from sbmlmicro import InputError, SbmlmicroWarning, UnsupportedError, load, simulate, validate
from tests.cli.program import program
from tests.importers.pnpro.nets import (
    AGE,
    SIR,
    colours,
    constant,
    element,
    flows,
    gives,
    marking,
    net,
    page,
    place,
    project,
    takes,
    transition,
)


def test_the_commands_take_a_net(capsys):
    file = net(*SIR)
    for command in (["validate"], ["draw", "-o", "n.svg"], ["export", "-o", "n.xml"], ["simulate"]):
        assert program(capsys, command[0], file, *command[1:])[0] == 0
    Path("list.csv").write_text("m; S; 5")
    assert program(capsys, "import", file, "--parameters", "list.csv", "-o", "m.yaml")[0] == 0
    assert marking(load("m.yaml")) == {"S": 5, "I": 10}
    assert "`end: 100` is only a default" in Path("m.yaml").read_text()


def test_of_several_nets_the_first_is_read_with_a_warning():
    file = project(page(place("P", 1), name="Old"), page(place("P", 2), name="New"))
    with pytest.warns(SbmlmicroWarning, match="(?s)first is read, `Old`.*`New`"):
        assert marking(load(file)) == {"P": 1}
    assert marking(load(file, project="New")) == {"P": 2}
    with pytest.raises(InputError, match="did you mean `New`"):
        load(file, project="new")


def test_names_that_clash_or_are_keywords_are_renamed():
    parts = (
        colours("C", "{1..2} is S + {not} is N", "or"),
        constant("time", "3"),
        place("S", "4<S> + <not>", "C"),
        transition("and", "time", guard="or in S"),
        takes("and", "S", "<or>"),
    )
    with pytest.warns(SbmlmicroWarning) as caught:
        model = load(net(*parts))
    renamed = {tuple(str(each.message).split("`")[1:4:2]) for each in caught}
    assert renamed == {("1", "C1"), ("2", "C2")} | {
        (name, f"{name}_") for name in ("S", "not", "or", "and", "time")
    }
    assert marking(model) == {"S_C1": 4, "S_C2": 4, "S_not_": 1}
    assert flows(model) == {"and__C1": 12, "and__C2": 12}


def test_a_constant_that_sizes_a_class_cannot_be_set():
    parts = (colours("C", "c{1..n}"), constant("n", 2, "INTEGER"), constant("k", "n * 1.5"))
    model = load(net(*parts, place("P", "k<All>", "C", type="CONTINUOUS")))
    assert marking(model) == {"P_c1": 3, "P_c2": 3}
    with pytest.raises(InputError, match="`n` is neither a parameter nor a single species"):
        simulate(model, set={"n": 3})


def test_a_template_takes_its_value_from_the_measures():
    def read(*assignments, last=None):
        template = element("template", name="N", type="INTEGER", last_binding=last)
        bound = "".join(element("assignment", varname="N", **each) for each in assignments)
        measures = f'<measures gspn-name="Net"><assignments>{bound}</assignments></measures>'
        return load(project(page(template, place("P", "2 * N")), measures))

    assert marking(read({"single_val": 4}, last=9)) == {"P": 8}
    with pytest.warns(SbmlmicroWarning, match="last value, 9"):
        assert marking(read(last=9)) == {"P": 18}
    for unclear in ([], [{"single_val": 4, "bind_model": "RANGE"}]):
        with pytest.warns(SbmlmicroWarning, match="filled in.*`N`"):
            read(*unclear)


@pytest.mark.parametrize(
    ("part", "kind", "message"),
    [
        (takes("Cure", "S", kind="INHIBITOR"), UnsupportedError, "inhibitor arc from `S`"),
        (element("clock", name="c"), UnsupportedError, "<clock>"),
        (place("S"), InputError, "declared twice: here and on line 2"),
        (place("P", None, "Aeg"), InputError, "unknown colour class `Aeg`"),
        (gives("Cure", "r"), InputError, "did you mean `R`"),
        (gives("Cure", "R", 2), InputError, "a second arc"),
        (gives("S", "Cure"), InputError, "needs a place"),
        (element("place"), InputError, "has no `name`"),
        (colours("C", "{x, x}"), InputError, "`x` is declared twice"),
        (colours("C", "c{1..99999999}"), InputError, "more than 10,000 colours"),
        (colours("C", "c{1..m}"), InputError, "`m` is no number or constant"),
    ],
)
def test_a_fault_is_found_at_its_line(part, kind, message):
    file = net(*SIR, part)
    with pytest.raises(kind, match=message) as caught:
        load(file)
    assert file.read_text().split("\n")[caught.value.where.line - 1] == part


def test_a_variable_cannot_share_its_name_with_a_colour():
    with pytest.warns(SbmlmicroWarning), pytest.raises(InputError, match="could mean either"):
        load(net(colours("C", "{x, y}", "x"), place("P")))


def test_constants_that_use_each_other_are_refused():
    with pytest.raises(InputError, match="in a circle"):
        load(net(constant("x", "y"), constant("y", "x"), place("P")))
    with pytest.raises(InputError, match="deep"):
        load(net(AGE, constant("B", "<a1> + B", domain="Age"), place("P", "B", "Age")))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE p [<!ENTITY e "x">]><project/>', "DOCTYPE"),
        ("<project><gspn>", "not well-formed"),
        ("<sbml/>", "not a GreatSPN project"),
        ("<project/>", "holds no net"),
        ("", "empty"),
    ],
)
def test_a_file_that_is_no_net(text, message):
    Path("net.pnpro").write_text(text)
    with pytest.raises(InputError, match=message):
        load("net.pnpro")


def test_validate_lists_every_fault():
    file = net(*SIR, transition("Now", type="IMM"), place("P", "1 +"), takes("Cure", "S", "#S"))
    found = [(each.where.line, each.rule) for each in validate(file).problems]
    assert found == [(7, "unsupported"), (8, "model"), (15, "unsupported")]
