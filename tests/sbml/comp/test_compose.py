import subprocess
import sys
import zipfile

import pytest

from sbmlmicro.archives.combine.read import Archive
from sbmlmicro.base.errors import InputError, LimitError, UnsupportedError
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import Name, Number
from sbmlmicro.sbml.checks.validate import validate_bytes
from sbmlmicro.sbml.read.load import read
from sbmlmicro.sbml.read.static import Constants
from tests.sbml.samples import (
    USES_ARRAYS,
    apply,
    compartment,
    csymbol,
    declares,
    initial,
    listed,
    load,
    math,
    over,
    parameter,
    reaction,
    rule,
    sbml,
    species,
    variable,
)

COMP = declares("comp")


def comp(tag, content="", **attributes):
    spelt = " ".join(f'comp:{key}="{value}"' for key, value in attributes.items())
    return f"<comp:{tag} {spelt}>{content}</comp:{tag}>"


def submodels(*entries, **models):
    more = [comp("submodel", id=id, modelRef=model) for id, model in models.items()]
    return comp("listOfSubmodels", "".join([*entries, *more]))


def replacing(content="", **attributes):
    return comp("listOfReplacedElements", comp("replacedElement", content, **attributes))


def definitions(**models):
    """Each begins a line."""
    entries = [
        f'\n<comp:modelDefinition id="{id}">{content}</comp:modelDefinition>'
        for id, content in models.items()
    ]
    return comp("listOfModelDefinitions", "".join(entries))


def external(source, **attributes):
    entry = comp("externalModelDefinition", id="far", source=source, **attributes)
    return comp("listOfExternalModelDefinitions", entry)


def built(*content, head=COMP, **models):
    return load(*content, head=head, after=definitions(**models))


PART = listed("Parameters", parameter("k", 2), variable("y")) + listed("Rules", rule("y", "k"))


def test_ports_replacements_and_deletions():
    part = (
        listed("Parameters", parameter("k", 2), variable("y"), variable("z"))
        + listed("Rules", rule("y", "k"), rule("z", 1).replace(">", ' metaid="unwanted">', 1))
        + comp("listOfPorts", comp("port", id="rate", idRef="k"))
    )
    deleting = comp("listOfDeletions", comp("deletion", metaIdRef="unwanted"))
    document = built(
        listed("Parameters", parameter("K", 5, replacing(submodelRef="a", portRef="rate"))),
        submodels(comp("submodel", deleting, id="a", modelRef="part"), b="part"),
        part=part,
    )
    before = document.to_bytes()
    model = document.model({"b__k": 9})
    assert {r.target.id: r.math for r in model.assignment_rules} == {
        "a__y": Name("K"),
        "b__y": Name("b__k"),
        "b__z": Number(1),
    }
    assert [(s.value, s.where.line) for s in map(model.symbols.get, ["K", "b__k"])] == [
        (5, 3),
        (9, 6),
    ]
    assert (model.other_features, document.to_bytes()) == ((), before)


def test_a_reference_through_two_levels_with_a_conversion_factor():
    inward = replacing(
        comp("sBaseRef", idRef="k"), submodelRef="a", idRef="b", conversionFactor="f"
    )
    model = built(
        listed("Parameters", parameter("K", 6, inward), parameter("f", 3)),
        submodels(a="middle"),
        middle=submodels(b="part"),
        part=PART,
    ).model()
    assert [(r.target.id, r.math) for r in model.assignment_rules] == [("a__b__y", parse("K / f"))]


def slowed(part):
    factors = {"timeConversionFactor": "t", "extentConversionFactor": "x"}
    return built(
        listed("Parameters", parameter("t", 4), parameter("x", 10)),
        submodels(comp("submodel", id="a", modelRef="part", **factors)),
        part=part,
    ).model()


def test_time_and_extent_are_converted():
    model = slowed(
        listed("Parameters", variable("y"))
        + listed("Rules", f'<rateRule variable="y">{math(csymbol("time"))}</rateRule>')
        + listed(
            "Reactions",
            reaction("R", rate="k", local={"k": 3}),
            reaction("idle", content="<kineticLaw/>"),
        )
    )
    assert model.rate_rules[0].math == parse("time() / t / t")
    assert Constants(model).evaluate(model.reactions[0].rate, {}) == 3 * 10 / 4
    assert ("a__R.k" in model.symbols, model.reactions[1].rate) == (True, None)


def test_a_rate_of_change_is_per_unit_of_the_submodels_time():
    change = apply(csymbol("rateOf"), "z")
    part = listed("Parameters", variable("y"), variable("z")) + listed("Rules", rule("y", change))
    assert slowed(part).assignment_rules[0].math == parse("rateOf(a__z) * (t * 1)")
    scaled = replacing(submodelRef="a", idRef="z", conversionFactor="f")
    outer = listed("Parameters", variable("Z", scaled), parameter("f", 3))
    model = built(outer, submodels(a="part"), part=part).model()
    assert model.assignment_rules[0].math == parse("rateOf(Z) / f")


