import io
import re
import shutil
import tracemalloc

import pytest
from lxml import etree

from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.show import show
from sbmlmicro.sbml.flatten import template
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.read.load import from_bytes
from tests.sbml.samples import (
    USES_ARRAYS,
    apply,
    at,
    declares,
    event,
    flat,
    flat_model,
    index,
    indices,
    initial,
    libsbml_errors,
    listed,
    load,
    math,
    over,
    parameter,
    rule,
    select,
    values,
    variable,
    vector,
)

SIZES = parameter("two", 2), parameter("three", 3)
SPECIES = 'hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"'
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"


def parameters(*entries):
    return listed("Parameters", *SIZES, *entries)


def shown(assignments):
    return [f"{show(each.target)} = {show(each.math)}" for each in assignments]


def reactions(content, law=""):
    return load(
        listed("Compartments", '<compartment id="c" size="1" constant="true"/>'),
        listed("Species", f'<species id="S" compartment="c" {SPECIES}>{over(i="three")}</species>'),
        parameters(),
        f'<listOfReactions><reaction id="r" metaid="mr" reversible="false">{over(i="two")}',
        f'<listOfReactants metaid="ml">{content}</listOfReactants>{law}',
        "</reaction></listOfReactions>",
    )


def reactant(content):
    attributes = 'id="sr" metaid="ms" species="S" stoichiometry="1" constant="true"'
    return f"<speciesReference {attributes}>{content}</speciesReference>"


def test_the_outer_vector_is_the_highest_axis_and_axis_0_runs_fastest():
    table = vector(vector(10, 11), vector(20, 21), vector(30, 31))
    cells = over(i="three", j="two")
    assignment = initial("X", select(table, "i", "j"), cells + at("symbol", "i", "j"))
    document = load(parameters(variable("X", cells)), listed("InitialAssignments", assignment))
    assert shown(flat_model(document).initial_assignments) == [
        *("X_0_0 = 10", "X_0_1 = 11", "X_1_0 = 20", "X_1_1 = 21", "X_2_0 = 30", "X_2_1 = 31")
    ]


def test_an_entry_of_a_vector_is_itself_flattened():
    inner = select(vector(5, "i", 7), apply("minus", 2, "i"))
    entries = vector(select("X", apply("minus", 2, "i")), apply("times", inner, 2), "two")
    document = load(
        parameters(variable("X", over(i="three")), variable("Y", over(i="three"))),
        listed("Rules", rule("Y", select(entries, "i"), over(i="three") + at("variable", "i"))),
    )
    assert shown(flat_model(document).assignment_rules) == ["Y_0 = X_2", "Y_1 = 1 * 2", "Y_2 = two"]


@pytest.mark.parametrize("piece_bytes", [1, 700, 2**20])
def test_own_axes_run_inside_inherited_ones_however_the_output_is_cut(monkeypatch, piece_bytes):
    monkeypatch.setattr(template, "_PIECE_BYTES", piece_bytes)
    arrayed = ("X", apply("minus", "i", "j"), over(j="three") + at("variable", "j", "i"))
    document = load(
        parameters(variable("X", over(a="three", b="two")), variable("y")),
        listed("Events", event(arrayed, ("y", "i", ""), content=over(i="two"))),
    )
    assert [(each.id, shown(each.assignments)) for each in flat_model(document).events] == [
        ("e_0", ["X_0_0 = 0 - 0", "X_1_0 = 0 - 1", "X_2_0 = 0 - 2", "y = 0"]),
        ("e_1", ["X_0_1 = 1 - 0", "X_1_1 = 1 - 1", "X_2_1 = 1 - 2", "y = 1"]),
    ]


def test_the_children_of_an_arrayed_reaction_get_their_own_ids_and_metaids():
    """https://github.com/MyersResearchGroup/iBioSim/issues/540"""
    data = flat(reactions(reactant(at("species", "i"))))
    assert values(data, "speciesReference", "id") == ["sr_0", "sr_1"]
    metaids = etree.fromstring(data).xpath("//@metaid")
    assert metaids == ["mr_0", "ml_0", "ms_0", "mr_1", "ml_1", "ms_1"]
    assert libsbml_errors(data) == set()


