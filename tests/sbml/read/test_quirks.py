import warnings

import pytest

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.base.errors import InputError, SbmlmicroWarning
from sbmlmicro.expr.parse import parse
from sbmlmicro.sbml.checks.validate import validate_bytes
from sbmlmicro.sbml.read.load import from_bytes, read
from tests.sbml.samples import (
    ARRAYS,
    USES_ARRAYS,
    at,
    declares,
    function,
    indices,
    listed,
    load,
    math,
    over,
    parameter,
    rule,
    sbml,
    select,
    variable,
)

SIZES = parameter("n", 2), parameter("k", 3)
GRID = over(i="n", j="k")


def mended(open_document):
    """A document that gave one warning, and whose written form needs no more."""
    with pytest.warns(SbmlmicroWarning) as caught:
        document = open_document()
    assert len(caught) == 1
    assert validate_bytes(document.to_bytes(), "clean.xml") == []
    assert from_bytes(document.to_bytes(), "clean.xml").model() == document.model()
    return document


def draft(distribution, arguments):
    inputs = [
        f'<distrib:distribInput distrib:id="{id}" distrib:index="{n}"/>' for id, n in ("b1", "a0")
    ]
    content = (
        f"<distrib:drawFromDistribution><distrib:listOfDistribInputs>{''.join(inputs)}"
        '</distrib:listOfDistribInputs><UncertML xmlns="http://www.uncertml.org/3.0">'
        f"<{distribution}>{arguments}</{distribution}></UncertML></distrib:drawFromDistribution>"
    )
    definition = listed("FunctionDefinitions", function("f", "ab", "a", content))
    return sbml(definition, head=USES_ARRAYS + declares("distrib"))


@pytest.mark.parametrize("name", [f"Example{number}.xml" for number in range(1, 6)])
def test_the_published_files_give_one_warning_and_really_draw(shared, name):
    loose = mended(lambda: read(shared / "published/sbml" / name))
    packed = mended(lambda: Archive(shared / "published/Disease.omex").document(name))
    for document in (loose, packed):
        assert document.model().functions["uniform"].body == parse("uniform(a, b)")
        assert document.model().other_features == ()
        assert b"symbols/distrib/uniform" in document.to_bytes()


def test_a_draft_draw_binds_its_arguments_by_name_and_index():
    data = draft(
        "NormalDistribution", '<stddev><var varId="a"/></stddev><mean><rVal>5</rVal></mean>'
    )
    drawn = mended(lambda: from_bytes(data, "m.xml")).model().functions["f"]
    assert (drawn.parameters, drawn.body) == (("a", "b"), parse("normal(5, a)"))


def test_a_draft_draw_that_is_not_known_is_not_taken_for_its_stand_in():
    model = from_bytes(draft("DirichletDistribution", ""), "m.xml").model()
    assert [feature.description for feature in model.other_features] == [
        "the distribution of functionDefinition `f`"
    ]


def test_arrays_as_the_default_namespace_is_written_with_a_prefix():
    listing = f'<listOfDimensions xmlns="{ARRAYS}"><dimension id="i" size="k"/></listOfDimensions>'
    content = listed("Parameters", *SIZES, variable("X", listing))
    document = mended(lambda: load(content, head=""))
    assert document.model().symbols["X"].axes[0].size == 3
    assert b'<arrays:dimension arrays:id="i" arrays:size="k" arrays:arrayDimension="0"/>' in (
        document.to_bytes()
    )


@pytest.mark.parametrize(
    ("value", "index"),
    [
        (select(select("Y", "i"), "j"), at("variable", "i", "j")),
        (
            select("Y", "i", "j"),
            indices(f"<arrays:index>{math(select('X', 'i', 'j'))}</arrays:index>"),
        ),
        (select("Y", "i", "j"), at("variable", "i", "j").replace(math("i"), "")),
    ],
    ids=["chain of selectors", "whole selector in an index", "empty index"],
)
def test_other_spellings_of_a_cell(value, index):
    arrays = listed("Parameters", *SIZES, variable("X", GRID), variable("Y", GRID))
    document = mended(lambda: load(arrays, listed("Rules", rule("X", value, GRID + index))))
    (found,) = document.model().assignment_rules
    assert (found.target, found.math) == (parse("X[i, j]"), parse("Y[i, j]"))


def test_a_parameter_without_constant_is_constant_unless_assigned():
    bare = '<parameter id="n" value="2"/>', '<parameter id="y"/>', variable("X", over(i="n"))
    model = mended(lambda: load(listed("Parameters", *bare), listed("Rules", rule("y", 1)))).model()
    assert [model.symbols[id].constant for id in "ny"] == [True, False]


def species_in_cells(axes):
    flags = 'hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"'
    return load(
        listed("Compartments", f'<compartment id="c" constant="true">{over(i="n")}</compartment>'),
        listed("Species", f'<species id="S" compartment="c" {flags}>{axes}</species>'),
        listed("Parameters", *SIZES),
    )


def test_a_species_lies_in_the_compartment_at_its_own_position():
    model = mended(lambda: species_in_cells(over(j="n"))).model()
    assert model.symbols["S"].compartment == parse("c[j]")


def test_no_compartment_is_guessed_for_a_species_of_another_shape():
    with warnings.catch_warnings(), pytest.raises(InputError, match="arrays-20115"):
        warnings.simplefilter("error")
        species_in_cells(over(j="k")).model()
