"""Our own archives: what they hold, and what we and other tools make of them."""

import json
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from lxml import etree

import sbmlmicro
from sbmlmicro import InputError, SbmlmicroWarning, export, import_, load, run, simulate
from sbmlmicro.archives.run import recording
from sbmlmicro.model.disease.write import model_content, model_hash
from tests.archives.run.samples import unzipped, zipped
from tests.cli.program import program
from tests.models import assert_same_table, model
from tests.peers import run_apart
from tests.translate.to_sbml.test_disease import libsbml_errors

MARKUP = '<b>x</b> & "]]>" $\\y$ %s {0}'
MODEL = f"""# A comment that only the author's file has.
name: '{MARKUP}'
description: '{MARKUP}'
metadata:
  authors: [{{given: Given, family: '{MARKUP}', email: someone@example.org}}]
  citation: {{text: '{MARKUP}', doi: 10.0000/placeholder}}
  licence: '{MARKUP}'
  created: 2020-01-02
  modified: 2020-03-04
  terms: {{hasTaxon: "taxonomy:9606"}}
  terms_of: {{Alive: "IDO:0000514", Dead: "example:1", Âge: "example:2"}}
steps: 4
population: data/people.csv
states: [Alive, Dead]
terminal: [Dead]
parameters: {{scale: 1}}
variables: {{Âge: null}}
tables:
  risk: {{file: data/risk.csv, by: {{age: bands}}}}
before: [Âge = Âge + 1]
transitions:
  Alive: {{Dead: scale * risk(Âge)}}
notes: {{Dead: '{MARKUP}'}}
"""
PEOPLE, REPETITIONS = "Âge\n10\n20\n28\n62\n", 41


