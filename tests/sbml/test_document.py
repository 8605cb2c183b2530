import libsbml
import pytest
from lxml import etree

from sbmlmicro import simulate
from sbmlmicro.base.errors import InputError
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import TIME, Name
from sbmlmicro.sbml.checks.validate import validate_bytes
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import Assignment, Axis
from sbmlmicro.sbml.read.load import from_bytes
from tests.manual import blocks
from tests.sbml.samples import flat, flat_model, libsbml_errors, listed, load, parameter

CELLS = {"i": "n"}


@pytest.fixture
def document():
    document = Document.new("m")
    document.add_parameter("n", 2)
    document.add_parameter("X", 0, constant=False, over=CELLS)
    return document


def reread(document):
    assert validate_bytes(document.to_bytes(), "m.xml") == []
    return from_bytes(document.to_bytes(), "m.xml")


def test_lists_come_out_in_schema_order(document):
    document.add_event("e", "time > 1", {"X[0]": 1})
    document.add_constraint("X[i] >= 0", over=CELLS)
    document.add_initial_assignment("X[1]", 3)
    document.add_compartment("c")
    document.set_annotation(etree.Element("{urn:sbmlmicro:1}run", steps="3"))
    document.add_function("f", ["x"], "x")
    document.set_notes("Why")
    assert [etree.QName(child).localname for child in reread(document).root[0]] == [
        *("notes", "annotation", "listOfFunctionDefinitions", "listOfCompartments"),
        *("listOfParameters", "listOfInitialAssignments", "listOfConstraints", "listOfEvents"),
    ]


def test_an_event_is_read_back(document):
    own = Assignment(parse("X[j]"), parse("i + uniform(0, 1)"), (Axis("j", "n", 2),), ("luck",))
    options = {"initial_value": False, "persistent": False, "use_values_from_trigger_time": False}
    document.add_event(
        "e", "X[i] > 1", [own], name="E", delay=2, priority="-i", over=CELLS, **options
    )
    (event,) = reread(document).model().events
    assert (event.name, event.delay, event.priority) == ("E", parse("2"), parse("-i"))
    assert event.assignments == (own,)
    assert {option: getattr(event, option) for option in options} == options
    copies = [each for event in flat_model(document).events for each in event.assignments]
    assert [each.draw_names for each in copies] == [("luck",)] * 4


def test_distrib_is_required_only_once_there_is_a_draw(document):
    assert b"distrib" not in document.to_bytes()
    document.add_initial_assignment("X[i]", "normal(0, 1, 'start')", over=CELLS)
    assert b'distrib:required="true"' in document.to_bytes()
    assert reread(document).model().initial_assignments[0].draw_names == ("start",)


def test_time_is_the_clock_unless_the_model_has_that_id(document):
    document.add_assignment_rule("X[0]", "time")
    document.add_parameter("time", 1)
    document.add_assignment_rule("X[1]", "time")
    assert [rule.math for rule in reread(document).model().assignment_rules] == [TIME, Name("time")]


def test_what_mathml_lacks_becomes_one_function_under_a_free_id(document):
    document.add_parameter("modulo", 7)
    document.add_assignment_rule("X[0]", "modulo % 2")
    document = reread(document)
    document.add_assignment_rule("X[1]", "5 % 3")
    model = reread(document).model()
    assert list(model.functions) == ["modulo_"]
    assert model.assignment_rules[1].math == parse("modulo_(5, 3)")


def test_text_stays_text(document):
    text = "<b>a & b</b> ]]> é"
    document.set_notes(f"{text}\n\nsecond")
    document.add_constraint("n > 0", message=text)
    document.add_parameter("k", name=text)
    again = reread(document)
    assert [p.text for p in again.root.iterfind("*/{*}notes/{*}p")] == [text, "second"]
    assert again.model().constraints[0].message == again.model().symbols["k"].name == text


