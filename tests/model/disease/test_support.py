from dataclasses import fields, replace

import pytest

from sbmlmicro import UnsupportedError, load, run
from sbmlmicro.model.disease import support
from sbmlmicro.model.disease.definition import Model, Population, SpelledModel, Transition
from sbmlmicro.model.disease.semantics import spell_out
from tests.models import model

USES = {
    support.POPULATION_TABLE: {"variables": {"x": 0}, "population": {"x": [1, 2]}},
    support.NESTED_PROCESSES: {"processes": {"Alive": {"heart": ["Well", "Ill"]}}},
    support.EVENT_STATES: {
        "states": ["Alive", "Fall", "Dead"],
        "events": ["Fall"],
        "transitions": {"Alive": {"Fall": 0.1}, "Fall": {"Dead": 1}},
    },
    support.RATES: {"transitions": {"Alive": {"Dead": {"rate": 0.1}}}},
    support.RANDOM_ORDER: {"variables": {"x": 0}, "after": [{"random_order": ["x = 1", "x = 2"]}]},
    support.REDRAWS: {"redraws": 3},
    support.GENERAL_DRAWS: {"variables": {"x": "normal(0, 1)"}},
    support.INTERACTION: {"transitions": {"Alive": {"Dead": "count(Alive) / 100"}}},
    support.WEIGHTS: {"population": {"rows": {"w": [1, 2]}, "weight": "w"}},
}


@pytest.mark.parametrize("feature", support.FEATURES, ids=lambda feature: feature.name)
def test_an_engine_refuses_a_feature_that_it_does_not_declare(feature):
    others = tuple(each for each in support.FEATURES if each != feature)
    engine = support.Support("this engine", others)
    engine.check(spell_out(load(model())))
    with pytest.raises(UnsupportedError, match=f"this engine does not support {feature.name}"):
        engine.check(spell_out(load(model(**USES[feature]))))


@pytest.mark.parametrize(
    ("engine", "name"), [("native", "NATIVE"), ("exact", "EXACT"), ("sbml", "SBML")]
)
def test_each_engine_makes_the_check(monkeypatch, engine, name):
    monkeypatch.setattr(support, name, replace(getattr(support, name), features=()))
    with pytest.raises(UnsupportedError, match="does not support transition rates"):
        run(model(**USES[support.RATES]), engine=engine)


def test_a_new_field_is_considered_as_a_feature():
    """If this fails, give the field a `Feature`, unless every engine handles it. Then list it."""
    known = {
        SpelledModel: """name steps population states terminal events subprocesses start parameters
            variables initial clocks bounds categories redraws formulas before transitions after
            report outcomes correction scenarios distributions description metadata notes allow
            joint descriptions time_unit step_length file declared normals tracked sums""",
        Population: "size columns states file recipe weights with_gaps",
        Transition: "source target probability where is_rate rules note",
    }
    for kind, names in known.items():
        assert {each.name for each in fields(kind)} == set(names.split())


def test_spelling_out_changes_the_type():
    written = load(model())
    assert (type(written), type(spell_out(written))) == (Model, SpelledModel)