def written(folder, people=PEOPLE):
    (folder / "data").mkdir()
    (folder / "data/people.csv").write_text(people, "utf-8")
    (folder / "data/risk.csv").write_text("age,risk\n0,0.25\n50,1\n")
    (folder / "own.yaml").write_text(MODEL, "utf-8")
    return folder / "own.yaml"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Beside it are its model file, and its files in `unzipped`."""
    path = tmp_path_factory.mktemp("deposit") / "a.omex"
    assert export(written(path.parent), path, repetitions=REPETITIONS, seed=7).wanted == ()
    with zipfile.ZipFile(path) as files:
        files.extractall(path.parent / "unzipped")
    return path


def outside(tool, file):
    result, script = file.with_suffix(".result"), Path(__file__).with_name("outside.py")
    run_apart(file.with_suffix(".log"), script, tool, file, result)
    return json.loads(result.read_text())


@pytest.mark.slow
def test_the_standards_own_libraries_find_no_error(archive):
    folder, combine = archive.with_name("unzipped"), outside("libcombine", archive)
    assert (combine["errors"], combine["master"]) == ([], "./simulation_flat.sedml")
    listed = {*combine["locations"], "./metadata.rdf", "./manifest.xml"}
    assert listed == {f"./{name}" for name in unzipped(archive)}
    assert libsbml_errors(folder / "model_flat.xml") == []
    for name in ("simulation.sedml", "simulation_flat.sedml"):
        found = outside("libsedml", folder / name)
        assert (found["errors"], found["settings"]) == ([], {"KISAO:0000488": "7"})
        assert found["repetitions"] == REPETITIONS
        assert found["outputs"] == ["first_run", "all_runs", "plot_states", "plot_of_Age"]


def test_copasi_opens_the_archive_and_runs_the_flat_tasks(archive):
    def table(text):
        header, *rows = (line.rstrip(", ").split(", ") for line in text.splitlines() if line)
        assert header == ["time", "Alive", "Dead", "Âge"]
        return np.array(rows, float).reshape(-1, 5, 4)

    reports = outside("copasi", archive)
    assert table(reports["Time-Course"])[0, 0].tolist() == [0, 4, 0, 30]
    runs = table(reports["Scan"])
    assert len(runs) >= REPETITIONS - 1  # it takes the steps of a range for its values
    assert (runs[..., 1] + runs[..., 2] == 4).all() and (runs[:, 1, 3] == 31).all()
    p = 0.75 ** np.arange(1, 5)  # the oldest dies at once
    error = np.sqrt(3 * p * (1 - p) / len(runs))
    assert (np.abs(runs[:, 1:, 1].mean(axis=0) - 3 * p) < 5.5 * error).all()  # COPASI has no seed


def test_both_experiments_give_what_is_expected(archive):
    result = simulate(archive)
    assert [each.verdict for each in result.comparisons] == ["agrees"] * 4
    summary = run(archive.with_name("own.yaml"), repetitions=REPETITIONS, seed=7)
    for file in ("simulation.sedml", "simulation_flat.sedml"):
        for name in ("Dead", "Âge"):
            runs = result.reports[f"{file}/all_runs"][name].reshape(REPETITIONS, 5)
            assert runs.mean(axis=0) == pytest.approx(summary.where(measure=name)["mean"])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("model.xml", b"<cn> 0.25 </cn>", b"<cn> 0.3 </cn>"),
        ("simulation_flat.sedml", b'value="7"', b'value="8"'),
        ("expected/simulation/first_run.csv", b"0,4,0,30\n", b"0,4,0,30.000001\n"),
        ("expected/simulation/first_run.csv", b"Alive", b"Other"),
    ],
)
def test_a_changed_archive_differs(archive, tmp_path, capsys, name, old, new):
    files = unzipped(archive)
    changed = zipped(tmp_path / "b.omex", files | {name: files[name].replace(old, new)})
    code, out, _ = program(capsys, "simulate", changed)
    assert code == 1 and "differs" in out


def test_the_other_commands_need_no_project(archive):
    source = load(archive.with_name("own.yaml"))
    assert_same_table(run(archive), run(source))
    assert model_content(import_(archive)) == model_content(source)
    assert model_content(import_(archive, project="model_flat")) == model_content(source)
    assert sbmlmicro.validate(archive).ok
    assert sbmlmicro.crosscheck(archive, repetitions=20).ok


def test_the_authors_own_files_run_again(archive, tmp_path):
    folder = archive.with_name("unzipped")
    assert (folder / "source/own.yaml").read_text("utf-8") == MODEL
    run(folder / "source/own.yaml", repetitions=REPETITIONS, seed=7, output=tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_bytes() == (folder / "expected/summary.csv").read_bytes()


def test_the_same_input_gives_the_same_bytes_anywhere_and_at_any_time(
    archive, tmp_path, monkeypatch
):
    monkeypatch.setattr(time, "time", lambda: 2e9)
    export(written(tmp_path), tmp_path / "other name.omex", repetitions=REPETITIONS, seed=7)
    assert (tmp_path / "other name.omex").read_bytes() == archive.read_bytes()


def test_text_stays_text(archive):
    for name, data in unzipped(archive).items():
        if name.endswith((".xml", ".sedml", ".rdf")):
            root = etree.fromstring(data)
            assert root.find(".//{*}b") is None
            assert name.endswith((".sedml", "manifest.xml")) or MARKUP in root.itertext()


@pytest.mark.slow
def test_options_reach_the_model_file_and_unused_columns_stay_at_home(tmp_path):
    def source_of():
        with pytest.warns(SbmlmicroWarning, match="secret"):
            export(tmp_path / "own.yaml", tmp_path / "a.omex", repetitions=1)
        files = unzipped(tmp_path / "a.omex")
        assert not any(b"secret" in data for data in files.values())
        for name in ("model.yaml", "population.csv"):
            (tmp_path / name).write_bytes(files[f"source/{name}"])
        return load(tmp_path / "model.yaml")

    written(tmp_path, "Âge,secret\n10,1\n20,2\n")
    assert source_of().population.columns["Âge"].tolist() == [10, 20]
    (tmp_path / "data/people.csv").write_text(PEOPLE, "utf-8")
    export(tmp_path / "own.yaml", tmp_path / "a.omex", repetitions=1, set={"scale": 0.5})
    assert b"scale: 0.5" in unzipped(tmp_path / "a.omex")["source/model.yaml"]


@pytest.mark.slow
def test_a_large_population_has_a_smaller_flat_copy_that_says_so(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(recording, "_VALUES_IN_A_TASK", 1000)  # so that the people run in parts
    (tmp_path / "m.yaml").write_text(json.dumps(model(population=700)))
    path = tmp_path / "a.omex"
    code, out, _ = program(capsys, "export", tmp_path / "m.yaml", "-o", path, "--repetitions", 2)
    assert code == 0 and "only the first 100" in out
    for key in ("citation", "authors", "created", "modified", "licence", "terms", "terms_of"):
        assert f"  {key}: " in out
    files = unzipped(path)
    for name in ("README.txt", "model_flat.xml", "simulation_flat.sedml"):
        assert b"only the first 100 of its 700 people" in b" ".join(files[name].split())
    for word in (b"creator", b"created", b"license", b"isDescribedBy"):
        assert word not in files["metadata.rdf"] + files["model.xml"]
    result = simulate(path)
    assert [each.verdict for each in result.comparisons] == ["agrees"] * 4
    assert [table["Alive"][0] for table in result.reports.values()] == [700, 700, 100, 100]
    assert load(path).population.size == 700


def test_people_who_affect_each_other(tmp_path):
    source = model(population=12, transitions={"Alive": {"Dead": "0.2 + count(Dead) / 20"}})
    export(source, tmp_path / "a.omex", repetitions=3, flat_population=5)
    assert b"live other lives" in unzipped(tmp_path / "a.omex")["model_flat.xml"]
    assert [each.verdict for each in simulate(tmp_path / "a.omex").comparisons] == ["agrees"] * 4
    flat = import_(tmp_path / "a.omex", project="model_flat")
    assert model_hash(flat) == model_hash(load(source | {"population": 5}))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.omex", {"flat": True}),
        ("a.xml", {"repetitions": 2}),
        ("a.omex", {"flat_population": 11}),
    ],
)
def test_options_that_do_not_fit_write_nothing(tmp_path, name, options):
    with pytest.raises(InputError, match=next(iter(options))):
        export(model(), tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
