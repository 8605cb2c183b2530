import re

import pytest

from sbmlmicro import (
    Document,
    InputError,
    SbmlmicroWarning,
    UnsupportedError,
    export,
    flatten,
    import_,
    load,
    run,
)
from sbmlmicro.model.disease.write import model_content
from sbmlmicro.sbml.read.load import from_bytes
from tests.models import EXAMPLE_PATHS, assert_same_table, model
from tests.random_models import random_model

RICH = model(
    name="Größe & co",
    description="Some words.",
    metadata={"authors": ["A", "B"]},
    time_unit="month",
    step_length=3,
    states=["Alive", "Time", "Dead"],
    start={"Time": "p", "Alive": "1 - p"},
    parameters={"p": 0.25, "x_1": -2},
    variables={"Größe": "normal(170, 10, 'height')", "x": "index % 3 == 0"},
    before=[
        {"do": "x = x_1 + time", "when": "Größe > 160 and not Time", "probability": "p"},
        "x = if(log(Größe) > 5, expit(x), uniform(0, 1))",
    ],
    transitions={"Alive": {"Time": "p / 2", "Dead": "0.1 * bernoulli(p)"}},
    report={"by": {"size": {"tall": "Größe > 180"}}, "measures": {"m": "mean(x, alive)"}},
)


def individuals(source, **options):
    return run(source, individuals=True, seed=5, repetitions=2, **options).individuals


def edited(source, pattern, replacement):
    without_notes = re.sub(r"(?s)<notes>.*?</notes>", "", export(source).to_bytes().decode())
    text, count = re.subn(pattern, replacement, without_notes, count=1, flags=re.S)
    assert count
    return from_bytes(text.encode(), "edited.xml")


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("source", [*EXAMPLE_PATHS, RICH])
def test_an_export_imports_as_the_model_that_was_written(source, flat):
    expected = model_content(load(source)) | {"population": 4}
    assert model_content(import_(export(source, flat=flat, population=4))) == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_native_arrayed_flattened_and_imported_agree_on_random_models(tmp_path, seed):
    source = random_model(seed)
    expected, arrayed = individuals(source), export(source)
    for document in (arrayed, flatten(arrayed)):
        assert_same_table(individuals(document, engine="sbml"), expected)
        import_(document, tmp_path / "again.yaml")
        assert_same_table(individuals(tmp_path / "again.yaml"), expected)


@pytest.mark.parametrize("number", range(1, 6))
def test_the_published_files_import_as_our_examples(shared, tmp_path, number):
    with pytest.warns(SbmlmicroWarning):
        import_(shared / f"published/sbml/Example{number}.xml", tmp_path / "m.yaml")
    theirs, ours = load(tmp_path / "m.yaml"), load(EXAMPLE_PATHS[number - 1])
    for part in ("steps", "states", "terminal", "variables", "before", "transitions", "after"):
        assert getattr(theirs, part) == getattr(ours, part)
    assert_same_table(individuals(theirs), individuals(ours))
    assert (tmp_path / "m_population.csv").exists() == (number > 2)


def test_a_population_table_survives():
    source = model(variables={"x": None}, population={"x": [0.1, -7, 3], "Dead": [0, 0, 1]})
    for flat in (False, True):
        assert_same_table(individuals(import_(export(source, flat=flat))), individuals(source))


def test_an_edit_to_the_mathml_shows_in_the_import():
    document = edited(EXAMPLE_PATHS[0], r"(<cn>\s*)0\.05", r"\g<1>0.07")
    assert model_content(import_(document))["transitions"] == {"Alive": {"Dead": 0.07}}


@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        (r'<eventAssignment variable="Dead">.*?</eventAssignment>', "", "should set `Healthy`"),
        (r'(id="Healthy_to_Sick".*?)<geq/>', r"\1<leq/>", "does not test `Random`"),
        (r'(id="Sick_to_Dead".*?)Probability1', r"\1Probability2", "gap or an overlap"),
        (r'<event id="Sick_stays".*?</event>', "", "no event lets people stay"),
        (r'initialValue="false"', 'initialValue="true"', "cannot fire at the start"),
        (r"distrib/uniform", "distrib/normal", "uniformly"),
        (r'(id="Healthy_to_Sick".*?variable=)"Sick"', r'\1"Dead"', "second way from `Healthy`"),
        (r'(id="Sick_draws".*?variable=)"Probability1"', r'\1"Time"', "and no more"),
        (r'(id="Sick_stays".*?<delay>.*?<cn>).*?<', r"\1 2 <", "step to one unit of time"),
        (r'(id="Sick_stays".*?<delay>.*?<cn>).*?<', r"\1 -1 <", "negative delay"),
        (r"<delay>.*?</delay>", "", "step to one unit of time"),
        (r"1\.000000000001", "0.25", "the constraint"),
    ],
)
def test_events_that_no_model_describes_are_refused(pattern, replacement, message):
    with pytest.raises(UnsupportedError, match=rf"edited.xml:\d+: cannot import.*{message}"):
        import_(edited(EXAMPLE_PATHS[1], pattern, replacement))


def test_a_foreign_constraint_is_not_dropped():
    document = export(EXAMPLE_PATHS[3])
    document.add_constraint("Age[i] < 55", over={"i": "SimulationSize"})
    with pytest.raises(UnsupportedError, match="`Age < 55`"):
        import_(document)


def test_other_sbml_is_pointed_to_simulate():
    with pytest.raises(InputError, match=r"(?s)not a disease model.*simulate"):
        import_(Document.new("m"))


@pytest.mark.parametrize("engine", ["native", "sbml"])
def test_an_export_that_another_tool_stripped_of_annotations_still_runs(engine):
    source = model(start={"Alive": 0.8, "Dead": 0.2}, variables={"x": 0}, after=["x = x + time"])
    text = re.sub(rb"(?s)<annotation>.*?</annotation>", b"", export(source).to_bytes())
    with pytest.warns(SbmlmicroWarning, match="lost its sbmlmicro annotation"):
        found = individuals(from_bytes(text, "bare.xml"), engine=engine)
    assert_same_table(found, individuals(source))


@pytest.mark.parametrize("engine", ["native", "sbml"])
def test_the_events_and_not_the_annotation_say_who_is_alive(engine):
    source = model(report={"measures": {"alive": "count(alive)"}})
    document = edited(source, 'terminal="false"', 'terminal="true"')
    assert run(document, engine=engine).where(time=0)["mean"] == 10


@pytest.mark.parametrize("engine", ["native", "sbml"])
@pytest.mark.parametrize(
    ("pattern", "replacement", "message"),
    [
        ('name="Dead" terminal', 'name="Alive" terminal', "declared twice"),
        ('name="Dead" terminal', 'name="Not alive" terminal', "cannot be a name"),
        (">{}<", '>{"step_length": -1}<', "must be above 0"),
    ],
)
def test_an_annotation_is_held_to_the_rules_of_a_model_file(engine, pattern, replacement, message):
    with pytest.raises(InputError, match=rf"edited.xml:\d+.*{message}"):
        run(edited(model(), pattern, replacement), engine=engine)


def test_one_persons_state_beside_a_drawn_start_is_not_dropped():
    subject = model(population=2, states=["Alive", "Ill", "Dead"], start={"Alive": 0.5, "Ill": 0.5})
    text = export(subject, flat=True).to_bytes()
    text, count = re.subn(rb'(id="Dead_0"[^>]* value=)"0"', rb'\1"1"', text)
    assert count == 1
    with pytest.raises(UnsupportedError, match="`Dead` is set by person"):
        import_(from_bytes(text, "edited.xml"))
