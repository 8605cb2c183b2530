"""A model in declared units of substance, beside the same model in counts."""

import math
import warnings
from pathlib import Path

import pytest
from lxml import etree

from sbmlmicro import Document, InputError, SbmlmicroWarning, simulate
from tests.interpreter.networks import final

AVOGADRO = 6.02214076e23
NANOMOLE, VOLUME = 1e-9 * AVOGADRO, 1e-15


def declare(doc, **units):
    model = doc.root.find("{*}model")
    core = model.tag.removesuffix("model")
    listing = etree.Element(f"{core}listOfUnitDefinitions")
    for id, kind, scale in (("nmol", "mole", -9), ("pmol", "mole", -12), ("thousand", "item", 3)):
        definition = etree.SubElement(listing, f"{core}unitDefinition", id=id)
        parts = etree.SubElement(definition, f"{core}listOfUnits")
        attributes = {"kind": kind, "exponent": "1", "scale": str(scale), "multiplier": "1"}
        etree.SubElement(parts, f"{core}unit", attributes)
    model.insert(0, listing)
    model.attrib.update(units)
    return doc


def element(doc, id):
    return doc.root.find(f".//*[@id='{id}']")


def decay(size=VOLUME, law="cell * A", constant=True, **first):
    doc = Document.new("m")
    doc.add_compartment("cell", size, constant=constant)
    doc.add_species("A", "cell", **first)
    doc.add_reaction("loss", {"A": 1}, {}, law)
    return doc


def in_nanomoles(doc):
    return declare(doc, substanceUnits="nmol", extentUnits="nmol")


def counts(first, method="ssa"):
    """The same decay in individuals, which has the same draws."""
    return simulate(decay(1, amount=first), end=2, points=21, method=method)["A"]


def course(doc, method="ssa", **options):
    return simulate(doc, end=2, points=21, method=method, **options)


def test_sixty_molecules_in_nanomoles_decay_binomially():
    found = final(in_nanomoles(decay(concentration=100)), 1, method="ssa", repetitions=4000)["A"]
    one, left = 1 / (NANOMOLE * VOLUME), math.exp(-1)
    sd = one * (60 * left * (1 - left)) ** 0.5
    assert found.mean() == pytest.approx(60 * one * left, abs=4 * sd / 4000**0.5)
    assert found.mean() == pytest.approx(36.79, rel=0.02)
    assert found.std() == pytest.approx(sd, rel=0.05)


@pytest.mark.parametrize("method", ["ssa", "tau", "hybrid"])
def test_each_method_fires_molecules_and_reports_the_declared_units(method):
    doc = in_nanomoles(decay(concentration=1e5 / (NANOMOLE * VOLUME)))
    found, expected = course(doc, method, select="A,loss"), counts(1e5, method)
    assert found["A"] * NANOMOLE * VOLUME == pytest.approx(expected, rel=1e-9)
    assert found["loss"] * NANOMOLE == pytest.approx(expected, rel=1e-9)
    assert found.provenance["substance"] == "molecules"


@pytest.mark.parametrize("as_amount", [True, False])
@pytest.mark.parametrize("first", ["amount", "concentration", "assigned"])
def test_amounts_and_concentrations_are_given_and_shown_as_declared(first, as_amount):
    values = {"amount": 60.2 / NANOMOLE, "concentration": 60.2 / NANOMOLE / VOLUME}
    doc = decay(law="A" if as_amount else "cell * A", **{k: values[k] for k in {first} & {*values}})
    element(doc, "A").set("hasOnlySubstanceUnits", str(as_amount).lower())
    if first == "assigned":
        doc.add_initial_assignment("A", values["amount" if as_amount else "concentration"])
    in_nanomoles(doc)
    assert course(doc, amount="A")["A"] * NANOMOLE == pytest.approx(counts(60))
    assert course(doc, concentration="A")["A"] * NANOMOLE * VOLUME == pytest.approx(counts(60))


def test_a_species_own_unit_comes_before_the_models():
    doc = declare(decay(concentration=0.1), substanceUnits="mole", extentUnits="mole")
    element(doc, "A").set("substanceUnits", "nmol")
    found = course(doc, set={"cell": 1e-12}, amount="A")
    assert found["A"] * NANOMOLE == pytest.approx(counts(60))


def test_a_multiple_of_items_is_converted():
    doc = declare(decay(1, amount=2), substanceUnits="thousand")
    assert course(doc)["A"] * 1000 == pytest.approx(counts(2000))


@pytest.mark.parametrize(
    ("unit", "molecules", "factor"), [("pmol", NANOMOLE / 1000, 1000), ("item", 1, 6.022e14)]
)
def test_a_conversion_factor_leads_from_the_extent_to_the_species(unit, molecules, factor):
    doc = decay(1, law=f"A * {molecules / NANOMOLE}", amount=60 / molecules)
    doc.add_parameter("factor", factor)
    element(doc, "A").attrib.update({"substanceUnits": unit, "conversionFactor": "factor"})
    assert course(in_nanomoles(doc))["A"] * molecules == pytest.approx(counts(60))