def test_a_local_parameter_captures_no_name_from_outside():
    model = slowed(listed("Reactions", reaction("R", rate="t", local={"t": 3})))
    assert Constants(model).evaluate(model.reactions[0].rate, {}) == 3 * 10 / 4
    part = PART + listed("Reactions", reaction("R", rate=apply("minus", "k", "K"), local={"K": 3}))
    model = built(replaced(submodelRef="a", idRef="k"), submodels(a="part"), part=part).model()
    assert Constants(model).evaluate(model.reactions[0].rate, {}) == 1 - 3


def test_deleting_a_local_parameter_uncovers_the_global():
    law = reaction("R", rate="k", local={"k": 3}).replace('value="3"', 'value="3" metaid="own"')
    deleting = comp("listOfDeletions", comp("deletion", metaIdRef="own"))
    parts = submodels(comp("submodel", deleting, id="a", modelRef="part"))
    model = built(parts, part=PART + listed("Reactions", law)).model()
    assert model.reactions[0].rate == Name("a__k")


def test_a_models_conversion_factor_is_for_its_own_species():
    content = listed("Compartments", compartment("c")) + listed("Species", species("S")) + PART
    after = definitions(scaled=content, plain=content)
    after = after.replace('id="scaled"', 'id="scaled" conversionFactor="k"')
    parts = submodels(a="scaled", b="plain")
    model = load(content, parts, head=COMP, after=after, model='conversionFactor="k"').model()
    factors = [model.symbols[id].conversion_factor for id in ("S", "a__S", "b__S")]
    assert factors == [Name("k"), Name("a__k"), None]


def test_every_digit_is_kept():
    exact = 0.1 + 0.2
    part = listed("Parameters", parameter("k", exact), parameter("p", "-INF")) + listed(
        "InitialAssignments", initial("p", apply("plus", exact, 2**53 - 1, 1000, apply("root", 9)))
    )
    model = built(submodels(a="part"), part=part).model()
    assert [model.symbols[id].value for id in ("a__k", "a__p")] == [exact, float("-inf")]
    assert model.initial_assignments[0].math == parse(f"{exact} + {2**53 - 1} + 1000 + sqrt(9)")


def test_arrays_are_flattened_first_with_the_sizes_that_are_set():
    arrayed = comp("submodel", over(i="n"), id="a", modelRef="part")
    document = built(
        listed("Parameters", parameter("n", 1)),
        submodels(arrayed),
        head=USES_ARRAYS + COMP,
        part=PART,
    )
    model = document.model({"n": 3, "a_2__k": 8})
    assert [model.symbols[f"a_{n}__k"].value for n in range(3)] == [2, 2, 8]
    assert (model.symbols["a_1__y"].where.line, model.constraints) == (6, ())


@pytest.mark.parametrize(("size", "values"), [(3, {}), (2, {"N": 3}), (2, {"b__n": 3})])
def test_a_size_within_a_submodel_is_never_changed_in_name_only(size, values):
    def document(size):
        return built(
            listed("Parameters", parameter("N", size, replacing(submodelRef="a", idRef="n"))),
            submodels(a="part", b="part"),
            head=USES_ARRAYS + COMP,
            part=listed("Parameters", parameter("n", 2), variable("X", over(i="n"))),
        )

    assert "a__X_1" in document(2).model().symbols
    with pytest.raises(UnsupportedError, match=r"m\.xml:6: .* takes `n` to be 2"):
        document(size).model(values)


def write_chain(folder, version=2):
    (folder / "lib").mkdir()
    (folder / "lib" / "part.xml").write_bytes(sbml(PART, head="", version=version))
    middle = sbml(submodels(b="far"), head=COMP, after=external("part.xml"), version=version)
    (folder / "lib" / "middle.xml").write_bytes(middle)
    top = sbml(submodels(a="far"), head=COMP, after=external("lib/middle.xml", modelRef="m"))
    (folder / "top.xml").write_bytes(top)
    return folder / "top.xml"


@pytest.mark.parametrize("version", [1, 2])
def test_external_models_keep_their_files_and_lines(tmp_path, version):
    (found,) = read(write_chain(tmp_path, version)).model().assignment_rules
    assert (found.target, found.math) == (Name("a__b__y"), Name("a__b__k"))
    assert str(found.where) == f"{(tmp_path / 'lib' / 'part.xml').resolve()}:3"


