import libsbml
import numpy as np
import pytest

from sbmlmicro import SimulationError, export, flatten, run, simulate, validate
from sbmlmicro.expr.tree import FALSE, walk
from tests.models import EXAMPLE_PATHS, assert_same_table, model
from tests.peers import roadrunner_time_courses
from tests.random_models import random_model


def libsbml_errors(path):
    document = libsbml.readSBMLFromFile(str(path))
    document.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)  # warnings only
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    return [e.getMessage() for e in errors if e.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("source", [*EXAMPLE_PATHS, *map(random_model, range(15))])
def test_exports_are_valid(tmp_path, source):
    export(source, tmp_path / "arrayed.xml", population=3)
    export(source, tmp_path / "flat.xml", population=3, flat=True)
    assert libsbml_errors(tmp_path / "flat.xml") == []
    assert validate(tmp_path / "arrayed.xml").problems == ()


@pytest.mark.slow
@pytest.mark.parametrize("path", EXAMPLE_PATHS, ids=lambda path: path.stem)
def test_roadrunner_runs_the_flat_export_to_the_exact_means(tmp_path, path):
    """Every fifth person of the example. Five standard errors give false alarms below 1e-4."""
    source = tmp_path / "m.yaml"
    source.write_text(path.read_text().split("report:")[0].replace("index", "(5 * index)"))
    people, runs = 20, 60
    export(source, tmp_path / "flat.xml", flat=True, population=people)
    exact = run(source, engine="exact", population=people)
    names = list(dict.fromkeys(exact["measure"]))
    selection = [f"{name}_{person}" for name in names for person in range(people)]
    courses = roadrunner_time_courses(tmp_path / "flat.xml", 10, runs, selection)
    totals = courses.reshape(runs, 11, len(names), people).sum(axis=-1)
    for position, name in enumerate(names):
        rows, found = exact.where(measure=name), totals[:, :, position]
        is_count = not np.isnan(rows["sd"]).all()
        found = found if is_count else found / people
        sd = (
            rows["sd"]
            if is_count
            else run(source, population=people, repetitions=5000).where(measure=name)["sd"]
        )
        assert (np.abs(found.mean(axis=0) - rows["mean"]) <= 5 * sd / runs**0.5 + 1e-9).all(), name


def test_a_time_course_at_whole_times_shows_each_step():
    people = run(EXAMPLE_PATHS[4], individuals=True, seed=4).individuals.where(individual=71)
    course = simulate(export(EXAMPLE_PATHS[4]), seed=4, select="BP_71,Dead_71")
    assert course["time"].tolist() == list(range(11))
    assert course["BP_71"][: len(people)].tolist() == people["BP"].tolist()
    assert set(course["BP_71"][len(people) - 1 :]) == {people["BP"][-1]}


def test_a_step_runs_strictly_between_whole_times():
    subject = model(population=1, transitions={}, variables={"n": 0}, before=["n = n + 1"] * 5)
    for time in (0, 1, 2):
        for moment in (time, time + 1e-6, max(0, time - 1e-6)):
            course = simulate(export(subject), start=moment, end=moment)
            assert (course["n_0"], course["InstructionNumber_0"]) == (5 * time, 0)


def test_raising_the_size_in_the_file_gives_the_larger_run():
    document = export(EXAMPLE_PATHS[4])
    document.set_value("SimulationSize", 700)
    expected = run(EXAMPLE_PATHS[4], population=700, individuals=True).individuals
    assert_same_table(run(document, engine="sbml", individuals=True).individuals, expected)


def test_every_event_has_an_id_and_a_name_and_can_fire():
    subject = model(states=["A", "B", "Dead"], transitions={"A": {"B": 0.5, "Dead": 0.5}})
    events = export(subject).model().events
    assert [event.name for event in events if "Stay" in event.name] == ["Stay in B"]
    assert all(event.id and event.name and FALSE not in walk(event.trigger) for event in events)


def test_a_broken_check_stops_the_interpreter_in_the_file_itself():
    subject = model(parameters={"p": 0.5}, transitions={"Alive": {"Dead": "p * (index == 3)"}})
    message = r"(?s)constraint `Alive_exits_are_sound.*Probability1.* = 1.5.*must lie in"
    for document in (export(subject), flatten(export(subject))):
        with pytest.raises(SimulationError, match=message):
            simulate(document, set={"p": 1.5})
    with pytest.raises(SimulationError, match=r"transitions\.Alive\.Dead: person 3, step 1"):
        run(subject, engine="sbml", set={"p": 1.5})


def test_the_same_model_gives_the_same_bytes_and_its_text_stays_text():
    subject = model(name="<b> & 'co'", description="</p><script>")
    data = export(subject).to_bytes()
    assert data == export(subject).to_bytes()
    assert b"<script>" not in data
    assert export(subject).model().name == "<b> & 'co'"
