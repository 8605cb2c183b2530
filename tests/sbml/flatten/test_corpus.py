"""Every file of the Arrays corpus, against its label and its reference flat files."""

import csv
import gzip
import warnings

import libsbml
import pytest
from lxml import etree

from sbmlmicro.base.errors import InputError, SbmlmicroWarning
from sbmlmicro.sbml.checks.validate import validate
from sbmlmicro.sbml.read.load import read
from tests.conftest import SHARED
from tests.sbml.samples import flat, libsbml_errors

MANIFEST = SHARED / "arrays-corpus" / "manifest.csv"
ROWS = list(csv.DictReader(MANIFEST.read_text().splitlines())) if MANIFEST.exists() else []

# The rules of Arrays that a file breaks, where its label says otherwise or says nothing.
BROKEN = {
    # The namespace is declared. The rule has no index for its arrayed variable.
    "jsbml-validator/arrays_10101_fail_1.xml": {20115},
    # It also numbers both axes 0.
    "jsbml-validator/arrays_10207_fail_1.xml": {10207, 20104},
    # These three have an index with no math. "Pass" speaks of the rule in the name alone.
    "jsbml-validator/arrays_10207_pass_1.xml": {20306},
    "jsbml-validator/arrays_10210_pass_1.xml": {20306},
    "jsbml-validator/arrays_10210_fail_1.xml": {10210, 20306},
    # In these two a vector is the whole value of a rule: no operator is involved.
    "jsbml-validator/arrays_10211_fail_1.xml": {10213, 20115},
    "jsbml-validator/arrays_10212_fail_1.xml": {10213, 10101},
    # Its one dimension is numbered 0, which is right.
    "jsbml-validator/arrays_20103_fail_1.xml": set(),
    # The index names an attribute that the rule lacks, so `variable` has none.
    "jsbml-validator/arrays_20303_fail_1.xml": {20303, 20115},
    # The target has the axis. Seven copies index its five cells.
    "jsbml-validator/arrays_20305_fail_1.xml": {20308},
    # Glyphs index their own ids, and in the first some name an array with no index.
    "jsbml-models/example04.xml": {20303, 20115},
    "jsbml-models/layoutTest.xml": {20303},
    # An index uses `d0` where there is no such dimension.
    "jsbml-models/xyz.xml": {20303, 20307},
    # These name an arrayed compartment with no index.
    "jsbml-models/toggleSwitch.xml": {20115},
    "libsbml-examples/arrays1.xml": {20115},
    "libsbml-flatten/arrays_1D_reaction.xml": {20115},
    "libsbml-flatten/arrays_1D_reaction_2.xml": {20115},
    "libsbml-examples/arrays1-defaultns.xml": {20115, 10102, 20202, 20302},
    # These assign a whole array at once, and set cells 10 to 19 of an array of 10.
    "libsbml-examples/arrays2.xml": {20115, 20308},
    "libsbml-examples/arrays2-defaultns.xml": {20115, 20308, 10102, 20202, 20302},
}
# Files that break a rule only by a quirk whose meaning is plain. They flatten, with a warning.
MENDED = {
    *(f"jsbml-validator/arrays_{name}.xml" for name in ("10207_pass_1", "10210_pass_1")),
    *(f"jsbml-validator/arrays_{n}.xml" for n in ("20202_fail_1", "20302_fail_1", "20302_fail_2")),
    *(f"jsbml-models/{name}.xml" for name in ("example04", "layoutTest", "toggleSwitch")),
    *("libsbml-examples/arrays1.xml", "libsbml-examples/arrays1-defaultns.xml"),
    "libsbml-flatten/arrays_1D_reaction.xml",
}
# Faults that have nothing to do with Arrays, which flattening neither makes nor hides.
CORE_ERRORS = {
    # Converted from Level 2 without the attributes that Level 3 requires.
    "declares-only/BIOMD0000000140.xml": {20421, 20517, 20623, 20706, 21110, 21116, 21225, 21226},
    "jsbml-models/layoutTest.xml": {6021203, 6021703},  # a bounding box with no numbers
    "jsbml-models/toggleSwitch.xml": {2020209},  # no `fbc:strict`
}
# Attributes in which a reference is unsound, or was left as it came.
SET_ASIDE = {
    # The references keep the name of the array, which no longer exists.
    "jsbml-models/toggleSwitch.xml": {"compartment"},
    "libsbml-examples/arrays1.xml": {"compartment"},
    "libsbml-flatten/arrays_1D_reaction.xml": {"compartment"},
    "jsbml-models/example04.xml": {"compartment", "species", "glyph"},
    # The reference, like the source, lacks `constant`.
    "jsbml-models/example.xml": {"constant"},
    # libSBML numbers the copies of a rule by the cell that they set. JSBML and the draft do not.
    "libsbml-flatten/expected/arrays_1D_reverse_flat.xml": {"metaid"},
    "libsbml-flatten/expected/arrays_1D_reverse_2_flat.xml": {"metaid"},
}
# Not compared: the upgraded draw, and the external model that we bring in. Both are tested apart.
LEFT_OUT = {"functionDefinition", "listOfExternalModelDefinitions", "listOfModelDefinitions"}


