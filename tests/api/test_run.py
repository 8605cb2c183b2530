import json
import warnings

import pytest

import sbmlmicro
from sbmlmicro import InputError, SbmlmicroWarning, SimulationError, export, flatten, run, validate
from sbmlmicro.engine.exact.expectation import solve
from sbmlmicro.engine.native.engine import NativeEngine
from sbmlmicro.running.microsimulation.sbml_engine import SbmlEngine, changed_structure
from sbmlmicro.running.microsimulation.summaries import summarise
from sbmlmicro.running.options import ModelChanges, sampling
from sbmlmicro.verify.crosscheck.exact import compare_with_exact
from tests.models import EXAMPLE_PATHS, assert_same_table, model

TUNABLE = model(parameters={"p": 0.2}, transitions={"Alive": {"Dead": "p"}})


@pytest.mark.parametrize("number", range(1, 6))
def test_both_engines_write_the_same_file_from_every_source(shared, tmp_path, number):
    sources = [
        (EXAMPLE_PATHS[number - 1], None, 0),
        (shared / f"published/sbml/Example{number}.xml", None, 1),
        (shared / "published/Disease.omex", f"Example{number}", 1),
    ]
    files = set()
    for source, project, expected_warnings in sources:
        for engine in ("native", "sbml"):
            with warnings.catch_warnings(record=True, action="always") as caught:
                options = {"seed": 11, "repetitions": 3, "project": project}
                run(source, engine=engine, individuals=tmp_path / "people.csv", **options)
            assert len(caught) == expected_warnings
            files.add((tmp_path / "people.csv").read_bytes())
    assert len(files) == 1
    assert files.pop().count(b"\n") > 1500


def test_a_published_file_may_start_counting_time_anywhere(shared):
    with pytest.warns(SbmlmicroWarning):
        document = sbmlmicro.Document.read(shared / "published/sbml/Example2.xml")
    document.set_value("Time", 3)  # it counts to 4 before the first step, and stops at 10
    expected = run(EXAMPLE_PATHS[1], steps=6, individuals=True).individuals
    assert_same_table(run(document, engine="sbml", individuals=True).individuals, expected)


def test_a_published_file_runs_alike_once_flattened(shared):
    with pytest.warns(SbmlmicroWarning):
        flat = flatten(shared / "published/sbml/Example4.xml")
    expected = run(EXAMPLE_PATHS[3], individuals=True).individuals
    for engine in ("native", "sbml"):
        assert_same_table(run(flat, engine=engine, individuals=True).individuals, expected)


@pytest.mark.slow(but_for=1)
@pytest.mark.parametrize("path", EXAMPLE_PATHS, ids=lambda path: path.stem)
def test_large_runs_of_both_engines_agree_with_the_exact_solver(path):
    """Each of the ten comparisons has a false-alarm rate below one in a million."""
    subject = sbmlmicro.load(path)
    sbml = SbmlEngine(changed_structure(export(subject), ModelChanges()), seed=2)
    for engine, repetitions in [(NativeEngine(subject, seed=1), 20_000), (sbml, 500)]:
        summary = summarise(engine, sampling(repetitions, 0, None))
        assert compare_with_exact(summary, solve(subject), repetitions).ok


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(
    "options",
    [{"set": {"p": 0.6}}, {"steps": 1}, {"steps": 6}, {"population": 4}, {"population": 1}],
)
def test_options_reach_an_sbml_file_that_is_run_as_it_is(options, flat):
    document = export(TUNABLE, flat=flat)
    expected = run(TUNABLE, repetitions=3, **options)
    assert_same_table(run(document, engine="sbml", repetitions=3, **options), expected)


def test_a_person_who_stalls_is_an_error_and_not_a_survivor():
    document = export(TUNABLE)
    document.remove("Alive_stays")
    with pytest.raises(SimulationError, match=r"person \d, step 1: no event takes this person"):
        run(document, engine="sbml")


def test_a_result_says_how_to_make_it_again(tmp_path):
    result = run(TUNABLE, seed=9, set={"p": 0.5}, output=tmp_path / "s.csv")
    record = json.loads((tmp_path / "s.csv.json").read_text())
    assert record == result.provenance == result.to_pandas().attrs
    assert (record["seed"], record["version"]) == (9, sbmlmicro.__version__)
    assert record["parameters"] == {"p": 0.5}
    assert record["generator"].startswith("splitmix64")
    assert record["model_hash"] != run(TUNABLE).provenance["model_hash"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "natve"}, "did you mean `native`"),
        ({"set": {"P": 1}}, "did you mean `p`"),
        ({"set": {"Alive": 1}}, "not a parameter"),
        ({"set": {"p": float("nan")}}, "must be a number"),
        ({"repetitions": 0}, "at least 1"),
        ({"seed": -1}, "at least 0"),
        ({"population": 2.5}, "whole number"),
        ({"project": "a"}, "archive"),
        ({"engine": "exact", "individuals": True}, "no individuals"),
        ({"output": "a.csv", "individuals": "a.csv"}, "overwritten"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        run(TUNABLE, **options)


def test_an_archive_of_several_models_asks_which(shared):
    with pytest.raises(InputError, match=r"--project: `Example1`, `Example2`"):
        run(shared / "published/Disease.omex")


def test_a_plot_has_a_panel_for_each_measure_and_a_line_for_each_stratum():
    result = run(EXAMPLE_PATHS[3], repetitions=2)
    panels = result.plot().axes
    assert [panel.get_ylabel() for panel in panels] == ["Healthy", "Sick", "Dead", "Age"]
    men = result.where(measure="Dead", sex="male")["mean"]
    assert panels[2].lines[1].get_ydata().tolist() == men.tolist()


def test_every_public_name_resolves():
    assert all(callable(getattr(sbmlmicro, name)) for name in sbmlmicro.__all__)


def test_none_asks_for_no_individuals():
    assert run(model(), individuals=None).individuals is None


def test_arguments_of_the_wrong_kind_are_named():
    with pytest.raises(InputError, match="`set` must be a dict of numbers by name"):
        run(model(), set=["p=1"])
    with pytest.raises(InputError, match="expected a path, a model or a dict, not list"):
        validate([model()])
