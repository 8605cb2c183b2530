import libsbml
import pytest

from sbmlmicro.base.errors import InputError
from sbmlmicro.sbml.checks.validate import validate
from sbmlmicro.sbml.read.load import read
from tests.sbml.samples import (
    USES_ARRAYS,
    at,
    declares,
    flat,
    libsbml_errors,
    listed,
    over,
    parameter,
    sbml,
    values,
    variable,
)

HEAD = USES_ARRAYS + declares("comp")
LEAF = sbml(
    listed(
        "Parameters",
        parameter("n", 2, extra='metaid="same"'),
        variable("V", over(i="n")),
        variable("V_1"),
    )
)


def outer(file, reference="", submodel=""):
    replaced = f"<comp:listOfReplacedElements>{reference}</comp:listOfReplacedElements>"
    own = parameter("n", 2, extra='metaid="same"'), variable("y", replaced if reference else "")
    return sbml(
        listed("Parameters", *own),
        f'<comp:listOfSubmodels><comp:submodel comp:id="sub" comp:modelRef="other">{submodel}'
        "</comp:submodel></comp:listOfSubmodels>",
        head=HEAD,
        after="\n<comp:listOfExternalModelDefinitions><comp:externalModelDefinition "
        f'comp:id="other" comp:source="{file}"/></comp:listOfExternalModelDefinitions>',
    )


def replacing(id, content):
    attributes = f'comp:submodelRef="sub" comp:idRef="{id}"'
    return f"<comp:replacedElement {attributes}>{content}</comp:replacedElement>"


def write(folder, **files):
    for name, data in files.items():
        (folder / f"{name}.xml").write_bytes(data)
    return folder / "top.xml"


def instantiated(data):
    document, options = libsbml.readSBMLFromString(data.decode()), libsbml.ConversionProperties()
    options.addOption("flatten comp", True)
    assert document.convert(options) == libsbml.LIBSBML_OPERATION_SUCCESS
    return {each.getId() for each in document.getModel().getListOfParameters()}


def test_a_reference_into_another_file_uses_that_files_names(tmp_path):
    top = write(tmp_path, top=outer("leaf.xml", replacing("V", at("comp:idRef", 1))), leaf=LEAF)
    data = flat(read(top))
    assert values(data, "replacedElement", "idRef") == ["V__1"]
    assert libsbml_errors(data) == set()
    assert instantiated(data) == {"n", "y", "sub__n", "sub__V_0", "sub__V_1"}
    assert validate(top) == []


def test_a_reference_through_two_files_and_an_arrayed_submodel(tmp_path):
    deeper = f'<comp:sBaseRef comp:idRef="V">{at("comp:idRef", 0)}</comp:sBaseRef>'
    top = write(
        tmp_path,
        top=outer("middle.xml", replacing("sub", at("comp:idRef", 1) + deeper)),
        middle=outer("leaf.xml", submodel=over(i="n")),
        leaf=LEAF,
    )
    cells = {id for id in instantiated(flat(read(top))) if id.endswith("V_0")}
    assert cells == {"sub__sub_0__V_0"}


def test_an_index_is_checked_against_the_other_file(tmp_path):
    top = write(tmp_path, top=outer("leaf.xml", replacing("V", at("comp:idRef", 2))), leaf=LEAF)
    with pytest.raises(InputError, match=r"top\.xml:3: .*\[arrays-20308\]"):
        flat(read(top))


def test_a_fault_in_the_other_file_is_located_there(tmp_path):
    top = write(tmp_path, top=outer("leaf.xml"), leaf=LEAF.replace(b'value="2"', b'value="2.5"'))
    with pytest.raises(InputError, match=r"leaf\.xml:3: .*\[arrays-20205\]"):
        flat(read(top))


def test_a_file_without_arrays_stays_external(tmp_path):
    top = write(tmp_path, top=outer("leaf.xml"), leaf=sbml(head=""))
    assert values(flat(read(top)), "externalModelDefinition", "source") == ["leaf.xml"]


@pytest.mark.parametrize("file", ["absent.xml", "urn:miriam:biomodels.db:X"])
def test_a_model_that_cannot_be_read_is_not_guessed_at(tmp_path, file):
    top = write(tmp_path, top=outer(file, replacing("V", at("comp:idRef", 1))))
    with pytest.raises(InputError, match=r"top\.xml:6: the external model .* cannot be read"):
        flat(read(top))


@pytest.mark.parametrize("back", ["top.xml", "middle.xml"])
def test_files_that_take_each_other_are_refused(tmp_path, back):
    arrayed = over(i="n")
    top = write(tmp_path, top=outer("middle.xml"), middle=outer(back, submodel=arrayed))
    with pytest.raises(InputError, match="taken from itself"):
        flat(read(top))


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("source", ["%C3%A9%20x.xml", "middle.xml"])
@pytest.mark.parametrize("exists", [True, False])
def test_a_file_that_libsbml_cannot_open_itself_is_no_error(tmp_path, source, exists):
    """Everywhere it fails on an escape in a URI, as it does on Windows on any accent."""
    (folder := tmp_path / "Données").mkdir()
    files = {"top": outer(source), "middle": outer("%C3%A9%20x.xml")}
    files |= {"é x": sbml(listed("Parameters", parameter("k", 1)))} if exists else {}
    plain = {name: data.replace(USES_ARRAYS.encode(), b"") for name, data in files.items()}
    rules = [problem.rule for problem in validate(write(folder, **plain))]
    assert (rules == []) if exists else ("comp-90101" in rules)