def broken_rules(row):
    return BROKEN.get(row["file"], {int(rule) for rule in row["expected_rules"].split()})


def cases(wanted):
    return [pytest.param(row, id=row["file"]) for row in ROWS if wanted(row)]


def flattens(row):
    return not broken_rules(row) or row["file"] in MENDED


def read_quietly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SbmlmicroWarning)
        return read(path)


def plain(text):
    try:
        return repr(float(text))
    except ValueError:
        return text.strip()


def meaning(element, set_aside, in_math=False):
    """The element without its spelling: order counts only in math, and numbers by value."""
    name = etree.QName(element).localname
    in_math = in_math or name == "math"
    attributes = {etree.QName(key).localname: plain(value) for key, value in element.items()}
    for key in (*set_aside, "required", *["type"] * in_math):
        attributes.pop(key, None)
    children = [
        meaning(child, set_aside, in_math)
        for child in element.iterchildren("*")
        if etree.QName(child).localname not in ("notes", "annotation", *LEFT_OUT)
    ]
    children = [child for child in children if child[3] or not child[0].startswith("listOf")]
    if name == "apply" and children[0][0] == "times" and children[1][3][:1] == children[:1]:
        children[:2] = children[1][3]  # libSBML writes (a * b) * c as one product
    text = plain(element.text or "")
    return name, sorted(attributes.items()), text, children if in_math else sorted(children)


def test_the_whole_corpus_is_here(shared):
    assert len(ROWS) == 76
    assert {*BROKEN, *MENDED, *CORE_ERRORS} <= {row["file"] for row in ROWS}


@pytest.mark.parametrize("row", cases(lambda row: True))
def test_validation_finds_the_rules_that_are_broken(shared, row):
    problems = validate(shared / "arrays-corpus" / row["file"])
    found = {int(p.rule.removeprefix("arrays-")) for p in problems if p.rule.startswith("arrays-")}
    assert found == broken_rules(row)
    assert all(problem.where.line for problem in problems)


@pytest.mark.parametrize("row", cases(lambda row: not flattens(row)))
def test_an_invalid_file_is_refused_with_its_rule(shared, row):
    for use in (flat, lambda document: document.model()):
        with pytest.raises(InputError) as caught:
            use(read_quietly(shared / "arrays-corpus" / row["file"]))
        assert any(f"[arrays-{rule}]" in str(caught.value) for rule in broken_rules(row))
        assert caught.value.where.line


@pytest.mark.parametrize("row", cases(flattens))
def test_libsbml_accepts_the_flat_file(shared, row):
    document = read_quietly(shared / "arrays-corpus" / row["file"])
    if row["file"].startswith("disease"):
        document.set_value("SimulationSize", 3)  # libSBML's checks are slow on thousands of events
    data = flat(document)
    assert b"/arrays/" not in data
    assert libsbml_errors(data) == CORE_ERRORS.get(row["file"], set())


@pytest.mark.parametrize(
    "row", cases(lambda row: flattens(row) and (row["jsbml_flat"] or row["has_reference_flat"]))
)
def test_the_flat_file_means_what_the_references_do(shared, row):
    corpus = shared / "arrays-corpus"
    ours = etree.fromstring(flat(read_quietly(corpus / row["file"])))
    for name in filter(None, (row["jsbml_flat"], row["has_reference_flat"])):
        data = (corpus / name).read_bytes()
        theirs = etree.fromstring(gzip.decompress(data) if name.endswith(".gz") else data)
        set_aside = SET_ASIDE.get(name, SET_ASIDE.get(row["file"], ()))
        same = meaning(ours, set_aside) == meaning(theirs, set_aside)
        assert same, name  # they are too large for pytest to show the difference


def test_libsbml_can_go_on_to_flatten_the_submodels(shared):
    document = libsbml.readSBMLFromString(
        flat(read(shared / "arrays-corpus/jsbml-models/SubModel.xml")).decode()
    )
    options = libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    assert document.convert(options) == libsbml.LIBSBML_OPERATION_SUCCESS
    ids = {parameter.getId() for parameter in document.getModel().getListOfParameters()}
    # Of the two cells of V2, copy d0 of submodel C2 has the port to cell d0 deleted.
    assert {id for id in ids if id.startswith("C2_") and "V2" in id} == {"C2_0__V2_1", "C2_1__V2_0"}
