"""`metadata` and notes in an export, as libSBML reads them."""

import libsbml
import pytest

from sbmlmicro import InputError, export, import_, load
from tests.models import model

METADATA = {
    "authors": [
        {"given": "Given", "family": "Family", "email": "a@example.org", "organisation": "A & B"},
        {"name": "Some <Group>", "orcid": "0000-0000-0000-0001"},
    ],
    "citation": {"text": "A placeholder", "doi": "https://doi.org/10.0000/a<1>", "pubmed": "1"},
    "biomodels": "MODEL0000000001",
    "created": "2020-01-02",
    "modified": "2021-03-04T05:06:07+01:00",
    "terms": {"sbo": "295", "hasTaxon": "taxonomy:9606", "isDerivedFrom": "https://example.org/m"},
    "terms_of": {"Dead": ["IDO:0000511"], "größe": {"sbo": "SBO:0000539"}},
}
SOURCE = model(
    population=2,
    metadata=METADATA,
    parameters={"größe": 0.125},
    variables={"x": 0},
    before=[{"do": "x = x + 1", "when": "x < 2", "note": "On a <rule>"}],
    transitions={"Alive": {"Dead": {"probability": "größe", "note": "On a transition"}}},
    notes={"Dead": "On a state", "größe": "On a parameter"},
)


@pytest.fixture(scope="module")
def flat():
    document = libsbml.readSBMLFromString(export(SOURCE, flat=True).to_bytes().decode())
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_MODELING_PRACTICE, False)
    document.checkConsistency()
    assert [document.getError(at).getMessage() for at in range(document.getNumErrors())] == []
    yield document.getModel()


def terms(element):
    return {
        libsbml.ModelQualifierType_toString(term.getModelQualifierType())
        or libsbml.BiolQualifierType_toString(term.getBiologicalQualifierType()): [
            term.getResourceURI(at).removeprefix("https://identifiers.org/")
            for at in range(term.getNumResources())
        ]
        for term in element.getCVTerms()
    }


def test_the_history(flat):
    history = flat.getModelHistory()
    first, second = history.getListCreators()
    assert (first.getGivenName(), first.getFamilyName()) == ("Given", "Family")
    assert (first.getEmail(), first.getOrganisation()) == ("a@example.org", "A & B")
    assert second.getName() == "Some <Group>"
    assert history.getCreatedDate().getDateAsString() == "2020-01-02T00:00:00Z"
    assert history.getModifiedDate().getDateAsString() == "2021-03-04T05:06:07+01:00"


def test_terms_are_on_the_model_and_on_every_cell(flat):
    assert terms(flat) == {
        "is": ["biomodels.db/MODEL0000000001"],
        "isDescribedBy": ["doi/10.0000/a%3C1%3E", "pubmed/1"],
        "hasTaxon": ["taxonomy:9606"],
        "isDerivedFrom": ["https://example.org/m"],
    }
    for cell in ("Dead_0", "Dead_1"):
        assert terms(flat.getParameter(cell)) == {"isVersionOf": ["IDO:0000511"]}
    assert (flat.getSBOTerm(), flat.getParameter("grou00dfe").getSBOTerm()) == (295, 539)


def test_notes_are_on_their_elements(flat):
    for id, text in {
        "Dead_1": "On a state",
        "grou00dfe": "On a parameter",
        "before1_x_1": "On a &lt;rule&gt;",
        "Alive_to_Dead_1": "On a transition",
    }.items():
        assert text in flat.getElementBySId(id).getNotesString()
    for text in ("x = x + 1", "x &lt; 2", "0.125", "terminal", "A placeholder", "SimulationSize"):
        assert text in flat.getNotesString()


def test_metadata_survives_flattening_and_import():
    recovered = import_(export(SOURCE, flat=True))
    assert (recovered.metadata, recovered.notes) == (METADATA, SOURCE["notes"])


@pytest.mark.parametrize(
    ("metadata", "message"),
    [
        ({"author": "A"}, "did you mean `authors`"),
        ({"authors": [{"given": "A"}]}, "`given` and `family`"),
        ({"authors": [{"name": "A", "orcid": "0000-0000-0000-0002"}]}, "check digit"),
        ({"authors": [{"name": "A", "email": "A"}]}, "not an email"),
        ({"citation": {"doi": "placeholder"}}, "not a DOI"),
        ({"created": "01/02/2020"}, "not a date"),
        ({"created": "2020-02-30"}, "not a date"),
        ({"created": "2021-01-01", "modified": "2020-01-01"}, "before `created`"),
        ({"terms": "diabetes"}, "not a term"),
        ({"terms": {"versionOf": "a:1"}}, "did you mean `isVersionOf`"),
        ({"terms": {"sbo": "GO:1"}}, "not an SBO term"),
        ({"terms_of": {"dead": "a:1"}}, "did you mean `Dead`"),
    ],
)
def test_mistakes_in_metadata(metadata, message):
    with pytest.raises(InputError, match=message) as caught:
        load(model(metadata=metadata))
    assert caught.value.where.file.startswith("model.metadata.")