def test_a_species_reference_has_its_reactions_axes_first():
    law = f"<kineticLaw>{math(select('sr', 'i', 1))}</kineticLaw>"
    data = flat(reactions(reactant(over(j="two") + at("species", apply("plus", "i", "j"))), law))
    assert values(data, "speciesReference", "id") == ["sr_0_0", "sr_0_1", "sr_1_0", "sr_1_1"]
    assert values(data, "speciesReference", "species") == ["S_0", "S_1", "S_1", "S_2"]
    assert [ci.text.strip() for ci in etree.fromstring(data).iter("{*}ci")] == ["sr_0_1", "sr_1_1"]


def test_local_parameters_keep_their_ids_and_hide_no_cell():
    local = '<localParameter id="S_1" value="1"/>'
    law = math(apply("times", "S_1", select("S", "S_1"))) + listed("LocalParameters", local)
    data = flat(reactions(reactant(at("species", 1)), f"<kineticLaw>{law}</kineticLaw>"))
    assert values(data, "localParameter", "id") == ["S_1", "S_1"]
    assert [ci.text.strip() for ci in etree.fromstring(data).iter("{*}ci")] == ["S_1", "S__1"] * 2


def test_a_scalar_keeps_the_name_that_a_cell_would_have():
    """https://github.com/sbmlteam/jsbml/issues/213"""
    array, scalar = variable("x", over(i="two"), 'metaid="a"'), variable("x_0", "", 'metaid="a_1"')
    data = flat(load(parameters(array, scalar), listed("Rules", rule("x_0", select("x", 0)))))
    assert values(data, "parameter", "id")[2:] == ["x__0", "x_1", "x_0"]
    assert values(data, "parameter", "metaid") == ["a_0", "a__1", "a_1"]
    assert shown(from_bytes(data, "").model().assignment_rules) == ["x_0 = x__0"]
    assert libsbml_errors(data) == set()


def test_every_referring_attribute_takes_indices():
    both = indices(index("compartment", apply("minus", 1, "i")), index("conversionFactor", "i"))
    species = f'<species id="S" compartment="c" conversionFactor="f" {SPECIES}>'
    document = load(
        at("conversionFactor", 1),
        listed(
            "Compartments", f'<compartment id="c" constant="true">{over(i="two")}</compartment>'
        ),
        listed("Species", f"{species}{over(i='two')}{both}</species>"),
        parameters(parameter("f", 1, over(i="two"))),
        model='conversionFactor="f"',
    )
    data = flat(document)
    assert values(data, "model", "conversionFactor") == ["f_1"]
    assert values(data, "species", "compartment") == ["c_1", "c_0"]
    assert values(data, "species", "conversionFactor") == ["f_0", "f_1"]
    assert libsbml_errors(data) == set()


def test_a_package_that_is_not_known_can_be_arrayed_too():
    head = USES_ARRAYS + declares("other", "false")
    thing = f'<other:thing other:id="t" other:of="X">{over(i="two")}{at("other:of", "i")}'
    data = flat(load(parameters(variable("X", over(i="two"))), f"{thing}</other:thing>", head=head))
    assert values(data, "thing", "id") == ["t_0", "t_1"]
    assert values(data, "thing", "of") == ["X_0", "X_1"]


def test_a_size_comes_from_its_initial_assignment():
    document = load(
        parameters(parameter("n", 9), variable("X", over(i="n"))),
        listed("InitialAssignments", initial("n", apply("minus", "three", "two"))),
    )
    assert list(flat_model(document).symbols) == ["two", "three", "n", "X_0"]


def test_size_zero_leaves_no_copy_and_no_empty_list():
    document = load(
        parameters(parameter("n", 0), variable("X", over(i="n"))),
        listed("Rules", rule("X", select("X", 5), over(i="n") + at("variable", "i"))),
        version=1,
    )
    assert values(flat(document), "parameter", "id") == ["two", "three", "n"]
    assert b"listOfRules" not in flat(document)
    assert libsbml_errors(flat(document)) == set()