def test_events_rules_and_rate_of_see_the_declared_units():
    doc = decay(concentration=100)
    for name in ("twice", "speed", "seen"):
        doc.add_parameter(name, 0, constant=False)
    doc.add_assignment_rule("twice", "2 * A")
    doc.add_assignment_rule("speed", "rateOf(A)")
    doc.add_event("low", "A < 50", {"seen": "A"})
    doc.add_event("dose", "time >= 1", {"A": 1000})
    found = simulate(
        in_nanomoles(doc), end=40, points=41, method="ssa", select="A,twice,speed,seen"
    )
    one = 1 / (NANOMOLE * VOLUME)
    assert found["A"][[1, -1]].tolist() == [pytest.approx(602 * one), 0]
    assert found["seen"][-1] == pytest.approx(30 * one)
    assert found["twice"] == pytest.approx(2 * found["A"])
    assert found["speed"] == pytest.approx(-found["A"])


def test_molecules_are_kept_when_their_compartment_grows():
    doc = decay(constant=False, concentration=100)
    doc.add_event("grow", "time >= 1", {"cell": "2 * cell"})
    found = course(in_nanomoles(doc), select="A,cell")
    assert found["cell"][-1] == 2 * VOLUME
    amounts = found["A"] * found["cell"] * NANOMOLE
    assert amounts[:11] == pytest.approx(counts(60)[:11])
    assert amounts == pytest.approx(amounts.round())


def test_a_reversible_reaction_in_nanomoles_is_both_split_and_converted():
    doc = Document.new("m")
    doc.add_compartment("cell", VOLUME)
    doc.add_species("A", "cell", concentration=100)
    doc.add_species("B", "cell", concentration=0)
    doc.add_reaction("flip", {"A": 1}, {"B": 1}, "cell * (3 * A - B)", reversible=True)
    found = final(in_nanomoles(doc), 5, method="ssa", repetitions=2000, amount="A")["A"] * NANOMOLE
    assert (found.mean(), found.var()) == (
        pytest.approx(15, abs=0.3),
        pytest.approx(11.25, abs=1.5),
    )


LEVEL_2 = """<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>{}
<listOfCompartments><compartment id="cell" size="1"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="cell" initialAmount="{}"/></listOfSpecies>
<listOfReactions><reaction id="loss"><listOfReactants><speciesReference species="A"/>
</listOfReactants><kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML"><ci>A</ci></math>
</kineticLaw></reaction></listOfReactions></model></sbml>"""
SUBSTANCE = """<listOfUnitDefinitions><unitDefinition id="substance"><listOfUnits>{}</listOfUnits>
</unitDefinition></listOfUnitDefinitions>"""


def level_2(folder, amount, unit=""):
    path = Path(folder, "m.xml")
    path.write_text(LEVEL_2.format(unit and SUBSTANCE.format(unit), amount))
    return path


@pytest.mark.parametrize(
    ("unit", "molecules"),
    [("", AVOGADRO), ('<unit kind="mole" scale="-9"/>', NANOMOLE), ('<unit kind="item"/>', 1)],
)
def test_level_2_has_moles_unless_it_defines_substance(tmp_path, unit, molecules):
    found = course(level_2(tmp_path, 60 / molecules, unit))
    assert found["A"] * molecules == pytest.approx(counts(60))


def test_sixty_moles_are_individuals_with_a_warning_that_the_option_settles(tmp_path):
    file = level_2(tmp_path, 60)
    with pytest.warns(SbmlmicroWarning, match=r"count of individuals.*\[substance-units\]"):
        found = course(file)
    assert found.provenance["substance"] == "individuals"
    assert found["A"].tolist() == counts(60).tolist()
    assert course(file, substance="individuals")["A"].tolist() == counts(60).tolist()


def test_the_option_converts_what_looks_like_individuals():
    doc = declare(decay(1, amount=2), substanceUnits="pmol")
    found = course(doc, "tau", substance="molecules")
    assert found["A"][-1] == pytest.approx(2 * math.exp(-2), rel=2e-3)


@pytest.mark.parametrize(("inflow", "reading"), [(10, "individuals"), (1e-23, "molecules")])
def test_where_all_starts_at_0_the_rates_decide(inflow, reading):
    doc = decay(1, amount=0)
    doc.add_reaction("inflow", {}, {"A": 1}, inflow)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = course(declare(doc, substanceUnits="mole"))
    assert (found.provenance["substance"], len(caught)) == (reading, reading == "individuals")


def test_less_than_a_molecule_is_not_rounded_away_in_silence():
    with pytest.warns(SbmlmicroWarning, match=r"0.301 molecules.* to 0 \[rounded-amount\]"):
        course(in_nanomoles(decay(concentration=0.5)))


def test_a_mass_is_no_count():
    with pytest.warns(SbmlmicroWarning, match=r"`gram`.*\[substance-units\]"):
        course(declare(decay(1, amount=5), substanceUnits="gram"))


def test_units_that_differ_within_a_reaction_get_a_warning():
    doc = decay(concentration=100)
    doc.add_species("B", "cell", concentration=0)
    doc.add_reaction("turn", {"A": 1}, {"B": 1}, 0)
    element(doc, "B").set("substanceUnits", "pmol")
    with pytest.warns(SbmlmicroWarning, match="different units"):
        course(in_nanomoles(doc))


@pytest.mark.parametrize(
    ("method", "substance", "message"),
    [
        ("ssa", "molecules", "declares no units"),
        ("ode", "molecules", "an ODE counts nothing"),
        ("ssa", "molecule", "did you mean `molecules`"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(method, substance, message):
    with pytest.raises(InputError, match=message):
        course(decay(1, amount=5), method, substance=substance)