def test_the_annotation_is_replaced_and_those_of_others_are_kept(document):
    assert document.annotation() is None
    for tag in ("{urn:sbmlmicro:1}old", "{urn:other}theirs", "{urn:sbmlmicro:1}new"):
        document.set_annotation(etree.Element(tag))
    assert reread(document).annotation().tag == "{urn:sbmlmicro:1}new"
    assert b"theirs" in document.to_bytes()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.add_parameter("n"), "already has parameter `n`"),
        (lambda d: d.add_parameter("2x"), "not an SBML id"),
        (lambda d: d.add_parameter("k", name="a\x00"), r"cannot hold the character U\+0000"),
        (lambda d: d.add_parameter("k", over={"i": 3}), "must be the id of a parameter"),
        (lambda d: d.add_assignment_rule("X + 1", 1), "not a name or a cell"),
        (lambda d: d.add_assignment_rule("X[0]", "1 +"), "the expression ends"),
        (lambda d: d.add_event("n", "time % 2 > 1", {}), "already has"),
        (lambda d: d.set_value("N", 1), "did you mean `n`"),
        (lambda d: d.set_math("n", 1), "has no math"),
        (lambda d: d.remove("n"), "parameter `X` uses it"),
    ],
)
def test_a_refused_change_leaves_the_document_as_it_was(document, change, message):
    before = document.to_bytes()
    with pytest.raises(InputError, match=message):
        change(document)
    assert document.to_bytes() == before


def test_a_ring_of_reactions(document):
    document.add_compartment("c", over=CELLS)
    document.add_species("S", "c[i]", amount=10, over=CELLS)
    document.add_species("E", "c[0]", concentration=0.5)
    rate = "E * S[i]"
    document.add_reaction(
        "r", {"S[i]": 2}, {"S[(i + 1) % n]": 1}, rate, modifiers=["E"], over=CELLS
    )
    document.add_rate_rule("X[i]", "r[i]", over=CELLS)
    document.set_value("n", 3)
    data = flat(reread(document))
    assert libsbml_errors(data) == set()
    theirs = libsbml.readSBMLFromString(data.decode())
    last = theirs.getModel().getReaction("r_2")
    assert (last.getReactant(0).getStoichiometry(), last.getProduct(0).getSpecies()) == (2, "S_0")
    assert last.getKineticLaw().getFormula() == "E * S_2"
    assert theirs.getModel().getRateRule("X_2").getFormula() == "r_2"
    assert theirs.getModel().getSpecies("S_2").getCompartment() == "c_2"


def test_listing_changing_and_removing(document):
    document.add_initial_assignment("n", 5)
    document.add_event("e", "time > i", {"X[n - 1 - i]": "uniform(0, 1, 'u')"}, over=CELLS)
    original, entries = document.copy(), document.contents()
    assert [(e.kind, e.id, e.target, e.math, e.over) for e in entries] == [
        ("parameter", "n", "", "", {}),
        ("parameter", "X", "", "", CELLS),
        ("initialAssignment", "", "n", "5", {}),
        ("event", "e", "", "time() > i", CELLS),
        ("eventAssignment", "", "X[n - 1 - i]", "uniform(0, 1)", {}),
    ]
    document.set_value("n", 4)
    document.set_math("e", "X[i] < 1")
    document.set_math(entries[-1], "2 * i")
    (event,) = reread(document).model().events
    assert (event.axes[0].size, event.trigger) == (4, parse("X[i] < 1"))
    assert (event.assignments[0].math, event.assignments[0].draw_names) == (parse("2 * i"), ())
    document.remove("e")
    document.remove(entries[1])
    assert [entry.id for entry in reread(document).contents()] == ["n"]
    assert original.contents() == entries


def test_a_file_without_arrays_can_be_given_some(tmp_path):
    document = load(listed("Parameters", parameter("n", 2)), head="", version=1)
    document.add_parameter("X", 1, over=CELLS)
    document.write(tmp_path / "m.xml")
    assert list(flat_model(Document.read(tmp_path / "m.xml")).symbols) == ["n", "X_0", "X_1"]


def test_the_example_in_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/python.md", "python")[-1], {})
    assert libsbml_errors(flat(reread(Document.read("ring.xml")))) == set()
    course = simulate("ring.xml", end=5)
    assert sum(course[f"S_{cell}"][-1] for cell in range(50)) == pytest.approx(100)