def test_all_that_is_not_arrays_is_kept():
    remarks = (
        '<notes><p xmlns="http://www.w3.org/1999/xhtml">i &lt; \U000f0000 0\U000f0000 é</p></notes>'
        f'<annotation><rdf:RDF xmlns:rdf="{RDF}"><rdf:Description rdf:about="#meta"/></rdf:RDF>'
        '<v:vector xmlns:v="urn:v" xmlns:t="urn:t" type="t:x"><bare xmlns="">i</bare></v:vector>'
        "</annotation><!-- why -->"
    )
    attributes = 'metaid="meta" name="X &amp; i" units="mole" sboTerm="SBO:0000002"'
    document = load(parameters(variable("X", remarks + over(i="two"), attributes)))
    before = document.to_bytes()
    copies = list(etree.fromstring(flat(document)).iter("{*}parameter"))[2:]
    assert document.to_bytes() == before
    assert len(copies) == 2
    for cell, copy in enumerate(copies):
        kept = [copy.get(key) for key in ("name", "units", "sboTerm")]
        assert kept == ["X & i", "mole", "SBO:0000002"]
        assert copy.findtext(".//{*}p") == "i < \U000f0000 0\U000f0000 é"
        assert copy.find(".//{*}Description").get(f"{{{RDF}}}about") == f"#meta_{cell}"
        assert copy.find(".//{urn:v}vector").nsmap["t"] == "urn:t"
        assert copy.findtext(".//bare") == "i"
        assert copy[-1].text == " why "


def test_math_is_not_simplified_and_keeps_its_units():
    core = "http://www.sbml.org/sbml/level3/version2/core"
    amount = f'<cn xmlns:s="{core}" s:units="mole">0.10</cn>'
    value = apply("plus", apply("times", 0, "i"), select(vector(1, amount), "i"))
    document = load(
        parameters(variable("X", over(i="two"))),
        listed("Rules", rule("X", value, over(i="two") + at("variable", "i"))),
    )
    assert flat_model(document).assignment_rules[1].math == parse("0 * 1 + 0.1")
    assert values(flat(document), "cn", "units") == ["mole"]
    assert libsbml_errors(flat(document)) == set()


def test_mathml_with_a_prefix():
    value = math(apply("plus", select(vector(4, 5), "i"), select("Y", "i"), "i"))
    prefixed = re.sub(r"<(/?)", r"<\1m:", value).replace("xmlns=", "xmlns:m=")
    assignment = rule("X", 0, over(i="two") + at("variable", "i")).replace(math(0), prefixed)
    arrays = [variable(id, over(i="two")) for id in "XY"]
    model = flat_model(load(parameters(*arrays), listed("Rules", assignment)))
    assert shown(model.assignment_rules) == ["X_0 = 4 + Y_0 + 0", "X_1 = 5 + Y_1 + 1"]


def test_level_2_comes_out_unchanged():
    data = (
        b'<?xml version="1.0" encoding="UTF-8"?>\n<!-- a note -->\n'
        b'<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4">\n'
        b'  <model><listOfParameters><parameter id="k"/></listOfParameters></model>\n</sbml>\n'
    )
    assert flat(from_bytes(data, "old.xml")) == data


def test_the_map_names_every_cell():
    document = load(parameters(variable("X", over(i="two", j="two")), variable("X_1_0")))
    table = io.BytesIO()
    flatten(document, io.BytesIO(), table)
    assert table.getvalue().decode().splitlines() == [
        "name,array,subscripts,element,model",
        "X_0_0,X,0 0,parameter,m",
        "X_0_1,X,0 1,parameter,m",
        "X__1_0,X,1 0,parameter,m",
        "X_1_1,X,1 1,parameter,m",
    ]


def sized(count):
    return load(listed("Parameters", parameter("n", count), "\n", variable("X", over(i="n"))))


def test_a_file_past_the_limit_is_refused_before_a_byte_is_written():
    stream = io.BytesIO()
    with pytest.raises(LimitError, match=r"m\.xml:4: the flat file would take about"):
        flatten(sized(10**12), stream)
    assert stream.getvalue() == b""


def test_a_file_that_would_fill_the_disk_is_refused(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with (tmp_path / "flat.xml").open("wb") as stream:
        flatten(sized(100), stream)
        with pytest.raises(LimitError, match="the disk has 10,000 free"):
            flatten(sized(1000), stream)


def test_an_invalid_document_writes_nothing():
    stream = io.BytesIO()
    document = load(parameters(variable("y")), listed("Rules", rule("y", select(vector(1), 1))))
    with pytest.raises(InputError, match="arrays-10210"):
        flatten(document, stream)
    assert stream.getvalue() == b""


def test_memory_does_not_grow_with_the_output(tmp_path, monkeypatch):
    monkeypatch.setattr(template, "_PIECE_BYTES", 2**14)
    document, path = sized(100_000), tmp_path / "flat.xml"
    tracemalloc.start()
    with path.open("wb") as stream:
        flatten(document, stream)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10