def test_external_models_in_an_archive(tmp_path):
    write_chain(tmp_path)
    with zipfile.ZipFile(tmp_path / "all.omex", "w") as archive:
        archive.writestr("manifest.xml", "<omexManifest/>")
        for file in list(tmp_path.rglob("*.xml")):
            archive.write(file, file.relative_to(tmp_path))
            file.unlink()
    assert "a__b__k" in Archive(tmp_path / "all.omex").document("top.xml").model().symbols


@pytest.mark.parametrize(
    ("source", "attributes", "message"),
    [
        ("urn:example:part", {}, "only a file beside this one"),
        ("absent.xml", {}, "`absent.xml` cannot be read"),
        ("m.xml", {"modelRef": "other"}, "has no model `other`"),
        ("m.xml", {"modelRef": "far"}, "taken from itself"),
        ("m.xml", {}, "taken from itself"),
    ],
)
def test_external_models_that_cannot_be_had(tmp_path, source, attributes, message):
    file = tmp_path / "m.xml"
    file.write_bytes(sbml(submodels(a="far"), head=COMP, after=external(source, **attributes)))
    with pytest.raises(InputError, match=message) as caught:
        read(file).model()
    assert caught.value.where.line == 4


TWICE = {"submodelRef": "a", "idRef": "k"}


def replaced(**attributes):
    return listed("Parameters", parameter("K", 1, replacing(**attributes)))


@pytest.mark.parametrize(
    ("content", "part", "line", "message"),
    [
        (replaced(submodelRef="a", idRef="absent"), PART, 3, "absent"),
        (replaced(submodelRef="a", portRef="absent"), PART, 3, "absent"),
        (replaced(submodelRef="absent", idRef="k"), PART, 3, "absent"),
        (replaced(submodelRef="a", idRef="y"), PART, 6, "`K` is constant"),
        (
            listed("Parameters", *[parameter(id, 1, replacing(**TWICE)) for id in "KL"]),
            PART,
            2,
            "'k' at m.xml:6",
        ),
        ("", listed("Rules", rule("y", "absent")), 6, "`absent` is not defined"),
        ("", listed("Rules", '<assigmentRule variable="y"/>'), 6, "assi?gn?mentRule"),
        ("", submodels(comp("submodel", timeConversionFactor="t")), 6, "`t` is not a parameter"),
        ("", '</comp:modelDefinition><comp:modelDefinition id="part">', 6, "two models have"),
        ("", submodels(b="prat"), 6, "did you mean `part`"),
        ("", submodels(b="part"), 6, "contains itself: part -> part"),
    ],
)
def test_faults_are_located(content, part, line, message):
    with pytest.raises(InputError, match=message) as caught:
        built(content, submodels(a="part"), part=part).model()
    assert str(caught.value.where) == f"m.xml:{line}"


def test_a_model_that_doubles_at_each_level_is_refused():
    levels = {f"d{n}": submodels(a=f"d{n + 1}", b=f"d{n + 1}") for n in range(40)}
    with pytest.raises(LimitError, match="with its submodels"):
        built(submodels(a="d0"), **levels, d40=PART).model()


BOUND = (
    '<fbc:listOfFluxBounds><fbc:fluxBound fbc:reaction="R" fbc:operation="equal" fbc:value="1"/>'
    "</fbc:listOfFluxBounds>"
)


@pytest.mark.parametrize(
    ("package", "required", "content", "description"),
    [
        ("fbc", "false", BOUND, "flux"),
        ("novel", "true", "<novel:thing/>", "the novel package"),
    ],
)
def test_other_packages_within_a_submodel_are_named(package, required, content, description):
    head = COMP + declares(package, required)
    (feature,) = built(submodels(a="part"), head=head, part=PART + content).model().other_features
    assert (description in feature.description, feature.where.line) == (True, 5)


def test_libsbml_is_not_loaded_for_a_model_without_submodels(tmp_path):
    ports = comp("listOfPorts", comp("port", id="rate", idRef="k"))
    (tmp_path / "m.xml").write_bytes(sbml(PART, ports, head=COMP, after=definitions(spare=PART)))
    script = (
        "import sys; from sbmlmicro.sbml.read.load import read; "
        "print(read(sys.argv[1]).model().other_features, 'libsbml' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "m.xml"], capture_output=True)
    assert done.stdout.split() == [b"()", b"False"]


def test_validation_outlives_a_crash_of_libsbml():
    empty_law = '<reaction id="r" reversible="false"><kineticLaw/></reaction>'
    data = built(
        listed("Parameters", parameter("t", 4)),
        submodels(comp("submodel", id="a", modelRef="part", timeConversionFactor="t")),
        part=listed("Reactions", empty_law),
    ).to_bytes()
    assert {problem.rule for problem in validate_bytes(data, "m.xml")} <= {"libsbml"}
